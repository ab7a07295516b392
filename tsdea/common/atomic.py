"""Writing a file so that nobody sees half of it. Imports nothing heavy."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path, draft_name: str | None = None) -> Iterator[Path]:
    """A free name beside `path`, by default a random one, that becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(draft_name or f".{uuid.uuid4().hex}.part")
    draft.unlink(missing_ok=True)
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
