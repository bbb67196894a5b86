"""The state of an iterated greedy search. NEH and a descent are settings of the same search.

A state advances in steps, so that a call can end anywhere and the next go on. `iterate` in
greedy_steps.py is the readable definition, and kernels/common/greedy.h is the other form.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints, Jobs, Values, slices_of
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import fixed
from gpu_de.problem.instance import MAX_JOBS
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property

WINDOW = 32  # A step of descent tries this many neighbouring jobs everywhere, and makes one move.
DRAW_ACCEPT = 1 << 16
INSERTING, DESCENDING, RESTING = range(3)
WORKING, CURRENT, BEST = range(3)
UNLIMITED = 2**62
HOTTEST = 2**46  # Times an exponential draw, it fits 64 bits.

_RULES = {
    "run": 0,
    "member": 0,  # With the run and the iteration, it picks the dice.
    "removed": 0,  # The jobs that each iteration takes out and puts back.
    "temperature": 0,  # Fixed point.
    "descent": 0,  # Whether to descend on the whole sequence.
    "partial_descent": 0,  # Whether to descend before putting jobs back.
    "idle_ties": 0,
    "length": MAX_JOBS,  # If the model has more jobs, the working sequence ends after so many.
    # Whether a descent tries one job at a time, in the order that CURRENT has at first.
    "referenced": 0,
    "reach": MAX_JOBS,  # How far a descent moves a job. The classic problem ignores these two.
    "swap_reach": 0,  # How far apart the jobs that it swaps may be.
    "last_iteration": 0,  # Iteration 0 completes the first sequence.
    "last_evaluation": UNLIMITED,
    "target": 0,  # A value that cannot be beaten.
}
_COUNTS = {
    "iteration": 0,
    "evaluations": 0,  # The positions tried.
    "settled": 0,  # Those of whole iterations.
    "working": 0,  # The values of the three sequences.
    "current": NO_VALUE,
    "best": NO_VALUE,
}
_STATE = {
    "phase": INSERTING,
    "placed": 0,  # The working sequence holds this many jobs, then those still to insert.
    "cursor": 0,  # Where the next window starts.
    "quiet": 0,  # The jobs tried since the last gain.
}
_PAUSE = {
    "owed": 0,  # The steps that the last call did not finish. The next takes them too.
    # A kernel's Scan: how far it has come within a step. These are 0 between steps.
    **dict.fromkeys(("scan_value", "scan_positions", "scan_swaps", "scan_done"), 0),
}
_FIELDS = _RULES | _COUNTS | _STATE | _PAUSE
GREEDY_STATE = np.dtype(
    [(name, np.int32 if name in _STATE else np.int64) for name in _FIELDS], align=True
)


def word_of(name: str) -> int:
    """Returns which 64-bit word of a state holds this field."""
    return cast(Any, GREEDY_STATE.fields)[name][1] // 8


def fresh_state(**settings: Any) -> bytes:
    """Returns the record of a search that has these settings, and has not begun."""
    return np.array(tuple((_FIELDS | settings).values()), GREEDY_STATE).tobytes()


def temperature_of(model: Model, factor: float) -> int:
    """Returns Ruiz and Stützle's temperature: the factor times a tenth of an operation's cost."""
    if model.has(Property.CLASSIC):  # The order of these operations decides how they round.
        return fixed(factor * int(model.times.sum()) / model.times.size / 10)
    return min(fixed(model.criterion.delay_cost(model.shop, factor) / 10), HOTTEST)


@dataclass(frozen=True)
class GreedyStates:
    """The states of many searches. On the host, a call to a GPU pays for copying them.

    So `state` and `sequences` may also live on a card. CuPy has no records, and so each state is
    then a row of 64-bit words.
    """

    models: Sequence[Model]
    instance: Ints  # (searches,)
    seed: int
    state: NDArray[Any]  # (searches,) of GREEDY_STATE
    sequences: Jobs  # (searches, 3, jobs): WORKING, CURRENT and BEST
    # (searches, jobs + WINDOW): the value at each position of the job that was inserted last.
    # A caller who wants none gives it no columns.
    position_values: Values
    seconds: float = math.inf  # A call ends after about so long, even within a step.
    # By search, the values that NumPy has found so far in a step that has paused.
    scans: dict[int, list[Values]] = field(default_factory=dict)

    @classmethod
    def begin(
        cls, batch: Batch, sequences: NDArray[Any], placed: int, **settings: Any
    ) -> "GreedyStates":
        """Starts from each of sequences (runs, members, jobs), whose first `placed` jobs stay."""
        runs, members, jobs = sequences.shape
        state = np.empty((runs, members), GREEDY_STATE)
        own = {"run": batch.run[:, None], "member": np.arange(members), "placed": placed}
        for name, value in (_FIELDS | own | settings).items():
            state[name] = value
        if batch.model.has(Property.CLASSIC):  # Its kernel chooses its lanes by this.
            state["working"] = batch.values(sequences[..., :placed])
        threefold = sequences.reshape(-1, 1, jobs).repeat(3, axis=1).astype(np.int32, order="C")
        instance = batch.instance.repeat(members)
        unwanted = np.empty((len(instance), 0), np.int64)
        return cls(batch.models, instance, batch.seed, state.ravel(), threefold, unwanted)

    def column(self, name: str) -> Array:
        """Returns a view of one 64-bit field of all states, wherever they live."""
        if isinstance(self.state, np.ndarray):
            return self.state[name]
        return self.state[:, word_of(name)]

    @property
    def no_history(self) -> Values:
        """The `history` for a caller of `iterate` that wants none."""
        return np.empty((len(self.state), 0, 2), np.int64)

    def over(self) -> NDArray[np.bool_]:
        return is_over(self.state)

    def parts(self, size: int) -> Iterator["GreedyStates"]:
        """Yields views of so many searches each."""
        for own in slices_of(len(self.state), size):
            arrays = self.state[own], self.sequences[own], self.position_values[own]
            yield GreedyStates(self.models, self.instance[own], self.seed, *arrays)

    def start_call(self, seconds: float) -> "GreedyStates":
        """Forgets the steps that are owed. Returns the same states, for calls of this length."""
        self.column("owed")[...] = 0
        return replace(self, seconds=seconds)


def is_over(state: Any) -> Any:
    is_spent = state["iteration"] > state["last_iteration"]
    is_spent |= state["evaluations"] >= state["last_evaluation"]
    return (state["phase"] == RESTING) & (is_spent | (state["best"] <= state["target"]))
