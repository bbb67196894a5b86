"""Mends a store that was copied during a commit, and so holds only some pages of that commit."""

from gpu_de.errors import log
from gpu_de.experiments.database import Database
from gpu_de.experiments.plan import merged

_BATCHES_THAT_MISCOUNT = """
    SELECT id, cell, run_seconds, platform FROM batches WHERE runs != (
      SELECT count(*) FROM runs
      WHERE runs.cell = batches.cell AND run >= first_run AND run < first_run + batches.runs)"""


def repair(database: Database) -> None:
    """Keeps every run that is whole. The others then count as missing, and are computed again."""
    changes = database.connection.total_changes
    _mend_indexes(database)
    with database.transaction():
        database.query("DELETE FROM batches WHERE platform NOT IN (SELECT id FROM platforms)")
        database.query("DELETE FROM runs WHERE batch NOT IN (SELECT id FROM batches)")
        for batch in database.query(_BATCHES_THAT_MISCOUNT):
            _recount(database, *batch)
    if database.connection.total_changes > changes:
        log.warning("%s held part of a commit. Its missing runs are to do again.", database.path)


def _mend_indexes(database: Database) -> None:
    """An index can be built again from its table. Any other damage is refused."""
    if database.query("PRAGMA integrity_check(1)") == [("ok",)]:
        return
    if (verdict := database.query("PRAGMA quick_check(1)")[0][0]) != "ok":
        raise database.damaged(" ".join(verdict.split()))
    database.query("REINDEX")


def _recount(database: Database, batch: int, cell: int, seconds: float, platform: int) -> None:
    """Replaces a batch by one for each stretch of consecutive runs that it really has."""
    statement = f"SELECT run, {database.value_column} FROM runs WHERE cell = ? AND batch = ?"
    by_run = dict(database.query(statement, cell, batch))
    for runs in merged(range(run, run + 1) for run in by_run):
        values = [by_run[run] for run in runs]
        row = cell, runs.start, len(runs), min(values), float(sum(values)), seconds, platform
        statement = "UPDATE runs SET batch = ? WHERE cell = ? AND run >= ? AND run < ?"
        database.query(statement, database.insert("batches", *row), cell, runs.start, runs.stop)
    database.query("DELETE FROM batches WHERE id = ?", batch)
