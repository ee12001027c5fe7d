"""Zhang, Zhao, Duan and Shi, "An Improved Adaptive Genetic Algorithm based on Chaos Optimization".

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="chaos-aga", seed=0, max_evals=20_000).fun < 1e-4
True
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import box_around, clip, to_box, to_fractions
from gacore.ga.own_operators import try_real_operators
from gacore.ga.real import arithmetic_crossover, creep_mutation
from gacore.ga.selection import Scaling, best_of, fitness, keep_best, pick, roulette
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, PopulationSize, Probability


def crossover_rate(shortfall: Array, progress: Array) -> Array:
    """Eq. 4. `shortfall` is (f_avg - f) / (f_max - f_min) for the weaker parent, and `progress` is g / G."""
    return np.where(shortfall >= 0, 0.8 - 0.3 * (progress + shortfall), 0.8 - 0.6 * progress)


def mutation_rate(shortfall: Array, progress: Array) -> Array:
    """Eq. 5, kept from going negative."""
    return np.where(shortfall >= 0, np.maximum(0.01 + 0.03 * (progress - shortfall), 0), 0.01 + 0.09 * progress)


def logistic_orbit(z: Array, steps: int, mu: float | Array = 4.0) -> Array:
    """The next `steps` values of each number in `z`, along a new first axis."""
    return iterate_map(np.ravel(z), steps, (mu * np.ones(np.shape(z))).ravel()).reshape(steps, *np.shape(z))


@kernel
def iterate_map(z: Array, steps: int, mu: Array) -> Array:
    require(len(mu) == len(z), "mu must be one number, or one for each z.")
    orbit = np.empty((steps, len(z)))
    for step in range(steps):
        for i in range(len(z)):
            last = orbit[step - 1, i] if step else z[i]
            orbit[step, i] = mu[i] * last * (1 - last)  # eq. 6
    return orbit


def revive(z: Array, rng: Generator) -> Array:
    """Redraw 0, 1/4, 1/2, 3/4 and 1, from which the map soon stands still."""
    return np.where(np.abs(4 * z - np.rint(4 * z)) < 1e-7, rng.random(z.shape), z)


@method("real-ga")
@dataclass(frozen=True, kw_only=True)
class RealGA(Algorithm):
    """The paper's baseline: roulette, arithmetic crossover and real mutation at fixed rates.

    - `population_size`: how many points there are.
    - `scaling`: how values become selection weights; see `fitness`.
    - `crossover_rate`, `theta`: per pair, and θ of eq. 1-2. None draws one for each pair.
    - `mutation_rate`, `epsilon`: per gene, and ε of eq. 3 as a share of the variable's range.
    - `symmetric`: whether a mutation goes either way. As printed, eq. 3 only ever lowers a gene.
    - `elitism`: whether the best survives.
    """

    population_size: PopulationSize = 100
    scaling: Scaling = "window"
    crossover_rate: Probability = 0.8
    theta: Probability | None = None
    mutation_rate: Probability = 0.05
    epsilon: Fraction = 0.1
    symmetric: bool = True
    elitism: bool = True

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        x = to_box(rng.random((evaluate.runs, self.population_size, evaluate.dim)), evaluate.lower, evaluate.upper)
        return State(x=evaluate.with_guess(x), cost=evaluate(x))  # steps 1 and 2

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        parents = roulette(self.weights(state.cost), self.population_size, rng)  # step 3
        crossing, mutating = self.rates(state, parents, evaluate)  # step 4
        x = self.cross(pick(state.x, parents), crossing, rng)
        x = creep_mutation(x, mutating, self.epsilon * (evaluate.upper - evaluate.lower), self.symmetric, rng)
        x = clip(x, evaluate.lower, evaluate.upper)
        cost = evaluate(x)
        if self.elitism:
            keep_best(state.x, state.cost, x, cost)
        state.x, state.cost = x, cost

    def weights(self, cost: Array) -> Array:
        return fitness(cost, self.scaling)

    def cross(self, x: Array, rate: float | Array, rng: Generator) -> Array:
        return arithmetic_crossover(x, rate, self.theta, rng)

    def rates(self, state: State, parents: Array, evaluate: Evaluator) -> tuple[float | Array, float | Array]:
        return self.crossover_rate, self.mutation_rate

    def try_own_operators(self, dim: int) -> None:
        try_real_operators(self, dim)


@method("chaos-aga")
@dataclass(frozen=True, kw_only=True)
class ChaosAGA(RealGA):
    """The baseline with the rates of eq. 4-5, and a chaotic search after each generation.

    - `adaptive`: False keeps the fixed rates.
    - `search`: where the "interval mapping" puts trial points: in the whole "box", in a "neighbourhood" of the best
      point, or "off".
    - `search_length`: trial points per generation.
    - `first_neighbourhood`, `last_neighbourhood`: its side as a share of the box, which falls geometrically over the
      run.
    - `chaotic`: False searches with uniform random numbers, as a control.

    Its other options are `RealGA`'s.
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
        if not self.adaptive:
            return super().rates(state, parents, evaluate)
        f = fitness(state.cost)  # already divided by f_max - f_min, and all 1 in a flat population
        shortfall, half = f.mean(axis=1, keepdims=True) - pick(f, parents), self.population_size // 2
        progress = evaluate.progress()[:, None]
        state.crossing = crossover_rate(np.maximum(shortfall[:, :half], shortfall[:, half : 2 * half]), progress)
        state.mutating = mutation_rate(shortfall, progress)
        return state.crossing, state.mutating[..., None]

    def chaotic_search(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        best, best_cost = best_of(state.x, state.cost)
        lower, upper = evaluate.lower, evaluate.upper
        if self.search == "box":  # a new best starts a new orbit; an old one would only repeat its own
            state.z = np.where((best_cost < state.seed_cost)[:, None], to_fractions(best, lower, upper), state.z)
            state.seed_cost = best_cost
        else:
            shrinkage = (self.last_neighbourhood / self.first_neighbourhood) ** evaluate.progress()
            lower, upper = box_around(best, self.first_neighbourhood * shrinkage, lower, upper)
        if self.chaotic:
            orbit = logistic_orbit(revive(state.z, rng), self.search_length)
        else:
            orbit = rng.random((self.search_length, *best.shape))
        state.z, trials = orbit[-1], self.trial_points(orbit.swapaxes(0, 1), best, lower, upper)
        found, cost = best_of(trials, evaluate(trials))
        better = np.flatnonzero(cost < best_cost)
        slot = rng.integers(self.population_size, size=len(better))
        state.x[better, slot], state.cost[better, slot] = found[better], cost[better]

    def trial_points(self, z: Array, best: Array, lower: Array, upper: Array) -> Array:
        """The "interval mapping" of orbits (runs, length, variables) into the region that is searched."""
        return to_box(z, lower[..., None, :], upper[..., None, :])

    def footprint(self, dim: int) -> int:
        return (self.population_size + self.search_length) * dim
