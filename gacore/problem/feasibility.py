"""Constraints, hidden from the methods: they see costs in which every feasible point beats every infeasible one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gacore.problem import Array
from gacore.problem.constraints import excess_of
from gacore.problem.model import JITTER, ROUNDING, Model, joined

_PULL = 10
_WALL = 1e100


class Measured(NamedTuple):
    """All constraints' components side by side, with a row for each point."""

    values: Array
    lower: Array
    upper: Array
    tolerance: Array

    @property
    def excess(self) -> Array:
        return excess_of(self.values, self.lower, self.upper)

    @property
    def largest(self) -> Array:
        return self.excess.max(axis=1, initial=0)

    @property
    def feasible(self) -> Array:
        return np.all(self.excess <= self.tolerance, axis=1)


def measure(model: Model, points: Array, answers: list[list[Array]], tolerances: Mapping[int, Array]) -> Measured:
    """`answers` has what the model's calls at these points gave for the constraint functions."""
    known, parts = dict(zip(model.nonlinear, joined(answers), strict=True)), []
    for number, one in enumerate(model.problem.constraints):
        values = known[number] if one.fun else one.values(points, True)
        tolerance = np.where(one.lower == one.upper, ROUNDING * np.abs(one.lower), 0)
        tolerance = tolerance + model.last_bits(number, points, values)
        if number in tolerances:
            tolerance = tolerance + tolerances[number][: len(points)]
        parts.append(np.broadcast_arrays(values, one.lower, one.upper, tolerance))
    return Measured(*np.concatenate(parts, axis=-1))


class Feasibility:
    """Ranks each run's points, and keeps its nearest miss."""

    def __init__(self, runs: int, dim: int) -> None:
        self.violation = np.full(runs, np.inf)  # the largest one at the run's best point or, without any, at its miss
        self.miss_x, self.miss_value = np.full((runs, dim), np.nan), np.full(runs, np.nan)
        self.disproved = np.zeros(runs, bool)  # whether a second look found the best point infeasible
        self._miss_total = np.full(runs, np.inf)
        self._knee, self._height = np.full(runs, np.nan), np.full(runs, np.nan)
        self._units: Array | None = None

    def totals(self, measured: Measured, runs: Array) -> Array:
        """The sum of each point's violations. Each counts in units of the largest in the first batch that had any."""
        excess = measured.excess
        excess[excess <= measured.tolerance] = 0
        if self._units is None:
            self._units = np.zeros((len(self.violation), excess.shape[1]))
        units = self._units[runs]
        if (is_new := (units == 0) & (excess > 0) & (excess < np.inf)).any():
            np.maximum.at(self._units, runs, np.where(is_new, excess, 0))
            units = self._units[runs]
        return (excess / np.where(units > 0, units, 1)).sum(axis=1)

    def note_misses(self, points: Array, values: Array, total: Array, largest: Array, runs: Array) -> None:
        order = np.lexsort((np.where(total > 0, total, np.inf), runs))
        nearest = order[np.unique(runs[order], return_index=True)[1]]
        run = runs[nearest]
        is_nearer = (total[nearest] < self._miss_total[run]) | np.isnan(self.miss_x[run, 0])
        nearest = nearest[(total[nearest] > 0) & is_nearer]
        run = runs[nearest]
        self._miss_total[run], self.miss_x[run], self.miss_value[run] = total[nearest], points[nearest], values[nearest]
        unsolved = np.isnan(self._knee[run])  # no feasible point in earlier batches
        self.violation[run[unsolved]] = largest[nearest[unsolved]]

    def still_holds(self, model: Model, run: int, x: Array, value: float, later: list[Array]) -> bool:
        """Whether a run's best point is feasible by the constraints' `later` values, to within their own jitter."""
        measured = measure(model, x[None], [later], {})
        if not measured.feasible[0]:
            numbers = range(len(model.problem.constraints))
            tolerances = {number: JITTER * model.linearised(number, x[None])[2] for number in numbers}
            measured = measure(model, x[None], [later], tolerances)
        self.violation[run], self.disproved[run] = measured.largest[0], not measured.feasible[0]
        if self.disproved[run]:
            self.miss_x[run], self.miss_value[run] = x, value
        return not self.disproved[run]

    def ranked(self, cost: Array, total: Array, moved: Array, runs: Array) -> Array:
        """Feasible costs stay below a ceiling, in their order, and infeasible points lie above it by violation.

        The ceiling is set by a run's first feasible points. A far higher one would rank the same, but a roulette wheel
        could then no longer tell feasible points apart. A point that was `moved` by repair costs a little more, or all
        that are repaired to one corner would form a plateau.
        """
        for run in np.unique(runs[(cost < np.inf) & np.isnan(self._knee[runs])]):
            first = cost[(runs == run) & (cost < np.inf)]
            self._knee[run], self._height[run] = first.max(), max(np.ptp(first), abs(first.max())) or 1
        knee, height = self._knee[runs], self._height[runs]
        cost = cost + _PULL * height * moved**2
        feasible = np.where((knee < cost) & (cost < np.inf), knee + height * _squashed((cost - knee) / height), cost)
        infeasible = np.where(np.isnan(knee), _WALL * total, knee + height * (1 + _squashed(total)))
        return np.where(total == 0, feasible, np.where(total < np.inf, infeasible, np.inf))


def _squashed(amount: Array) -> Array:
    """Rises from 0 towards 1, and so slowly that huge amounts still differ."""
    logarithm = np.log1p(np.clip(amount, 0, 1e300))
    return logarithm / (1 + logarithm)
