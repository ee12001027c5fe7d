"""What the notebooks import. Start at `study.py`, which runs a notebook's jobs and writes its files.

`display`, `figures` and `statistics` show results, `measurements` reads a user's file, and `regression/` compares fresh
results with the committed ones. All but `statistics` and `measurements` need the `reproduce` extra.
"""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE.parent  # the checkout, which holds the published and the committed results
INSTALLED_TABLES = PACKAGE / "published"  # where a wheel has data/published
