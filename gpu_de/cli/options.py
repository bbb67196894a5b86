"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

INSTANCE_HELP = "A benchmark such as ta051, a file, FILE:NAME or FILE:3, or - for standard input."
ALGORITHM_HELP = (
    "auto (our best method), hybrid, exact, de, jade, sade, pso, ga, neh, ig or beam, with"
    " optional parameters: de:F=0.9,CR=0.1,strategy=best/1/exp,population=100."
)

OneInstance = Annotated[str, Argument(metavar="INSTANCE", help=INSTANCE_HELP)]
Objective = Annotated[
    str,
    Option(
        metavar="NAME[,NAME]",
        help="makespan, flow-time, weighted-flow-time, tardiness, weighted-tardiness,"
        " max-tardiness or tardy-jobs. Two or three, with commas, ask for their trade-off.",
    ),
]
Flow = Annotated[
    str,
    Option(
        metavar="plain|blocking|no-wait",
        help="Between two machines a job may wait, holds the first, or may not wait at all.",
    ),
]
Parallel = Annotated[
    str | None,
    Option(metavar="2,1,3", help="The identical machines of each stage, or one number for all."),
]
Seed = Annotated[int, Option(metavar="S", help="With a run's number, it fixes the run.")]
FirstRun = Annotated[int, Option(metavar="K", help="The number of the first run.")]
Generations = Annotated[int | None, Option(metavar="G", help="Stop each run after G generations.")]
Evaluations = Annotated[
    int | None,
    Option(
        metavar="E",
        help="Stop each run after E evaluations. de, jade, sade, pso and ga get 10,000 x jobs.",
    ),
]
EngineName = Annotated[
    str, Option("--engine", metavar="auto|array|fused", help="All engines give the same results.")
]
Device = Annotated[
    str,
    Option(metavar="auto|cpu|gpu|gpu:N", help="auto takes the one that is faster for the work."),
]
Threads = Annotated[
    int | None, Option(metavar="N", help="CPU threads; by default, one for each core.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Schedule = Annotated[
    Path | None,
    Option(metavar="FILE.csv|xlsx", help="Write the start and end of every operation."),
]
Gantt = Annotated[Path | None, Option(metavar="FILE.png|svg|pdf", help="Draw the schedule.")]
Out = Annotated[
    Path, Option(metavar="DIR", help="The experiment's folder. The same command resumes.")
]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder that `run` wrote to.")]
Runs = Annotated[int, Option(metavar="N", help="Runs of each algorithm on each instance.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]

Reading = dict[str, Any]
_READING: dict[str, Any] = {
    "column": Annotated[
        list[str] | None,
        Option(
            metavar="NAME=ROLE",
            help="The role of a column, row or key: job, machine, setup, quantity, release, due,"
            " weight, family, time, step, unit, parallel or ignore. Repeat it for several.",
        ),
    ],
    "times": Annotated[
        str | None,
        Option(metavar="per-piece|per-job", help="Whether the quantity multiplies the times."),
    ],
    "unit": Annotated[
        str | None, Option(metavar="s|min|h|d", help="The unit of the times that name none.")
    ],
    "setups": Annotated[
        str | None,
        Option(metavar="FILE|none", help="Changeovers between families, as a from-to matrix."),
    ],
    "begin": Annotated[
        str | None,
        Option(metavar="2026-03-02T08:00", help="When the plan starts; it then has real dates."),
    ],
    "hours": Annotated[
        str | None,
        Option(
            metavar="SHIFTS",
            help='When the line works, as in "mon-fri 08:00-12:00,13:00-17:00"; by default always.',
        ),
    ],
    "dates": Annotated[
        str | None, Option(metavar="day-month|month-day", help="What a date such as 3/4/26 means.")
    ],
    "rows": Annotated[
        str | None, Option(metavar="jobs|machines", help="What the file's rows are.")
    ],
    "header": Annotated[
        bool | None,
        Option(
            "--header/--no-header", help="Whether the first row is a header.", show_default=False
        ),
    ],
    "labels": Annotated[
        bool | None,
        Option(
            "--labels/--no-labels",
            help="Whether the first column names the rows.",
            show_default=False,
        ),
    ],
    "totals": Annotated[
        str | None,
        Option(metavar="none|row|column|both", help="Whether the last row or column holds sums."),
    ],
    "decimal": Annotated[
        str | None, Option(metavar="point|comma", help="The file's decimal mark.")
    ],
    "clock": Annotated[
        str | None, Option(metavar="h:mm|m:ss", help="What a time such as 1:30 means.")
    ],
    "route": Annotated[
        str | None, Option(metavar="listed|numbered", help="The order of machines such as M2, M1.")
    ],
    "empty_as_zero": Annotated[
        bool | None, Option("--empty-as-zero", help="Read a missing time as 0.")
    ],
    "empty_as_skip": Annotated[
        bool | None, Option("--empty-as-skip", help="A job skips a machine where it has no time.")
    ],
    "sheet": Annotated[
        str | None, Option(metavar="NAME", help="The sheet of a workbook, by name or number.")
    ],
    "encoding": Annotated[
        str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250.")
    ],
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags of `ReadOptions`, and hands them to it as `reading`."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _READING}
        command(**arguments, reading={k: v for k, v in flags.items() if v not in (None, [])})

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _READING.items()
    ]
    with_flags.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return with_flags
