"""The errors that gpu-de raises on purpose. Each message names a cause and, if any, a remedy."""


class GpuDeError(Exception):
    """A failure that is not the input's fault. The command line exits with 1."""


class InputError(GpuDeError, ValueError):
    """A file, name or parameter that cannot be used. The command line exits with 2."""


class EngineUnavailableError(InputError):
    """The engine or device that was asked for does not work on this machine."""
