"""A local step that uses the constraints' values: SciPy's SLSQP, with every point through the evaluator."""

import contextlib
import warnings
from typing import Any

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.optimize.hybrid.searches import Chart, Found
from gacore.problem import Array

_ROUNDS = 4  # each scales the functions anew
_SHORTENED_STEPS = 6  # in a row, after which a round ends: SLSQP can crawl towards a constraint at a fixed rate
_ACCURACY, _INSET = 1e-12, 1e-11  # in sides of the box. SLSQP ends on an edge, so it is given one a little further in
_NO_VALUE = 1e10


class _CannotGoOn(Exception):
    """The budget is spent, or the slopes are missing or mere noise."""


class _Crawling(Exception):
    pass


def follow_constraints(
    chart: Chart, start: Found, iterations: int, evaluate: Evaluator, rounds: int = _ROUNDS
) -> tuple[Found, bool]:
    """Move the continuous variables. Also says whether SLSQP converged, as it seldom does on noise or steps."""
    best, x, inset, has_converged = start, chart.to_box(start.place[None])[0], _INSET, False
    with contextlib.suppress(_CannotGoOn):
        for _ in range(rounds):
            local = _Local(chart, x, evaluate)
            x, converged, shrinkage = local.solve(iterations, inset)
            (cost,) = evaluate(x[None])  # which also moves it exactly onto the equalities
            if cost < best.cost:
                best = Found(chart.place_of(x), cost, chart.axes(1e-6))
            has_converged |= converged
            if converged and shrinkage > 1e-3:
                break
            inset *= 1 if converged else 100
    return best, has_converged


def step_whole_numbers(chart: Chart, start: Found, iterations: int, evaluate: Evaluator) -> Found:
    """Change each whole number by one for as long as that helps, each time with the other variables fitted anew."""
    scale, best, before = evaluate.problem.scale, start, np.inf
    while best.cost < before:
        before = best.cost
        for k in np.flatnonzero(scale.whole):
            for step in (-1, 1):
                x = scale.to_user(chart.to_box(best.place[None]))
                x[0, k] += step
                if scale.least[k] <= x[0, k] <= scale.most[k] and evaluate.all_afford(1):
                    x = scale.to_search(x).clip(evaluate.lower, evaluate.upper)
                    neighbour = Found(chart.place_of(x[0]), evaluate(x)[0], best.axes)
                    neighbour = follow_constraints(chart, neighbour, iterations, evaluate, rounds=1)[0]
                    if neighbour.cost < best.cost:
                        best = neighbour
                        break
    return best if best is start else follow_constraints(chart, best, iterations, evaluate)[0]


class _Local:
    """The problem as SLSQP wants it: in the unit cube, with every function's slope of length 1 at the start.

    A row of values is the cost, then the equalities, which must be 0, then the inequalities, which must be at least 0.
    """

    def __init__(self, chart: Chart, x: Array, evaluate: Evaluator) -> None:
        self.chart, self.x, self.evaluate = chart, x, evaluate
        self.free = (chart.sides > 0) & ~evaluate.problem.scale.whole
        self.equalities = 0
        self._tried: list[int] = []
        self._values: dict[bytes, Array] = {}
        self._slopes: dict[bytes, Array] = {}

    def solve(self, iterations: int, inset: float) -> tuple[Array, bool, float]:
        """Where it ends, whether it converged, and how the flattest function's last slope compares with its first."""
        from scipy.optimize import minimize  # slow to import

        chart, free = self.chart, self.free
        if not free.any():
            raise _CannotGoOn
        place = np.where(chart.logarithmic, np.log(self.x), self.x)
        start = ((place - chart.lower)[free] / chart.sides[free]).clip(0, 1)
        values, slopes = self.values(start), self.slopes(start)
        lengths = np.linalg.norm(slopes, axis=1)
        units = np.where(lengths > 0, lengths, np.abs(values) + (values == 0))
        equalities, inequalities = np.split(np.arange(1, len(units)), [self.equalities])
        equalities = equalities[_independent((slopes / units[:, None])[equalities])]
        insets = inset * (lengths[inequalities] > 0)
        kinds = [("eq", equalities, 0), ("ineq", inequalities, insets)]
        constraints = [{"type": kind, **self.scaled(rows, units, shift)} for kind, rows, shift in kinds if len(rows)]
        settings: dict[str, Any] = {
            "bounds": [(0, 1)] * len(start),
            "options": {"maxiter": iterations, "ftol": _ACCURACY},
        }
        settings |= {"method": "SLSQP", "constraints": constraints, "callback": self.watch}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            try:
                result = minimize(x0=start, **self.scaled(0, units, 0), **settings)
                end, has_converged = result.x, bool(result.success)
            except _Crawling:
                end, has_converged = np.frombuffer(next(reversed(self._slopes))), False
        last = np.linalg.norm(next(reversed(self._slopes.values())), axis=1)
        return self.points(end[None])[0], has_converged, float((last / lengths)[lengths > 0].min(initial=1))

    def scaled(self, rows: Any, units: Array, inset: Any) -> dict[str, Any]:
        """These functions and their slopes, by SciPy's names. SLSQP would misread an array that is not contiguous."""

        def fun(u: Array) -> Array:
            values = self.values(u) / units
            if np.isnan(values).any():  # SLSQP overlooks a constraint that was slack so far, but never the cost
                values[0] = np.inf
            return np.nan_to_num(values, nan=-_NO_VALUE).clip(-_NO_VALUE, 1e30)[rows] - inset

        return {"fun": fun, "jac": lambda u: (self.slopes(u) / units[:, None])[rows].copy()}

    def watch(self, u: Array) -> None:
        """After each iteration. One that tried more than one point had to shorten its step."""
        self._tried.append(len(self._values))
        if (np.diff(self._tried[-_SHORTENED_STEPS - 1 :]) > 1).sum() == _SHORTENED_STEPS:
            raise _Crawling

    def points(self, u: Array) -> Array:
        chart, points = self.chart, np.tile(self.x, (len(u), 1))
        places = chart.lower[self.free] + np.nan_to_num(u) * chart.sides[self.free]
        points[:, self.free] = np.where(chart.logarithmic[self.free], np.exp(places), places)
        return points.clip(*chart.box)

    def values(self, u: Array) -> Array:
        if u.tobytes() not in self._values:
            self._values[u.tobytes()] = self._rows(u[None])[0]
        return self._values[u.tobytes()]

    def slopes(self, u: Array) -> Array:
        """(functions, variables), by forward differences that shrink with a variable far smaller than its range."""
        if u.tobytes() not in self._slopes:
            here, chart = self.values(u), self.chart
            size = np.where(chart.logarithmic, 1, np.abs(self.points(u[None])[0]) / chart.sides)[self.free]
            steps = np.where(u < 0.5, 1e-8, -1e-8) * np.maximum(size, 1e-2).clip(max=1e3)
            slopes = (self._rows(u + np.diag(steps)) - here).T / steps
            if not np.isfinite(slopes).all():
                raise _CannotGoOn
            if not self._slopes:  # one more point shows whether they predict anything
                error = self._rows((u + steps / 2)[None])[0] - here - slopes @ steps / 2
                if not (np.abs(error) <= 0.01 * np.abs(slopes) @ np.abs(steps)).all():
                    raise _CannotGoOn
            self._slopes[u.tobytes()] = slopes
        return self._slopes[u.tobytes()]

    def _rows(self, u: Array) -> Array:
        if not self.evaluate.all_afford(len(u) + 1):
            raise _CannotGoOn
        cost, (values, lower, upper, _) = self.evaluate.with_constraints(self.points(u))
        is_equality = lower[0] == upper[0]
        self.equalities = is_equality.sum()
        above, below = values - lower, upper - values
        limited = above[:, ~is_equality & (lower[0] > -np.inf)], below[:, ~is_equality & (upper[0] < np.inf)]
        return np.column_stack([cost, above[:, is_equality], *limited])


def _independent(slopes: Array) -> Array:
    """Which equalities to keep: SLSQP cannot take one that follows from the others."""
    from scipy.linalg import qr

    triangle, order = qr(slopes.T, mode="r", pivoting=True)
    return order[: (np.abs(np.diag(triangle)) > 1e-6).sum()]
