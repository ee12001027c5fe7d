"""Sine and cosine for the test functions. NumPy's are not vectorised, and would take half of a notebook's time."""

import math

import numpy as np
from numpy import ndarray as Array

from gacore.compiled import kernel

# Taylor's coefficients, highest first. Within a quarter turn of 0 the series is exact to rounding.
_SINE, _COSINE = (tuple((-1) ** n / math.factorial(2 * n + odd) for n in range(11, -1, -1)) for odd in (1, 0))
_PI_HEAD, _PI_TAIL = 3.1415926534682512, 1.2154201013012384e-10  # multiples of the head are exact up to _LARGEST
_LARGEST = 1e6


def sin(x: Array) -> Array:
    return _apply(x, True)


def cos(x: Array) -> Array:
    return _apply(x, False)


def _apply(x: Array, is_sine: bool) -> Array:
    values = np.array(x, float)  # a copy in the same memory order
    _in_place(values.ravel("K"), is_sine)
    return values[()]


@kernel
def _in_place(values: Array, is_sine: bool) -> None:
    coefficients, has_large = _SINE if is_sine else _COSINE, False
    for i in range(len(values)):
        x = values[i]
        half_turns = np.rint(x * (1 / np.pi))
        rest, series = (x - half_turns * _PI_HEAD) - half_turns * _PI_TAIL, 0.0
        for coefficient in coefficients:
            series = series * (rest * rest) + coefficient
        series *= (rest if is_sine else 1.0) * (1.0 if np.rint(half_turns / 2) == half_turns / 2 else -1.0)
        values[i] = series if abs(x) <= _LARGEST else x
        has_large |= abs(x) > _LARGEST
    for i in range(len(values) if has_large else 0):
        if abs(values[i]) > _LARGEST:
            values[i] = np.sin(values[i]) if is_sine else np.cos(values[i])
