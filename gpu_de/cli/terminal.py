"""How commands print. Results go to standard output, and progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager


def print_json(document: object) -> None:
    """An iterator, as the document or one of its fields, is printed as a list, item by item."""
    sys.stdout.writelines(_json_pieces(document))
    print()


def _json_pieces(value: object) -> Iterator[str]:
    if isinstance(value, Iterator):
        yield "["
        yield from (", " * bool(k) + json.dumps(item) for k, item in enumerate(value))
        yield "]"
    elif isinstance(value, dict):
        yield "{"
        for k, (key, field) in enumerate(value.items()):
            yield f"{', ' * bool(k)}{json.dumps(key)}: "
            yield from _json_pieces(field)
        yield "}"
    else:
        yield json.dumps(value)


def print_facts(facts: Mapping[str, str]) -> None:
    """A line for each fact, never wrapped, so that it can be copied or searched."""
    width = max(map(len, facts))
    for name, fact in facts.items():
        print(f"{name:{width}}  {fact}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers align right."""
    lines = [header, *(["-" if cell is None else str(cell) for cell in row] for row in rows)]
    formats = []
    for column in zip(*lines, strict=True):
        numeric = all(cell[:1] in "-0123456789" for cell in column[1:])
        formats.append(f"{'>' if numeric else '<'}{max(map(len, column))}")
    for line in lines:
        print("  ".join(map(format, line, formats)).rstrip())


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields `update(share, note)`. Only a terminal gets the bar."""
    if not sys.stderr.isatty():
        yield lambda share, note="": None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
    ) as bar:
        task = bar.add_task(title, total=1, note="")
        yield lambda share, note="": bar.update(task, completed=share, note=note)
