"""What every GA has: the fields `initial` and `improve`, and methods to override.

Those are `select`, `cross_rate`, `cross`, `rate`, `mutate` and `survive`. docs/adapt.md gives their arguments.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import to_box
from gacore.ga.own_operators import check_parts, try_real_operators
from gacore.ga.selection import keep_best
from gacore.problem import Array
from gacore.problem.settings import PopulationSize

_KEPT = "improve_"  # begins the name of each array that a part keeps between generations


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm(Algorithm):
    """A GA that takes parts, from any paper or of your own.

    - `initial`: `part(size, evaluate, rng)` returns the first points, shaped (runs, size, variables).
    - `improve`: after each generation, `part(state, evaluate, rng)` changes the points `state.x` and their
      `state.cost` in place. It comes on top of any search that the GA has itself.
    """

    improve: Any = None

    patterns: ClassVar[tuple[str, ...]] = ("uniform",)  # the strings that `initial` takes

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parts(self)

    def _first_points(self, size: int, evaluate: Evaluator, rng: Generator) -> Array | None:
        """Those of the part in `initial`, if there is one."""
        part = getattr(self, "initial", None)
        if not callable(part):
            return None
        points = np.array(part(size, evaluate, rng), float)
        if points.shape != (evaluate.runs, size, evaluate.dim):
            shape = (evaluate.runs, size, evaluate.dim)
            raise ValueError(f"initial must return points of shape (runs, size, variables) = {shape}: {points.shape}.")
        return _inside("initial", points, evaluate)

    def _after_generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        if self.improve is None:
            return
        x, cost = self._population(state, evaluate)
        kept = {name.removeprefix(_KEPT): array for name, array in vars(state).items() if name.startswith(_KEPT)}
        lent = State(x=x.copy(), cost=cost.copy(), **kept)
        if self.improve(lent, evaluate, rng) is not None or (lent.x.shape, lent.cost.shape) != (x.shape, cost.shape):
            raise ValueError("improve must change state.x and state.cost in place, keep their shapes, and return None.")
        vars(state).update({_KEPT + name: array for name, array in vars(lent).items() if name not in ("x", "cost")})
        self._adopt(state, _inside("improve", lent.x, evaluate), lent.cost, (lent.x != x).any(axis=-1), evaluate)

    def _population(self, state: State, evaluate: Evaluator) -> tuple[Array, Array]:
        """Its points (runs, size, variables), and their costs."""
        return state.x, state.cost

    def _adopt(self, state: State, x: Array, cost: Array, has_moved: Array, evaluate: Evaluator) -> None:
        state.x, state.cost = x, cost


@dataclass(frozen=True, kw_only=True)
class RealCoded(GeneticAlgorithm):
    """A GA whose individuals are points.

    - `population_size`: how many there are.
    """

    population_size: PopulationSize = 100
    initial: Any = None

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        x = self._first_points(self.population_size, evaluate, rng)
        if x is None:
            x = to_box(rng.random((evaluate.runs, self.population_size, evaluate.dim)), evaluate.lower, evaluate.upper)
        return State(x=evaluate.with_guess(x), cost=evaluate(x))

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        """Put the survivors of the old generation among the children, in place."""
        keep_best(state.x, state.cost, children, cost)

    def try_own_operators(self, dim: int) -> None:
        try_real_operators(self, dim)


def per_gene(rate: float | Array) -> float | Array:
    """A rate for each run (runs, 1) or individual (runs, size), shaped to broadcast against points."""
    return rate[..., None] if isinstance(rate, np.ndarray) and rate.ndim == 2 else rate


def _inside(name: str, points: Array, evaluate: Evaluator) -> Array:
    if not ((evaluate.lower <= points) & (points <= evaluate.upper)).all():
        raise ValueError(f"{name} gave a point outside the box. Clip it to evaluate.lower and evaluate.upper first.")
    return points
