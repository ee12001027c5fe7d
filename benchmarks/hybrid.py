"""Run notebook 06 with its harder tests of `hybrid`, and write their table into docs/performance.md."""

from pathlib import Path

import pandas as pd

from gacore.notebook import ROOT
from gacore.notebook.display import markdown_table
from gacore.runner.reproduce import reproduce
from gacore.runner.scorecard import fill

OUTPUT = ROOT / "scratch" / "hybrid"
HARDER = {"hybrid_study": True, "leader_dimensions": [20], "rough_kinds": ["noise 1%", "added noise"]}


def report(results: Path) -> str:
    scores = pd.read_csv(results / "scores.csv", index_col=["method", "race"])["score"]
    leads = pd.read_csv(results / "leads.csv", index_col=["race", "over"])
    rows = []
    for race, against in leads.groupby("race", sort=False):
        row = [race, f"{scores['hybrid', race]:.3f}"]
        for (_, rival), lead in against.iterrows():
            word = "leads" if lead["low"] > 0 else "trails" if lead["high"] < 0 else "ties"
            row.append(f"{word} ({scores[rival, race]:.3f})")
        rows.append(row)
    header = ["Problems", "`hybrid`", *(f"against `{rival}`" for rival in leads.index.unique("over"))]
    return f"{markdown_table(header, rows)}\n\n{(results / 'hybrid.txt').read_text(encoding='utf-8').strip()}"


def main() -> None:
    reproduce(ROOT, ["06"], HARDER | {"output_dir": OUTPUT})
    page, text = ROOT / "docs" / "performance.md", report(OUTPUT / "data" / "results" / "comparison")
    page.write_text(fill(page.read_text(encoding="utf-8"), "hybrid", text), encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
