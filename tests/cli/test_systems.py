"""Paths, encodings and signals, as each system has them."""

import io
import os
import shlex
import shutil
import signal
import sqlite3
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import openpyxl
import pytest

import gpu_de
from gpu_de import shell
from gpu_de.cli import main
from gpu_de.experiments.database import sqlite_uri
from gpu_de.experiments.store import Store
from tests.processes import started

RUN = ("run", "car1", "-a", "de", "--runs", 2, "--generations", 1, "--device", "cpu")


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\x"), "file:////server/share/a%20b/x"),
        (PureWindowsPath(r"C:\50%?#\x"), "file:///C:/50%25%3F%23/x"),
        (PurePosixPath("/home/门/x"), "file:///home/%E9%97%A8/x"),
    ],
)
def test_sqlite_gets_a_uri_with_no_host(path, uri):
    assert sqlite_uri(path) == uri


def test_sqlite_gets_only_its_file_by_position(cli, monkeypatch):
    """Python 3.15 takes no more."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda file, /, **named: connect(file, **named))
    assert cli(*RUN, "--out", "study").code == 0


@pytest.mark.parametrize(
    ("command", "chosen"), [("export", None), ("export", "cp1252"), ("status", None)]
)
def test_redirected_output_is_utf_8_in_any_locale(cli, monkeypatch, command, chosen):
    gpu_de.run(gpu_de.Instance.of([[1, 2], [3, 1]], "门"), "neh", runs=1, out="study")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    if chosen:
        monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr(sys, "argv", ["gpu-de", command, "study"])
    with pytest.raises(SystemExit):
        main()
    assert "门".encode() in stream.buffer.getvalue()


@pytest.mark.posix
@pytest.mark.parametrize("folder", ["my study", "it's $HOME; ls", "-study"])
def test_a_hint_can_be_pasted_into_a_shell(cli, folder):
    absent = cli("status", "--", folder).err.split("`")[1]
    assert Path(shlex.split(absent)[-1]) == Path(folder)
    hint = cli(*RUN, f"--out={folder}").err.split("`")[1]
    assert cli(*shlex.split(hint)[1:]).code == 0


def test_a_hint_on_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = [r"C:\runs\a.1", r"C:\my runs", "a&b", "it's"]
    assert list(map(shell.quoted, words)) == [words[0], *(f'"{word}"' for word in words[1:])]


def replace_by_copy(path):
    shutil.copy(path, "copy")
    Path("copy").replace(path)


@pytest.mark.posix  # Windows lets nobody remove a file that is open.
@pytest.mark.parametrize(
    "remove",
    [Path.unlink, replace_by_copy, lambda p: p.rename("moved"), lambda p: shutil.rmtree(p.parent)],
)
def test_a_store_that_goes_away_during_a_run_is_not_called_safe(cli, monkeypatch, remove):
    add = Store.add

    def add_after_removal(*arguments):
        remove(Path("study", "experiment.sqlite"))
        add(*arguments)

    monkeypatch.setattr(Store, "add", add_after_removal)
    failed = cli(*RUN, "--out", "study")
    assert (failed.code, "was deleted, moved or replaced" in failed.err) == (1, True)
    assert "safe" not in failed.err


def signal_within(target, number, call):
    """Python that has the process signalled at this call of a method of openpyxl."""
    module, _, name = target.rpartition(":")
    return f"""
import signal, itertools, {module} as module
original, calls = module.{name}, itertools.count(1)
def signalled(*arguments, **keywords):
    if next(calls) == {call}:
        signal.raise_signal({int(number)})
    return original(*arguments, **keywords)
module.{name} = signalled
"""


PLACES = [
    ("openpyxl.worksheet._write_only:WriteOnlyWorksheet.append", 5),
    ("openpyxl.writer.excel:ExcelWriter.write_worksheet", 2),
]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize(("target", "call"), PLACES)
def test_a_signal_waits_for_the_plan_and_leaves_no_traceback(cli, number, target, call):
    arguments = ("solve", "car1", "-a", "neh", "--schedule", "p.xlsx")
    with started(*arguments, before=signal_within(target, number, call)) as process:
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, errors) == (128 + number, "")
    assert len(openpyxl.load_workbook("p.xlsx").worksheets) == 6


@pytest.mark.parametrize(("target", "call"), PLACES)
def test_a_workbook_that_a_signal_stops_leaves_nothing_behind(cli, target, call):
    before = signal_within(target, signal.SIGTERM, call)
    with started("instances", "template", "t.xlsx", before=before) as process:
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, errors, os.listdir()) == (143, "", [])  # noqa: PTH208
