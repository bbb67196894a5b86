"""Speeds that were measured on this machine, kept between processes.

No result depends on them. So a cache that cannot be read or written only makes us measure again.
"""

import hashlib
import json
import math
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import platformdirs

from gpu_de.version import __version__

Figures = dict[str, float]

_of_this_process: dict[Path, Figures] = {}


def cache_folder() -> Path:
    named = os.environ.get("GPU_DE_CACHE") or platformdirs.user_cache_dir("gpu-de", False)
    return Path(named).expanduser()


def recall(subject: str, names: Collection[str]) -> Figures | None:
    """What was kept on this subject, if it is a positive number for each of these names."""
    path = _path(subject)
    with suppress(OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        kept = _of_this_process.get(path) or json.loads(path.read_bytes())["figures"]
        figures = {name: float(kept[name]) for name in names}
        if all(0 < figure < math.inf for figure in figures.values()):
            return figures
    return None


def keep(subject: str, figures: Figures) -> None:
    """A reader takes a half-written file for a damaged one, so processes need no lock."""
    path = _path(subject)
    _of_this_process[path] = figures
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"subject": subject, "figures": figures}, indent=1))


def _path(subject: str) -> Path:
    name = hashlib.sha256(ascii((__version__, subject)).encode()).hexdigest()[:20]
    return cache_folder() / f"{name}.json"
