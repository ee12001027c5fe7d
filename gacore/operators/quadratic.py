"""Quadratic models of many points at once: gradients (n, d) and Hessians (n, d, d)."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np
from threadpoolctl import ThreadpoolController

from gacore.problems import Array


def dot(a: Array, b: Array) -> Array:
    return np.einsum("ni,ni->n", a, b)


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def times(matrix: Array, vector: Array) -> Array:
    return np.einsum("nij,nj->ni", matrix, vector)


def finite_difference(
    cost_of: Callable[[Array], Array], x: Array, cost: Array, spacing: Array, lower: Array, upper: Array
) -> Array:
    """Central differences, or one-sided ones at a bound or beside a value that is not finite."""
    count, dim = x.shape
    axis = np.arange(dim)
    ends = np.stack([np.minimum(x + spacing, upper), np.maximum(x - spacing, lower)], axis=1)
    probes = np.broadcast_to(x[:, None, None, :], (count, 2, dim, dim)).copy()
    probes[:, :, axis, axis] = ends
    values = cost_of(probes.reshape(count * 2 * dim, dim)).reshape(count, 2, dim)
    usable = np.isfinite(values)
    values, ends = np.where(usable, values, cost[:, None, None]), np.where(usable, ends, x[:, None])
    span = ends[:, 0] - ends[:, 1]
    return (values[:, 0] - values[:, 1]) / np.where(span > 0, span, np.inf)


def bfgs_update(hessian: Array, step: Array, change: Array) -> Array:
    """The BFGS formula for a `change` of gradient over `step`, skipped where it would lose positive definiteness."""
    pushed = times(hessian, step)
    seen, modelled = dot(step, change), dot(step, pushed)
    with np.errstate(all="ignore"):
        updated = hessian + _outer(change, change / seen[:, None]) - _outer(pushed, pushed / modelled[:, None])
    usable = (seen > 0) & (modelled > 0) & np.isfinite(updated).all(axis=(1, 2))
    return np.where(usable[:, None, None], updated, hessian)


def _outer(a: Array, b: Array) -> Array:
    return a[:, :, None] * b[:, None, :]


def solve_subproblem(gradient: Array, hessian: Array, radius: Array) -> Array:
    """Minimise g.d + d.G.d / 2 over |d| <= radius, for a positive definite G (trust-region paper, eq. 5).

    The solution is d = -(G + shift I)^-1 g. Newton's method on 1 / |d| finds the shift that fits the radius.
    """
    # Large matrices are split over threads, and the last bit would then depend on the number of workers.
    with _threads().limit(limits=1) if gradient.shape[1] > 24 else contextlib.nullcontext():
        curvature, axes = np.linalg.eigh(hessian)
    curvature = np.maximum(curvature, 1e-16 * curvature[:, -1:])
    slope = np.einsum("nij,ni->nj", axes, gradient)
    for _ in range(50):
        step = slope / curvature
        length = norm(step)
        too_long = length > radius * (1 + 1e-9)
        if not too_long.any():
            break
        with np.errstate(all="ignore"):
            shift = (length / radius - 1) * length**2 / dot(step, step / curvature)
        curvature = curvature + np.where(too_long, shift, 0)[:, None]
    return -times(axes, step)


@functools.cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
