"""Mapping files, which settle once how a table is read. docs/mapping.md describes them."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_de.errors import InputError, check_choice
from gpu_de.formats.files import read_at_most
from gpu_de.formats.loading.text import decode_text
from gpu_de.formats.tables.roles.stop_sheets import STOP_ROLES
from gpu_de.formats.values.heading import MAPPING, UNUSED, Choice
from gpu_de.formats.values.options import (
    NO_SETUPS,
    PLAIN_OPTIONS,
    ROLES,
    STOP_OPTIONS,
    SWITCHES,
    WEIGHTS,
    ReadOptions,
)
from gpu_de.formats.values.units import Unit, unit_of
from gpu_de.formats.values.vocabulary import as_name, key

LARGEST = 1 << 20  # Bytes.
SHEET_ROLES = ("orders", "changeovers", *STOP_ROLES, "ignore")
SECTIONS = {"sheets": SHEET_ROLES, "columns": ROLES, "other-rows": ROLES}
KEYS = {"role": str, "unit": str, "machine": str, "leave-out": list, "keep": list, "weights": dict}
ONLY_FOR = {"machine": ("machine", "setup", "changeovers"), "weights": WEIGHTS}
TYPES = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


def with_mapping(options: ReadOptions) -> ReadOptions:
    """Adds what the mapping file says. The options that were given go before its own."""
    if options.mapping is None:
        return options
    if options.machines:
        raise InputError("--machines is the short form of a mapping; give one of the two")
    path = Path(options.mapping)
    if (content := read_at_most(path, LARGEST, f"the mapping {path}")) is None:
        raise InputError(f"the mapping {path} is larger than {LARGEST:,} bytes")
    try:
        document = tomllib.loads(decode_text(content, None))
        sheets, columns, rows = (_section(document, name) for name in SECTIONS)
        if not columns:
            raise InputError("it has no [columns]; `gpu-de instances map` writes them")
        if [choice.role for choice in sheets.values()].count("orders") > 1:
            raise InputError("only one sheet can have the role orders")
        found = {name.replace("-", "_"): _option(name, value) for name, value in document.items()}
        if found.get("setups", NO_SETUPS) != NO_SETUPS:
            found["setups"] = path.parent / found["setups"]
        found |= options.given
        return replace(options, **found, column=columns | rows | options.roles, sheets=sheets)
    except (InputError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"the mapping {path}: {error}") from None


def _option(name: str, value: Any) -> Any:
    check_choice(
        "a key", name.replace("_", "-"), [each.replace("_", "-") for each in PLAIN_OPTIONS]
    )
    kinds: dict[str, type] = {"stage": dict, "machines": list} | dict.fromkeys(STOP_OPTIONS, list)
    kinds |= dict.fromkeys(SWITCHES, bool)
    return _typed(name, value, kinds.get(name.replace("-", "_"), str))


def _typed(name: str, value: Any, kind: type) -> Any:
    value = [value] if kind is list and not isinstance(value, list) else value
    if not isinstance(value, kind) or (kind is str and "\0" in str(value)):
        raise InputError(f"{name} takes {TYPES[kind]}, not {value!r}")
    return value


def _section(document: dict[str, Any], section: str) -> dict[str, Choice]:
    choices = {}
    for name, given in _typed(section, document.pop(section, {}), dict).items():
        try:
            choices[name] = _choice(given if isinstance(given, dict) else {"role": given}, section)
        except InputError as error:
            raise InputError(f"{name!r} in [{section}]: {error}") from None
    return choices


def _choice(given: dict[str, Any], section: str) -> Choice:
    role = given.get("role")
    check_choice("the role", role, SECTIONS[section])
    for name, value in given.items():
        check_choice("a key", name, KEYS)
        if role not in ONLY_FOR.get(name, [role]):
            raise InputError(f"{name} is only for the roles {', '.join(ONLY_FOR[name])}")
        given[name] = _typed(name, value, KEYS[name])
    unit = unit_of(f"({given['unit']})") if "unit" in given else Unit()
    if "unit" in given and not any(unit):
        raise InputError("the unit must be such as min, min/pc, h/lot, min/100 pcs or pcs/h")
    return Choice(
        UNUSED if role == "ignore" else str(role),
        MAPPING,
        unit,
        as_name(given.get("machine", "")),
        leave_out=list(map(str, given.get("leave-out", []))),
        keep=list(map(str, given.get("keep", []))),
        weights={key(word): str(weight) for word, weight in given.get("weights", {}).items()},
    )
