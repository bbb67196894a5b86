"""Runs the README's test command on the oldest and the newest Python that pyproject.toml names.

Each gets a fresh clone of the last commit. It needs micromamba, which brings the Pythons from
conda-forge. Any arguments after `--` go to pytest.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def oldest_and_newest() -> list[str]:
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    oldest, *_, newest = re.findall(r"Python :: (3\.[0-9]+)", project)
    return [oldest, newest]


def passes(version: str, folder: Path, pytest_arguments: list[str]) -> bool:
    python, clone = folder / "python", folder / "gpu-de"
    create = ["micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge"]
    subprocess.run([*create, "--prefix", python, f"python={version}", "pip"], check=True)
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    if (shared := ROOT.parent / "shared").is_dir():  # Some tests read other people's files there.
        (folder / "shared").symlink_to(shared)
    environment = os.environ | {"PYTHON": str(python / "bin" / "python")}
    command = [clone / "scripts" / "env", "pytest", *pytest_arguments]
    return subprocess.run(command, cwd=clone, env=environment, check=False).returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--versions", nargs="+", default=oldest_and_newest(), metavar="3.N")
    parser.add_argument("pytest", nargs="*")
    arguments = parser.parse_args()
    verdicts = {}
    for version in arguments.versions:
        with tempfile.TemporaryDirectory() as folder:
            verdicts[version] = passes(version, Path(folder), arguments.pytest)
    for version, passed in verdicts.items():
        print(f"Python {version}: the tests {'pass' if passed else 'FAIL'}")
    return int(not all(verdicts.values()))


if __name__ == "__main__":
    sys.exit(main())
