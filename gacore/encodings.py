"""Bit strings and points in a box. A bit string is packed: one unsigned word per variable."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel
from gacore.problems import Array

Pattern = Literal["uniform", "ones", "zeros", "alternating"]


def initial_genes(shape: tuple[int, ...], bits: int, rng: Generator, pattern: Pattern = "uniform") -> Array:
    """Random bit strings, or copies of 11...1, 00...0 or 0101...01."""
    if pattern == "uniform":
        return rng.integers(2**bits, size=shape, dtype=np.uint32)
    digits = {"ones": "11", "zeros": "00", "alternating": "01"}[pattern] * bits
    return np.full(shape, int(digits[:bits], 2), dtype=np.uint32)


def grid_step(lower: Array, upper: Array, intervals: int) -> Array:
    """The distance between neighbouring codes, rounded so that the last one stays inside the box."""
    if np.shape(lower) != np.shape(upper):
        lower, upper = np.broadcast_arrays(lower, upper)
    return _grid_step(np.ravel(lower), np.ravel(upper), intervals).reshape(np.shape(lower))


@kernel
def _grid_step(lower: Array, upper: Array, intervals: int) -> Array:
    step = np.empty(len(lower))
    for i in range(len(lower)):
        step[i] = (upper[i] - lower[i]) / intervals
        while lower[i] + intervals * step[i] > upper[i] >= lower[i]:
            step[i] = np.nextafter(step[i], 0.0)
    return step


def decode(genes: Array, lower: Array, step: Array) -> Array:
    """x = lower + code * step, for populations (..., size, variables) in one box, or each in its own."""
    lower, step = (edge if edge.ndim == 1 else edge[..., None, :] for edge in (lower, step))
    return _by_box(_decode, genes, lower, step)


def _by_box(loop: Callable[..., Array], array: Array, first: Array, second: Array, *more: bool) -> Array:
    """Broadcast as NumPy does, which is slow along a short last axis, for a `loop` over (boxes, points, variables)."""
    shape, first, second = array.shape, np.asarray(first), np.asarray(second)
    if shape and first.shape == second.shape in (shape[-1:], (1, shape[-1])) and first.ndim <= array.ndim:
        return loop(array.reshape(1, -1, shape[-1]), first.reshape(1, -1), second.reshape(1, -1), *more).reshape(shape)
    if len(shape) < 2 or not first.shape == second.shape == (*shape[:-2], 1, shape[-1]):
        shape = np.broadcast_shapes(shape, first.shape, second.shape, (1,))
        array, first, second = (np.broadcast_to(part, shape)[..., None, :].copy() for part in (array, first, second))
    edges = (np.ascontiguousarray(edge.reshape(-1, shape[-1])) for edge in (first, second))
    return loop(np.ascontiguousarray(array.reshape(-1, *array.shape[-2:])), *edges, *more).reshape(shape)


@kernel
def _decode(genes: Array, lower: Array, step: Array) -> Array:
    boxes, size, variables = genes.shape
    points = np.empty(genes.shape)
    for box in range(boxes):
        for i in range(size):
            for variable in range(variables):
                points[box, i, variable] = lower[box, variable] + genes[box, i, variable] * step[box, variable]
    return points


def encode(fractions: Array, bits: int) -> Array:
    """The code nearest to each position in the box, given as a fraction of its width."""
    return np.rint(np.clip(fractions, 0, 1) * (2**bits - 1)).astype(np.uint32)


def pack(digits: Array, bits: int) -> Array:
    """Bit strings (..., variables * bits) of zeros and ones as words (..., variables)."""
    places = np.uint32(1) << np.arange(bits, dtype=np.uint32)[::-1]
    return digits.reshape(*digits.shape[:-1], digits.shape[-1] // bits, bits).astype(np.uint32) @ places


def unpack(genes: Array, bits: int) -> Array:
    """The inverse of `pack`."""
    digits = (genes[..., None] >> np.arange(bits, dtype=np.uint32)[::-1]) & 1
    return digits.reshape(*genes.shape[:-1], genes.shape[-1] * bits).astype(np.uint8)


def to_box(fractions: Array, lower: Array, upper: Array) -> Array:
    """Points of the unit cube as points of the box."""
    return _by_box(_to_box, np.asarray(fractions), lower, upper, True)


def clip(points: Array, lower: Array, upper: Array) -> Array:
    """The nearest points of the box, as by `np.clip`."""
    return _by_box(_to_box, points, lower, upper, False)


@kernel
def _to_box(values: Array, lower: Array, upper: Array, stretch: bool) -> Array:
    points = np.empty(values.shape)
    for box in range(values.shape[0]):
        for i in range(values.shape[1]):
            for k in range(values.shape[2]):
                x = (
                    lower[box, k] + values[box, i, k] * (upper[box, k] - lower[box, k])
                    if stretch
                    else values[box, i, k]
                )
                points[box, i, k] = min(max(x, lower[box, k]), upper[box, k])
    return points


def to_fractions(points: Array, lower: Array, upper: Array) -> Array:
    """The inverse of `to_box`; a fixed variable maps to 0."""
    return (points - lower) / np.where(upper > lower, upper - lower, 1)
