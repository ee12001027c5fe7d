"""Rules that give a verdict from a single reading. `gacore._released.audit.rules` has superseded them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gacore._released.audit.rules import case_label
from gacore._released.claim_lists import FAILED, PARTLY, REPRODUCED, UNTESTABLE
from gacore.notebook.statistics import p_lower, share_interval
from gacore.problem import Array

LEVEL = 0.001  # strict, because a notebook makes dozens of tests
TEST = f"one-sided Mann-Whitney, p < {LEVEL}"

_TOO_CLOSE = " Also partly if its 95% interval holds either mark: too close to call."


class Ruling(NamedTuple):
    ours: str
    rule: str
    verdict: str
    caveat: str = ""  # shown beside the claim's headline


def lower(first: Array, second: Array) -> bool:
    """Whether `first` is significantly lower than `second`."""
    return p_lower(first, second) < LEVEL


def cases(outcomes: Mapping[Any, Any], each: str, note: str = "") -> Ruling:
    """For a claim about several cases. `each` says when one case holds."""
    if len(outcomes) == 0:
        return untestable("None of its cases was run.")
    held = sum(bool(outcome) for _, outcome in outcomes.items())
    misses = [case_label(name) for name, outcome in outcomes.items() if not outcome]
    ours = f"{held} of {len(outcomes)} cases hold" + (
        f" (not {', '.join(misses)})" if held and 0 < len(misses) <= 6 else ""
    )
    rule = f"A case holds if {each}. Reproduced if 90% of cases hold, partly if a third do."
    return Ruling(f"{ours}; {note}" if note else ours, rule, _grade(held / len(outcomes), 0.9, 1 / 3))


def typical(successes: Array, what: str) -> Ruling:
    """For a result that a paper shows from one run, or a few: how many of our runs match it?"""
    share = float(np.mean(successes))
    rule = f"Reproduced if half of our runs {what}, partly if a tenth do."
    rule += _TOO_CLOSE
    ours, (low, high) = f"{share:.1%} of {len(successes)} runs", share_interval(np.sum(successes), len(successes))
    if low <= 0.5 <= high or low <= 0.1 <= high:
        return Ruling(f"{ours}, too close to call", rule, PARTLY)
    return Ruling(ours, rule, _grade(share, 0.5, 0.1))


def at_most(value: float, what: str, reproduced: float, partly: float, note: str = "", margin: float = 0) -> Ruling:
    """For a size. `margin` is half the width of the value's 95% interval, if it has one."""
    ours = note or f"{value:.3g}"
    rule = f"Reproduced if {what} is at most {reproduced:g}, partly if at most {partly:g}."
    if margin:
        rule += _TOO_CLOSE
        if min(abs(value - reproduced), abs(value - partly)) < margin:
            return Ruling(f"{ours}, too close to call", rule, PARTLY)
    return Ruling(ours, rule, _grade(-value, -reproduced, -partly))


def either(main: Ruling, other: Ruling, reading: str) -> Ruling:
    """A claim that fails as printed but holds under another plausible reading is partly reproduced."""
    ours = f"{main.ours}. With {reading}: {other.ours}"
    rule = f"{main.rule} With {reading}, only a clear 'reproduced' counts, and then as partly."
    if main.verdict == FAILED and other.verdict == REPRODUCED:
        return Ruling(ours, rule, PARTLY, f" (only with {reading})")
    return main._replace(ours=ours, rule=rule)


def untestable(reason: str) -> Ruling:
    return Ruling("", reason, UNTESTABLE)


def _grade(value: float, reproduced: float, partly: float) -> str:
    return REPRODUCED if value >= reproduced else PARTLY if value >= partly else FAILED
