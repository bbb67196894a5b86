"""`Operators` by the kernels of the CPU, on the calling thread."""

from itertools import pairwise

import numpy as np

from gpu_de.arrays import Array
from gpu_de.engines.cpu.description import describe
from gpu_de.engines.cpu.native import Library, aligned_zeros
from gpu_de.engines.cpu.turns import TURN
from gpu_de.engines.operators import KernelOperators
from gpu_de.primitives.batch import Batch


class CpuOperators(KernelOperators):
    def __init__(self, library: Library, batch: Batch, population: int, stride: int) -> None:
        super().__init__(np, batch, population, stride)
        self._library = library
        self._all = self._shape_of(0, len(batch))
        # The lanes of one call share a table of times, so there is a call for each instance.
        self._by_instance = [
            (describe(batch.models[batch.instance[first]]), self._shape_of(first, end))
            for first, end in pairwise(batch.instance_edges)
        ]

    def call(self, kernel: str, *arguments: Array) -> None:
        self._library.call(kernel, self._all, *arguments)

    def padded_rows(self, count: int) -> Array:
        return aligned_zeros((len(self.batch), count, self.stride), np.int16)

    def decode(self, keys: Array) -> Array:
        jobs, sequences = self.batch.jobs, np.empty(keys.shape, np.int32)
        rows = np.ascontiguousarray(keys)
        self._library.call("decode", rows, keys.size // jobs, jobs, sequences)
        return sequences

    def checked(self, rows: Array) -> tuple[Array, Array]:
        jobs, wrong = rows.shape[-1], np.empty(rows.shape[:-1], np.bool_)
        if rows.dtype.itemsize > 4:  # A number must not become a job by losing its high bits.
            rows = np.minimum(rows.astype(np.uint64), jobs)
        sequences = rows.astype(np.int32, order="C")
        self._library.call("check", sequences, wrong.size, jobs, wrong)
        return sequences, wrong

    def values(self, sequences: Array) -> Array:
        return self._evaluated("sequence_values", np.ascontiguousarray(sequences))

    def key_values(self, keys: Array) -> Array:
        return self._evaluated("key_values", np.ascontiguousarray(keys))

    def try_out(self, breeding: tuple[Array, ...], trials: Array) -> Array:
        return self._evaluated("try_out", TURN, len(self.batch), *breeding, trials)

    def _evaluated(self, kernel: str, *arguments: Array) -> Array:
        results = np.empty(self.shape + self.batch.model.value_shape, np.int64)
        for model, shape in self._by_instance:
            self._library.call(kernel, model, shape, *arguments, results)
        return results

    def _shape_of(self, first: int, end: int) -> bytes:
        """Returns the Shape of kernels/cpu/operators.h."""
        sizes = first, end, self.population, self.batch.jobs, self.stride
        return np.array(sizes, np.int32).tobytes()
