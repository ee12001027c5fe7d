"""The user's functions, called together: a constraint may read what the objective has just computed."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.failures import CarriedStop, OutOfTime, blame_constraint
from gacore.problem.problem import Problem

Answer = tuple[Any, list[Array]]  # the objective's value(s), and each constraint function's (points, components)

_PROBE, _NEGLIGIBLE, ROUNDING = 1e-7, 1e-8, 1e-13  # shares of a variable's size
_LARGEST_SIZE = 1e3  # for a straight constraint, or a search could wander off to where the eighth digit excuses it
JITTER = 30  # in tolerances: how far a constraint's own noise may carry it


class Model:
    """Called with a batch of points if it `takes_batches`, and otherwise with one point."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.check_time: Callable[[], None] | None = None  # between the calls that measure a slope
        self.nonlinear = [number for number, one in enumerate(problem.constraints) if one.fun]
        self._batched = dict.fromkeys(self.nonlinear, False)
        if problem.vectorized and self.nonlinear:
            lower, upper = problem.scale.box.T
            samples = problem.scale.to_user(np.random.default_rng(0).uniform(lower, upper, (3, problem.dim)))
            self._batched = {number: problem.constraints[number].takes_batches(samples) for number in self.nonlinear}
        self.takes_batches = problem.vectorized and all(self._batched.values())
        self._gates = [number for number, one in enumerate(problem.constraints) if one.keep_feasible]
        self._has_answered = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"check_time": None}  # a worker may have another clock

    def __call__(self, x: Array) -> Answer:
        try:
            if not (self.nonlinear or self._gates):
                return self._objective(x) if x.ndim == 2 else self.problem.value(x), []
            points = np.atleast_2d(x)
            values, allowed = np.full(len(points), np.nan), self._allowed(points)
            if allowed.any():
                values[allowed] = self._objective(points[allowed])
        except StopIteration as stop:
            raise CarriedStop(stop) from stop
        return values if x.ndim == 2 else values[0], [self.constraint(number, points) for number in self.nonlinear]

    def _objective(self, points: Array) -> Array:
        """A first batch that is square is cut in two, or a function that reads a point from each column would pass."""
        is_first, self._has_answered = not self._has_answered, True
        if is_first and len(points) == self.problem.dim > 1:
            return np.concatenate([self.problem.values(points[:-1]), self.problem.values(points[-1:])])
        return self.problem.values(points)

    def constraint(self, number: int, points: Array) -> Array:
        """One constraint alone: a row of values for each point."""
        try:
            return self.problem.constraints[number].values(points, self._batched.get(number, False))
        except StopIteration as stop:
            blame_constraint(carrier := CarriedStop(stop), f"Constraint {number}")
            raise carrier from stop
        except Exception as error:
            blame_constraint(error, f"Constraint {number}")
            raise

    def linearised(self, number: int, points: Array) -> tuple[Array, Array, Array]:
        """A constraint's values (points, components), its slopes (points, variables, components), and a tolerance.

        That is what a negligible move of one variable changes, so it does not depend on anyone's units.
        """
        scale, one, values = self.problem.scale, self.problem.constraints[number], self.constraint(number, points)
        size = (np.minimum(np.abs(points), scale.sides_at(points)) * ~scale.whole)[..., None]
        rounding = ROUNDING * (scale.reach_at(points) + np.abs(points))[..., None]

        def tolerance(steepness: Array, is_straight: Any) -> Array:
            negligible = _NEGLIGIBLE * np.where(is_straight, np.minimum(size, _LARGEST_SIZE), size) + rounding
            return (steepness * negligible).max(axis=1)

        if one.matrix is not None:
            slopes = np.broadcast_to(one.matrix.T, (len(points), *one.matrix.T.shape))
            return values, slopes, tolerance(np.abs(slopes), True)
        slopes, excess = self._slopes(number, points, values), one.excess(values)
        is_excused = (excess > ROUNDING * np.abs(values)) & (excess <= JITTER * tolerance(np.abs(slopes), False))
        beyond = slopes.copy()
        if (rows := is_excused.any(axis=1)).any():  # a jump looks like a steep slope, but one nudge further it is over
            beyond[rows] = 2 * self._slopes(number, points[rows], values[rows], nudges=2) - slopes[rows]
        is_straight = np.isclose(beyond, slopes, rtol=0.01, atol=0) & rows[:, None, None]
        return values, slopes, tolerance(np.minimum(np.abs(slopes), np.abs(beyond)), is_straight)

    def last_bits(self, number: int, points: Array, values: Array) -> Array:
        """How far rounding may have moved each of a constraint's `values`, taken as a sum over the variables."""
        scale, one = self.problem.scale, self.problem.constraints[number]
        share = (self.problem.dim + 3) * np.finfo(float).eps / 2
        if one.matrix is not None:
            return share * np.abs(points) @ np.abs(one.matrix).T
        terms, excess = np.where(np.isfinite(values), np.abs(values), 0), one.excess(values)
        # Written as c(x) <= 0, the terms have cancelled. What rounding leaves of them is small and has few bits.
        is_residue = (share * terms < excess) & (excess < 1e-3) & (np.frexp(excess.clip(max=1))[0] * 256 % 1 == 0)
        if is_residue.any():
            is_pinned = scale.whole | (points == scale.least) | (points == scale.most)  # others can just step inside
            if (rows := is_residue.any(axis=1) & is_pinned.any(axis=1)).any():
                with contextlib.suppress(OutOfTime):  # the point must still be counted
                    slopes = self._slopes(number, points[rows], values[rows])
                    terms[rows] += np.einsum("nv,nvc->nc", np.abs(points * is_pinned)[rows], np.abs(slopes))
        return share * terms

    def _slopes(self, number: int, points: Array, values: Array, nudges: int = 1) -> Array:
        """By one-sided differences, so many `nudges` wide."""
        scale, sizes = self.problem.scale, np.abs(points)
        reach = scale.reach_at(points, sizes.max(axis=1, keepdims=True))
        nudge = _PROBE * np.maximum(np.minimum(sizes, reach), 1e-4 * reach) + 8 * np.spacing(sizes)
        has_room = np.where(scale.whole, points + 1, points + 2 * nudge) <= scale.most
        nudge = np.where(scale.whole, 1, nudge) * np.where(has_room, 1, -1)
        ends = (points + nudges * nudge).clip(scale.least, scale.most)
        slopes = np.zeros((*points.shape, values.shape[1]))
        for k in np.flatnonzero(scale.least < scale.most):
            if self.check_time:
                self.check_time()
            probed = self.constraint(number, np.where(np.arange(points.shape[1]) == k, ends, points))
            with np.errstate(all="ignore"):
                slopes[:, k] = np.nan_to_num((probed - values) / (ends - points)[:, [k]], posinf=0, neginf=0)
        return slopes

    def _allowed(self, points: Array) -> Array:
        """Which points meet the constraints that have `keep_feasible`."""
        allowed = np.ones(len(points), bool)
        for number in self._gates:
            one = self.problem.constraints[number]
            if (is_equality := one.lower == one.upper).any():
                values, _, tolerance = self.linearised(number, points)
            else:
                values, tolerance = self.constraint(number, points), np.zeros(1)
            tolerance = tolerance * is_equality
            if self.problem.scale.whole.any():  # otherwise not even the last bit: the objective may take its root
                tolerance = tolerance + self.last_bits(number, points, values)
            allowed &= (one.excess(values) <= tolerance).all(axis=1)
        return allowed


def joined(parts: list[list[Array]]) -> list[Array]:
    """Each constraint function's values over several calls."""
    if any(len({values.shape[1] for values in calls}) > 1 for calls in zip(*parts, strict=True)):
        raise ValueError("A constraint must return as many values at one point as at another.")
    return [np.concatenate(calls) for calls in zip(*parts, strict=True)]
