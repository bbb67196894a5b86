"""The array engine of the CPU: the primitives' own definitions, on NumPy arrays."""

from gpu_de.engines.engine import Engine
from gpu_de.primitives.population import Footprint

MEMORY_BUDGET = 32 << 20  # NumPy slows down once its temporaries outgrow the caches.
CELLS = 1 << 26  # The most job-machine cells in one generation.


def array_run_bytes(footprint: Footprint, jobs: int) -> int:
    """Returns the memory that one run takes at the peak of a generation, with room to spare."""
    rows = footprint.population + footprint.archive_size
    return rows * (40 * jobs + 400) + 24 * footprint.memory_words


class NumpyEngine(Engine):
    name, hardware = "array", "NumPy"

    def capacity(self, footprint: Footprint, jobs: int, machines: int) -> int:
        by_time = CELLS // (footprint.population * jobs * machines)
        return max(1, min(MEMORY_BUDGET // array_run_bytes(footprint, jobs), by_time))
