"""Lower bounds on the makespan."""

from typing import Any

from numpy.typing import NDArray


def lower_bound(times: NDArray[Any]) -> int:
    """Taillard's bound: the longest job, or the one-machine bound if that is larger.

    A machine cannot start before the quickest job reaches it, must then do all of its work, and
    its last job must still pass the machines after it.
    """
    through = times.cumsum(axis=1)
    before, after = through - times, through[:, -1:] - through
    by_machine = before.min(axis=0) + times.sum(axis=0) + after.min(axis=0)
    return int(max(by_machine.max(), through[:, -1].max()))
