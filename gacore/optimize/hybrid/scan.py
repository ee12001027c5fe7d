"""A global search along one axis at a time, which hops between valleys.

It samples the intervals that most easily hide a new best (STEP, by Swarzberg, Seront and Bersini, 1994), and takes a
parabola's lowest point where that promises one (as in Brent-STEP, by Baudiš and Pošík, 2015).
"""

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel
from gacore.optimize.hybrid.searches import Chart, Found, Search
from gacore.problem import Array

_FIRST_BATCH, _LATER_BATCHES = 12, 6


def scan(chart: Chart, start: Found, points: int, rng: Generator) -> Search[Found]:
    """Try so many `points` along each axis in turn, and move to the best."""
    x, cost, first = start.place, start.cost, min(_FIRST_BATCH, points)
    for k in rng.permutation(np.flatnonzero(chart.sides > 0)):
        at, costs = x[k : k + 1], np.array([cost])
        is_few = chart.levels[k] <= min(2 * first, points)  # then each whole number is tried once
        count, most = (chart.levels[k], 0) if is_few else (first, min(points, 0.6 * chart.levels[k]))
        new = chart.lower[k] + chart.sides[k] * (np.arange(count) + (0.5 if is_few else rng.random())) / count
        while len(new):
            places = np.empty((len(new), len(x)))
            places[:], places[:, k] = x, new
            at, costs = np.concatenate([at, new]), np.concatenate([costs, (yield chart.to_box(places))])
            order = at.argsort()
            at, costs = at[order], costs[order]
            new = _promising(at, costs, min(_LATER_BATCHES, max(int(most) + 1 - len(at), 0)))
        if costs.min() < cost:
            x, cost = x.copy(), costs.min()
            x[k] = at[costs.argmin()]
    return Found(x, cost, chart.axes(1e-3))


def _promising(at: Array, costs: Array, count: int) -> Array:
    """Where to look next for a cost a little below the best."""
    ordered = np.sort(costs)
    goal = ordered[0] - 1e-4 * (ordered[(ordered.searchsorted(np.inf) - 1) // 2] - ordered[0])
    ease, where = _intervals(at, costs - goal)
    return where[np.argsort(-ease, kind="stable")[:count]]


@kernel
def _intervals(at: Array, height: Array) -> Array:
    """For each interval, how easily a parabola through its ends could dip to the goal, and where to sample it."""
    intervals = np.zeros((2, len(at) - 1))
    ease, where = intervals[0], intervals[1]
    for i in range(len(at) - 1):
        where[i] = (at[i] + at[i + 1]) / 2
        if height[i] + height[i + 1] > 0:
            ease[i] = (at[i + 1] - at[i]) / (np.sqrt(height[i]) + np.sqrt(height[i + 1]))
    for i in range(1, len(at) - 1):
        if height[i] < height[i - 1] and height[i] < height[i + 1]:
            left = (height[i] - height[i - 1]) / (at[i] - at[i - 1])
            right = (height[i + 1] - height[i]) / (at[i + 1] - at[i])
            bend = (right - left) / (at[i + 1] - at[i - 1])
            shift = -(left + bend * (at[i] - at[i - 1])) / (2 * bend)
            if height[i] - bend * shift**2 < 0:
                j = i if shift > 0 else i - 1
                where[j], ease[j] = at[i] + shift, np.inf
    return intervals
