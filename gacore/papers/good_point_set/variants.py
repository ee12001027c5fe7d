"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.papers.good_point_set.algorithm import IMPGA, BasicGA
from gacore.papers.questions import Reading
from gacore.problem import Array


@dataclass(frozen=True, kw_only=True)
class SameStrings(IMPGA):
    """A group keeps its strings when its box shrinks, so they then stand for other points."""

    def refill(self, state: State, survivors: Array | None, evaluate: Evaluator, rng: Generator) -> Array:
        return state.genes


def algorithms(reading: Reading, case: str = "Instance 2") -> dict[str, Algorithm]:
    """With the settings that the paper gives for this instance."""
    if case == "Instance 1":
        return {"BGA": bga(reading, 0.6, 0.002), "IMPGA-GPS": impga(reading, case)}
    return {
        "BGA": bga(reading, 0.6, 0.001, reading.BGA_bits),
        "IMPGA-GPS": impga(reading, case),
        "BGA of Table 1": bga(reading, 1, 0.002, reading.BGA_bits),
    }


def impga(reading: Reading, case: str, groups: int = 4, size: int = 80, rates: dict[str, Any] | None = None) -> IMPGA:
    options: dict[str, Any] = {"mutation_rate": 0.002, "entropy_weight": 0.5} if case == "Instance 1" else {}
    options |= {"groups": groups, "population_size": max(size // groups, 2) if reading.population else size}
    options |= {name: reading[name] for name in ["good_point", "layout", "family_size", "least_factor", "stop"]}
    options |= {"compress_every": reading.pace[0], "lay_anew": reading.new_box != "the same points"}
    kind = SameStrings if reading.new_box == "the same strings" else IMPGA
    return kind(**options | (rates or reading.rates))


def bga(reading: Reading, crossover: float, mutation: float, bits: int = 21) -> BasicGA:
    per_bit = mutation / (2 * bits if reading.BGA_mutation else 1)
    options = {"scaling": reading.BGA_fitness, "elitism": reading.BGA_elite}
    return BasicGA(crossover_rate=crossover, mutation_rate=per_bit, bits=bits, **options)
