"""What to optimise: a function, a box and a direction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gacore.settings import Positive, coerce

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    """A function on a box.

    >>> Problem(lambda x: (x**2).sum(axis=1), [(-5, 5)] * 3, vectorized=True).dim
    3

    `bounds` is one (lower, upper) pair per variable, or a `scipy.optimize.Bounds`. `fun` takes one point and
    returns one number; if `vectorized`, it maps an (n, d) array to n numbers, which is far faster.
    """

    fun: Callable[[Array], Any]
    bounds: Any
    vectorized: bool = False
    maximize: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun must be a function, got {self.fun!r}.")
        object.__setattr__(self, "bounds", _checked_bounds(self.bounds))
        object.__setattr__(self, "name", self.name or getattr(self.fun, "__name__", type(self.fun).__name__))
        for flag in ("vectorized", "maximize"):
            object.__setattr__(self, flag, coerce(flag, getattr(self, flag), bool))

    @property
    def dim(self) -> int:
        return len(self.bounds)

    def values(self, points: Array) -> Array:
        """The function at each row of `points`. It gets a copy, so it may change its argument."""
        if not self.vectorized:
            return np.array([_checked_values(self.fun(point.copy()), 1, _ONE_POINT)[0] for point in points])
        # Sums over a few variables run several times faster column by column. From 8 variables on, NumPy would
        # then add in another order than for a single point, and fun(best_x) could differ in the last bit.
        copy = np.array(points, order="F" if self.dim < 8 else "C")
        return _checked_values(self.fun(copy), len(points), _MANY_POINTS)


_ONE_POINT = "It must return one number for one point; if it takes many points at once, pass vectorized=True."
_MANY_POINTS = "With vectorized=True it must map shape (n, d) to (n,): is an axis=1 missing?"


def _checked_values(returned: Any, count: int, advice: str) -> Array:
    values = np.asarray(returned)
    if values.size != count or (count > 1 and values.shape not in ((count,), (count, 1))):
        raise ValueError(f"The objective returned shape {values.shape} for {count} point(s). {advice}")
    is_real = values.dtype.kind in "fiub" or (
        values.dtype.kind == "O" and all(hasattr(value, "__float__") for value in values.flat)
    )
    if not is_real:
        raise TypeError(f"The objective must return real numbers, got {values.flat[0]!r}.")
    return values.astype(float, copy=False).reshape(count)


def _checked_bounds(bounds: Any) -> Array:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    expected = "bounds must be one (lower, upper) pair per variable, such as [(-5, 5), (0, 1)]"
    try:
        box = np.array(bounds, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{expected}: {error}") from None
    if box.ndim != 2 or box.shape[1] != 2 or len(box) == 0:
        raise ValueError(f"{expected}; got shape {box.shape}.")
    with np.errstate(all="ignore"):
        faults = {
            "NaN or None": np.isnan(box).any(axis=1),
            "infinite": np.isinf(box).any(axis=1),
            "reversed (lower above upper)": box[:, 0] > box[:, 1],
            "too far apart for floating point": np.isinf(box[:, 1] - box[:, 0]),
        }
    for fault, where in faults.items():
        if where.any():
            variable = int(where.argmax())
            raise ValueError(f"The bounds of variable {variable} are {fault}: {box[variable].tolist()}.")
    box.flags.writeable = False
    return box


def penalized(
    fun: Callable[[Array], Any],
    *,
    equalities: Sequence[Callable[[Array], Any]] = (),
    inequalities: Sequence[Callable[[Array], Any]] = (),
    weight: float = 1e3,
) -> Callable[[Array], Any]:
    """`fun` plus a quadratic penalty, for minimising subject to c(x) = 0 and c(x) <= 0.

    The constraints take points as `fun` does: one at a time, or all vectorized.
    """
    weight = coerce("weight", weight, Positive)

    def merit(x: Array) -> Any:
        violations = [c(x.copy()) for c in equalities] + [np.maximum(c(x.copy()), 0) for c in inequalities]
        return fun(x) + weight * sum(violation**2 for violation in violations)  # trust-region paper, eq. 6

    return merit
