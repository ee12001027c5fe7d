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

    def off_centre(self) -> "Case":
        """If the optimum lies near the centre, the function moved by 10-30% of the box, differently on each axis.

        The strip that this uncovers repeats the values at the old edge, so no better point appears.
        """
        side, axes = self.high - self.low, np.arange(1, len(self.solution) + 1)
        if np.abs(np.subtract(self.solution, self.low + side / 2)).max() > 0.05 * side:
            return self
        shift, fun = side * (-1.0) ** axes * (0.1 + 0.2 * (axes * np.sqrt(2) % 1)), self.fun
        low, high = self.low, self.high
        return replace(self, fun=lambda x: fun(np.clip(x - shift, low, high)), solution=tuple(shift + self.solution))


def by_name(*cases: Case) -> dict[str, Case]:
    return {case.name: case for case in cases}
