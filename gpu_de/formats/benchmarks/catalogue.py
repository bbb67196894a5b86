"""The 631 benchmark instances, by name and by digest."""

import csv
import re
from dataclasses import dataclass, replace
from functools import cache

from gpu_de.problem.instance import Instance
from gpu_de.resources import INSTANCES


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

    @property
    def source(self) -> str | None:
        """The set that `instances fetch` finds it in; none if it is built in."""
        if self.family in ("taillard", "carlier"):
            return None
        return "vrf" if self.family.startswith("vrf") else "orlib"


def read_table(name: str) -> list[dict[str, str]]:
    """One of the tables in instances/."""
    with (INSTANCES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def catalogue() -> dict[str, Entry]:
    return {
        row["name"]: Entry(
            row["name"],
            row["family"],
            int(row["jobs"]),
            int(row["machines"]),
            int(row["taillard_seed"]) if row["taillard_seed"] else None,
            int(row["best_known"]),
            row["best_known_source"],
            row["digest"],
            int(row["lower_bound"]),
            row["lower_bound_source"],
        )
        for row in read_table("benchmarks")
    }


@cache
def groups() -> dict[str, list[Entry]]:
    """The families, `vrf` and `orlib`, and `thesis`: the 110 instances of Morais (2017)."""
    found: dict[str, list[Entry]] = {}
    for entry in catalogue().values():
        in_thesis = entry.source != "vrf" and not (entry.taillard_seed and entry.name > "ta079")
        for group in (entry.family, entry.source, in_thesis and "thesis"):
            if group:
                found.setdefault(group, []).append(entry)
    return found


def find(name: str) -> Entry | None:
    """The entry of a name, in any letter case and with any zero padding: `TA1` is ta001."""
    return _by_plain_name().get(_plain(name))


def entry_of(instance: Instance) -> Entry | None:
    """The benchmark with exactly these times."""
    digests = _by_shape().get((instance.jobs, instance.machines))
    return digests.get(instance.digest) if digests else None


def identified(instance: Instance) -> Instance:
    """The instance under its benchmark's name and best known makespan, if it is a benchmark."""
    entry = entry_of(instance)
    return replace(instance, name=entry.name, best_known=entry.best_known) if entry else instance


def _plain(name: str) -> str:
    return (
        re.sub(r"(?<![0-9])0+(?=[0-9])", "", name.lower())
        .replace("vfr", "vrf")
        .replace("vrf_", "vrf")
    )


@cache
def _by_plain_name() -> dict[str, Entry]:
    return {_plain(name): entry for name, entry in catalogue().items()}


@cache
def _by_shape() -> dict[tuple[int, int], dict[str, Entry]]:
    found: dict[tuple[int, int], dict[str, Entry]] = {}
    for entry in catalogue().values():
        found.setdefault((entry.jobs, entry.machines), {})[entry.digest] = entry
    return found
