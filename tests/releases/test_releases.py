"""Each release's runs repeat, and its stores open and resume. freeze.py made the folders here."""

import json
import shutil
from pathlib import Path

import pytest

import gpu_de
from tests.releases.freeze import solved, study

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/solved.jsonl"))]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def without(records, *keys):
    return [{key: record[key] for key in record if key not in keys} for record in records]


def as_released(records, frozen):
    """Later releases may add fields."""
    return [{key: record[key] for key in frozen[0]} for record in records]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    shutil.copytree(request.param / "store", tmp_path / "study")
    return request.param


@pytest.mark.parametrize(
    ("case", "frozen"),
    [
        pytest.param(case, frozen, id=f"{folder.name}-{case[0]}-{case[1]}")
        for folder in RELEASES
        for case, frozen in lines(folder / "solved.jsonl")
    ],
)
def test_a_released_run_repeats(case, frozen):
    assert solved(*case) == frozen


def test_a_released_store_opens_whole_and_reading_leaves_it_unchanged(release, cli):
    frozen = without(lines(release / "stored.jsonl"), "best_known")  # That follows the table.
    assert as_released(cli("export", "study", "--format", "json").json(), frozen) == frozen
    status = cli("status", "study", "--json")
    assert (status.json()["done"], status.json()["planned"], status.err) == (len(frozen), 96, "")
    assert gpu_de.Experiment("study").instance("plan").machine_names == ("Cut", "Weld", "Paint")
    assert "not finished" in gpu_de.write_report("study").read_text()
    stored = (release / "store" / "experiment.sqlite").read_bytes()
    assert Path("study", "experiment.sqlite").read_bytes() == stored


def test_a_released_store_resumes_to_what_its_release_would_have_found(release, tmp_path):
    # `auto` takes the fastest engine that there is now.
    frozen = without(lines(release / "finished.jsonl"), "best_known", "seconds", "engine")
    totals = set()
    resumed = study(tmp_path / "study", on_progress=lambda share, done, total: totals.add(total))
    assert as_released(resumed.records(convergence=True), frozen) == frozen
    assert totals == {len(frozen) - len(lines(release / "stored.jsonl"))}
