"""Crossover and mutation of packed bit strings, shaped (runs, size, variables)."""

import functools
import math

import numpy as np
from numpy.random import Generator

from gacore.problems import Array


def one_point_crossover(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """Pair the first half with the second; with probability `rate`, a pair swaps all bits after a random cut."""
    runs, size, variables = genes.shape
    half, length = size // 2, variables * bits
    children = genes.copy()
    if length == 1:
        return children
    # One draw decides both whether and where: beyond `rate`, the cut falls past the end of the string.
    cuts = 1 + np.minimum(rng.random((runs, half)) * ((length - 1) / (rate + 1e-100)), length - 1).astype(np.intp)
    tails = _tail_table(variables, bits).take(cuts, axis=0) if variables <= 128 else _tails(cuts, variables, bits)
    tails &= genes[:, :half] ^ genes[:, half : 2 * half]
    children[:, :half] ^= tails
    children[:, half : 2 * half] ^= tails
    return children


def _tails(cuts: Array, variables: int, bits: int) -> Array:
    """Masks of the bits after the first `cuts` of a string."""
    swapped = np.clip(bits * np.arange(1, variables + 1) - cuts[..., None], 0, bits)
    return ((1 << swapped) - 1).astype(np.uint32)


@functools.lru_cache(maxsize=8)
def _tail_table(variables: int, bits: int) -> Array:
    return _tails(np.arange(variables * bits + 1), variables, bits)


def flip_one_bit(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """With probability `rate`, invert one random bit of an individual."""
    variables = genes.shape[-1]
    mutants = np.flatnonzero(rng.random(genes.shape[:-1]) < rate)
    variable, bit = np.divmod(rng.integers(variables * bits, size=len(mutants)), bits)
    children = genes.copy()
    children.reshape(-1, variables)[mutants, variable] ^= (1 << bit).astype(np.uint32)
    return children


def flip_bits(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """Invert each bit with probability `rate`: one number, or one per run (runs, 1) or individual (runs, size).

    A random number per bit would dominate the run time. Low rates draw the gaps between flips instead, and
    high rates first combine whole random words. Both are exact.
    """
    if isinstance(rate, np.ndarray) and rate.min() < rate.max():
        rate = np.broadcast_to(rate, genes.shape[:-1])
        highest = rate.max()
    else:
        rate = highest = float(np.ravel(rate)[0])
        if rate > 0.5:  # the same as inverting everything and flipping a few bits back
            return flip_bits(genes ^ np.uint32(2**bits - 1), bits, 1 - rate, rng)
    if highest < 0.04 or highest * genes.size * bits < 2000:
        mask = _sparse_mask(genes.shape, bits, rate, rng)
        return np.bitwise_xor(mask, genes, out=mask)
    level = np.minimum(np.asarray(rate * 2**_DIGITS).astype(np.int32), 2**_DIGITS - 1)
    coarse = level / 2**_DIGITS
    mask = _dense_mask(genes.shape, bits, level, rng)
    mask |= _sparse_mask(genes.shape, bits, (rate - coarse) / (1 - coarse), rng)
    return genes ^ mask


_DIGITS = 7


def _dense_mask(shape: tuple[int, ...], bits: int, level: Array, rng: Generator) -> Array:
    """Bits set with probability level / 2**_DIGITS: AND with a random word halves p, OR makes it (1 + p) / 2."""
    mask = np.zeros(shape, np.uint32)
    levels = level.repeat(shape[-1]).reshape(shape) if level.ndim else level
    in_use = int(np.bitwise_or.reduce(level, axis=None))
    for digit in range(_DIGITS):
        if in_use % (2 << digit) == 0:  # the mask is still empty, and would stay so
            continue
        raw = rng.integers(2**64, size=(mask.size + 1) // 2, dtype=np.uint64)
        noise = raw.view(np.uint32)[: mask.size].reshape(shape)
        if level.ndim:
            use_or = ((levels << np.int32(31 - digit)) >> np.int32(31)).view(np.uint32)  # all ones or all zeros
            mask = (mask & noise) | (use_or & (mask | noise))
        elif in_use >> digit & 1:
            mask |= noise
        else:
            mask &= noise
    return mask & np.uint32(2**bits - 1)


def _sparse_mask(shape: tuple[int, ...], bits: int, rate: float | Array, rng: Generator) -> Array:
    mask = np.zeros(math.prod(shape), np.uint32)
    if isinstance(rate, np.ndarray):
        highest = float(rate.max())
        positions = _flip_positions(mask.size * bits, highest, rng)
        own_rate = rate.take(positions // (bits * shape[-1]))
        positions = positions.compress(rng.random(len(positions)) * highest < own_rate)
    else:
        positions = _flip_positions(mask.size * bits, rate, rng)
    word = positions // bits
    positions -= word * bits
    np.add.at(mask, word, np.uint32(1) << positions.astype(np.uint32))  # distinct bits: adding is OR, but faster
    return mask.reshape(shape)


def _flip_positions(length: int, rate: float, rng: Generator) -> Array:
    """The successes among `length` trials, found from the geometric gaps between them."""
    if rate <= 0 or rate >= 1:
        return np.arange(length if rate >= 1 else 0)
    gaps = np.log1p(-rng.random(int(length * rate + 3 * math.sqrt(length * rate)) + 4))
    gaps /= math.log1p(-rate)
    steps = np.minimum(gaps, length, out=gaps).astype(np.intp)
    steps[1:] += 1
    positions = steps.cumsum()
    if (resume := positions[-1] + 1) < length:
        return np.concatenate([positions, resume + _flip_positions(length - resume, rate, rng)])
    return positions[: positions.searchsorted(length)]
