"""Constraints as a quadratic penalty, which is how the trust-region paper treats them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gacore.problem import Array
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
        penalty = self.weight * (self._violations(x, np.size(value)) ** 2).sum(axis=1)  # trust-region paper, eq. 6
        return value + self.sign * penalty.reshape(np.shape(value))[()]

    def violation_at(self, x: Array, bounds: Array, vectorized: bool) -> tuple[float, bool]:
        """The largest violation, and whether all are negligible.

        A quadratic penalty always leaves a little. It may be 0.01, and no more than its constraint changes over a
        thousandth of the box.
        """
        moves = np.diag(_NEGLIGIBLE_MOVE * np.ptp(bounds, axis=1))
        points = np.vstack([x, x + moves, x - moves]).clip(*bounds.T)
        signed = np.vstack([self._violations(point[None] if vectorized else point, 1) for point in points])
        here = signed[0]
        change = np.nan_to_num(np.abs(signed - here)).max(axis=0)
        largest = np.abs(here).max(initial=0)
        is_negligible = (np.abs(here) <= change.clip(max=_NEGLIGIBLE_VIOLATION)).all()
        if isinstance(self.fun, Merit):
            inner = self.fun.violation_at(x, bounds, vectorized)
            largest, is_negligible = max(largest, inner[0]), is_negligible and inner[1]
        return float(largest), bool(is_negligible)

    def _violations(self, x: Array, count: int) -> Array:
        """All constraints' components, in a row for each of the `count` points in `x`."""
        columns = [np.empty((count, 0))]
        for number, constraint in enumerate([*self.equalities, *self.inequalities]):
            try:
                values = _rows(constraint, x, count)
            except Exception as error:
                blame_constraint(error, f"Penalized constraint {number}")
                raise
            columns.append(values if number < len(self.equalities) else np.maximum(values, 0))
        return np.hstack(columns)

    def directed(self, maximize: bool) -> "Merit":
        fun = self.fun.directed(maximize) if isinstance(self.fun, Merit) else self.fun
        return replace(self, fun=fun, sign=-1 if maximize else 1)


def _rows(constraint: Callable[[Array], Any], x: Array, count: int) -> Array:
    """A vectorized constraint may give a row for each point, or one for each component."""
    values = np.asarray(constraint(x.copy())) * 1.0
    if values.ndim == 0:
        return np.full((count, 1), values)
    if count == 1 or values.size == count:
        return values.reshape(count, -1)
    if values.ndim != 2 or count not in values.shape:
        raise ValueError(f"A constraint returned shape {values.shape} for {count} points, not a row each.")
    is_by_point = len(constraint(x[:1].copy())) == 1 if values.shape == (count, count) else len(values) == count
    return values if is_by_point else values.T
