"""A study once its names are resolved. Everything here is plain data that survives JSON."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tsdea.algorithms import catalogue
from tsdea.peers import catalogue as peers
from tsdea.problems.catalogue import unscrambled

# Raise a built-in problem's revision whenever its values change: studies then redo the runs on it.
PROBLEM_REVISIONS: dict[str, int] = {}
SCORING = 1  # raise it whenever the same record would get other scores: jobs then score again
EQUAL_SAMPLE = 100  # every column's first sample under `equal-budget`: the size of the paper's populations
WITH_REGRESSION = ("ab-saea", "edn-armoea", "k-rvea", "tsdea", "tsdea-plus")  # these report predictions


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


@dataclass(frozen=True)
class Method:
    """An algorithm with all that decides its runs."""

    name: str
    label: str
    kind: str  # "built-in", a user's "class", outside code as a "function" or an "optimizer", or "results"
    family: str  # shared by the variants of one algorithm
    code: str
    revision: int
    settings: dict[str, Any]
    budget: int
    protocol: str
    requires: list[str] = field(default_factory=list)
    seconds: float | None = None
    memory_mb: int | None = None
    most_seeds: int | None = None
    parent: str = ""  # the built-in algorithm from which a class descends
    file: str = ""  # of results that were made elsewhere
    # Where its runs come from files, and cannot be made: the seeds that those hold, by `Instance.title`.
    held: dict[str, list[int]] | None = None
    left_out: list[str] = field(default_factory=list)  # the titles of the instances that it does not run on
    runnable: bool = True  # False where its code is not installed, so that all its runs are reused
    initial_size: int | None = None  # the first sample that it asks for, where that is one known number
    keeps_batches: bool = False  # the study's settings give it a `batch_size`

    @classmethod
    def built_in(
        cls,
        base: str,
        budget: int,
        protocol: str,
        *,
        name: str = "",
        label: str = "",
        settings: Mapping[str, object] | None = None,
        initial_size: int | None = None,
    ) -> "Method":
        """`initial_size` is the study's. One in `settings` comes first."""
        entry = catalogue.find(base)
        configured = asdict(entry.configure(settings))
        method = cls(
            name=name or base,
            label=label or name or entry.label,
            kind="built-in",
            family=entry.family,
            code=entry.code,
            revision=entry.revision,
            settings=configured,
            budget=budget,
            protocol=protocol,
            initial_size=configured["initial_size"]
            or _own_sample(entry.family, configured, budget, protocol),
        )
        return method if configured["initial_size"] else method.starting_from(initial_size)

    def starting_from(self, size: int | None, setting: str = "initial_size") -> "Method":
        """With a first sample of `size` points. If it has that anyway, its stored runs are still its own.

        LHS stays as it is: it is the control, whose one sample is the whole budget.
        """
        if size in (None, self.initial_size) or self.built_on == "lhs":
            return self
        return replace(self, settings=self.settings | {setting: size}, initial_size=size)

    def on(self, instance: "Instance") -> "Method":
        """With the batches that the instance asks for, unless its own settings give a size."""
        if instance.batch_size is None or self.keeps_batches:
            return self
        return replace(self, settings=self.settings | {"batch_size": instance.batch_size})

    def first_sample(self, instance: "Instance") -> int | None:
        """How many points it evaluates before it searches; None if that is not known."""
        if self.initial_size is None:
            by_dimension = self.protocol == "paper" and self.built_on in catalogue.BY_DIMENSION
            return 11 * instance.n_var - 1 if by_dimension else None
        size = self.initial_size if self.protocol == "paper" else min(self.initial_size, self.budget)
        if peers.samples_a_lattice(self.code, self.settings):
            from tsdea.evolution.lattice import lattice

            return len(lattice(size, instance.n_obj))
        return size

    @property
    def credit(self) -> str:
        """The package whose implementation is run in place of the authors' own, or ""."""
        return "ddmtolab" if peers.is_ddmtolabs(self.code) else ""

    @property
    def may_predict(self) -> bool:
        """Whether a new run of it may report predictions."""
        return self.built_on in WITH_REGRESSION or bool(self.own_code)

    @property
    def outside(self) -> bool:
        """Whether it has a loop of its own."""
        return self.kind not in ("built-in", "class")

    @property
    def own_code(self) -> str:
        """The import path of the user's code, or ""."""
        return "" if self.kind in ("built-in", "results") or self.code.startswith("tsdea.") else self.code

    @property
    def built_on(self) -> str:
        """The family of the built-in algorithm whose code it runs, or ""."""
        return self.family if self.kind == "built-in" else self.parent

    def runs(self, seeds: int) -> int:
        """How many of a study's `seeds` it is run on."""
        return min(seeds, self.most_seeds or seeds)

    def seeds_on(self, instance: "Instance", seeds: int) -> list[int]:
        """The seeds of its runs on an instance, in a study of so many `seeds`. There may be none."""
        if instance.title in self.left_out:
            return []
        if self.held is None:
            return list(range(1, self.runs(seeds) + 1))
        return self.held.get(instance.title, [])[: self.runs(seeds)]

    @cached_property
    def key(self) -> str:
        """The folder of its runs. Methods that differ only in name share it."""
        settings = self.settings
        if self.kind == "built-in":
            settings = catalogue.find(catalogue.name_of(self.code)).fingerprinted(settings)
        revision = [self.revision, catalogue.find(self.parent).revision] if self.parent else self.revision
        return f"{self.family}-{digest([self.code, revision, settings, self.budget, self.protocol])}"


def _own_sample(family: str, settings: Mapping[str, Any], budget: int, protocol: str) -> int | None:
    """What a built-in algorithm's `initial_size()` returns, without importing it; None if that goes by D."""
    if family == "lhs":
        return budget
    if family == "tsdea-plus":
        return EQUAL_SAMPLE if protocol == "paper" else max(4, min(16, budget // 4))
    return None if protocol == "paper" and family in catalogue.BY_DIMENSION else int(settings["population"])


@dataclass(frozen=True)
class Instance:
    problem: str
    n_obj: int
    n_var: int
    group: str = field(default="", compare=False)
    outside: dict[str, Any] | None = field(
        default=None, compare=False
    )  # import, settings, revision, scrambled
    stored_front: bool = field(default=False, compare=False)  # in place of pymoo's own
    batch_size: int | None = field(default=None, compare=False)  # that its group gives every algorithm

    @cached_property
    def key(self) -> str:
        """The problem as it is named in paths."""
        batches = f".q{self.batch_size}" if self.batch_size else ""
        if self.outside:
            return f"{self.problem}-{digest(self.outside)}{batches}"
        name = self.problem.replace(":", ".").replace("^", ".")  # not every file system or shell takes these
        name += ".stored" * self.stored_front + batches
        revision = PROBLEM_REVISIONS.get(unscrambled(self.problem)[0], 1)
        return name if revision == 1 else f"{name}.r{revision}"

    @property
    def takes_stored_front(self) -> bool:
        """Whether it is scored against the front that the package stores, if there is one."""
        return not self.outside and (self.stored_front or not self.problem.startswith("pymoo:"))

    @property
    def title(self) -> str:
        return f"{self.problem}, M = {self.n_obj}, D = {self.n_var}"


Cell = tuple[Method, Instance]  # run at each of the method's seeds


def cross(methods: list[Method], instances: list[Instance]) -> list[Cell]:
    return [(method, instance) for instance in instances for method in methods]


def distinct(cells: Iterable[Cell]) -> list[Cell]:
    return list({(method.name, instance): (method, instance) for method, instance in cells}.values())


@dataclass(frozen=True)
class Sweep:
    """One of the study's algorithms at each value of one setting."""

    of: str  # that algorithm's name
    setting: str
    values: list[Any]
    methods: list[Method]  # one for each value
    reference: str = ""  # the name of the one that is the algorithm as it stands in the study

    @property
    def suffix(self) -> str:
        """What follows "sweep" in the names of its files."""
        return re.sub(r"[^\w-]", "-", f"_{self.of}_{self.setting}", flags=re.ASCII)


@dataclass(frozen=True)
class Study:
    name: str
    output: str
    seeds: int
    seeds_per_job: int | None  # None: by estimated cost
    budget: int
    protocol: str
    methods: list[Method]
    instances: list[Instance]
    reference: str
    targets: list[str]
    absent: dict[str, str]  # optional algorithms that were left out, and why
    import_paths: list[str]
    shipped: str  # the file of shipped scores that stands in for runs, or ""
    reused: list[str] = field(default_factory=list)  # the shipped files that stand in for what they hold
    sweeps: list[Sweep] = field(default_factory=list)
    display: dict[str, Any] = field(default_factory=dict)  # the keys that only say how results are shown
    bundled: bool = False  # the default target makes the bundle too
    config: dict[str, Any] = field(default_factory=dict)  # every key, from all its files and the command line
    constrained: list[str] = field(default_factory=list)  # the titles of instances known to have constraints
    initial_size: int | None = None  # the first sample of every column that can take it; None: each its own

    def code_paths(self) -> list[str]:
        """The import paths of the user's own algorithms and problems."""
        problems = [instance.outside["import"] for instance in self.instances if instance.outside]
        return list(
            dict.fromkeys([*(method.own_code for method in self.methods if method.own_code), *problems])
        )

    def shipped_files(self) -> list[str]:
        return [self.shipped] if self.shipped else self.reused

    def grid(self) -> list[Cell]:
        return cross(self.methods, self.instances)

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @classmethod
    def read(cls, path: Path) -> "Study":
        return cls.from_data(json.loads(path.read_text(encoding="utf-8")))

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Study":
        parts: dict[str, Any] = {
            "methods": [Method(**method) for method in data["methods"]],
            "instances": [Instance(**instance) for instance in data["instances"]],
            "sweeps": [
                Sweep(**sweep | {"methods": [Method(**method) for method in sweep["methods"]]})
                for sweep in data.get("sweeps", ())
            ],
        }
        return cls(**data | parts)


def record_path(output: str, method: Method, instance: Instance, seed: int) -> Path:
    folder = f"{instance.key}-M{instance.n_obj}-D{instance.n_var}"
    return Path(output, "runs", method.key, folder, f"seed-{seed}.npz")
