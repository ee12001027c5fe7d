"""The user's functions, called together: a constraint may read what the objective has just computed."""

from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.failures import blame_constraint
from gacore.problem.problem import Problem

Answer = tuple[Any, list[Array]]  # the objective's value(s), and each constraint function's (points, components)

_PROBE, _NEGLIGIBLE, ROUNDING = 1e-7, 1e-8, 1e-13  # shares of a variable's size


class Model:
    """Called with a batch of points if it `takes_batches`, and otherwise with one point."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.nonlinear = [number for number, one in enumerate(problem.constraints) if one.fun]
        self._batched = dict.fromkeys(self.nonlinear, False)
        if problem.vectorized and self.nonlinear:
            lower, upper = problem.scale.box.T
            samples = problem.scale.to_user(np.random.default_rng(0).uniform(lower, upper, (3, problem.dim)))
            self._batched = {number: problem.constraints[number].takes_batches(samples) for number in self.nonlinear}
        self.takes_batches = problem.vectorized and all(self._batched.values())
        self._gates = [number for number, one in enumerate(problem.constraints) if one.keep_feasible]

    def __call__(self, x: Array) -> Answer:
        if not (self.nonlinear or self._gates):
            return self.problem.values(x) if x.ndim == 2 else self.problem.value(x), []
        points = np.atleast_2d(x)
        values, allowed = np.full(len(points), np.nan), self._allowed(points)
        if allowed.any():
            values[allowed] = self.problem.values(points[allowed])
        return values if x.ndim == 2 else values[0], [self.constraint(number, points) for number in self.nonlinear]

    def constraint(self, number: int, points: Array) -> Array:
        """One constraint alone: a row of values for each point."""
        try:
            return self.problem.constraints[number].values(points, self._batched.get(number, False))
        except Exception as error:
            blame_constraint(error, f"Constraint {number}")
            raise

    def linearised(self, number: int, points: Array) -> tuple[Array, Array, Array]:
        """A constraint's values (points, components), its slopes (points, variables, components), and a tolerance.

        That is what a negligible move of one variable changes, so it does not depend on anyone's units.
        """
        scale, matrix = self.problem.scale, self.problem.constraints[number].matrix
        values, sides = self.constraint(number, points), scale.sides_at(points)
        size = np.minimum(np.abs(points), sides)
        if matrix is not None:
            slopes = np.broadcast_to(matrix.T, (len(points), *matrix.T.shape))
        else:
            nudges = np.where(scale.whole, 1, _PROBE * np.maximum(size, 1e-4 * sides) + 8 * np.spacing(np.abs(points)))
            ends = np.where(points + nudges <= scale.most, points + nudges, np.maximum(points - nudges, scale.least))
            slopes = np.zeros((*points.shape, values.shape[1]))
            for k in np.flatnonzero(scale.least < scale.most):
                probed = self.constraint(number, np.where(np.arange(points.shape[1]) == k, ends, points))
                with np.errstate(all="ignore"):
                    slopes[:, k] = np.nan_to_num((probed - values) / (ends - points)[:, [k]], posinf=0, neginf=0)
        negligible = _NEGLIGIBLE * size * ~scale.whole + ROUNDING * (sides + np.abs(points))
        return values, slopes, (np.abs(slopes) * negligible[..., None]).max(axis=1)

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
            allowed &= ((one.lower - tolerance <= values) & (values <= one.upper + tolerance)).all(axis=1)
        return allowed


def joined(parts: list[list[Array]]) -> list[Array]:
    """Each constraint function's values over several calls."""
    if any(len({values.shape[1] for values in calls}) > 1 for calls in zip(*parts, strict=True)):
        raise ValueError("A constraint must return as many values at one point as at another.")
    return [np.concatenate(calls) for calls in zip(*parts, strict=True)]
