"""The standard real-coded GA, which is the one yardstick for all five papers.

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="sbx-ga", seed=0, max_evals=10_000).fun < 1e-4
True
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel
from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import clip
from gacore.ga.joints import RealCoded, per_gene
from gacore.ga.selection import pick, shuffled
from gacore.problem import Array
from gacore.problem.settings import Positive, Probability


@method("sbx-ga")
@dataclass(frozen=True, kw_only=True)
class StandardGA(RealCoded):
    """Binary tournaments, simulated binary crossover, polynomial mutation, and the best of parents and children.

    The defaults are pymoo's. Unlike pymoo, it clips a crossed gene to the box, and evaluates a child that is a copy.

    - `crossover_rate`: per pair. Each variable of such a pair is then crossed with probability 1/2.
    - `mutated_share`: of the children, which may be mutated.
    - `mutation_rate`: per gene of those. None is 1 / variables, and at most 1/2.
    - `crossover_index`, `mutation_index`: the larger, the nearer children stay to their parents.
    """

    crossover_rate: Probability = 0.9
    mutated_share: Probability = 0.9
    mutation_rate: Probability | None = None
    crossover_index: Positive = 15
    mutation_index: Positive = 20

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.parents = self.select(state.cost, rng)
        x = self.cross(pick(state.x, state.parents), self.cross_rate(state, evaluate), rng)
        x = clip(x, evaluate.lower, evaluate.upper)
        x = self.mutate(x, per_gene(self.rate(state, evaluate)), evaluate, rng)
        x = clip(x, evaluate.lower, evaluate.upper)
        cost = evaluate(x)
        self.survive(state, x, cost, evaluate)
        state.x, state.cost = x, cost

    def select(self, cost: Array, rng: Generator) -> Array:
        """Everyone plays two matches, so the best is always chosen twice and the worst never."""
        draw = np.hstack([shuffled(len(cost), cost.shape[1], rng) for _ in range(2)])
        first, second = draw[:, ::2], draw[:, 1::2]
        return np.where(pick(cost, first) <= pick(cost, second), first, second)

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.crossover_rate

    def cross(self, x: Array, rate: float | Array, rng: Generator) -> Array:
        return simulated_binary_crossover(x, rate, float(self.crossover_index), rng)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return min(0.5, 1 / evaluate.dim) if self.mutation_rate is None else self.mutation_rate

    def mutate(self, x: Array, rate: float | Array, evaluate: Evaluator, rng: Generator) -> Array:
        index, share = float(self.mutation_index), float(self.mutated_share)
        return polynomial_mutation(x, rate, share, index, evaluate.lower, evaluate.upper, rng)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        """A child that is a copy of its parent comes last, or copies of the best would fill the population."""
        is_copy = (children == pick(state.x, state.parents)).all(axis=-1)
        order = np.argsort(np.hstack([state.cost, np.where(is_copy, np.inf, cost)]), axis=1, kind="stable")
        best = order[:, : self.population_size]
        children[:], cost[:] = pick(np.hstack([state.x, children]), best), pick(np.hstack([state.cost, cost]), best)


@kernel
def simulated_binary_crossover(points: Array, rate: float | Array, index: float, rng: Generator) -> Array:
    """Pair the first half with the second (Deb and Agrawal, 1995). Children may leave the box.

    Two crossed genes keep their mean, and their gap is multiplied by a spread that is usually near 1.
    """
    (runs, size, variables), children = points.shape, points.copy()
    half = size // 2
    rates = np.broadcast_to(rate, (runs, half))
    for run, m in np.ndindex(runs, half):
        if rng.random() >= rates[run, m]:
            continue
        for k in range(variables):
            coin, mother, father = rng.random(), points[run, m, k], points[run, m + half, k]
            if coin < 0.5 and mother != father:
                u = rng.random()
                spread = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (index + 1))
                if coin < 0.25:  # the children swap this gene
                    spread = -spread
                middle, reach = mother / 2 + father / 2, spread * (mother / 2 - father / 2)
                children[run, m, k], children[run, m + half, k] = middle + reach, middle - reach
    return children


@kernel
def polynomial_mutation(
    points: Array, rate: float | Array, share: float, index: float, lower: Array, upper: Array, rng: Generator
) -> Array:
    """In a `share` of the points, move each gene with probability `rate`, mostly by little (Deb and Goyal, 1996)."""
    (runs, size, variables), rates, children = points.shape, np.broadcast_to(rate, points.shape), points.copy()
    lower, upper = np.broadcast_to(lower, (variables,)), np.broadcast_to(upper, (variables,))
    for run, i in np.ndindex(runs, size):
        if rng.random() >= share:
            continue
        for k in range(variables):
            if rng.random() < rates[run, i, k] and upper[k] > lower[k]:
                gene, side, u = points[run, i, k], upper[k] - lower[k], 2 * rng.random()
                direction, room = -1, (gene - lower[k]) / side
                if u > 1:
                    direction, room, u = 1, (upper[k] - gene) / side, 2 - u
                step = 1 - (u + (1 - u) * (1 - room) ** (index + 1)) ** (1 / (index + 1))  # at most `room`
                children[run, i, k] += direction * step * side
    return children
