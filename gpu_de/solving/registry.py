"""From `NAME:parameter=value,...` to an algorithm."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from gpu_de.algorithms.algorithm import ALIASES, Algorithm, is_built_in
from gpu_de.algorithms.beam.beam import Beam
from gpu_de.algorithms.evolution.de import DE
from gpu_de.algorithms.evolution.jade import JADE
from gpu_de.algorithms.evolution.sade import SaDE
from gpu_de.algorithms.exact.exact import Exact
from gpu_de.algorithms.greedy import IG, NEH
from gpu_de.algorithms.heuristics.construction import CDS, FRB4, Palmer
from gpu_de.algorithms.heuristics.hdde import HDDE
from gpu_de.algorithms.heuristics.ils import ILS
from gpu_de.algorithms.heuristics.lr import LR
from gpu_de.algorithms.heuristics.lshade import LSHADE
from gpu_de.algorithms.hybrid.hybrid import Hybrid
from gpu_de.algorithms.methods.ga import GA
from gpu_de.algorithms.methods.pso import PSO
from gpu_de.algorithms.parameters import REQUIRED, field_defaults, keyword_defaults
from gpu_de.algorithms.spelling import spell
from gpu_de.errors import InputError
from gpu_de.own_file import IN_FILE, definition

_BUILT_IN: list[type[Algorithm]] = [DE, JADE, SaDE, PSO, GA, NEH, IG, Beam, Exact, Hybrid]
_BUILT_IN += [HDDE, LSHADE, ILS, FRB4, LR, CDS, Palmer]
ALGORITHMS = {kind.name: kind for kind in _BUILT_IN}
DEFAULT = "auto"
BEST_METHOD = Hybrid(revision=3)  # What auto stands for. It alone moves on between releases.


def parse_algorithm(text: str | Algorithm) -> Algorithm:
    """Read a name with optional parameters, such as `de:F=0.9,strategy=best/1/exp`.

    In place of a name, `FILE.py:CLASS` takes a heuristic, a variant or a method from a user's file.
    """
    if isinstance(text, Algorithm):
        return text
    if not isinstance(text, str):
        raise InputError(f"an algorithm is a name or an Algorithm object, not {text!r}")
    name, settings = split_settings(text)
    path, in_file, name = name.rpartition(IN_FILE)
    if not in_file and name.lower() == DEFAULT:
        if settings:
            remedy = f"give them to {BEST_METHOD}, which it stands for"
            raise InputError(f"auto takes no parameters; {remedy}")
        return BEST_METHOD
    kind = ALGORITHMS.get(ALIASES.get(name.lower(), name.lower()))
    if in_file:
        kind = _from_file(Path(f"{path}.py"), name)
    if kind is None:
        known = ", ".join([DEFAULT, *ALGORITHMS, *ALIASES])
        raise InputError(f"there is no algorithm {name!r}; choose from {known}")

    return kind(**_parameters(kind, settings, text))


def is_default(text: str | Algorithm) -> bool:
    """Says whether the user has left the choice of the algorithm to gpu-de."""
    return isinstance(text, str) and split_settings(text)[0].lower() == DEFAULT


def split_settings(text: str) -> tuple[str, str]:
    """Splits an algorithm's text into its name, with any file before it, and its settings."""
    path, in_file, rest = text.partition(IN_FILE)
    name, _, settings = (part.strip() for part in (rest if in_file else text).partition(":"))
    return f"{path}{in_file}{name}" if in_file else name, settings


def _parameters(kind: type[Algorithm], settings: str, text: str) -> dict[str, Any]:
    """Reads `parameter=value,...`, which is the end of `text`."""
    defaults = keyword_defaults(kind)
    parameters: dict[str, Any] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        names = [name for name in defaults if name.lower() == key.lower().replace("-", "_")]
        if not names or not equals:
            fault = f"{kind.name} cannot take {setting.strip()!r}"
            raise InputError(f"{fault}; it takes {_listed(kind)}")
        name = key if key in names else names[0]
        if name in parameters:
            raise InputError(f"{name} is given twice in {text!r}")
        value = value.lower() if is_built_in(kind) else value
        parameters[name] = _convert(name, value, defaults[name])
    for name, default in defaults.items():
        if default is REQUIRED and name not in parameters:
            raise InputError(f"{kind.name} has no default for {name}; add {name}=VALUE to {text!r}")
    return parameters


def _listed(kind: type[Algorithm]) -> str:
    """The parameters that the class takes, with their defaults."""
    of_fields, listed = field_defaults(kind), []
    for name, default in keyword_defaults(kind).items():
        default = of_fields.get(name, default)
        listed.append(name if default is REQUIRED else f"{name}={spell(default)}")
    return ", ".join(listed) or "no parameters"


def replay_text(text: str) -> str:
    """What `parse_algorithm` will always take for this algorithm. A user's class needs its file."""
    return text if IN_FILE in text else str(parse_algorithm(text))


def _from_file(path: Path, name: str) -> type[Algorithm]:
    """A user's own class. It belongs to no importable module, so a cluster gets it by value."""
    kind = definition(path, name)
    if not isinstance(kind, type) or not issubclass(kind, Algorithm):
        bases = "gpu_de.Heuristic, Variant or Method"
        raise InputError(f"{path} defines no subclass of {bases} named {name!r}")
    if missing := sorted(kind.__abstractmethods__):
        raise InputError(f"{name} in {path} must define {' and '.join(missing)}")
    return kind


def _convert(name: str, value: str, default: Any) -> Any:
    """The value gets the type of its default. Without one, it is a number if it reads as one."""
    if default is REQUIRED or default is None:
        for number in (int, float):
            with suppress(ValueError):
                return number(value)
        return value
    kind = type(default)
    try:
        if kind is bool:
            return {"true": True, "false": False}[value.lower()]
        return kind(value)
    except (KeyError, ValueError):
        wanted = {bool: "true or false", int: "a whole number"}.get(kind, "a number")
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
    except TypeError:
        raise InputError(f"{name} cannot be given as text; set it in Python") from None
