"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.idle import switched
from gacore.engine.state import State
from gacore.ga.cases import Case
from gacore.ga.encodings import grid_step, initial_genes
from gacore.ga.selection import best_of
from gacore.papers.acceleration.algorithm import AcceleratedGA, TraditionalGA
from gacore.papers.acceleration.cases import CASES
from gacore.papers.acceleration.turns import sweep_in_turn
from gacore.papers.questions import Reading
from gacore.problem import Array
from gacore.problem.settings import Idle


@dataclass(frozen=True, kw_only=True)
class ByVariable:
    """Either meaning of a single point.

    - `by_variable`: whether each variable is crossed and mutated as a string of its own.
    """

    by_variable: bool = False

    def cross(self, genes: Array, rng: Generator) -> Array:
        whole: Any = super()
        strings = np.dsplit(genes, genes.shape[2] if self.by_variable else 1)
        return np.dstack([whole.cross(string.copy(), rng) for string in strings])

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        whole: Any = super()
        strings = genes.reshape(len(genes), -1, 1) if self.by_variable else genes
        return whole.mutate(strings, rate, rng).reshape(genes.shape)


@dataclass(frozen=True, kw_only=True)
class Traditional(ByVariable, TraditionalGA):
    """The traditional GA as the text may mean it."""


@dataclass(frozen=True, kw_only=True)
class New(ByVariable, AcceleratedGA):
    """The new GA likewise.

    - `elitism`: whether the archived best is put back before each search.
    - `in_turn`: whether each individual finishes its sweep before the next starts, as in the paper. A whole generation
      ends the same either way, but side by side a run needs more evaluations to reach a target.
    - `restarts`: whether random strings take the place of the crossed and mutated ones. This is a control of ours.
    """

    elitism: bool = False
    in_turn: bool | None = None
    restarts: bool | None = None

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        state.elite, state.elite_cost = best_of(state.genes, state.cost)
        super().generation(state, evaluate, rng)

    def accelerate(self, state: State, members: slice, evaluate: Evaluator) -> None:
        if self.elitism and members.start == 0:
            state.genes[:, 0], state.cost[:, 0] = state.elite, state.elite_cost
        if not self.in_turn:
            return super().accelerate(state, members, evaluate)
        step = grid_step(evaluate.lower, evaluate.upper, self.intervals)
        found = sweep_in_turn(self._search_part, state.genes[:, members], state.cost[:, members], step, evaluate)
        state.genes[:, members], state.cost[:, members] = found

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        if self.restarts:
            return initial_genes(genes.shape, self.bits, rng, "uniform")
        return super().mutate(genes, rate, rng)

    def _idle(self) -> Idle:
        if not self.acceleration:
            yield "elitism in_turn", "acceleration=True"
        if self.restarts:
            yield "crossover_rate mutation_rate", "restarts=False"


def algorithms(reading: Reading, case: Case = CASES["f1"]) -> dict[str, Algorithm]:
    """The paper's two, and the new one with a part taken out. A reading may take the bits from the `case`'s range."""
    bits = reading.bits or int(np.ceil(np.log2(case.longest_side / 1e-4)))
    both = {"bits": bits, "by_variable": reading.single_point, "elitism": reading.archive}
    new = New(in_turn=True, **both)
    return {
        "traditional": Traditional(entrants=reading.tournament, mutation="per-individual", **both),
        "new": new,
        "no acceleration": switched(new, acceleration=False),
        "no crossover or mutation": New(bits=bits, in_turn=True, crossover_rate=0, mutation_rate=0),
    }
