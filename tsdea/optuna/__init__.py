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
from tsdea.common.checks import MAX_BUDGET
from tsdea.run.ledger import Ledger
from tsdea.run.optimizer import Optimizer
from tsdea.run.options import Options
from tsdea.run.policy import Policy
from tsdea.space.outcomes import from_returned
from tsdea.space.spec import Spec

try:
    from optuna import Study
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.study import StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("tsdea.optuna needs Optuna: pip install 'optuna>=5'", name="optuna") from error
if not hasattr(FrozenTrial, "constraints"):
    raise ImportError("tsdea.optuna needs Optuna 5 or later: pip install 'optuna>=5'")

from tsdea.optuna.claims import claim
from tsdea.optuna.search_space import Distributions, codes, fixing_rules, search_space, value, variables_of

__all__ = ["Sampler"]

MOST_TRIES = 20  # at a point that no other trial has

logger = logging.getLogger(__name__)


class Sampler(BaseSampler):
    """Chooses a study's trials with `tsdea-plus`.

    `budget` is the number of trials that the whole study is planned to have. It sets the size of the initial
    sample and the pace of the search; a study may go on past it. `settings` changes the algorithm's settings
    by name. Constraints come from `trial.set_constraint` or, as for Optuna's own samplers, from
    `constraints_func`; either way, they are met where they are at most 0.
    """

    _absent: frozenset[str] = frozenset()  # parameters that are known to be conditional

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
        if constraints_func is not None:
            _constraint_keeper()
        self._budget, self._seed = options.budget, options.seed
        self._settings = {name.lower(): value for name, value in (settings or {}).items()}
        self._constraints_func = constraints_func
        self._key: object = None  # all that `_sample` and `_mirror` were made for
        self._sample: Floats = np.empty((0, 0))
        self._mirror: _Mirror | None = None
        self._warned = False
        self._lock = threading.Lock()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        """The parameters that the study's trials have shown so far, conditional ones too."""
        return search_space(study.get_trials(deepcopy=False))

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        # A sampler around this one, such as PartialFixedSampler, leaves out what it fixes.
        space = dict(sorted((self.infer_relative_search_space(study, trial) | search_space).items()))
        with self._lock:
            for attempt in range(MOST_TRIES):
                x = self._propose(study, trial.number, space, space.keys() - search_space.keys(), attempt)
                if x is None:
                    break
                point = {
                    name: value(each, code)
                    for (name, each), code in zip(space.items(), x.tolist(), strict=True)
                    if not math.isnan(code)
                }
                if claim(study, trial, point):
                    self._absent = self._absent.union(space.keys() - point.keys())
                    return {name: point[name] for name in search_space if name in point}
        return {
            name: self.sample_independent(study, trial, name, each) for name, each in search_space.items()
        }

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        with self._lock:
            if (
                not self._warned
                and _had_forerunner(study, trial, param_name)
                and param_name not in self._absent
            ):
                self._warned = True
                logger.warning(
                    "%r is sampled independently, at random, in trial %d: its range has changed or is too "
                    "large, or no new point is left. This is not said again.",
                    *(param_name, trial.number),
                )
        # Seeded by the trial, so threads, processes and resumed studies never repeat one another's draws.
        seed = self._seed_for(trial.number, zlib.crc32(param_name.encode(errors="replace")))
        sampler, taken = RandomSampler(seed), [other.params for other in study.get_trials(deepcopy=False)]
        for _ in range(MOST_TRIES):
            drawn = sampler.sample_independent(study, trial, param_name, param_distribution)
            if trial.params | {param_name: drawn} not in taken:
                break
        return drawn

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None:
            _constraint_keeper()(self._constraints_func, study, trial, state)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def _propose(
        self, study: Study, number: int, space: Distributions, fixed: set[str], attempt: int
    ) -> Floats | None:
        """A point with NaN for its absent variables; None if there is no new one."""
        trials = study.get_trials(deepcopy=False)
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        constraints = sorted({name for trial in complete for name in trial.constraints})
        count, budget = max([number, *(trial.number for trial in trials)]) + 1, self._budget
        while budget < min(count, MAX_BUDGET):
            budget = min(2 * budget, MAX_BUDGET)
        identity = (study.study_name, [trial.datetime_start for trial in trials[:1]])
        variables, rules = variables_of(space, complete), fixing_rules(space, fixed, trials)
        described = [*rules, *(f"{each.name}: {each.when}" for each in variables if each.when)]
        if (key := (identity, dict(space), constraints, budget, *described)) != self._key:
            spec = Spec.numbered(variables, len(study.directions), len(constraints), rules)
            first = Optimizer.from_spec(spec, budget=self._budget, seed=self._seed, settings=self._settings)
            # The mirror takes over after the sample. Its seed keeps two processes from choosing alike.
            later = self._settings | {"initial_size": 1}
            self._mirror = _Mirror(
                spec, Options.checked(catalogue.DEFAULT, budget, self._seed_for(number), settings=later)
            )
            self._key, self._sample = key, first.ask()
        # Every process has the same sample, so together they make it once.
        assert self._mirror is not None
        if number < len(self._sample) and not attempt:
            return self._mirror.blanked(self._sample[number])
        signs = [-1.0 if goal == StudyDirection.MAXIMIZE else 1.0 for goal in study.directions]
        for trial in trials:
            if trial.number not in self._mirror.settled:
                self._mirror.follow(trial, codes(trial, space), _outputs(trial, signs, constraints))
        return self._mirror.propose(number, another=attempt > 0)

    def _seed_for(self, *numbers: int) -> int:
        return int(np.random.SeedSequence([self._seed, *numbers]).generate_state(1)[0])


class _Mirror:
    """A run that follows a study's trials, whoever chose them."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._policy = Policy(Ledger(spec), options)
        self._entries: dict[int, int] = {}  # from a trial's number to its id in the ledger
        self.settled: set[int] = set()  # the numbers of trials that have nothing more to teach

    def propose(self, number: int, *, another: bool) -> Floats | None:
        if number in self._entries and not another:
            return self.blanked(self._policy.ledger.entries[self._entries[number]].x)
        # Where everything has failed, whether to go on is for Optuna to say.
        if self._policy.ledger.hopeless or (entry := self._policy.hand_out()) is None:
            return None
        self._entries[number] = entry.id
        return self.blanked(entry.x)

    def blanked(self, x: Floats) -> Floats:
        return np.asarray(self._policy.ledger.spec.space.blanked(x[None])[0])

    def follow(self, trial: FrozenTrial, x: Floats, outputs: list[float] | None) -> None:
        """Take in a trial as it stands. `x` is NaN where it has not asked for a variable."""
        number, ledger, given = trial.number, self._policy.ledger, self._policy.given
        space = ledger.spec.space
        if trial.state == TrialState.COMPLETE:  # what it lacks is absent, whether or not a condition says so
            x = np.where(np.isnan(x), space.placeholder, x)
        whole = space.canonical(x[None])[0]
        if number not in self._entries and not np.isnan(whole).any():
            x, own = whole, set(self._entries.values())
            planned = (e for e in ledger.open.values() if e.id not in own and np.array_equal(e.x, x))
            self._entries[number] = (next(planned, None) or ledger.add(x[None], asked=False)[0]).id
            given.add(self._entries[number])  # pending, so that new points keep away from it
        if trial.state.is_finished():
            self.settled.add(number)
            if entry := ledger.entries.get(self._entries.get(number, 0)):
                # What ran is not what was proposed where, say, `enqueue_trial` had fixed a variable.
                ran = space.canonical(np.where(np.isnan(x), entry.x, x)[None])[0]
                ledger.finish(entry.id, from_returned(outputs, ledger.spec), ran)


def _constraint_keeper() -> Callable[..., None]:
    """Optuna's own way to store what `constraints_func` returns. It is private, so nothing else needs it."""
    try:
        from optuna.samplers._base import _process_constraints_after_trial
    except ImportError:
        raise ImportError(
            "constraints_func does not work with this version of Optuna; call trial.set_constraint instead"
        ) from None
    return _process_constraints_after_trial


def _had_forerunner(study: Study, trial: FrozenTrial, name: str) -> bool:
    """Whether a trial with this parameter was complete when this one began. Until then, it is not known."""
    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    ends = (other.datetime_complete for other in complete if name in other.params)
    return any(end and trial.datetime_start and end <= trial.datetime_start for end in ends)


def _outputs(trial: FrozenTrial, signs: list[float], constraints: list[str]) -> list[float] | None:
    """None for a failed or pruned trial. As in Optuna, a constraint that was not set counts as met."""
    if trial.state != TrialState.COMPLETE:
        return None
    excess = [trial.constraints.get(name, 0.0) for name in constraints]
    costs = [sign * value for sign, value in zip(signs, trial.values, strict=True)]
    return costs + [0.0 if value == -math.inf else value for value in excess]
