"""Imports go one way: down the layers, and never in a circle of files or of folders."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "gpu_de"
LAYERS = [
    *("problem", "formats", "primitives", "engines", "search"),
    *("algorithms", "solving", "experiments", "report", "cli"),
]
FRONT_DOORS = {"__init__.py", "__main__.py", "api.py"}  # These stand above all layers.


def imports(package):
    """Returns the files that each file of a package imports, anywhere in its text."""
    files = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        files[".".join(parts).removesuffix(".__init__")] = path
    graph = {}
    for path in files.values():
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                names |= {each if each in files else node.module for each in members}
        graph[path] = {files[name] for name in names if name in files}
    return graph


def folder_imports(package):
    """Returns the other folders that each folder imports from, at every depth.

    A folder is the files in it, and not those of its subfolders. Each front door stands alone.
    """

    def folder(path):
        return path if path.parent == package and path.name in FRONT_DOORS else path.parent

    graph = {}
    for path, used in imports(package).items():
        graph.setdefault(folder(path), set()).update({*map(folder, used)} - {folder(path)})
    return graph


def test_imports_go_down_the_layers():
    def rank(path):
        top = path.relative_to(PACKAGE).parts[0]
        if top.endswith(".py"):
            return len(LAYERS) if top in FRONT_DOORS else -1
        return LAYERS.index(top)

    for path, used in imports(PACKAGE).items():
        assert [other for other in used if rank(other) > rank(path)] == [], path


@pytest.mark.parametrize(("graph_of", "fewest"), [(imports, 100), (folder_imports, 20)])
def test_no_files_and_no_folders_import_each_other_in_a_circle(graph_of, fewest):
    assert len(list(TopologicalSorter(graph_of(PACKAGE)).static_order())) > fewest


def package_of(tmp_path, files):
    for name, text in files.items():
        (tmp_path / "package" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "package" / name).write_text(text)
    return tmp_path / "package"


def test_a_circle_under_type_checking_would_be_seen(tmp_path):
    files = {"a.py": "from package import b", "b.py": "if TYPE_CHECKING:\n    import package.a"}
    with pytest.raises(CycleError):
        TopologicalSorter(imports(package_of(tmp_path, files))).prepare()


@pytest.mark.parametrize("other", ["two", "one.inner"])
def test_a_circle_of_folders_would_be_seen_where_the_files_form_none(tmp_path, other):
    folder = other.replace(".", "/")
    files = {"one/a.py": f"import package.{other}.b", f"{folder}/b.py": "import package.one.c"}
    package = package_of(tmp_path, files | {"one/c.py": ""})
    TopologicalSorter(imports(package)).prepare()
    with pytest.raises(CycleError):
        TopologicalSorter(folder_imports(package)).prepare()


def test_algorithms_and_engines_ask_for_properties_and_name_no_shop():
    shops = PACKAGE / "problem" / "shops"
    named = {shops / f"{name}.py" for name in ("__init__", "plain", "blocking", "no_wait")}
    for path, used in imports(PACKAGE).items():
        if path.relative_to(PACKAGE).parts[0] in ("algorithms", "engines", "search"):
            assert not used & named, path
            text = path.read_text(encoding="utf-8")
            assert ".flow" not in text and "Shop)" not in text, path
