"""A parameter's value as text that is the same in every process, since a store knows it by that."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
# An array prints only some of its numbers, and a set prints its members in any order.
_UNRELIABLE = re.compile(rf"{ADDRESS.pattern}|array\(|set\(")


def spell(value: Any) -> str:
    """The value as it prints, or else a name and a digest of its content, as in `array#1a2b3c4d`.

    A function that holds no values of its own has its name alone.
    """
    if prints_reliably(value):
        return str(value)
    if isinstance(value, FunctionType):
        name = value.__name__.strip("<>")
        holds_values = value.__closure__ or value.__defaults__ or value.__kwdefaults__
        if name == value.__name__ and not holds_values:
            return name
    else:
        name = "array" if _is_array(value) else type(value).__name__
    return f"{name}#{digest(value, with_code=False)[:8]}"


def as_json(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, with each value that JSON cannot hold spelled as text."""
    converted = {}
    for name, value in parameters.items():
        try:
            converted[name] = json.loads(json.dumps(value, default=spell))
        except (TypeError, ValueError):  # A dict has keys that are no text, or a list holds itself.
            converted[name] = spell(value)
    return converted


def prints_reliably(value: Any) -> bool:
    if isinstance(value, str | np.generic):
        return True
    if _is_array(value) or isinstance(value, set):
        return False
    if isinstance(value, Mapping):
        return all(map(prints_reliably, value.items()))
    if isinstance(value, list | tuple):
        return all(map(prints_reliably, value))
    return not _UNRELIABLE.search(f"{value} {value!r}")


def digest(value: Any, with_code: bool) -> str:
    """A hash of all that the value holds.

    Compiled code differs between versions of Python. So without `with_code`, only the code of a
    lambda counts, since that has no name.
    """
    text = "\n".join(_contents(value, with_code, ()))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _contents(value: Any, with_code: bool, holders: tuple[int, ...]) -> Iterator[str]:
    """`holders` identify the values around this one, to which it may refer back."""
    if id(value) in holders:
        yield "a holder"
        return
    holders = (*holders, id(value))
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float | complex | str | bytes):
        yield repr(value)
    elif isinstance(value, type | ModuleType):
        yield value.__name__
    elif isinstance(value, set | frozenset):
        yield from sorted("\n".join(_contents(member, with_code, holders)) for member in value)
    else:
        parts = _parts(value, with_code)
        yield f"{len(parts)} parts"
        for part in parts:
            yield from _contents(part, with_code, holders)


def _parts(value: Any, with_code: bool) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if _is_array(value):
        return _array_parts(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType):
        code = value.__code__ if with_code or value.__name__ == "<lambda>" else None
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__name__, code, held, value.__defaults__, value.__kwdefaults__]
    try:
        recipe = value.__reduce_ex__(4)  # What `pickle` would keep of it.
    except TypeError:  # An open file or a lock has nothing that could be kept.
        return [type(value)]
    if isinstance(recipe, str):
        return [recipe]
    return [type(value), *(list(p) if isinstance(p, Iterator) else p for p in recipe[1:])]


def _is_array(value: Any) -> bool:
    return hasattr(type(value), "__array__")


def _array_parts(value: Any) -> list[Any]:
    on_card = hasattr(type(value), "__cuda_array_interface__")
    array = value.get() if on_card else np.asarray(value)
    if array.dtype == object:
        return [array.tolist()]
    return [array.shape, array.dtype.str, hashlib.sha256(array.tobytes()).digest()]
