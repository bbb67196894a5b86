"""Steps of annealing on parallel machines, in which every operation keeps a named machine.

`reinsert` is the readable definition; kernels/common/reinsertions.h is the other form.

A step opens a `Window`, and makes many attempts in it. An attempt takes up to three jobs off their
machines. It puts each back, stage by stage, into the gap of any machine where it delays the others
least. A chain's rows are the order of each stage, and then each job's machine at each stage.
"""

from typing import Any

from gpu_de.arrays import Jobs
from gpu_de.primitives.chains import Chains, Draws
from gpu_de.primitives.window import Schedule, Window
from gpu_de.problem.model import NO_VALUE

STAGE, POSITION, COUNT, WILD, NOISE, THRESHOLD, OF_JOBS = range(7)  # The draws of an attempt.
NEIGHBOUR, MODEL_JOB, AIM_SCALE, AIM, TIGHTENING_SCALE, TIGHTENING, JOB_DRAWS = range(7)
MOST_REMOVED, NEAR, FAR = 3, 12, 2**29
SMALLEST_WINDOW = 20
DELAY_WEIGHT = 32  # A delay of the schedule counts so much more than a wait of the job.


def attempts_in(jobs: int, size: int) -> int:
    """Returns the attempts of a step. A small window gets more, so all steps take about as long."""
    return (4 * jobs + 400) // size


def reinsert(chains: Chains, steps: int) -> None:
    """The constants are the weight of the value, the time of a typical operation, and whether the
    value is the longest path of `Window`. The energy is the weighted value plus the effort.
    """
    for state, rows in zip(chains.state, chains.orders, strict=True):
        chain = _Chain(chains, state, rows)
        for _ in range(steps):
            chain.step()


class _Chain:
    def __init__(self, chains: Chains, state: Any, rows: Jobs) -> None:
        self.chains, self.state, self.jobs = chains, state, chains.model.jobs
        self.rows, self.best_rows = rows
        self.value_weight, self.mean_time, by_path = chains.constants.tolist()
        self.schedule = Schedule(chains.model, self.rows, bool(by_path))
        self.survey()

    def step(self) -> None:
        size, first = self.drawn_window()
        window = Window(self.schedule, first, size)
        value, effort = window.forward()
        self.energy = self.value_weight * value + effort
        for number in range(attempts_in(self.jobs, size)):
            if self.attempt(window, self.draws(1 + number)):
                break
        self.state["step"] += 1
        self.survey()

    def draws(self, number: int) -> Draws:
        individual = (int(self.state["member"]) << 16) + number
        return Draws(self.chains.seed, self.state, int(self.state["step"]), individual)

    def drawn_window(self) -> tuple[int, int]:
        """Returns a size and a first position. The ends of the schedule are drawn most often."""
        draws, draw = self.draws(0), OF_JOBS
        size = SMALLEST_WINDOW if self.schedule.by_path else self.jobs
        while size < self.jobs and draws.below(draw, 3) == 0:
            size, draw = 2 * size, draw + 1
        size = min(size, self.jobs)
        first = draws.below(POSITION, self.jobs + size) - size
        return size, min(max(first, 0), self.jobs - size)

    def survey(self) -> None:
        """Sorts each order by start, and keeps a solution that beats the best."""
        schedule = self.schedule
        whole = Window(schedule, 0, self.jobs)
        self.state["value"] = max(whole.forward()[0], 0)
        whole.store()
        for order, starts in zip(schedule.orders, schedule.starts, strict=True):
            order.sort(key=starts.__getitem__)
        self.rows[:] = schedule.orders + schedule.units
        if self.state["value"] < self.state["best"]:
            self.state["best"], self.best_rows[:] = self.state["value"], self.rows

    def attempt(self, window: Window, draws: Draws) -> bool:
        """Returns whether it has found a solution that beats the best."""
        units = self.schedule.units
        window.load()
        order = window.orders[draws.below(STAGE, len(units))]
        if not order:
            return False
        position = draws.below(POSITION, len(order))
        removed = [order[position]]
        for k in range(1, 1 + draws.below(COUNT, MOST_REMOVED)):
            offset = draws.below(OF_JOBS + k * JOB_DRAWS + NEIGHBOUR, 2 * NEAR + 1) - NEAR
            removed.append(order[(position + offset) % len(order)])
        old_units = [(row, job, row[job]) for row in units for job in removed]
        window.orders = [[job for job in each if job not in removed] for each in window.orders]
        for k, job in enumerate(removed):
            if job not in removed[:k]:
                model_job = removed[draws.below(OF_JOBS + k * JOB_DRAWS + MODEL_JOB, len(removed))]
                self.insert(window, draws, k, job, model_job)
        value, effort = window.forward()
        energy = self.value_weight * value + effort
        is_record = window.is_whole and max(value, 0) < self.state["best"]
        if is_record or energy - self.energy <= draws.threshold(THRESHOLD):
            self.energy = energy
            window.store()
            return bool(is_record)
        for row, job, unit in old_units:
            row[job] = unit
        return False

    def insert(self, window: Window, draws: Draws, number: int, job: int, model_job: int) -> None:
        """Puts each operation of a job into the gap of least score.

        The first aims at about the start that `model_job` had, and each later one at the earliest.
        Any path past the *limit* counts as a delay. That limit is drawn a little tight, so that the
        job avoids machines that are nearly critical. A *wild* attempt takes any gaps at all.
        """
        schedule, own = self.schedule, OF_JOBS + number * JOB_DRAWS
        value, _ = window.forward()
        window.backward()
        reaches = [8 * self.mean_time >> shift for shift in (0, 2, 4)]
        if not schedule.by_path:
            reaches.append(min(self.mean_time * self.jobs // 2, FAR))
        reach = reaches[draws.below(own + AIM_SCALE, len(reaches))]
        tightening = 2 * self.mean_time >> draws.below(own + TIGHTENING_SCALE, 4)
        noise = 4 * self.mean_time >> draws.below(NOISE, 3)
        is_wild = draws.below(WILD, 2 + self.jobs**2 // 4) == 0
        limit = (value if schedule.by_path else 0) - draws.below(own + TIGHTENING, 1 + tightening)
        stages = window.stages_of(job)
        aim = schedule.starts[stages[0]][model_job] - reach + draws.below(own + AIM, 2 * reach + 1)
        arrival = schedule.heads[stages[0]][job]
        further = draws.from_number((1 + number) << 24)
        for stage in stages:
            times, rest = schedule.times[stage][job], window.rest_after(stage, job)
            noises = [next(further) * (1 + noise) >> 32 for _ in times]
            chosen = NO_VALUE, len(window.orders[stage]), 0, arrival
            for place, unit, free, added, tail in window.gaps(stage, job):
                end = schedule.stages[stage].end_of(unit, max(arrival, free), times[unit])
                start = end - times[unit]  # A pause for downtime counts as a wait.
                wait = abs(start - aim) if stage == stages[0] else start
                delay = max(end + max(rest, tail) - limit, 0)
                score = wait + times[unit] + DELAY_WEIGHT * delay + added + noises[unit]
                score = next(further) if is_wild else score
                if score < chosen[0]:
                    chosen = score, place, unit, end
            _, place, schedule.units[stage][job], arrival = chosen
            window.orders[stage].insert(place, job)
