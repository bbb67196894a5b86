"""The benchmarks on this machine: those built in, and those in the user's data folder."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import platformdirs

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import Entry, entry_of, read_table
from gpu_de.formats.benchmarks.taillard import generate_times
from gpu_de.formats.files import replacing
from gpu_de.formats.loading.reading import read_file
from gpu_de.formats.output.text_files import instance_text
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.instance import Instance


def data_folder() -> Path:
    named = os.environ.get("GPU_DE_DATA") or platformdirs.user_data_dir("gpu-de", False)
    return Path(named).expanduser()


def is_available(entry: Entry) -> bool:
    return entry.source is None or _path(entry).is_file()


def how_to_get(entry: Entry) -> str:
    fetching = f"run `gpu-de instances fetch {entry.source}`"
    return f"{fetching}, or `gpu-de instances import FILE` if you have the file"


def benchmark(entry: Entry) -> Instance:
    """The instance of a catalogue entry, checked against its digest."""
    return _read(entry) if entry.source else _built_in(entry)


@lru_cache(8)  # A loop may name one at each call of `values`.
def _built_in(entry: Entry) -> Instance:
    return _read(entry)


def _read(entry: Entry) -> Instance:
    if not is_available(entry):
        raise InputError(f"{entry.name} is not on this machine yet: {how_to_get(entry)}")
    if entry.taillard_seed:
        times = generate_times(entry.jobs, entry.machines, entry.taillard_seed)
        instance = Instance(times, factories=entry.factories)
    elif entry.family == "carlier":
        rows = [row["times"].split() for row in read_table("carlier") if row["name"] == entry.name]
        instance = Instance(np.array(rows, np.int64))
    else:
        try:
            instance = read_file(_path(entry), ReadOptions())[0]
        except InputError as error:
            raise InputError(f"{error}. To mend it, {how_to_get(entry)}") from None
    if entry.digest not in (instance.digest, instance.file_digest):
        raise InputError(f"{_path(entry)} no longer holds {entry.name}: {how_to_get(entry)}")
    layout = "data folder" if entry.source else "built in"
    makespan = entry.best_known if entry.objective == "makespan" else None
    return replace(instance, name=entry.name, best_known=makespan, layout=layout)


def keep(instances: Iterable[Instance], content: Callable[[], bytes]) -> list[Entry]:
    """Put those that are benchmarks, and not built in, in the data folder.

    Those that are known by their file are kept as its `content`.
    """
    kept = []
    for instance in instances:
        if (entry := entry_of(instance)) and entry.source:
            try:
                data_folder().mkdir(parents=True, exist_ok=True)
            except OSError as error:
                fault = f"{data_folder()} cannot be made: {error.strerror}"
                raise InputError(f"{fault}; set GPU_DE_DATA to another folder") from None
            with replacing(_path(entry)) as scratch:
                scratch.write_bytes(content() if entry.file else instance_text(instance).encode())
            kept.append(entry)
    return kept


def import_files(paths: Iterable[Path], options: ReadOptions) -> tuple[set[Entry], int, list[str]]:
    """Returns what was kept, how many others are built in, and why any were skipped."""
    kept, built_in, skipped = set(), 0, []
    for path in paths:
        try:
            instances = read_file(path, options)
        except InputError as error:
            skipped.append(str(error))
            continue
        kept.update(keep(instances, path.read_bytes))
        entries = [entry_of(instance) for instance in instances]
        built_in += sum(bool(entry and not entry.source) for entry in entries)
        if strangers := entries.count(None):
            skipped.append(
                f"{path}: {strangers} of its {len(entries)} instances match no benchmark's digest;"
                " `gpu-de solve` takes such a file as it is"
            )
    return kept, built_in, skipped


def _path(entry: Entry) -> Path:
    return data_folder() / f"{entry.name}.txt"
