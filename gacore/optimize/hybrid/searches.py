"""A search is written for one run, as a generator: it yields points and is sent their costs.

It may also yield a function. That is called with the evaluator, for this run alone, and its result is sent back.
"""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gacore.compiled import kernel, require
from gacore.engine.evaluator import Evaluator
from gacore.problem import Array

Result = TypeVar("Result")
Search = Generator[Any, Any, Result]

_MARGIN = 0.02  # of a side, within which the fold is curved
_WIDE = 1e3  # a ratio of bounds at which a variable may well be meant by decades
_COARSE = 50  # the most whole numbers in a range that a descent cannot take for a smooth one
_NEXT_TO_ZERO = 1e-12  # of a range from 0, where its decades begin


class Found(NamedTuple):
    place: Array
    cost: float
    axes: Array  # rows: the directions and lengths in which to look from there


def side_by_side(searches: Sequence[Search[Any]], evaluate: Evaluator) -> None:
    """Take one search per live run to its end, or to the end of the run's budget. They share each batch."""
    answers: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while True:
        asked, remaining = {}, evaluate.remaining
        for row, cost in answers.items():
            try:
                if remaining[row]:
                    request = searches[row].send(cost)
                    while callable(request):
                        with evaluate.only(np.array([row])):
                            request = searches[row].send(request(evaluate))
                    asked[row] = request
            except StopIteration:
                continue
        if not asked:
            return
        counts = [len(points) for points in asked.values()]
        costs = evaluate.scattered(np.concatenate(list(asked.values())), np.array(list(asked)).repeat(counts))
        answers, first = {}, 0
        for row, count in zip(asked, counts, strict=True):
            answers[row], first = costs[first : first + count], first + count


class Chart:
    """Coordinates without walls: beyond a bound, space folds smoothly back into the box.

    An optimum on a bound is then a valley like any other. The `logarithmic` variables are laid out by decades.
    `levels` has how many values each variable can take.
    """

    def __init__(self, lower: Array, upper: Array, logarithmic: Array, levels: Any = np.inf) -> None:
        self.box, self.logarithmic, self.levels = (lower, upper), logarithmic, np.broadcast_to(levels, len(lower))
        self.coarse = self.levels <= _COARSE
        least = np.where(lower == 0, _NEXT_TO_ZERO * upper, lower)
        self.lower, self.upper = (
            np.where(logarithmic, np.log(least), lower),
            np.where(logarithmic, np.log(upper), upper),
        )
        self.dim, self.sides = len(lower), self.upper - self.lower
        self._units = np.where(self.sides > 0, self.sides, 1)

    @classmethod
    def of_box(cls, lower: Array, upper: Array, levels: Any = np.inf) -> list["Chart"]:
        """The plain chart and, if a range spans decades, before it one by decades."""
        wide = (lower > 0) & (upper >= _WIDE * lower)
        return [cls(lower, upper, wide, levels)] * bool(wide.any()) + [cls(lower, upper, np.zeros_like(wide), levels)]

    def near_zero(self) -> "Chart | None":
        """If ranges start at 0, a chart of their last decades: such a range is often far wider than it need be."""
        lower, upper = self.box
        from_zero = (lower == 0) & (upper > 0)
        return Chart(lower, upper, self.logarithmic | from_zero, self.levels) if from_zero.any() else None

    def inside(self, fractions: Array) -> Array:
        """Places so far from the bounds that first probes miss the fold, whose curve would pass for the function's."""
        return self.lower + self.sides * (0.5 + (fractions - 0.5) * (1 - 3 * _MARGIN))

    def axes(self, share: float) -> Array:
        return np.diag(share * self.sides)

    def length(self, moves: Array) -> Array:
        """The largest share of a side that each move covers."""
        return np.abs(moves / self._units).max(axis=-1)

    def spread(self, axes: Array) -> Array:
        """Each variable's standard deviation, as a share of its side, under normal moves along `axes`."""
        return np.linalg.norm(axes / self._units, axis=0)

    def are_near(self, first: Array, second: Array, share: float) -> bool:
        """Whether two places show nearly the same point, if perhaps in two mirrors."""
        points = self.to_box(np.array([first, second]))
        unfolded = np.where(self.logarithmic, np.log(points), points)
        return bool(self.length(unfolded[0] - unfolded[1]) < share)

    def to_box(self, places: Array) -> Array:
        return _folded(places, self.lower, self.upper, self.logarithmic, *self.box)

    def place_of(self, point: Array) -> Array:
        place, margin = np.where(self.logarithmic, np.log(point), point), _MARGIN * self.sides
        above, below = np.maximum(place - self.lower, 0), np.maximum(self.upper - place, 0)
        place = np.where(above < margin, self.lower - margin + 2 * np.sqrt(margin) * np.sqrt(above), place)
        return np.where(below < margin, self.upper + margin - 2 * np.sqrt(margin) * np.sqrt(below), place)


@kernel
def _folded(places: Array, lower: Array, upper: Array, logarithmic: Array, least: Array, most: Array) -> Array:
    """Mirrors just outside the bounds, and a parabola that joins each to the straight middle (after N. Hansen)."""
    require(places.shape[1] == len(lower), "A place needs one coordinate per variable.")
    points = np.empty(places.shape)
    for k in range(len(lower)):
        margin = _MARGIN * (upper[k] - lower[k])
        low, high = lower[k] - margin, upper[k] + margin
        for n in range(len(places)):
            u = places[n, k]
            if not low <= u <= high:
                u = high - abs((u - low) % (2 * (high - low)) - (high - low))
            if u < lower[k] + margin:
                u = lower[k] + (u - low) / (4 * margin) * (u - low)
            elif u > upper[k] - margin:
                u = upper[k] - (high - u) / (4 * margin) * (high - u)
            x = np.exp(u) if logarithmic[k] else u
            points[n, k] = min(x, most[k]) if x > least[k] else least[k]  # which also catches NaN
    return points
