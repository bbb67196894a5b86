"""The errors that gpu-de raises on purpose. Each message names a cause and, if any, a remedy."""

from collections.abc import Collection


class GpuDeError(Exception):
    """A failure that is not the input's fault. The command line exits with 1."""


class InputError(GpuDeError, ValueError):
    """A file, name or parameter that cannot be used. The command line exits with 2."""


class EngineUnavailableError(InputError):
    """The engine or device that was asked for does not work on this machine."""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
