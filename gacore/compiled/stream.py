"""Random numbers within a kernel.

Handing Numba the Generator itself takes 10 microseconds a call, as long as a whole generation of one run. So each call
draws one word from it, which starts a SplitMix64 stream (Steele, Lea and Flood, 2014).
"""

import threading
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload, overload_method, register_jitable
from numpy.random import Generator

_STREAM = np.dtype([("splitmix", np.uint64)])
_STRIDE = np.uint64(0x9E3779B97F4A7C15)


class Stream(NamedTuple):
    """A type of its own, to which `random` and `integers` can be added."""

    state: Any  # a record, which Numba passes by reference


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.word = np.zeros(1, np.uint64)
        self.stream = Stream(self.word.view(_STREAM)[0])


_own = _PerThread()


def stream_from(rng: Generator) -> Any:
    if getattr(numba.config, "DISABLE_JIT", False):
        return rng
    is_generator = isinstance(rng, Generator)  # or else a RandomState
    _own.word[0] = rng.bit_generator.random_raw() if is_generator else int.from_bytes(rng.bytes(8))
    return _own.stream


def _method(name: str) -> Any:
    options: dict[str, Any] = {"strict": False}  # or Numba insists on equal annotations
    return overload_method(numba.types.BaseNamedTuple, name, **options)


@register_jitable
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@_method("random")
def _random(stream: Any) -> Any:
    def random(stream: Any) -> float:
        stream.state["splitmix"] += _STRIDE
        return float(np.int64(_mix(stream.state["splitmix"]) >> np.uint64(11))) * 2.0**-53

    return random if stream.instance_class is Stream else None


@_method("integers")
def _integers(stream: Any, high: Any) -> Any:
    if stream.instance_class is Stream:
        return lambda stream, high: int(stream.random() * high)


def fill_with_words(words: np.ndarray, rng: Any) -> None:
    """Random 64-bit words. This body runs only without compilation."""
    words[:] = rng.integers(2**64, size=len(words), dtype=np.uint64)


@overload(fill_with_words, strict=False)
def _fill_with_words(words: Any, rng: Any) -> Any:
    def fill(words: Any, rng: Any) -> None:
        counter = rng.state["splitmix"]  # in a register, the loop becomes vector instructions
        for i in range(len(words)):
            counter += _STRIDE
            words[i] = _mix(counter)
        rng.state["splitmix"] = counter

    return fill
