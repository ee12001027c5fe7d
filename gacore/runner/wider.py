"""Do the sentences of "Which part does the work?" hold with other moves and other budgets?"""

import tempfile
from pathlib import Path
from typing import Any

import nbformat

from gacore.notebook.studies import summary_of
from gacore.runner.collection import name_of
from gacore.runner.execute import execute

CONDITIONS: list[dict[str, Any]] = [{"parts_move": 1}, {"parts_move": 2}, {"parts_budget": 1 / 3}, {"parts_budget": 3}]


def doubts_about_parts(notebook: Path, parameters: dict[str, Any]) -> list[str]:
    """Run only the cells tagged `setup` and `parts`. Returns the sentences that are then not borne out."""
    document = nbformat.read(notebook, as_version=4)
    document.cells = [cell for cell in document.cells if {"setup", "parts"} & set(cell.metadata.get("tags", []))]
    if not any("parts" in cell.metadata.tags for cell in document.cells):
        raise ValueError(f"{notebook.name} has no cell tagged `parts`.")
    ending = 'assert study.is_papers_scale, "At this scale no sentence is checked."\nstudy.finish("Parts")'
    document.cells.append(nbformat.v4.new_code_cell(ending))
    with tempfile.TemporaryDirectory() as folder:
        section, output = Path(folder, notebook.name), Path(folder, "output")
        nbformat.write(document, section)
        execute(section, parameters, output, in_place=False, tell=lambda news: None)
        return summary_of(output / "data" / "results" / name_of(notebook))["doubts"]
