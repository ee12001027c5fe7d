"""The good-point paper's two instances. Both are minimised, to -1."""

import numpy as np

from gacore.compiled.trigonometry import sin
from gacore.ga.cases import Case, by_name
from gacore.ga.functions import bohachevsky, sphere
from gacore.problem import Array


def schaffer(x: Array) -> Array:
    squared = sphere(x)
    return -0.5 + (sin(np.sqrt(squared)) ** 2 - 0.5) / (1 + 0.001 * squared) ** 2


CASES = by_name(
    Case("Instance 1", schaffer, -100, 100, (0, 0)),
    Case("Instance 2", lambda x: bohachevsky(x) - 1, -100, 100, (0, 0)),
)
