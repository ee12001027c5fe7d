"""The one rule by which every claim is judged. docs/verdicts.md states it in three lines."""

from collections import Counter
from collections.abc import Collection, Sequence
from enum import IntEnum

import numpy as np
from scipy import stats

from gacore.problem import Array

SMALLEST_EFFECT = 0.2  # Cohen's "small": one side wins 56 pairs of runs in 100, or succeeds in 55 runs against 45
MOST = 0.9  # of the runs, for a side to solve a function, and of the functions, for a yes
NEAR = 2.5  # standard errors

YES, PARTLY, NO, CANNOT = "yes", "partly", "no", "cannot be judged"


class Standing(IntEnum):
    """How a claim fares on one function, from worst to best."""

    REVERSED = 0
    TIED = 1
    SOLVED_BY_BOTH = 2
    BORNE_OUT = 3


class Comparison:
    """Two sides on one function: a number for each run, where lower is better and all up to `floor` are equal.

    With `alike`, the claim is that the sides do not differ. A run without a value is the worst.

    >>> Comparison([1, 2, 3], [4, 5, 6]).standing.name
    'BORNE_OUT'
    """

    def __init__(self, ours: Array, theirs: Array, floor: float = -np.inf, alike: bool = False) -> None:
        self.runs, self.alike = min(len(ours), len(theirs)), alike
        values = np.array([ours[: self.runs], theirs[: self.runs]])
        self.is_yes_or_no = values.dtype == bool
        if self.is_yes_or_no:
            floor = 0
        values = np.maximum(np.where(np.isnan(values), np.inf, values), floor)
        self.ours, self.theirs = values
        self.solved = (values <= floor).mean(axis=1).min()
        ranks = stats.rankdata(values).reshape(values.shape)
        self.effect = self.error = 0.0
        if ranks.std() > 0:
            self.effect = (ranks[1].mean() - ranks[0].mean()) / ranks.std()
            self.error = np.sqrt(2 / self.runs)

    @property
    def standing(self) -> Standing:
        return self._standing(0, self.solved)

    @property
    def margin(self) -> float:
        """By how many standard errors our side's lead passes the smallest effect."""
        return float((self.effect - SMALLEST_EFFECT) / self.error) if self.error else -np.inf

    @property
    def possible(self) -> set[Standing]:
        """The standings that other seeds might give. There are several if the function lies near a limit."""
        reach = NEAR * np.sqrt(MOST * (1 - MOST) / self.runs)
        shifts, shares = [-NEAR * self.error, 0, NEAR * self.error], [self.solved - reach, self.solved + reach]
        return {self._standing(shift, share) for shift in shifts for share in shares}

    def _standing(self, shift: float, solved: float) -> Standing:
        if self.alike:
            is_alike = solved >= MOST or abs(self.effect) + shift < SMALLEST_EFFECT
            return Standing.BORNE_OUT if is_alike else Standing.REVERSED
        if solved >= MOST:
            return Standing.SOLVED_BY_BOTH
        if abs(self.effect + shift) < SMALLEST_EFFECT:
            return Standing.TIED
        return Standing.BORNE_OUT if self.effect + shift > 0 else Standing.REVERSED


def word_for(standings: Collection[Standing]) -> str:
    count = Counter(standings)
    borne_out = count[Standing.BORNE_OUT]
    if count[Standing.SOLVED_BY_BOTH] == len(standings):
        return CANNOT
    if borne_out == 0 or borne_out < count[Standing.REVERSED]:
        return NO
    return YES if borne_out >= MOST * (len(standings) - count[Standing.SOLVED_BY_BOTH]) else PARTLY


class Result:
    """A claim on several functions. Each has a comparison for every rival, and the hardest rival counts."""

    def __init__(self, comparisons: dict[str, Sequence[Comparison]], measure: str, unit: str = "functions") -> None:
        self.comparisons, self.measure, self.unit = comparisons, measure, unit
        self.hardest = {f: min(each, key=_hardness) for f, each in comparisons.items()}
        self.count = Counter(one.standing for one in self.hardest.values())
        self.word = word_for([one.standing for one in self.hardest.values()])
        worst = {f: min(min(one.possible) for one in each) for f, each in comparisons.items()}
        best = {f: min(max(one.possible) for one in each) for f, each in comparisons.items()}
        self.near_a_limit = [f for f in comparisons if worst[f] != best[f]]
        words = {word_for(worst.values()), word_for(best.values())}
        possible = [{standing for one in each for standing in one.possible} for each in comparisons.values()]
        if all(Standing.SOLVED_BY_BOTH in standings for standings in possible):
            words.add(CANNOT)
        if {YES, NO} <= words and len(comparisons) > 1:
            words.add(PARTLY)
        self.other_words = [word for word in (YES, PARTLY, NO, CANNOT) if word in words and word != self.word]

    def __repr__(self) -> str:
        return f"**{self.word.capitalize()}**: {self.evidence}"

    @property
    def cell(self) -> str:
        """For the table of claims: the word, and on how many of the functions that count the claim holds."""
        counted = len(self.hardest) - self.count[Standing.SOLVED_BY_BOTH]
        text = f"**{self.word}** ({self.count[Standing.BORNE_OUT]} of {counted})" if counted else self.word
        return f"{text} †" if self.other_words else text

    @property
    def evidence(self) -> str:
        text = "; ".join(filter(None, [self.counts, self.size])) + "."
        if self.other_words:
            text += f" Other seeds may give {' or '.join(f'“{word}”' for word in self.other_words)}."
        return text

    @property
    def counts(self) -> str:
        is_alike = any(one.alike for one in self.hardest.values())
        good, bad = ("alike", "different") if is_alike else ("better", "worse")
        unit = self.unit if len(self.hardest) > 1 else self.unit.removesuffix("s")
        parts = [f"{good} on {self.count[Standing.BORNE_OUT]} of {len(self.hardest)} {unit}"]
        names = {Standing.TIED: "tied on", Standing.REVERSED: f"{bad} on"}
        parts += [f"{name} {self.count[standing]}" for standing, name in names.items() if self.count[standing]]
        if easy := self.count[Standing.SOLVED_BY_BOTH]:
            parts.append(f"{easy} too easy to count")
        return ", ".join(parts)

    @property
    def size(self) -> str:
        """The effect in the measure's own terms, on the functions that are not tied, if there are any."""
        counted = [one for one in self.hardest.values() if one.standing != Standing.SOLVED_BY_BOTH]
        counted = [one for one in counted if one.standing != Standing.TIED] or counted
        if not counted:
            return ""
        if counted[0].is_yes_or_no and counted[0].alike:
            gaps = [100 * abs(one.ours.mean() - one.theirs.mean()) for one in counted]
            return f"typically {np.median(gaps):.0f} and at most {max(gaps):.0f} percentage points apart"
        if counted[0].is_yes_or_no:
            ours, theirs = np.mean([(one.ours.mean(), one.theirs.mean()) for one in counted], axis=0)
            where = "where they differ, " if len(counted) < len(self.hardest) else ""
            return f"{where}{self.measure} in {ours:.0%} of runs against {theirs:.0%}"
        medians = np.array([(np.median(one.ours), np.median(one.theirs)) for one in counted])
        known = medians[(np.isfinite(medians) & (medians > 0)).all(axis=1)]
        if len(known) == 0:
            wins = [stats.mannwhitneyu(one.theirs, one.ours).statistic / one.runs**2 for one in counted]
            return f"wins {np.mean(wins):.0%} of pairs of runs"
        text = f"median {self.measure} {_factors(known[:, 0] / known[:, 1])}"
        if len(known) < len(medians):
            text += f" on the {len(known)} where both usually get there"
        return text


def _hardness(comparison: Comparison) -> tuple[Standing, float]:
    return comparison.standing, -abs(comparison.effect) if comparison.alike else comparison.effect


def _factors(ratios: Array) -> str:
    """
    >>> _factors(np.array([0.5, 0.001])), _factors(np.array([0.5, 3]))
    ('2 to 1,000 times smaller', 'from 2 times smaller to 3 times larger')
    """
    smaller, larger = 1 / ratios[ratios < 1 / 1.1], ratios[ratios > 1.1]
    if len(smaller) and len(larger):
        return f"from {_rounded(smaller.max())} times smaller to {_rounded(larger.max())} times larger"
    factors, direction = (smaller, "smaller") if len(smaller) else (larger, "larger")
    if len(factors) == 0:
        return "about the same"
    if len(factors) < len(ratios):
        return f"up to {_rounded(factors.max())} times {direction}"
    ends = dict.fromkeys([_rounded(factors.min()), _rounded(factors.max())])
    return f"{' to '.join(ends)} times {direction}"


def _rounded(factor: float) -> str:
    return f"{float(f'{factor:.2g}'):,.10g}"
