"""What every algorithm provides, and the register of method names."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from numpy.random import Generator

from gacore.engine import older
from gacore.engine.evaluator import Evaluator
from gacore.engine.own_code import is_built_in
from gacore.engine.state import State
from gacore.problem.settings import Count, Settings


@dataclasses.dataclass(frozen=True, kw_only=True)
class Algorithm(Settings):
    """Settings, plus two steps that each advance a whole batch of runs.

    - `generations`: how long a run lasts when the caller sets no limit.
    """

    generations: Count = 100
    long_generations: ClassVar[bool] = False  # if so, a callback is also called within them

    def __new__(cls, *unnamed: Any, **options: Any) -> Any:
        older.adapt(cls)
        return super().__new__(cls, *unnamed, **options)

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        """Generation 0. It is also called to restart runs that have converged with budget to spare."""
        raise NotImplementedError

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        """Advance `state` by one generation."""
        raise NotImplementedError

    def _after_generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        """Where a GA runs the part in its field `improve`."""

    @property
    def deterministic(self) -> bool:
        """Whether every run is the same. A notebook's check then expects the committed result itself."""
        return False

    def try_own_operators(self, dim: int) -> None:
        """Called before the runs, to name a mistake in an operator that a user's subclass overrides."""

    def footprint(self, dim: int) -> int:
        """About how many numbers one run's largest array holds. It sizes the blocks and the memory check."""
        return getattr(self, "population_size", 1) * dim


METHODS: dict[str, type[Algorithm]] = {}
Kind = TypeVar("Kind", bound=type[Algorithm])


def method(name: str) -> Callable[[Kind], Kind]:
    """Class decorator: make an algorithm available as `method=name`."""

    def register(kind: Kind) -> Kind:
        for taken, other in METHODS.items():
            is_same_name = taken.lower().replace("_", "-") == name.lower().replace("_", "-")
            if is_same_name and is_built_in(other) and other.__module__ != kind.__module__:
                message = (
                    f"{taken!r} is the name of gacore's {other.__name__}, and only one of the two can be meant by it."
                )
                warnings.warn(f"{message} Give {kind.__name__} another name.", stacklevel=2)
        METHODS[name] = kind
        return kind

    return register
