"""What an algorithm carries from one generation to the next."""

from types import SimpleNamespace

import numpy as np

from gacore.problem import Array


class State(SimpleNamespace):
    """Named arrays that share their first axis: one row per run (or per local search).

    An algorithm with a stop rule keeps a boolean array `converged` here.
    """

    def take(self, rows: Array) -> "State":
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            places = rows.nonzero()[0]  # several times faster than indexing each array by the mask
            return State(**{name: array.take(places, axis=0) for name, array in vars(self).items()})
        return State(**{name: array[rows] for name, array in vars(self).items()})

    def put(self, rows: Array, other: "State") -> None:
        for name, array in vars(other).items():
            getattr(self, name)[rows] = array
