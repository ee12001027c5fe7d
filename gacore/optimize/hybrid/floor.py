"""From a point to the floor of its valley, by the local searches that suit the problem."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gacore.optimize.hybrid.constrained import follow_constraints
from gacore.optimize.hybrid.descent import descend
from gacore.optimize.hybrid.searches import Chart, Found, Search
from gacore.optimize.hybrid.whole_numbers import walk
from gacore.problem import Array
from gacore.problem.problem import Problem


@dataclass
class Champion:
    """A run's best valley so far. `descent_length` is the hybrid's."""

    problem: Problem
    descent_length: int
    x: Array | None = None
    cost: float = np.inf
    scan_credit: int = 1  # scans end once they have failed to find a lower valley
    has_slopes: bool = False  # whether SLSQP found its floor

    @property
    def needs_no_ranking(self) -> bool:
        """To be ranked, a point is first moved onto the equalities, at many calls of them. SLSQP makes one a point."""
        return self.has_slopes and self.problem.has_nonlinear_equalities

    def chart_around(self, x: Array) -> Chart:
        """Of a wide box, the part that suits the size of `x`."""
        scale = self.problem.scale
        lower, upper = scale.box_around(x).T.copy()
        return Chart(lower, upper, np.zeros(len(x), bool), scale.levels)

    def refit(self, chart: Chart, found: Found) -> Search[tuple[Chart, Found]]:
        """In a wide box, descend again until the chart is neither far too large for the point nor hems it in."""
        while self.problem.scale.wide.any():
            x = chart.to_box(found.place[None])[0]
            fitting = self.chart_around(x)
            sides, needed = (np.ptp(one.box, axis=0) for one in (chart, fitting))
            if ((sides <= 30 * needed) & (needed <= 5 * sides)).all():
                break
            chart, start = fitting, Found(fitting.place_of(x), found.cost, fitting.axes(1e-3))
            found = yield from self.to_floor(chart, start, self.descent_length)
        return chart, found

    def to_floor(self, chart: Chart, found: Found, length: int, to_beat: float = np.inf) -> Search[Found]:
        """Descend for `length` iterations per variable, or until `to_beat` is out of reach, and move the whole numbers.

        Without anything to beat, the result is the next champion.
        """
        problem, scale, is_next = self.problem, self.problem.scale, to_beat == np.inf
        self.has_slopes &= not is_next

        def fit(found: Found, to_beat: float) -> Search[Found]:
            if problem.constraints and length:  # the descent sees only a ranking, and would crawl along them
                iterations = self.descent_length * chart.dim
                found, has_settled = yield partial(follow_constraints, chart, found, iterations, to_beat=to_beat)
                self.has_slopes |= has_settled and is_next
                if has_settled or (self.has_slopes and max(to_beat, found.cost) < np.inf):
                    return found
            if found.cost == np.inf and (problem.constraints or scale.whole.any()):  # a hop's start has no cost yet
                found = found._replace(cost=(yield chart.to_box(found.place[None]))[0])
            return (yield from descend(chart, found, length * chart.dim, to_beat))

        if not (scale.whole.any() and length):
            return (yield from fit(found, to_beat))
        found = yield from fit(found, np.inf if problem.constraints else to_beat)  # the walk needs its cost
        return (yield from walk(chart, scale, found, None if scale.whole.all() else fit, to_beat))
