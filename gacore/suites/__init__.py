"""Test functions in any number of variables, for a study of one's own. Each suite is a `{name: Case}`.

>>> cases = classic(30)
>>> cases["rastrigin"].problem.dim, cases["rastrigin"].optimum
(30, 0.0)
"""

import functools
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gacore.ga.cases import Case, by_name
from gacore.ga.functions import ackley, griewank, rastrigin, rosenbrock, sphere
from gacore.problem import Array
from gacore.problem.settings import Count, Range, coerce

__all__ = ["Case", "bbob", "by_name", "classic", "many_affine"]


def classic(dimension: int, shift: bool = True) -> dict[str, Case]:
    """Eight textbook functions on their usual boxes, each with the minimum 0. Rosenbrock's needs two variables.

    With `shift`, the optimum lies 10-30% of the box from its centre, differently on each axis. None is rotated.
    """
    dimension = coerce("dimension", dimension, Count)
    widths = {sphere: 100, ellipsoid: 100, ridge: 100, largest: 100, rastrigin: 5.12, ackley: 32, griewank: 600}
    cases = [Case(fun.__name__, fun, -width, width, (0.0,) * dimension) for fun, width in widths.items()]
    if dimension > 1:
        cases.insert(4, Case("rosenbrock", rosenbrock, -30, 30, (1.0,) * dimension))
    return by_name(*(map(Case.shifted, cases) if coerce("shift", shift, bool) else cases))


def ellipsoid(x: Array) -> Array:
    return (np.geomspace(1, 1e6, x.shape[-1]) * x * x).sum(axis=-1)


def ridge(x: Array) -> Array:
    """Schwefel's problem 1.2."""
    return sphere(x.cumsum(axis=-1))


def largest(x: Array) -> Array:
    """Schwefel's problem 2.21."""
    return np.abs(x).max(axis=-1)


def bbob(dimension: int, instance: int = 1) -> dict[str, Case]:
    """`f1` to `f24` of the black-box optimisation benchmark, from the package ioh, in two variables or more.

    Each `instance` has another optimum, another rotation and another best value. `Case.error` subtracts that value.
    """
    return by_name(*(_case(f"f{number}", number, instance, dimension) for number in range(1, 25)))


def many_affine(dimension: int, count: int = 24) -> dict[str, Case]:
    """The first `count` of ioh's ManyAffine problems: random blends of the functions of `bbob`."""
    numbers = range(1, coerce("count", count, Count) + 1)
    return by_name(*(_case(f"blend {number}", None, number, dimension) for number in numbers))


def _case(name: str, function: int | None, instance: int, dimension: int) -> Case:
    key = function, coerce("instance", instance, Count), coerce("dimension", dimension, Annotated[int, Range(2)])
    return Case(name, _FromIoh(key), -5, 5, tuple(map(float, _ioh_problem(*key).optimum.x)))


@dataclass(frozen=True)
class _FromIoh:
    """ioh's problems cannot be pickled, so each worker builds its own."""

    key: tuple[int | None, int, int]

    def __call__(self, x: Array) -> Array:
        if np.shape(x)[-1] != self.key[-1]:  # ioh would return NaN
            raise ValueError(f"This function has {self.key[-1]} variables, but was given {np.shape(x)[-1]}.")
        points = np.reshape(x, (-1, self.key[-1])).astype(float)
        return np.reshape(_ioh_problem(*self.key)(points.tolist()), np.shape(x)[:-1])


@functools.lru_cache(maxsize=256)
def _ioh_problem(function: int | None, instance: int, dimension: int) -> Any:
    try:
        import ioh
    except ImportError:
        raise ImportError("This suite needs the package ioh: pip install ioh") from None
    if function is None:
        return ioh.problem.ManyAffine(instance, dimension)
    return ioh.get_problem(function, instance, dimension)
