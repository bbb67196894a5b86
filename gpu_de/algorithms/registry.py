"""From `NAME:parameter=value,...` to an algorithm."""

from dataclasses import fields
from typing import Any

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.de import DE
from gpu_de.algorithms.jade import JADE
from gpu_de.algorithms.sade import SaDE
from gpu_de.errors import InputError

ALGORITHMS: dict[str, type[Algorithm]] = {kind.name: kind for kind in (DE, JADE, SaDE)}
ALIASES = {"edd-fsp": "de", "edda-fsp1": "jade", "edda-fsp2": "sade"}
DEFAULT = "jade"


def parse_algorithm(text: str | Algorithm) -> Algorithm:
    """Read a name with optional parameters, such as `de:F=0.9,strategy=best/1/exp`."""
    if isinstance(text, Algorithm):
        return text
    if not isinstance(text, str):
        raise InputError(f"an algorithm is a name or an Algorithm object, not {text!r}")
    name, _, settings = (part.strip() for part in text.partition(":"))
    kind = ALGORITHMS.get(ALIASES.get(name.lower(), name.lower()))
    if kind is None:
        known = ", ".join([*ALGORITHMS, *ALIASES])
        raise InputError(f"there is no algorithm {name!r}; choose from {known}")

    known_fields = {field.name.lower(): field for field in fields(kind)}
    parameters: dict[str, Any] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        field = known_fields.get(key.lower().replace("-", "_"))
        if field is None or not equals:
            allowed = ", ".join(f"{f.name}={f.default}" for f in fields(kind)) or "no parameters"
            raise InputError(f"{kind.name} cannot take {setting.strip()!r}; it takes {allowed}")
        if field.name in parameters:
            raise InputError(f"{field.name} is given twice in {text!r}")
        parameters[field.name] = _convert(field.name, value, type(field.default))
    return kind(**parameters)


def _convert(name: str, value: str, kind: type) -> Any:
    try:
        if kind is bool:
            return {"true": True, "false": False}[value.lower()]
        return kind(value.lower())
    except (KeyError, ValueError):
        wanted = {bool: "true or false", int: "a whole number"}.get(kind, "a number")
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
