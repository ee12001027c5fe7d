"""Who breeds and who survives. Costs and weights have shape (runs, size)."""

import functools
from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.problem import Array

Scaling = Literal["window", "clip", "signed", "reciprocal"]
_first_places = functools.lru_cache(8)(lambda runs, size, n: np.arange(0, runs * size, size)[:, None].repeat(n, axis=1))


def pick(population: Array, chosen: Array) -> Array:
    """The individuals `chosen` (runs, n) out of each run's `population` (runs, size, ...)."""
    runs, size = population.shape[:2]
    everyone = population.reshape(runs * size, *population.shape[2:])
    return everyone.take(chosen + _first_places(runs, size, chosen.shape[-1]), axis=0)


@kernel
def fitness(cost: Array, scaling: Scaling = "window") -> Array:
    """Selection weights from 0 to 1, with 1 for each run's favourite. With f = -cost, they are proportional to

    - "window": f - min f, whatever the sign or size of the values;
    - "clip": f itself, with negative values counted as 0;
    - "signed": f / sum(f) taken literally, which favours the *worst* when the values are negative;
    - "reciprocal": 1 / (1 + max f - f).

    A population with nothing to tell its members apart gets equal weights, and an infinite cost gets 0.
    """
    (runs, size), weights = cost.shape, np.empty(cost.shape)
    window, clip, signed = scaling == "window", scaling == "clip", scaling == "signed"

    def merit(c: float, best: float, worst: float, total: float) -> float:  # the halves keep a huge range finite
        return worst / 2 - c / 2 if window else -c if clip else c / total if signed else 1 / (1 + (c - best))

    for run in range(runs):
        best, worst, total, failures = np.inf, -np.inf, 0.0, size
        for i in range(size):
            c = cost[run, i]
            if c < np.inf:
                best, worst, total, failures = min(best, c), max(worst, c), total + c, failures - 1
        top = max(merit(best, best, worst, total), merit(worst, best, worst, total))
        least = 1e-6 if window and failures else 0.0  # the worst real value stays ahead of NaN
        for i in range(size):
            weight = max(merit(cost[run, i], best, worst, total) / top, least) if 0 < top < np.inf else 1.0
            weights[run, i] = weight if cost[run, i] < np.inf else failures == size
    return weights


@kernel
def roulette(weights: Array, count: int, rng: Generator) -> Array:
    """Draw `count` individuals per run, each with probability u_i / sum(u)."""
    runs, size = weights.shape
    chosen, wheel, pointers = np.zeros((runs, count), np.uint64), np.empty(size), np.empty(count)
    for run in range(runs):
        total = 0.0
        for i in range(size):  # individual i's stretch of the wheel starts where the last one ended
            wheel[i], total = total, total + weights[run, i]
        require(total > 0, "The weights of a run must have a positive sum.")
        for draw in range(count):
            pointers[draw] = rng.random() * total
        candidates = size
        while candidates > 1:  # find each pointer's stretch by bisection
            for draw in range(count):
                middle = chosen[run, draw] + np.uint64(candidates // 2)
                chosen[run, draw] = middle if wheel[middle] <= pointers[draw] else chosen[run, draw]
            candidates -= candidates // 2
    return chosen.view(np.int64)


@kernel
def tournament(cost: Array, count: int, entrants: int, rng: Generator) -> Array:
    """Draw `count` individuals per run, each the best of `entrants` random ones."""
    runs, size = cost.shape
    require(size > 0, "A tournament needs a population.")
    winners = np.zeros((runs, count), np.int64)
    for run in range(runs):
        for entrant in range(entrants):
            for draw in range(count):
                rival, winner = rng.integers(size), winners[run, draw]
                winners[run, draw] += (rival - winner) * ((entrant == 0) | (cost[run, rival] < cost[run, winner]))
    return winners


def shuffled(runs: int, size: int, rng: Generator) -> Array:
    """Everyone once, in an order of each run's own."""
    return rng.permuted(np.tile(np.arange(size), (runs, 1)), axis=1)


@kernel
def keep_best(parents: Array, parent_cost: Array, children: Array, cost: Array) -> None:
    """Elitism, in place: where no child matches the best parent, that parent replaces the worst child."""
    require(parents.shape[:2] == parent_cost.shape and children.shape[:2] == cost.shape, "Each needs one cost.")
    require(len(parents) == len(children) and parents.shape[2:] == children.shape[2:], "They must be of one kind.")
    for run in range(len(cost)):
        best, has_match = parent_cost[run].argmin(), False
        for child_cost in cost[run]:
            has_match |= child_cost <= parent_cost[run, best]
        if not has_match:
            worst = cost[run].argmax()
            cost[run, worst] = parent_cost[run, best]
            for gene in np.ndindex(children.shape[2:]):
                children[(run, worst) + gene] = parents[(run, best) + gene]


def best_of(population: Array, cost: Array) -> tuple[Array, Array]:
    """Each row's best individual and its cost."""
    best = cost.argmin(axis=1) + np.arange(0, cost.size, cost.shape[1])
    return population.reshape(cost.size, *population.shape[2:]).take(best, axis=0), cost.take(best)
