"""Crossover and mutation of packed bit strings, shaped (runs, size, variables).

A `rate` is one number, or one per run (runs, 1), or one per individual or pair.
"""

import copy
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.compiled import any_batch, kernel, require
from gacore.compiled.coin_flips import coin_flips
from gacore.problem import Array


def cross_pairs(ga: Any, parents: Array, rate: float | Array, rng: Generator) -> Array:
    """The GA's `cross`, at this `rate` in place of its `crossover_rate`."""
    if rate is ga.crossover_rate:
        return ga.cross(parents, rng)
    always, half = copy.copy(ga), parents.shape[1] // 2
    vars(always)["crossover_rate"] = 1.0
    is_crossed = np.zeros(parents.shape[:2], bool)
    is_crossed[:, : 2 * half] = np.tile(rng.random((len(parents), half)) < rate, 2)
    return np.where(is_crossed[..., None], always.cross(parents.copy(), rng), parents)


@kernel
def one_point_crossover(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """Pair the first half with the second; with probability `rate`, a pair swaps all bits after a random cut."""
    runs, size, variables = genes.shape
    half, length = size // 2, variables * bits
    rates, children, cuts = np.broadcast_to(rate, (runs, half)), genes.copy(), np.empty(half, np.int64)
    for run in range(runs):
        for pair in range(half):
            cut = 1 + rng.integers(max(length - 1, 1))
            cuts[pair] = cut if rng.random() < rates[run, pair] else length
        mothers, fathers = children[run, :half], children[run, half:]
        for variable in range(variables):
            for pair in range(half):
                tail = (1 << min(max((variable + 1) * bits - cuts[pair], 0), bits)) - 1  # its bits after the cut
                differences = (mothers[pair, variable] ^ fathers[pair, variable]) & tail
                mothers[pair, variable] ^= differences  # inverting the bits that differ swaps them
                fathers[pair, variable] ^= differences
    return children


@any_batch()
@kernel
def flip_one_bit(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """With probability `rate`, invert one random bit of an individual."""
    runs, size, variables = genes.shape
    require(variables > 0, "An individual needs a variable.")
    rates, children = np.broadcast_to(rate, (runs, size)), genes.copy()
    for run in range(runs):
        for individual in range(size):
            if rng.random() < rates[run, individual]:
                children[run, individual, rng.integers(variables)] ^= 1 << rng.integers(bits)
    return children


@any_batch()
def flip_bits(genes: Array, bits: int, rate: float | Array, rng: Generator) -> Array:
    """Invert each bit with probability `rate`."""
    return genes ^ coin_flips(genes.shape, bits, rate, rng)
