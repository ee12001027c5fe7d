"""The package keeps the shape that docs/contributing.md describes."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import gacore
from gacore._released.paths import MOVED
from gacore.runner.collection import committed_notebooks

PACKAGE = Path(gacore.__file__).parent
LAYERS = [
    "compiled problem measurements",
    "engine",
    "ga",
    "papers suites",
    "optimize",
    "notebook",
    "runner",
    "_released",
]
LEVEL = {folder: level for level, folders in enumerate(LAYERS) for folder in folders.split()}
FILES = [file for folder in LEVEL for file in sorted((PACKAGE / folder).rglob("*.py"))]


def imported(source):
    """The modules of gacore that it imports, anywhere in the file, each as its parts after `gacore`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import"
            names = [".".join(filter(None, [getattr(node, "module", ""), alias.name])) for alias in node.names]
            yield from (name.split(".")[1:] or ["the top"] for name in names if name.split(".")[0] == "gacore")


def wrong_way(place, source):
    allowed = {place[0], *(folder for folder in LEVEL if LEVEL[folder] < LEVEL[place[0]])}
    for parts in imported(source):
        is_other_paper = place[0] == parts[0] == "papers" and parts[1] not in (place[1], "questions")
        if parts[0] not in allowed or is_other_paper:
            yield ".".join(parts)


def test_imports_run_one_way():
    found = {str(file): list(wrong_way(file.relative_to(PACKAGE).parts, file.read_text())) for file in FILES}
    assert {file: names for file, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "place, source",
    [
        ("ga/simple.py", "def f():\n from gacore.papers import chaos"),
        ("compiled/cache.py", "import gacore.problem"),
        ("papers/chaos/cases.py", "from gacore.papers.acceleration import CASES"),
        ("runner/execute.py", "from gacore.reporting import ROOT"),
        ("runner/execute.py", "from gacore import _released"),
    ],
)
def test_an_import_the_wrong_way_is_seen(place, source):
    assert list(wrong_way(place.split("/"), source))


def test_nothing_live_uses_an_old_path():
    sources = {file: file.read_text() for file in FILES if "_released" not in file.parts}
    for path in committed_notebooks(PACKAGE.parent):
        sources[path] = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    for file, source in sources.items():
        paths = {".".join(parts[:length]) for parts in imported(source) for length in (1, 2)}
        assert not paths & {*MOVED, "_released"}, file


def test_no_file_is_loose_and_each_folder_says_what_it_holds():
    assert [file.name for file in PACKAGE.glob("*.py")] == ["__init__.py"]
    for folder in {file.parent for file in FILES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_the_map_lists_the_folders_in_their_order():
    page = (PACKAGE.parent / "docs/contributing.md").read_text()
    folders = {file.parent.name for file in PACKAGE.glob("*/__init__.py")}
    assert re.findall(r"(?m)^\| `(\w+)/`", page) == list(LEVEL) and folders == set(LEVEL)
