"""A test function with its box and its optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gacore.problem import Array
from gacore.problem.problem import Problem


@dataclass(frozen=True)
class Case:
    """A vectorized function on a cube, with one point where it is best. `target` is a paper's stop criterion."""

    name: str
    fun: Callable[[Array], Array]
    low: float
    high: float
    solution: tuple[float, ...]
    maximize: bool = False
    target: float | None = None

    @property
    def problem(self) -> Problem:
        return Problem(self.fun, [(self.low, self.high)] * len(self.solution), True, self.maximize, self.name)

    @property
    def optimum(self) -> float:
        return float(self.fun(np.array([self.solution], dtype=float))[0])

    def error(self, values: Array) -> Array:
        return np.abs(values - self.optimum)

    def value_at(self, error: Any) -> Any:
        """The value that misses the optimum by `error`."""
        return self.optimum + (-error if self.maximize else error)

    def shifted(self, move: int = 0) -> "Case":
        """The function moved so that its optimum lies 10-30% of the box from the centre, differently on each axis.

        Each `move` is another fixed place.
        """
        side, centre = self.high - self.low, (self.low + self.high) / 2
        axes = np.arange(1, len(self.solution) + 1) + move
        fun, old = self.fun, np.array(self.solution, float)
        new = centre + side * (-1.0) ** axes * (0.1 + 0.2 * (axes * np.sqrt(2) % 1))
        return replace(self, fun=lambda x: fun(x - new + old), solution=tuple(new.tolist()))

    def off_centre(self, move: int = 0) -> "Case":
        """The same box and best value, with the optimum off the centre and off the diagonal.

        The function is `shifted`. That uncovers a strip from outside the box, which is probed. If a better point or no
        value turns up there, some axes are mirrored instead or, where that would not move the optimum, the strip
        mirrors what lies beside it.
        """
        side, centre = self.high - self.low, (self.low + self.high) / 2
        axes = np.arange(1, len(self.solution) + 1) + move
        fun, low, shifted = self.fun, self.low, self.shifted(move)
        old, new = np.array(self.solution, float), np.array(shifted.solution)
        if shifted._is_sound():
            return shifted
        if np.abs(old - centre).max() > 0.1 * side:
            sides = np.where(old < centre, -1, 1)
            is_mirrored = sides == sides[0] * (-1) ** (axes - 1)  # so that the optimum's sides then alternate

            def mirror(x: Array) -> Array:
                return np.where(is_mirrored, 2 * centre - x, x)

            return replace(self, fun=lambda x: fun(mirror(x)), solution=tuple(mirror(old).tolist()))
        return replace(shifted, fun=lambda x: fun(low + side - np.abs(side - np.abs(x - new + old - low))))

    def _is_sound(self) -> bool:
        """Whether a sample of the box has a value everywhere, and none better than the solution's.

        It takes random points, corners, and a line along each axis through the solution.
        """
        rng, dim = np.random.default_rng(0), len(self.solution)
        samples = [rng.uniform(self.low, self.high, (4000, dim)), rng.choice([self.low, self.high], (100, dim))]
        for axis in range(dim):
            samples.append(np.tile(self.solution, (200, 1)))
            samples[-1][:, axis] = np.linspace(self.low, self.high, 200)
        try:
            with np.errstate(all="ignore"):
                values = np.concatenate([self.fun(np.asarray(points, float)) for points in samples])
        except (ValueError, ArithmeticError):  # it is not defined there
            return False
        gain = values - self.optimum if self.maximize else self.optimum - values
        return bool(np.isfinite(values).all() and gain.max() <= 1e-9 * max(abs(self.optimum), 1))


def by_name(*cases: Case) -> dict[str, Case]:
    return {case.name: case for case in cases}
