"""A test function with its box and its optimum."""

import warnings
import weakref
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.problem import Problem
from gacore.problem.settings import coerce

# For each case by its id: one draw if it is noisy, since errors measured from different draws could not be compared.
_noisy_optima: dict[int, float | None] = {}


@dataclass(frozen=True)
class Case:
    """A vectorized function on a box, with one point where it is best, its `solution`, or with its `best` value.

    `low` and `high` are each one number, or list every variable. `target` is a paper's stop criterion.

    >>> case = Case("slope", lambda x: x.sum(axis=1), low=[-5, 0], high=10, best=-5)
    >>> case.dim, case.error(np.array([-5, 2]))
    (2, array([0., 7.]))
    """

    name: str
    fun: Callable[[Array], Array]
    low: Any
    high: Any
    solution: Any = None
    maximize: bool = False
    target: float | None = None
    _: KW_ONLY
    best: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "best", coerce("best", self.best, float | None))
        for edge in ("low", "high"):
            if np.ndim(getattr(self, edge)):
                object.__setattr__(self, edge, coerce(edge, list(getattr(self, edge)), tuple[float, ...]))
        if self.solution is None and self.best is None:
            raise ValueError(f"{self.name!r} needs its best point as `solution`, or its best value as `best`.")
        lengths = {name: len(one) for name in ("low", "high", "solution") if np.ndim(one := getattr(self, name))}
        if not lengths:
            raise ValueError(f"The `low`, `high` or `solution` of {self.name!r} must list every variable.")
        if len(set(lengths.values())) > 1:
            raise ValueError(f"{self.name!r} lists different numbers of variables: {lengths}.")

    @property
    def dim(self) -> int:
        return max(np.size(one) for one in (self.low, self.high, self.solution))

    @property
    def problem(self) -> Problem:
        bounds = np.column_stack([np.resize(self.low, self.dim), np.resize(self.high, self.dim)])
        return Problem(self.fun, bounds, True, self.maximize, self.name)

    @property
    def longest_side(self) -> float:
        return np.subtract(self.high, self.low).max().item()

    @property
    def optimum(self) -> float:
        """The best value."""
        if self.best is not None:
            return self.best
        value = self._at_solution()
        if id(self) not in _noisy_optima:
            is_steady = np.isclose(value, self._at_solution(), rtol=1e-12, atol=0, equal_nan=True)
            _noisy_optima[id(self)] = None if is_steady else value
            weakref.finalize(self, _noisy_optima.pop, id(self))
            if not is_steady:
                message = (
                    f"{self.name!r} is noisy, so errors are measured from one draw. Give its best value as `best`."
                )
                warnings.warn(message, stacklevel=2)
        first_draw = _noisy_optima[id(self)]
        return value if first_draw is None else first_draw

    def _at_solution(self) -> float:
        return float(self.fun(np.array([self.solution], dtype=float))[0])

    def error(self, values: Array) -> Array:
        """The distance of each value from the optimum."""
        return np.abs(self._gap(values))

    def shortfall(self, values: Array) -> Array:
        """As `error`, but negative for a value that beats the optimum by more than rounding, so that order is kept."""
        gap = self._gap(values)
        return np.maximum(gap, np.where(gap < -_rounding(self.optimum), -np.inf, 0.0))

    def _gap(self, values: Array) -> Array:
        optimum = self.optimum
        gap = optimum - values if self.maximize else values - optimum
        if np.any(gap < -_rounding(optimum)):
            warnings.warn(
                f"A value beats the stated optimum of {self.name!r}, {optimum:.12g}. Is its `solution` or `best` "
                "rounded or wrong, or is the function noisy?",
                stacklevel=3,
            )
        return gap

    def value_at(self, error: Any) -> Any:
        """The value that misses the optimum by `error`."""
        return self.optimum + (-error if self.maximize else error)

    def shifted(self, move: int = 0) -> "Case":
        """The function moved so that its optimum lies 10-30% of the box from the centre, differently on each axis.

        Each `move` is another fixed place.
        """
        if self.solution is None:
            raise ValueError(f"The optimum of {self.name!r} cannot be moved, since it has no `solution`.")
        low, high = self._edges()
        side, centre, axes = high - low, (low + high) / 2, np.arange(1, self.dim + 1) + move
        fun, old = self.fun, np.array(self.solution, float)
        new = centre + side * (-1.0) ** axes * (0.1 + 0.2 * (axes * np.sqrt(2) % 1))
        return replace(self, fun=lambda x: fun(x - new + old), solution=tuple(new.tolist()))

    def off_centre(self, move: int = 0) -> "Case":
        """The same box and best value, with the optimum off the centre and off the diagonal.

        The function is `shifted`. That uncovers a strip from outside the box, which is probed. If a better point or no
        value turns up there, some axes are mirrored instead or, where that would not move the optimum, the strip
        mirrors what lies beside it.
        """
        low, high = self._edges()
        side, centre, axes = high - low, (low + high) / 2, np.arange(1, self.dim + 1) + move
        fun, shifted = self.fun, self.shifted(move)
        old, new = np.array(self.solution, float), np.array(shifted.solution)
        if shifted._is_sound():
            return shifted
        if (np.abs(old - centre) > 0.1 * side).any():
            sides = np.where(old < centre, -1, 1)
            is_mirrored = sides == sides[0] * (-1) ** (axes - 1)  # so that the optimum's sides then alternate

            def mirror(x: Array) -> Array:
                return np.where(is_mirrored, 2 * centre - x, x)

            return replace(self, fun=lambda x: fun(mirror(x)), solution=tuple(mirror(old).tolist()))
        return replace(shifted, fun=lambda x: fun(low + side - np.abs(side - np.abs(x - new + old - low))))

    def _edges(self) -> list[Any]:
        return [np.array(edge) if np.ndim(edge) else edge for edge in (self.low, self.high)]

    def _is_sound(self) -> bool:
        """Whether a sample of the box has a value everywhere, and none better than the solution's.

        It takes random points, corners, and a line along each axis through the solution.
        """
        rng, dim, (low, high) = np.random.default_rng(0), self.dim, self.problem.bounds.T
        samples = [rng.uniform(low, high, (4000, dim)), np.where(rng.choice(2, (100, dim)), high, low)]
        for axis in range(dim):
            samples.append(np.tile(self.solution, (200, 1)))
            samples[-1][:, axis] = np.linspace(low[axis], high[axis], 200)
        try:
            with np.errstate(all="ignore"):
                values = np.concatenate([self.fun(np.asarray(points, float)) for points in samples])
        except (ValueError, ArithmeticError):  # it is not defined there
            return False
        gain = values - self.optimum if self.maximize else self.optimum - values
        return bool(np.isfinite(values).all() and gain.max() <= 1e-9 * max(abs(self.optimum), 1))


def _rounding(optimum: float) -> float:
    return max(1e-9, 1e-12 * abs(optimum))


def by_name(*cases: Case) -> dict[str, Case]:
    return {case.name: case for case in cases}
