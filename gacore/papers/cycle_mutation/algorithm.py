"""Huang, Zhuang and Yu, "A Novel and Accelerated Genetic Algorithm": CMGA and ICMGA.

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="icmga", seed=0, max_evals=5000).fun < 1e-3
True
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.selection import fitness, pick, roulette
from gacore.ga.simple import RouletteGA
from gacore.papers.cycle_mutation.operators import Peak, cycle_rate, nearest_to_best, ranked_scan, return_reserve
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Idle, Probability


@method("cmga")
@dataclass(frozen=True, kw_only=True)
class CMGA(RouletteGA):
    """The mutation rate falls to zero and rises again, over and over (eq. 4).

    - `period`, `alpha`: T_c and α of eq. 4.
    - `peak`: the highest rate is "alpha", as in the text, or a "quarter" of it, as in our copy of eq. 4.
    - `fixed_rate`: a number switches the cycle off.
    """

    period: Count = 50
    alpha: Probability = 1.0
    peak: Peak = "alpha"
    fixed_rate: Probability | None = None

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        if self.fixed_rate is not None:
            return self.fixed_rate
        return cycle_rate(evaluate.generation - 1, self.period, self.alpha, self.peak)

    def _idle(self) -> Idle:
        if self.fixed_rate is not None:
            yield "period alpha peak", "fixed_rate=None"


@dataclass(frozen=True, kw_only=True)
class EliteSetGA(RouletteGA):
    """Elitism by a reserve: the best individual so far and its nearest neighbours (steps 3 and 8).

    - `elite_size`: how many. At most half the population is used, so that children always survive.
    """

    elite_size: Count = 10

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = super().start(evaluate, rng)
        state.elite, state.elite_cost = self.reserve(state.genes, state.cost, evaluate)
        return state

    def reserve(self, genes: Array, cost: Array, evaluate: Evaluator) -> tuple[Array, Array]:
        count = min(self.elite_size, self.population_size // 2)
        members = nearest_to_best(self.decode(genes, evaluate), cost, count)
        return pick(genes, members), pick(cost, members)

    def _adopt(self, state: State, x: Array, cost: Array, has_moved: Array, evaluate: Evaluator) -> None:
        """A new best from the part in `improve` gathers a new reserve too."""
        super()._adopt(state, x, cost, has_moved, evaluate)
        improved = np.flatnonzero(state.cost.min(axis=1) < state.elite_cost[:, 0])
        if len(improved):
            state.elite[improved], state.elite_cost[improved] = self.reserve(
                state.genes[improved], state.cost[improved], evaluate
            )

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        improved = return_reserve(children, cost, state.elite, state.elite_cost).nonzero()[0]
        if len(improved):  # step 8.1: a new best gathers a new reserve
            state.elite[improved], state.elite_cost[improved] = self.reserve(
                np.concatenate([children.take(improved, axis=0), state.elite.take(improved, axis=0)], axis=1),
                np.concatenate([cost.take(improved, axis=0), state.elite_cost.take(improved, axis=0)], axis=1),
                evaluate,
            )

    def _idle(self) -> Idle:
        if not self.elitism:
            yield "elite_size", "elitism=True"


@method("icmga")
@dataclass(frozen=True, kw_only=True)
class ICMGA(CMGA, EliteSetGA):
    """The paper's method: cycle mutation, the selection of eq. 6 and the elite set.

    - `selection`: the two readings of eq. 6. Candidates come up from the best down in the "ranked-scan", and at random
      in the "roulette".
    - `acceptance`: the 0.7 of eq. 6.
    """

    selection: Literal["ranked-scan", "roulette"] = "ranked-scan"
    acceptance: Fraction = 0.7

    def select(self, cost: Array, rng: Generator) -> Array:
        return self.accept_parents(cost, fitness(cost, self.scaling), rng)

    def accept_parents(self, order: Array, weights: Array, rng: Generator) -> Array:
        """Eq. 6. A scan meets the candidates from the lowest `order` up."""
        if self.selection == "roulette":  # accepting a random individual with 0.7 u / u_max is exactly this
            return roulette(weights, self.population_size, rng)
        return ranked_scan(order, weights, self.population_size, self.acceptance, rng)

    def _idle(self) -> Idle:
        if self.selection == "roulette":
            yield "acceptance", 'selection="ranked-scan"'
