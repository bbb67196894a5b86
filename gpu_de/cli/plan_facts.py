"""What the summary tells a planner: how the table was read, and when the plan runs."""

from datetime import datetime
from typing import Any

from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable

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
    return facts


def plan_json(table: Timetable) -> dict[str, Any]:
    if not table.instance.calendar:
        return {}
    begin, end = table.instance.clock_span(0, table.makespan_ticks)
    return {"begin": begin.isoformat(), "end": end.isoformat()}


def _spelled(moment: datetime) -> str:
    return f"{moment:%a} {moment.isoformat(' ', 'seconds' if moment.second else 'minutes')}"
