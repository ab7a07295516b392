"""A sampler for Optuna, as a thin layer over a run's policy. It needs the extra `optuna`.

The study's storage is the only record. The optimiser is a cache of it, which any process can rebuild.
"""

import logging
import math
import secrets
import threading
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.common.arrays import Floats
from tsdea.common.checks import MAX_BUDGET, MAX_CHOICES
from tsdea.run.ledger import Ledger
from tsdea.run.optimizer import Optimizer
from tsdea.run.options import Options
from tsdea.run.policy import Policy
from tsdea.space.names import numbered
from tsdea.space.outcomes import from_returned
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice, Integer, Real, Variable

try:
    from optuna import Study
    from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.samplers._base import _process_constraints_after_trial
    from optuna.study import StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("tsdea.optuna needs Optuna: pip install 'optuna>=5'", name="optuna") from error
if not hasattr(FrozenTrial, "constraints"):
    raise ImportError("tsdea.optuna needs Optuna 5 or later: pip install 'optuna>=5'")

__all__ = ["Sampler"]

Distributions = dict[str, BaseDistribution]

logger = logging.getLogger(__name__)


class Sampler(BaseSampler):
    """Chooses a study's trials with `tsdea-plus`.

    `budget` is the number of trials that the whole study is planned to have. It sets the size of the initial
    sample and the pace of the search; a study may go on past it. `settings` changes the algorithm's settings
    by name. Constraints come from `trial.set_constraint` or, as for Optuna's own samplers, from
    `constraints_func`; either way, they are met where they are at most 0.
    """

    def __init__(
        self,
        budget: int = 500,
        seed: int | None = 1,
        *,
        settings: Mapping[str, object] | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        seed = secrets.randbits(32) if seed is None else seed
        options = Options.checked(catalogue.DEFAULT, budget, seed, settings=settings)
        if not (constraints_func is None or callable(constraints_func)):
            raise TypeError(f"constraints_func must be a function of a trial, not {constraints_func!r}")
        self._budget, self._seed = options.budget, options.seed
        self._settings = {name.lower(): value for name, value in (settings or {}).items()}
        self._constraints_func = constraints_func
        self._key: object = None  # all that `_sample` and `_mirror` were made for
        self._sample: Floats = np.empty((0, 0))
        self._mirror: _Mirror | None = None
        self._warned = False
        self._lock = threading.Lock()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        """The variables that every complete trial has, and whose range the latest two agree on."""
        complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        return {
            name: distribution
            for name, distribution in sorted(complete[-1].distributions.items() if complete else ())
            if all(name in other.distributions for other in complete)
            and complete[-2:][0].distributions[name] == distribution
            and _can_model(distribution)
        }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            x = self._propose(study, trial.number, search_space)
        if x is None:
            return {}
        return {name: _value(each, code) for (name, each), code in zip(search_space.items(), x, strict=True)}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        with self._lock:
            if not self._warned and _had_forerunner(study, trial):
                self._warned = True
                logger.warning(
                    "%r is sampled independently, at random, in trial %d: it is not in every trial, its "
                    "range has changed or is too large, or no new point is left. This is not said again.",
                    *(param_name, trial.number),
                )
        # Seeded by the trial, so threads, processes and resumed studies never repeat one another's draws.
        seed = self._seed_for(trial.number, zlib.crc32(param_name.encode(errors="replace")))
        return RandomSampler(seed).sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def _propose(self, study: Study, number: int, space: Distributions) -> Floats | None:
        trials = study.get_trials(deepcopy=False)
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        constraints = sorted({name for trial in complete for name in trial.constraints})
        count, budget = max([number, *(trial.number for trial in trials)]) + 1, self._budget
        while budget < min(count, MAX_BUDGET):
            budget = min(2 * budget, MAX_BUDGET)
        identity = (study.study_name, [trial.datetime_start for trial in trials[:1]])
        if (key := (identity, dict(space), constraints, budget)) != self._key:
            variables = map(_variable, numbered("x", len(space)), space.values())
            spec = Spec.numbered(variables, len(study.directions), len(constraints))
            first = Optimizer.from_spec(spec, budget=self._budget, seed=self._seed, settings=self._settings)
            # The mirror takes over after the sample. Its seed keeps two processes from choosing alike.
            later = self._settings | {"initial_size": 1}
            self._mirror = _Mirror(
                spec, Options.checked(catalogue.DEFAULT, budget, self._seed_for(number), settings=later)
            )
            self._key, self._sample = key, first.ask()
        # Every process has the same sample, so together they make it once.
        for x in self._sample[number : number + 1]:
            if not any(np.array_equal(x, _codes(trial, space)) for trial in trials):
                return x
        assert self._mirror is not None
        signs = [-1.0 if goal == StudyDirection.MAXIMIZE else 1.0 for goal in study.directions]
        for trial in trials:
            if trial.number not in self._mirror.settled:
                self._mirror.follow(trial, _codes(trial, space), _outputs(trial, signs, constraints))
        return self._mirror.propose(number)

    def _seed_for(self, *numbers: int) -> int:
        return int(np.random.SeedSequence([self._seed, *numbers]).generate_state(1)[0])


class _Mirror:
    """A run that follows a study's trials, whoever chose them."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._policy = Policy(Ledger(spec), options)
        self._entries: dict[int, int] = {}  # from a trial's number to its id in the ledger
        self.settled: set[int] = set()  # the numbers of trials that have nothing more to teach

    def propose(self, number: int) -> Floats | None:
        # Where everything has failed, whether to go on is for Optuna to say.
        if self._policy.ledger.hopeless or (entry := self._policy.hand_out()) is None:
            return None
        self._entries[number] = entry.id
        return entry.x

    def follow(self, trial: FrozenTrial, x: Floats, outputs: list[float] | None) -> None:
        """Take in a trial as it stands. `x` is NaN where it has not asked for a variable."""
        number, ledger, given = trial.number, self._policy.ledger, self._policy.given
        if number not in self._entries and not np.isnan(x).any():
            planned = (e for e in ledger.open.values() if e.id not in given and np.array_equal(e.x, x))
            self._entries[number] = (next(planned, None) or ledger.add(x[None], asked=False)[0]).id
            given.add(self._entries[number])  # pending, so that new points keep away from it
        if trial.state.is_finished():
            self.settled.add(number)
            if entry := ledger.entries.get(self._entries.get(number, 0)):
                # What ran is not what was proposed where, say, `enqueue_trial` had fixed a variable.
                ledger.finish(
                    entry.id, from_returned(outputs, ledger.spec), np.where(np.isnan(x), entry.x, x)
                )


def _had_forerunner(study: Study, trial: FrozenTrial) -> bool:
    """Whether some trial was complete when this one began. Until then, the variables are not known."""
    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    ends = (other.datetime_complete for other in complete)
    return any(end and trial.datetime_start and end <= trial.datetime_start for end in ends)


def _outputs(trial: FrozenTrial, signs: list[float], constraints: list[str]) -> list[float] | None:
    """None for a failed or pruned trial. As in Optuna, a constraint that was not set counts as met."""
    if trial.state != TrialState.COMPLETE:
        return None
    excess = [trial.constraints.get(name, 0.0) for name in constraints]
    costs = [sign * value for sign, value in zip(signs, trial.values, strict=True)]
    return costs + [0.0 if value == -math.inf else value for value in excess]


def _can_model(distribution: BaseDistribution) -> bool:
    if isinstance(distribution, CategoricalDistribution):
        return 1 < len(distribution.choices) <= MAX_CHOICES
    try:
        variable = _variable("x", distribution)
    except (ValueError, OverflowError):
        return False
    return variable.lower < variable.upper


def _variable(name: str, distribution: Any) -> Variable:
    """A category goes by its position, and a stepped number by its count of steps."""
    if isinstance(distribution, CategoricalDistribution):
        return Choice(name, range(len(distribution.choices)))
    if _is_stepped(distribution):
        return Integer(name, 0, round((distribution.high - distribution.low) / distribution.step))
    kind = Real if isinstance(distribution, FloatDistribution) else Integer
    return kind(name, distribution.low, distribution.high, distribution.log)


def _is_stepped(distribution: Any) -> bool:
    return getattr(distribution, "step", None) is not None and not distribution.log


def _value(distribution: Any, code: float) -> Any:
    if _is_stepped(distribution):
        return min(distribution.low + int(code) * distribution.step, distribution.high)
    return distribution.to_external_repr(float(code))


def _codes(trial: FrozenTrial, space: Mapping[str, Any]) -> Floats:
    codes = np.full(len(space), np.nan)
    for j, (name, distribution) in enumerate(space.items()):
        if name in trial.params:
            code = distribution.to_internal_repr(trial.params[name])
            codes[j] = (
                round((code - distribution.low) / distribution.step) if _is_stepped(distribution) else code
            )
    return codes
