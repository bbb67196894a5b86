"""The command line in a process of its own, for tests of signals and of its streams."""

import signal
import subprocess
import sys
from contextlib import contextmanager


def default_signals():
    """A test runner in the background may ignore some, and its children would too."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def started(*arguments, before="", **options):
    """`before` is Python that runs first."""
    command = [sys.executable, "-c", f"{before}\nimport gpu_de.cli\ngpu_de.cli.main()"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(
        [*command, *map(str, arguments)], preexec_fn=default_signals, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()
