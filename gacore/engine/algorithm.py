"""What every algorithm provides, and the register of method names."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

from numpy.random import Generator

from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.problem.settings import Count, Settings, unknown


@dataclasses.dataclass(frozen=True, kw_only=True)
class Algorithm(Settings):
    """Settings, plus two steps that each advance a whole batch of runs.

    - `generations`: how long a run lasts when the caller sets no limit.
    """

    generations: Count = 100
    long_generations: ClassVar[bool] = False  # if so, a callback is also called within them
    former_defaults: ClassVar[Mapping[str, Any]] = {}  # of an earlier release, whose checkpoints must still resume

    def __new__(cls, *unnamed: Any, **options: Any) -> Any:
        valid = [field.name for field in dataclasses.fields(cls)]
        for name in options:
            if name not in valid:
                raise unknown(f"{cls.__name__} option", name, valid)
        return super().__new__(cls)

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        """Generation 0. It is also called to restart runs that have converged with budget to spare."""
        raise NotImplementedError

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        """Advance `state` by one generation."""
        raise NotImplementedError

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
        METHODS[name] = kind
        return kind

    return register
