"""Whatever is said about best known makespans follows from the table in instances/."""

import re
import shutil
from pathlib import Path
from statistics import fmean

import pytest

import gpu_de
from gpu_de.formats.benchmarks.catalogue import catalogue, groups, read_table
from gpu_de.formats.loading.library import benchmark, is_available
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import Model
from tests import plain

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "hybrid.md").read_text(encoding="utf-8")
METHODS = ("igbob", "beam_walpha", "beam_gap", "best")


def results(family):
    """The cells of the page's table for this family, by class."""
    text = re.findall(r"\| Class \|.*?\n\n", PAGE, re.DOTALL)[family != "taillard"]
    rows = (re.split(r" ?\| ?", line)[1:-1] for line in text.replace("*", "").splitlines()[2:-1])
    return {name: [float(cell) for cell in cells if cell] for name, *cells in rows}


def error(name, makespan):
    return 100 * (makespan / catalogue()[name].best_known - 1)


def test_the_table_has_the_makespans_of_known_schedules():
    known = {"hel1": 513, "ta081": 6171, "vrf100_60_1": 9287}
    assert {name: catalogue()[name].best_known for name in known} == known


def test_no_bound_is_above_its_best_known_makespan_or_below_our_own():
    for entry in (entry for entry in catalogue().values() if entry.factories == 1):
        own = best_bound(Model.of_times(benchmark(entry).times)) if is_available(entry) else 0
        assert own <= entry.published_lower_bound <= entry.best_known


@pytest.mark.parametrize("family", ["taillard", "vrf-large"])
def test_the_manual_repeats_the_published_figures_and_takes_their_means(family):
    rows = results(family)
    means = rows.pop("All")[:5]
    published = [row for row in read_table("published_arpd") if row["family"] == family]
    assert {name: cells[-5:-1] for name, cells in rows.items()} == {
        "{jobs}x{machines}".format_map(row): [float(row[m]) for m in METHODS] for row in published
    }
    columns = zip(*(cells[-6:-1] for cells in rows.values()), strict=True)
    assert means == pytest.approx(list(map(fmean, columns)), abs=0.001)


def test_the_manuals_errors_follow_from_its_makespans():
    vrf = results("vrf-large")
    del vrf["All"]
    for name, (first, second, shown, *_) in vrf.items():
        names = (f"vrf{name.replace('x', '_')}_{number}" for number in (1, 2))
        assert round(fmean(map(error, names, (first, second))), 3) == shown
    makespans = map(int, re.findall(r"\d+", re.search(r"ta090 end at ([^.]+)", PAGE)[1]))
    errors = map(error, (entry.name for entry in groups()["taillard"][80:90]), makespans)
    ours = results("taillard")
    assert round(fmean(errors), 3) == ours["100x20"][0]
    headline = "{:.2f} %; IGbob has {:.2f} %".format(*ours["All"])
    assert headline in (ROOT / "README.md").read_text(encoding="utf-8")


def test_each_kept_sequence_is_below_the_table_and_is_called_just_that(cli, samples):
    cli("instances", "import", *sorted((samples / "vrf").glob("vrf_[1-8]00_*.txt")))
    kept = read_table("below_table")
    assert kept
    for row in kept:
        instance = gpu_de.load(row["name"])
        sequence = [int(job) - 1 for job in row["sequence"].split()]
        assert plain.makespan(instance.times.tolist(), sequence) == int(row["makespan"])
        shown = cli("evaluate", row["name"], "--sequence", row["sequence"]).out
        assert f"below our table's {instance.best_known}, which may be dated" in shown


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        ("solve ta051 -a neh", "3771 (the published bound, from brunner-v9; gap 8.25 %)"),
        ("solve ta001 -a neh", "1278 (gap 0.63 %)"),
        ("solve ta011 -a neh", "1582 (the published optimum, from brunner-v9; gap 6.19 %)"),
        ("solve car7 -a de", "6590 (the published optimum, from pbb; the best is optimal)"),
        ("solve ta001 -a hybrid", "1278 (the best is optimal)"),
        ("instances show ta051", "3771 (the published bound, from brunner-v9)"),
        ("instances show vrf100_60_1", "7558 (the benchmark table's two-machine bound)"),
    ],
)
def test_a_benchmarks_summary_shows_the_published_bound_as_such(cli, arguments, line):
    assert f"Lower bound  {line}\n" in cli(*arguments.split()).out


def test_json_keeps_our_own_bound_apart_from_the_published_one(cli):
    printed = cli("solve", "ta051", "-a", "neh", "--json").json()
    assert (printed["lower_bound"], printed["instance"]["published_lower_bound"]) == (3527, 3771)


def test_an_older_store_is_scored_against_todays_table(tmp_path):
    shutil.copytree(ROOT / "tests" / "releases" / "093088f" / "store", tmp_path / "study")
    records = gpu_de.Experiment(tmp_path / "study").records()
    known = {record["instance"]: record["best_known"] for record in records}
    assert known == {"ta011": 1582, "plan": None, "ta081": 6171}
