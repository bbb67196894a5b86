"""The SQLite file of an experiment: opening it, its format version, its lock and its failures."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gpu_de.errors import GpuDeError, InputError

FILE = "experiment.sqlite"
LOCK = ".writer.lock"
APPLICATION = int.from_bytes(b"gpde", "big")
FORMAT = 1
BUSY_SECONDS = 120


class Database:
    """It keeps SQLite's rollback journal: unlike a WAL, that works on network disks.

    So a reader delays a commit, and readers must keep each query short.
    """

    def __init__(self, folder: Path, create: bool) -> None:
        self.path = folder / FILE
        if not create and not self.path.is_file():
            raise InputError(
                f"{folder} holds no experiment; `gpu-de run ... --out {folder}` starts one"
            )
        with self._explaining():
            # Even a reader may have to roll back what a killed writer left.
            uri = f"{self.path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
            self.connection = sqlite3.connect(
                uri, BUSY_SECONDS, isolation_level=None, uri=True, check_same_thread=False
            )
        try:
            self._check_format(create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.connection.close()

    def query(self, statement: str, *values: object) -> list[Any]:
        with self._explaining():
            return self.connection.execute(statement, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of it is stored, or none."""
        with self._explaining(), self.connection:
            self.connection.execute("BEGIN IMMEDIATE")
            yield

    def damaged(self, cause: object) -> InputError:
        return InputError(
            f"{self.path} is damaged ({cause}). It was left as it is: restore a copy, try"
            " `sqlite3 FILE .recover`, or run again into another folder"
        )

    def _check_format(self, create: bool) -> None:
        ((application, found, tables),) = self.query(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        )
        if not tables and create:
            schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
            stamps = f"PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT};"
            with self._explaining():
                self.connection.executescript(f"BEGIN IMMEDIATE; {schema} {stamps} COMMIT;")
        elif not tables:
            raise InputError(f"{self.path} holds no runs yet")
        elif application != APPLICATION:
            raise InputError(f"{self.path} is not a store of gpu-de; choose another folder")
        elif found > FORMAT:
            raise InputError(
                f"{self.path} has format {found}, from a newer gpu-de than this one, which reads"
                f" format {FORMAT}; upgrade gpu-de"
            )
        elif create and (verdict := self.query("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise self.damaged(" ".join(verdict.split()))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            remedy = {
                sqlite3.SQLITE_FULL: "the disk is full. Free some space",
                sqlite3.SQLITE_IOERR: f"the disk is full or failing ({error}). Check it",
                sqlite3.SQLITE_BUSY: "another program keeps it locked. Close that program",
                sqlite3.SQLITE_READONLY: "it is read-only. Check its permissions",
                sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check its permissions",
            }.get(code)
            if remedy is None:
                raise self.damaged(error) from None
            raise GpuDeError(
                f"{self.path}: {remedy} and repeat the command; what was stored is safe"
            ) from None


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
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise GpuDeError(f"{folder / LOCK} cannot be locked: {error}") from None
            raise InputError(
                f"another gpu-de is writing to {folder}; wait for it, or choose another --out"
            ) from None
        yield
