"""Crossover and mutation of real-coded populations, shaped (runs, size, variables)."""

import numpy as np
from numpy.random import Generator

from gacore.compiled import any_batch, kernel
from gacore.ga.encodings import to_box
from gacore.problem import Array


@kernel
def arithmetic_crossover(points: Array, rate: float | Array, theta: float | Array | None, rng: Generator) -> Array:
    """Pair the first half with the second; with probability `rate`, each moves `theta` of the way to its mate.

    Without `theta`, each pair draws its own. Rounding can push a child just past a bound.
    """
    (runs, size, variables), children = points.shape, points.copy()
    half = size // 2
    rates = np.broadcast_to(rate, (runs, half))
    if theta is not None:
        thetas = np.broadcast_to(theta, (runs, half))
    for run, m in np.ndindex(runs, half):
        share = (rng.random() < rates[run, m]) * (rng.random() if theta is None else thetas[run, m])
        for k in range(variables):
            move = share * (points[run, m, k] - points[run, m + half, k])
            children[run, m, k] -= move  # chaos paper, eq. 1
            children[run, m + half, k] += move  # eq. 2, with the plus that keeps the child between its parents
    return children


@any_batch(rate_per_gene=True)
@kernel
def creep_mutation(points: Array, rate: float | Array, reach: Array, symmetric: bool, rng: Generator) -> Array:
    """With probability `rate`, move a gene by up to `reach`: either way, or only down. It may leave the box."""
    (runs, size, variables), rates, children = points.shape, np.broadcast_to(rate, points.shape), points.copy()
    reach = np.broadcast_to(reach, (variables,))
    for run, k in np.ndindex(runs, variables):
        for i in range(size):
            if rng.random() < rates[run, i, k]:
                children[run, i, k] -= reach[k] * (2 * rng.random() - 1 if symmetric else rng.random())  # chaos, eq. 3
    return children


def uniform_mutation(points: Array, rate: float | Array, lower: Array, upper: Array, rng: Generator) -> Array:
    """With probability `rate`, draw a gene anew from its whole range."""
    return np.where(rng.random(points.shape) < rate, to_box(rng.random(points.shape), lower, upper), points)
