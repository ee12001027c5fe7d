"""Which readings to try, when there are too many to try all."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Sequence
from typing import Any

from gacore.papers.questions import Choice, Question


def readings_of(questions: Sequence[Question], sample: int) -> list[Choice]:
    """The `design` for the sampled questions, with the main answer to the others."""
    sizes = [len(one.answers) for one in questions if one.sampled]
    rows = map(iter, design(sizes, max([sample, *sizes])))
    return [tuple(next(row) if one.sampled else 0 for one in questions) for row in rows]


def design(sizes: Sequence[int], sample: int) -> list[Choice]:
    """The main reading, then all others or, if there are more than `sample`, a balanced sample of that many.

    In a sample, a question's answers come up equally often, and pairs of answers as evenly as a search can make
    them. It depends on the numbers of answers alone, never on a notebook's seed.
    """
    if math.prod(sizes) <= sample + 1:
        return list(itertools.product(*map(range, sizes)))
    main, shuffler = (0,) * len(sizes), random.Random(0)
    columns = [shuffler.sample([row % size for row in range(sample)], sample) for size in sizes]
    couples = itertools.combinations(range(len(sizes)), 2)
    pairs = {(a, b): Counter(zip(columns[a], columns[b], strict=True)) for a, b in couples}
    rows = Counter([main, *zip(*columns, strict=True)])

    def put(question: int, row: int, answer: int) -> int:
        """Change one answer, and return by how much the sample has become less even."""
        old = tuple(column[row] for column in columns)
        columns[question][row] = answer
        change = 1000 * _move(rows, old, tuple(column[row] for column in columns))  # no reading twice
        for other in set(range(len(sizes))) - {question}:
            a, b = sorted((question, other))
            change += sizes[a] * sizes[b] * _move(pairs[a, b], (old[a], old[b]), (columns[a][row], columns[b][row]))
        return change

    for _ in range(600 * len(sizes)):
        question, (first, second) = shuffler.randrange(len(sizes)), shuffler.sample(range(sample), 2)
        one, other = columns[question][first], columns[question][second]
        if one != other and put(question, first, other) + put(question, second, one) > 0:
            put(question, first, one), put(question, second, other)
    return list(dict.fromkeys([main, *zip(*columns, strict=True)]))


def _move(counts: Counter, old: Any, new: Any) -> int:
    """Move one count from `old` to `new`, and return half the change in the sum of their squares."""
    counts[old] -= 1
    counts[new] += 1
    return counts[new] - 1 - counts[old]
