"""Gather the notebooks' committed results into the README and the page of departures."""

import re
from collections.abc import Iterable
from pathlib import Path

import nbformat
import pandas as pd

from gacore.notebook.claim_lists import REPRODUCED
from gacore.notebook.study import summary_of
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.verdict_chart import verdict_chart

_INTRODUCTION = """\
# Departures from the papers

`make reproduce` writes this page from the notebooks' results. Our copies of the papers are machine-extracted text
without figures, so a damaged formula may be the extraction's fault rather than the authors'.
[Verdicts](verdicts.md) explains the terms. Each verdict's numbers and rule are in `claims.csv`.
"""


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def generated_pages(root: Path) -> dict[Path, str]:
    """The text that each page should have."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    scorecard, sections, verdicts = [], [_INTRODUCTION], {}
    for notebook in committed_notebooks(root):
        results = root / "data" / "results" / name_of(notebook)
        summary = summary_of(results)
        readme = _fill(readme, name_of(notebook), bullets(summary["summary"]))
        if not (results / "claims.csv").exists():
            continue
        cells = nbformat.read(notebook, as_version=4).cells
        link, paragraphs = f"[{summary['title']}](notebooks/{notebook.name})", cells[0].source.split("\n\n")
        findings = summary.get("brief") or " ".join(summary["summary"])
        scorecard.append(
            f"**{link}.** {findings}\n" + "".join(f"<br><sub>{cited}</sub>\n" for cited in paragraphs[1:2])
        )
        verdicts[summary["title"]] = pd.read_csv(results / "claims.csv")
        sections.append(f"## [{summary['title']}](../notebooks/{notebook.name})\n")
        choices = [_table(_read(file)) for file in results.glob("questions.csv")]
        choices += [cell.source for cell in cells if "departures" in cell.metadata.get("tags", [])]
        sections += [f"### Where we had to choose\n\n{table}\n" for table in choices]
        claims = _read(results / "claims.csv")
        differing = claims[claims["verdict"] != REPRODUCED].copy()
        differing["ours"] = differing["ours"].where(differing["ours"] != "", differing["rule"])
        shown = differing.filter(["claim", "published", "ours", "verdict", "decided_by"])
        if "borderline" in differing:
            shown["verdict"] += differing["borderline"].map(lambda mark: " (borderline)" * (mark == "True"))
        sections.append(f"### Claims that are not fully reproduced\n\n{_table(shown)}\n")
    readme = _fill(readme, "scorecard", "\n".join(scorecard))
    pages = {
        "README.md": readme,
        "docs/departures.md": "\n".join(sections),
        "figures/verdicts.svg": verdict_chart(verdicts),
    }
    return {root / page: text for page, text in pages.items()}


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    return table.map(lambda cell: cell.removeprefix("'").replace("<", "&lt;").replace("*", r"\*"))


def _table(table: pd.DataFrame) -> str:
    rows = [
        [name.capitalize().replace("_", " ") for name in table.columns],
        ["---"] * table.shape[1],
        *table.to_numpy().tolist(),
    ]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)


def _fill(page: str, marker: str, text: str) -> str:
    """Replace what stands between <!-- marker --> and <!-- /marker -->."""
    block = re.compile(f"(<!-- {re.escape(marker)} -->).*?(<!-- /{re.escape(marker)} -->)", re.DOTALL)
    return block.sub(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
