"""The hybrid's components that choose where each job goes: its machines, or its factory."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpu_de.algorithms.beam.two_ended import priced_pass, widest_two_ended
from gpu_de.algorithms.hybrid.annealing import Annealing
from gpu_de.algorithms.hybrid.beams import FIRST_PRICED_WIDTH, WIDE_BYTES_PER_SECOND
from gpu_de.algorithms.hybrid.components import GreedyPopulation, Neh
from gpu_de.algorithms.hybrid.cooling import Cooling, Plan, few_chains
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Component, Portfolio
from gpu_de.algorithms.hybrid.random_moves import RandomMoves, WaningPopulation
from gpu_de.algorithms.hybrid.rules import family_setups
from gpu_de.arrays import Jobs
from gpu_de.primitives.dice import Dice, Draw, fixed
from gpu_de.primitives.exchanges import exchange
from gpu_de.primitives.reinsertions import SMALLEST_WINDOW, attempts_in, reinsert
from gpu_de.primitives.step import END_OF_SLICE, Step
from gpu_de.primitives.work import exchange_step_work, reinsertion_step_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops import recurrence
from gpu_de.problem.shops.shop import Property
from gpu_de.search.insertion import slope_order

LARGEST_VALUE = 2**56  # Up to this, a weighted value fits an energy.
LONGEST_TIME, FEW_JOBS = 2**26, 50
REINSERTION_HEAT = 0.2  # For a single window, as a share of the energy of a delay.
USUAL_LINE, EXCHANGE_HEAT = 16, 0.12  # So many jobs take so much of the energy of a delay.
BEAM_JOBS = 24  # With fewer in a factory, the exchanges find its best sequence themselves.
FAMILY_ORDERS, LINES_DICE = 64, 1 << 27  # The starts of dedicated lines, and their first member.
LINES_LAG = 0.02  # Dedicated lines that are this far behind the best get little work.
LISTING_WORK = 3 * 10**4  # For each operation, the search between two conversions to plain orders.
SEQUENCE_SEARCHES: list[type[Component]] = [Neh, GreedyPopulation, WaningPopulation, RandomMoves]


def reinsertion_plan(model: Model, chains: int) -> Plan:
    """Each attempt in a window adds its warmth to the whole, so more jobs take less heat."""
    objective, mean_time = model.objective, min(max(1, round(model.shop.mean_time)), LONGEST_TIME)
    # With few jobs, too much regard for the effort holds a chain in a schedule that ends late.
    per_machine = 6 if model.jobs <= FEW_JOBS else 2
    weight, delay_energy = _value_weight(model, per_machine * sum(model.shop.units) * mean_time)
    is_largest = not (objective.summed or objective.weighted or objective.counted)
    # With downtime, the length of a path depends on when it starts.
    by_path = is_largest and model.has(Property.REGULAR) and not model.shop.has_downtime
    window = min(model.jobs, SMALLEST_WINDOW) if by_path else model.jobs
    return Plan(
        primitive=reinsert,
        constants=np.array([weight, mean_time, by_path], np.int64),
        chains=chains,
        rows=2 * model.machines,
        hot=fixed(delay_energy * REINSERTION_HEAT * (SMALLEST_WINDOW / model.jobs) ** 1.25),
        level_steps=4,
        step_work=reinsertion_step_work(model),
        step_evaluations=attempts_in(model.jobs, window),
    )


def exchange_plan(model: Model, chains: int) -> Plan:
    """A factory of few jobs changes in large steps. So it takes more heat, and a stronger pull."""
    factories, mean_time = model.shop.capacities[0], max(1, round(model.shop.mean_time))
    shortness = USUAL_LINE / max(1, model.jobs / factories)
    weight, delay_energy = _value_weight(model, 16 * mean_time)
    if model.objective.summed:  # A delay reaches only the jobs of one factory.
        delay_energy /= factories
    record_weight = min(int(weight * shortness), 16 * LARGEST_VALUE // (model.ceiling + 1))
    square_bits = max(0, mean_time.bit_length() - 3)
    return Plan(
        primitive=exchange,
        constants=np.array([weight, record_weight, square_bits], np.int64),
        chains=chains,
        rows=2,
        hot=fixed(delay_energy * EXCHANGE_HEAT * shortness**0.75),
        level_steps=20 * model.jobs,
        step_work=exchange_step_work(model, factories),
        step_evaluations=1,
    )


def _value_weight(model: Model, delay_energy: float) -> tuple[int, float]:
    """Returns the whole weight of the value that gives the delay of an operation about so much
    energy, and the energy that it then has.
    """
    delay_cost = max(model.criterion.delay_cost(model.shop, 1), 1e-9)
    most = 16 * LARGEST_VALUE // (model.ceiling + 1)
    weight = max(1, min(round(delay_energy / delay_cost), most))
    return weight, weight * delay_cost


class NamedMachines(Cooling):
    """Chains whose solutions name the machines of a parallel shop."""

    _unreported_work, _reported = 0, NO_VALUE

    @property
    def named_rows(self) -> Jobs:
        """The best of the chains: the order of each stage, and then each job's machines."""
        return self.rows

    def report(self, work: int) -> None:
        """On identical machines a result is plain orders, which take a while to find."""
        run, model = self.run, self.run.model
        self._unreported_work += work
        is_due = self._unreported_work >= LISTING_WORK * model.times.size
        if _keeps_machines(model):
            run.offer(self.value, self.named_rows)
        elif is_due and self.value < min(self._reported, run.value):
            orders = model.shop.all_orders(self.named_rows[None])[0]
            self._unreported_work, self._reported = 0, self.value
            run.offer(int(model.order_values(orders)), orders)


def _keeps_machines(model: Model) -> bool:
    return model.shop.solution_rows > model.machines


def _sequence_matters(model: Model) -> bool:
    """A sum on identical machines depends on the sequence as much as on the machines."""
    return model.objective.summed and model.shop.unlike_times is None


class Reinsertion(NamedMachines):
    """Anneals a schedule in which each operation has a named machine."""

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run, reinsertion_plan(run.model, few_chains(run)))

    @staticmethod
    def supports(model: Model) -> bool:
        """In plain orders, jobs may end earlier than on their named machines."""
        is_safe = _keeps_machines(model) or model.has(Property.REGULAR)
        return model.has(Property.MACHINE_CHOICE) and is_safe and model.ceiling < LARGEST_VALUE

    @staticmethod
    def outdoes(model: Model) -> list[type[Component]]:
        return [] if _sequence_matters(model) else [Annealing, *SEQUENCE_SEARCHES]

    def share(self) -> float:
        """With few jobs, the searches of sequences get further in the same time."""
        model = self.run.model
        return min(MOST_SHARE, model.jobs / FEW_JOBS) if _sequence_matters(model) else MOST_SHARE

    def rows_of(self, orders: Jobs) -> Jobs:
        return np.concatenate(list(self._chains.shop.each_named_row(orders)))


class DedicatedLines(NamedMachines):
    """Treats the k-th machines of all stages as a line of their own, which makes a few families.

    That saves most changeovers, and no series of small moves leads there from a shared line.
    """

    def __init__(self, run: Portfolio) -> None:
        shop = run.model.shop.as_lines()
        assert shop
        lines = replace(run.model, shop=shop)
        super().__init__(run, exchange_plan(lines, few_chains(run)), lines)

    @staticmethod
    def supports(model: Model) -> bool:
        has_no_dates = (
            Property.REVERSIBLE in model.objective_properties and not model.shop.release.any()
        )
        return (
            Reinsertion.supports(model)
            and model.shop.as_lines() is not None
            and has_no_dates
            and bool(family_setups(model))
        )

    @property
    def named_rows(self) -> Jobs:
        return self.rows.repeat(self.run.model.machines, axis=0)

    def share(self) -> float:
        lag = self.value / max(self.run.value, 1) - 1
        return 2 * MOST_SHARE if lag < LINES_LAG else MOST_SHARE / 4

    def follow(self) -> None:
        """No other component's schedule keeps to lines. So the chains start from a few cuts of a
        sort by family, each with the families in another order.
        """
        if self.value < NO_VALUE:
            return
        batch, model, setups = self.run.batch, self._chains.model, family_setups(self.run.model)
        assert setups
        dice = Dice(np, batch.seed, batch.run, 0, FAMILY_ORDERS, LINES_DICE)
        ranks = dice.words(Draw.OWN, len(setups.table))[0][:, setups.row[:-1]]
        by_family, by_slope = ranks.argsort(kind="stable"), slope_order(model)
        work = 1 + model.times[:, model.times.sum(axis=0).argmax()].astype(np.int64)
        cuts = (work[by_family].cumsum(axis=1) - 1) * model.shop.capacities[0] // work.sum()
        factories = np.take_along_axis(cuts, by_family.argsort(), axis=1)
        sequences = by_slope[ranks[:, by_slope].argsort(kind="stable")]
        starts = model.shop.as_reported(np.stack([sequences, factories], axis=1))
        values = model.order_values(starts)
        self.rows, self.value = starts[values.argmin()], int(values.min())


class Exchange(Cooling):
    """Anneals the sequences of several factories."""

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run, exchange_plan(run.model, few_chains(run)))

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.FACTORY_CHOICE) and model.ceiling < LARGEST_VALUE

    @staticmethod
    def outdoes(model: Model) -> list[type[Component]]:
        return SEQUENCE_SEARCHES

    def rows_of(self, orders: Jobs) -> Jobs:
        return self.run.model.shop.as_reported(orders)[0]


class FactoryBeams(Component):
    """Orders the jobs of each factory anew, by ever wider passes of the priced beam."""

    switches = ("priced",)
    bytes_per_second = WIDE_BYTES_PER_SECOND

    @staticmethod
    def supports(model: Model) -> bool:
        has_lines = model.has(Property.CLASSIC_LINES)
        return has_lines and model.jobs >= BEAM_JOBS * model.shop.capacities[0]

    def steps(self) -> Iterator[Step]:
        run, model, width = self.run, self.run.model, FIRST_PRICED_WIDTH
        while width <= widest_two_ended(*model.times.shape):
            rows = model.shop.as_reported(np.atleast_2d(run.sequence)[None])[0]
            sequence, factories, makespans = rows[0], rows[1, rows[0]], []
            for factory in np.unique(factories):
                jobs = sequence[factories == factory]
                found = yield from priced_pass(run.engine, model.times[jobs], width)
                makespan = int(recurrence.makespans(model.times, jobs))
                if found.value < makespan:
                    sequence[factories == factory] = jobs[found.sequence]
                makespans.append(min(makespan, found.value))
            run.offer(max(makespans), rows)
            width *= 2
            yield END_OF_SLICE

    def share(self) -> float:
        return 1
