"""Which files of a folder are instances."""

import re
from pathlib import Path

from gpu_de.errors import InputError, log

# What gpu-de writes into an experiment's folder.
STORE, REPORT, TABLES, FIGURES = "experiment.sqlite", "report.html", "tables", "figures"
OUTPUTS = (STORE, f"{STORE}-journal", REPORT, TABLES, FIGURES)


def files_in(folder: Path) -> list[Path]:
    """The files at any depth, but for hidden ones, Excel's locks and experiments' results.

    file9 comes before file10.
    """
    files = []
    for path in filter(Path.is_file, folder.rglob("*")):
        if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts):
            files.append(path)
    for experiment in [path.parent for path in files if path.name == STORE]:
        files = [path for path in files if not _is_result(path, experiment, folder)]
    if not files:
        raise InputError(f"the folder {folder} holds no files of instances")
    return sorted(files, key=lambda path: re.sub(r"[0-9]+", lambda n: n[0].zfill(20), str(path)))


def _is_result(path: Path, experiment: Path, folder: Path) -> bool:
    """All of an inner experiment's folder is results. Of `folder` itself, only what we write is."""
    if not path.is_relative_to(experiment):
        return False
    if path.relative_to(experiment).parts[0] in OUTPUTS:
        return True
    if experiment != folder:
        log.warning("Skipped %s: it is in the folder of an experiment.", path)
    return experiment != folder
