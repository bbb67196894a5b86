"""From what a user calls an instance, or a set of them, to the instances."""

import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gpu_de.errors import InputError
from gpu_de.formats.catalogue import Entry, catalogue, find, groups
from gpu_de.formats.folders import files_in
from gpu_de.formats.library import benchmark
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.reading import STANDARD_INPUT, read_file
from gpu_de.formats.taillard import generate_times
from gpu_de.problem.instance import Instance


def load(source: str | os.PathLike[str], **options: Any) -> Instance:
    """One instance: a benchmark's name, a file, `FILE:NAME`, `FILE:3`, or `-` for standard input.

    The options are those of `ReadOptions`, such as `rows="machines"` and `sheet="May"`.
    """
    source = os.fspath(source)
    if not _is_file(source) and len(entries := select_entries(source)) > 1:
        raise InputError(
            f"{source} is {len(entries)} instances; name one, such as {entries[0].name}"
        )
    if os.path.isdir(source) and not find(source):
        raise InputError(f"{source} is a folder; name one file in it, or give it to `gpu-de run`")
    instances = _resolve(source, ReadOptions(**options))
    if len(instances) > 1:
        raise InputError(
            f"{source} holds {len(instances)} instances ({_some_names(instances)});"
            f" pick one with {source}:NAME or {source}:1"
        )
    return instances[0]


def load_all(sources: Iterable[str | os.PathLike[str]], **options: Any) -> list[Instance]:
    """As `load`, and also ranges (`ta001..ta030`), families, `thesis`, folders and whole files."""
    chosen = ReadOptions(**options)
    return [instance for source in sources for instance in _resolve(os.fspath(source), chosen)]


def generate(jobs: int, machines: int, seed: int) -> Instance:
    """A new instance from Taillard's generator."""
    times = generate_times(jobs, machines, seed)
    return Instance(times, f"random{jobs}x{machines}_{seed}", layout="generated")


def select_entries(text: str) -> list[Entry]:
    """The entries of a name, a range or a group; none if it is none of these."""
    if text.lower() in groups():
        return groups()[text.lower()]
    ends = [entry for end in text.split("..") if (entry := find(end))]
    if len(ends) != text.count("..") + 1 or len(ends) > 2:
        return []
    entries = list(catalogue().values())
    first, last = entries.index(ends[0]), entries.index(ends[-1])
    if first > last:
        raise InputError(f"the range {text} runs backwards; write {ends[1].name}..{ends[0].name}")
    return entries[first : last + 1]


def _is_file(source: str) -> bool:
    return source == STANDARD_INPUT or (os.path.exists(source) and not os.path.isdir(source))


def _resolve(source: str, options: ReadOptions) -> list[Instance]:
    if _is_file(source):
        return read_file(source, options)
    # A name goes before a folder, which may well hold the results for that name.
    if entries := select_entries(source):
        return [benchmark(entry) for entry in entries]
    if os.path.isdir(source):
        return [
            instance for path in files_in(Path(source)) for instance in read_file(path, options)
        ]
    path, _, which = source.rpartition(":")
    if _is_file(path):
        return [_pick(read_file(path, options), which, path)]
    close = get_close_matches(source.lower(), [*catalogue(), *groups()], 1)
    hint = f"did you mean {close[0]}?" if close else "`gpu-de instances list` shows the names"
    raise InputError(f"{source!r} is neither a file nor the name of a benchmark; {hint}")


def _pick(instances: list[Instance], which: str, path: str) -> Instance:
    name = entry.name if (entry := find(which)) else which.lower()
    for number, instance in enumerate(instances, 1):
        if name in (str(number), instance.name.lower()):
            return instance
    raise InputError(
        f"{path} has no instance {which!r}; give a number from 1 to {len(instances)},"
        f" or a name ({_some_names(instances)})"
    )


def _some_names(instances: list[Instance]) -> str:
    return ", ".join(instance.name for instance in instances[:4]) + ", ..." * (len(instances) > 4)
