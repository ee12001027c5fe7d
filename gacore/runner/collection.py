"""Which notebooks belong to the collection, and which are a user's copies."""

import importlib.util
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat


def original_notebooks(root: Path) -> list[Path]:
    """Of the example, the template and the numbered notebooks, the first that writes under each file's own name.

    Any other is a copy, which never replaces committed results.
    """
    folder, originals = root / "notebooks", dict[str, Path]()
    for path in [folder / "example.ipynb", folder / "template.ipynb", *sorted(folder.glob("[0-9][0-9]_*.ipynb"))]:
        if path.exists() and study_names(path) <= {name_of(path)}:
            originals.setdefault(name_of(path), path)
    return sorted(originals.values())


def committed_notebooks(root: Path) -> list[Path]:
    """The originals that have results to be checked against."""
    results = root / "data" / "results"
    return [path for path in original_notebooks(root) if (results / name_of(path) / "summary.json").exists()]


def missing_packages(notebook: Path) -> list[str]:
    """Those without which it leaves something out, so that its results are not the committed ones."""
    wanted = nbformat.read(notebook, as_version=4).metadata.get("needs", [])
    return [name for name in wanted if not importlib.util.find_spec(name)]


def name_of(notebook: Path) -> str:
    return re.sub(r"^\d+_", "", notebook.stem)


def study_names(notebook: Path, parameters: Mapping[str, Any] | None = None) -> set[str]:
    """The names under which it writes, as far as its source and its `parameters` show."""
    if parameters and "study_name" in parameters:
        return {str(parameters["study_name"])}
    code = "\n".join(cell.source for cell in nbformat.read(notebook, as_version=4).cells if cell.cell_type == "code")
    return set(re.findall(r"""(?:Study\(|\bstudy_name *=)\s*["']([\w -]+)["']""", code))
