"""How evenly a set of points fills the unit cube (Note 4)."""

from typing import Literal

import numpy as np
import scipy  # which loads its slow parts on first use

from gacore.papers.good_point_set.operators import Kind, good_points
from gacore.problem import Array


def discrepancies(kind: Kind | Literal["random"], size: int, variables: int, runs: int, seed: int) -> Array:
    """Of `runs` sets of points: the root mean square, over all corner boxes. Good points are the same every time."""
    if kind != "random":
        return np.full(runs, scipy.stats.qmc.discrepancy(good_points(size, variables, kind), method="L2-star"))
    sets = np.random.default_rng(seed).random((runs, size, variables))
    return np.array([scipy.stats.qmc.discrepancy(points, method="L2-star") for points in sets])
