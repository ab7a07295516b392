"""`check_algorithm`: the promises that every algorithm keeps, each tried on a few short runs."""

import io
import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from tsdea.algorithms import abilities
from tsdea.algorithms.base import Algorithm
from tsdea.common.arrays import Floats, as_rows
from tsdea.run.optimizer import Optimizer
from tsdea.run.options import Options
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice, Integer, Real

Function = Callable[[Floats], Floats]
Settings = Mapping[str, object]
SAMPLE, BUDGET = 20, 36  # room for a few batches, and few enough points for a slow model
BATCH = 6
BOX = Spec.box([-3.0, 0.1, 1e3, 0, 0], [5.0, 0.7, 2e3, 1e-4, 1], 2)


def check_algorithm(algorithm: str | type[Algorithm], settings: Settings | None = None) -> None:
    """Raise AssertionError, naming the promise, unless the algorithm keeps all that the built-in ones keep.

    It makes about twenty short runs. `settings` can make a slow algorithm brief.
    """
    options = Options.checked(algorithm, BUDGET, 1, settings=settings)
    brief = {"initial_size": SAMPLE, "batch_size": BATCH} | {
        k.lower(): v for k, v in (settings or {}).items()
    }
    for promise, kept in _Audit(_watched(options.algorithm), brief).promises():
        try:
            outcome = kept()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise AssertionError(f"{options.name} breaks the promise that it {promise}: {cause}") from error
        if not outcome:
            raise AssertionError(f"{options.name} breaks the promise that it {promise}")


def _watched(kind: Any) -> Any:
    """A run would clip or drop a bad proposal, and go on."""

    def propose(self: Algorithm) -> Floats:
        known = self.x.copy(), self.f.copy()
        x = as_rows(kind.propose(self), "a proposal", self.task.n_var)
        if not ((x >= 0) & (x <= 1)).all():
            raise ValueError(
                f"a proposal must lie in the unit box, but has values from {x.min()} to {x.max()}"
            )
        if not all(map(np.array_equal, known, (self.x, self.f))):
            raise ValueError("propose has changed self.x or self.f; work on a copy")
        return x

    return type(kind.__name__, (kind,), {"propose": propose, "__module__": kind.__module__})


def _bowls(x: Floats) -> Floats:
    unit = BOX.space.to_unit(x)
    return np.column_stack([((unit - centre) ** 2).sum(axis=1) for centre in (0.2, 0.7)])


class _Audit:
    def __init__(self, kind: type[Algorithm], settings: Settings) -> None:
        self.kind, self.settings = kind, settings

    def promises(self) -> Iterator[tuple[str, Callable[[], object]]]:
        yield "proposes new points in the unit box", lambda: {*self.run().criteria[2:]} != {"random"}
        yield "gives the same run for the same seed, drawing only on self.rng", self.repeatable
        yield "survives pickling, and takes results in any order", self.survives_pickling
        yield "runs under the paper's protocol", lambda: self.run(protocol="paper")
        yield (
            "goes on after failures",
            lambda: self.run(lambda x: np.where(x[:, 4:] < 0.4, _bowls(x), np.nan)),
        )
        yield "accepts points that it did not propose, also repeated ones", self.accepts_earlier_data
        yield "copes with a constant objective", lambda: self.run(lambda x: _bowls(x) * [1, 0])
        yield "copes with constant objectives", lambda: self.run(lambda x: np.ones((len(x), 2)))
        yield "copes with objectives that agree", lambda: self.run(lambda x: _bowls(x)[:, [0, 0]])
        yield "copes with objectives of any scale", lambda: self.run(lambda x: _bowls(x) * [1e9, 1e-9])
        yield "works with one variable", lambda: self.run_on(Spec.box([0], [1], 2))
        yield "works with more variables than points", lambda: self.run_on(Spec.box([0] * 30, 1, 5))
        reals = [Real(name, 0, 1) for name in "abc"]
        yield "takes integers", lambda: self.run_on(Spec.numbered([*reals, Integer("n", 1, 3)], 2))
        declared: dict[str, Callable[[], object]] = {
            "one objective": lambda: self.run_on(Spec.numbered(reals, 1)),
            "constraints": lambda: self.run_on(Spec.numbered(reals, 2, 2)),
            "rules": lambda: self.run_on(Spec.numbered(reals, 2, rules=["a + b <= 1"])),
            "choices": lambda: self.run_on(Spec.numbered([*reals, Choice("k", ["p", "q", "r"])], 2)),
            "pending points": self.proposes_beside_pending_points,
        }
        for ability in abilities.checked(self.kind.takes):
            yield f"takes {ability}, as it declares", declared[ability]

    def start(self, spec: Spec = BOX, **options: Any) -> Optimizer:
        return Optimizer.from_spec(
            spec, algorithm=self.kind, budget=BUDGET, settings=self.settings, **options
        )

    def run(self, function: Function = _bowls, optimizer: Optimizer | None = None, **options: Any) -> Any:
        optimizer = optimizer or self.start(**options)
        while len(x := optimizer.ask()):
            optimizer.tell(x, function(x))
        return optimizer.result()

    def run_on(self, spec: Spec) -> Any:
        centres = np.random.default_rng(0).random((len(spec.outputs), len(spec.variables)))
        return self.run(lambda x: ((x[:, None] - centres) ** 2).mean(axis=2) - 0.2, self.start(spec))

    def repeatable(self) -> bool:
        first, _, again = (self.run(seed=seed).x for seed in (1, 2, 1))
        return np.array_equal(first, again)

    def survives_pickling(self) -> bool:
        optimizer = self.start()
        while len(x := optimizer.ask()[::-1]):
            optimizer = self.through_pickle(optimizer)
            optimizer.tell(x, _bowls(x))
        return np.array_equal(optimizer.result().x, self.run().x)

    def through_pickle(self, optimizer: Optimizer) -> Any:
        """The class itself goes by reference, so that it need not be importable."""
        kind, stored = self.kind, io.BytesIO()
        saver = type(
            "Saver", (pickle.Pickler,), {"persistent_id": lambda _, part: 1 if part is kind else None}
        )
        loader = type("Loader", (pickle.Unpickler,), {"persistent_load": lambda *_: kind})
        saver(stored).dump(optimizer)
        return loader(io.BytesIO(stored.getvalue())).load()

    def accepts_earlier_data(self) -> Any:
        optimizer, x = self.start(), BOX.space.from_unit(np.random.default_rng(0).random((SAMPLE, 5)))
        x[1] = x[0]
        optimizer.tell(x, _bowls(x))
        return self.run(optimizer=optimizer)

    def proposes_beside_pending_points(self) -> bool:
        optimizer = self.start()
        optimizer.tell(x := optimizer.ask(), _bowls(x))
        return all(optimizer.ask_trial() for _ in range(BATCH))
