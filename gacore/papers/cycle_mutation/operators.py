"""The mutation schedules, the new selection and the elite set."""

from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.problem import Array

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
def ranking(values: Array, count: int) -> Array:
    """The places of the `count` lowest values, lowest first; of equal values, the earlier."""
    order = np.zeros(min(count, len(values)), np.int64)
    for i in range(len(values)):  # an insertion sort that drops whatever falls off the end
        rank = min(i, len(order))
        while rank > 0 and values[i] < values[order[rank - 1]]:
            if rank < len(order):
                order[rank] = order[rank - 1]
            rank -= 1
        if rank < len(order):
            order[rank] = i
    return order


@kernel
def ranked_scan(cost: Array, weights: Array, count: int, acceptance: float, rng: Generator) -> Array:
    """Walk down the population from the best and stop at the first individual who is accepted."""
    runs, size = cost.shape
    require(weights.shape == cost.shape and size > 0, "There must be individuals, each with a cost and a weight.")
    chosen, luck = np.zeros((runs, count), np.int64), np.empty(count)
    for run in range(runs):
        all_refused, least_luck = 1.0, 1.0
        for i in range(size):
            all_refused *= 1 - acceptance * weights[run, i]
        for walk in range(count):  # one that passed everyone would start over, so no luck is that bad
            luck[walk] = 1 - rng.random() * (1 - all_refused)
            least_luck = min(least_luck, luck[walk])
        order, gets_here = ranking(cost[run], 6), 1.0  # few walks need more ranks
        for rank in range(size):
            if rank == len(order):
                order = ranking(cost[run], size)
            candidate = order[rank]
            for walk in range(count):
                chosen[run, walk] = candidate if luck[walk] <= gets_here else chosen[run, walk]
            gets_here *= 1 - acceptance * weights[run, candidate]  # eq. 6: accepted with 0.7 u / u_max
            if gets_here < least_luck:
                break
    return chosen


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
