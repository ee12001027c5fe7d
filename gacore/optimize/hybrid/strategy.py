"""An evolution strategy that learns the shape of its mutations, and so sees the trend beneath ripples and noise.

The weights and rates are those of CMA-ES (Hansen, "The CMA Evolution Strategy: A Tutorial", 2016). The axes are updated
directly, with no matrix to decompose (Beyer and Sendhoff's MA-ES, 2017), and offspring come in mirrored pairs.
"""

import numpy as np
from numpy.random import Generator

from gacore.optimize.hybrid.descent import descend
from gacore.optimize.hybrid.searches import Chart, Found, Search
from gacore.problem import Array

_WIDEST = 0.4  # of a side
_GRAIN = 0.25  # the least spread of a whole number


class Mutations:
    """Offspring are `mean + z @ axes`, for normal `z`."""

    def __init__(self, mean: Array, axes: Array, size: int) -> None:
        dim, ranks = len(mean), np.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        self.mean, self.axes, self.path, self.trail = mean, axes, np.zeros(dim), np.zeros(dim)
        good, bad = np.maximum(ranks, 0), np.minimum(ranks, 0)
        self.good, bad = good / good.sum(), bad / -bad.sum()
        self.parents = parents = 1 / (self.good @ self.good)
        self.c1 = c1 = 2 / ((dim + 1.3) ** 2 + parents)
        self.cmu = cmu = min(1 - c1, 2.6 * (parents - 1.75 + 1 / parents) / ((dim + 2) ** 2 + parents))  # usually 2
        self.bad = bad * min(1 + c1 / cmu, 1 + 2 / (bad @ bad) / (parents + 2), (1 - c1 - cmu) / (dim * cmu))
        self.cs, self.cc = (parents + 2) / (dim + parents + 5), (4 + parents / dim) / (dim + 4 + 2 * parents / dim)
        self.damping = 1 + 2 * max(0, np.sqrt((parents - 1) / (dim + 1)) - 1) + self.cs
        self.typical_length = np.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))

    def learn(self, z: Array) -> None:
        """From the offspring's `z`, best first: move, stretch along good ones, shrink along bad ones, and rescale."""
        dim, cs, cc, move = len(self.mean), self.cs, self.cc, self.good @ z
        self.mean = self.mean + move @ self.axes
        self.path = (1 - cs) * self.path + np.sqrt(cs * (2 - cs) * self.parents) * move
        length = np.sqrt(self.path @ self.path) / self.typical_length
        is_steady = length < 1.4 + 2 / (dim + 1)
        self.trail = (1 - cc) * self.trail + is_steady * np.sqrt(cc * (2 - cc) * self.parents) * move
        weights = self.cmu * (self.good + self.bad * dim / np.einsum("ni,ni->n", z, z))
        change = (z.T * weights) @ (z @ self.axes) + np.outer(self.c1 * self.trail, self.trail @ self.axes)
        kept = 1 - (self.c1 + self.cmu * (1 + self.bad.sum())) / 2
        self.axes = (kept * self.axes + change / 2) * np.exp(min(1, cs / self.damping * (length - 1)))


def evolve(
    chart: Chart,
    mean: Array,
    axes: Array,
    size: int,
    to_beat: float | None,
    sounding: int,
    rng: Generator,
    finest: float = 0,
) -> Search[Found]:
    """Breed until the population has settled, or lies too far above `to_beat`, if that is given.

    Whenever its costs have drawn much closer, a descent of `sounding` iterations per variable looks ahead. Two that
    agree have found where it is heading, which saves the long approach. With `finest`, a share of the sides, it ends
    once every variable's spread is that small, or as small as a whole number's may be.
    """
    mutations, best, medians = Mutations(mean, axes, size), Found(mean, np.inf, axes), []
    patience, due, last_floor = int(10 + 30 * chart.dim / size), np.nan, np.inf
    while True:
        z = rng.standard_normal((size // 2, chart.dim))
        z = np.concatenate([z, -z])
        places = mutations.mean + z @ mutations.axes
        costs = yield chart.to_box(places)
        order = costs.argsort(kind="stable")
        leader, costs = places[order[0]], costs[order]
        mutations.learn(z[order])
        medians.append(costs[size // 2])
        if len(medians) % 4 == 0:
            mutations.axes *= np.minimum(1, _WIDEST / chart.spread(mutations.axes))
        if finest:
            least, shares = _GRAIN / chart.levels, chart.spread(mutations.axes)
            mutations.axes *= np.where(chart.sides > 0, np.maximum(1, least / shares), 1)
            if (shares <= np.maximum(1.2 * least, finest)).all():
                break
        if costs[0] < best.cost:
            best = Found(leader, costs[0], axes)
        spread, rival = medians[-1] - costs[0], np.inf if to_beat is None else min(best.cost, to_beat)
        due = due if due < np.inf else spread / 10
        if spread < due and sounding:
            start, due = Found(leader, costs[0], 0.3 * mutations.axes), spread / 100
            floor = yield from descend(chart, start, sounding * chart.dim + 3, rival)
            best = floor if floor.cost < best.cost else best
            if abs(floor.cost - last_floor) < min(1e-3 * spread, 0.1 * (costs[0] - floor.cost)):
                break
            last_floor = floor.cost
        if _is_over(medians, costs, rival, patience):
            break
    return best._replace(axes=mutations.axes)


def _is_over(medians: list[float], costs: Array, to_beat: float, patience: int) -> bool:
    age, recent = len(medians), max(medians[-patience // 2 :]) - costs[0]
    is_flat = age > 3 and costs[3 * len(costs) // 4] == costs[0] and medians[-3] == medians[-1]
    if is_flat or not recent > 1e-13 * abs(costs[0]) or (age > 5 and costs[0] - to_beat > 2 * recent):
        return True
    if age <= 3 * patience or age % 5:
        return False
    return bool(np.median(medians[-patience:]) >= np.median(medians[-3 * patience : -2 * patience]))
