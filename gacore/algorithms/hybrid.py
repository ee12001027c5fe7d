"""The hybrid. It is ours, not a paper's: a combination of the papers' operators.

>>> import gacore
>>> gacore.minimize(lambda x: (x[0] - 1) ** 2 + 1e6 * (x[1] - x[0]) ** 2, [(-5, 5)] * 2, seed=0).fun < 1e-10
True

The defaults were tuned on BBOB instances 1-5. The comparison notebook reports on other instances.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.random import Generator

from gacore.algorithms.base import Algorithm, method
from gacore.encodings import grid_step, to_box, to_fractions
from gacore.evaluator import Evaluator
from gacore.operators.coordinate_search import coordinate_search
from gacore.operators.good_points import box_around, good_points
from gacore.operators.real import arithmetic_crossover
from gacore.operators.selection import best_of, pick, shuffled, tournament
from gacore.operators.trust_region import TrustRegion
from gacore.problems import Array
from gacore.settings import Count, Fraction, Natural, PopulationSize, Range
from gacore.state import State

# No memory and no extra steps, a radius that grows back readily, and differences fine enough for narrow valleys.
_DESCENT = TrustRegion(
    memory=0,
    steepest=False,
    conjugate=False,
    learn_from_failures=True,
    radius=1,
    accept_ratio=0,
    expand_ratio=0.3,
    shrink=0.5,
    expand=2,
    tolerance=0,
    difference=1e-9,
)
_SCANNED_SIZES = (2, 0.4, 0.1)  # shares of a variable's range around the best point; 2 covers all of it
_GRID = 2**32
_LARGEST_POPULATION = 1000


@method("hybrid")
@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """Each generation fields three challengers: from a shrinking box, from restarts and from a real-coded GA.

    Whatever beats the best point so far is polished by the trust region and along the axes.
    """

    long_generations = True

    generations: Count = 4
    population_size: PopulationSize = 24  # good points per box
    growth: Annotated[float, Range(1)] = 1.3  # of the shrinking box's population, per generation
    compression: bool = True
    volume_factor: Annotated[float, Range(0, 0.99, above=True)] = 0.6  # what is left of the box after each step
    smallest_box: Fraction = 1e-6
    restarts: Natural = 8  # short descents per generation
    breeders: Natural = 20  # the GA's population per variable; 0 switches it off
    descent_length: Natural = 60  # iterations per variable in a full descent; 0 switches the trust region off
    scan_points: Natural = 60  # per variable and size, and fewer below 4 variables; 0 switches the scans off
    sweep: bool = True  # the acceleration operator

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = State(x=np.tile(evaluate.lower, (evaluate.runs, 1)), cost=np.full(evaluate.runs, np.inf))
        points = self.lay_out(self.population_size, evaluate.lower, evaluate.upper, evaluate, rng)
        self.challenge(state, *best_of(points, evaluate(points)), evaluate, rng)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        challengers = [self.compress] * self.compression + [self.restart]
        if self.breeders:  # the GA is the strongest of the three in few variables, and the slowest in many
            challengers.insert(0 if evaluate.dim <= 3 else len(challengers), self.breed)
        for challenger in challengers:
            if evaluate.remaining.any():
                self.challenge(state, *challenger(state.cost, evaluate, rng), evaluate, rng)

    def lay_out(self, count: int, lower: Array, upper: Array, evaluate: Evaluator, rng: Generator) -> Array:
        """A random stretch of the good-point sequence in each run's box."""
        fractions = good_points(count, lower.shape[-1], "exponential", rng.integers(2**20, size=evaluate.runs))
        return to_box(fractions, lower[..., None, :], upper[..., None, :])

    def compress(self, to_beat: Array, evaluate: Evaluator, rng: Generator) -> tuple[Array, Array]:
        """Shrink a box around the weighted mean of its best quarter, which averages small valleys away."""
        grown = np.minimum(self.population_size * np.power(self.growth, evaluate.generation - 1), _LARGEST_POPULATION)
        count = max(int(grown), self.population_size)
        weights = np.log((count // 4 + 1.5) / np.arange(1, count // 4 + 2))
        x, cost = np.tile(evaluate.lower, (evaluate.runs, 1)), np.full(evaluate.runs, np.inf)
        lower, upper, size, going = evaluate.lower, evaluate.upper, np.array(1.0), np.ones(evaluate.runs, bool)
        while size >= self.smallest_box and going.any():
            points = self.lay_out(count, lower, upper, evaluate, rng)
            costs = evaluate(points, going[:, None])
            ranking = np.argsort(costs, axis=1, kind="stable")
            x, cost = _better((x, cost), best_of(points, costs))
            going &= _promising(pick(costs, ranking), to_beat)
            centre = (pick(points, ranking[:, : len(weights)]) * (weights / weights.sum())[:, None]).sum(axis=1)
            size = size * self.volume_factor ** (1 / evaluate.dim)
            lower, upper = box_around(centre.clip(evaluate.lower, evaluate.upper), size, evaluate.lower, evaluate.upper)
        return x, cost

    def restart(self, to_beat: Array, evaluate: Evaluator, rng: Generator) -> tuple[Array, Array]:
        """The best of several short descents, each from the best of its own good points."""
        starts, size, dim = max(self.restarts, 1), self.population_size // 2, evaluate.dim
        points = self.lay_out(starts * size, evaluate.lower, evaluate.upper, evaluate, rng)
        x, cost = best_of(points.reshape(-1, size, dim), evaluate(points).reshape(-1, size))
        if self.restarts and self.descent_length:
            x, cost = _DESCENT.descend(x, cost, np.arange(evaluate.runs).repeat(starts), 2 * dim, evaluate)
        return best_of(x.reshape(-1, starts, dim), cost.reshape(-1, starts))

    def breed(self, to_beat: Array, evaluate: Evaluator, rng: Generator) -> tuple[Array, Array]:
        """Arithmetic crossover that may overshoot keeps the population's shape, so it follows slanted valleys."""
        size = 2 * min(self.breeders * evaluate.dim // 2 + 1, _LARGEST_POPULATION // 2)
        x = self.lay_out(size, evaluate.lower, evaluate.upper, evaluate, rng)
        cost, idle, going = evaluate(x), np.zeros(evaluate.runs), np.ones(evaluate.runs, bool)
        while going.any():
            children = pick(x, tournament(cost, size, 3, rng))
            for _ in range(3):  # with new mates each time, so that a child has many parents
                children = arithmetic_crossover(children, 1, rng.uniform(-0.8, 0.5, (evaluate.runs, size // 2)), rng)
                children = pick(children, shuffled(evaluate.runs, size, rng))
            children = children.clip(evaluate.lower, evaluate.upper)
            child_cost = evaluate(children, going[:, None])
            idle = (idle + 1) * (child_cost.min(axis=1) >= cost.min(axis=1))
            x, cost = np.concatenate([x, children], axis=1), np.concatenate([cost, child_cost], axis=1)
            survivors = np.argsort(cost, axis=1, kind="stable")[:, :size]
            x, cost = pick(x, survivors), pick(cost, survivors)
            wide = np.ptp(x[:, : size // 2], axis=1) > self.smallest_box * (evaluate.upper - evaluate.lower)
            going &= _promising(cost, to_beat) & (idle < 10) & wide.any(axis=1)
        return best_of(x, cost)

    def challenge(self, state: State, x: Array, cost: Array, evaluate: Evaluator, rng: Generator) -> None:
        """In the runs where `x` is a new best, descend from it, and again whenever a scan finds a lower valley."""
        rows = np.flatnonzero(cost < state.cost)
        x, cost = x[rows], cost[rows]
        while len(rows):
            with evaluate.only(rows):
                if self.descent_length:
                    owner, iterations = np.arange(len(rows)), self.descent_length * evaluate.dim
                    x, cost = _DESCENT.descend(x, cost, owner, iterations, evaluate)
                if self.sweep:
                    x, cost = self.accelerate(x, cost, evaluate)
                state.x[rows], state.cost[rows] = x, cost
                x, cost = self.scan(x, cost, evaluate, rng)
            lower = cost < state.cost[rows]
            rows, x, cost = rows[lower], x[lower], cost[lower]

    def accelerate(self, x: Array, cost: Array, evaluate: Evaluator) -> tuple[Array, Array]:
        """One coordinate sweep, which needs no gradient and so copes with kinks."""
        lower, step = evaluate.lower, grid_step(evaluate.lower, evaluate.upper, _GRID)
        codes = np.rint(to_fractions(x, lower, evaluate.upper) * _GRID)
        codes, found = coordinate_search(
            codes, cost, lambda trials, rows: evaluate.scattered(trials * step + lower, rows), _GRID // 100, _GRID
        )
        return _better((x, cost), (codes * step + lower, found))

    def scan(self, x: Array, cost: Array, evaluate: Evaluator, rng: Generator) -> tuple[Array, Array]:
        """Good points along one axis at a time, to hop between valleys."""
        count = -(-self.scan_points * min(evaluate.dim, 4) // 4)
        for variable in range(evaluate.dim if count else 0):
            axis = slice(variable, variable + 1)
            for size in _SCANNED_SIZES:
                lower, upper = box_around(x, np.array(size), evaluate.lower, evaluate.upper)
                points = x[:, None].repeat(count, axis=1)
                points[..., axis] = self.lay_out(count, lower[:, axis], upper[:, axis], evaluate, rng)
                x, cost = _better((x, cost), best_of(points, evaluate(points)))
        return x, cost

    def footprint(self, dim: int) -> int:
        restarts = max(self.restarts, 1) * (self.population_size + 2 * dim)
        return max(2 * _LARGEST_POPULATION, restarts, self.scan_points) * dim


def _promising(sorted_cost: Array, to_beat: Array) -> Array:
    """False for a population that has gone flat, or has settled too far above the best point to overtake it."""
    best, spread = sorted_cost[:, 0], sorted_cost[:, sorted_cost.shape[1] // 2] - sorted_cost[:, 0]
    return (spread > 0) & (best - to_beat < 2 * spread)


def _better(old: tuple[Array, Array], new: tuple[Array, Array]) -> tuple[Array, Array]:
    """Run by run, the better of two (point, cost) pairs."""
    return np.where((new[1] < old[1])[:, None], new[0], old[0]), np.minimum(old[1], new[1])
