"""A checked request for many runs, and how it is cut into blocks."""

import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from gacore.engine.algorithm import METHODS, Algorithm
from gacore.engine.idle import warn_of_idle_options
from gacore.engine.overrides import warn_of_lost_changes
from gacore.engine.single_run import SingleRun
from gacore.problem.problem import Problem
from gacore.problem.settings import Count, Natural, Positive, choose, coerce

# These three fix which random numbers a run gets: changing them changes every seeded result.
_NUMBERS_PER_BLOCK = 300_000  # keeps a block's arrays in cache
_RUNS_PER_BLOCK = 500  # enough to make Python's share of the time small
_BLOCKS_FOR_SLOW_RUNS = 32  # runs that gain nothing from batching are spread widely instead

STATED = ("x0", "integrality", "log_scale", "constraints")  # in a job's settings only where they are given

_WORKING_BYTES_PER_NUMBER = 160  # a generous 20 temporary copies
_RESULT_BYTES_PER_RUN = 2000  # room for about 60 improvements


def as_algorithm(method: Any, options: Mapping[str, Any] | None = None) -> Algorithm:
    """An algorithm from a method's name, a class, an instance or a single-run function."""
    options = options or {}
    if isinstance(method, str):
        method = METHODS[choose("method", method, METHODS)]
    if isinstance(method, type) and issubclass(method, Algorithm):
        return method(**options)
    if isinstance(method, Algorithm):
        return dataclasses.replace(method, **options) if options else method
    if (role := getattr(method, "role", None)) in ("initial", "improve"):
        raise TypeError(f'That is a part of a GA, not a method. Write gacore.METHODS["sga"]({role}=part).')
    if callable(method):
        return SingleRun(optimiser=method, **options)
    raise TypeError(f"The method must be a name from gacore.METHODS, an algorithm or a function, got {method!r}.")


@dataclasses.dataclass
class Job:
    """The arguments of one `run` call that decide its result. See `run`."""

    algorithm: Any
    problem: Problem
    _: dataclasses.KW_ONLY
    runs: int = 1
    seed: Any = 0
    max_generations: int | None = None
    max_evals: int | None = None
    target: float | None = None
    block_size: int | None = None

    def __post_init__(self) -> None:
        self.algorithm = as_algorithm(self.algorithm)
        if not isinstance(self.problem, Problem):
            raise TypeError(f"problem must be a gacore.Problem(fun, bounds), got {self.problem!r}.")
        if isinstance(self.seed, _SOURCES_OF_SEEDS):
            self.seed = int.from_bytes(_generator(self.seed).bytes(8), "little")
        for name, hint in _LIMITS.items():
            setattr(self, name, coerce(name, getattr(self, name), hint))
        if self.seed is None:
            self.seed = int(np.random.SeedSequence().generate_state(1, np.uint64)[0])
        if self.max_evals is None and isinstance(self.algorithm, SingleRun):
            raise ValueError("An optimiser given as a function needs max_evals.")
        if self.max_evals is None and self.max_generations is None:
            self.max_generations = self.algorithm.generations
        elif self.algorithm.generations not in (*_default_generations(self.algorithm), self.max_generations):
            message = "`generations` has no effect beside max_evals or max_generations. Give it as max_generations."
            warnings.warn(message, stacklevel=4)
        self._check_memory()
        warn_of_lost_changes(type(self.algorithm))
        warn_of_idle_options(self.algorithm)
        self.algorithm.try_own_operators(self.problem.dim)

    @property
    def runs_per_block(self) -> int:
        """Depends on the job alone, never on the workers, so that any machine gives the same runs."""
        if self.block_size is not None:
            return min(self.block_size, self.runs)
        fitting = max(1, _NUMBERS_PER_BLOCK // self.algorithm.footprint(self.problem.dim))
        blocks = math.ceil(self.runs / min(fitting, _RUNS_PER_BLOCK))
        if not self.problem.vectorized or isinstance(self.algorithm, SingleRun):
            blocks = max(blocks, _BLOCKS_FOR_SLOW_RUNS)
        return math.ceil(self.runs / (blocks + blocks % 2))  # an even number shares out better

    @property
    def blocks(self) -> int:
        return math.ceil(self.runs / self.runs_per_block)

    def runs_in(self, block: int) -> int:
        return min(self.runs_per_block, self.runs - block * self.runs_per_block)

    def identity(self) -> tuple[Any, ...]:
        """Equal for jobs that make the same runs. It may not be hashable."""
        problem, limits = self.problem, [value for name, value in vars(self).items() if name != "problem"]
        is_stated = problem.args or problem.constraints or problem.x0 is not None or not problem.scale.is_plain
        function = problem if is_stated else problem.fun
        return function, problem.bounds.tobytes(), problem.maximize, problem.vectorized, *limits

    def settings(self) -> dict[str, Any]:
        """The job in plain values, as saved with its results."""
        options = {field.name: getattr(self.algorithm, field.name) for field in dataclasses.fields(self.algorithm)}
        name = getattr(options.get("optimiser"), "__name__", type(self.algorithm).__name__)
        stated = {key: getattr(self.problem, key) for key in STATED}
        stated["constraints"] = len(self.problem.constraints) or None
        return {
            "algorithm": name,
            "options": {key: _option(key, value) for key, value in options.items()},
            "problem": self.problem.name,
            "bounds": self.problem.bounds.tolist(),
            "maximize": self.problem.maximize,
            **{key: plain(value) for key, value in stated.items() if value is not None},
            **{limit: getattr(self, limit) for limit in _LIMITS},
            "block_size": self.runs_per_block,
        }

    def _check_memory(self) -> None:
        limit = coerce("GACORE_MEMORY_GB", os.environ.get("GACORE_MEMORY_GB", 4), Positive)
        dim = self.problem.dim
        needs = {
            "one block of runs (lower the population, variables or block_size)": (
                _WORKING_BYTES_PER_NUMBER * self.runs_per_block * self.algorithm.footprint(dim)
            ),
            f"the results of {self.runs} runs (make several smaller calls)": (
                self.runs * (_RESULT_BYTES_PER_RUN + 16 * dim)
            ),
        }
        for what, size in needs.items():
            if size > limit * 1e9:
                raise MemoryError(
                    f"About {size / 1e9:.3g} GB would be needed for {what}. The limit is {limit:g} GB; "
                    "set GACORE_MEMORY_GB to raise it."
                )


def _default_generations(algorithm: Algorithm) -> tuple[Any, Any]:
    """They differ in a class that assigns its own, or that has two parents."""
    return type(algorithm).generations, algorithm.__dataclass_fields__["generations"].default


_SOURCES_OF_SEEDS = np.random.Generator | np.random.RandomState | np.random.BitGenerator | np.random.SeedSequence


def _generator(source: Any) -> Any:
    return source if isinstance(source, np.random.RandomState) else np.random.default_rng(source)


_LIMITS = {
    "runs": Count,
    "seed": Natural | None,
    "max_generations": Natural | None,
    "max_evals": Count | None,
    "target": float | None,
    "block_size": Count | None,
}


def _option(name: str, value: Any) -> Any:
    """A part is saved with its settings."""
    if name in ("initial", "improve") and isinstance(value, functools.partial):
        return {"part": plain(value.func)} | {key: plain(one) for key, one in value.keywords.items()}
    if name in ("initial", "improve") and dataclasses.is_dataclass(value):
        return {"part": plain(value)} | {one.name: plain(getattr(value, one.name)) for one in dataclasses.fields(value)}
    return plain(value)


def plain(value: Any) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return getattr(value, "__name__", type(value).__name__)
