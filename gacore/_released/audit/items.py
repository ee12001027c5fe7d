"""Does a figure or table come out? Every test is two-sided: far better than printed is not the printed result."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gacore._released.audit import rules
from gacore._released.claim_lists import CAME_OUT, DID_NOT, FITTED, NOTHING, PARTLY_OUT
from gacore.problem import Array

_TAIL = 0.1
_CLOSE = 3  # standard errors; two runs of an experiment seldom differ by more


class Item(NamedTuple):
    item: str
    outcome: str
    why: str
    close_call: bool = False


def flow_chart(item: str) -> Item:
    return Item(item, NOTHING, "A flow chart, which we redraw from the steps.")


def surface(item: str) -> Item:
    return Item(item, NOTHING, "A picture of a test function. Our copy lacks it, so we draw it from the formula.")


def compared(item: str, why: str, parts: Mapping[str, float], fitted: str = "") -> Item:
    """`parts` has a margin, as in `rules`, for each thing compared. `fitted` is what was chosen to match them."""

    def outcome(shift: float) -> str:
        passed = [margin + shift >= 0 for margin in parts.values()]
        return (FITTED if fitted else CAME_OUT) if all(passed) else PARTLY_OUT if any(passed) else DID_NOT

    if not parts:
        return Item(item, NOTHING, "None of its held-out functions was run.")
    missed = [name for name, margin in parts.items() if not margin >= 0]
    why += f" Not matched: {'; '.join(missed)}." * (outcome(0) == PARTLY_OUT)
    why += f" Fitted: {fitted}." * bool(fitted)
    return Item(item, outcome(0), why, outcome(-_CLOSE) != outcome(_CLOSE))


def usual(values: Array, printed: Any, rounding: float = 0) -> float:
    """The margin for "a value that the paper has from one run lies in the middle 80% of our runs"."""
    sides = values <= printed + rounding, values >= printed - rounding
    return min(rules.share_margin(side, _TAIL) for side in sides)


def within(factor: float, values: Array, printed: Any, statistic: Callable[..., Any] = np.mean) -> float:
    """The margin for "our average is within this factor of the paper's"."""
    return float(rules.near(values, statistic, printed, (factor, factor)).whole[0])
