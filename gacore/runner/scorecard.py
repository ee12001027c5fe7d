"""Gather the notebooks' committed results into the README and the page of departures."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import nbformat
import pandas as pd

from gacore.notebook.claim_lists import OUTCOMES, PROMPTED, headline
from gacore.notebook.study import summary_of
from gacore.runner.collection import committed_notebooks, name_of

_INTRODUCTION = f"""\
# Departures from the papers

Where a paper leaves something open, we had to choose. The answer in bold is that of `closest`, and a *settled* point
has the same answer in every reading. {PROMPTED}

Our copies are machine-extracted text, so a damaged formula may be the extraction's fault rather than the authors'.
[How we judge](verdicts.md) explains the terms. `make reproduce` writes this page.
"""
_HEADER = ["Paper", "Do its conclusions hold?", "Its figures and tables", "Use the idea?"]


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def generated_pages(root: Path) -> dict[Path, str]:
    """The text that each page should have."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    rows, sections = [], [_INTRODUCTION]
    for notebook in committed_notebooks(root):
        results = root / "data" / "results" / name_of(notebook)
        summary = summary_of(results)
        readme = _fill(readme, name_of(notebook), bullets(summary["summary"]))
        if (results / "claims.csv").exists():
            document = nbformat.read(notebook, as_version=4)
            about = [
                document.metadata.get("idea"),
                *(f"<sub>{one}</sub>" for one in document.cells[0].source.split("\n\n")[1:2]),
            ]
            paper = "<br>".join(filter(None, [f"**[{summary['title']}](notebooks/{notebook.name})**", *about]))
            rows.append(
                [paper, _answers(results), _outcomes(results), summary.get("brief") or " ".join(summary["summary"])]
            )
            sections.append(f"## [{summary['title']}](../notebooks/{notebook.name})\n")
            sections += [f"{_questions(file)}\n" for file in results.glob("questions.csv")]
            sections += [f"{cell.source}\n" for cell in document.cells if "departures" in cell.metadata.get("tags", [])]
    readme = _fill(readme, "scorecard", _table(_HEADER, rows))
    return {root / "README.md": readme, root / "docs/departures.md": "\n".join(sections)}


def _answers(results: Path) -> str:
    claims = pd.read_csv(results / "claims.csv").to_dict("records")
    return "<br>".join(f"• {headline(row)}" for row in [row for row in claims if row.get("main") is True] or claims)


def _outcomes(results: Path) -> str:
    counts = Counter(outcome for file in results.glob("items.csv") for outcome in pd.read_csv(file)["outcome"])
    return "<br>".join(f"{outcome}:&nbsp;{counts[outcome]}" for outcome in OUTCOMES if counts[outcome])


def _questions(file: Path) -> str:
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    table = table.map(lambda cell: cell.removeprefix("'").replace("<", "&lt;").replace("*", r"\*"))
    rows = [
        [f"*Settled.* {text}", main, why]
        if name == "settled"
        else [f"**{name}.** {text}", f"**{main}**; {others}", why]
        for name, text, main, others, why in table.to_numpy()
    ]
    return _table(["Our copy", "Answers", "Why"], rows)


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) + " |" for row in lines
    )


def _fill(page: str, marker: str, text: str) -> str:
    """Replace what stands between <!-- marker --> and <!-- /marker -->."""
    block = re.compile(f"(<!-- {re.escape(marker)} -->).*?(<!-- /{re.escape(marker)} -->)", re.DOTALL)
    return block.sub(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
