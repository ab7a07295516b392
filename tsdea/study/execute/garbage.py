"""For the workflow's processes, which live for seconds."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between collections. Python's own 700 to 2,000 cost a table's job about a fifth of its time.
THRESHOLD = 100_000


@contextmanager
def few_collections() -> Iterator[None]:
    """For a whole process. The collector would walk the libraries' objects as they load, and at exit."""
    gc.set_threshold(THRESHOLD)
    yield
    gc.freeze()
