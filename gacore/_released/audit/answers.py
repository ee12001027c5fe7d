"""From a claim's findings under many readings to what a reader is told: yes, no, or yes under a condition."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gacore._released.audit.conditions import FRESH_READINGS, WIDELY, Condition, is_met_widely, meeting
from gacore._released.audit.rules import HOLDS, IN_PART, Finding
from gacore._released.audit.verdicts import DOUBT
from gacore._released.claim_lists import CANNOT_TELL, NO, YES, YES_IF
from gacore.papers.questions import Choice
from gacore.problem import Array

_SELDOM, _TRIES, _REPEATS = 0.15, 3, 1000
_CLEAR = 3  # standard errors


class Why(NamedTuple):
    """The mechanism behind an answer. It is shown only if a run gives that `answer` and that `condition`.

    - `condition`: as in claims.csv. If the search finds it, it is the first to be tried on fresh readings.
    - `in_words`: the same, to follow "yes, if".
    - `about`: for other answers, the question by which the chart is split.
    """

    answer: str
    mechanism: str
    condition: str = ""
    in_words: str = ""
    about: str = ""


@dataclasses.dataclass
class Answer:
    """`findings` has the main reading first. `fresh` are those that were to confirm the `condition`."""

    findings: dict[Choice, Finding]
    condition: Condition = ()
    fresh: Sequence[Finding] = ()

    @property
    def holds(self) -> dict[Choice, bool]:
        return {choice: finding.grade == HOLDS for choice, finding in self.findings.items()}

    @property
    def word(self) -> str:
        is_confirmed = bool(self.fresh) and _held(self.fresh) >= WIDELY * len(self.fresh)
        return str(self._words(np.array(list(self.holds.values())), np.array(is_confirmed)))

    def confirm(self, candidates: Sequence[Condition], afresh: Callable[[Condition], list[Finding]]) -> None:
        for condition in candidates[:_TRIES]:
            if self.word not in (YES, YES_IF):
                self.condition, self.fresh = condition, afresh(condition)

    @property
    def is_close_call(self) -> bool:
        """Whether other seeds might well give another answer.

        A repeat of the main reading differs by the sampling errors of both. Of the others, those that were not clear
        are drawn again at the rate at which such readings held, within the condition and outside it.
        """
        rng, each, count = np.random.default_rng(0), list(self.findings.values()), len(self.fresh)
        margins = np.array([finding.scores()[0] for finding in each])
        holds = np.tile(margins >= 0, (_REPEATS, 1))
        met = meeting(self.condition, list(self.findings)) if self.condition else np.ones(len(each), bool)
        for unclear in (met & (np.abs(margins) < _CLEAR), ~met & (np.abs(margins) < _CLEAR)):
            rate = (np.sum(margins[unclear] >= 0) + 0.5) / (unclear.sum() + 1)
            holds[:, unclear] = rng.random((_REPEATS, unclear.sum())) < rate
        noise = np.sqrt(2) * rng.standard_normal((_REPEATS, max(len(each[0].whole), 1)))
        holds[:, 0] = each[0].scores(noise)[:, 0] >= 0
        fresh = rng.binomial(count, (_held(self.fresh) + 0.5) / (count + 1), _REPEATS)
        return bool(np.mean(self._words(holds, fresh >= WIDELY * max(count, 1)) != self.word) > DOUBT)

    def _words(self, holds: Array, is_confirmed: Array) -> Array:
        main, share = holds[..., 0], holds.mean(axis=-1)
        if self.condition:
            is_confirmed = is_confirmed & is_met_widely(holds, meeting(self.condition, list(self.findings)))
        tests = [main & (share >= WIDELY), is_confirmed, ~main & (share < _SELDOM)]
        return np.select(tests, [YES, YES_IF, NO], CANNOT_TELL)

    def groups(self) -> dict[str, Sequence[Finding]]:
        """The findings behind a "yes, if"."""
        met, each = meeting(self.condition, list(self.findings)), np.array(list(self.findings.values()))
        return {"condition met": list(each[met]), "not met": list(each[~met]), "met, fresh runs": self.fresh}

    def evidence(self, main: str) -> str:
        """In a sentence or two. `main` names the main reading."""
        each = list(self.findings.values())
        partly = sum(finding.grade == IN_PART for finding in each)
        text = f"It {each[0].grade} under {main}. Of {len(each)} readings it holds in {_held(each)}"
        text += f", and in part in {partly} more." if partly else "."
        if self.word == YES_IF:
            met, others, fresh = (f"{_held(group)} of {len(group)}" for group in self.groups().values())
            text += f" It holds in {met} that meet the condition, against {others} others, and in {fresh} fresh trials."
        return text


def is_settled(fresh: Sequence[Finding]) -> bool:
    """Whether a condition needs no more fresh trials: it can no longer pass, or twenty leave no doubt."""
    misses = len(fresh) - _held(fresh)
    return misses > (1 - WIDELY) * FRESH_READINGS or (len(fresh) >= 20 and misses <= 1)


def _held(findings: Sequence[Finding]) -> int:
    return sum(finding.grade == HOLDS for finding in findings)
