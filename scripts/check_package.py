"""Installs gpu-de in clean environments outside the checkout, and uses it there.

wheel        the wheel, built from the sdist as a release is
sdist        the sdist
git          pip install git+file://..., of the last commit
no-compiler  the sdist, where there is no C++ compiler
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WAYS = ["wheel", "sdist", "git", "no-compiler"]


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"check_package: {fault}")


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    tops = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    require(tops == {"gpu_de"}, f"the wheel installs {tops}")
    kernels = ("_data/kernels/cuda/evolve.cu", "_data/kernels/common/variants.h")
    for needed in ("py.typed", "formats/values/words.toml", *kernels):
        require(f"gpu_de/{needed}" in names, f"the wheel lacks {needed}")


def check_installation(way: str, source: str, folder: Path) -> None:
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment |= {"CXX": "no-such-compiler"} if way == "no-compiler" else {}

    def run(*command: object) -> str:
        return subprocess.check_output(
            list(map(str, command)), cwd=folder, env=environment, text=True
        )

    venv = folder / way
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", "--quiet", "--no-compile", source)
    solved = json.loads(run(venv / "bin/gpu-de", "solve", "ta001", "--json"))
    engine = "array" if way == "no-compiler" else "fused"
    require((solved["engine"], solved["best"]["makespan"]) == (engine, 1278), f"{way}: {solved}")
    module, study = (venv / "bin/python", "-m", "gpu_de"), f"{way}-study"
    run(*module, *f"run car1 ta001 -a de -a jade --runs 2 --generations 20 --out {study}".split())
    require((folder / run(*module, "report", study).strip()).is_file(), f"{way}: no report")
    print(f"{way}: solve, run and report work, on the {engine} engine")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("ways", nargs="+", choices=WAYS)
    ways = parser.parse_args().ways
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        wheel, sdist = next(folder.glob("*.whl")), next(folder.glob("*.tar.gz"))
        check_contents(wheel)
        for way in ways:
            source = {"wheel": wheel, "git": f"git+{ROOT.as_uri()}"}.get(way, sdist)
            check_installation(way, str(source), folder)


if __name__ == "__main__":
    main()
