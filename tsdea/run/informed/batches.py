"""Who chooses each design of a batch: the baseline, a new value, a sample, the algorithm, or the models."""

from collections.abc import Callable, Sequence

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.checks import MOST_LABELS
from tsdea.predict.predictor import one_thread
from tsdea.run.informed.plate import ANY, Plate
from tsdea.run.informed.search import FEWEST, InformedSearch
from tsdea.run.ledger import Ledger
from tsdea.space.drawing import key, unknown

# With more evaluations, or more numbers to vary, the algorithm's own search chooses half of each batch. It
# joins in at once where variables are real, as its trust region finds their last digits.
SHORT_RUN, FEW_NUMBERS = 60, 10


def informed_batch(
    ledger: Ledger,
    pending: Floats,
    known: set[bytes],
    size: int,
    plate: Plate,
    *,
    due: Sequence[Plate],
    initial: int,
    sample: Callable[[int], Floats],
    own: Callable[[Floats, int], Floats],
    seed: int,
) -> Floats:
    """Up to `size` designs. They depend on the ledger and the seed alone, but for those that are `own`.

    `due` has the parts of the space that should have a turn now. `own` gives the algorithm's
    designs beside pending ones. `sample` gives the next of its initial sample, whose size is `initial`.
    """
    spec, space, entries = ledger.spec, ledger.spec.space, ledger.entries.values()
    search = InformedSearch(ledger.result(), pending, known, np.random.default_rng([seed, len(entries)]))
    x = space.row(spec.baseline)[None] if spec.baseline else pending[:0]
    search.take(x := unknown(x[space.allows(x) & plate.fits(space, x)], known))
    with one_thread():
        for wish in due:
            plate = plate.like(x[0]) if len(x) else plate
            if len(x) < max(1, size // 2) and (narrower := plate.within(wish)):
                x = np.vstack([x, search.batch(1, narrower)])
        plate, room = plate.like(x[0]) if len(x) else plate, size - len(x)
        spread, trusted = max(0, initial - len(entries) - len(x)), search.trusts_related
        if trusted:  # the related rows stand in for most of the sample
            spread = room // 2 * (ledger.finished < FEWEST)
        if plate == ANY and spread and not space.described:
            more = unknown(sample(size), set(map(key, x)))[: min(spread, room)]  # it has the baseline too
            search.take(more)
            x, spread = np.vstack([x, more]), spread - len(more)
            room = size - len(x)
        labels = space.counts[space.free[list(space.choices)]].max(initial=0)
        if plate == ANY and not spread and labels <= MOST_LABELS:
            numbers = len(space.free) - len(space.choices)
            is_large = len(entries) >= SHORT_RUN or space.size == np.inf or numbers > FEW_NUMBERS
            share = (room + len(entries) % 2) // 2 * is_large if trusted or space.described else room
            if share and ledger.finished >= FEWEST:
                search.take(more := unknown(own(np.vstack([pending, x]), share), known))
                x = np.vstack([x, more])
        return np.vstack([x, search.batch(size - len(x), plate, spread)]) if len(x) < size else x
