"""The manual's examples work, and the package keeps its shape."""

import ast
import re
import shlex
import shutil
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gpu_de
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.reading import read_bytes

ROOT = Path(__file__).parent.parent
LAYERS = ["problem", "formats", "algorithms", "engines", "solving", "experiments", "report", "cli"]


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
        for page in ("../README", "python", "problems", "parallel", "fronts")
        for c in blocks(f"docs/{page}.md", "python")
    ],
)
def test_the_python_examples_run_and_print(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


def test_shade_runs_against_jade_as_the_manual_says(cli):
    shutil.copy(ROOT / "docs" / "shade.py", ".")
    (command,) = blocks("docs/own-variant.md", "sh")
    assert cli(*command.splitlines()[0].split()[1:], "--runs", 4, "--generations", 150).code == 0
    records = list(gpu_de.Experiment("shade-study").records(convergence=True))
    assert {(r["algorithm"], r["engine"]) for r in records} == {
        ("shade", "fused"),
        ("jade", "fused"),
    }
    assert all(r["makespan"] < r["convergence"][0][1] for r in records)


def test_the_manuals_method_is_short_and_runs_resumes_and_is_reported_as_it_says(cli):
    (code,) = blocks("docs/own-method.md", "python")
    assert len(code.splitlines()) < 30
    assert code == (ROOT / "docs" / "swaps.py").read_text()
    Path("swaps.py").write_text(code)
    run, report = (line.split()[1:] for line in blocks("docs/own-method.md", "sh")[0].splitlines())
    for runs in (2, 4):
        assert cli(*run, "--runs", runs, "--generations", 60).code == 0
    assert cli(*report).code == 0
    assert "swaps" in Path("swaps-study", "report.html").read_text(encoding="utf-8")
    records = gpu_de.Experiment("swaps-study").records(convergence=True)
    stored = [r for r in records if (r["algorithm"], r["instance"]) == ("swaps", "ta011")]
    solved = gpu_de.solve("ta011", "swaps.py:Swaps", runs=4, generations=60, engine="array")
    assert [r["makespan"] for r in stored] == solved.makespans.tolist()
    assert all(r["makespan"] < r["convergence"][0][1] for r in stored)


def test_a_subclass_of_a_built_in_variant_runs_its_own_rules():
    class Frozen(gpu_de.JADE):
        def learn(self, *arguments):
            pass

    result = gpu_de.solve("ta011", Frozen(), generations=40)
    assert (result.engine, str(result.algorithm)) == ("fused", "frozen")
    np.testing.assert_array_equal(
        result.sequences, gpu_de.solve("ta011", "jade:c=0", generations=40).sequences
    )


def imports(root):
    """For each module of a package, those of the package that it imports anywhere in its text."""
    files = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in root.rglob("*.py")
    }
    found = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                found[name] |= {each if each in files else node.module for each in members}
    return {name: used & files.keys() for name, used in found.items()}


def test_imports_point_one_way():
    ranks = {f"gpu_de.{layer}": rank for rank, layer in enumerate(LAYERS)}

    def rank(module, default):
        return ranks.get(".".join(module.split(".")[:2]), default)

    for module, used in imports(ROOT / "gpu_de").items():
        assert all(rank(other, 0) <= rank(module, len(LAYERS)) for other in used), module


def test_no_files_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(imports(ROOT / "gpu_de")).static_order())) > 100


def test_a_circle_under_type_checking_would_be_seen(tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "a.py").write_text("from package import b")
    (package / "b.py").write_text("if TYPE_CHECKING:\n    from package.a import A")
    with pytest.raises(CycleError):
        TopologicalSorter(imports(package)).prepare()


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_tutorial_shows_what_its_commands_do(cli):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    for command in blocks("docs/tutorial.md", "sh"):
        done = cli(*shlex.split(command.replace("\\\n", " "))[1:])
        assert done.code == 0
    assert set(blocks("docs/tutorial.md", "text")[0].splitlines()) < set(done.out.splitlines())
    for sheet in openpyxl.load_workbook("orders.xlsx").worksheets[:2]:
        for row in sheet.values:
            cells = (re.sub(r"( 00:00)?:00$", "", str(cell)) for cell in row)
            assert f"| {' | '.join(cells)} |" in page
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == [
        "Jobs",
        "Cutting",
        "Painting",
        "Packing",
    ]
    for chart in (Path("plan.svg"), ROOT / "docs" / "figures" / "tutorial.svg"):
        assert "makespan 1384 min, 0 of 8 jobs late" in chart.read_text(encoding="utf-8")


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
