"""Run an optimiser that was written for one run at a time, with the same counts and budget as every other method."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State


class _RunFinished(BaseException):
    """Not an Exception, so that an optimiser's own `except Exception` lets it through."""


@dataclass(frozen=True, kw_only=True)
class SingleRun(Algorithm):
    """Wraps `optimiser(fun, bounds, budget, rng)`, which `run` and `minimize` do for any plain function.

    `fun` is always to be minimised and takes one point, or an (n, d) array of them. It ends the run when the
    budget is spent or the target reached. An optimiser that returns earlier is called again.
    """

    long_generations = True

    optimiser: Callable[..., Any]

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        return State()

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        def fun(x: Any) -> Any:
            points = np.asarray(x, dtype=float)
            if points.ndim not in (1, 2) or points.shape[-1] != evaluate.dim:
                raise ValueError(f"The optimiser asked for shape {points.shape}; there are {evaluate.dim} variables.")
            if not ((evaluate.lower <= points) & (points <= evaluate.upper)).all():
                raise ValueError(f"The optimiser asked for a point outside the bounds: {points}. Clip it first.")
            cost = evaluate(points.reshape(1, -1, evaluate.dim))[0]
            if evaluate.remaining[0] == 0:
                raise _RunFinished
            return cost if points.ndim == 2 else float(cost[0])

        for row, budget in enumerate(evaluate.remaining):
            with evaluate.only(np.array([row])), contextlib.suppress(_RunFinished):
                self.optimiser(fun, evaluate.box.copy(), int(budget), rng)
