"""Bit strings and points in a box. A bit string is packed: one unsigned word per variable."""

import functools
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel
from gacore.engine.evaluator import Evaluator
from gacore.problem import Array

Pattern = Literal["uniform", "ones", "zeros", "alternating"]
_DECODE, _STRETCH, _CLIP = range(3)


def initial_genes(shape: tuple[int, ...], bits: int, rng: Generator, pattern: Pattern = "uniform") -> Array:
    """Random bit strings, or copies of 11...1, 00...0 or 0101...01."""
    if pattern == "uniform":
        return rng.integers(2**bits, size=shape, dtype=np.uint32)
    digits = {"ones": "11", "zeros": "00", "alternating": "01"}[pattern] * bits
    return np.full(shape, int(digits[:bits], 2), dtype=np.uint32)


def check_grid(bits: int, intervals: int, evaluate: Evaluator) -> None:
    """Warn where a few bits leave out values that the reader will expect."""
    levels = evaluate.problem.scale.levels
    if ((levels > 2**bits) & (levels < 2**16)).any():
        evaluate.complain(f"With bits={bits}, a variable cannot take all of its whole numbers. Give it more bits.")
    elif intervals == 2 and (levels == np.inf).any():
        evaluate.complain("One bit on a centred grid is the lower bound or the centre. Set centred_grid=False.")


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
    if lower.ndim > 1 or step.ndim > 1:
        lower, step = lower[..., None, :], step[..., None, :]
    return _by_box(genes, lower, step, _DECODE)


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
    return _by_box(np.asarray(fractions), np.asarray(lower), np.asarray(upper), _STRETCH)


def clip(points: Array, lower: Array, upper: Array) -> Array:
    """The nearest points of the box, as by `np.clip`."""
    return _by_box(points, lower, upper, _CLIP)


def to_fractions(points: Array, lower: Array, upper: Array) -> Array:
    """The inverse of `to_box`; a fixed variable maps to 0."""
    return (points - lower) / np.where(upper > lower, upper - lower, 1)


def _by_box(values: Array, lower: Array, other: Array, task: int) -> Array:
    """Combine points with their boxes. NumPy's broadcasting is slow along so short a last axis."""
    shape, box = values.shape, lower.shape
    if box == other.shape and (box == shape[-1:] != () or (len(shape) > 1 and box == (*shape[:-2], 1, shape[-1]))):
        return _flat_by_box(values.ravel(), lower.ravel(), other.ravel(), shape[-1], task).reshape(shape)
    if box == other.shape and len(shape) >= len(box) > 1 and lower.size == box[-1]:  # one box after all
        return _by_box(values, lower.ravel(), other.ravel(), task)
    values, lower, other = np.broadcast_arrays(values, lower, other)
    return _flat_by_box(values.flatten(), lower.flatten(), other.flatten(), 1, task).reshape(values.shape)


@kernel
def _flat_by_box(values: Array, lower: Array, other: Array, variables: int, task: int) -> Array:
    points, boxes = np.empty(len(values)), len(lower) // max(variables, 1)
    each = len(values) // max(boxes, 1)
    for box in range(boxes):
        k = first = box * variables
        for i in range(box * each, (box + 1) * each):  # unsigned indices spare the test for negative ones
            x, low, step_or_high = float(values[np.uint64(i)]), lower[np.uint64(k)], other[np.uint64(k)]
            if task == _DECODE:
                points[np.uint64(i)] = low + x * step_or_high
            else:
                x = low + x * (step_or_high - low) if task == _STRETCH else x
                points[np.uint64(i)] = min(max(x, low), step_or_high)
            k = k + 1 if k + 1 < first + variables else first
    return points


def box_around(centre: Array, size: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The box around `centre` (..., variables) that is `size` (...) times the original, and lies within it."""
    half = size[..., None] * (upper - lower) / 2
    return np.maximum(centre - half, lower), np.minimum(centre + half, upper)  # good-point paper, eq. 13, 14


def on_bits(operator: Callable[..., Array]) -> Callable[..., Array]:
    """Let a binary GA's `mutate` or `cross` work on zeros and ones, shaped (runs, size, variables * bits).

    A mutation's `rate` then broadcasts against them: `bits ^ (rng.random(bits.shape) < rate)` flips each bit.
    """

    @functools.wraps(operator)
    def packed(self: Any, genes: Array, *arguments: Any) -> Array:
        bits = unpack(genes, self.bits)
        changed = operator(self, bits, *(one[..., None] if np.ndim(one) else one for one in arguments))
        if np.shape(changed) != bits.shape or ((changed := np.asarray(changed)) != (changed != 0)).any():
            raise ValueError(f"{operator.__qualname__} must return zeros and ones of shape {bits.shape}.")
        return pack(changed, self.bits)

    return packed
