"""What `solve` and `evaluate` say."""

import numpy as np

from gpu_de.arrays import Jobs
from gpu_de.cli.front_summary import front_fact
from gpu_de.cli.options import Flags
from gpu_de.cli.plan_facts import plan_facts, role_facts
from gpu_de.cli.terminal import engine_fact
from gpu_de.formats.benchmarks.catalogue import Entry, best_known, entry_for
from gpu_de.formats.loading.load import MACHINE_OPTIONS
from gpu_de.formats.sequence import job_names_text, spell_sequence, spelled_fields
from gpu_de.formats.values.options import STOP_OPTIONS
from gpu_de.phrases import count, some_of, those_that_hold
from gpu_de.problem.instance import SHOWN_DECIMALS, Instance
from gpu_de.problem.objectives import OBJECTIVES, Objective
from gpu_de.problem.orders import checked_orders
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable, timetable
from gpu_de.shell import quoted
from gpu_de.solving.result import Result


def instance_fact(instance: Instance) -> str:
    columns = count(instance.machines, "stage" if instance.parallel else "machine")
    size = f"{count(instance.jobs, 'job')} x {columns}"
    no_idle = ",".join(map(str, np.flatnonzero(instance.no_idle) + 1))
    counts = ",".join(map(str, instance.parallel))
    data = {
        f"{instance.factories} factories": instance.factories > 1,
        f"{'unlike' if instance.unit_times else 'parallel'} machines {counts}": counts,
        f"no-idle machines {no_idle}": no_idle,
        "release dates": instance.release,
        "due dates": instance.due,
        "weights": instance.weights,
        "earliness weights": instance.earliness_weights,
        "setups": instance.setups,
        "skipped machines": instance.skips is not None,
        "available times": "available times" in instance.shop_data,
        "downtime": "downtimes" in instance.shop_data,
        "holidays": instance.calendar and instance.calendar.holidays,
    }
    fact, held = f"{instance.name}: {size} ({instance.layout})", those_that_hold(data, ", ")
    return f"{fact}, with {held}" if held else fact


def problem_facts(problem: Problem) -> dict[str, str]:
    facts = {"Instance": instance_fact(problem.instance), **role_facts(problem.instance)}
    if (problem.objective, problem.flow) != ("makespan", "plain") or problem.then:
        facts["Problem"] = f"{problem.objective}, {problem.flow} flow"
    if problem.then:
        facts["Problem"] += f", ties by {problem.then.name}"
    return facts


def value_fact(problem: Problem, ticks: int) -> str:
    text, known = problem.figure(ticks), best_known(problem)
    if problem.rule.is_time and problem.instance.durations:
        minutes, seconds = divmod(int(ticks) // 10**problem.decimals, 60)
        text += f" s ({minutes // 60}:{minutes % 60:02}:{seconds:02})"
    elif problem.rule.is_time and problem.instance.unit:
        text += f" {problem.instance.unit}"
    if known is None:
        return text
    above = percent_above(ticks, known)
    if above is None:
        return f"{text} (the best known is 0)"
    if above < 0:
        return f"{text} ({-above:.2f} % below our table's {known}, which may be dated)"
    return f"{text} ({above:.2f} % above the best known, {known})"


def value_facts(problem: Problem, table: Timetable) -> dict[str, str]:
    ticks = {single: table.value_ticks(single.rule) for single in problem.singles}
    return {one.objective.capitalize(): value_fact(one, ticks[one]) for one in problem.singles}


def measures_facts(problem: Problem, table: Timetable) -> dict[str, str]:
    """Returns the line with the objectives besides the problem's own."""
    figures = {
        name: Problem(problem.instance, name).figure(ticks)
        for name, ticks in table.measure_ticks().items()
        if name not in problem.objectives and _adds_to_measures(OBJECTIVES[name], problem)
    }
    if (then := problem.then) and then.name not in figures:
        figures[then.name] = Problem(problem.instance, then).figure(table.value_ticks(then))
    others = ", ".join(f"{name} {figure}" for name, figure in figures.items())
    return {"Measures": others} if others else {}


def _adds_to_measures(objective: Objective, problem: Problem) -> bool:
    """Weighted objectives need weights to differ from the others. Earliness needs a reason too."""
    instance = problem.instance
    if objective.early:
        is_asked = any(rule.early for rule in problem.rules) and not objective.weighted
        return is_asked or bool(instance.earliness_weights)
    return bool(instance.weights) or not objective.weighted


def due_date_hint(problem: Problem, table: Timetable) -> str | None:
    if not problem.instance.due or problem.uses_due_dates:
        return None
    return (
        f"The objective {problem.objective} does not use the due dates, and this sequence has"
        f" {count(int(table.late.sum()), 'late job')}. --objective tardiness uses them."
    )


def no_wait_hint(table: Timetable) -> str | None:
    """A plan counts working time, so even a job that may not wait pauses between two shifts."""
    instance = table.instance
    if table.flow != "no-wait" or not instance.calendar:
        return None
    paused = []
    for job, starts, ends in zip(table.sequence, table.start_ticks, table.end_ticks, strict=True):
        start, end = instance.clock_span(starts[0], ends[-1])
        worked = instance.calendar.seconds_until(end) - instance.calendar.seconds_until(start)
        if (end - start).total_seconds() > worked:
            paused.append(instance.job_name(job))
    if not paused:
        return None
    return (
        f"The flow is no-wait, but {count(len(paused), 'job')} would pause overnight or in a break:"
        f" {some_of(paused, 8)}. Work stops outside --hours, even in the middle of a job."
    )


def evaluation_facts(problem: Problem, table: Timetable) -> dict[str, str]:
    facts = problem_facts(problem) | value_facts(problem, table) | measures_facts(problem, table)
    facts |= sequence_facts(problem.instance, table.rows)
    return facts | plan_facts(table)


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
    if bound is None:
        return "none, for an own objective"
    entry = entry_for(result.problem)
    if entry and entry.published_lower_bound > bound:
        bound, origin = entry.published_lower_bound, f"{published_bound(entry)}; "
    gap = percent_above(result.best_value, bound)
    verdict = "no proof" if gap is None else f"gap {gap:.2f} %"
    verdict = "the best is optimal" if result.best_value == bound else verdict
    if result.instance.hidden_digits:
        bound = round(bound, SHOWN_DECIMALS)
    return f"{bound} ({origin}{verdict})"


def sequence_facts(instance: Instance, rows: Jobs) -> dict[str, str]:
    facts = {name.capitalize(): text for name, text in spelled_fields(rows, instance, ",").items()}
    if instance.job_names:
        facts["Jobs"] = job_names_text(rows, instance)
    if instance.machine_names:
        facts["Machines"] = " > ".join(instance.machine_names)
    return facts


def result_facts(result: Result, table: Timetable, picked: int = 0) -> dict[str, str]:
    problem = result.problem
    facts = problem_facts(problem)
    facts["Algorithm"] = f"{result.algorithm}, {count(len(result.runs), 'run')}, seed {result.seed}"
    if problem.has_front:
        facts |= _front_facts(result, table, picked)
    else:
        facts |= _best_facts(result)
    facts |= measures_facts(problem, table)
    is_sequence_enough = result.instance.parallel and result.best_orders is None
    facts |= sequence_facts(result.instance, table.rows[:1] if is_sequence_enough else table.rows)
    facts |= plan_facts(table)
    rate = result.evaluations / max(result.seconds, 1e-9) / 1e6
    spent = f"{result.evaluations:,} evaluations in {result.seconds:.2f} s"
    facts["Speed"] = f"{spent} ({rate:,.2f} million a second)"
    if result.python_share is not None:
        facts["Python"] = f"{100 * result.python_share:.0f} % of the time"
    facts["Engine"] = engine_fact(vars(result))
    return facts


def _front_facts(result: Result, table: Timetable, picked: int) -> dict[str, str]:
    problem, facts = result.problem, {"Front": front_fact(result)}

    def point_of(schedule: Timetable) -> str:
        values = {
            one.objective: one.figure(schedule.value_ticks(one.rule)) for one in problem.singles
        }
        return ", ".join(f"{name} {value}" for name, value in values.items())

    if result.start is not None:
        facts["Start"] = point_of(timetable(result.instance, result.start, result.flow))
    if result.instance.roles:
        facts["As listed"] = point_of(listed_timetable(problem))
    facts["Point"] = str(picked + 1)
    if picked == result.front.balanced:
        facts["Point"] += ", the balanced choice"
    elif picked == result.front.default_pick:
        facts["Point"] += ", the most balanced with nothing late"
    return facts | value_facts(problem, table)


def _best_facts(result: Result) -> dict[str, str]:
    problem, instance = result.problem, result.instance
    values, ticks = result.values, result.value_ticks
    facts = {"Best": value_fact(problem, ticks.min())}
    listed = np.arange(instance.jobs, dtype=np.int32)
    is_listed = np.array_equal(result.best_sequence, listed) and not result.optimal
    if is_listed and ticks.min() == problem.exact.values(listed):
        facts["Best"] += "; this is only the jobs as listed"
    if len(values) > 1:
        digits, mean, known = 2 + min(problem.decimals, 4), values.mean(), best_known(problem)
        above = f" ({percent_above(mean, known):.2f} % above)" if known else ""
        facts["Mean"] = f"{mean:.{digits}f}{above}"
        facts["Deviation"] = f"{values.std(ddof=1):.{digits}f}"
        facts["Worst"] = problem.figure(ticks.max())
    facts["Lower bound"] = bound_fact(result)
    if result.start is not None:
        start = timetable(instance, result.start, result.flow).value_ticks(problem.rule)
        facts["Start"] = _gain_fact(problem, start, int(ticks.min()))
    if instance.roles:  # A table's order is someone's plan, and a benchmark's is not.
        as_listed = listed_timetable(problem).value_ticks(problem.rule)
        facts["As listed"] = _gain_fact(problem, as_listed, int(ticks.min()))
    return facts


def replay_fact(result: Result, algorithm: str, flags: Flags) -> str:
    """The options that repeat the best run, as a shell takes them."""
    run, generations = result.runs[result.best_index], result.generations[result.best_index]
    if result.cut_short[result.best_index]:
        return f"none, since the run stopped inside generation {generations}"
    if result.is_paced[result.best_index]:
        return "none, since the run has followed its progress through the budget"
    words = []
    if result.problem.has_own_objective:
        words.append(f"--objective {quoted(flags['objective'])}")
    elif result.objective != "makespan":
        words.append(f"--objective {result.problem.objective}")
    if result.then:
        words.append(f"--then {quoted(flags.get('then', result.then))}")
    if result.flow != "plain":
        words.append(f"--flow {result.flow}")
    for name in MACHINE_OPTIONS:
        if name in flags:
            words.append(f"--{name.replace('_', '-')} {quoted(flags[name])}")
    for name in (*STOP_OPTIONS, "replan", "now"):
        given = flags.get(name, [])
        words += [f"--{name} {quoted(str(each))}" for each in np.atleast_1d(given)]
    words.append(f"-a {quoted(algorithm)} --seed {result.seed}")
    words.append(f"--first-run {run} --generations {generations}")
    if result.start is not None:
        start = checked_orders(result.start, result.instance)
        words.append(f"--start {spell_sequence(start, result.instance)}")
    return " ".join(words)


def listed_timetable(problem: Problem) -> Timetable:
    return timetable(problem.instance, np.arange(problem.instance.jobs), problem.flow)


def _gain_fact(problem: Problem, before: int, after: int) -> str:
    gain = before - after
    percent = 100 * gain / max(abs(before), 1)
    return f"{problem.figure(before)} (gain {problem.figure(gain)}, {percent:.2f} %)"


def percent_above(value: float, reference: float) -> float | None:
    """Returns the excess in per cent. It is None if the reference is 0, and the value is not."""
    if not reference:
        return None if value else 0.0
    return 100 * (value - reference) / reference
