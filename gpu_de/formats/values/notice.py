"""The one notice of a file, which names all that was left out or guessed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from gpu_de.errors import log
from gpu_de.formats.values.heading import Heading

NOT_USED = "is not used"
MOST_NAMED = 60  # Of the things that share one remark.
REMEDY = (
    "Give --column NAME=ROLE or --machines A,B to say otherwise, or settle it all once with"
    " `gpu-de instances map`."
)


@dataclass
class Notice:
    remarks: dict[str, dict[str, None]] = field(default_factory=dict)  # Each with its subjects.
    # A mapping file is written from these two: its sections, and the options that were guessed.
    headings: dict[str, list[Heading]] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)

    def lines(self) -> Iterator[str]:
        for remark, subjects in self.remarks.items():
            names = list(subjects)[:MOST_NAMED]
            if len(subjects) > MOST_NAMED:
                names.append(f"{len(subjects) - MOST_NAMED:,} more")
            if len(names) > 1:
                plural = remark.replace("is ", "are ", 1)
                yield f"{', '.join(names[:-1])} and {names[-1]} {plural}."
            else:
                yield " ".join([*names, remark]) + "."


_OPEN: ContextVar[Notice | None] = ContextVar("notice", default=None)


@contextmanager
def noticing(source: str, is_quiet: bool = False) -> Iterator[Notice]:
    """Gathers remarks, and logs them as one warning. A refusal gets it too, as it may explain."""
    outer = _OPEN.get()
    notice = outer or Notice()
    token = _OPEN.set(notice)
    try:
        yield notice
    finally:
        _OPEN.reset(token)
        if notice.remarks and not outer and not is_quiet:
            has_roles = any(h.remark for own in notice.headings.values() for h in own)
            lines = [f"Check how {source} was read:", *(f"- {line}" for line in notice.lines())]
            log.warning("%s", "\n".join([*lines, REMEDY] if has_roles else lines))


def open_notice() -> Notice:
    return _OPEN.get() or Notice()


def note(remark: str, *subjects: object) -> None:
    """Adds a sentence to the notice. With subjects, `remark` is the rest of it, from `is` on."""
    with noticing("the file") as notice:
        notice.remarks.setdefault(remark, {}).update(dict.fromkeys(map(str, subjects)))


def note_remarks(headings: Iterable[Heading]) -> None:
    for heading in headings:
        if heading.remark:
            note(heading.remark, heading)
