"""Constraints as a quadratic penalty, which is how the trust-region paper treats them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.constraints import refuse_truth_values
from gacore.problem.failures import blame_constraint
from gacore.problem.settings import Positive, coerce

_NEGLIGIBLE_VIOLATION, _NEGLIGIBLE_MOVE = 1e-2, 1e-3


def penalized(
    fun: Callable[..., Any],
    *,
    equalities: Sequence[Callable[[Array], Any]] = (),
    inequalities: Sequence[Callable[[Array], Any]] = (),
    weight: float = 1e3,
    maximize: bool = False,
) -> Callable[[Array], Any]:
    """`fun` with a quadratic penalty, subject to c(x) = 0 and c(x) <= 0.

    The constraints take points as `fun` does: one at a time, or all vectorized. Each may have several components.
    The penalty is added, or subtracted if `maximize`. A problem that is given the result itself sets `maximize` to its
    own direction.

    A penalty can be outbid, so the best point may be infeasible. `Problem(constraints=...)` has no such fault.
    """
    merit = Merit(fun, tuple(equalities), tuple(inequalities), coerce("weight", weight, Positive))
    return merit.directed(coerce("maximize", maximize, bool))


@dataclass(eq=False)
class Merit:
    """What `penalized` returns."""

    fun: Callable[..., Any]
    equalities: Sequence[Callable[[Array], Any]]
    inequalities: Sequence[Callable[[Array], Any]]
    weight: float
    sign: int = 1

    def __post_init__(self) -> None:
        self.__name__ = "merit"

    def __call__(self, x: Array, *args: Any) -> Any:
        value = self.fun(x.copy(), *args)  # first, since a constraint may read what it computes
        violations = np.maximum(*self._values(x, np.size(value)))
        penalty = self.weight * (violations**2).sum(axis=1)  # trust-region paper, eq. 6
        return value + self.sign * penalty.reshape(np.shape(value))[()]

    def violation_at(self, x: Array, bounds: Array | None, vectorized: bool) -> tuple[float, bool]:
        """The largest violation, and whether all are negligible.

        A quadratic penalty always leaves a little. It may be 0.01 and, if the `bounds` are given, no more than its
        constraint changes over a thousandth of them. That is measured twice in a row, so that a jump does not count.
        """

        def at(points: Array) -> Array:
            return np.vstack([self._values(point[None] if vectorized else point, 1)[0] for point in points])

        here, least = self._values(x[None] if vectorized else x, 1)
        violations = np.abs(np.maximum(here, least))
        largest = violations.max(initial=0)
        is_negligible = largest <= _NEGLIGIBLE_VIOLATION
        if is_negligible and largest > 0 and bounds is not None:
            moves = np.diag(_NEGLIGIBLE_MOVE * np.ptp(bounds, axis=1))
            near, far = (at((x + count * np.vstack([moves, -moves])).clip(*bounds.T)) for count in (1, 2))
            change = np.nan_to_num(np.minimum(np.abs(near - here), np.abs(far - near))).max(axis=0)
            is_negligible = (violations <= change).all()
        if isinstance(self.fun, Merit):
            inner = self.fun.violation_at(x, bounds, vectorized)
            largest, is_negligible = max(largest, inner[0]), is_negligible and inner[1]
        return float(largest), bool(is_negligible)

    def _values(self, x: Array, count: int) -> tuple[Array, Array]:
        """All constraints' components, in a row for each of the `count` points, and the least that each counts as."""
        columns, least = [np.empty((count, 0))], []
        for number, constraint in enumerate([*self.equalities, *self.inequalities]):
            try:
                columns.append(_rows(constraint, x, count))
            except Exception as error:
                blame_constraint(error, f"Penalized constraint {number}")
                raise
            least += [-np.inf if number < len(self.equalities) else 0] * columns[-1].shape[1]
        return np.hstack(columns), np.array(least)

    def directed(self, maximize: bool) -> "Merit":
        fun = self.fun.directed(maximize) if isinstance(self.fun, Merit) else self.fun
        return replace(self, fun=fun, sign=-1 if maximize else 1)


def _rows(constraint: Callable[[Array], Any], x: Array, count: int) -> Array:
    """A vectorized constraint may give a row for each point, or one for each component."""
    refuse_truth_values(returned := constraint(x.copy()))
    values = np.asarray(returned) * 1.0
    if values.ndim == 0:
        return np.full((count, 1), values)
    if count == 1 or values.size == count:
        return values.reshape(count, -1)
    if values.ndim != 2 or count not in values.shape:
        raise ValueError(f"A constraint returned shape {values.shape} for {count} points, not a row each.")
    is_by_point = len(constraint(x[:1].copy())) == 1 if values.shape == (count, count) else len(values) == count
    return values if is_by_point else values.T
