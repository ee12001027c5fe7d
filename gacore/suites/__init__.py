"""Each paper's test functions. The paper's notebook and the comparison notebook both use them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gacore.problems import Array, Problem


@dataclass(frozen=True)
class Case:
    """A vectorized function on a cube, with one point where it is best."""

    name: str
    fun: Callable[[Array], Array]
    low: float
    high: float
    solution: tuple[float, ...]
    maximize: bool = False
    target: float | None = None  # the paper's stop criterion, if it has one

    @property
    def problem(self) -> Problem:
        return Problem(self.fun, [(self.low, self.high)] * len(self.solution), True, self.maximize, self.name)

    @property
    def optimum(self) -> float:
        return float(self.fun(np.array([self.solution], dtype=float))[0])

    def error(self, values: Array) -> Array:
        return np.abs(values - self.optimum)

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
