"""The text that NVRTC compiles."""

import re
from collections.abc import Mapping
from pathlib import Path

from gpu_de.problem.kind import Kind
from gpu_de.resources import KERNELS

# A fused multiply-add would round the beam's guide differently from NumPy.
OPTIONS = ("--std=c++17", "--fmad=false")


def source(kernel: str, constants: Mapping[str, int | str]) -> str:
    """Returns a kernel specialised to its constants, with its headers written in.

    CuPy's disk cache looks only at this text, so it would miss a change in an included file.
    """
    seen: set[Path] = set()

    def expand(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'#include "(?:\.\./)+(.+)"', lambda match: expand(KERNELS / match[1]), text)

    constants = {**constants, "KIND_FIELDS": ", ".join(Kind._fields).upper()}
    texts = {k: value if isinstance(value, str) else int(value) for k, value in constants.items()}
    header = "".join(f"#define {name} {text}\n" for name, text in texts.items())
    return header + expand(KERNELS / "cuda" / f"{kernel}.cu")
