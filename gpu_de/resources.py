"""Where the kernel sources, instance tables and compiled libraries lie."""

import re
from collections import namedtuple
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent
# A wheel carries its own copies; a checkout has them beside the package.
_DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

KERNELS = _DATA / "kernels"
INSTANCES = _DATA / "instances"
LIBRARIES = _PACKAGE / "_native"


def declared_names(file: str, declaration: str) -> list[str]:
    """Returns the fields of a C++ struct or the members of an enum, in their order.

    `file` is a path under `kernels`, and `declaration` is text such as "struct Kind". The fields
    must come before any member function.
    """
    code = re.sub(r"//.*", "", (KERNELS / file).read_text(encoding="utf-8"))
    body = re.split(r"[(}]", code.partition(f"{declaration} {{")[2])[0]
    return re.findall(r"(\w+)\s*(?:[,;]|\s$)", body)


def record_of(file: str, name: str) -> Any:
    """Returns a named tuple class with the fields of a C++ struct."""
    return namedtuple(name, declared_names(file, f"struct {name}"))
