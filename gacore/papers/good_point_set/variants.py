"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.idle import switched
from gacore.engine.own_code import is_built_in
from gacore.engine.state import State
from gacore.papers.good_point_set.algorithm import IMPGA, BasicGA
from gacore.papers.questions import Reading
from gacore.problem import Array
from gacore.problem.settings import Idle


@dataclass(frozen=True, kw_only=True)
class SameStrings(IMPGA):
    """A group keeps its strings when its box shrinks, so they then stand for other points."""

    def refill(self, state: State, survivors: Array | None, evaluate: Evaluator, rng: Generator) -> Array:
        return state.genes

    def _idle(self) -> Idle:
        yield "lay_anew", "you use IMPGA itself, whose groups do not keep their strings"


@dataclass(frozen=True, kw_only=True)
class MeanRates(IMPGA):
    """Everyone gets the group's mean rates: as much crossover and mutation, but not by fitness."""

    def parents_rates(self, merit: Array, parents: Array) -> tuple[Array, Array]:
        crossing, mutating = super().parents_rates(merit, parents)
        everyone = np.ones(parents.shape)
        return everyone * crossing.mean(axis=1, keepdims=True), everyone * mutating.mean(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class SameStringsAtMeanRates(SameStrings, MeanRates):
    """Both of those."""


def algorithms(reading: Reading, case: str = "Instance 2") -> dict[str, Algorithm]:
    """With the paper's settings for this instance. Any other function gets the second's, on a fine grid."""
    if case != "Instance 2":
        return {"BGA": bga(reading, 0.6, 0.002 if case == "Instance 1" else 0.001), "IMPGA-GPS": impga(reading, case)}
    return {
        "BGA": bga(reading, 0.6, 0.001, reading.BGA_bits),
        "BGA of Table 1": bga(reading, 1, 0.002, reading.BGA_bits),
        "IMPGA-GPS": impga(reading, case),
    }


def impga(reading: Reading, case: str, groups: int = 4, size: int = 80, rates: dict[str, Any] | None = None) -> IMPGA:
    options: dict[str, Any] = {"mutation_rate": 0.002, "entropy_weight": 0.5} if case == "Instance 1" else {}
    options |= {"groups": groups, "population_size": size}
    options |= {name: reading[name] for name in ["good_point", "layout", "family_size", "stop"]}
    options |= {"least_factor": reading.shrink_limit}
    options |= {"compress_every": reading.shrink_every[0], "lay_anew": reading.new_box != "same-points"}
    kind = SameStrings if reading.new_box == "same-strings" else IMPGA
    return switched(kind(**options | (rates or reading.rates)))


def at_mean_rates(method: IMPGA) -> IMPGA:
    """The same method, but everyone gets the group's mean rates."""
    kind: Any = SameStringsAtMeanRates if isinstance(method, SameStrings) else MeanRates
    if not is_built_in(type(method)):  # a reader's subclass keeps its overrides and its options
        both = type("MeanRates", (MeanRates, type(method)), {"__module__": type(method).__module__})
        kind = dataclass(frozen=True, kw_only=True)(both)
    return kind(**{field.name: getattr(method, field.name) for field in fields(method)})


def without_parts(reading: Reading, case: str) -> dict[str, IMPGA]:
    """The method, by the part that it lacks.

    A single group is as large as all four. It always has p = 1, so its box shrinks as far as the limit allows.
    """
    whole = impga(reading, case)
    return {
        "nothing": whole,
        "space compression": switched(whole, compression=False),
        "the adaptive rates": at_mean_rates(whole),
        "good-point crossover": switched(whole, crossover="one-point"),
        "the good-point start": switched(whole, layout="random"),
        "several groups": switched(whole, groups=1, population_size=4 * whole.population_size),
    }


def bga(reading: Reading, crossover: float, mutation: float, bits: int = 21) -> BasicGA:
    per_bit = mutation / (2 * bits if reading.BGA_mutation else 1)
    options = {"scaling": reading.BGA_fitness, "elitism": reading.BGA_elite}
    return BasicGA(crossover_rate=crossover, mutation_rate=per_bit, bits=bits, **options)
