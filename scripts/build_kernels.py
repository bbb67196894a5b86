"""Compiles kernels/cpu into one shared library for each vector width.

Installation runs this as a Hatch build hook. After editing the C++ in a checkout, run it directly.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).resolve().parent.parent
TARGETS = {
    "portable": ["-DVECTOR_BYTES=16"],
    "avx2": ["-DVECTOR_BYTES=32", "-mavx2"],
    "avx512": ["-DVECTOR_BYTES=64", "-mavx512bw", "-mavx512dq", "-mavx512vl"],
}
# A fused multiply-add would round the beam's guide differently from NumPy.
FLAGS = ["-std=c++17", "-O3", "-fPIC", "-shared", "-fvisibility=hidden", "-ffp-contract=off"]


def compiler_command() -> list[str]:
    """CXX is a program, whose path may hold spaces, or a command line such as `ccache g++`."""
    text = os.environ.get("CXX", "").strip() or "c++"
    if shutil.which(text):
        return [text]
    # On Windows a backslash parts folders, and escapes nothing.
    return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)


def system_flags() -> list[str]:
    """A build for Windows needs two more, also where `check_wine.py` makes it on another system."""
    if sys.platform != "win32" and not sysconfig.get_platform().startswith("win"):
        return []
    # Python does not look on PATH for DLLs, so MinGW's runtime libraries go into ours.
    flags = ["-static"]
    if "clang" not in " ".join(compiler_command()):
        # There GCC aligns the stack to 16 bytes only, and still stores wider vectors as aligned.
        flags.append("-Wa,-muse-unaligned-vector-move")
    return flags


def platform_tag() -> str:
    """Python may be built for several of Apple's architectures; the kernels are for this one."""
    name = sysconfig.get_platform()
    if name.startswith("macosx-"):
        version, machine = name.split("-")[1], platform.machine()
        if machine == "arm64" and version.startswith("10."):  # No such system, so pip refuses it.
            version = "11.0"
        name = f"macosx-{version}-{machine}"
    return name.replace("-", "_").replace(".", "_")


def compile_library(library: Path, flags: Sequence[str]) -> str:
    """Returns nothing on success, and otherwise what went wrong."""
    compiler = compiler_command()
    source = ROOT / "kernels" / "cpu" / "library.cpp"
    library.unlink(missing_ok=True)
    try:
        command = [*compiler, *FLAGS, *flags, *system_flags(), str(source), "-o", str(library)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        return f"no C++ compiler was found ({compiler[0]}: {error.strerror})"
    return f"{compiler[0]} failed\n{done.stderr[-4000:]}" if done.returncode else ""


def build(folder: Path) -> str:
    """Build all that this architecture can use. A failure is written beside them, and returned."""
    names = TARGETS if platform.machine().lower() in ("x86_64", "amd64") else ["portable"]
    folder.mkdir(exist_ok=True)
    with ThreadPoolExecutor() as pool:
        failures = pool.map(
            lambda name: compile_library(folder / f"{name}.so", TARGETS[name]), names
        )
    failure = next(filter(None, failures), "")
    (folder / "failure.txt").write_text(failure, encoding="utf-8")
    return failure


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        folder = ROOT / "gpu_de" / "_native"
        if version != "editable":
            folder = Path(self._scratch.name)
            build_data.update(pure_python=False, tag=f"py3-none-{platform_tag()}")
            build_data["force_include"].update(
                {
                    str(folder): "gpu_de/_native",
                    "kernels": "gpu_de/_data/kernels",
                    "instances": "gpu_de/_data/instances",
                }
            )
        if failure := build(folder):
            self.app.display_warning(f"The fused CPU engine is incomplete: {failure}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


if __name__ == "__main__":
    sys.exit(build(ROOT / "gpu_de" / "_native") or None)
