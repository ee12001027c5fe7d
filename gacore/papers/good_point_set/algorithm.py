"""Wang, Ru and Long, "Improved Adaptive and Multi-group Parallel Genetic Algorithm Based on Good-point Set".

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="impga-gps", seed=0, max_evals=20_000).fun < 1e-3
True
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.engine import older
from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.binary import flip_bits, one_point_crossover
from gacore.ga.encodings import box_around, decode, encode, grid_step, initial_genes, pack, to_fractions
from gacore.ga.joints import GeneticAlgorithm
from gacore.ga.own_operators import try_binary_operators
from gacore.ga.selection import best_of, fitness, keep_best, pick, roulette
from gacore.ga.simple import SGA
from gacore.papers.good_point_set.operators import GoodPoints, Kind, compression_factors, good_point_family
from gacore.problem import Array
from gacore.problem.settings import Bits, Count, Fraction, Idle, NonNegative, PopulationSize, Probability, Range

Rates = Literal["linear", "exponential", "fixed"]


def adaptive_rate(f: Array, mean: Array, highest: float, form: Rates, decay: float = 1.0) -> Array:
    """The full rate below the mean fitness, and less above it. Fitness runs from 0 to 1, so f_max = 1."""
    if form == "linear":
        top = np.where(mean < 1, 1, 2)  # in a flat population, everyone gets the full rate
        return np.minimum((top - f) * (highest / (top - mean)), highest)  # eq. 3, 5
    if form == "exponential":
        return highest * np.exp(-decay * np.maximum(f - mean, 0))  # eq. 4, 6
    return np.full(np.broadcast(f, mean).shape, float(highest))


@kernel
def _differ(first: Array, second: Array) -> Array:
    """Which individuals of two populations (groups, size, variables) are not the same."""
    require(first.shape == second.shape, "The populations must have one shape.")
    differ = np.zeros(first.shape[:2], np.bool_)
    for group in range(first.shape[0]):
        for variable in range(first.shape[2]):
            for i in range(first.shape[1]):
                differ[group, i] |= first[group, i, variable] != second[group, i, variable]
    return differ


@method("basic-ga")
@dataclass(frozen=True, kw_only=True)
class BasicGA(SGA):
    """The paper's baseline, BGA: `SGA` with other defaults. 21 bits give four decimals on [-100, 100]."""

    generations: Count = 100
    population_size: PopulationSize = 80
    bits: Bits = 21
    crossover_rate: Probability = 0.6
    mutation_rate: Probability = 0.002


@method("impga-gps")
@dataclass(frozen=True, kw_only=True)
class IMPGA(GeneticAlgorithm):
    """Several binary-coded groups, each evolving in its own box, which shrinks around the group's best point.

    - `groups`, `population_size`, `bits`: M, the individuals in each group, and the bits per variable.
    - `layout`: "good-points" with a coordinate per variable, "good-bits" with one per bit, or "random".
    - `good_point`: which kind; see `good_point`.
    - `crossover`, `family_size`: "good-points", with so many children, or "one-point".
    - `crossover_rate`, `mutation_rate`: the full rates, per parent and per bit.
    - `rates`, `decay`: "linear" (eq. 3, 5), "exponential" (eq. 4, 6), with this k_2 and k_4, or "fixed".
    - `compression`, `compress_every`: whether the boxes shrink, and after how many generations.
    - `entropy_weight`, `least_factor`: λ of eq. 12, which the experiments call α, and a floor under R of eq. 9.
    - `lay_anew`: whether a new box starts from fresh points rather than the survivors.
    - `tolerance`, `stop`: a run has converged when the box of the "leader", or of "all", is this share of the first.
      The default is the paper's ε of 0.001 on [-100, 100].

    `initial` gives the first points of all groups, and `layout` those of later boxes. In `select` and the other
    operators, each group of each run is a row.
    """

    groups: Count = 4
    population_size: PopulationSize = 80
    bits: Bits = 21
    layout: Literal["good-points", "good-bits", "random"] = "good-points"
    good_point: Kind = "cosine"
    crossover: Literal["good-points", "one-point"] = "good-points"
    family_size: Count = 10
    crossover_rate: Probability = 0.6
    mutation_rate: Probability = 0.001
    rates: Rates = "linear"
    decay: NonNegative = 1.0
    compression: bool = True
    entropy_weight: Annotated[float, Range(0, 0.999, above=True)] = 0.3
    least_factor: Fraction = 0.1
    compress_every: Count = 1
    lay_anew: bool = True
    tolerance: NonNegative = 5e-6
    stop: Literal["leader", "all"] = "leader"
    initial: Any = None

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        groups = (evaluate.runs, self.groups)
        state = State(size=np.ones(groups), age=np.zeros(evaluate.runs, int), converged=np.zeros(evaluate.runs, bool))
        state.lower, state.upper = (np.tile(edge, (*groups, 1)) for edge in (evaluate.lower, evaluate.upper))
        shape = (*groups, self.population_size, evaluate.dim)
        points = self._first_points(self.groups * self.population_size, evaluate, rng)
        if points is not None:
            state.genes = self._nearest(points.reshape(shape), state)
        elif self.initial == "uniform":
            state.genes = initial_genes(shape, self.bits, rng)
        else:
            state.genes = self.lay_out(evaluate, rng)  # step 1
        if evaluate.guess is not None:
            state.genes[:, 0, 0] = encode(to_fractions(evaluate.guess, evaluate.lower, evaluate.upper), self.bits)
        state.cost = evaluate(self.decode(state.genes, state))
        state.best_x, state.best_cost = state.lower.copy(), np.full(groups, np.inf)
        self.note_best(state)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        due = np.flatnonzero((state.age > 0) & (state.age % self.compress_every == 0))
        if self.compression and len(due):
            with evaluate.only(due):
                state.put(due, self.compress(state.take(due), evaluate, rng))  # step 3
        self.evolve(state, evaluate, rng)  # steps 2 and 4
        state.age += 1
        size = best_of(state.size, state.best_cost)[0] if self.stop == "leader" else state.size.max(axis=1)
        state.converged = size <= self.tolerance  # step 5

    def lay_out(self, evaluate: Evaluator, rng: Generator) -> Array:
        """Every group takes its own stretch of the good points."""
        shape = (evaluate.runs, self.groups, self.population_size, evaluate.dim)
        count, points = self.groups * self.population_size, GoodPoints(kind=self.good_point)
        if self.layout == "random":
            return initial_genes(shape, self.bits, rng)
        if self.layout == "good-bits":
            digits = points.fractions(count, evaluate.dim * self.bits, evaluate) >= 0.5
            return pack(digits, self.bits).reshape(shape)
        return encode(points.fractions(count, evaluate.dim, evaluate), self.bits).reshape(shape)

    def compress(self, state: State, evaluate: Evaluator, rng: Generator) -> State:
        survivors = None if self.lay_anew else self.decode(state.genes, state)
        state.size *= compression_factors(state.best_cost, self.entropy_weight, self.least_factor)  # eq. 7
        state.lower, state.upper = box_around(state.best_x, state.size, evaluate.lower, evaluate.upper)
        state.genes = self.refill(state, survivors, evaluate, rng)
        state.genes[:, :, 0] = encode(to_fractions(state.best_x, state.lower, state.upper), self.bits)
        state.cost = evaluate(self.decode(state.genes, state))
        self.note_best(state)
        return state

    def refill(self, state: State, survivors: Array | None, evaluate: Evaluator, rng: Generator) -> Array:
        """The strings for the new boxes: fresh points, or the survivors, each moved to the nearest point inside."""
        if survivors is None:
            return self.lay_out(evaluate, rng)
        return self._nearest(survivors, state)

    def _nearest(self, points: Array, state: State) -> Array:
        return encode(to_fractions(points, state.lower[:, :, None], state.upper[:, :, None]), self.bits)

    def evolve(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        """One GA generation in every group. Here each group of each run is one row."""
        size = self.population_size
        old = State(genes=state.genes.reshape(-1, size, evaluate.dim), cost=state.cost.reshape(-1, size))
        old.parents = self.select(old.cost, rng)
        old.crossing, old.mutating = self.parents_rates(fitness(old.cost), old.parents)
        brood = State(genes=pick(old.genes, old.parents), cost=pick(old.cost, old.parents))
        brood.rates = self._per_parent(self.cross_rate(old, evaluate), evaluate)
        mutating = self._per_group(self.rate(old, evaluate), evaluate)
        genes = self.mutate(self.recombine(brood, state, evaluate, rng), mutating, rng)
        self.update_costs(genes, brood.cost, _differ(genes, brood.genes), state, evaluate)
        self.survive(old, genes, brood.cost, evaluate)
        state.genes, state.cost = genes.reshape(state.genes.shape), brood.cost.reshape(state.cost.shape)
        self.note_best(state)

    def select(self, cost: Array, rng: Generator) -> Array:
        return roulette(fitness(cost), self.population_size, rng)

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return state.crossing

    def recombine(self, brood: State, state: State, evaluate: Evaluator, rng: Generator) -> Array:
        """The crossed strings. Good-point children have been evaluated, so they enter the `brood` with their costs."""
        if self.crossover == "one-point":
            return one_point_crossover(brood.genes, self.bits, brood.rates[:, : self.population_size // 2], rng)
        self._families(brood.genes, brood.cost, rng.random(brood.cost.shape) < brood.rates, state, evaluate)
        return brood.genes.copy()

    cross = older.good_point_cross  # an override of `cross(genes, rng)` takes the place of `recombine`

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return state.mutating

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        return flip_bits(genes, self.bits, rate, rng)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        keep_best(state.genes, state.cost, children, cost)

    def parents_rates(self, merit: Array, parents: Array) -> tuple[Array, Array]:
        """Each parent's crossover rate, which goes by the fitter of it and its mate, and its mutation rate."""
        own, mean = pick(merit, parents), merit.mean(axis=1, keepdims=True)
        mates = np.roll(own, self.population_size // 2, axis=1)
        crossing = adaptive_rate(np.maximum(own, mates), mean, self.crossover_rate, self.rates, self.decay)
        return crossing, adaptive_rate(own, mean, self.mutation_rate, self.rates, self.decay)

    def update_costs(self, genes: Array, cost: Array, has_changed: Array, state: State, evaluate: Evaluator) -> None:
        """In place. An individual that has not changed costs no evaluation."""
        changed = np.flatnonzero(has_changed)
        strings = genes.reshape(-1, 1, evaluate.dim).take(changed, axis=0)
        cost.put(changed, self.costs(strings, changed // self.population_size, state, evaluate))

    def _per_group(self, rate: Any, evaluate: Evaluator) -> Any:
        """A rate for each run serves all its groups."""
        return rate.repeat(self.groups, axis=0) if np.ndim(rate) and len(rate) == evaluate.runs else rate

    def _per_parent(self, rate: Any, evaluate: Evaluator) -> Array:
        """A rate for each pair serves both its parents."""
        rate = self._per_group(rate, evaluate) * np.ones((evaluate.runs * self.groups, 1))
        return rate.take(np.arange(self.population_size), axis=1, mode="wrap")

    def _families(self, genes: Array, cost: Array, chosen: Array, state: State, evaluate: Evaluator) -> None:
        """In place: each chosen parent has a family with its mate, and the best child takes its place."""
        mates = np.roll(genes, self.population_size // 2, axis=1)
        crossed = np.flatnonzero(chosen & _differ(genes, mates))
        mothers, fathers = (everyone.reshape(-1, evaluate.dim).take(crossed, axis=0) for everyone in (genes, mates))
        family = good_point_family(mothers, fathers, self.family_size, self.good_point)
        row, slot = np.divmod(crossed, self.population_size)
        genes[row, slot], cost[row, slot] = best_of(family, self.costs(family, row, state, evaluate))

    def costs(self, genes: Array, row: Array, state: State, evaluate: Evaluator) -> Array:
        """Evaluate `genes` (n, count, variables), where `genes[i]` belongs to the group in row `row[i]`."""
        lower, upper = state.lower.reshape(-1, evaluate.dim), state.upper.reshape(-1, evaluate.dim)
        points = decode(genes, lower.take(row, axis=0), grid_step(lower, upper, 2**self.bits - 1).take(row, axis=0))
        owner = (row // self.groups).repeat(genes.shape[1])
        return evaluate.scattered(points.reshape(-1, evaluate.dim), owner).reshape(genes.shape[:2])

    def decode(self, genes: Array, state: State) -> Array:
        return decode(genes, state.lower, grid_step(state.lower, state.upper, 2**self.bits - 1))

    def note_best(self, state: State) -> None:
        """Each group's best point is kept as a point, because its bits lose their meaning when the box changes."""
        runs, groups, size, dim = state.genes.shape
        genes, cost = best_of(state.genes.reshape(-1, size, dim), state.cost.reshape(-1, size))
        x, cost = self.decode(genes.reshape(runs, groups, 1, dim), state)[:, :, 0], cost.reshape(runs, groups)
        better = cost <= state.best_cost
        state.best_x[better], state.best_cost[better] = x[better], cost[better]

    def _population(self, state: State, evaluate: Evaluator) -> tuple[Array, Array]:
        points = self.decode(state.genes, state)
        return points.reshape(evaluate.runs, -1, evaluate.dim), state.cost.reshape(evaluate.runs, -1)

    def _adopt(self, state: State, x: Array, cost: Array, has_moved: Array, evaluate: Evaluator) -> None:
        """A point becomes the nearest string in its group's box, which is evaluated and kept if it is still a gain."""
        genes = self._nearest(x.reshape(state.genes.shape), state)
        cost = evaluate(self.decode(genes, state), where=has_moved.reshape(state.cost.shape))
        better = cost < state.cost
        state.genes[better], state.cost[better] = genes[better], cost[better]
        self.note_best(state)

    def try_own_operators(self, dim: int) -> None:
        try_binary_operators(self, dim)

    def footprint(self, dim: int) -> int:
        per_gene = max(self.family_size // 2, self.bits if self.layout == "good-bits" else 1)
        return self.groups * super().footprint(dim) * per_gene

    def _idle(self) -> Idle:
        if self.rates != "exponential":
            yield "decay", 'rates="exponential"'
        if self.crossover == "one-point":
            yield "family_size", 'crossover="good-points"'
        if self.crossover == "one-point" and self.layout == "random":
            yield "good_point", "the `layout` or the `crossover` has good points"
        if self.groups == 1:
            yield "entropy_weight stop", "there are several `groups`"
        if not self.compression:
            yield "entropy_weight least_factor compress_every lay_anew tolerance stop", "compression=True"
        if self.initial is not None and not (self.compression and self.lay_anew):
            yield "layout", "initial=None, or the boxes shrink with lay_anew=True"
