"""Bit strings and points in a box. A bit string is packed: one unsigned word per variable."""

from typing import Literal

import numpy as np
from numpy.random import Generator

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
    step = (upper - lower) / intervals
    while (outside := lower + intervals * step > upper).any():
        step = np.where(outside, np.nextafter(step, 0), step)
    return step


def decode(genes: Array, lower: Array, step: Array) -> Array:
    """x = lower + code * step, for a population (..., size, variables)."""
    # NumPy is slow to broadcast along a short last axis, so spell the box out for a whole population.
    size = genes.shape[-2]
    points = genes.astype(float)
    points *= step[..., None, :].repeat(size, axis=-2)
    points += lower[..., None, :].repeat(size, axis=-2)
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
    return np.clip(lower + fractions * (upper - lower), lower, upper)


def to_fractions(points: Array, lower: Array, upper: Array) -> Array:
    """The inverse of `to_box`; a fixed variable maps to 0."""
    return (points - lower) / np.where(upper > lower, upper - lower, 1)
