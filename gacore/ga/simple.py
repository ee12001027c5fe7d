"""The simple binary GA, which most of the papers build on.

>>> import gacore
>>> gacore.minimize(lambda x: abs(x[0] - 1), [(-5, 5)], method="sga", seed=0).fun < 0.1
True
"""

import functools
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.binary import cross_pairs, flip_bits, one_point_crossover
from gacore.ga.encodings import Pattern, check_grid, decode, encode, grid_step, initial_genes, to_fractions
from gacore.ga.joints import GeneticAlgorithm
from gacore.ga.own_operators import try_binary_operators
from gacore.ga.selection import Scaling, fitness, keep_best, pick, roulette
from gacore.problem import Array
from gacore.problem.settings import Bits, Count, Idle, PopulationSize, Probability


@functools.lru_cache(maxsize=16)
def _step(bounds: bytes, intervals: int) -> Array:
    lower, upper = np.frombuffer(bounds).reshape(-1, 2).T
    return grid_step(lower, upper, intervals)


@dataclass(frozen=True, kw_only=True)
class BinaryCoded(GeneticAlgorithm):
    """A population of bit strings on a grid over the box.

    - `population_size`: how many strings there are.
    - `bits`: per variable.
    - `initial`: the first strings are "uniform" (random), or copies of "ones", "zeros" or "alternating", or the
      nearest to a part's points.
    """

    generations: Count = 1000
    population_size: PopulationSize = 50
    bits: Bits = 20
    initial: Any = "uniform"

    patterns = get_args(Pattern)

    @property
    def intervals(self) -> int:
        """How many steps the grid divides each range into."""
        return 2**self.bits - 1

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        check_grid(self.bits, self.intervals, evaluate)
        shape = (evaluate.runs, self.population_size, evaluate.dim)
        points = self._first_points(self.population_size, evaluate, rng)
        if points is None:
            genes = initial_genes(shape, self.bits, rng, self.initial or "uniform")
        else:
            genes = self._nearest(points, evaluate)
        if evaluate.guess is not None:
            genes[:, 0] = encode(to_fractions(evaluate.guess, evaluate.lower, evaluate.upper), self.bits)
        return State(genes=genes, cost=evaluate(self.decode(genes, evaluate)))

    def try_own_operators(self, dim: int) -> None:
        try_binary_operators(self, dim)

    def decode(self, genes: Array, evaluate: Evaluator) -> Array:
        """The points that these strings stand for."""
        return decode(genes, evaluate.lower, _step(evaluate.box.tobytes(), self.intervals))

    def _nearest(self, points: Array, evaluate: Evaluator) -> Array:
        fractions = to_fractions(points, evaluate.lower, evaluate.upper)
        return encode(fractions * self.intervals / (2**self.bits - 1), self.bits)

    def _population(self, state: State, evaluate: Evaluator) -> tuple[Array, Array]:
        return self.decode(state.genes, evaluate), state.cost

    def _adopt(self, state: State, x: Array, cost: Array, has_moved: Array, evaluate: Evaluator) -> None:
        """A point becomes the nearest string, which is evaluated and kept if it is still a gain."""
        genes = self._nearest(x, evaluate)
        cost = evaluate(self.decode(genes, evaluate), where=has_moved)
        better = cost < state.cost
        state.genes[better], state.cost[better] = genes[better], cost[better]


@dataclass(frozen=True, kw_only=True)
class BinaryGA(BinaryCoded):
    """Select, cross, mutate, evaluate, survive. Override one of these methods to swap an operator.

    `cross` and `mutate` get each variable's bits packed into one integer, unless they are decorated with `on_bits`.

    - `crossover_rate`: per pair of parents.
    - `elitism`: whether the best survives.
    """

    crossover_rate: Probability = 0.7
    elitism: bool = True

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)
        children = cross_pairs(self, pick(state.genes, state.parents), self.cross_rate(state, evaluate), rng)
        children = self.mutate(children, self.rate(state, evaluate), rng)
        cost = evaluate(self.decode(children, evaluate))
        if self.elitism:
            self.survive(state, children, cost, evaluate)
        state.genes, state.cost = children, cost

    def select(self, cost: Array, rng: Generator) -> Array:
        """The index of each child's parent."""
        raise NotImplementedError

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        """The chance that a pair of `state.parents` is crossed."""
        return self.crossover_rate

    def cross(self, genes: Array, rng: Generator) -> Array:
        return one_point_crossover(genes, self.bits, self.crossover_rate, rng)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        """This generation's mutation rate."""
        raise NotImplementedError

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        return flip_bits(genes, self.bits, rate, rng)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        """Put the survivors of the old generation among the children, in place."""
        keep_best(state.genes, state.cost, children, cost)

    def _idle(self) -> Idle:
        if not self.elitism:
            yield "survive", "elitism=True"


@dataclass(frozen=True, kw_only=True)
class RouletteGA(BinaryGA):
    """A binary GA that selects by roulette.

    - `scaling`: how values become selection weights; see `fitness`.
    """

    scaling: Scaling = "window"

    def select(self, cost: Array, rng: Generator) -> Array:
        return roulette(fitness(cost, self.scaling), self.population_size, rng)


@method("sga")
@dataclass(frozen=True, kw_only=True)
class SGA(RouletteGA):
    """The simple GA: roulette, one-point crossover, a fixed mutation rate and one elite.

    - `mutation_rate`: per bit.
    """

    mutation_rate: Probability = 0.01

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate
