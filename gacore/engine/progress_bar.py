"""The progress bar."""

import sys
from typing import Any

from tqdm import tqdm

_PATIENCE: dict[str, Any] = {"delay": 2}


def progress_bar(total: int | None, unit: str, wanted: bool | None) -> tqdm:
    """It appears after two seconds and, unless `wanted` says otherwise, only where someone is watching."""
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    if wanted is None and in_notebook:
        wanted = True
    file = sys.stdout if in_notebook else sys.stderr  # which Jupyter shows on red, like an error
    disable = None if wanted is None else not wanted
    return tqdm(total=total, unit=unit, leave=False, file=file, disable=disable, **_PATIENCE)
