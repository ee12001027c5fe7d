"""Does a figure or table come out? Every test is two-sided: far better than printed is not the printed result.

A test of one row gives True or False or, if chance plays a part, by how many standard errors it passes or fails.
"""

from collections.abc import Collection

import numpy as np
from scipy import stats

from gacore.notebook.rule import NEAR
from gacore.problem import Array

CAME_OUT, FITTED, PARTLY_OUT = "came out", "came out when fitted", "came out in part"
DID_NOT, NOTHING = "did not come out", "nothing to compare"
OUTCOMES = (CAME_OUT, FITTED, PARTLY_OUT, DID_NOT, NOTHING)

Match = bool | np.bool_ | float


def usual(ours: Array, printed: float, rounding: float = 0) -> float:
    """Whether a value that the paper has from one run lies in the middle 80% of `ours`."""
    share = min(np.mean(ours <= printed + rounding), np.mean(ours >= printed - rounding))
    # On this scale, a share's standard error does not depend on the share.
    return float((np.arcsin(np.sqrt(share)) - np.arcsin(np.sqrt(0.1))) * 2 * np.sqrt(len(ours)))


def within(factor: float, ours: Array, printed: float) -> float:
    """Whether the mean of `ours`, which are positive, is within this factor of the paper's."""
    mean = np.mean(ours)
    if mean <= 0 or np.ptp(ours) == 0:
        return np.inf if printed / factor <= mean <= printed * factor else -np.inf
    return float((np.log(factor) - abs(np.log(mean / printed))) / (stats.sem(ours) / mean))


def is_matched(match: Match, shift: float = 0) -> bool:
    return bool(match) if isinstance(match, bool | np.bool_) else match + shift >= 0


def outcome_of(matches: Collection[Match], is_fitted: bool, shift: float = 0) -> str:
    matched = [is_matched(match, shift) for match in matches]
    if not matched:
        return NOTHING
    if all(matched):
        return FITTED if is_fitted else CAME_OUT
    return PARTLY_OUT if any(matched) else DID_NOT


def other_outcomes(matches: Collection[Match], is_fitted: bool) -> list[str]:
    """Those that other seeds might give."""
    possible = dict.fromkeys(outcome_of(matches, is_fitted, shift) for shift in (-NEAR, NEAR))
    return [outcome for outcome in possible if outcome != outcome_of(matches, is_fitted)]
