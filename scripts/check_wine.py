"""Cross-builds a Windows wheel with MinGW, and runs the tests on it under Wine.

It needs micromamba, and Debian's packages wine64 and g++-mingw-w64-x86-64-posix. The wheel stays
in dist/. Any arguments after `--` go to pytest.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMPILER = "x86_64-w64-mingw32-g++-posix"
PYTHON = "3.13"  # Before it, Dask waits for the coarse clock of Windows, which Wine does not have.
WINES = ("wine64", "/usr/lib/wine/wine64", "wine")
# pip picks dependencies for the system that it runs on, so those of Windows are named here.
# Wine 8 also needs the oldest Typer that gpu-de takes.
PACKAGES = ["colorama", "tzdata", "typer==0.16.*", "click<8.3"]
# Wine 8 has neither WMI nor CopyFile2. Python does without them once they are out of its sight.
STARTUP = 'import sys, _winapi; sys.modules["_wmi"] = None; del _winapi.CopyFile2\n'
# What the tests read beside them, but for the package, which comes from the wheel.
BESIDE_TESTS = ["tests", "docs", "scripts", "instances", "kernels", "README.md", "pyproject.toml"]


def build_wheel(folder: Path) -> Path:
    environment = os.environ | {"CXX": COMPILER, "_PYTHON_HOST_PLATFORM": "win-amd64"}
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, env=environment, check=True, stdout=subprocess.DEVNULL)
    (ROOT / "dist").mkdir(exist_ok=True)
    return Path(shutil.copy(next(folder.glob("*win_amd64.whl")), ROOT / "dist"))


def install(wheel: Path, prefix: Path) -> None:
    """Makes a Python for Windows that has the wheel, and all that the tests need."""
    create = ["micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge"]
    target = ["--platform", "win-64", "--prefix", prefix]
    subprocess.run([*create, *target, f"python={PYTHON}"], check=True)
    packages = prefix / "Lib" / "site-packages"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--upgrade"]
    target = ["--platform", "win_amd64", "--python-version", PYTHON, "--target", packages]
    subprocess.run([*pip, *target, "--only-binary=:all:", f"{wheel}[test]", *PACKAGES], check=True)
    (packages / "wine.pth").write_text(STARTUP, encoding="utf-8")


def run_tests(wine: str, folder: Path, pytest_arguments: list[str]) -> int:
    beside = folder / "checkout"
    shutil.rmtree(beside, ignore_errors=True)
    beside.mkdir()
    for name in BESIDE_TESTS:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, beside / name)
    shutil.copytree(folder / "python" / "Lib" / "site-packages" / "gpu_de", beside / "gpu_de")
    environment = os.environ | {
        "WINEPREFIX": str(folder / "wine"),
        "WINEDEBUG": "-all",
        # Python's own C library goes before Wine's, and a crash waits for no debugger.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
        "WINEPATH": f"Z:{folder / 'python' / 'Library' / 'bin'}",
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    python = [wine, folder / "python" / "python.exe"]
    # Without the compiled kernels, their tests would only be skipped.
    probe = "import gpu_de; print(gpu_de.solve('ta001', engine='fused').hardware)"
    for arguments in (["-c", probe], ["-m", "pytest", *pytest_arguments]):
        if status := run_piped([*python, *arguments], beside, environment):
            return status
    return 0


def run_piped(command: list[str | Path], folder: Path, environment: dict[str, str]) -> int:
    """Python does not start under Wine if one of its streams is a file, so all three are pipes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    return process.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel-only", action="store_true", help="Build it, and test nothing.")
    parser.add_argument("pytest", nargs="*")
    arguments = parser.parse_args()
    wine = next(filter(shutil.which, WINES), WINES[0])
    for program in [COMPILER] if arguments.wheel_only else [COMPILER, wine, "micromamba"]:
        if not shutil.which(program):
            sys.exit(f"check_wine: {program} is not installed")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        wheel = build_wheel(folder)
        print(f"Built {wheel}", flush=True)
        if arguments.wheel_only:
            return 0
        install(wheel, folder / "python")
        return run_tests(wine, folder, arguments.pytest)


if __name__ == "__main__":
    sys.exit(main())
