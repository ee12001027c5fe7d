"""Test functions in any number of variables, for a study of one's own. Each suite is a `{name: Case}`.

>>> cases = classic(30)
>>> cases["rastrigin"].problem.dim, cases["rastrigin"].optimum
(30, 0.0)
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from gacore.ga.cases import Case, by_name
from gacore.ga.functions import ackley, griewank, rastrigin, rosenbrock, sphere
from gacore.problem import Array
from gacore.problem.optional import optional_package
from gacore.problem.settings import Count, Range, coerce

__all__ = ["Case", "bbob", "by_name", "cec2017", "cec2022", "classic", "many_affine"]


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
        return _values(_ioh_problem(*self.key), x, self.key[-1])


@functools.lru_cache(maxsize=256)
def _ioh_problem(function: int | None, instance: int, dimension: int) -> Any:
    ioh = optional_package("ioh", "this suite")
    if function is None:
        return ioh.problem.ManyAffine(instance, dimension)
    return ioh.get_problem(function, instance, dimension)


def cec2022(dimension: int) -> dict[str, Case]:
    """`F1` to `F12` of the CEC 2022 competition, from the package minionpy, in 10 or 20 variables."""
    return _cec(2022, range(1, 13), dimension, sizes=(10, 20))


def cec2017(dimension: int) -> dict[str, Case]:
    """`F1` and `F3` to `F30` of the CEC 2017 competition, from minionpy, in 10, 30, 50 or 100 variables.

    The organisers withdrew F2, whose values are unstable.
    """
    return _cec(2017, [1, *range(3, 31)], dimension, sizes=(10, 30, 50, 100))


def _cec(year: int, numbers: Iterable[int], dimension: int, sizes: tuple[int, ...]) -> dict[str, Case]:
    """They have a best value and no `solution`: a function's shift point need not be its optimum."""
    dimension, cases = coerce("dimension", dimension, Count), []
    if dimension not in sizes:
        raise ValueError(f"The dimension of CEC {year} must be one of {sizes}, got {dimension}.")
    for number in numbers:
        key = year, number, dimension
        low, high = np.transpose(_cec_problem(*key).get_bounds())
        cases.append(Case(f"F{number}", _FromMinion(key), low, high, best=_cec_problem(*key).f_opt))
    return by_name(*cases)


@dataclass(frozen=True)
class _FromMinion:
    """minionpy's problems cannot be pickled either."""

    key: tuple[int, int, int]

    def __call__(self, x: Array) -> Array:
        return _values(_cec_problem(*self.key), x, self.key[-1])


@functools.lru_cache(maxsize=256)
def _cec_problem(year: int, number: int, dimension: int) -> Any:
    minionpy = optional_package("minionpy", "the CEC suites")
    return getattr(minionpy, f"CEC{year}Functions")(number, dimension)


def _values(problem: Any, x: Array, dimension: int) -> Array:
    if np.shape(x)[-1] != dimension:  # the libraries would not say so
        raise ValueError(f"This function has {dimension} variables, but was given {np.shape(x)[-1]}.")
    points = np.reshape(x, (-1, dimension)).astype(float)
    return np.reshape(problem(points.tolist()), np.shape(x)[:-1])
