"""A research file as lines of numbers and lines of prose."""

import re
from bisect import bisect
from collections.abc import Iterable
from itertools import accumulate, chain, groupby
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import entry_of
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import is_number, numberings, read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import mentions
from gpu_de.phrases import count
from gpu_de.problem.instance import Instance
from gpu_de.problem.ticks import spell

# As in `n = 20, m = 5`, or `Number of jobs: 20` above `Number of machines: 5`.
NAMED_SIZE = re.compile(
    r"(?:n|[a-z_ .#]{0,20}jobs)[ :=]+([0-9]{1,9})[ ,;]+"
    r"(?:m|[a-z_ .#]{0,20}machines)[ :=]+([0-9]{1,9});?",
    re.IGNORECASE,
)
ANY_SIZE = re.compile(r"([^0-9]{1,40})[:=] *([0-9]{1,9})([^0-9]{1,40})[:=] *([0-9]{1,9});?")
SIZE_AND_NAME = re.compile(r"([^\W\d]\S*\s+)?([0-9]{1,4}\s+[0-9]{1,4})(?(1)|(\s+[^\W\d].*))")


class Line(NamedTuple):
    number: int
    text: str
    is_prose: bool


def content_lines(lines: Iterable[str], separator: str) -> list[Line]:
    """The lines that are not blank, with spaces between their words."""
    found = []
    for number, line in enumerate(lines, 1):
        if text := line.replace(separator, " ").replace('"', "").strip():
            found.append(Line(number, text, not is_number(text.split(None, 1)[0])))
    return _with_size_line(found)


def _with_size_line(lines: list[Line]) -> list[Line]:
    """Puts `jobs machines` on a line of its own, however else the file gives its size."""
    texts = [line.text for line in lines[:3]]
    if len(lines) == 1 and (size := re.match(r"([0-9]{1,4})\s+([0-9]{1,3})\s+(.*)", texts[0])):
        cells = int(size[1]) * int(size[2])
        words = len(size[3].split(None, 2 * cells))  # It stops counting past what would fit.
        if words in (cells, 2 * cells):  # The size and the times share the file's one line.
            return [lines[0]._replace(text=text) for text in (f"{size[1]} {size[2]}", size[3])]
    if len(lines) < 3:
        return lines
    for end in (1, 2):
        size = NAMED_SIZE.fullmatch(" ".join(texts[:end]))
        if size and not any(line.is_prose for line in lines[end:]):
            return [Line(lines[0].number, f"{size[1]} {size[2]}", False), *lines[end:]]
        size = ANY_SIZE.fullmatch(" ".join(texts[:end]))
        prose = (line.text for line in lines[end:] if line.is_prose)
        if size and all(map(_is_title, prose)) and _fills(lines, end, size[2], size[4]):
            is_swapped = mentions(size[1], "machine") and not mentions(size[3], "machine")
            numbers = size.group(4, 2) if is_swapped else size.group(2, 4)
            return [*(Line(lines[0].number, text, False) for text in numbers), *lines[end:]]
    if (size := SIZE_AND_NAME.fullmatch(texts[0])) and _fills(lines, 1, *size[2].split()):
        return [part for line in lines for part in _name_and_size(line)]
    if all(re.fullmatch(r"[0-9]{1,4}", text) for text in texts[:2]):
        (jobs, machines), third = map(int, texts[:2]), texts[2].split()
        are_pairs = machines > 1 and third[::2] in numberings(machines) and len(third) != jobs
        has_third = len(third) == 1 and len(lines[-1].text.split()) > 1
        if are_pairs or (has_third and len(lines) - 3 in (jobs, machines)):
            return [lines[0]._replace(text=f"{jobs} {machines}"), *lines[2:]]
    return lines


def _is_title(text: str) -> bool:
    return text.endswith((":", "=")) or (
        mentions(text, "time", "setup", "due") and text.count(" ") < 2
    )


def _fills(lines: list[Line], at: int, jobs: str, machines: str) -> bool:
    """Says whether some block of numbers, from a line on, holds just the times of this size."""
    cells = int(jobs) * int(machines)
    blocks = groupby(lines[at:], lambda line: line.is_prose or SIZE_AND_NAME.fullmatch(line.text))
    sizes = (len(Words(list(block)).words) for is_other, block in blocks if not is_other)
    return any(size in (cells, 2 * cells) for size in sizes)


def _name_and_size(line: Line) -> list[Line]:
    if not (size := SIZE_AND_NAME.fullmatch(line.text)):
        return [line]
    name = "_".join((size[1] or size[3]).split())
    return [Line(line.number, f"instance {name}", True), Line(line.number, size[2], False)]


def is_machines_first(first: int, second: int, width: int, options: ReadOptions) -> bool:
    """`--rows` says so if it fits rows of this width only with the smaller number as machines."""
    return first < second and (options.rows, width) in (("machines", second), ("jobs", first))


def doubt_size(instance: Instance, line: Line, options: ReadOptions) -> None:
    """Few problems have more machines than jobs."""
    if instance.jobs < instance.machines and not options.rows and not entry_of(instance):
        rows = "machines" if instance.layout.endswith("job") else "jobs"
        size = f"{count(instance.jobs, 'job')} on {instance.machines} machines"
        remedy = f"If it has the machines first, give --rows {rows}"
        note(f"Line {line.number} is read as {size}. {remedy}")


def unknown_section(size: Line, title: Line) -> InputError:
    section = f"{title.text[:40]!r}, on line {title.number}"
    return InputError(
        f"line {size.number} begins an instance, but gpu-de knows no section {section}"
    )


def take(lines: list[Line], at: int, is_prose: bool) -> tuple[list[Line], int]:
    end = next((k for k in range(at, len(lines)) if lines[k].is_prose != is_prose), len(lines))
    return lines[at:end], end


class Words:
    """The words of some lines, which know where they stood."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines, self._rows = lines, [line.text.split() for line in lines]
        self.words = list(chain.from_iterable(self._rows))
        self.ends = list(accumulate(map(len, self._rows)))

    def place(self, word: int) -> str:
        return f"line {self.line_of(word)}"

    def line_of(self, word: int) -> int:
        return self._lines[bisect(self.ends, word)].number

    def width_at(self, word: int) -> int:
        return len(self._rows[bisect(self.ends, word)])

    def setups(self, first: int, shape: tuple[int, ...], options: ReadOptions) -> NDArray[Any]:
        """The words from `first` on, as `Instance.of` takes them."""
        words = self.words[first : first + prod(shape)]
        found = read_times(words, lambda k: f"{self.place(first + k)}, in the setups", options)
        if not found.decimals:
            return found.ticks.reshape(shape)
        return np.reshape([spell(ticks, found.decimals) for ticks in found.ticks.tolist()], shape)


def are_machine_counts(words: list[str], most: int) -> bool:
    """Whether these can be the machines of each stage, with at most `most` at any."""
    return all(re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= most for word in words)
