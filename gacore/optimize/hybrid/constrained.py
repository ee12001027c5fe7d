"""A local step that uses the constraints' values: SciPy's SLSQP, with every point through the evaluator."""

from typing import Any

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.optimize.hybrid.searches import Chart, Found
from gacore.problem import Array

_ROUNDS = 4  # each scales the functions anew
_SHORTENED_STEPS = 6  # in a row, after which a round ends: SLSQP can crawl towards a constraint at a fixed rate
_ACCURACY, _INSET = 1e-12, 1e-11  # in sides of the box. SLSQP ends on an edge, so it is given one a little further in
_TOUCHING, _NO_VALUE = 1e-4, 1e10


class _CannotGoOn(Exception):
    """The budget is spent, or the slopes are missing or mere noise."""


class _Crawling(Exception):
    pass


class _Beaten(Exception):
    """It is settling above the cost to beat."""


def follow_constraints(
    chart: Chart, start: Found, iterations: int, evaluate: Evaluator, to_beat: float = np.inf
) -> tuple[Found, bool]:
    """Move the real variables. Also says whether SLSQP settled, as it seldom does on noise or steps.

    With a cost `to_beat`, it only sounds the valley out.
    """
    best, x, inset, has_settled = start, chart.to_box(start.place[None])[0], _INSET, False
    try:
        for _ in range(_ROUNDS if to_beat == np.inf else 1):
            x, converged, shrinkage = _Local(chart, x, evaluate, to_beat).solve(iterations, inset)
            (cost,) = evaluate(x[None])  # which also moves it exactly onto the equalities
            has_gained = cost < best.cost
            if has_gained:
                best = Found(chart.place_of(x), cost, chart.axes(1e-6))
            has_settled |= converged
            if (converged and shrinkage > 1e-3) or (best is not start and not has_gained):
                break
            inset *= 1 if converged else 100
    except (_CannotGoOn, _Beaten) as ending:
        has_settled |= isinstance(ending, _Beaten)
    return best, has_settled


class _Local:
    """The problem as SLSQP wants it: in the unit cube, with every function's slope of length 1 at the start.

    A row of values is the cost, then the equalities, which must be 0, then the inequalities, which must be at least 0.
    """

    def __init__(self, chart: Chart, x: Array, evaluate: Evaluator, to_beat: float) -> None:
        self.chart, self.x, self.evaluate, self.to_beat = chart, x, evaluate, to_beat
        self.free = (chart.sides > 0) & ~evaluate.problem.scale.whole
        self.equalities, self.units = 0, np.empty(0)
        self._tried: list[int] = []
        self._costs: list[float] = []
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
        self.units = units = np.where(lengths > 0, lengths, np.abs(values) + (values == 0))
        equalities, inequalities = np.split(np.arange(1, len(units)), [self.equalities])
        equalities = equalities[_independent((slopes / units[:, None])[equalities])]
        insets = inset * (lengths[inequalities] > 0)
        kinds = [("eq", equalities, 0), ("ineq", inequalities, insets)]
        constraints = [{"type": kind, **self.scaled(rows, units, shift)} for kind, rows, shift in kinds if len(rows)]
        margin = inset * (inset > _INSET)  # a round may have failed because a function has no value on a bound
        settings: dict[str, Any] = {"bounds": [(margin, 1 - margin)] * len(start)}
        settings |= {"options": {"maxiter": iterations, "ftol": _ACCURACY}}
        settings |= {"method": "SLSQP", "constraints": constraints, "callback": self.watch}
        try:
            result = minimize(x0=start, **self.scaled(0, units, 0), **settings)
            end, has_converged = result.x, bool(result.success)
        except _Crawling:  # a whole step that it refused is often the best point
            tried = map(np.frombuffer, self._values)
            end, has_converged = min(tried, key=self.merit), False
        last = np.linalg.norm(next(reversed(self._slopes.values())), axis=1)
        has_converged = has_converged and self.is_stationary(end)
        return self.points(end[None])[0], has_converged, float((last / lengths)[lengths > 0].min(initial=1))

    def is_stationary(self, u: Array) -> bool:
        """Whether the edges at `u` explain the cost's slope. SLSQP also reports success at a jump or a kink."""
        from scipy.optimize import nnls

        slopes, values = next(reversed(self._slopes.values())) / self.units[:, None], self.values(u) / self.units
        if self.violation(u) > _TOUCHING or not any(one[0].any() for one in self._slopes.values()):
            return False
        axes, touched = np.eye(len(u)), slopes[1:][values[1:] < _TOUCHING]
        edges = [touched, -slopes[1 : 1 + self.equalities], axes[u < _TOUCHING], -axes[u > 1 - _TOUCHING], 0 * u]
        return nnls(np.vstack(edges).T, slopes[0], maxiter=10**4)[1] < 1e-2

    def violation(self, u: Array) -> float:
        equalities, inequalities = np.split((self.values(u) / self.units)[1:], [self.equalities])
        return np.abs(equalities).sum() + np.maximum(-inequalities, 0).sum()

    def merit(self, u: Array) -> float:
        return np.nan_to_num(self.values(u)[0] / self.units[0] + 10 * self.violation(u), nan=np.inf)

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
        self._costs.append(self.values(u)[0] / self.units[0])
        doubt, lag = np.ptp(self._costs[-3:]) + self.violation(u), self._costs[-1] - self.to_beat / self.units[0]
        if len(self._costs) >= 3 and (lag > 10 * doubt or (lag > -1e-9 and doubt < 1e-5)):  # behind, or the same valley
            raise _Beaten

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
        cost, (values, lower, upper, _), _ = self.evaluate.with_constraints(self.points(u))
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
