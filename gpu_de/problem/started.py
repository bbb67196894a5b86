"""The timetable of the jobs that had started by the moment of replanning.

Their kept operations stay as they are. The others follow as early as they can, in the order that
they had. No later job can change any of that.
"""

import numpy as np

from gpu_de.arrays import Ticks
from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.past import Operation
from gpu_de.problem.shops.setups import FIRST


class StartedJobs:
    """Schedules the started jobs of an instance that has a past.

    Attributes:
        jobs: The started jobs, in their order.
        operations: Their operations, by job and stage, in the order in which each stage takes them.
        ready: From when each machine is free for other jobs: (units, stages).
        latest: The job that each machine has had last, or FIRST: (units, stages).
    """

    def __init__(self, instance: Instance, flow: str) -> None:
        past = instance.past
        assert past
        self._instance, self._past, self._flow = instance, past, flow
        self._downtime = instance.availability.downtime
        self._planned = {(each.job, each.stage): each for each in past.operations}
        self.jobs = np.array(past.started, np.int32)
        self.operations: dict[tuple[int, int], Operation] = {}
        self.ready = instance.availability.ready.copy()
        self.latest = np.full(self.ready.shape, FIRST)
        self._arrivals = dict.fromkeys(past.started, past.now)
        for operation in past.kept:
            self._add(operation)
        for job, stage in self._waiting():
            options = (self._earliest(job, stage, unit) for unit in self._units_for(job, stage))
            self._add(min(options, key=lambda option: option.end))
        self.ready = np.maximum(self.ready, past.now)

    def table(self, field: str) -> Ticks:
        """Returns a field of the operations: (started jobs, stages).

        A job starts and ends where it passes by a machine that it skips.
        """
        table = np.zeros((len(self.jobs), self._instance.machines), object)
        for row, job in zip(table, self.jobs.tolist(), strict=True):
            passing = min(self._release(job), self._first_operation(job).start)
            for stage in range(len(row)):
                if operation := self.operations.get((job, stage)):
                    row[stage], passing = getattr(operation, field), operation.end
                elif field in ("start", "end"):
                    row[stage] = passing
        return table

    def order(self, stage: int) -> list[int]:
        """Returns the order in which a stage takes the started jobs. Those that skip it lead."""
        visitors = [job for job, its_stage in self.operations if its_stage == stage]
        return [job for job in self._past.started if (job, stage) not in self.operations] + visitors

    def factories(self) -> list[int]:
        return [self._first_operation(job).unit for job in self._past.started]

    def setup_row(self, unit: int, stage: int) -> int:
        """Returns the row of the setups in which a machine has been left."""
        instance, job = self._instance, int(self.latest[unit, stage])
        assert instance.setups
        if job in self._past.without_family and instance.setups.depend_on_sequence:
            table = instance.setups.table[..., stage]
            if (table != table[0]).any():
                raise InputError(
                    f"the next setup on machine {instance.machine_name(stage)} follows from job"
                    f" {instance.job_name(job)}, whose changeovers are not known, since it is no"
                    " longer among the orders. Put it back for this plan"
                )
        return int(instance.setups.row[job])

    def _waiting(self) -> list[tuple[int, int]]:
        """Returns the job and the stage of each operation to come, in the order of their turns."""
        instance, skips = self._instance, self._instance.skips
        waiting = [
            (job, stage)
            for job in self._past.started
            for stage in range(instance.machines)
            if (job, stage) not in self.operations and (skips is None or not skips[job, stage])
        ]

        def turn(step: tuple[int, int]) -> tuple[int, float]:
            planned = self._planned.get(step)
            return step[1], planned.start if planned else float("inf")

        return sorted(waiting, key=turn) if instance.parallel else waiting

    def _units_for(self, job: int, stage: int) -> list[int]:
        """Returns the machines that a job may take. The planned one is first, and so wins a tie."""
        instance, planned = self._instance, self._planned.get((job, stage))
        if not instance.parallel:
            return [self._first_operation(job).unit]
        if planned and job in self._past.unlisted:
            return [planned.unit]
        units = list(range(instance.parallel[stage]))
        units = [unit for unit in units if instance.ticks_on(job, stage, unit) is not None]
        return sorted(units, key=lambda unit: not planned or unit != planned.unit)

    def _earliest(self, job: int, stage: int, unit: int) -> Operation:
        instance = self._instance
        setups, setup, time = instance.setups, 0, instance.ticks_on(job, stage, unit)
        if job in self._past.unlisted:
            setup = self._planned[job, stage].setup
        elif setups:
            setup = int(setups.table[self.setup_row(unit, stage), setups.column[job], stage])
        downtime, ready = self._downtime[unit][stage], self.ready[unit, stage]
        if self._flow != "no-wait":  # There the setups for a started job must be under way.
            ready = max(ready, self._past.now)
        end = int(downtime.operation_end(ready, setup, self._arrivals[job], time))
        return Operation(job, stage, unit, int(downtime.start_of(end, time)), end, setup)

    def _add(self, operation: Operation) -> None:
        job, stage, unit, start, end, _ = operation
        self.operations[job, stage] = operation
        self.ready[unit, stage] = max(self.ready[unit, stage], end)
        self.latest[unit, stage] = job
        self._arrivals[job] = max(self._arrivals[job], end)
        if self._flow == "blocking" and stage:
            self.ready[unit, stage - 1] = max(self.ready[unit, stage - 1], start)

    def _release(self, job: int) -> int:
        return self._instance.release[job] if self._instance.release else 0

    def _first_operation(self, job: int) -> Operation:
        steps = ((job, stage) for stage in range(self._instance.machines))
        return next(self.operations[step] for step in steps if step in self.operations)
