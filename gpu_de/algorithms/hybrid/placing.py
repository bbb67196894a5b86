"""The hybrid's components that choose where each job goes: its machines, or its factory."""

import os
from collections.abc import Iterator

P = lambda k, d: float(os.environ.get(k, d))

import numpy as np

from gpu_de.algorithms.beam.two_ended import priced_pass, widest_two_ended
from gpu_de.algorithms.hybrid.cooling import Cooling, Plan
from gpu_de.algorithms.hybrid.portfolio import Component, Portfolio
from gpu_de.arrays import Jobs
from gpu_de.primitives.dice import fixed
from gpu_de.primitives.exchanges import exchange
from gpu_de.primitives.reinsertions import SMALLEST_WINDOW, attempts_in, reinsert
from gpu_de.primitives.step import END_OF_SLICE, Step
from gpu_de.primitives.work import exchange_step_work, reinsertion_step_work
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

LARGEST_VALUE = 2**56  # Up to this, a weighted value fits an energy.
LONGEST_TIME = 2**26
MEMBERS_FOR_A_CHAIN = 4  # A few long chains do better than many short ones.
LISTING_WORK = 3 * 10**4  # For each operation, the search between two conversions to plain orders.


def _chains(run: Portfolio) -> int:
    return max(2, run.recipe.population // MEMBERS_FOR_A_CHAIN)


def _value_weight(model: Model, delay_energy: float) -> tuple[int, float]:
    """Returns the whole weight of the value that gives the delay of an operation about so much
    energy, and the energy that it then has.
    """
    delay_cost = max(model.criterion.delay_cost(model.shop, 1), 1e-9)
    weight = max(
        1, min(round(delay_energy / delay_cost), 16 * LARGEST_VALUE // (model.ceiling + 1))
    )
    return weight, weight * delay_cost


class Reinsertion(Cooling):
    """Anneals a schedule in which each operation has a named machine."""

    def __init__(self, run: Portfolio) -> None:
        model, objective = run.model, run.model.objective
        mean_time = min(max(1, round(model.shop.mean_time)), LONGEST_TIME)
        weight, delay_energy = _value_weight(model, 2 * sum(model.shop.units) * mean_time)
        is_largest = not (objective.summed or objective.weighted or objective.counted)
        by_path = is_largest and model.has(Property.REGULAR)
        window = min(model.jobs, SMALLEST_WINDOW) if by_path else model.jobs
        plan = Plan(
            primitive=reinsert,
            constants=np.array([weight, mean_time, by_path], np.int64),
            chains=_chains(run),
            rows=2 * model.machines,
            hot=fixed(delay_energy * P("RH", 5) / model.jobs * (20 / model.jobs) ** P("RE", 0)),
            level_steps=int(P("RL", 4)),
            step_work=reinsertion_step_work(model),
            step_evaluations=attempts_in(model.jobs, window),
        )
        super().__init__(run, plan)
        self._unreported_work = 0

    @staticmethod
    def supports(model: Model) -> bool:
        """On identical machines a result is plain orders, in which jobs may end earlier."""
        keeps_machines = model.shop.solution_rows > model.machines
        is_safe = keeps_machines or model.has(Property.REGULAR)
        return model.has(Property.MACHINE_CHOICE) and is_safe and model.ceiling < LARGEST_VALUE

    def rows_of(self, orders: Jobs) -> Jobs:
        return np.concatenate(list(self._chains.shop.each_named_row(orders)))

    def report(self, work: int) -> None:
        run, model = self.run, self.run.model
        self._unreported_work += work
        if len(self.rows) == model.shop.solution_rows:
            run.offer(self.value, self.rows)
        elif self.value < run.value and self._unreported_work >= LISTING_WORK * model.times.size:
            orders, self._unreported_work = model.shop.all_orders(self.rows[None])[0], 0
            run.offer(int(model.order_values(orders)), orders)


class Exchange(Cooling):
    """Anneals the sequences of several factories."""

    def __init__(self, run: Portfolio) -> None:
        model, factories = run.model, run.model.shop.capacities[0]
        mean_time, of_line = max(1, round(model.shop.mean_time)), max(1, model.jobs / factories)
        weight, delay_energy = _value_weight(model, 16 * mean_time)
        if model.objective.summed:  # A delay reaches only the jobs of one factory.
            delay_energy /= factories
        square_bits = max(0, mean_time.bit_length() + int(P("SB", -2)))
        plan = Plan(
            primitive=exchange,
            constants=np.array([weight, square_bits], np.int64),
            chains=_chains(run),
            rows=2,
            hot=fixed(delay_energy * P("XH", 0.14) * (16 / of_line) ** P("XE", 0.5)),
            level_steps=int(P("XL", 20) * model.jobs),
            step_work=exchange_step_work(model, factories),
            step_evaluations=1,
        )
        super().__init__(run, plan)

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.FACTORY_CHOICE) and model.ceiling < LARGEST_VALUE

    def rows_of(self, orders: Jobs) -> Jobs:
        return self.run.model.shop.as_reported(orders)[0]


class FactoryBeams(Component):
    """Orders the jobs of each factory anew, by ever wider passes of the priced beam."""

    switches = ("priced",)

    @staticmethod
    def supports(model: Model) -> bool:
        return (
            model.has(Property.CLASSIC_LINES)
            and model.jobs >= P("BJ", 40) * model.shop.capacities[0]
        )

    def share(self):
        return P("BS", 3)

    def steps(self) -> Iterator[Step]:
        run, model, width = self.run, self.run.model, 16
        while width <= widest_two_ended(*model.times.shape):
            rows = model.shop.as_reported(np.atleast_2d(run.sequence)[None])[0]
            sequence, factory = rows[0], rows[1, rows[0]]
            for places in (np.flatnonzero(factory == each) for each in np.unique(factory)):
                jobs = sequence[places]
                line = Model.of_times(model.times[jobs])
                found = yield from priced_pass(run.engine, line.times, width)
                if found.value < line.values(np.arange(len(jobs))):
                    sequence[places] = jobs[found.sequence]
            if P("V", 0):
                print("beam", width, int(model.order_values(rows)), run.value)
            run.offer(int(model.order_values(rows)), rows)
            width = int(width * P("BW", 2))
            yield END_OF_SLICE
