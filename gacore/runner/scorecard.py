"""Gather the notebooks' committed results into the README and the page of departures."""

import importlib
import re
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from gacore.notebook.display import bullets, markdown_table
from gacore.notebook.outcomes import OUTCOMES
from gacore.notebook.studies import summary_of
from gacore.notebook.verdicts import COLUMNS, DOES_NOT_APPLY, LEGEND, NOT_TESTED, changes_in_words
from gacore.papers.questions import labels_of
from gacore.runner.collection import committed_notebooks, name_of

_INTRODUCTION = """\
# Departures from the papers

For each paper: what our reading `closest` changes from `printed`, and the answers that you can give to its open
questions. The answer of `closest` is in bold, and † marks a question to which results that we had already seen
suggested an answer. Each notebook's section "The reading" has the reasons, and the points that have only one workable
answer.

Our copies are machine-extracted text, so a damaged formula may be the extraction's fault rather than the authors'.
[How we judge](verdicts.md) explains the terms. `make reproduce` writes this page.
"""
_HEADER = ["The paper claims", "As printed", "With our changes", "In a stricter test"]


def generated_pages(root: Path) -> dict[Path, str]:
    """The text that each page should have."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    rows, advice, sections = [], [], [_INTRODUCTION]
    for notebook in committed_notebooks(root):
        results = root / "data" / "results" / name_of(notebook)
        summary = summary_of(results)
        readme = _fill(readme, name_of(notebook), bullets(summary["summary"]))
        if not (results / "claims.csv").exists():
            continue
        document, link = nbformat.read(notebook, as_version=4), f"[{summary['title']}](notebooks/{notebook.name})"
        rows += [[f"**{link}**", "", "", ""], *_claims(results)]
        sentences = [document.metadata.get("idea"), summary.get("brief") or " ".join(summary["summary"])]
        citation = [f"<br><sub>{text}</sub>" for text in document.cells[0].source.split("\n\n")[1:2]]
        advice.append(" ".join(filter(None, [f"**{link}.**", *sentences, _outcomes(results), *citation])))
        sections.append(f"## [{summary['title']}](../notebooks/{notebook.name})\n")
        if "paper" in document.metadata:
            sections.append(_departures(importlib.import_module(f"gacore.papers.{document.metadata.paper}")))
        sections += [f"{cell.source}\n" for cell in document.cells if "departures" in cell.metadata.get("tags", [])]
    readme = _fill(readme, "scorecard", f"{markdown_table(_HEADER, rows)}\n\n> {LEGEND}\n\n{bullets(advice)}")
    return {root / "README.md": readme, root / "docs/departures.md": "\n".join(sections)}


def _claims(results: Path) -> list[list[str]]:
    rows = []
    for claim in pd.read_csv(results / "claims.csv", keep_default_na=False).to_dict("records"):
        words = {"closest": claim.get("answer") or claim["verdict"]} | claim  # the old audit gives only that one
        if claim["verdict"] != NOT_TESTED:
            rows.append([claim["claim"], *(_cell(words, column) for column in COLUMNS)])
    return rows


def _cell(claim: dict, column: str) -> str:
    word = claim.get(column) or DOES_NOT_APPLY
    return f"{word} (may vary by seed)" if column in claim.get("may_change", "") else word


def _outcomes(results: Path) -> str:
    counts = Counter(outcome for file in results.glob("items.csv") for outcome in pd.read_csv(file)["outcome"])
    listed = ", ".join(f"{outcome} ({counts[outcome]})" for outcome in OUTCOMES if counts[outcome])
    return listed and f"Its figures and tables: {listed}."


def _departures(paper: Any) -> str:
    closest, rows = labels_of(paper.reading("closest")), []
    for one in paper.reading.questions:
        answers = ", ".join(f"**{answer}**" if answer == closest[one.name] else answer for answer in one.answers)
        name = f"`{one.name}` †" if one.prompted else f"`{one.name}`"
        rows.append([name, f"Settled. {one.settled}" if one.settled else one.text, answers])
    changes = "\n".join(changes_in_words(paper.reading)) or "`closest` changes nothing."
    return f"{changes}\n\n{markdown_table(['Question', 'What is open', 'Answers'], rows)}\n"


def _fill(page: str, marker: str, text: str) -> str:
    """Replace what stands between <!-- marker --> and <!-- /marker -->."""
    block = re.compile(f"(<!-- {re.escape(marker)} -->).*?(<!-- /{re.escape(marker)} -->)", re.DOTALL)
    return block.sub(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
