"""The options that several commands share."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Command = Callable[..., None]
Flags = dict[str, Any]  # The flags of one group that have a value, by name.

INSTANCE_HELP = "A benchmark such as ta051, a file, FILE:NAME or FILE:3, or - for standard input."
ALGORITHM_HELP = (
    "auto (our best method), hybrid, exact, de, jade, sade, lshade, hdde, pso, ga, ig, ils, beam,"
    " neh, frb4, lr, cds, palmer, or your own as FILE.py:CLASS, with optional parameters:"
    " de:F=0.9,CR=0.1,strategy=best/1/exp,population=100."
)
_OBJECTIVE_HELP = (
    "makespan, flow-time, weighted-flow-time, tardiness, weighted-tardiness, max-tardiness,"
    " tardy-jobs, earliness-tardiness, weighted-earliness-tardiness, or your own as FILE.py:NAME."
    " Two or three, with commas, ask for their trade-off."
)
_THEN_HELP = (
    "An objective that breaks ties. In solve, auto takes the makespan for an objective with due"
    " dates, unless this says otherwise."
)
_FLOW_HELP = (
    "Between two machines a job may wait (plain), holds the first (blocking) or may not wait"
    " (no-wait). Under no-idle, no machine may wait between its first job and its last."
)
_EVALUATIONS_HELP = "Stop each run after E evaluations. de, jade, sade, pso, ga get 10,000 x jobs."
_COLUMN_HELP = (
    "The role of a column, row or key: job, machine, setup, quantity, base, release, due,"
    " weight, earliness, family, time, step, unit, parallel or ignore. Repeat it for several."
)
_STAGE_HELP = (
    "The columns A and B are unlike machines of one stage, and a job needs one of them. An empty"
    " cell means that it cannot use that one. Repeat it for several stages."
)
_DOWN_HELP = (
    'When a machine stands still, as in "Weld=2027-04-26T06:00/10:00". Work pauses meanwhile.'
    " Repeat it for several."
)
_HOURS_HELP = 'When the line works, as in "mon-fri 08:00-12:00,13:00-17:00"; by default always.'

SOURCES_HELP = "Names, ranges (ta001..ta030), families (taillard), thesis, files or folders."

OneInstance = Annotated[str, Argument(metavar="INSTANCE", help=INSTANCE_HELP)]
Algorithm = Annotated[str, Option("--algorithm", "-a", metavar="NAME", help=ALGORITHM_HELP)]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Out = Annotated[Path, Option(metavar="DIR", help="The experiment. The same command resumes it.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder that `run` wrote to.")]
Runs = Annotated[int, Option(metavar="N", help="Runs of each algorithm on each instance.")]
Seed = Annotated[int, Option(metavar="S", help="With a run's number, it fixes the run.")]
TimeLimit = Annotated[str | None, Option(metavar="SECONDS", help="The time for each run.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def flag(name: str, metavar: str, text: str, kind: Any = str, default: Any = None) -> Parameter:
    """Describes a flag that takes a value. `text` is its help."""
    annotation = Annotated[kind | None, Option(metavar=metavar, help=text)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def switch(spelling: str, text: str) -> Parameter:
    """Describes a flag that takes no value, such as `--header/--no-header`."""
    name = spelling.partition("/")[0].removeprefix("--").replace("-", "_")
    annotation = Annotated[bool | None, Option(spelling, help=text, show_default=False)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


PROBLEM = [
    flag("objective", "NAME[,NAME]", _OBJECTIVE_HELP, default="makespan"),
    flag("flow", "plain|blocking|no-wait|no-idle", _FLOW_HELP, default="plain"),
]
THEN = [flag("then", "NAME|none", _THEN_HELP)]
ENGINE = [
    flag("engine", "auto|array|fused", "All engines give the same results.", default="auto"),
    flag("device", "auto|cpu|gpu|gpu:N", "auto takes the faster one for the work.", default="auto"),
    flag("threads", "N", "CPU threads; by default, one for each core.", int),
]
LIMITS = [  # Each command has its own --time-limit.
    flag("cpu_limit", "SECONDS", "The CPU time of each run. A busy machine does not shorten it."),
    flag("generations", "G", "Stop each run after G generations."),
    flag("evaluations", "E", _EVALUATIONS_HELP),
    flag("target", "VALUE", "Stop a run when it has this value, or a better one."),
    flag("patience", "G", "Stop a run after G generations without a gain."),
]
SEARCH = [*LIMITS, flag("first_run", "K", "The number of the first run.", int, default=0), *ENGINE]
SCHEDULE = [
    flag("schedule", "FILE.csv|xlsx", "Write the start and end of every operation.", Path),
    flag("gantt", "FILE.png|svg|pdf", "Draw the schedule.", Path),
]
FRONT = [
    flag("front", "FILE.csv|xlsx", "With several objectives, write all points.", Path),
    flag("plot", "FILE.png|svg|pdf", "With several objectives, draw them.", Path),
]
STOPS = [
    flag("holidays", "DAY,DAY/DAY", "Days on which the whole line stands still.", list[str]),
    flag("available", "MACHINE=FROM", 'When a machine can begin, as in "Weld=10:00".', list[str]),
    flag("down", "MACHINE=FROM/TO", _DOWN_HELP, list[str]),
]
REPLANNING = [
    flag("replan", "PLAN", "A plan that --schedule wrote. What it has started stays.", Path),
    flag("now", "TIME", "With --replan, the moment from which the plan may change."),
]
READING = [  # The flags of `ReadOptions`.
    flag("mapping", "FILE.toml", "How to read the table, as `instances map` writes it.", Path),
    flag("machines", "A,B", "The only columns that are machines, along the route."),
    flag("column", "NAME=ROLE", _COLUMN_HELP, list[str]),
    flag("stage", "NAME=A,B", _STAGE_HELP, list[str]),
    flag("times", "per-piece|per-job", "Whether the quantity multiplies the times."),
    flag("unit", "s|min|h|d", "The unit of the times that name none."),
    flag("setups", "FILE|none", "Changeovers between families, as a from-to matrix."),
    flag("begin", "2026-03-02T08:00", "When the plan starts; it then has real dates."),
    flag("hours", "SHIFTS", _HOURS_HELP),
    *STOPS,
    flag("dates", "day-month|month-day", "What a date such as 3/4/26 means."),
    flag("rows", "jobs|machines", "What the file's rows are."),
    switch("--header/--no-header", "Whether the first row is a header."),
    switch("--labels/--no-labels", "Whether the first column names the rows."),
    flag("totals", "none|row|column|both", "Whether the last row or column holds sums."),
    flag("decimal", "point|comma", "The file's decimal mark."),
    flag("clock", "h:mm|m:ss", "What a time such as 1:30 means."),
    flag("route", "listed|numbered", "The order of machines such as M2, M1."),
    switch("--empty-as-zero", "Read a missing time as 0."),
    switch("--empty-as-skip", "A job skips a machine where it has no time."),
    flag("sheet", "NAME", "The sheet of a workbook, by name or number."),
    flag("encoding", "NAME", "The file's encoding, such as cp1250."),
]
LOADING = [  # The keywords of `load`.
    flag("factories", "F", "So many identical lines. Each job is made in one of them."),
    flag("parallel", "2,1,3", "The identical machines of each stage, or one number for all."),
    flag("no_idle", "2,4", "The machines that must work without a gap, by number or name."),
    *READING,
]


def with_flags(**groups: list[Parameter]) -> Callable[[Command], Command]:
    """Puts a group of flags in place of each named parameter, which then gets them as `Flags`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**arguments: Any) -> None:
            gathered = {}
            for name, group in groups.items():
                values = {each.name: arguments.pop(each.name) for each in group}
                gathered[name] = {
                    k: value for k, value in values.items() if value not in (None, [])
                }
            command(**arguments, **gathered)

        own = signature(command).parameters
        parameters = [each for name in own for each in groups.get(name, [own[name]])]
        vars(gathering)["__signature__"] = Signature(parameters)
        gathering.__annotations__ = {each.name: each.annotation for each in parameters}
        return gathering

    return decorate
