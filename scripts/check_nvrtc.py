"""Compiles every CUDA kernel with the oldest NVRTC that CuPy supports. It needs no GPU.

The kernels are those of inspect_kernels.py, for the oldest card that gpu-de takes and two others.
pip brings that NVRTC into a temporary folder, and it is called without CuPy.
"""

import argparse
import ctypes
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from inspect_kernels import CUPY_OPTIONS, SHAPES, Case, cases

from gpu_de.engines.cuda.source import OPTIONS, source
from gpu_de.resources import KERNELS

# Each target, and the card whose limits shape its kernels.
TARGETS = {"sm_61": "sm_75", "sm_86": "sm_86", "sm_90": "sm_90"}


def load_nvrtc(version: str, folder: Path) -> ctypes.CDLL:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder]
    subprocess.run([*pip, f"nvidia-cuda-nvrtc-cu12=={version}.*"], check=True)
    ctypes.CDLL(str(next(folder.rglob("libnvrtc-builtins.so.*"))))  # NVRTC finds it once loaded.
    return ctypes.CDLL(str(next(folder.rglob("libnvrtc.so.*"))))


def errors_of(nvrtc: ctypes.CDLL, target: str, case: Case) -> str:
    """The compiler's log if the kernel fails, and else nothing."""
    text = source(case.geometry.kernel, case.geometry.constants).encode()
    words = [word.encode() for word in (*OPTIONS, *CUPY_OPTIONS, f"-arch={target}")]
    program, size = ctypes.c_void_p(), ctypes.c_size_t()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), text, b"kernel.cu", 0, None, None)
    status = nvrtc.nvrtcCompileProgram(program, len(words), (ctypes.c_char_p * len(words))(*words))
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    return f"status {status}\n{log.value.decode()}" if status else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", default="12.0", metavar="12.N")
    parser.add_argument("--shapes", nargs="+", default=SHAPES, metavar="JOBSxMACHINES")
    arguments = parser.parse_args()
    failures, kernels, total = 0, set(), 0
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        nvrtc = load_nvrtc(arguments.version, Path(folder))
        for target, card in TARGETS.items():
            chosen = [case for shape in arguments.shapes for case in cases(card, shape)]
            logs = pool.map(partial(errors_of, nvrtc, target), chosen)
            for case, errors in zip(chosen, logs, strict=True):
                if errors:
                    print(f"FAILED {case.label}, {case.jobs}x{case.machines}, {target}: {errors}")
                    failures += 1
                kernels.add(case.geometry.kernel)
            total += len(chosen)
    missed = {path.stem for path in KERNELS.glob("cuda/*.cu")} - kernels
    print(
        f"NVRTC {arguments.version} compiled {total - failures} of {total} forms of"
        f" {len(kernels)} kernels. Kernels not tried: {', '.join(sorted(missed)) or 'none'}."
    )
    return int(bool(failures or missed))


if __name__ == "__main__":
    sys.exit(main())
