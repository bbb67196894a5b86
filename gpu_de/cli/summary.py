"""What `solve` and `evaluate` say."""

import shlex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.cli.terminal import count
from gpu_de.formats.benchmarks.catalogue import Entry, entry_of
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import timetable
from gpu_de.solving.result import Result


def instance_json(instance: Instance) -> dict[str, Any]:
    names = {"job_names": instance.job_names, "machine_names": instance.machine_names}
    entry = entry_of(instance)
    return {
        "name": instance.name,
        "jobs": instance.jobs,
        "machines": instance.machines,
        "best_known": instance.best_known,
        "published_lower_bound": entry and entry.published_lower_bound,
        "published_lower_bound_source": entry and entry.published_lower_bound_source,
        "layout": instance.layout,
        **{key: value for key, value in names.items() if value},
    }


def result_json(result: Result) -> dict[str, Any]:
    runs = zip(
        result.runs.tolist(),
        result.makespans.tolist(),
        result.sequences + 1,
        result.generations.tolist(),
        result.convergence,
        strict=True,
    )
    start = None if result.start is None else timetable(result.instance, result.start).makespan
    return {
        "instance": instance_json(result.instance),
        "algorithm": str(result.algorithm),
        "parameters": result.algorithm.parameters(),
        "engine": result.engine,
        "device": result.device,
        "hardware": result.hardware,
        "seed": result.seed,
        "seconds": result.seconds,
        "evaluations": result.evaluations,
        "lower_bound": result.lower_bound,
        "gap_percent": _above(result.best_makespan, result.lower_bound),
        "optimal": result.optimal,
        "start_makespan": start,
        "best": {
            "run": int(result.runs[result.best_index]),
            "makespan": result.best_makespan,
            "sequence": (result.best_sequence + 1).tolist(),
        },
        "runs": (
            {
                "run": run,
                "makespan": makespan,
                "sequence": sequence.tolist(),
                "generations": generations,
                "convergence": [
                    [int(generation), best] for generation, best in convergence.tolist()
                ],
            }
            for run, makespan, sequence, generations, convergence in runs
        ),
    }


def instance_fact(instance: Instance) -> str:
    size = f"{count(instance.jobs, 'job')} x {count(instance.machines, 'machine')}"
    return f"{instance.name}: {size} ({instance.layout})"


def makespan_fact(instance: Instance, ticks: int) -> str:
    text = instance.spell(ticks)
    if instance.durations:
        minutes, seconds = divmod(int(ticks) // 10**instance.decimals, 60)
        text += f" s ({minutes // 60}:{minutes % 60:02}:{seconds:02})"
    if instance.best_known:
        above = _above(ticks, instance.best_known)
        if above < 0:
            text += f" ({-above:.2f} % below our table's {instance.best_known}, which may be dated)"
        else:
            text += f" ({above:.2f} % above the best known, {instance.best_known})"
    return text


def published_bound(entry: Entry) -> str:
    """What kind of bound the benchmark table has, and from where."""
    source = entry.published_lower_bound_source
    if source == "two-machine":
        return "the benchmark table's two-machine bound"
    solved = entry.published_lower_bound == entry.best_known
    return f"the published {'optimum' if solved else 'bound'}, from {source}"


def bound_fact(result: Result) -> str:
    """The search's own bound or, where that is weaker, the benchmark table's."""
    bound, origin = result.lower_bound, ""
    entry = entry_of(result.instance)
    if entry and entry.published_lower_bound > bound:
        bound, origin = entry.published_lower_bound, f"{published_bound(entry)}; "
    gap = _above(result.best_makespan, bound)
    verdict = "the best is optimal" if result.best_makespan == bound else f"gap {gap:.2f} %"
    return f"{bound} ({origin}{verdict})"


def sequence_facts(instance: Instance, sequence: NDArray[np.int32]) -> dict[str, str]:
    facts = {"Sequence": ",".join(map(str, sequence + 1))}
    if instance.job_names:
        facts["Jobs"] = " > ".join(map(instance.job_name, sequence.tolist()))
    if instance.machine_names:
        facts["Machines"] = " > ".join(instance.machine_names)
    return facts


def result_facts(result: Result) -> dict[str, str]:
    instance, makespans, ticks = result.instance, result.makespans, result.makespan_ticks
    facts = {
        "Instance": instance_fact(instance),
        "Algorithm": f"{result.algorithm}, {count(len(makespans), 'run')}, seed {result.seed}",
        "Best": makespan_fact(instance, ticks.min()),
    }
    if np.array_equal(result.best_sequence, np.arange(instance.jobs)) and not result.optimal:
        facts["Best"] += "; this is only the jobs as listed"
    if len(makespans) > 1:
        digits, mean = 2 + min(instance.decimals, 4), makespans.mean()
        above = f" ({_above(mean, instance.best_known):.2f} % above)" if instance.best_known else ""
        facts["Mean"] = f"{mean:.{digits}f}{above}"
        facts["Deviation"] = f"{makespans.std(ddof=1):.{digits}f}"
        facts["Worst"] = instance.spell(ticks.max())
    facts["Lower bound"] = bound_fact(result)
    if result.start is not None:
        start = timetable(instance, result.start).end_ticks[-1, -1]
        gain = start - ticks.min()
        facts["Start"] = (
            f"{instance.spell(start)} (gain {instance.spell(gain)},"
            f" {100 * gain / max(start, 1):.2f} %)"
        )
    facts |= sequence_facts(instance, result.best_sequence)
    rate = result.evaluations / max(result.seconds, 1e-9) / 1e6
    facts["Speed"] = (
        f"{result.evaluations:,} evaluations in {result.seconds:.2f} s ({rate:,.2f} million a"
        " second)"
    )
    facts["Engine"] = f"{result.engine} on {result.device} ({result.hardware})"
    return facts


def replay_fact(result: Result, algorithm: str) -> str:
    """The options that repeat the best run, as a shell takes them."""
    run, generations = result.runs[result.best_index], result.generations[result.best_index]
    start = "" if result.start is None else f" --start {','.join(map(str, result.start + 1))}"
    return (
        f"-a {shlex.quote(algorithm)} --seed {result.seed} --first-run {run}"
        f" --generations {generations}{start}"
    )


def _above(value: float, reference: float) -> float:
    return 100 * (value - reference) / reference if reference else 0.0
