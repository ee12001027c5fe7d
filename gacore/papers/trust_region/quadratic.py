"""Quadratic models of many points at once: gradients (n, d) and Hessians (n, d, d)."""

from collections.abc import Callable

import numpy as np

from gacore.compiled import kernel, require
from gacore.problem import Array


@kernel
def dot(a: Array, b: Array) -> Array:
    require(a.shape == b.shape, "The vectors' shapes must agree.")
    return np.array([_inner(a[n], b[n], a.shape[1]) for n in range(len(a))])


@kernel
def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


@kernel
def times(matrix: Array, vector: Array) -> Array:
    require(len(matrix) == len(vector) and matrix.shape[2] == vector.shape[1], "The models' shapes must agree.")
    product = np.empty(matrix.shape[:2])
    for n, i in np.ndindex(product.shape):
        product[n, i] = _inner(matrix[n, i], vector[n], vector.shape[1])
    return product


def finite_difference(
    cost_of: Callable[[Array], Array], x: Array, cost: Array, spacing: Array, lower: Array, upper: Array
) -> Array:
    """Central differences, or one-sided ones at a bound or beside a value that is not finite."""
    count, dim = x.shape
    above, below = np.minimum(x + spacing, upper), np.maximum(x - spacing, lower)
    probes = x.repeat(2 * dim, axis=0).reshape(count, 2, dim * dim)
    probes[:, 0, :: dim + 1], probes[:, 1, :: dim + 1] = above, below  # probe k moves variable k
    return _slopes(x, cost, above, below, cost_of(probes.reshape(-1, dim)).reshape(count, 2, dim))


@kernel
def _slopes(x: Array, cost: Array, above: Array, below: Array, values: Array) -> Array:
    require(len(cost) == len(x), "Each point needs one cost.")
    slopes = np.zeros(x.shape)
    for n, k in np.ndindex(x.shape):
        b, f_b = (above[n, k], values[n, 0, k]) if np.isfinite(values[n, 0, k]) else (x[n, k], cost[n])
        a, f_a = (below[n, k], values[n, 1, k]) if np.isfinite(values[n, 1, k]) else (x[n, k], cost[n])
        slopes[n, k] = (f_b - f_a) / (b - a if b > a else np.inf)
    return slopes


@kernel
def bfgs_update(hessian: Array, step: Array, change: Array) -> Array:
    """The BFGS formula for a `change` of gradient over `step`, skipped where it would lose positive definiteness."""
    count, dim = step.shape
    require(hessian.shape == (count, dim, dim) and change.shape == step.shape, "The models' shapes must agree.")
    updated, pushed = np.empty(hessian.shape), np.empty(dim)
    for n in range(count):
        for i in range(dim):
            pushed[i] = _inner(hessian[n, i], step[n], dim)
        seen, modelled = _inner(step[n], change[n], dim), _inner(step[n], pushed, dim)
        usable = seen > 0 and modelled > 0
        for i, j in np.ndindex(dim, dim):
            gain, loss = change[n, i] * (change[n, j] / seen), pushed[i] * (pushed[j] / modelled)
            updated[n, i, j] = hessian[n, i, j] + gain - loss
            usable = usable and np.isfinite(updated[n, i, j])
        for i, j in np.ndindex(0 if usable else dim, dim):
            updated[n, i, j] = hessian[n, i, j]
    return updated


@kernel
def solve_subproblem(gradient: Array, hessian: Array, radius: Array) -> Array:
    """Minimise g.d + d.G.d / 2 over |d| <= radius, for a positive definite G (trust-region paper, eq. 5).

    The solution is d = -(G + shift I)^-1 g. Newton's method on 1 / |d| finds the shift that fits the radius.
    """
    count, dim = gradient.shape
    require(hessian.shape == (count, dim, dim) and len(radius) == count, "The models' shapes must agree.")
    d, root, q = np.empty((count, dim)), np.empty((dim, dim)), np.empty(dim)
    for n in range(count):
        shift, flat = 0.0, 1e-30 * np.sqrt(_inner(gradient[n], gradient[n], dim)) / radius[n]
        for _ in range(50):
            for i in range(dim):  # Cholesky's G + shift I = L L', with a floor against rounding; and q = -L^-1 g
                for j in range(i):
                    root[i, j] = root[j, i] = (hessian[n, i, j] - _inner(root[i], root[j], j)) / root[j, j]
                diagonal = hessian[n, i, i] + shift
                root[i, i] = np.sqrt(max(diagonal - _inner(root[i], root[i], i), 1e-16 * diagonal, flat))
                q[i] = (-gradient[n, i] - _inner(root[i], q, i)) / root[i, i]
            for i in range(dim - 1, -1, -1):  # d = L'^-1 q
                d[n, i] = (q[i] - _inner(root[i, i + 1 :], d[n, i + 1 :], dim - 1 - i)) / root[i, i]
            length = np.sqrt(_inner(d[n], d[n], dim))
            if not length > radius[n] * (1 + 1e-9):
                break
            for i in range(dim):  # q = L^-1 d
                q[i] = (d[n, i] - _inner(root[i], q, i)) / root[i, i]
            shift += (length / radius[n] - 1) * length**2 / _inner(q, q, dim)
    return d


@kernel
def _inner(a: Array, b: Array, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total
