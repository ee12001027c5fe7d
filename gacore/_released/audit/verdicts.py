"""The columns `verdict`, `decided_by` and `borderline` of claims.csv, which programs use. Readers get `answers`."""

import dataclasses
import itertools
import zlib
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy import stats

from gacore._released.audit.conditions import WIDELY
from gacore._released.audit.rules import FAILS, HOLDS, IN_PART, Finding
from gacore._released.claim_lists import DEPENDS, FAILED, PARTLY, REPRODUCED
from gacore.papers.questions import Choice
from gacore.problem import Array

_WITHIN_REACH = -3.0  # a reading further from holding is not worth fresh seeds
_REPEATS, DOUBT = 1000, 0.025


@dataclasses.dataclass
class Evidence:
    """One claim's findings. `first` has the declared readings, the main one first; `fresh` those run again."""

    first: dict[Choice, Finding]
    relevant: Collection[int]  # the places of the questions that can affect the claim
    fresh: dict[Choice, Finding] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        self.deciders: list[int] = []  # the places of the questions that matter, strongest first
        self._choices = np.array(list(self.first))
        self._scores = np.array([finding.scores() for finding in self.first.values()])

    @property
    def verdict(self) -> str:
        holds, confirmed = self._scores[:, 0] >= 0, {finding.grade for finding in self.fresh.values()}
        if holds[0] and holds.mean() >= WIDELY:
            return REPRODUCED
        return DEPENDS if HOLDS in confirmed else PARTLY if IN_PART in confirmed else FAILED

    @property
    def grades(self) -> dict[Choice, str]:
        """A reading that was run again has its fresh grade, unless that would outvote the main one's full scale."""
        latest = self.first | {choice: finding for choice, finding in self.fresh.items() if any(choice)}
        grades = {choice: finding.grade for choice, finding in latest.items()}
        if best := self.support:
            grades[best] = self.fresh[best].grade
        return grades

    @property
    def support(self) -> Choice | None:
        """The reading that did best on fresh seeds, if any held at least in part."""
        held = [choice for choice, finding in self.fresh.items() if finding.grade != FAILS]
        return max(held, key=lambda choice: self.fresh[choice].grade == HOLDS, default=None)

    def candidates(self, leads: Sequence[Choice]) -> Iterator[Choice]:
        """The readings to run again, one at a time, for as long as they could improve the verdict."""
        choices, (whole, part) = list(self.first), self._scores.T
        promising = [choices[row] for row in np.argsort(-whole, kind="stable")[:2] if whole[row] > _WITHIN_REACH]
        for choice in [*choices[: int(whole[0] >= 0)], *leads, *promising[:1], self._most_favourable(), *promising[1:]]:
            if self.verdict in (PARTLY, FAILED) and choice not in self.fresh:
                yield choice
        if self.verdict == FAILED and part.max() > _WITHIN_REACH and choices[part.argmax()] not in self.fresh:
            yield choices[part.argmax()]

    def _most_favourable(self) -> Choice:
        """Each question's best answer. A sample seldom holds this reading, and a claim may need all of them."""
        ranks = stats.rankdata(self._scores.sum(axis=1))
        return tuple(
            int(np.argmax(np.bincount(answers, ranks) / np.bincount(answers).clip(1))) if place in self.relevant else 0
            for place, answers in enumerate(self._choices.T)
        )

    @property
    def is_borderline(self) -> bool:
        """Whether other seeds might well give another verdict, going by the sampling error of every margin."""
        first = np.stack([_repeated(finding, 0) for finding in self.first.values()], axis=1)
        latest = {choice: finding.strictly() for choice, finding in self.first.items()} | self.fresh
        again = np.stack([_repeated(finding, 1) for finding in latest.values()], axis=1) >= 0
        holds, repeat = first[..., 0] >= 0, np.arange(_REPEATS)[:, None]
        tried = np.zeros(again.shape[:2], bool)
        tried[repeat, np.argsort(-first[..., 0])[:, :2]] = tried[repeat, first[..., 1].argmax(axis=1)[:, None]] = True
        tried[:, 0] |= holds[:, 0]
        tried[::2, len(self.first) :] = True  # other seeds may point to another favourable reading
        whole, part = np.transpose((again & tried[..., None]).any(axis=1))
        widely = holds[:, 0] & (holds.mean(axis=1) >= WIDELY)
        verdicts = np.select([widely, whole, part], [REPRODUCED, DEPENDS, PARTLY], FAILED)
        return bool(np.mean(verdicts != self.verdict) > DOUBT)

    def neighbours(self) -> dict[int, Choice]:
        """For each relevant question, the supporting reading with another answer to it alone."""
        held = self.support or ()
        return {place: (*held[:place], int(held[place] == 0), *held[place + 1 :]) for place in self.relevant}

    def explaining(self) -> list[int]:
        """The questions that explain where the claim holds, by stepwise analysis of variance."""
        if len({grade == HOLDS for grade in self.grades.values()}) == 1:
            return []
        whole = self._scores[:, 0]
        outcome = (whole >= 0) + stats.rankdata(self._scores.sum(axis=1)) / len(whole)  # ranks tell where few hold
        found: list[tuple[int, ...]] = []
        while len(named := [place for term in found for place in term]) < 3:
            others = [place for place in self.relevant if place not in named]
            singles, pairs = ([*itertools.combinations(others, size)] for size in (1, 2))
            for terms in (singles, pairs * (len(named) < 2)):
                p, term = min(((self._p_value(outcome, found, term), term) for term in terms), default=(1, ()))
                if terms and p < 0.05 / len(terms):
                    found.append(term)
                    break
            else:
                break
        return named or list(self.relevant) * (len(self.relevant) == 1)

    def _p_value(self, outcome: Array, terms: Sequence[tuple[int, ...]], added: tuple[int, ...]) -> float:
        fits = []
        for model in (terms, [*terms, added]):
            cells = [np.unique(self._choices[:, term], axis=0, return_inverse=True)[1].ravel() for term in model]
            matrix = np.column_stack([np.ones(len(outcome)), *(np.eye(cell.max() + 1)[cell] for cell in cells)])
            weights, _, rank, _ = np.linalg.lstsq(matrix, outcome)
            fits.append((np.sum((outcome - matrix @ weights) ** 2), len(outcome) - rank))
        (before, had), (after, left) = fits
        if left == 0 or had == left:
            return 1.0
        return float(stats.f.sf((before - after) / (had - left) / (after / left + 1e-9), had - left, left))


def _repeated(finding: Finding, stage: int) -> Array:
    """Its scores in imagined repeats of the experiment. Both it and a repeat are off by a standard error.

    Readings share jobs, so part of the noise is common to all, and equal findings get equal noise.
    """
    shape, own = (max(len(finding.whole), 1), _REPEATS), zlib.crc32(finding.whole.tobytes())
    common, alone = (np.random.default_rng([stage, seed]).standard_normal(shape).T for seed in (0, own + 1))
    return finding.scores(np.sqrt(0.5) * common + np.sqrt(1.5) * alone)
