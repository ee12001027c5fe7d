"""Who breeds and who survives. Costs and weights have shape (runs, size)."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.problems import Array

Scaling = Literal["window", "clip", "signed", "reciprocal"]


def pick(population: Array, chosen: Array) -> Array:
    """The individuals `chosen` (runs, n) out of each run's `population` (runs, size, ...)."""
    runs, size = population.shape[:2]
    everyone = population.reshape(runs * size, *population.shape[2:])
    return everyone.take(chosen + np.arange(0, runs * size, size)[:, None], axis=0)


def fitness(cost: Array, scaling: Scaling = "window") -> Array:
    """Selection weights from 0 to 1, with 1 for each run's favourite. With f = -cost, they are proportional to

    - "window": f - min f, whatever the sign or size of the values;
    - "clip": f itself, with negative values counted as 0;
    - "signed": f / sum(f) taken literally, which favours the *worst* when the values are negative;
    - "reciprocal": 1 / (1 + max f - f).

    A population with nothing to tell its members apart gets equal weights, and an infinite cost gets 0.
    """
    runs = np.arange(len(cost))
    best = cost[runs, cost.argmin(axis=1)][:, None]  # faster than min() along a short axis
    with np.errstate(all="ignore"):
        if scaling == "window":
            worst = cost[runs, cost.argmax(axis=1)][:, None]
            weights, scale = worst - cost, worst - best
        elif scaling == "clip":
            weights, scale = np.maximum(-cost, 0), -best
        elif scaling == "signed":
            weights = np.maximum(cost / cost.sum(axis=1, keepdims=True), 0)
            scale = weights.max(axis=1, keepdims=True)
        else:
            weights, scale = 1 / (1 + (cost - best)), np.where(best < np.inf, 1.0, 0.0)
        weights /= scale
        awkward = np.flatnonzero(~((scale > 0) & (scale < np.inf)))
        if len(awkward):
            weights[awkward] = _awkward_fitness(cost[awkward], graded=scaling == "window")
    return weights


def _awkward_fitness(cost: Array, graded: bool) -> Array:
    """Weights for populations that are flat, hold infinite costs, or span more than a float can."""
    finite = np.isfinite(cost)
    scaled = cost / np.abs(cost).max(axis=1, keepdims=True, where=finite, initial=0)
    worst = scaled.max(axis=1, keepdims=True, where=finite, initial=-np.inf)
    spread = worst - scaled.min(axis=1, keepdims=True)
    weights = np.where(graded & (spread > 0), (worst - scaled) / spread, 1)
    # The floor keeps the worst real value ahead of NaN.
    return np.where(finite, np.maximum(weights, 1e-6), ~finite.any(axis=1, keepdims=True))


def roulette(weights: Array, count: int, rng: Generator) -> Array:
    """Draw `count` individuals per run, each with probability u_i / sum(u). Weights lie in [0, 1]."""
    runs, size = weights.shape
    first = np.arange(0, runs * size, size).repeat(count)
    if len(first) <= _FEW_DRAWS or weights.mean() < 0.25:
        return (_spin(weights, first, rng) - first).reshape(runs, count)
    # Proposing an individual and accepting it with its weight is roulette too, and several times faster
    # than a search while most proposals pass. The wheel settles the draws that are left.
    chosen, refused = _propose(weights, first, rng)
    tried = len(first)
    while _FEW_DRAWS < len(refused) < 0.75 * tried:
        tried = len(refused)
        chosen[refused], again = _propose(weights, first.take(refused), rng)
        refused = refused.take(again)
    chosen[refused] = _spin(weights, first[refused], rng) - first[refused]
    return chosen.reshape(runs, count)


_FEW_DRAWS = 400


def _propose(weights: Array, first: Array, rng: Generator) -> tuple[Array, Array]:
    draw = rng.random(len(first))
    draw *= weights.shape[1]
    proposed = draw.astype(np.intp)
    draw -= proposed  # the fractional part is a second, independent uniform number
    return proposed, np.flatnonzero(draw >= weights.take(first + proposed))


def _spin(weights: Array, first: Array, rng: Generator) -> Array:
    """One long wheel for all runs. Whole numbers keep rounding from sending a draw into another run."""
    edges = np.zeros(weights.size + 1, np.int64)
    (weights * 2.0**32).astype(np.int64).cumsum(out=edges[1:])
    start, end = edges[first], edges[first + weights.shape[1]]
    draw = start + (rng.random(len(first)) * (end - start)).astype(np.int64)
    return edges[1:].searchsorted(draw, side="right")


def ranked_scan(cost: Array, weights: Array, count: int, acceptance: float, rng: Generator) -> Array:
    """Walk down the population from the best and stop at the first individual who is accepted."""
    ranking = np.argsort(cost, axis=1, kind="stable")
    accept = acceptance * pick(weights, ranking)  # eq. 6: 0.7 u / u_max
    stops_here = accept.copy()
    stops_here[:, 1:] *= np.cumprod(1 - accept[:, :-1], axis=1)  # everyone above was refused
    # A walk that reaches the end starts over, which only rescales these chances.
    return pick(ranking, roulette(stops_here / stops_here.max(axis=1, keepdims=True), count, rng))


def tournament(cost: Array, count: int, entrants: int, rng: Generator) -> Array:
    """Draw `count` individuals per run, each the best of `entrants` random ones."""
    runs, size = cost.shape
    winner = rng.integers(size, size=(runs, count))
    for _ in range(entrants - 1):
        rival = rng.integers(size, size=(runs, count))
        winner = np.where(pick(cost, rival) < pick(cost, winner), rival, winner)
    return winner


def shuffled(runs: int, size: int, rng: Generator) -> Array:
    """Everyone once, in an order of each run's own."""
    return rng.permuted(np.tile(np.arange(size), (runs, 1)), axis=1)


def keep_best(parents: Array, parent_cost: Array, children: Array, cost: Array) -> None:
    """Elitism, in place: where no child matches the best parent, that parent replaces the worst child."""
    runs = np.arange(len(cost))
    best = parent_cost.argmin(axis=1)
    lost = np.flatnonzero(parent_cost[runs, best] < cost[runs, cost.argmin(axis=1)])
    best, worst = best[lost], cost.argmax(axis=1)[lost]
    children[lost, worst], cost[lost, worst] = parents[lost, best], parent_cost[lost, best]


def best_of(population: Array, cost: Array) -> tuple[Array, Array]:
    """Each row's best individual and its cost."""
    rows, best = np.arange(len(cost)), cost.argmin(axis=1)
    return population[rows, best], cost[rows, best]
