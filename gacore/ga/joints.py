"""What every GA has: the methods `select`, `cross`, `mutate` and `rate`, and the fields `initial` and `improve`."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from gacore.engine import overrides
from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import to_box
from gacore.ga.own_operators import try_real_operators
from gacore.problem import Array
from gacore.problem.settings import PopulationSize, choose

BINARY_JOINTS = {"select": "cost, rng", "cross": "genes, rng", "mutate": "genes, rate, rng", "rate": "state, evaluate"}
REAL_JOINTS = BINARY_JOINTS | {"cross": "x, rate, rng", "mutate": "x, rate, evaluate, rng"}
_ARGUMENTS = {"initial": "size, evaluate, rng", "improve": "state, evaluate, rng"}
_KEPT = "improve_"  # begins the name of each array that a part keeps between generations


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm(Algorithm):
    """A GA that takes parts, from any paper or of your own.

    - `initial`: `part(size, evaluate, rng)` returns the first points, shaped (runs, size, variables).
    - `improve`: after each generation, `part(state, evaluate, rng)` changes the points `state.x` and their
      `state.cost` in place. It comes on top of any search that the GA has itself.
    """

    improve: Any = None

    added_fields: ClassVar[tuple[str, ...]] = ("initial", "improve")
    patterns: ClassVar[tuple[str, ...]] = ("uniform",)  # the strings that `initial` takes

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, arguments in _ARGUMENTS.items():
            part = getattr(self, name, None)
            if self._has_own(name):
                if overrides.is_own_method(getattr(type(self), name, None)):
                    del vars(self)[name]  # or it would hide that method
            elif name == "initial" and isinstance(part, str):
                object.__setattr__(self, name, choose(name, part, self.patterns))
            elif isinstance(part, type):
                raise TypeError(f"{name} takes a part, not its class. Write {name}={part.__name__}().")
            elif (role := getattr(part, "role", name)) != name:
                raise TypeError(f"{type(part).__name__} is a part for `{role}`, not for `{name}`.")
            elif part is not None and not overrides.takes(part, 3):
                raise TypeError(f"{name} must be a part, which is called with ({arguments}), got {part!r}.")

    def _has_own(self, name: str) -> bool:
        """Whether a subclass that is older than this field has something else under its name."""
        kind: type = type(self)
        if name not in self.added_fields or not any(name in vars(one) for one in overrides.own_classes(kind)):
            return False
        return name in overrides.used_by_own_code(kind) or overrides.is_own_method(getattr(kind, name, None))

    @property
    def _joints(self) -> Any:
        """The GA itself, unless a subclass has given a joint's name to something else: gacore's then serves."""
        kind: type = type(self)
        if not (misfits := overrides.misfits(kind)):
            return self
        found = {name: getattr(self, name) for name in overrides.JOINTS}
        return SimpleNamespace(**found | {name: overrides.built_in(kind, name).__get__(self) for name in misfits})

    def _first_points(self, size: int, evaluate: Evaluator, rng: Generator) -> Array | None:
        """Those of the part in `initial`, if there is one."""
        part = getattr(self, "initial", None)
        if not callable(part) or self._has_own("initial"):
            return None
        points = np.array(part(size, evaluate, rng), float)
        if points.shape != (evaluate.runs, size, evaluate.dim):
            shape = (evaluate.runs, size, evaluate.dim)
            raise ValueError(f"initial must return points of shape (runs, size, variables) = {shape}: {points.shape}.")
        return _inside("initial", points, evaluate)

    def _after_generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        if self.improve is None or self._has_own("improve"):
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

    Its other options are `GeneticAlgorithm`'s.
    """

    population_size: PopulationSize = 100
    initial: Any = None

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        x = self._first_points(self.population_size, evaluate, rng)
        if x is None:
            x = to_box(rng.random((evaluate.runs, self.population_size, evaluate.dim)), evaluate.lower, evaluate.upper)
        return State(x=evaluate.with_guess(x), cost=evaluate(x))

    def try_own_operators(self, dim: int) -> None:
        try_real_operators(self, dim)


def per_gene(rate: float | Array) -> float | Array:
    """A rate for each run (runs, 1) or individual (runs, size), shaped to broadcast against points."""
    return rate[..., None] if isinstance(rate, np.ndarray) and rate.ndim == 2 else rate


def _inside(name: str, points: Array, evaluate: Evaluator) -> Array:
    if not ((evaluate.lower <= points) & (points <= evaluate.upper)).all():
        raise ValueError(f"{name} gave a point outside the box. Clip it to evaluate.lower and evaluate.upper first.")
    return points
