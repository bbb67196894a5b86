"""Compiles test-only libraries, once for each distinct source."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from gpu_de.engines.cpu.native import Library
from gpu_de.resources import KERNELS
from scripts.build_kernels import FLAGS, compiler_command

HERE = Path(__file__).parent
CACHE = HERE.parent.parent / "build" / "emulation"
COMPILER = compiler_command()


def sanitizer_flags():
    asked = os.environ.get("EMULATION_SANITIZE")
    return ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if asked else []


def compiled(name, text, flags, depends=()):
    flags = [*FLAGS, "-w", "-Wno-psabi", "-fno-strict-aliasing", *flags, *sanitizer_flags()]
    identity = repr((COMPILER, flags, text, [path.read_bytes() for path in sorted(depends)]))
    path = CACHE / hashlib.sha256(identity.encode()).hexdigest()[:20] / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            source, built = Path(folder, "source.cpp"), Path(folder, name)
            source.write_text(text)
            subprocess.run([*COMPILER, *flags, source, "-o", built], check=True)
            built.replace(path)
    return path


def emulated_avx512():
    """The 64-byte build, for any processor. None where there is no compiler."""
    if not shutil.which(COMPILER[0]):
        return None
    headers = [*KERNELS.glob("c[po]*/**/*.*"), HERE / "avx512" / "immintrin.h"]
    flags = ["-O1", "-DVECTOR_BYTES=64", f"-I{HERE / 'avx512'}", f"-I{KERNELS}"]
    return Library(compiled("avx512.so", '#include "cpu/library.cpp"', flags, headers))
