"""`--help`, with the options in named groups."""

from typing import Any

from typer.core import TyperCommand

from gpu_de.cli import options as o

LIMITS = "Limits (each a number, or a formula such as n*m/2*30ms; the first ends a run)"
GROUPS = {
    "Problem": [*(each.name for each in o.PROBLEM), "then", "factories", "parallel", "no_idle"],
    "Search": ["algorithm", "algorithms", "trials", "runs", "seed", "first_run", "start"],
    LIMITS: ["time_limit", *(each.name for each in o.LIMITS), "at"],
    "Output": ["out", "json", *(each.name for each in o.SCHEDULE + o.FRONT), "pick"],
    "Hardware": [*(each.name for each in o.ENGINE), "scheduler"],
    "Reading files": [each.name for each in o.READING],
    "A line that is not free": [each.name for each in o.STOPS + o.REPLANNING],
}
FEWEST_TO_GROUP = 8  # Fewer options are read at a glance.


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        title_of = {name: title for title, names in GROUPS.items() for name in names}
        if len(parameters) < FEWEST_TO_GROUP:
            title_of = {}
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        sections |= {title: [] for title in GROUPS}
        for parameter in parameters:
            is_argument = parameter.param_type_name == "argument"
            title = "Arguments" if is_argument else title_of.get(str(parameter.name), "Options")
            if record := parameter.get_help_record(ctx):
                sections[title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
