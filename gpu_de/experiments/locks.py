"""The lock that gives an experiment one writer, and file systems that have no locks."""

import errno
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from gpu_de.errors import GpuDeError, InputError
from gpu_de.formats.folders import STORE

LOCK = ".writer.lock"
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Holds the folder's lock. It is SQLite's own, so it is portable and dies with its process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(folder / LOCK, timeout=0, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{folder} cannot be used as a folder: {error}") from None
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            check_locking(folder)
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise GpuDeError(f"{folder / LOCK} cannot be locked: {error}") from None
            raise InputError(
                f"another gpu-de is writing to {folder}; wait for it, or choose another --out"
            ) from None
        yield


def check_locking(folder: Path) -> None:
    """Refuses a file system without locks, which SQLite reports as a busy file or a bad disk.

    Going on without them is not safe: a reader would roll back the commit of a live writer.
    """
    if sys.platform == "win32":
        return
    import fcntl

    try:
        with _probe(folder) as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in NO_LOCKS:
            raise InputError(
                f"the file system of {folder} has no file locks ({error.strerror}), and a store"
                " needs them. Work in a folder on a local disk and copy it between commands, or"
                " have locks turned on: lockd for NFS, the mount option flock for Lustre"
            ) from None


def _probe(folder: Path) -> IO[bytes]:
    """A new file if possible: closing the store would release this process's locks on it."""
    try:
        return tempfile.NamedTemporaryFile(prefix=".", dir=folder)
    except OSError:  # Nor can this process be the folder's writer, then.
        return (folder / STORE).open("rb")
