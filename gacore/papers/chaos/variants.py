"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.cases import Case
from gacore.papers.chaos.algorithm import ChaosAGA, RealGA
from gacore.papers.chaos.cases import CASES
from gacore.papers.questions import Reading
from gacore.problem import Array
from gacore.problem.settings import Idle


@dataclass(frozen=True, kw_only=True)
class Printed(RealGA):
    """The simple GA as the text may mean it.

    - `sign`: in eq. 2. With -1 both children move the same way.
    - `per_gene`: False divides a mutation rate by the number of genes.
    - `inverse`: whether the fitness is 1 / f.
    """

    sign: int = -1
    per_gene: bool = True
    inverse: bool = False

    def weights(self, cost: Array) -> Array:
        return 1 / np.maximum(cost, 1e-100) if self.inverse else super().weights(cost)

    def cross(self, x: Array, rate: float | Array, rng: Generator) -> Array:
        children, fathers = super().cross(x, rate, rng), np.s_[:, x.shape[1] // 2 :]
        if self.sign < 0:
            children[fathers] = 2 * x[fathers] - children[fathers]
        return children

    def rates(self, state: State, parents: Array, evaluate: Evaluator) -> tuple[float | Array, float | Array]:
        crossing, mutating = super().rates(state, parents, evaluate)
        return crossing, mutating / (1 if self.per_gene else evaluate.dim)

    def _idle(self) -> Idle:
        if self.inverse:
            yield "scaling", "inverse=False"


@dataclass(frozen=True, kw_only=True)
class PrintedChaos(Printed, ChaosAGA):
    """The chaos AGA likewise.

    - `one_orbit`: whether all variables share an orbit, which then searches only the box's diagonal.
    - `above_best`: whether trial points lie up to a tenth of the range above the best point.
    """

    one_orbit: bool = False
    above_best: bool = False

    def trial_points(self, z: Array, best: Array, lower: Array, upper: Array) -> Array:
        z = z[..., :1].repeat(z.shape[-1], axis=-1) if self.one_orbit else z
        if self.above_best:
            return np.minimum(best[:, None] + z * (upper - lower) / 10, upper)
        return super().trial_points(z, best, lower, upper)

    def _idle(self) -> Idle:
        if self.search == "off":
            yield "one_orbit above_best", '`search` is not "off"'


def algorithms(reading: Reading) -> dict[str, Algorithm]:
    """The paper's two, and the chaos AGA with one part replaced."""
    both = {"sign": reading.crossover_sign, "theta": reading.theta, "inverse": reading.fitness}
    both |= {"symmetric": reading.mutation_direction, "epsilon": reading.epsilon, "per_gene": reading.mutation_unit}
    both |= {"elitism": reading.elitism}
    region: dict[str, Any] = (
        {"above_best": True} if reading.search_region == "above" else {"search": reading.search_region}
    )
    chaos = PrintedChaos(search_length=reading.search_length, one_orbit=reading.orbits, **region, **both)
    return {
        "simple GA": Printed(mutation_rate=reading.baseline_mutation, **both),
        "chaos AGA": chaos,
        "fixed rates": replace(chaos, adaptive=False, mutation_rate=reading.baseline_mutation),
        "random search": replace(chaos, chaotic=False),
    }


def cases_of(reading: Reading, dimension: int = 5) -> dict[str, Case]:
    """The four functions, in the boxes that the reading gives them."""
    reaches = dict(zip(["Ackley", "Sphere"], reading.missing_ranges, strict=True))
    found = {}
    for name, case in CASES.items():
        reach = reading.get("box") or reaches.get(name, case.high)
        found[name] = replace(case, low=-reach, high=reach, solution=(0,) * dimension)
    return found
