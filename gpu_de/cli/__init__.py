"""The command line: a file for each command.

Each command imports what it needs when it runs, so that `--help` answers at once.
"""

import logging
import os
import sys
from typing import Annotated

import typer

from gpu_de.cli import (
    bench,
    doctor,
    evaluate,
    export,
    instances,
    report,
    reproduce,
    run,
    solve,
    status,
)
from gpu_de.errors import GpuDeError, InputError
from gpu_de.version import __version__

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    solve.solve,
    evaluate.evaluate,
    run.run,
    status.status,
    export.export,
    report.report,
    reproduce.reproduce,
):
    app.command()(command)
app.add_typer(instances.app, name="instances")
app.command()(doctor.doctor)
app.command()(bench.bench)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gpu-de {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Batch optimizer for permutation flow shop scheduling. Try: gpu-de solve ta051"""


class _Warnings(logging.Handler):
    """Says each thing once, on whatever standard error is now: a progress bar replaces it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            print(message, file=sys.stderr)


def main() -> None:
    """Exits with 0 on success, 2 on bad input, 1 on a failure and 130 on Ctrl-C."""
    logging.getLogger("gpu_de").handlers = [_Warnings()]
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # A name need not fit the terminal's encoding.
    try:
        try:
            app(prog_name="gpu-de")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # As in `gpu-de export study | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (GpuDeError, OSError, MemoryError) as error:
        print(f"Error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
