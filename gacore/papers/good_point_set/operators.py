"""Good points, and what the good-point paper builds from them."""

import functools
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import ClassVar, Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.engine.evaluator import Evaluator
from gacore.ga.encodings import to_box
from gacore.problem import Array
from gacore.problem.settings import Settings

Kind = Literal["cosine", "cosine-as-printed", "exponential"]


def good_point(k: Array, s: int | Array, kind: Kind = "cosine") -> Array:
    """Coordinate k = 1, 2, ... of the good point r in s dimensions.

    "cosine" takes the smallest prime with (p - 3) / 2 >= s, and "cosine-as-printed" with (p - s) / 2 >= s.
    """
    if kind == "exponential":
        return _exponential_fractions(_rounded_up(k.max(initial=1)))[k]  # r_k = {e^k}
    least = np.asarray(2 * s + 3 if kind == "cosine" else 3 * s)
    primes = _primes(2 * _rounded_up(least.max(initial=2)))
    return 2 * np.cos(2 * np.pi * k / primes[primes.searchsorted(least)]) % 1  # eq. 1


def good_points(count: int, s: int, kind: Kind = "cosine", skip: int | Array = 0) -> Array:
    """`count` multiples of the good point after the first `skip`, wrapped into the unit cube of s dimensions."""
    multiples = np.add.outer(skip, np.arange(1.0, count + 1))[..., None] * good_point(np.arange(1, s + 1), s, kind)
    return multiples - np.floor(multiples)


@dataclass(frozen=True, kw_only=True)
class GoodPoints(Settings):
    """A part for `initial`: evenly spread points, the same in every run. `kind` is as in `good_point`."""

    kind: Kind = "cosine"

    role: ClassVar[str] = "initial"

    def __call__(self, size: int, evaluate: Evaluator, rng: Generator) -> Array:
        return to_box(self.fractions(size, evaluate.dim, evaluate), evaluate.lower, evaluate.upper)

    def fractions(self, size: int, s: int, evaluate: Evaluator) -> Array:
        """In the unit cube. Every new layout takes a later stretch of the sequence, so no point comes up twice."""
        return good_points(size, s, self.kind, skip=evaluate.evaluations[evaluate.live])


def good_point_family(first: Array, second: Array, children: int, kind: Kind = "cosine") -> Array:
    """The `children` of each pair of parents (pairs, variables), as (pairs, children, variables).

    Bits on which the parents agree are kept. The s others are the rounded points of an s-dimensional set.
    """
    s = np.einsum("pv->p", np.bitwise_count(first ^ second), dtype=np.int64)
    sizes = np.flatnonzero(np.bincount(s))
    r = np.concatenate([_whole_good_point(size, kind) for size in (0, *sizes.tolist())])  # of each s, end to end
    return family_bits(first, second, children, r, sizes.cumsum()[sizes.searchsorted(s)])


@kernel
def family_bits(first: Array, second: Array, children: int, r: Array, ends: Array) -> Array:
    """The same, where `r` has the pairs' good points end to end, and that of pair p ends just before `ends[p]`."""
    require(first.shape == second.shape and len(ends) == len(first), "Each pair needs two parents of one shape.")
    pairs, variables = first.shape
    family, words = np.empty((pairs, children, variables), first.dtype), np.empty(children, np.int64)
    for pair in range(pairs):
        k = ends[pair]  # the string is read from its last bit, and so the good point from its last coordinate
        for variable in range(variables - 1, -1, -1):
            mother, father = np.int64(first[pair, variable]), np.int64(second[pair, variable])
            words[:], open_bits = mother & father, mother ^ father
            while open_bits:
                bit = open_bits & -open_bits  # the lowest
                open_bits, k = open_bits - bit, k - 1
                require(0 <= k < len(r), "Each bit on which the parents differ needs a coordinate.")
                for child in range(children):
                    words[child] |= bit if _rounds_up(r[k] * (child + 1)) else 0
            for child in range(children):
                family[pair, child, variable] = words[child]
    return family


@kernel
def _rounds_up(x: float) -> bool:
    """Whether the fractional part {x} is at least 1/2."""
    return int(2 * x) & 1 == 1


@functools.lru_cache(maxsize=512)
def _whole_good_point(s: int, kind: Kind) -> Array:
    return good_point(np.arange(1, s + 1), s, kind)


def compression_factors(best_cost: Array, weight: float, floor: float) -> Array:
    """How far each group's box shrinks, from the groups' best costs (runs, groups)."""
    eta = (weight - 1) / weight
    lowest = best_cost.min(axis=1, keepdims=True)
    odds = np.exp(np.where(best_cost > lowest, eta * (best_cost - lowest), 0))  # shifted, so it cannot overflow
    chance = odds / odds.sum(axis=1, keepdims=True)  # eq. 12
    return np.maximum(1 - chance, floor)  # eq. 9; without a floor, a clear leader collapses to a point


def _rounded_up(number: int) -> int:
    """To a power of two, so that few tables are cached."""
    return 1 << int(number).bit_length()


@functools.cache
def _primes(limit: int) -> Array:
    is_prime = np.arange(limit) > 1
    for factor in range(2, int(limit**0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.flatnonzero(is_prime)


@functools.cache
def _exponential_fractions(count: int) -> Array:
    """In decimal arithmetic: from k = 37 on, a float holds no digit of e^k after the point."""
    context = Context(prec=count // 2 + 30)
    e, power, fractions = context.exp(Decimal(1)), Decimal(1), []
    for _ in range(count):
        fractions.append(float(context.remainder(power, 1)))
        power = context.multiply(power, e)
    return np.array(fractions)
