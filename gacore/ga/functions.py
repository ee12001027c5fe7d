"""Test functions that several papers share. Each maps points (..., variables) to values, with minimum 0."""

import numpy as np

from gacore.compiled.trigonometry import cos, sin
from gacore.problem import Array


def sphere(x: Array) -> Array:
    return (x * x).sum(axis=-1)


def rastrigin(x: Array) -> Array:
    return (x * x - 10 * cos(2 * np.pi * x)).sum(axis=-1) + 10 * x.shape[-1]


def ackley(x: Array) -> Array:
    bowl = np.exp(-0.2 * np.sqrt(sphere(x) / x.shape[-1]))
    return 20 * (1 - bowl) + (np.e - np.exp(cos(2 * np.pi * x).sum(axis=-1) / x.shape[-1]))


def griewank(x: Array) -> Array:
    return sphere(x) / 4000 + (1 - cos(x / np.sqrt(np.arange(1, x.shape[-1] + 1))).prod(axis=-1))


def rosenbrock(x: Array) -> Array:
    """The minimum is at (1, ..., 1)."""
    return (100 * (x[..., :-1] ** 2 - x[..., 1:]) ** 2 + (1 - x[..., :-1]) ** 2).sum(axis=-1)


def bohachevsky(x: Array) -> Array:
    """Two variables, with the weights 0.4 and 0.6 that the papers use."""
    a, b = x[..., 0], x[..., 1]
    return a * a + 2 * b * b - 0.4 * cos(3 * np.pi * a) - 0.6 * cos(4 * np.pi * b) + 1


def schaffer_rings(x: Array) -> Array:
    """Schaffer's F7: rings that crowd ever closer around the origin."""
    squared = sphere(x)
    return np.sqrt(np.sqrt(squared)) * (sin(50 * squared**0.1) ** 2 + 1)
