"""Many biased coins at once, by two exact methods. A random number per bit would take most of a binary GA's time."""

import math

import numpy as np
from numpy import ndarray as Array
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.compiled.stream import fill_with_words

_DIGITS = 10  # even, because a 64-bit word gives two digits
_RARE = 0.3  # ones per word, below which skipping is the faster way


@kernel
def coin_flips(shape: tuple[int, int, int], bits: int, chance: float | Array, rng: Generator) -> Array:
    """Words (runs, size, variables) in which each of `bits` bits is 1 with probability `chance` (runs, size)."""
    runs, size, variables = shape
    require(0 < bits <= 32, "A word has from 1 to 32 bits.")
    chances, count = np.broadcast_to(chance, (runs, size)), size * variables
    words, raw = np.zeros((runs, count), np.uint32), np.empty(_DIGITS * count // 2, np.uint64)
    room = raw, raw.view(np.uint32), np.empty(count, np.uint32), np.empty(count, np.uint32)
    for run in range(runs):
        highest = 0.0
        for i in range(min(size, 1) if chances.strides[1] == 0 else size):  # a stride of 0: one chance for all
            highest = max(highest, chances[run, i])
        if highest * bits >= _RARE:
            _by_digits(words[run], variables, bits, chances[run], room, rng)
        elif highest > 0:
            _by_skipping(words[run], variables, bits, chances[run], highest, rng)
    return words.reshape(shape)


@kernel
def _by_skipping(words: Array, variables: int, bits: int, chances: Array, highest: float, rng: Generator) -> None:
    """At the `highest` chance the gaps between ones are geometric. A lower chance keeps only its share of them."""
    scale, position = 1 / math.log1p(-highest), -1
    while True:
        position += 1 + int(min(math.log(1 - rng.random()) * scale, 2.0**60))
        if position >= len(words) * bits:
            return
        word = int((position + 0.5) / bits)  # dividing floats is the faster
        if chances.strides[0] == 0 or rng.random() * highest < chances[int((word + 0.5) / variables)]:
            words[word] |= 1 << (position - word * bits)


@kernel
def _by_digits(words: Array, variables: int, bits: int, chances: Array, room: tuple, rng: Generator) -> None:
    """A bit is 1 if its own uniform number is below its chance. The first binary digits of those numbers are drawn
    and compared for a whole word at once. Only the bit in a thousand that ties needs the rest of its number.
    """
    (raw, digits, leading, tied), count = room, len(words)
    fill_with_words(raw, rng)  # `digits` is the same memory
    sharing = count if chances.strides[0] == 0 else variables  # words with one chance
    for i in range(count // max(sharing, 1)):
        first_digits = int(min(max(chances[i] * 2**_DIGITS, 0), 2**_DIGITS - 1))
        for word in range(i * sharing, (i + 1) * sharing):
            leading[np.uint64(word)] = first_digits
    for word in range(count):
        below, same = np.uint32(0), np.uint32((1 << bits) - 1)
        for place in range(_DIGITS):
            drawn = digits[np.uint64(place * count + word)]
            wanted = np.uint32(0xFFFFFFFF * ((leading[word] >> (_DIGITS - 1 - place)) & 1))
            below, same = np.uint32(below | (same & wanted & ~drawn)), np.uint32(same & ~(wanted ^ drawn))
        words[word], tied[word] = below, same
    for word in range(count):
        if tied[word]:
            rest = chances[word // variables] * 2**_DIGITS - leading[word]
            for bit in range(bits):
                if (tied[word] >> bit) & 1 and rng.random() < rest:
                    words[word] |= 1 << bit
