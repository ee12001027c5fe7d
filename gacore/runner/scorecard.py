"""Gather the notebooks' committed results into the README and the page of departures."""

import importlib
import re
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from gacore.notebook.display import bullets, markdown_table
from gacore.notebook.rule import CANNOT
from gacore.notebook.studies import summary_of
from gacore.notebook.verdicts import NOT_TESTED, changes_in_words
from gacore.papers.questions import labels_of
from gacore.runner.collection import committed_notebooks, name_of

_INTRODUCTION = """\
# Departures from the papers

For each paper: how the method that is [adjusted to match](verdicts.md#readings) differs from the one as described, what
the text leaves open, and what we have settled. The first answer to a question is the one as described. A † means
that we chose some of its answers knowing the results. `make reproduce` writes this page.
"""


def generated_pages(root: Path) -> dict[Path, str]:
    """The text that each page should have."""
    readme, claims = (root / "README.md").read_text(encoding="utf-8"), tested_claims(root)
    rows, citations, sections = [], [], [_INTRODUCTION]
    for notebook in committed_notebooks(root):
        summary = summary_of(root / "data" / "results" / name_of(notebook))
        brief = summary.get("brief") or " ".join(summary["summary"])
        readme = fill(readme, name_of(notebook), brief)
        if (title := summary["title"]) not in claims:
            continue
        document = nbformat.read(notebook, as_version=4)
        paper = f"**[{title}](notebooks/{notebook.name}).** {document.metadata.get('idea', '')}"
        rows.append([paper, summary.get("numbers", ""), brief])
        citations += document.cells[0].source.split("\n\n")[1:2]
        sections.append(f"## [{title}](../notebooks/{notebook.name})\n")
        if "paper" in document.metadata:
            sections.append(_departures(importlib.import_module(f"gacore.papers.{document.metadata.paper}")))
        sections += [f"{cell.source}\n" for cell in document.cells if "departures" in cell.metadata.get("tags", [])]
    table = markdown_table(["Paper and idea", "Do we get its numbers?", "Which part does the work?"], rows)
    readme = fill(fill(readme, "scorecard", table), "citations", bullets(citations))
    return {root / "README.md": readme, root / "docs/departures.md": "\n".join(sections)}


def tested_claims(root: Path) -> dict[str, pd.DataFrame]:
    """By the paper's title."""
    found = {}
    for results in (root / "data" / "results" / name_of(notebook) for notebook in committed_notebooks(root)):
        if (results / "claims.csv").exists():
            claims = pd.read_csv(results / "claims.csv", keep_default_na=False)
            if "closest" not in claims:  # the old audit gives one word only
                claims = claims.assign(printed="", closest=claims.get("answer", claims["verdict"]), stricter="")
            found[summary_of(results)["title"]] = claims[
                (claims["verdict"] != NOT_TESTED) | (claims["closest"] == CANNOT)
            ]
    return found


def _departures(paper: Any) -> str:
    printed, questions = labels_of(paper.reading("printed")), []
    for one in paper.reading.questions:
        labels = sorted(one.answers, key=lambda label: label != printed[one.name])
        answers = ", ".join(
            f"`{label}` for {one.meanings[label]}" if label in one.meanings else f"`{label}`" for label in labels
        )
        name = f"`{one.name}`†" if one.prompted else f"`{one.name}`"
        settled = f"Settled: {one.settled}" if one.settled else ""
        questions.append(" ".join(filter(None, [f"{name} ({answers}).", one.text, one.why, settled])))
    blocks = {
        "Adjusted to match": "\n".join(changes_in_words(paper.reading)) or "Nothing.",
        "Open questions": bullets(questions),
        "Settled": bullets(f"{one.text} *We take:* {one.answer} {one.why}" for one in paper.SETTLED),
    }
    return "\n".join(f"**{title}**\n\n{text}\n" for title, text in blocks.items() if text)


def fill(page: str, marker: str, text: str) -> str:
    """Replace what stands between <!-- marker --> and <!-- /marker -->."""
    block = re.compile(f"(<!-- {re.escape(marker)} -->).*?(<!-- /{re.escape(marker)} -->)", re.DOTALL)
    return block.sub(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
