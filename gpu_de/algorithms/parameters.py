"""The parameters of an algorithm: its dataclass fields, and what its own `__init__` takes."""

import inspect
from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import wraps
from typing import Any

REQUIRED = inspect.Parameter.empty  # The default of a parameter that has none.
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def field_defaults(kind: type) -> dict[str, Any]:
    """The default of each field. A line such as `population = 10` in a class body changes it."""
    defaults = {}
    for field in fields(kind):
        if field.default is MISSING:
            defaults[field.name] = REQUIRED
            continue
        in_body = inspect.getattr_static(kind, field.name, field.default)
        defaults[field.name] = field.default if inspect.isdatadescriptor(in_body) else in_body
    return defaults


def keyword_defaults(kind: type) -> dict[str, Any]:
    """The keywords that the class takes, with their defaults."""
    defaults: dict[str, Any] = {}
    for base in kind.__mro__[:-1]:
        if "__init__" not in vars(base):
            continue
        _, *parameters = inspect.signature(vars(base)["__init__"]).parameters.values()
        for parameter in parameters:
            if parameter.kind in _NAMED:
                defaults.setdefault(parameter.name, parameter.default)
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
            break  # It hands no keywords on to its base.
    return defaults


def named_arguments(kind: type, positional: tuple[Any, ...]) -> dict[str, Any]:
    """The positional arguments of a call of the class, by their names."""
    if not positional:
        return {}
    signature = inspect.signature(inspect.getattr_static(kind, "__init__"))
    try:
        _, *arguments = signature.bind_partial(None, *positional).arguments.items()
    except TypeError:  # `__init__` itself is about to say what is wrong.
        return {}
    return dict(arguments)


def after_body_defaults(post_init: Callable[..., None]) -> Callable[..., None]:
    """Wraps a `__post_init__`, so that it sees the defaults of the class body.

    A dataclass takes a new default only from an annotated line in a decorated class.
    """

    @wraps(post_init)
    def wrapped(self: Any, *arguments: Any) -> None:
        defaults = field_defaults(type(self))
        for field in fields(self):
            is_given = field.name in self._constructor_arguments or field.default is MISSING
            if not is_given and vars(self).get(field.name, MISSING) is field.default:
                object.__setattr__(self, field.name, defaults[field.name])
        post_init(self, *arguments)

    return wrapped
