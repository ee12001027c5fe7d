"""Crossover and mutation of real-coded populations, shaped (runs, size, variables)."""

import numpy as np
from numpy.random import Generator

from gacore.encodings import to_box
from gacore.problems import Array


def arithmetic_crossover(points: Array, rate: float | Array, theta: float | Array | None, rng: Generator) -> Array:
    """Pair the first half with the second; with probability `rate`, each moves `theta` of the way to its mate.

    Without `theta`, each pair draws its own. Rounding can push a child just past a bound.
    """
    runs, half = len(points), points.shape[1] // 2
    share = (rng.random((runs, half)) < rate) * (rng.random((runs, half)) if theta is None else theta)
    move = share[..., None] * (points[:, :half] - points[:, half : 2 * half])
    children = points.copy()
    children[:, :half] -= move  # chaos paper, eq. 1
    children[:, half : 2 * half] += move  # eq. 2, with the plus that keeps the child between its parents
    return children


def creep_mutation(points: Array, rate: float | Array, reach: Array, symmetric: bool, rng: Generator) -> Array:
    """With probability `rate`, move a gene by up to `reach`: either way, or only down. It may leave the box."""
    genes = np.flatnonzero(rng.random(points.shape) < rate)
    draw = rng.uniform(-1 if symmetric else 0, 1, len(genes))
    children = points.copy()
    children.reshape(-1)[genes] -= reach[genes % len(reach)] * draw  # chaos paper, eq. 3
    return children


def uniform_mutation(points: Array, rate: float | Array, lower: Array, upper: Array, rng: Generator) -> Array:
    """With probability `rate`, draw a gene anew from its whole range."""
    return np.where(rng.random(points.shape) < rate, to_box(rng.random(points.shape), lower, upper), points)
