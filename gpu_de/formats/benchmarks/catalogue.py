"""The benchmark instances, by name and by digest, and their best known values."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from gpu_de.problem.instance import Instance
from gpu_de.problem.problem import Problem
from gpu_de.resources import INSTANCES

# A set is published for one objective, which is the makespan unless it stands here.
OBJECTIVE_OF_SET = {"tardiness": "tardiness"}


@dataclass(frozen=True)
class Entry:
    name: str
    family: str
    jobs: int
    machines: int
    taillard_seed: int | None
    best_known: int
    best_known_source: str
    digest: str
    published_lower_bound: int
    published_lower_bound_source: str
    objective: str = "makespan"  # That of the best known value and the bound.
    file: str | None = None  # Its path in its set, where the digest is that of the file.
    factories: int = 1

    @property
    def is_plain(self) -> bool:
        """Whether the instance has times and nothing else."""
        return not self.file and self.factories == 1

    @property
    def source(self) -> str | None:
        """The set that `instances fetch` finds it in; none if it is built in."""
        if self.family in ("taillard", "carlier", "factories"):
            return None
        if self.file:
            return self.family
        return "vrf" if self.family.startswith("vrf") else "orlib"


def read_table(name: str) -> list[dict[str, str]]:
    """One of the tables in instances/."""
    with (INSTANCES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def catalogue() -> dict[str, Entry]:
    entries = {}
    for row in read_table("benchmarks"):
        seed = int(row["taillard_seed"]) if row["taillard_seed"] else None
        shape = int(row["jobs"]), int(row["machines"])
        best = int(row["best_known"]), row["best_known_source"]
        bound = int(row["lower_bound"]), row["lower_bound_source"]
        entry = Entry(row["name"], row["family"], *shape, seed, *best, row["digest"], *bound)
        entries[entry.name] = entry
    entries |= {entry.name: entry for entry in _other_problems().values() if entry.file}
    return entries | {entry.name: entry for entry in _with_factories(entries)}


@cache
def groups() -> dict[str, list[Entry]]:
    """The families, `vrf` and `orlib`, and `thesis`: the 110 instances of Morais (2017)."""
    found: dict[str, list[Entry]] = {}
    for entry in catalogue().values():
        is_later_taillard = entry.taillard_seed and entry.name > "ta079"
        in_thesis = entry.source in (None, "orlib") and entry.is_plain and not is_later_taillard
        for group in dict.fromkeys((entry.family, entry.source, "thesis" if in_thesis else None)):
            if group:
                found.setdefault(group, []).append(entry)
    return found


def find(name: str) -> Entry | None:
    """The entry of a name, in any letter case and with any zero padding: `TA1` is ta001."""
    return _by_plain_name().get(_plain(name))


def entry_of(instance: Instance) -> Entry | None:
    """The benchmark from the same file, or else that with just these times and factories."""
    if not (digests := _by_shape().get((instance.jobs, instance.machines, instance.factories))):
        return None
    by_times = None if set(instance.shop_data) - {"factories"} else digests.get(instance.digest)
    return digests.get(instance.file_digest, by_times)


def entry_for(problem: Problem) -> Entry | None:
    """The benchmark's entry with the values of this objective and flow, if they are known."""
    entry = None if problem.has_own_objective else entry_of(problem.instance)
    if not entry or (problem.objective, problem.flow) == (entry.objective, "plain"):
        return entry
    if problem.objective != "makespan" and problem.flow != "plain":
        return None
    table = problem.objective if problem.flow == "plain" else problem.flow
    if not (other := _other_problems().get((table, entry.name))):
        return None
    return replace(other, family=entry.family, digest=entry.digest, objective=problem.objective)


def best_known(problem: Problem) -> int | None:
    if (problem.objective, problem.flow) == ("makespan", "plain"):
        return problem.instance.best_known
    return entry.best_known if (entry := entry_for(problem)) else None


def identified(instance: Instance, file_digest: str) -> Instance:
    """The instance with its benchmark's name and best known makespan, if it is a benchmark."""
    if not (entry := entry_of(from_file := replace(instance, file_digest=file_digest))):
        return instance
    makespan = entry.best_known if entry.objective == "makespan" else None
    if entry.file:
        return replace(from_file, name=entry.name, best_known=makespan)
    # Many files add their own due dates to one benchmark's times, so those keep their names.
    has_own_data = instance.due or instance.weights or instance.earliness_weights
    name = instance.name if has_own_data else entry.name
    return replace(instance, name=name, best_known=makespan)


@cache
def _other_problems() -> dict[tuple[str, str], Entry]:
    """Returns the entries by problem and instance. The problem's name stands in for the family."""
    entries = {}
    for row in read_table("other_problems"):
        problem, name, shape = row["problem"], row["name"], (int(row["jobs"]), int(row["machines"]))
        best = int(row["best_known"]), row["source"]
        bound = best if int(row["optimal"]) else (0, "")
        entry = Entry(name, problem, *shape, None, *best, row["file_sha256"], *bound)
        objective = OBJECTIVE_OF_SET.get(problem, "makespan")
        entries[problem, name] = replace(entry, objective=objective, file=row["file"] or None)
    return entries


def _with_factories(plain: dict[str, Entry]) -> Iterator[Entry]:
    """Yields Taillard's instances with factories. ta001 with two is named ta001_f2."""
    for row in sorted(read_table("factories"), key=lambda row: int(row["factories"])):
        one_line, factories = plain[row["name"]], int(row["factories"])
        best = int(row["best_known"]), row["source"]
        bound = best if int(row["optimal"]) else (0, "")
        about = one_line.jobs, one_line.machines, one_line.taillard_seed, *best, one_line.digest
        yield Entry(
            f"{one_line.name}_f{factories}", "factories", *about, *bound, factories=factories
        )


def _plain(name: str) -> str:
    unpadded = re.sub(r"(?<![0-9])0+(?=[0-9])", "", name.lower())
    return unpadded.replace("vfr", "vrf").replace("vrf_", "vrf")


@cache
def _by_plain_name() -> dict[str, Entry]:
    return {_plain(name): entry for name, entry in catalogue().items()}


@cache
def _by_shape() -> dict[tuple[int, int, int], dict[str, Entry]]:
    found: dict[tuple[int, int, int], dict[str, Entry]] = {}
    for entry in catalogue().values():
        found.setdefault((entry.jobs, entry.machines, entry.factories), {})[entry.digest] = entry
    return found
