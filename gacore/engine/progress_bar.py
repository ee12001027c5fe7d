"""The progress bar."""

import sys
from typing import Any

from tqdm import tqdm

_PATIENCE: dict[str, Any] = {"delay": 2}


def progress_bar(total: int | None, unit: str, wanted: bool | None) -> tqdm:
    """It appears after two seconds and, unless `wanted` says otherwise, only where someone is watching."""
    if wanted is None and "ipykernel" in sys.modules:
        wanted = True
    return tqdm(total=total, unit=unit, leave=False, disable=None if wanted is None else not wanted, **_PATIENCE)
