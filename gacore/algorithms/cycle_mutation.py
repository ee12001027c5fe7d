"""Huang, Zhuang and Yu, "A Novel and Accelerated Genetic Algorithm": ICMGA and its rivals.

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="icmga", seed=0, max_evals=5000).fun < 1e-3
True

DMGA, AGA and SIA are reconstructions: the paper only cites them.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator

from gacore.algorithms.base import method
from gacore.algorithms.simple import BinaryCoded, RouletteGA
from gacore.compiled import kernel, require
from gacore.evaluator import Evaluator
from gacore.operators.binary import flip_bits
from gacore.operators.selection import best_of, fitness, keep_best, pick, ranked_scan, ranking
from gacore.problems import Array
from gacore.settings import Count, Fraction, Probability, Range
from gacore.state import State

Factor = Annotated[float, Range(1)]
Peak = Literal["alpha", "quarter"]  # the text and Table 4 put the peak at alpha; our copy of eq. 4, at alpha / 4


def fogarty_rate(t: Array) -> Array:
    return 1 / 240 + 0.11375 * 0.5**t  # eq. 1


def hesser_manner_rate(t: Array, size: int, length: int, c1: float, c2: float, c3: float) -> Array:
    return np.sqrt(c1 / c2) * np.exp(-c3 * t / 2) / (size * np.sqrt(length))  # eq. 2


def back_schutz_rate(progress: Array, length: int) -> Array:
    return 1 / (2 + (length - 2) * progress)  # eq. 3, with progress = t / (T - 1)


def cycle_rate(t: int | Array, period: int, alpha: float, peak: Peak = "alpha") -> float | Array:
    as_printed = alpha * (t % period - period / 2) ** 2 / period**2  # eq. 4, with k = t // period
    return as_printed if peak == "quarter" else 4 * as_printed


@kernel
def nearest_to_best(points: Array, cost: Array, count: int) -> Array:
    """Step 3.1: each run's best individual, then the `count - 1` nearest to it."""
    runs, size, variables = points.shape
    require(cost.shape == (runs, size), "Each point needs one cost.")
    members = np.empty((runs, min(count, size)), np.int64)
    for run in range(runs):
        best, distance = cost[run].argmin(), np.zeros(size)
        for i in range(size):
            for k in range(variables):
                distance[i] += (points[run, i, k] - points[run, best, k]) ** 2  # eq. 7
        distance[best] = -1
        for rank, member in enumerate(ranking(distance, count)):
            members[run, rank] = member
    return members


@kernel
def return_reserve(children: Array, cost: Array, elite: Array, elite_cost: Array) -> Array:
    """Step 8, in place: the reserve replaces the worst children, except in runs with a new best. Returns those."""
    runs, count, variables = elite.shape
    require(children.shape == (runs, cost.shape[1], variables) and len(cost) == runs, "Each child needs one cost.")
    require(elite_cost.shape == (runs, count) and count > 0, "Each member of the reserve needs one cost.")
    improved = np.zeros(runs, np.bool_)
    for run in range(runs):
        improved[run] = cost[run].min() < elite_cost[run, 0]
        if not improved[run]:
            for member, worst in enumerate(ranking(-cost[run], count)):
                cost[run, worst] = elite_cost[run, member]
                for k in range(variables):
                    children[run, worst, k] = elite[run, member, k]
    return improved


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


@method("bsga")
@dataclass(frozen=True, kw_only=True)
class BSGA(RouletteGA):
    """The mutation rate falls from 1/2 to one bit per string over the run (eq. 3)."""

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return back_schutz_rate(evaluate.progress(first_generation=1), self.bits * evaluate.dim)[:, None]


@method("cmga")
@dataclass(frozen=True, kw_only=True)
class CMGA(RouletteGA):
    """The mutation rate falls to zero and rises again, over and over (eq. 4)."""

    period: Count = 50  # T_c
    alpha: Probability = 1.0
    peak: Peak = "alpha"
    fixed_rate: Probability | None = None  # a number switches the cycle off

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        if self.fixed_rate is not None:
            return self.fixed_rate
        return cycle_rate(evaluate.generation - 1, self.period, self.alpha, self.peak)


@dataclass(frozen=True, kw_only=True)
class EliteSetGA(RouletteGA):
    """Elitism by a reserve: the best individual so far and its nearest neighbours (steps 3 and 8)."""

    elite_size: Count = 10  # at most half the population is used, so that children always survive

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = super().start(evaluate, rng)
        state.elite, state.elite_cost = self.reserve(state.genes, state.cost, evaluate)
        return state

    def reserve(self, genes: Array, cost: Array, evaluate: Evaluator) -> tuple[Array, Array]:
        count = min(self.elite_size, self.population_size // 2)
        members = nearest_to_best(self.decode(genes, evaluate), cost, count)
        return pick(genes, members), pick(cost, members)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        improved = return_reserve(children, cost, state.elite, state.elite_cost).nonzero()[0]
        if len(improved):  # step 8.1: a new best gathers a new reserve
            state.elite[improved], state.elite_cost[improved] = self.reserve(
                np.concatenate([children.take(improved, axis=0), state.elite.take(improved, axis=0)], axis=1),
                np.concatenate([cost.take(improved, axis=0), state.elite_cost.take(improved, axis=0)], axis=1),
                evaluate,
            )


@method("icmga")
@dataclass(frozen=True, kw_only=True)
class ICMGA(CMGA, EliteSetGA):
    """The paper's method: cycle mutation, the selection of eq. 6 and the elite set."""

    selection: Literal["ranked-scan", "roulette"] = "ranked-scan"  # the two readings of eq. 6
    acceptance: Fraction = 0.7

    def select(self, cost: Array, rng: Generator) -> Array:
        if self.selection == "roulette":  # accepting a random individual with 0.7 u / u_max is exactly this
            return super().select(cost, rng)
        return ranked_scan(cost, fitness(cost, self.scaling), self.population_size, self.acceptance, rng)


@method("aga")
@dataclass(frozen=True, kw_only=True)
class AGA(EliteSetGA):
    """Reconstruction: the mutation rate rises as the population comes to resemble its best member."""

    lowest_rate: Probability = 0.01  # for a random population
    highest_rate: Probability = 0.1  # for a population of clones

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        best = best_of(state.genes, state.cost)[0][:, None].repeat(self.population_size, axis=1)
        differing = np.bitwise_count(state.genes ^ best).mean(axis=(1, 2)) / self.bits
        likeness = np.maximum(1 - 2 * differing, 0)
        return (self.lowest_rate + (self.highest_rate - self.lowest_rate) * likeness)[:, None]


@method("dmga")
@dataclass(frozen=True, kw_only=True)
class DMGA(RouletteGA):
    """Reconstruction: each child tries a lower, its own and a higher rate; the best mutant passes its rate on."""

    initial_rate: Fraction = 0.5
    exploration: Factor = 1.5  # how far the tried rates differ
    learning: Factor = 1.1  # how far the inherited rates differ
    decline: Fraction = 1.0  # every inherited rate is multiplied by this

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = super().start(evaluate, rng)
        state.rate = np.full(state.cost.shape, self.initial_rate)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)
        crossed, own = self.cross(pick(state.genes, state.parents), rng), pick(state.rate, state.parents)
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

    def footprint(self, dim: int) -> int:
        return 3 * super().footprint(dim)


@method("sia")
@dataclass(frozen=True, kw_only=True)
class SIA(BinaryCoded):
    """Reconstruction: clone every individual, mutate the clones, and let the best replace it if better."""

    clones: Count = 5
    mutation_rate: Probability = 0.1  # per bit

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        clones = flip_bits(state.genes.repeat(self.clones, axis=1), self.bits, self.mutation_rate, rng)
        clone_cost = evaluate(self.decode(clones, evaluate))
        _keep_better_clones(state.genes, state.cost, clones, clone_cost)

    def footprint(self, dim: int) -> int:
        return self.clones * super().footprint(dim)
