"""What the notebooks import. Start at `studies.py`, which runs a notebook's jobs and writes its files.

A paper's notebook has a `replication`. Its experiments are each a `race`, on whose runs `claims` are judged by one
`rule`; `stricter` is the race on equal terms, and `outcomes` and `verdicts` say what came out.

`statistics` and `comparisons` sum results up, `display`, `figures`, `export` and `report` show them, and `regression/`
compares fresh ones with the committed. All but the first two need the `reproduce` extra.
"""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE.parent  # the checkout, which holds the published and the committed results
INSTALLED_TABLES = PACKAGE / "published"  # where a wheel has data/published
STORED_SCORES = ROOT / "data" / "results" / "comparison" / "problem_scores.csv"
if (PACKAGE / "stored").exists():  # in a wheel
    STORED_SCORES = PACKAGE / "stored" / STORED_SCORES.name
