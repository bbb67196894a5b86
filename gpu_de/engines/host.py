"""What the engines of the CPU share. Their calls are done at once, so none waits for another."""

from collections.abc import Callable, Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Namespace
from gpu_de.algorithms.beam import forward
from gpu_de.algorithms.beam.descent import Descent, HostDescent, LevelKernels
from gpu_de.algorithms.beam.forward import Effort, ForwardPass, GuideAt, PrefixKernels
from gpu_de.algorithms.engine import Turns
from gpu_de.problem.model import Model


class HostEngine(LevelKernels, PrefixKernels):
    device, compile_seconds = "cpu", 0.0
    xp: Namespace = np

    def __init__(self) -> None:
        self.turns = Turns()

    def jointly(self, call: Callable[[], None]) -> Iterator[int]:
        call()
        yield 0

    def cohort_size(self, run_bytes: int, on_host: int = 1) -> int:
        return on_host

    def descent(
        self, times: NDArray[np.int32], width: int, incumbent: int = 0, samples: bool = False
    ) -> Descent:
        return HostDescent(self, times, width, incumbent, samples)

    def forward_pass(
        self, model: Model, guide_at: GuideAt, width: int, incumbent: int, by_guide: bool = False
    ) -> Generator[Effort, None, ForwardPass]:
        return forward.forward_pass(self, model, guide_at, width, incumbent, by_guide)
