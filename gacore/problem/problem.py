"""What to optimise: a function, a box and a direction."""

import reprlib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.bounds import checked_bounds
from gacore.problem.constraints import checked_constraints
from gacore.problem.penalties import Merit
from gacore.problem.settings import coerce
from gacore.problem.variables import Scale, checked_flags, checked_guess, hint_at_log_scale


@dataclass(frozen=True, eq=False)
class Problem:
    """A function on a box.

    >>> Problem(lambda x: (x**2).sum(axis=1), [(-5, 5)] * 3, vectorized=True).dim
    3

    `bounds` is one (lower, upper) pair per variable, a `scipy.optimize.Bounds`, or a table or dict with the labels
    lower and upper. `fun` takes one point and returns one number; if `vectorized`, it maps an (n, d) array to n
    numbers, which is far faster.

    The keywords are SciPy's, and hold for every method:

    - `args`: a tuple that is passed on, as in `fun(x, *args)`.
    - `x0`: a guess. Each run evaluates it first and starts from it, among other points.
    - `integrality`: for each variable, whether it takes whole numbers only.
    - `log_scale`: for each variable, whether to search it by decades. `fun` still gets plain values.
    - `constraints`: one or several of `LinearConstraint`, `NonlinearConstraint` and `Bounds`. Any feasible point beats
      any infeasible one.
    """

    fun: Callable[..., Any]
    bounds: Any
    vectorized: bool = False
    maximize: bool = False
    name: str = ""
    _: KW_ONLY
    args: Any = ()
    x0: Any = None
    integrality: Any = None
    log_scale: Any = None
    constraints: Any = ()
    scale: Scale = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun must be a function, got {self.fun!r}.")
        object.__setattr__(self, "bounds", checked_bounds(self.bounds))
        object.__setattr__(self, "name", self.name or getattr(self.fun, "__name__", type(self.fun).__name__))
        for flag in ("vectorized", "maximize"):
            object.__setattr__(self, flag, coerce(flag, getattr(self, flag), bool))
        if isinstance(self.fun, Merit):
            object.__setattr__(self, "fun", self.fun.directed(self.maximize))
        object.__setattr__(self, "args", self.args if isinstance(self.args, tuple) else (self.args,))
        for flags in ("integrality", "log_scale"):
            object.__setattr__(self, flags, checked_flags(flags, getattr(self, flags), self.dim))
        object.__setattr__(self, "scale", Scale(self.bounds, self.integrality, self.log_scale))
        object.__setattr__(self, "x0", checked_guess(self.x0, self.bounds, self.integrality))
        object.__setattr__(self, "constraints", checked_constraints(self.constraints, self.dim))
        if self.log_scale is None:
            hint_at_log_scale(self.bounds)

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def has_nonlinear_equalities(self) -> bool:
        return any(one.fun and (one.lower == one.upper).any() for one in self.constraints)

    def value(self, point: Array) -> float:
        """A function that is not vectorized, at one point."""
        returned = self.fun(point.copy(), *self.args)
        return returned if isinstance(returned, float) else _checked_values(returned, point[None], False)[0]

    def values(self, points: Array) -> Array:
        """The function at each row of `points`. It gets a copy, so it may change its argument."""
        if not self.vectorized:
            return np.array([self.value(point) for point in points])
        # Sums over a few variables run several times faster column by column. From 8 variables on, NumPy would
        # then add in another order than for a single point, and fun(best_x) could differ in the last bit.
        returned = self.fun(np.array(points, order="F" if points.shape[1] < 8 else "C"), *self.args)
        if type(returned) is np.ndarray and returned.dtype == float and returned.shape == (len(points),):
            return returned
        return _checked_values(returned, points, True)


def _checked_values(returned: Any, points: Array, vectorized: bool) -> Array:
    count = len(points)
    try:
        values = np.asarray(returned)
    except ValueError:  # parts of different shapes, such as a value and its gradient
        raise ValueError(f"The objective returned {reprlib.repr(returned)}. {_ONLY_THE_VALUE}") from None
    if values.dtype.kind not in "fiub":
        for value in values.flat:
            if isinstance(value, complex | np.complexfloating | str | bytes) or not hasattr(value, "__float__"):
                raise TypeError(f"The objective must return real numbers, got {reprlib.repr(value)}.")
    if values.size != count or (count > 1 and values.shape not in ((count,), (count, 1))):
        advice = _advice(returned, values.shape, points.shape, vectorized)
        raise ValueError(f"The objective returned shape {values.shape} for {count} point(s). {advice}")
    if isinstance(returned, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(returned), np.nan, values)
    return values.astype(float, copy=False).reshape(count)


_ONLY_THE_VALUE = "It must return the value alone: if that comes first, pass lambda x: fun(x)[0]."


def _advice(returned: Any, shape: tuple[int, ...], asked: tuple[int, ...], vectorized: bool) -> str:
    if isinstance(returned, tuple) and (not vectorized or len(shape) > 1):
        return _ONLY_THE_VALUE
    if 0 in shape:
        return "That is no number at all."
    if not vectorized or (len(shape) > 1 and shape[0] == asked[0]):
        return "It must return one number per point: reduce residuals or several objectives to one, by a sum, say."
    if shape == asked[1:]:
        return "With vectorized=True each row is a point: sum over axis=1. For SciPy's columns pass lambda x: fun(x.T)."
    return "With vectorized=True it must map shape (n, d) to (n,): is an axis=1 missing, or does it take one point?"
