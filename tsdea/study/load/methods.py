"""A study's columns: built-in algorithms, peers, the user's code and imported results."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tsdea.algorithms.catalogue import ALGORITHMS
from tsdea.common.checks import known_name
from tsdea.peers import catalogue as peers
from tsdea.problems.catalogue import unscrambled
from tsdea.problems.packages import catalogue as packages
from tsdea.study import selections
from tsdea.study.load import first_sample, own_code, requirements, sweeps
from tsdea.study.load.fit import Inspector
from tsdea.study.load.instances import problem_name
from tsdea.study.load.schema import Config, check_new_names
from tsdea.study.model import Instance, Method
from tsdea.study.sources import Sources

KINDS = ("base", "function", "optimizer", "results")
OUTSIDE_ONLY = ("revision", "requires", "optional", "seconds", "memory_mb", "most_seeds")


class Lineup:
    """`methods` and `sweeps` can run or be reused. `absent` says why an optional algorithm cannot."""

    def __init__(
        self,
        config: Config,
        instances: list[Instance],
        folders: list[str],
        inspector: Inspector,
        sources: Sources,
    ) -> None:
        self._config, self._instances, self._folders = config, instances, folders
        self._inspector, self._sources = inspector, sources
        self.initial_size = first_sample.common_size(config)
        self.absent: dict[str, str] = {}
        entries = self._entries()
        columns = [self._method(name, entry) for name, entry in entries.items()]
        columns = [method for method in columns if self._can_be_loaded(method, entries[method.name])]
        variants = [variant for method in columns for variant in self._variants(method, entries[method.name])]
        inspected = inspector.confined(inspector.inspected([*columns, *variants]), instances)
        ready = {
            m.name: first_sample.given_to(m, self._settings_in_force(m), self.initial_size) for m in inspected
        }
        self.methods = [
            found
            for method in columns
            if (found := self._with_seeds(ready[method.name], entries[method.name]))
        ]
        if not self.methods:
            raise ValueError(f"no algorithm is left to run: {'; '.join(self.absent.values())}")
        self.sweeps = [
            sweeps.sweep_of(method, self._settings_in_force(method), setting, values, ready)
            for method in self.methods
            for setting, values in sweeps.listed_in(entries[method.name]).items()
        ]
        labels = [method.label for method in self.methods]
        if repeated := [label for label in labels if labels.count(label) > 1]:
            raise ValueError(f"two algorithms have the label {repeated[0]!r}")
        files = [sweep.suffix.lower() for sweep in self.sweeps]
        if repeated := [name for name in files if files.count(name) > 1]:
            raise ValueError(f"two sweeps would write the files sweep{repeated[0]}; rename an algorithm")

    def check_packages(self) -> None:
        """A problem's package need not be there if all its runs are reused."""
        for instance in self._instances:
            if (reason := packages.missing(instance.problem)) and any(
                self._sources.to_make(method, instance, method.seeds_on(instance, self._config["seeds"]))
                for method in self.methods
            ):
                raise ValueError(reason)

    def _entries(self) -> dict[str, Config]:
        """Each listed algorithm as `custom_algorithms` would have it. Unlisted entries are checked too."""
        custom = self._config.get("custom_algorithms", {})
        check_new_names(custom, [*ALGORITHMS, *selections.RESERVED], "algorithm")
        known = {name: {"base": name, "label": listing.label} for name, listing in ALGORITHMS.items()}
        foreign = [name for name in self._config["algorithms"] if ":" in name]
        for name in (*peers.PEERS, *foreign):  # a study's own entry may have a peer's name
            if (entry := peers.entry(name)) and name.lower() not in map(str.lower, (*custom, *known)):
                known[name] = entry
        for given, settings in self._config.get("settings", {}).items():
            with _blaming(f"settings.{given}"):
                name = known_name(given, known, "built-in algorithm")
                known[name] = known[name] | {"settings": known[name].get("settings", {}) | settings}
                _method(name, known[name], self._config)
        custom = {name: _with_its_peer(name, entry) for name, entry in custom.items()}
        for name, entry in custom.items():
            with _blaming(f"custom_algorithms.{name}"):
                _method(name, entry, self._config)
        known |= custom
        names = [known_name(name, known, "algorithm") for name in self._config["algorithms"]]
        return {name: known[name] for name in names}

    def _can_be_loaded(self, method: Method, entry: Config) -> bool:
        """Not if it runs on no instance, or is a class that is missing: its key depends on its parent."""
        if len(method.left_out) == len(self._instances):
            self.absent[method.name] = f"{method.label} is left out: it runs on none of these problems"
        elif method.kind == "class" and (reason := requirements.missing([method.code], self._folders)):
            self._leave_out(method, entry, reason)
        return method.name not in self.absent

    def _leave_out(self, method: Method, entry: Config, reason: str) -> None:
        """Raises ValueError unless the algorithm is optional."""
        if not entry.get("optional"):
            own = method.name in self._config.get("custom_algorithms", ())
            raise ValueError(f"{'custom_algorithms.' * own}{method.name}: {reason}")
        self.absent[method.name] = f"{method.label} is left out: {reason.partition('. ')[0]}"

    def _confined(self, method: Method, entry: Config) -> Method:
        """To the entry's `problems`, scrambled or not, and to the objectives and batches that it takes."""
        with _blaming(f"custom_algorithms.{method.name}.problems"):
            own = self._config.get("custom_problems", {})
            listed = {problem_name(name, own).lower() for name in entry.get("problems", ())}
        own_loop = method.kind in ("function", "optimizer") and any(i.batch_size for i in self._instances)
        no_batches = own_loop and "batch_size" not in self._settings_in_force(method)
        left_out = [
            i.title
            for i in self._instances
            if not peers.takes(method.code, i.n_obj)
            or (no_batches and i.batch_size)
            or (listed and listed.isdisjoint([i.problem.lower(), unscrambled(i.problem)[0].lower()]))
        ]
        keeps_batches = "batch_size" in map(str.lower, entry.get("settings", {}))
        return replace(method, left_out=left_out, keeps_batches=keeps_batches)

    def _method(self, name: str, entry: Config) -> Method:
        method = self._confined(_method(name, entry, self._config), entry)
        if method.kind != "results":
            return method
        from tsdea.study.load.rivals import read_rival

        with _blaming(f"custom_algorithms.{name}"):
            file = requirements.find_file(entry["results"], self._folders)
            titles = {(i.problem.lower(), i.n_obj, i.n_var): i.title for i in self._instances}
            held: dict[str, list[int]] = {}
            for problem, n_obj, n_var, seed in (runs := sorted(read_rival(file))):
                if title := titles.get((problem, n_obj, n_var)):
                    held.setdefault(title, []).append(seed)
            if not held:
                has = "; it has {}, M = {}, D = {}".format(*runs[0]) if runs else ""
                raise ValueError(
                    f"{file} has no run on the study's instances, such as {self._instances[0].title}{has}"
                )
        content = hashlib.sha256(file.read_bytes()).hexdigest()
        return replace(method, file=str(file), held=held, settings={"sha256": content})

    def _settings_in_force(self, method: Method) -> dict[str, Any]:
        """Its settings, and as far as they are known, the defaults of the others."""
        if method.kind == "class":
            return self._inspector.settings[method.name] | method.settings
        if method.kind in ("built-in", "results"):
            return method.settings
        return own_code.defaults(method.code, self._folders) | method.settings

    def _with_seeds(self, method: Method, entry: Config) -> Method | None:
        """With only its shipped seeds, where it cannot run or is not topped up. None if it is left out."""
        obstacle = self._obstacle(method)
        topped_up = self._config.get("top_up", True) and not self._sources.rebuilding
        if method.kind == "results" or (topped_up and not obstacle):
            return method
        every = list(range(1, method.runs(self._config["seeds"]) + 1))
        instances = [i for i in self._instances if i.title not in method.left_out]
        stored = {i.title: sorted(self._sources.shipped(method, i).keys() & every) for i in instances}
        if obstacle:
            # Whatever is shipped of a peer is shown. A user's own code is missed as soon as a run needs it.
            if peers.is_peer(method.code) or self._sources.rebuilding:
                enough = any(stored.values())
            else:
                enough = all(seeds == every if topped_up else seeds for seeds in stored.values())
            if not enough:
                self._leave_out(method, entry, obstacle)
                return None
        held = stored if obstacle else {title: seeds or every for title, seeds in stored.items()}
        whole = all(seeds == every for seeds in held.values())
        return replace(method, held=None if whole else held, runnable=not obstacle)

    def _obstacle(self, method: Method) -> str:
        """Why outside code or a class cannot run here, or ""."""
        if method.kind in ("built-in", "results"):
            return ""
        if self._sources.rebuilding:
            return "the shipped scores do not hold it"
        return requirements.missing([method.code, *method.requires], self._folders)

    def _variants(self, column: Method, entry: Config) -> Iterator[Method]:
        """The column at each value of each of its sweeps."""
        for setting, values in sweeps.listed_in(entry).items():
            others = {
                k: kept for k, kept in entry.get("settings", {}).items() if k.lower() != setting.lower()
            }
            with _blaming(f"custom_algorithms.{column.name}.sweep.{setting}"):
                if not values or any(values.count(value) > 1 for value in values):
                    raise ValueError("list each value once")
                for value in values:
                    method = self._method(column.name, entry | {"settings": others | {setting: value}})
                    yield sweeps.at_value(method, setting, value)


def _with_its_peer(name: str, entry: Config) -> Config:
    """An entry whose `base` is a peer, as an entry for that peer's function."""
    if (base := entry.get("base", "").lower()) not in peers.PEERS or entry.keys() & KINDS != {"base"}:
        return entry
    peer, own = peers.PEERS[base], {key: value for key, value in entry.items() if key != "base"}
    label = {} if name.lower() == base else {"label": name}
    settings = {"settings": peer["settings"] | entry.get("settings", {})}
    return {"family": base} | peer | label | own | settings


def _method(name: str, entry: Config, config: Config) -> Method:
    kinds = [kind for kind in KINDS if kind in entry]
    if len(kinds) != 1:
        raise ValueError("give exactly one of base, function, optimizer and results")
    (kind,), terms = kinds, (config["budget"], config["protocol"])
    label, settings, family = (
        entry.get("label", name),
        entry.get("settings", {}),
        entry.get("family", name.lower().replace(":", "-")),
    )
    if kind == "results":
        if misplaced := entry.keys() - {"results", "label", "most_seeds", "problems"}:
            raise ValueError(f"{min(misplaced)} is for code, not for a file of results")
        code = kind
    elif kind == "base" and ":" not in entry[kind]:
        if extra := [key for key in OUTSIDE_ONLY if key in entry]:
            raise ValueError(f"{extra[0]} is for outside code, not for a variant of a built-in algorithm")
        return Method.built_in(entry[kind], *terms, name=name, label=label, settings=settings)
    else:
        code = requirements.check_path(entry[kind])
    if kind == "base":  # entries that differ only in name share their runs
        kind, settings = "class", {key.lower(): value for key, value in settings.items()}
        family = re.sub(r"[^a-z0-9]", "", code.rpartition(":")[2].lower())[:60] or kind
    method = Method(name, label, kind, family, code, 1, settings, *terms)
    return replace(method, **{key: entry[key] for key in OUTSIDE_ONLY if key in entry and key != "optional"})


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{key}: {error}") from None
