"""Where the kernel sources, instance tables and compiled libraries lie."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries its own copies; a checkout has them beside the package.
_DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

KERNELS = _DATA / "kernels"
INSTANCES = _DATA / "instances"
LIBRARIES = _PACKAGE / "_native"
