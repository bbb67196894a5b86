"""A RawKernel that runs on the CPU, and checks all that CuPy leaves unchecked."""

import ctypes
import re
from functools import cache

import numpy as np

from tests.emulation.arrays import ndarray
from tests.emulation.compiler import HERE, compiled

TYPES = {
    "int": np.int32,
    "unsigned": np.uint32,
    "short": np.int16,
    "unsigned char": np.uint8,
    "float": np.float32,
    "double": np.float64,
    "long long": np.int64,
}
STRUCTURES = {"Operand": 32, "Proposals": 11 * 32, "Launch": 24}
ENTRY = """
extern "C" __attribute__((visibility("default")))
int launch(int blocks, int threads, int shared_bytes, int order, void** arguments) {
  const auto kernel = [](void** addresses) { emulation::call(%s, addresses); };
  return emulation::run_grid(kernel, arguments, blocks, threads, shared_bytes, order);
}
"""


@cache
def entry_point(code, name):
    flags, header = ["-O1", "-fno-gnu-unique", f"-I{HERE}"], HERE / "cuda.h"
    scheduler = compiled(
        "scheduler.o", (HERE / "scheduler.cpp").read_text(), [*flags, "-c"], [header]
    )
    text = header.read_text() + code + ENTRY % name
    return ctypes.CDLL(str(compiled(f"{name}.so", text, [*flags, scheduler]))).launch


class Kernel:
    num_regs = 64

    def __init__(self, machine, code, name, options=()):
        assert isinstance(options, tuple), "CuPy hashes the options"
        assert '#include "' not in code, "CuPy's cache would not see the included file change"
        self.machine, self.code, self.name = machine, code, name
        self._opt_in = {}
        signature = re.search(rf'extern "C" __global__ void[^;{{]*?\b{name}\(([^)]*)\)', code)
        self.parameters = [
            re.fullmatch(r"\s*(?:const )?([A-Za-z ]+?)(\*?) (\w+)\s*", parameter).groups()
            for parameter in signature[1].split(",")
        ]

    def compile(self):
        self.machine.compilations += 1
        entry_point(self.code, self.name)

    def _set_opt_in(self, size):
        if size > self.machine.properties["sharedMemPerBlockOptin"]:
            raise self.machine.DriverError("CUDA_ERROR_INVALID_VALUE: invalid argument")
        self._opt_in[self.machine.device] = size

    max_dynamic_shared_size_bytes = property(fset=_set_opt_in)

    def __call__(self, grid, block, args, *, shared_mem=0):
        (blocks,), (threads,) = grid, block
        assert isinstance(args, tuple)
        bound = int(re.search(r"#define THREADS (\d+)", self.code)[1])
        allowed = self._opt_in.get(self.machine.device, 48 * 1024)
        if not (0 < blocks < 2**31 and 0 < threads <= min(bound, 1024) and shared_mem <= allowed):
            raise self.machine.DriverError("CUDA_ERROR_INVALID_VALUE: invalid argument")
        assert threads == bound, "the kernels stride by THREADS"
        if len(args) != len(self.parameters):
            raise TypeError(f"{self.name} takes {len(self.parameters)} arguments, not {len(args)}")

        values = [self._checked(*pair) for pair in zip(args, self.parameters, strict=True)]
        addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        self.machine.launches.append((self.name, blocks, threads, shared_mem))
        with self.machine.lock:
            launch = entry_point(self.code, self.name)
            failure = launch(blocks, threads, shared_mem, self.machine.order, addresses)
        assert not failure, (
            f"the threads of a {('warp', 'block')[failure - 1]} wait at different barriers"
        )

    def _checked(self, argument, parameter):
        kind, is_pointer, name = parameter
        if kind in STRUCTURES:  # CuPy passes a host array of one item by value.
            if not isinstance(argument, np.ndarray) or argument.size != 1:
                raise TypeError(f"{name} is {kind}, but got {type(argument).__name__}")
            if argument.nbytes != STRUCTURES[kind]:
                raise TypeError(f"{name} is {kind}, but got {argument.nbytes} bytes")
            return argument
        if not is_pointer:
            if type(argument) is not TYPES[kind]:
                raise TypeError(f"{name} is {kind}, but got {type(argument).__name__}")
            return np.array(argument)
        if not isinstance(argument, ndarray):
            raise TypeError(f"{name} is a device pointer, but got {type(argument)}")
        if argument.dtype != TYPES[kind]:
            raise TypeError(f"{name} points to {kind}, but got {argument.dtype}")
        if not argument.flags.c_contiguous:
            raise TypeError(f"{name} is not contiguous")
        return np.array(argument.on_current_device().ctypes.data, np.uintp)
