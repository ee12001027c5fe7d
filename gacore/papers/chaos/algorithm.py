"""Zhang, Zhao, Duan and Shi, "An Improved Adaptive Genetic Algorithm based on Chaos Optimization".

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="chaos-aga", seed=0, max_evals=20_000).fun < 1e-4
True
"""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import clip
from gacore.ga.joints import RealCoded, per_gene
from gacore.ga.real import arithmetic_crossover, creep_mutation
from gacore.ga.selection import Scaling, fitness, pick, roulette
from gacore.papers.chaos.search import ChaoticSearch, interval_mapping, iterate_map, logistic_orbit, revive
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Idle, Probability

__all__ = ["ChaosAGA", "RealGA", "adaptive_rates", "crossover_rate", "mutation_rate"]
__all__ += ["iterate_map", "logistic_orbit", "revive"]

_search = functools.lru_cache(maxsize=16)(ChaoticSearch)  # checking its settings would slow every generation


def crossover_rate(shortfall: Array, progress: Array) -> Array:
    """Eq. 4. `shortfall` is (f_avg - f) / (f_max - f_min) for the weaker parent, and `progress` is g / G."""
    return np.where(shortfall >= 0, 0.8 - 0.3 * (progress + shortfall), 0.8 - 0.6 * progress)


def mutation_rate(shortfall: Array, progress: Array) -> Array:
    """Eq. 5, kept from going negative."""
    return np.where(shortfall >= 0, np.maximum(0.01 + 0.03 * (progress - shortfall), 0), 0.01 + 0.09 * progress)


def adaptive_rates(state: State, evaluate: Evaluator) -> tuple[Array, Array]:
    """For the `state.parents` of any GA: each pair's crossover rate, and each child's mutation rate."""
    f, half = fitness(state.cost), state.parents.shape[1] // 2  # f_max - f_min is 1, and all f are 1 if they are equal
    shortfall = f.mean(axis=1, keepdims=True) - pick(f, state.parents)
    progress = evaluate.progress().repeat(len(f) // evaluate.runs)[:, None]  # a run may have several groups
    weaker = np.maximum(shortfall[:, :half], shortfall[:, half : 2 * half])
    return crossover_rate(weaker, progress), mutation_rate(shortfall, progress)


@method("real-ga")
@dataclass(frozen=True, kw_only=True)
class RealGA(RealCoded):
    """The paper's baseline: roulette, arithmetic crossover and real mutation at fixed rates.

    - `scaling`: how values become selection weights; see `fitness`.
    - `crossover_rate`, `theta`: per pair, and θ of eq. 1-2. None draws one for each pair.
    - `mutation_rate`, `epsilon`: per gene, and ε of eq. 3 as a share of the variable's range.
    - `symmetric`: whether a mutation goes either way. As printed, eq. 3 only ever lowers a gene.
    - `elitism`: whether the best survives.
    """

    scaling: Scaling = "window"
    crossover_rate: Probability = 0.8
    theta: Probability | None = None
    mutation_rate: Probability = 0.05
    epsilon: Fraction = 0.1
    symmetric: bool = True
    elitism: bool = True

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)  # step 3
        crossing, mutating = self.rates(state, state.parents, evaluate)  # step 4
        x = self.cross(pick(state.x, state.parents), crossing, rng)
        x = self.mutate(x, mutating, evaluate, rng)
        x = clip(x, evaluate.lower, evaluate.upper)
        cost = evaluate(x)
        if self.elitism:
            self.survive(state, x, cost, evaluate)
        state.x, state.cost = x, cost

    def select(self, cost: Array, rng: Generator) -> Array:
        return roulette(self.weights(cost), self.population_size, rng)

    def weights(self, cost: Array) -> Array:
        return fitness(cost, self.scaling)

    def cross(self, x: Array, rate: float | Array, rng: Generator) -> Array:
        return arithmetic_crossover(x, rate, self.theta, rng)

    def rates(self, state: State, parents: Array, evaluate: Evaluator) -> tuple[float | Array, float | Array]:
        return self.cross_rate(state, evaluate), per_gene(self.rate(state, evaluate))

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.crossover_rate

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate

    def mutate(self, x: Array, rate: float | Array, evaluate: Evaluator, rng: Generator) -> Array:
        return creep_mutation(x, rate, self.epsilon * (evaluate.upper - evaluate.lower), self.symmetric, rng)

    def _idle(self) -> Idle:
        if not self.elitism:
            yield "survive", "elitism=True"


@method("chaos-aga")
@dataclass(frozen=True, kw_only=True)
class ChaosAGA(RealGA):
    """The baseline with the rates of eq. 4-5, and a chaotic search after each generation.

    - `adaptive`: False keeps the fixed rates.
    - `search`, `search_length`, `first_neighbourhood`, `last_neighbourhood`, `chaotic`: those of `ChaoticSearch`.
      `search` may also be "off".
    """

    adaptive: bool = True
    search: Literal["box", "neighbourhood", "off"] = "box"
    search_length: Count = 50
    first_neighbourhood: Fraction = 0.2
    last_neighbourhood: Fraction = 1e-6
    chaotic: bool = True

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = super().start(evaluate, rng)
        state.z, state.seed_cost = rng.random((evaluate.runs, evaluate.dim)), np.full(evaluate.runs, np.inf)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        super().generation(state, evaluate, rng)
        if self.search != "off":
            self.chaotic_search(state, evaluate, rng)  # step 5

    def rates(self, state: State, parents: Array, evaluate: Evaluator) -> tuple[float | Array, float | Array]:
        if self.adaptive:
            state.parents = parents
            state.crossing, state.mutating = adaptive_rates(state, evaluate)
        return super().rates(state, parents, evaluate)

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return getattr(state, "crossing", self.crossover_rate)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return state.mutating if self.adaptive else self.mutation_rate

    def chaotic_search(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        search = _search(
            search=self.search,
            search_length=self.search_length,
            first_neighbourhood=self.first_neighbourhood,
            last_neighbourhood=self.last_neighbourhood,
            chaotic=self.chaotic,
        )
        search.around_best(state, evaluate, rng, self.trial_points)

    def trial_points(self, z: Array, best: Array, lower: Array, upper: Array) -> Array:
        return interval_mapping(z, best, lower, upper)

    def footprint(self, dim: int) -> int:
        return (self.population_size + self.search_length) * dim

    def _idle(self) -> Idle:
        if self.adaptive:
            yield "crossover_rate mutation_rate", "adaptive=False"
        if self.search != "neighbourhood":
            yield "first_neighbourhood last_neighbourhood", 'search="neighbourhood"'
        if self.search == "off":
            yield "search_length chaotic", '`search` is not "off"'
