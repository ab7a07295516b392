"""A trial's claim to its point, in the study's storage, so that no other process takes the same one."""

import hashlib
from collections.abc import Mapping
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial, TrialState

CLAIM = "tsdea:point"  # a system attribute. It holds a digest, since some storages keep only short texts


def claim(study: Study, trial: FrozenTrial, point: Mapping[str, Any]) -> bool:
    """Whether the point is this trial's. It writes before it reads, so of two rivals at least one yields."""
    digest = hashlib.sha256(ascii(sorted(point.items())).encode()).hexdigest()
    # As Optuna's own samplers do: it has no public way for a sampler to store something.
    study._storage.set_trial_system_attr(trial._trial_id, CLAIM, digest)  # noqa: SLF001
    others = (other for other in study.get_trials(deepcopy=False) if other.number != trial.number)
    return not any(
        other.params == point
        or (other.state == TrialState.RUNNING and other.system_attrs.get(CLAIM) == digest)
        for other in others
    )
