"""What an earlier plan has settled by the moment of replanning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple


class Operation(NamedTuple):
    """One job's work on one machine. Its times are ticks."""

    job: int
    stage: int
    unit: int  # One of the stage's parallel machines, or the factory.
    start: int
    end: int
    setup: int  # The length of the setup before it.


@dataclass(frozen=True, eq=False)
class Past:
    """An operation that starts before `now` is *kept*, and a job that has one is *started*."""

    now: int
    started: tuple[int, ...]  # In the order of the plan.
    operations: tuple[Operation, ...]  # All that the plan has of today's jobs, by start.
    planned_ends: Mapping[int, int]  # When the plan completes each job. It lacks the new jobs.
    dropped: tuple[str, ...] = ()  # The names of unstarted jobs that are no longer ordered.
    # Started jobs that are no longer ordered. Only the plan says what they need.
    unlisted: frozenset[int] = frozenset()
    without_family: frozenset[int] = frozenset()  # Those of them after which no setup is known.
    positions: Mapping[int, int] = field(default_factory=dict)  # In the plan's sequence, by job.
    # The start and the end of each job at each stage, as a plan with dates has them. Ticks count
    # only working time, so they cannot hold overtime, or a day that has become a holiday.
    written: Mapping[tuple[int, int], tuple[datetime, datetime]] = field(default_factory=dict)

    @property
    def kept(self) -> list[Operation]:
        return [operation for operation in self.operations if operation.start < self.now]
