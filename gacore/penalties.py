"""Constraints as a quadratic penalty, which is how the trust-region paper treats them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gacore.failures import blame_constraint
from gacore.settings import Positive, coerce

Array = np.ndarray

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
        penalty: Any = self.weight * sum((violation**2).sum(axis=-1) for violation in self._violations(x))  # eq. 6
        return value + self.sign * (penalty if np.ndim(penalty) == 0 or np.ndim(value) < 2 else penalty[:, None])

    def violation_at(self, x: Array, bounds: Array, vectorized: bool) -> tuple[float, bool]:
        """The largest violation, and whether all are negligible.

        A quadratic penalty always leaves a little. It may be 0.01, and no more than its constraint changes over a
        thousandth of the box.
        """
        moves = np.diag(_NEGLIGIBLE_MOVE * np.ptp(bounds, axis=1))
        points = np.vstack([x, x + moves, x - moves]).clip(*bounds.T)
        rows = [self._violations(point[None] if vectorized else point) for point in points]
        signed = np.array([np.concatenate([[], *map(np.ravel, row)]) for row in rows])
        here = signed[0]
        change = np.nan_to_num(np.abs(signed - here)).max(axis=0)
        largest = np.abs(here).max(initial=0)
        is_negligible = (np.abs(here) <= change.clip(max=_NEGLIGIBLE_VIOLATION)).all()
        if isinstance(self.fun, Merit):
            inner = self.fun.violation_at(x, bounds, vectorized)
            largest, is_negligible = max(largest, inner[0]), is_negligible and inner[1]
        return float(largest), bool(is_negligible)

    def _violations(self, x: Array) -> list[Array]:
        """Each constraint's components, along a last axis."""
        violations = []
        for number, constraint in enumerate([*self.equalities, *self.inequalities]):
            try:
                returned = constraint(x.copy())
                values = np.asarray(returned) * 1.0
                if x.ndim == 2 and isinstance(returned, list | tuple) and values.ndim == 2:
                    values = values.T  # a list of components, each for all the points
                if x.ndim == 2 and values.shape[:1] not in ((len(x),), ()):
                    raise ValueError(f"A constraint returned shape {values.shape} for {len(x)} points, not a row each.")
            except Exception as error:
                blame_constraint(error, f"Penalized constraint {number}")
                raise
            values = values.reshape(*values.shape[: x.ndim - 1], -1)
            violations.append(values if number < len(self.equalities) else np.maximum(values, 0))
        return violations

    def directed(self, maximize: bool) -> "Merit":
        fun = self.fun.directed(maximize) if isinstance(self.fun, Merit) else self.fun
        return replace(self, fun=fun, sign=-1 if maximize else 1)
