"""Gather the notebooks' committed results into the README and the page of departures."""

import importlib
import re
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from gacore.notebook.display import bullets, markdown_table
from gacore.notebook.studies import summary_of
from gacore.notebook.verdicts import COLUMNS, DOES_NOT_APPLY, NOT_TESTED, changes_in_words
from gacore.runner.collection import committed_notebooks, name_of

_INTRODUCTION = """\
# Departures from the papers

What our reading `closest` changes from `printed` ([the terms](verdicts.md#readings)). Each notebook's section "The
reading" explains every open question and its answers. † marks a question to which results that we had already seen
suggested an answer. `make reproduce` writes this page.
"""
TITLES = ["As printed", "With our changes", "In a stricter test"]


def generated_pages(root: Path) -> dict[Path, str]:
    """The text that each page should have."""
    readme, claims = (root / "README.md").read_text(encoding="utf-8"), tested_claims(root)
    rows, citations, sections = [], [], [_INTRODUCTION]
    for notebook in committed_notebooks(root):
        summary = summary_of(root / "data" / "results" / name_of(notebook))
        readme = _fill(readme, name_of(notebook), summary.get("brief") or bullets(summary["summary"]))
        if (title := summary["title"]) not in claims:
            continue
        document, leading = nbformat.read(notebook, as_version=4), claims[title].head(1)
        paper = f"**[{title}](notebooks/{notebook.name}).** {document.metadata.get('idea', '')}"
        for claim in leading.to_dict("records"):
            words = [_cell(claim, column) for column in COLUMNS]
            advice = summary.get("brief") or " ".join(summary["summary"])
            rows.append([paper, document.metadata.get("headline", claim["claim"]), *words, advice])
        citations += document.cells[0].source.split("\n\n")[1:2]
        sections.append(f"## [{title}](../notebooks/{notebook.name})\n")
        if "paper" in document.metadata:
            sections.append(_departures(importlib.import_module(f"gacore.papers.{document.metadata.paper}")))
        sections += [f"{cell.source}\n" for cell in document.cells if "departures" in cell.metadata.get("tags", [])]
    table = markdown_table(["Paper and idea", "Leading claim", *TITLES, "What to take"], rows)
    blocks = {"finding": _finding(claims), "scorecard": table, "citations": bullets(citations)}
    for marker, text in blocks.items():
        readme = _fill(readme, marker, text)
    return {root / "README.md": readme, root / "docs/departures.md": "\n".join(sections)}


def tested_claims(root: Path) -> dict[str, pd.DataFrame]:
    """By the paper's title."""
    found = {}
    for results in (root / "data" / "results" / name_of(notebook) for notebook in committed_notebooks(root)):
        if (results / "claims.csv").exists():
            claims = pd.read_csv(results / "claims.csv", keep_default_na=False)
            if "closest" not in claims:  # the old audit gives one word only
                claims = claims.assign(printed="", closest=claims.get("answer", claims["verdict"]), stricter="")
            found[summary_of(results)["title"]] = claims[claims["verdict"] != NOT_TESTED]
    return found


def _finding(claims: dict[str, pd.DataFrame]) -> str:
    words = {column: [word for paper in claims.values() for word in paper[column] if word] for column in COLUMNS}
    printed, closest, stricter = (words[column].count("yes") for column in COLUMNS)
    return (
        f"**In our runs, {printed} of the papers' {len(words['printed'])} testable claims hold in full as printed, "
        f"{closest} do after changes that we chose to match the papers, and {stricter} of the "
        f"{len(words['stricter'])} that we put to a stricter test still do.**"
    )


def _cell(claim: dict, column: str) -> str:
    word = claim[column] or DOES_NOT_APPLY
    return f"{word} (may vary by seed)" if column in claim.get("may_change", "") else word


def _departures(paper: Any) -> str:
    names = [f"`{one.name}`†" if one.prompted else f"`{one.name}`" for one in paper.reading.questions]
    changes = "\n".join(changes_in_words(paper.reading)) or "`closest` changes nothing."
    return f"{changes}\n\nIts questions: {', '.join(names)}.\n"


def _fill(page: str, marker: str, text: str) -> str:
    """Replace what stands between <!-- marker --> and <!-- /marker -->."""
    block = re.compile(f"(<!-- {re.escape(marker)} -->).*?(<!-- /{re.escape(marker)} -->)", re.DOTALL)
    return block.sub(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
