"""Rules that say how far a claim holds under one reading. Each returns its own wording, so text and test cannot part.

A *margin* is the distance from a rule's limit in standard errors: 0 or more passes.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from gacore.notebook.statistics import p_lower
from gacore.problem import Array

LEVEL, STRICT_LEVEL = 0.05, 0.001  # the second is for a reading that was picked because it looked promising
CERTAIN = 40.0  # the margin of something that has no sampling error
FAILS, IN_PART, HOLDS = GRADES = ("fails", "holds in part", "holds")
_AT_FLOOR = 0.9


@dataclasses.dataclass(frozen=True, eq=False)
class Finding:
    ours: str
    rule: str
    whole: Array  # each case's margin for holding whole
    part: Array  # and for holding in part
    is_comparison: bool = False
    names: tuple = ()  # of the cases

    def scores(self, noise: Array | None = None) -> Array:
        """The margins of the claim itself, (whole, in part), along a last axis. `noise` is added to the cases'."""
        count = len(self.whole)
        noise = np.zeros(max(count, 1)) if noise is None else noise
        if count == 0:
            return np.full((*noise.shape[:-1], 2), -CERTAIN)
        needed = (self.whole, math.ceil(0.9 * count)), (self.part, math.ceil(count / 3))
        return np.stack([np.sort(margins + noise[..., :count])[..., -cases] for margins, cases in needed], axis=-1)

    @property
    def grade(self) -> str:
        whole, part = self.scores() >= 0
        return HOLDS if whole else IN_PART if part else FAILS

    def strictly(self) -> "Finding":
        """With its comparisons at the strict level."""
        shift = self.is_comparison * (ndtri(LEVEL) - ndtri(STRICT_LEVEL))
        return dataclasses.replace(self, whole=self.whole - shift, part=self.part - shift)


def margin(value: float, limit: float, error: float) -> float:
    """For "`value` is at most `limit`", where `error` is the value's standard error. NaN fails."""
    if not np.isfinite(value) or not error > 0:
        return CERTAIN if value <= limit else -CERTAIN
    return float(np.clip((limit - value) / error, -CERTAIN, CERTAIN))


def share_margin(successes: Array, least: float) -> float:
    """For "at least this share of the runs succeed"."""
    angles = np.arcsin(np.sqrt([least, np.mean(successes)]))  # on this scale the error does not depend on the share
    return margin(angles[0], angles[1], 0.5 / np.sqrt(len(successes)))


def lower_margin(first: Array, second: Array) -> float:
    """For "`first` tends to be lower than `second`". NaN ranks last."""
    first, second = (np.where(np.isnan(values), np.inf, values) for values in map(_floats, (first, second)))
    return float(np.clip(ndtri(LEVEL) - ndtri(p_lower(first, second)), -CERTAIN, CERTAIN))


def standard_error(statistic: Callable[..., Any], values: Array) -> float:
    """By resampling the runs. `statistic` takes an `axis`, as NumPy's do."""
    resampled = np.random.default_rng(0).choice(values, (100, len(values)))
    with np.errstate(invalid="ignore"):
        return float(np.std(statistic(resampled, axis=1)))


def cases(outcomes: Mapping[Any, Any], each: str, note: str = "") -> Finding:
    """For a claim about several cases. An outcome is a margin, or a truth that has no sampling error."""
    margins = {
        name: (2 * int(outcome) - 1) * CERTAIN if isinstance(outcome, bool | np.bool_) else outcome
        for name, outcome in outcomes.items()
    }
    misses = [case_label(name) for name, value in margins.items() if not value >= 0]
    count, held = len(margins), len(margins) - len(misses)
    ours = f"{held} of {count} cases" + f" (not {', '.join(misses)})" * (held > 0 and 0 < len(misses) <= 6)
    rule = f"Holds if {each}."
    if count == 1:
        ours = "yes" if held else "no"
    elif count:
        rule = f"A case holds if {each}. The claim holds if 90% of cases do, and in part if a third do."
    else:
        ours = "no case tells"
    values = np.nan_to_num(_floats(list(margins.values())), nan=-CERTAIN)
    return Finding(f"{ours}; {note}" if note else ours, rule, values, values, names=tuple(margins))


def beats(pairs: Mapping[Any, tuple[Array, Array]], what: str, floor: float = -np.inf, note: str = "") -> Finding:
    """For "A beats B": in each case, the first sample is the lower. Values up to `floor` are equally good."""
    margins, tied = {}, []
    for name, pair in pairs.items():
        first, second = (np.maximum(_floats(values), floor) for values in pair)
        margins[name] = lower_margin(first, second)
        if min(np.mean(first <= floor), np.mean(second <= floor)) >= _AT_FLOOR:
            tied.append(case_label(name))
            del margins[name]
    notes = "; ".join(filter(None, [f"both reach the floor on {', '.join(tied)}" * bool(tied), note]))
    finding = cases(margins, f"{what} (one-sided Mann-Whitney, p < {LEVEL})", notes)
    ties = f" A case does not count if {_AT_FLOOR:.0%} of both sides' runs reach {floor:g}." * (floor > -np.inf)
    return dataclasses.replace(finding, rule=finding.rule + ties, is_comparison=True)


def typical(successes: Array, what: str) -> Finding:
    """For a result that a paper shows from one run, or a few: how many of our runs match it?"""
    ours = f"{np.mean(successes):.0%} of {len(successes)} runs"
    whole, part = (_floats([share_margin(successes, least)]) for least in (0.5, 0.1))
    return Finding(ours, f"Holds if half of the runs {what}, and in part if a tenth do.", whole, part)


def at_most(value: float, error: float, what: str, limits: tuple[float, float], ours: str = "") -> Finding:
    """For a size with a standard `error`. The `limits` are for holding whole and in part."""
    rule = f"Holds if {what} is at most {limits[0]:g}, and in part if at most {limits[1]:g}."
    whole, part = (_floats([margin(value, limit, error)]) for limit in limits)
    return Finding(ours or f"{what} is {value:.3g}", rule, whole, part)


def near(
    values: Array, statistic: Callable[..., Any], published: float, factors: tuple[float, float], or_lower: bool = False
) -> Finding:
    """For a positive `statistic` of the runs that should be within these `factors` of the published value."""

    def decades(sample: Array, axis: int | None = None) -> Array:
        return np.log10(np.maximum(statistic(sample, axis=axis), 1e-300) / published)

    gap, error = float(decades(values) if or_lower else abs(decades(values))), standard_error(decades, values)
    if statistic is np.min:  # resampling cannot show the luckier run that another seed may bring
        error = max(error, 1.0)
    whole, part = (_floats([margin(gap, math.log10(factor), error)]) for factor in factors)
    rule = f"Holds within a factor of {factors[0]:g} of the published value{', or below it' * or_lower}, "
    rule += f"and in part within a factor of {factors[1]:g}."
    return Finding(f"{statistic.__name__} {statistic(values):.2g}", rule, whole, part)


def _floats(values: Any) -> Array:
    return np.asarray(values, float)


def case_label(name: Any) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
