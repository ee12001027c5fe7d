"""Read constraints as SciPy writes them."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gacore.problem import Array

_EXPECTED = (
    "constraints must be SciPy's LinearConstraint, NonlinearConstraint or Bounds, or a list of them. For c(x) <= 0, "
    "write NonlinearConstraint(c, -np.inf, 0)."
)


@dataclass(frozen=True, eq=False)
class Constraint:
    """lower <= fun(x, *args) <= upper, or the same of `matrix` @ x."""

    lower: Array
    upper: Array
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Array | None = None
    keep_feasible: bool = False

    def values(self, points: Array, vectorized: bool) -> Array:
        """A row of values for each point."""
        if self.matrix is not None:
            return points @ self.matrix.T
        assert self.fun
        if vectorized:
            values = _numbers(self.fun(points.copy(), *self.args))
            if values.shape[:1] != (len(points),):
                raise ValueError(
                    f"A constraint returned shape {values.shape} for {len(points)} points, not a row each."
                )
        else:
            values = np.array([_numbers(self.fun(point.copy(), *self.args)).ravel() for point in points])
        values = values.reshape(len(points), -1)
        if len(self.lower) not in (1, values.shape[1]):
            raise ValueError(f"A constraint returned {values.shape[1]} value(s), but has {len(self.lower)} bounds.")
        return values

    def excess(self, values: Array) -> Array:
        return excess_of(values, self.lower, self.upper)

    def takes_batches(self, samples: Array) -> bool:
        """A function for one point may take a batch without complaint and return nonsense, so both ways are tried."""
        try:
            singly = self.values(samples, False)
        except Exception:
            return True
        try:
            together = self.values(samples, True)
        except Exception:
            return False
        return together.shape == singly.shape and np.allclose(together, singly, rtol=1e-12, atol=0, equal_nan=True)


def excess_of(values: Array, lower: Array, upper: Array) -> Array:
    """How far each value lies outside its bounds; `inf` for NaN."""
    with np.errstate(invalid="ignore"):
        excess = np.fmax(np.fmax(lower - values, values - upper), 0)  # fmax skips inf - inf
    return np.where(np.isnan(values), np.inf, excess)


def checked_constraints(constraints: Any, dim: int) -> tuple[Constraint, ...]:
    if constraints is None:
        return ()
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping | str)
    return tuple(_checked(one, dim) for one in (constraints if several else [constraints]))


def _checked(given: Any, dim: int) -> Constraint:
    if isinstance(given, Constraint):
        return given
    if isinstance(given, Mapping) and given.get("type") in ("eq", "ineq") and callable(given.get("fun")):
        most = 0.0 if given["type"] == "eq" else np.inf  # as for SLSQP: fun(x) >= 0
        return Constraint(np.zeros(1), np.full(1, most), given["fun"], tuple(given.get("args", ())))
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise TypeError(f"{_EXPECTED} Got {reprlib.repr(given)}.")
    try:
        lower, upper = (side.flatten() for side in np.broadcast_arrays(_numbers(given.lb), _numbers(given.ub)))
    except (TypeError, ValueError) as error:
        raise ValueError(f"A constraint's lb and ub must be numbers, and as many of each: {error}") from None
    if not ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        raise ValueError(f"No value lies between a constraint's lb and ub: {lower.tolist()} and {upper.tolist()}.")
    keep_feasible = bool(np.any(getattr(given, "keep_feasible", False)))
    if hasattr(given, "fun"):
        if not callable(given.fun):
            raise TypeError(f"A NonlinearConstraint's fun must be a function, got {given.fun!r}.")
        return Constraint(lower, upper, given.fun, keep_feasible=keep_feasible)
    matrix = given.A if hasattr(given, "A") else np.eye(dim)
    matrix = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float, ndmin=2)
    if matrix.shape[1:] != (dim,) or len(lower) not in (1, len(matrix)) or not np.isfinite(matrix).all():
        raise ValueError(
            f"A linear constraint needs a finite matrix with a column for each of the {dim} variables and a row for "
            f"each of its {len(lower)} bound(s); got shape {matrix.shape}."
        )
    return Constraint(lower, upper, matrix=matrix, keep_feasible=keep_feasible)


def refuse_truth_values(returned: Any) -> None:
    """True and False do not say how far a point is from being feasible. In a list, they would pass for 1 and 0."""
    if isinstance(returned, list | tuple):
        for part in returned:
            refuse_truth_values(part)
    elif not isinstance(returned, float) and np.asarray(returned).dtype == bool:
        raise TypeError("A constraint must give real numbers, not True or False: write x[0] - 1, not x[0] <= 1.")


def _numbers(returned: Any) -> Array:
    refuse_truth_values(returned)
    values = np.asarray(returned)
    if values.dtype.kind not in "fiu":
        raise TypeError(f"A constraint must give real numbers, such as x[0] - x[1]; got {reprlib.repr(returned)}.")
    return values.astype(float)
