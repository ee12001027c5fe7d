"""The rivals besides the simple GA. DMGA, AGA and SIA are reconstructions: the paper only cites them."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.binary import cross_pairs, flip_bits
from gacore.ga.selection import best_of, keep_best, pick
from gacore.ga.simple import BinaryCoded, RouletteGA
from gacore.papers.cycle_mutation.algorithm import EliteSetGA
from gacore.papers.cycle_mutation.operators import back_schutz_rate
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Probability, Range

Factor = Annotated[float, Range(1)]


@method("bsga")
@dataclass(frozen=True, kw_only=True)
class BSGA(RouletteGA):
    """The mutation rate falls from 1/2 to one bit per string over the run (eq. 3)."""

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return back_schutz_rate(evaluate.progress(first_generation=1), self.bits * evaluate.dim)[:, None]


@method("aga")
@dataclass(frozen=True, kw_only=True)
class AGA(EliteSetGA):
    """Reconstruction: the mutation rate rises as the population comes to resemble its best member.

    - `lowest_rate`, `highest_rate`: per bit, for a random population and for one of clones.
    """

    lowest_rate: Probability = 0.01
    highest_rate: Probability = 0.1

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        best = best_of(state.genes, state.cost)[0][:, None].repeat(self.population_size, axis=1)
        differing = np.bitwise_count(state.genes ^ best).mean(axis=(1, 2)) / self.bits
        likeness = np.maximum(1 - 2 * differing, 0)
        return (self.lowest_rate + (self.highest_rate - self.lowest_rate) * likeness)[:, None]


@method("dmga")
@dataclass(frozen=True, kw_only=True)
class DMGA(RouletteGA):
    """Reconstruction: each child tries a lower, its own and a higher rate; the best mutant passes its rate on.

    - `initial_rate`: per bit.
    - `exploration`, `learning`: the factors by which the tried rates differ, and the inherited ones.
    - `decline`: every inherited rate is multiplied by this.
    """

    initial_rate: Fraction = 0.5
    exploration: Factor = 1.5
    learning: Factor = 1.1
    decline: Fraction = 1.0

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = super().start(evaluate, rng)
        state.rate = np.full(state.cost.shape, self.initial_rate)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)
        crossed = cross_pairs(self, pick(state.genes, state.parents), self.cross_rate(state, evaluate), rng)
        own = np.broadcast_to(self.rate(state, evaluate), state.cost.shape)
        tried = np.concatenate([own / self.exploration, own, own * self.exploration], axis=1)
        mutants = self.mutate(np.concatenate([crossed] * 3, axis=1), np.minimum(tried, 0.5), rng)
        mutant_cost = evaluate(self.decode(mutants, evaluate))
        lower, same, higher = np.split(mutant_cost, 3, axis=1)
        winner = np.where(same <= np.minimum(lower, higher), 1, 2 * (higher < lower))
        slot = winner * self.population_size + np.arange(self.population_size)
        children, cost = pick(mutants, slot), pick(mutant_cost, slot)
        change = self.decline * self.learning ** np.array([-1.0, 0.0, 1.0])
        rate = np.clip(own * change.take(winner), min(1 / (self.bits * evaluate.dim), 0.5), 0.5)
        if self.elitism:
            keep_best(state.rate, state.cost, rate, cost.copy())  # the elite keeps its rate
            self.survive(state, children, cost, evaluate)
        state.genes, state.cost, state.rate = children, cost, rate

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return pick(state.rate, state.parents)

    def footprint(self, dim: int) -> int:
        return 3 * super().footprint(dim)


@method("sia")
@dataclass(frozen=True, kw_only=True)
class SIA(BinaryCoded):
    """Reconstruction: clone every individual, mutate the clones, and let the best replace it if better.

    - `clones`: of each individual.
    - `mutation_rate`: per bit.
    """

    clones: Count = 5
    mutation_rate: Probability = 0.1

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)
        rate = self.rate(state, evaluate)
        if np.shape(rate) == state.cost.shape:  # an individual's rate serves its clones
            rate = np.repeat(rate, self.clones, axis=1)
        genes, cost = pick(state.genes, state.parents), pick(state.cost, state.parents)
        clones = self.mutate(self.cross(genes.copy(), rng).repeat(self.clones, axis=1), rate, rng)
        _keep_better_clones(genes, cost, clones, evaluate(self.decode(clones, evaluate)))
        self.survive(state, genes, cost, evaluate)
        state.genes, state.cost = genes, cost

    def select(self, cost: Array, rng: Generator) -> Array:
        """It has no selection: everyone stays."""
        return np.tile(np.arange(self.population_size), (len(cost), 1))

    def cross(self, genes: Array, rng: Generator) -> Array:
        """Nor has it a crossover."""
        return genes

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        return flip_bits(genes, self.bits, rate, rng)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        """It needs no elite, since no individual gets worse."""

    def footprint(self, dim: int) -> int:
        return self.clones * super().footprint(dim)


@kernel
def _keep_better_clones(genes: Array, cost: Array, clones: Array, clone_cost: Array) -> None:
    """In place: each individual gives way to the best of its clones, which stand side by side, if that is better."""
    runs, size, variables = genes.shape
    each = clones.shape[1] // size
    require(clones.shape == (runs, size * each, variables), "Each individual needs as many clones.")
    require(cost.shape == genes.shape[:2] and clone_cost.shape == clones.shape[:2], "Each needs one cost.")
    for run in range(runs):
        for i in range(size):
            for clone in range(i * each, (i + 1) * each):
                if clone_cost[run, clone] < cost[run, i]:
                    cost[run, i] = clone_cost[run, clone]
                    for k in range(variables):
                        genes[run, i, k] = clones[run, clone, k]
