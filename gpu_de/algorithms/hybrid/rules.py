"""The sequences that a planner would try, and the moves of whole blocks of a family."""

from collections.abc import Iterator
from itertools import count, islice, pairwise, product

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Component, Portfolio
from gpu_de.arrays import Jobs, Reals, Ticks
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import Dice, Draw
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.step import PAUSE, Step, Steps
from gpu_de.primitives.work import sequences_work
from gpu_de.problem.model import Model
from gpu_de.problem.shops.recurrence import completions
from gpu_de.problem.shops.setups import FIRST, Setups
from gpu_de.search.insertion import neh_order, slope_order

BUCKETS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 48, 64, 100)
MOST_CELLS = 10**7  # Sequences x jobs x machines, of the rules or of one round of block moves.
# Of the longest jobs, these shares count as hopeless from the start.
LONG_SHARES = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.7)
# Where jobs pass side by side, the estimate of a job's end tries several paces. Each is a factor on
# the times, and the share of the job's own time that it waits besides.
PACES = ((1, 0), (1.15, 0), (1, 0.25), (1.15, 0.25), (1, 0.6), (0.85, 0.25))
MOVES, BLOCK_DICE = 128, 1 << 25  # The moves of a round, and the first member of their dice.
OPENING_ROUNDS, PATIENCE = 24, 3


def family_setups(model: Model) -> Setups | None:
    """Returns the setups if jobs share them as families, which a simplified shop may not show."""
    setups = model.instance.setups if model.instance else model.shop.setups
    has_families = setups and 1 < len(np.unique(setups.row[:-1])) < model.jobs
    return setups if has_families else None


class PlannerRules(Component):
    """Tries sorts by family and by date, and the same with hopeless jobs last."""

    opens = True

    @staticmethod
    def supports(model: Model) -> bool:
        return True

    def steps(self) -> Iterator[Step]:
        model = self.run.model
        most = max(2, MOST_CELLS // model.times.size)
        ranked = yield from self._ranked(np.array(list(islice(sorted_orders(model), most))))
        if model.objective.origin == "due" and model.objective.summed:
            paces = PACES if model.shop.capacities else PACES[:1]
            cases = list(islice(product(ranked, paces, LONG_SHARES), most))
            columns = map(np.array, zip(*cases, strict=True))
            yield from self._ranked((yield from hopeless_last(model, *columns)))

    def _ranked(self, sequences: Jobs) -> Steps[Jobs]:
        run, sequences = self.run, sequences.astype(np.int32)
        values = run.engine.values(run.model, sequences)
        run.offer(values.min(), sequences[values.argmin()])
        yield Step(evaluations=len(values))
        return sequences[np.argsort(values, kind="stable")]


def sorted_orders(model: Model) -> Iterator[NDArray[np.intp]]:
    """Yields the plainest sorts first, since a large instance takes only some."""
    inner_orders = [neh_order(model), slope_order(model)]
    yield from inner_orders
    shop, origins = model.shop, model.criterion.origins
    release = np.array(model.instance.release) if model.instance else shop.release
    dates = [each.astype(np.float64) for each in (origins, release) if len(np.unique(each)) > 1]
    if len(dates) == 2:
        dates = dates[:1] if np.array_equal(dates[0], dates[1]) else [*dates, dates[0] + dates[1]]
    if model.objective.origin == "release":  # Short and heavy jobs are the urgent ones.
        dates.append(_length_ranks(model).astype(np.float64))
    by_date = [np.argsort(date, kind="stable") for date in dates]
    yield from by_date
    if not (setups := family_setups(model)):
        return
    family_ranks = [_nearest_first(setups), setups.row[:-1]]
    for order, ranks in product([*inner_orders, np.arange(model.jobs)], family_ranks):
        yield order[np.argsort(ranks[order], kind="stable")]
    for buckets, (date, order) in product(BUCKETS, zip(dates, by_date, strict=True)):
        by_span = (date - date.min()) * buckets // (np.ptp(date) + 1)
        by_count = order.argsort() * buckets // model.jobs
        for bucket, ranks in product((by_span, by_count), family_ranks):
            yield np.lexsort((date, ranks, bucket))
        # Every other bucket takes the families backward, which saves a changeover.
        yield np.lexsort((date, family_ranks[0] * (-1) ** by_count, by_count))


def _length_ranks(model: Model) -> NDArray[np.intp]:
    """Ranks the jobs by their time over their weight, from the shortest."""
    lengths = model.shop.job_lengths / (model.criterion.weights + 1e-9)
    return lengths.argsort(kind="stable").argsort()


def _nearest_first(setups: Setups) -> Ticks:
    """Ranks each job's family in a chain that always takes the shortest changeover next."""
    _, members, family = np.unique(setups.row[:-1], return_index=True, return_inverse=True)
    ranks, previous = np.full(len(members), -1), FIRST
    for rank in range(len(members)):
        waiting = np.flatnonzero(ranks < 0)
        nearest = waiting[setups.between(previous, members[waiting]).sum(axis=1).argmin()]
        ranks[nearest], previous = rank, members[nearest]
    return ranks[family]


def hopeless_last(model: Model, sequences: Jobs, paces: Reals, long_shares: Reals) -> Steps[Jobs]:
    """Moves to the end of each sequence its share of the longest jobs, and each job that would be
    late at its turn. It estimates that on a plain line, whose stages share out their work evenly.
    """
    shop, due = model.shop, model.criterion.origins
    lengths, capacities = shop.times.sum(axis=1), np.array(shop.capacities or 1)
    sharers = 1 if family_setups(model) else capacities  # All machines change over to a family.
    is_last = _length_ranks(model)[sequences] >= model.jobs * (1 - long_shares[:, None])
    ready, previous = np.zeros((len(sequences), model.machines)), np.full(len(sequences), FIRST)
    for position, job in enumerate(sequences.T):
        free = ready + shop.setups.between(previous, job) / sharers if shop.setups else ready
        times = shop.times[job] * paces[:, :1]
        ends = completions(times, np.maximum(free, shop.release[job, None]))
        is_last[:, position] |= ends[:, -1] + paces[:, 1] * lengths[job] > due[job]
        stays = ~is_last[:, position]
        ready = np.where(stays[:, None], ends - times + times / capacities, ready)
        previous = np.where(stays, job, previous)
        if position % 256 == 255:
            yield PAUSE
    return np.take_along_axis(sequences, is_last.argsort(kind="stable"), axis=1)


class FamilyBlocks(Component):
    """A *block* is neighbours of one family. This component moves blocks, and swaps them."""

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run)
        self.misses = 0  # The rounds since the last gain.

    @staticmethod
    def supports(model: Model) -> bool:
        """Where a solution says more than a sequence, other components move its blocks."""
        return bool(family_setups(model)) and not model.shop.capacities

    def steps(self) -> Iterator[Step]:
        for number in count(OPENING_ROUNDS):
            found, step = self.best_move(number)
            if found.value < self.run.value:
                self.run.adopt(found)
            yield step

    def share(self) -> float:
        return max(0.03, MOST_SHARE / (1 + self.misses))

    def best_move(self, number: int) -> tuple[Found, Step]:
        """Returns the best of one round of moves from the run's best sequence."""
        run, model = self.run, self.run.model
        candidates = block_moves(run.batch, np.atleast_2d(run.sequence)[0], number)
        values = run.engine.values(model, candidates)
        self.misses = 0 if values.min() < run.value else self.misses + 1
        found = Found(int(values.min()), candidates[values.argmin()], exhaustive=False)
        return found, Step(len(values), sequences_work(model, len(values)))


class OpeningBlocks(FamilyBlocks):
    """Orders the blocks of the best rule, before any other search starts from it."""

    opens = True

    @staticmethod
    def supports(model: Model) -> bool:
        return bool(family_setups(model))

    def steps(self) -> Iterator[Step]:
        for number in range(OPENING_ROUNDS):
            found, step = self.best_move(number)
            self.run.offer(found.value, found.sequence)
            yield step
            if self.misses >= PATIENCE:
                return


def block_moves(batch: Batch, sequence: Jobs, number: int) -> Jobs:
    """Returns the sequences that one round of block moves makes of a run's sequence."""
    setups = family_setups(batch.model)
    assert setups
    edges = np.flatnonzero(np.diff(setups.row[sequence], prepend=-1, append=-1))
    moves = max(1, min(MOVES, MOST_CELLS // batch.model.times.size))
    dice = Dice(np, batch.seed, batch.run, number % 2**32, moves, BLOCK_DICE)
    return sequence[block_exchanges(dice, edges)].astype(np.int32)


def block_exchanges(dice: Dice, edges: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns, for each move, where the job at each position comes from: (moves, jobs).

    A move exchanges the two ends of a span of whole blocks. `edges` has where each block starts,
    and then the number of jobs.
    """
    blocks, jobs = len(edges) - 1, edges[-1]
    span, first, kind = (Draw.OWN + k for k in range(3))
    reach = np.maximum(blocks >> dice.below(Draw.CHOICE, blocks.bit_length())[0], 2)
    length = 2 + dice.below(span, reach - 1)[0]
    start = dice.below(first, blocks - length + 1)[0]
    end, kinds = start + length, dice.below(kind, 4)[0]
    middle = start + 1 + dice.below(Draw.START, length - 1)[0]
    # The first block goes last, the last goes first, the two swap, or two stretches swap.
    low_end = np.choose(kinds, [start + 1, end - 1, start + 1, middle])
    high_start = np.choose(kinds, [start + 1, end - 1, end - 1, middle])
    cuts = edges[np.column_stack([start, low_end, high_start, end])]
    positions, moved = np.arange(jobs), []
    for own in cuts.tolist():
        before, low, between, high, after = (positions[a:b] for a, b in pairwise([0, *own, jobs]))
        moved.append(np.concatenate([before, high, between, low, after]))
    return np.array(moved)
