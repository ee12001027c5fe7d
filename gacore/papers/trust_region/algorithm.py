"""Gao, Shan, Li and Gao, "A new genetic algorithm for solving multi peak optimization problems based on the
trust region with memory".

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="mtr-ga", seed=0, max_evals=5000).fun < 1e-10
True
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import clip, to_box
from gacore.ga.joints import RealCoded, per_gene
from gacore.ga.real import arithmetic_crossover, uniform_mutation
from gacore.ga.selection import fitness, pick, roulette
from gacore.papers.trust_region.local_search import TrustRegion
from gacore.problem import Array
from gacore.problem.settings import Count, Idle, Natural, NonNegative, Probability


@dataclass(frozen=True, kw_only=True)
class LocalSearch(Algorithm, TrustRegion):
    """The trust-region method alone (MTR). A generation is one iteration.

    - `origin`: where it starts. None is anywhere in the box.
    - `scatter`: each coordinate of the start is up to this far from the origin's.
    """

    generations: Count = 200
    origin: tuple[float, ...] | None = None
    scatter: NonNegative = 0.0

    @property
    def deterministic(self) -> bool:
        return self.origin is not None and self.scatter == 0

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        draw = rng.random((evaluate.runs, evaluate.dim))
        if self.origin is None:
            x = evaluate.with_guess(to_box(draw, evaluate.lower, evaluate.upper)[:, None])[:, 0]
        elif len(self.origin) == evaluate.dim:
            x = clip(self.origin + self.scatter * (2 * draw - 1), evaluate.lower, evaluate.upper)
        else:
            raise ValueError(f"origin has {len(self.origin)} coordinates, but there are {evaluate.dim} variables.")
        return self.begin(x, evaluate(x), np.arange(evaluate.runs), evaluate)

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.owner = np.arange(evaluate.runs)  # finished runs have left since the last iteration
        if not state.converged.any():
            return self.iterate(state, evaluate)
        going = ~state.converged  # a search that has just restarted may be finished already
        search = state.take(going)
        self.iterate(search, evaluate)
        state.put(going, search)

    def footprint(self, dim: int) -> int:
        return 2 * dim * dim

    def _idle(self) -> Idle:
        if self.origin is None:
            yield "scatter", "there is an `origin`"


@dataclass(frozen=True, kw_only=True)
class TrustRegionSearch(TrustRegion):
    """A part for `improve`: searches start near the runners-up, and replace them if they end lower.

    - `searches`, `iterations`: how many runners-up are searched from, and for how long.
    """

    searches: Count = 2
    iterations: Count = 10

    role: ClassVar[str] = "improve"

    def __call__(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        self.near_runners_up(state, evaluate, rng, self.descend)

    def near_runners_up(self, state: State, evaluate: Evaluator, rng: Generator, descend: Callable[..., Any]) -> None:
        chosen = np.argsort(state.cost, axis=1, kind="stable")[:, 1 : 1 + self.searches]
        run, slot = np.arange(evaluate.runs).repeat(chosen.shape[1]), chosen.ravel()
        reach = self.radius / self.span * (evaluate.upper - evaluate.lower)  # "near": within the first radius
        x = state.x[run, slot] + reach * rng.uniform(-1, 1, (len(run), evaluate.dim))
        x = clip(x, evaluate.lower, evaluate.upper)
        x, cost = descend(x, evaluate.scattered(x, run), run, self.iterations, evaluate)
        better = cost < state.cost[run, slot]
        state.x[run[better], slot[better]], state.cost[run[better], slot[better]] = x[better], cost[better]


_search = functools.lru_cache(maxsize=16)(TrustRegionSearch)  # checking its settings would slow every generation


@method("mtr-ga")
@dataclass(frozen=True, kw_only=True)
class MTRGA(RealCoded, TrustRegion):
    """A real-coded GA that hands its runners-up to the trust-region method in every generation.

    - `selection`: the weights are F - min F ("window"), or F + 1 with negative ones as 0 ("as-printed").
    - `crossover_rate`, `mutation_rate`: per pair, and per gene at the start. The second falls to 0 over the run.
    - `searches`, `iterations`: how many runners-up are searched from, and for how long. 0 searches leave the plain GA.
    """

    selection: Literal["window", "as-printed"] = "window"
    crossover_rate: Probability = 0.99
    mutation_rate: Probability = 0.9
    searches: Natural = 2
    iterations: Count = 10

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        if self.searches:
            self.search_near_runners_up(state, evaluate, rng)  # step 5
        box = evaluate.lower, evaluate.upper
        state.parents = self.select(state.cost, rng)  # step 6
        x = clip(self.cross(pick(state.x, state.parents), self.cross_rate(state, evaluate), rng), *box)
        x = clip(self.mutate(x, per_gene(self.rate(state, evaluate)), evaluate, rng), *box)
        cost = evaluate(x)
        self.survive(state, x, cost, evaluate)
        state.x, state.cost = x, cost

    def select(self, cost: Array, rng: Generator) -> Array:
        weights = fitness(cost) if self.selection == "window" else fitness(cost - 1, "clip")
        return roulette(weights, self.population_size, rng)

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.crossover_rate

    def cross(self, x: Array, rate: float | Array, rng: Generator) -> Array:
        return arithmetic_crossover(x, rate, None, rng)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate * (1 - evaluate.progress())[:, None]

    def mutate(self, x: Array, rate: float | Array, evaluate: Evaluator, rng: Generator) -> Array:
        return uniform_mutation(x, rate, evaluate.lower, evaluate.upper, rng)

    def search_near_runners_up(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        search = _search(searches=self.searches, iterations=self.iterations, radius=self.radius, span=self.span)
        search.near_runners_up(state, evaluate, rng, self.descend)

    def footprint(self, dim: int) -> int:
        return (self.population_size + 2 * self.searches * dim) * dim

    def _idle(self) -> Idle:
        if not self.searches:
            yield " ".join(["iterations", *TrustRegion.__dataclass_fields__]), "`searches` is above 0"


@method("tr-ga")
@dataclass(frozen=True, kw_only=True)
class TRGA(MTRGA):
    """A stand-in for the paper's rival "[8]", which is not available: the same GA without the memory."""

    memory: Probability = 0.0
