"""The search for a few answers under which a claim holds, and for fresh readings to confirm them on."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy import stats

from gacore.papers.questions import Choice
from gacore.problem import Array

Condition = tuple[tuple[int, int], ...]  # the places of questions, each with the place of its answer

WIDELY = 0.75
FRESH_READINGS = 30
_CLEARLY_LESS, _FEWEST, _LEVEL = 0.25, 8, 0.05


def meeting(condition: Condition, choices: Sequence[Choice] | Array) -> Array:
    questions, answers = np.transpose(condition)
    return (np.asarray(choices)[:, questions] == answers).all(axis=1)


def is_met_widely(holds: Array, met: Array) -> Array:
    """Whether a claim holds in most of the readings `met`, and clearly less often in the others."""
    inside, outside = holds[..., met].mean(axis=-1), holds[..., ~met].mean(axis=-1)
    return (inside >= WIDELY) & (inside - outside >= _CLEARLY_LESS)


def search(holds: Mapping[Choice, bool], relevant: Collection[int], is_complete: bool) -> list[Condition]:
    """Conditions of up to three answers. Those that the first reading meets lead, and then the clearest.

    Unless the readings are all that there are, a condition must also pass Fisher's test, corrected for their number.
    """
    choices, held = np.array(list(holds)), np.array(list(holds.values()))
    found: dict[bytes, tuple] = {}  # of conditions that the same readings meet, the shortest
    for size in (1, 2, 3):
        conditions = [
            tuple(zip(questions, map(int, answers), strict=True))
            for questions in itertools.combinations(sorted(relevant), size)
            for answers in np.unique(choices[:, questions], axis=0)
        ]
        for condition in conditions:
            met = meeting(condition, choices)
            if not met.all() and is_met_widely(held, met):
                p = len(conditions) * stats.hypergeom.sf(held[met].sum() - 1, len(held), held.sum(), met.sum())
                if is_complete or (p < _LEVEL and met.sum() >= _FEWEST):
                    found.setdefault(met.tobytes(), (not met[0], p, condition))
    return [condition for *_, condition in sorted(found.values())]


class Space:
    """All readings, given each question's number of answers, or else only those listed as `live`."""

    def __init__(self, sizes: Sequence[int], live: Sequence[Choice] = ()) -> None:
        self.sizes, self.live = sizes, live

    def __contains__(self, choice: Choice) -> bool:
        return not self.live or choice in self.live

    def is_covered(self, choices: Collection[Choice], relevant: Collection[int]) -> bool:
        every = len(_distinct(self.live, relevant)) or math.prod(self.sizes[place] for place in relevant)
        return len(_distinct(choices, relevant)) >= every

    def fresh(
        self, condition: Condition, seen: Collection[Choice], relevant: Collection[int], seed: int
    ) -> list[list[Choice]]:
        """Readings that meet `condition` and differ where it matters, unseen ones first.

        If there are too few, they come up again in further rounds, each of which needs seeds of its own.
        """
        rng = np.random.default_rng(seed)
        drawn = rng.permutation(self.live) if self.live else rng.integers(self.sizes, size=(5000, len(self.sizes)))
        each = _distinct([tuple(row) for row in drawn[meeting(condition, drawn)].tolist()], relevant)
        old = _distinct(seen, relevant)
        order = [each[key] for key in sorted(each, key=old.__contains__)]
        return [order[: FRESH_READINGS - start] for start in range(0, FRESH_READINGS, len(order))]


def _distinct(choices: Collection[Choice], relevant: Collection[int]) -> dict[Choice, Choice]:
    """One reading for each set of answers to the relevant questions."""
    return {tuple(choice[place] for place in relevant): choice for choice in choices}
