"""What the notebooks share: parameters, tables, figures, claims and checks. Needs the `notebooks` extra."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]  # the checkout, which holds the published and the committed results
INSTALLED_TABLES = ROOT / "gacore" / "published"  # where a wheel has data/published
