"""The manual's examples work."""

import os
import re
import runpy
import shlex
import shutil
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gpu_de
from gpu_de.formats.loading.reading import read_bytes
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.shops import SHOPS
from tests.enumeration import check_every_algorithm

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize(
    "text", [*blocks("docs/files.md", "(?:text|json)"), *blocks("docs/tables.md", "csv")]
)
def test_each_layout_in_the_manual_is_the_same_instance(text):
    assert read_bytes(text.encode(), "example", ReadOptions())[0].times.tolist() == [
        [5, 9],
        [7, 1],
        [4, 6],
    ]


@pytest.mark.parametrize(
    "code",
    [
        c
        for page in (
            "../README",
            "python",
            "problems",
            "parallel",
            "factories",
            "fronts",
            "replanning",
        )
        for c in blocks(f"docs/{page}.md", "python")
    ],
)
def test_the_python_examples_run_and_print(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_manuals_mapping_reads_its_export_as_it_says(tmp_path, caplog):
    export, mapping = tmp_path / "orders.csv", tmp_path / "orders.toml"
    export.write_text(blocks("docs/mapping.md", "text")[0], encoding="utf-8")
    mapping.write_text(blocks("docs/mapping.md", "toml")[0], encoding="utf-8")
    instance = gpu_de.load(export, mapping=mapping, begin="2027-04-26T06:00")
    assert (instance.job_names, instance.times[0].tolist()) == (("7-1", "8-1"), [120, 60])
    assert (instance.due, instance.weights, caplog.text) == ((360, 1560), (5, 1), "")


def test_the_manuals_unlike_machines_and_factories_solve_as_it_says(cli):
    Path("lathes.csv").write_text(blocks("docs/parallel.md", "csv")[0])
    commands = blocks("docs/parallel.md", "sh")[1] + blocks("docs/factories.md", "sh")[0]
    for line in commands.splitlines():
        words = shlex.split(line, comments=True)[1:]
        done = cli(*words, *(["--generations", 9] if words[0] == "solve" else []))
        assert done.code == 0, line
        if best := re.search(r"# Best (\d+)", line):
            assert re.search(rf"Best +{best[1]}\b", done.out)


def test_the_manuals_loop_is_its_file_and_runs_and_is_reported_as_it_says(cli):
    code, commands = (blocks("docs/own-algorithm.md", kind)[0] for kind in ("python", "sh"))
    assert code == (ROOT / "docs" / "my_ig.py").read_text()
    Path("my_ig.py").write_text(code)
    run, report = (line.split()[1:] for line in commands.splitlines())
    assert (cli(*run, "--runs", 2, "--generations", 60).code, cli(*report).code) == (0, 0)
    assert "myig:d=2" in Path("my-study", "report.html").read_text(encoding="utf-8")
    records = gpu_de.Experiment("my-study").records()
    stored = [
        r["makespan"] for r in records if (r["algorithm"], r["instance"]) == ("myig", "ta011")
    ]
    solved = gpu_de.solve("ta011", "my_ig.py:MyIG", runs=2, generations=60, engine="array")
    assert stored == solved.makespans.tolist()


def test_shade_runs_against_jade_as_the_manual_says(cli):
    shutil.copy(ROOT / "docs" / "shade.py", ".")
    _, command, _ = blocks("docs/own-algorithm.md", "sh")
    assert cli(*command.splitlines()[0].split()[1:], "--runs", 4, "--generations", 150).code == 0
    records = list(gpu_de.Experiment("shade-study").records(convergence=True))
    assert {(r["algorithm"], r["engine"]) for r in records} == {
        ("shade", "fused"),
        ("jade", "fused"),
    }
    assert all(r["makespan"] < r["convergence"][0][1] for r in records)


def test_the_manuals_method_is_short_and_runs_resumes_and_is_reported_as_it_says(cli):
    _, code = blocks("docs/own-algorithm.md", "python")
    assert len(code.splitlines()) < 30
    assert code == (ROOT / "docs" / "swaps.py").read_text()
    Path("swaps.py").write_text(code)
    commands = blocks("docs/own-algorithm.md", "sh")[2]
    run, report = (line.split()[1:] for line in commands.splitlines())
    for runs in (2, 4):
        assert cli(*run, "--runs", runs, "--generations", 60).code == 0
    assert cli(*report).code == 0
    assert "swaps" in Path("swaps-study", "report.html").read_text(encoding="utf-8")
    records = gpu_de.Experiment("swaps-study").records(convergence=True)
    stored = [r for r in records if (r["algorithm"], r["instance"]) == ("swaps", "ta011")]
    solved = gpu_de.solve("ta011", "swaps.py:Swaps", runs=4, generations=60, engine="array")
    assert [r["makespan"] for r in stored] == solved.makespans.tolist()
    assert all(r["makespan"] < r["convergence"][0][1] for r in stored)


def test_the_manuals_objective_is_solved_stored_and_reported(cli):
    (code,), (commands,) = (blocks("docs/own-objective.md", kind) for kind in ("python", "sh"))
    Path("energy.py").write_text(code)
    solved, *others = (cli(*line.split()[1:]) for line in commands.splitlines())
    assert [done.code for done in (solved, *others)] == [0, 0, 0]
    assert "Problem      idle_energy, plain flow" in solved.out
    assert "idle_energy" in Path("energy-study", "report.html").read_text(encoding="utf-8")


def test_a_subclass_of_a_built_in_variant_runs_its_own_rules():
    class Frozen(gpu_de.JADE):
        def learn(self, *arguments):
            pass

    result = gpu_de.solve("ta011", Frozen(), generations=40)
    assert (result.engine, str(result.algorithm)) == ("fused", "frozen")
    np.testing.assert_array_equal(
        result.sequences, gpu_de.solve("ta011", "jade:c=0", generations=40).sequences
    )


def test_the_shop_and_the_objective_of_the_guide_work_with_every_algorithm(cli, monkeypatch):
    shops, objectives, guide = SHOPS.copy(), OBJECTIVES.copy(), {}
    try:
        for code in blocks("docs/development.md", "python"):
            exec(code, guide)
        (shop,), (name,) = set(SHOPS) - set(shops), OBJECTIVES.keys() - objectives.keys()
        for objective in (name, "makespan"):
            check_every_algorithm(shop, objective)
        check_every_algorithm(shops[0], name)
        Path("two.csv").write_text("Job,M1,M2,Due\nA,2,1,4\nB,3,2,20\n")
        problem = "--flow", shop.flow, "--objective", name
        done = cli("evaluate", "two.csv", "--sequence", "A,B", *problem, "--json").json()
        assert (done["makespan"], done["value"]) == (8, 1)
        assert (
            cli("run", "two.csv", "-a", "auto", "--runs", 2, *problem, "--out", "study").code == 0
        )
        assert cli("report", "study").code == 0
    finally:
        SHOPS[:] = shops
        OBJECTIVES.clear()
        OBJECTIVES.update(objectives)


def test_the_reference_is_what_the_docstrings_give():
    script = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    assert script["reference"]() == (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert script["omissions"]() == []


def test_a_parameter_that_its_docstring_leaves_out_would_be_seen(monkeypatch):
    script = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    monkeypatch.setattr(gpu_de.solve, "__doc__", gpu_de.solve.__doc__.replace("seed: ", ""))
    assert script["omissions"]() == ["solve does not list its parameter seed"]


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def follow_the_tutorial(cli):
    """Runs its commands, makes its edit before the last, and returns what the two plans print."""
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    template, monday, wednesday = (
        shlex.split(command.replace("\\\n", " "))[1:]
        for command in blocks("docs/tutorial.md", "sh")
    )
    assert cli(*template).code == 0
    first, book = cli(*monday), openpyxl.load_workbook("orders.xlsx")
    tables = re.findall(r"(?m)(?:^\|.*\n)+", page.partition("## Wednesday")[2])
    for title, table in zip(("Orders", "Downtime"), tables, strict=True):
        for line in table.splitlines()[2:]:
            book[title].append(list(map(as_typed, line.strip("| ").split(" | "))))
    book.save("orders.xlsx")
    return first, cli(*wednesday)


def as_typed(cell):
    if cell.startswith("2026"):
        return datetime.fromisoformat(cell)
    return int(cell) if cell.isdigit() else cell


def test_the_tutorial_shows_what_its_commands_do(cli):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    for done, shown in zip(
        follow_the_tutorial(cli), blocks("docs/tutorial.md", "text"), strict=True
    ):
        assert (done.code, done.err) == (0, "")
        assert set(shown.splitlines()) < set(done.out.splitlines())
    for sheet in openpyxl.load_workbook("orders.xlsx").worksheets[:3]:
        for row in sheet.values:
            cells = (re.sub(r"( 00:00)?:00$", "", str(cell)) for cell in row)
            assert f"| {' | '.join(cells)} |" in page
    titles = openpyxl.load_workbook("plan.xlsx").sheetnames
    assert titles == ["Jobs", "Cutting", "Painting", "Packing"]
    for own, shown, title in (
        ("plan.svg", "tutorial.svg", "makespan 1372 min, 0 of 8 jobs late"),
        ("wednesday.svg", "wednesday.svg", "min, 1 of 11 jobs late"),
    ):
        for chart in (Path(own), ROOT / "docs" / "figures" / shown):
            assert title in chart.read_text(encoding="utf-8")


def test_on_the_tutorials_wednesday_the_past_stays_and_the_rush_order_pays_its_changeover(cli):
    def sheet(path, title):
        header, *rows = openpyxl.load_workbook(path)[title].values
        return {row[1]: dict(zip(header, row, strict=True)) for row in rows}

    follow_the_tutorial(cli)
    now, states = datetime(2026, 3, 4, 9), []
    for title in ("Cutting", "Painting", "Packing"):
        old = sheet("plan.xlsx", title)
        for job, row in sheet("wednesday.xlsx", title).items():
            states.append(row["State"])
            if job in old and old[job]["Start"] < now:
                assert old[job].items() <= row.items()
            else:
                assert (row["Setup start"] or row["Start"]) >= now
    assert (states.count("done"), states.count("running")) == (20, 1)
    painting = sheet("wednesday.xlsx", "Painting")
    assert list(painting)[7:9] == ["Shelves", "Rush"]
    assert (painting["Rush"]["Setup (min)"], painting["Rush"]["Setup start"]) == (
        20,
        painting["Shelves"]["End"],
    )
    for row in sheet("wednesday.xlsx", "Packing").values():
        assert row["End"] <= datetime(2026, 3, 4, 13) or row["Start"] >= datetime(2026, 3, 4, 17)


def test_the_manuals_front_is_what_its_command_prints(cli):
    for command in blocks("docs/fronts.md", "sh")[0].replace("\\\n", " ").splitlines():
        done = cli(*shlex.split(command)[1:])
    assert done.out.endswith(blocks("docs/fronts.md", "text")[0])
    for chart in (Path("front.svg"), ROOT / "docs" / "figures" / "front.svg"):
        assert "balanced: point 5" in chart.read_text(encoding="utf-8")


def test_the_worked_example_finds_the_values_that_it_shows(cli):
    Path("orders.json").write_text(blocks("docs/problems.md", "json")[0])
    for line in blocks("docs/problems.md", "sh")[0].splitlines():
        command, _, shown = line.partition("# Best ")
        printed = cli(*command.split()[1:], "--json").json()
        assert (printed["best"]["value"], printed["optimal"]) == (int(shown), True)
    assert Path("plan.png").exists()


def test_the_researchers_tutorial_runs_in_a_small_form(cli, monkeypatch):
    """Its limits are far shorter here, and it has fewer runs and instances."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setattr("gpu_de.experiments.program.START_SECONDS", 60)
    (code,), (study,) = (blocks("docs/paper.md", kind) for kind in ("python", "toml"))
    assert code == (ROOT / "docs" / "my_ig.py").read_text()
    smaller = {"--count 18": "--count 3", "n*m*1ms": "n*m/100ms", "--trials 24": "--trials 3"}
    smaller |= {"--runs 2": "--runs 1", "runs = 5": "runs = 1", "*90ms": "*0.09ms"}
    smaller['"ta041..ta043", "ta051..ta053"'] = '"ta051"'
    commands = "".join(blocks("docs/paper.md", "sh"))
    for large, small in smaller.items():
        assert large in commands + study
        commands, study = commands.replace(large, small), study.replace(large, small)
    Path("my_ig.py").write_text(code)
    Path("study.toml").write_text(study)
    for command in commands.splitlines():
        done = cli(*shlex.split(command)[1:])
        assert done.code == 0, done.err
    assert Path("grid", "tables", "anova.tex").exists()
    for name in ("arpd_1of3", "arpd_2of3", "arpd"):
        header, row = Path("results", "tables", f"{name}.csv").read_text().splitlines()[:2]
        assert header == "size class,Mine,ig,hdde,Rival" and float(row.split(",")[4]) >= 0
    assert "study/study.toml" in done.out and "study/my_ig.py" in done.out


def test_the_citation_has_todays_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {gpu_de.__version__}\n" in citation
