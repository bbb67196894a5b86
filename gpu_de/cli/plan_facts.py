"""What the summary tells a planner: how the table was read, and when the plan runs."""

from datetime import datetime
from typing import Any

from gpu_de.formats.output.plan import job_changes
from gpu_de.phrases import count, some_of
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable

MOST_CHANGED = 20  # Of the jobs in one line. The plan and --json have them all.
MOST_NAMES = 8  # Of the machines. Every other heading is shown.


def role_facts(instance: Instance) -> dict[str, str]:
    names: dict[str, list[str]] = {}
    for name, role in instance.roles:
        names.setdefault(role, []).append(name)
    if len(machines := names.get("machine", [])) > MOST_NAMES:
        machines[MOST_NAMES - 1 : -1] = [f"{len(machines) - MOST_NAMES} more"]
    roles = "; ".join(f"{role}: {', '.join(own)}" for role, own in names.items())
    return {"Roles": roles} if roles else {}


def plan_facts(table: Timetable) -> dict[str, str]:
    instance = table.instance
    facts = {}
    if instance.calendar:
        facts["Plan"] = " to ".join(map(_spelled, instance.clock_span(0, table.makespan_ticks)))
    if instance.due and instance.job_names:
        facts["Late"] = ", ".join(map(instance.job_name, table.sequence[table.late])) or "none"
    if past := instance.past:
        kept = f"{count(len(past.kept), 'operation')} of {count(len(past.started), 'job')}"
        facts["Kept"] = f"{kept}, which had started"
        for change, names in _changed_names(table).items():
            if names or change == "later" or (change == "newly late" and instance.due):
                facts[change.capitalize()] = some_of(names, MOST_CHANGED) or "none"
    return facts


def _changed_names(table: Timetable) -> dict[str, list[str]]:
    instance = table.instance
    changes = {
        name: list(map(instance.job_name, jobs)) for name, jobs in job_changes(table).items()
    }
    return changes | {"dropped": list(instance.past.dropped if instance.past else ())}


def plan_json(table: Timetable) -> dict[str, Any]:
    instance = table.instance
    fields: dict[str, Any] = {}
    if instance.calendar:
        begin, end = instance.clock_span(0, table.makespan_ticks)
        fields.update(begin=begin.isoformat(), end=end.isoformat())
    if past := instance.past:
        changes = {name.replace(" ", "_"): jobs for name, jobs in _changed_names(table).items()}
        started = list(map(instance.job_name, past.started))
        fields["replan"] = {
            "now": instance.in_units(past.now).item(),
            "started": started,
            **changes,
        }
    return fields


def _spelled(moment: datetime) -> str:
    return f"{moment:%a} {moment.isoformat(' ', 'seconds' if moment.second else 'minutes')}"
