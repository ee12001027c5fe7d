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
    """Offspring are `mean + z @ axes`, for normal `z`. The names and the equation numbers are the tutorial's."""

    def __init__(self, mean: Array, axes: Array, size: int) -> None:
        n = len(mean)
        self.mean, self.axes, self.p_sigma, self.p_c = mean, axes, np.zeros(n), np.zeros(n)
        w = np.log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # eq. 49
        positive, negative = np.maximum(w, 0), np.minimum(w, 0)
        self.w_positive, negative = positive / positive.sum(), negative / -negative.sum()
        self.mu_eff = mu_eff = 1 / (self.w_positive @ self.w_positive)
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # eq. 55
        self.d_sigma = 1 + 2 * max(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma  # eq. 55
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # eq. 56
        self.c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        # The tutorial has 2 in place of both 2.6 and 1.75.
        self.c_mu = c_mu = min(1 - c_1, 2.6 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        alphas = 1 + c_1 / c_mu, 1 + 2 / (negative @ negative) / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu)
        self.w_negative = negative * min(alphas)  # eqs. 50 to 53
        self.chi_n = np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))  # the expected length of a `z`

    def learn(self, z: Array) -> None:
        """From the offspring's `z`, best first: move, stretch along good ones, shrink along bad ones, and rescale."""
        n, c_sigma, c_c = len(self.mean), self.c_sigma, self.c_c
        z_w = self.w_positive @ z  # eq. 41
        self.mean = self.mean + z_w @ self.axes
        self.p_sigma = (1 - c_sigma) * self.p_sigma + np.sqrt(c_sigma * (2 - c_sigma) * self.mu_eff) * z_w
        length = np.sqrt(self.p_sigma @ self.p_sigma) / self.chi_n
        h_sigma = length < 1.4 + 2 / (n + 1)
        self.p_c = (1 - c_c) * self.p_c + h_sigma * np.sqrt(c_c * (2 - c_c) * self.mu_eff) * z_w  # eq. 45
        weights = self.c_mu * (self.w_positive + self.w_negative * n / np.einsum("ni,ni->n", z, z))  # eq. 46
        # Eq. 47 for the axes, which are a square root of the covariance: hence the halves.
        change = (z.T * weights) @ (z @ self.axes) + np.outer(self.c_1 * self.p_c, self.p_c @ self.axes)
        kept = 1 - (self.c_1 + self.c_mu * (1 + self.w_negative.sum())) / 2
        self.axes = (kept * self.axes + change / 2) * np.exp(min(1, c_sigma / self.d_sigma * (length - 1)))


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
