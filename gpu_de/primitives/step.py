"""The one thing that every search yields, wherever it can pause."""

from collections.abc import Generator, Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias, TypeVar


class Step(NamedTuple):
    """What a search has done since its last step."""

    evaluations: int = 0
    work: int = 0  # In the units of gpu_de/primitives/work.py.
    ends: Literal["slice", "generation"] | None = None


PAUSE = Step()
END_OF_SLICE = Step(ends="slice")
END_OF_GENERATION = Step(ends="generation")

Result = TypeVar("Result")
Steps: TypeAlias = Generator[Step, None, Result]  # `Steps[int]` yields steps, and returns an int.


def until_end(steps: Iterator[Step]) -> Steps[bool]:
    """Passes steps on until one ends something. Returns False if the steps run out instead."""
    for step in steps:
        yield Step(step.evaluations, step.work)
        if step.ends:
            return True
    return False


def finish(steps: Iterable[Step]) -> None:
    """Takes all the steps, with no pause."""
    for _ in steps:
        pass
