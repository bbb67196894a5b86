"""From what a user calls an instance, or a set of them, to the instances."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from numbers import Number
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.errors import InputError, log
from gpu_de.formats.benchmarks.catalogue import Entry, catalogue, entry_of, find, groups
from gpu_de.formats.benchmarks.structures import structured_times, unlike_times
from gpu_de.formats.folders import files_in
from gpu_de.formats.loading.library import benchmark
from gpu_de.formats.loading.mapping import with_mapping
from gpu_de.formats.loading.old_plan import read_old_plan
from gpu_de.formats.loading.reading import (
    STANDARD_INPUT,
    read_file,
    read_frame,
    refuse_table_options,
)
from gpu_de.formats.loading.replan import replanned
from gpu_de.formats.loading.timing import with_timing
from gpu_de.formats.output.mapping_file import mapping_text
from gpu_de.formats.tables.cells.frame import has_names, is_frame
from gpu_de.formats.values.notice import noticing
from gpu_de.formats.values.options import ReadOptions
from gpu_de.phrases import some_of
from gpu_de.problem.instance import Instance, stage_fields
from gpu_de.problem.machines import factory_count, machine_counts
from gpu_de.shell import quoted_path

Source: TypeAlias = str | os.PathLike[str]
InstanceLike: TypeAlias = Instance | Source | ArrayLike
MACHINE_OPTIONS = ("parallel", "no_idle", "factories")  # The keywords of `with_machines`.


def load(
    source: Source | ArrayLike,
    *,
    parallel: ArrayLike | None = None,
    no_idle: ArrayLike | None = None,
    factories: int | None = None,
    replan: Source | None = None,
    now: str | float | date | None = None,
    **options: Any,
) -> Instance:
    """Returns one instance, from a benchmark's name, a file or a table.

    Args:
        source: A name such as `ta051`, a file, `FILE:NAME` or `FILE:3` for one of a file's
            instances, `-` for standard input, or a pandas DataFrame.
        parallel: The machines of each stage, or one number for all, in place of the instance's own.
        no_idle: The no-idle machines, in place of the instance's own: a boolean for each machine,
            or text such as `2,4` with their numbers from 1 or their names.
        factories: The number of identical lines, in place of the instance's own.
        replan: A plan that `--schedule` wrote. What it starts before `now` stays as it is, and
            `solve` plans the other jobs after that.
        now: The moment of that replan: a date and a time, or a number in the unit of the times.
        options: How to read a table. They are the command's flags as keywords: `mapping`,
            `machines`, `column`, `stage`, `times`, `unit`, `setups`, `begin`, `hours`,
            `holidays`, `available`, `down`, `dates`, `rows`, `header`, `labels`, `totals`,
            `decimal`, `clock`, `route`, `empty_as_zero`, `empty_as_skip`, `sheet` and `encoding`.
    """
    if (replan is None) != (now is None):
        raise InputError(
            "--replan and --now go together: the old plan, and from when it may change"
        )
    chosen = ReadOptions(**options, now=now)
    if replan is None:
        return with_machines(_only_instance(source, chosen), parallel, no_idle, factories)
    plan = read_old_plan(Path(replan), chosen.encoding)
    instance = _only_instance(source, replace(chosen, past_families=plan.families))
    return replanned(
        with_machines(instance, parallel, no_idle, factories), plan, with_mapping(chosen)
    )


def _only_instance(source: Source | ArrayLike, options: ReadOptions) -> Instance:
    if is_frame(source):
        return read_frame(source, options)
    source = _text(source)
    if not _is_file(source) and len(entries := select_entries(source)) > 1:
        example = entries[0].name
        raise InputError(f"{source} is {len(entries)} instances; name one, such as {example}")
    if os.path.isdir(source) and not find(source):
        raise InputError(f"{source} is a folder; name one file in it, or give it to `gpu-de run`")
    instances = _resolve(source, options)
    if len(instances) > 1:
        raise InputError(
            f"{source} holds {len(instances)} instances ({_some_names(instances)});"
            f" pick one with {quoted_path(f'{source}:NAME')} or {quoted_path(f'{source}:1')}"
        )
    return instances[0]


def load_all(
    sources: Source | Iterable[Source],
    *,
    parallel: ArrayLike | None = None,
    no_idle: ArrayLike | None = None,
    factories: int | None = None,
    **options: Any,
) -> list[Instance]:
    """Returns all the instances of one source, or of several.

    Args:
        sources: Names, ranges such as `ta001..ta030`, families, `thesis`, files or folders.
        parallel: As `load` takes it.
        no_idle: As `load` takes it.
        factories: As `load` takes it.
        options: As `load` takes them.
    """
    chosen = ReadOptions(**options)
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable):
        sources = [sources]
    instances = [instance for source in sources for instance in _resolve(_text(source), chosen)]
    return [with_machines(instance, parallel, no_idle, factories) for instance in instances]


def instances_map(source: Source | ArrayLike, **options: Any) -> str:
    """Returns the text of a mapping file, which says how a table was read and marks the guesses.

    A table that is refused gets one too, if its headings could be found.

    Args:
        source: A file, `-` for standard input, or a pandas DataFrame.
        options: As `load` takes them. The mapping keeps them, but for those of the calendar.
    """
    chosen, opening = ReadOptions(**options), "This is how gpu-de read the table."
    if chosen.mapping:
        raise InputError("a mapping is written from a table alone; leave out --mapping")
    with noticing("", is_quiet=True) as notice:
        try:
            load(source, **options)
        except InputError as error:
            if "columns" not in notice.headings:
                raise
            opening = f"The table is refused as it stands: {error}"
            log.warning("%s", opening)
    if "columns" not in notice.headings:
        raise InputError(f"{source!s} is no table with headings, and needs no mapping")
    return mapping_text(notice, chosen, opening)


def as_instance(instance: InstanceLike) -> Instance:
    if isinstance(instance, Instance):
        return instance
    return load(instance) if isinstance(instance, str | os.PathLike) else _from_array(instance)


def as_instances(sources: InstanceLike | Iterable[InstanceLike]) -> list[Instance]:
    """An array is named after its times, so that it has the same name in every experiment."""
    if isinstance(sources, Instance):
        return [sources]
    if isinstance(sources, str | os.PathLike):
        return load_all([sources])
    if isinstance(sources, Iterable) and getattr(sources, "ndim", 1) not in (0, 2):
        items: list[Any] = list(sources)
        if not items or not _is_row(items[0]):
            return [instance for item in items for instance in as_instances(item)]
        sources = items
    instance = _from_array(sources)
    return [replace(instance, name=f"{instance.jobs}x{instance.machines}_{instance.digest[:8]}")]


def generate(
    jobs: int,
    machines: int,
    seed: int,
    structure: str = "uniform",
    *,
    factories: int = 1,
    unlike: ArrayLike | None = None,
) -> Instance:
    """Returns a new instance from Taillard's generator.

    Args:
        jobs: The number of jobs, up to 5,000.
        machines: The number of machines, up to 500.
        seed: The generator's seed, from 1 to 2,147,483,646.
        structure: `uniform`, `job-correlated`, `machine-correlated` or `bottleneck`.
        factories: The number of identical lines.
        unlike: The unlike machines of each stage, or one number for all. Each draws its own times,
            and about a fifth of them cannot do a job.
    """
    times = structured_times(jobs, machines, seed, structure)
    kind = "random" if structure == "uniform" else structure
    instance = Instance(times, f"{kind}{jobs}x{machines}_{seed}", layout="generated")
    if counts := machine_counts(_numbers(1 if unlike is None else unlike), machines):
        table = unlike_times(jobs, counts, seed, structure)
        instance = replace(instance, name=f"{instance.name}_unlike", **stage_fields(table, counts))
    if factory_count(factories) > 1:
        if counts:
            raise InputError("factories do not combine with unlike machines. Leave one of them out")
        instance = replace(instance, name=f"{instance.name}_f{factories}", factories=factories)
    return instance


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


def _from_array(array: Any) -> Instance:
    """A DataFrame with names is a table."""
    if is_frame(array) and (has_names(array.columns) or has_names(array.index)):
        return read_frame(array, ReadOptions())
    return Instance.of(array)


def with_machines(
    instance: Instance, parallel: Any = None, no_idle: Any = None, factories: Any = None
) -> Instance:
    """`parallel` may be text such as `2,1,3`, and `no_idle` text such as `2,4`."""
    try:
        if isinstance(no_idle, str):
            no_idle = _named_machines(no_idle, instance)
        changed = instance if no_idle is None else instance.with_no_idle(no_idle)
        changed = changed if parallel is None else changed.with_parallel(_numbers(parallel))
        changed = changed if factories is None else changed.with_factories(factories)
    except InputError as error:
        raise InputError(f"{instance.name}: {error}") from None
    if changed.factories != instance.factories and (entry := entry_of(changed)):
        return replace(changed, best_known=entry.best_known)
    return changed


def _numbers(given: Any) -> Any:
    """Splits text that lists several numbers."""
    words = re.split(r"\s*,\s*|\s+", given.strip()) if isinstance(given, str) else []
    return words if len(words) > 1 else given


def _named_machines(text: str, instance: Instance) -> list[bool]:
    """Marks the machines that a text lists by their numbers from 1, or by their names."""
    known = {name: machine for machine, name in enumerate(instance.machine_names)}
    known |= {str(machine + 1): machine for machine in range(instance.machines)}
    text = text.strip()
    if text.lower() in ("all", "none") and text not in known:
        return [text.lower() == "all"] * instance.machines
    are_numbers = re.fullmatch(r"[0-9\s,]*[0-9]", text)
    words = re.findall("[0-9]+", text) if are_numbers else [w.strip() for w in text.split(",")]
    if strays := [word for word in words if word not in known]:
        rule = f"--no-idle takes machines from 1 to {instance.machines}, their names, all or none"
        raise InputError(f"{rule}; not {strays[0][:40]!r}")
    chosen = {known[word] for word in words}
    return [machine in chosen for machine in range(instance.machines)]


def _text(source: object) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a source is a name or a path, not {type(source).__name__}; Instance.of takes an array"
        )
    return os.fspath(source)


def _is_row(item: object) -> bool:
    if isinstance(item, np.ndarray):
        return item.ndim == 1
    return isinstance(item, list | tuple) and all(isinstance(time, Number) for time in item)


def _is_file(source: str) -> bool:
    return source == STANDARD_INPUT or (os.path.exists(source) and not os.path.isdir(source))


def _resolve(source: str, options: ReadOptions) -> list[Instance]:
    if _is_file(source):
        return read_file(source, options)
    # A name goes before a folder, which may well hold the results for that name.
    if entries := select_entries(source):
        refuse_table_options(options)
        return [with_timing(benchmark(entry), options) for entry in entries]
    if os.path.isdir(source):
        return [each for path in files_in(Path(source)) for each in read_file(path, options)]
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
    return some_of([instance.name for instance in instances], 4)
