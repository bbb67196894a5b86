"""The command line in a process of its own, for tests of signals and of its streams."""

import os
import select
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
    if sys.platform != "win32":
        options["preexec_fn"] = default_signals
    with subprocess.Popen([*command, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_a_best(reader):
    """Returns what a terminal has shown by the time that its bar names a best makespan."""
    shown = b""
    while b"best" not in shown and select.select([reader], [], [], 60)[0]:
        shown += os.read(reader, 4096)
    return shown
