"""Liu and Liu, "A Fast and Efficient Genetic Evolution Algorithm".

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="accelerated-ga", seed=0, max_evals=5000).fun < 1e-8
True

The paper's "document", an archive of the best individual so far, is the evaluator's best point.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from numpy.random import Generator

from gacore.engine.algorithm import method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.binary import cross_pairs, flip_one_bit, one_point_crossover
from gacore.ga.encodings import grid_step
from gacore.ga.selection import pick, shuffled, tournament
from gacore.ga.simple import BinaryCoded, BinaryGA
from gacore.papers.acceleration.coordinate_search import CoordinateSearch
from gacore.problem import Array
from gacore.problem.settings import Count, Idle, PopulationSize, Probability, Range


@dataclass(frozen=True, kw_only=True)
class HalvingGrid(BinaryCoded):
    """Eq. 2 divides a range by 2^l: its centre is then a grid point, and its upper end is not.

    - `centred_grid`: False divides by 2^l - 1, as the other binary GAs do.
    """

    centred_grid: bool = True

    @property
    def intervals(self) -> int:
        return 2**self.bits if self.centred_grid else 2**self.bits - 1


@method("traditional-ga")
@dataclass(frozen=True, kw_only=True)
class TraditionalGA(HalvingGrid, BinaryGA):
    """The paper's baseline: tournaments, one-point crossover and one-point mutation.

    - `entrants`: per tournament.
    - `mutation_rate`, `mutation`: the rate, and whether it is "per-individual", for one flip, or "per-bit".
    - `elitism`: off, because the paper archives the best and does not put it back.
    """

    generations: Count = 100
    population_size: PopulationSize = 200
    entrants: Count = 2
    crossover_rate: Probability = 0.25
    mutation_rate: Probability = 0.05
    mutation: Literal["per-individual", "per-bit"] = "per-individual"
    elitism: bool = False

    def select(self, cost: Array, rng: Generator) -> Array:
        return tournament(cost, self.population_size, self.entrants, rng)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        if self.mutation == "per-bit":
            return super().mutate(genes, rate, rng)
        return flip_one_bit(genes, self.bits, rate, rng)


@method("accelerated-ga")
@dataclass(frozen=True, kw_only=True)
class AcceleratedGA(HalvingGrid):
    """Every individual searches once along each variable, and is then crossed and mutated. There is no selection.

    - `acceleration`: False switches the search off.
    - `step_divisor`: c of eq. 3. The first step is the range divided by this.
    - `reverse`: whether a failed step turns around. Our copy of eq. 5 has lost that minus.
    - `crossover_rate`, `mutation_rate`: per pair, and for one bit per individual.
    """

    long_generations = True

    generations: Count = 10
    acceleration: bool = True
    step_divisor: Annotated[float, Range(1)] = 10
    reverse: bool = True
    crossover_rate: Probability = 1.0
    mutation_rate: Probability = 1.0

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        if evaluate.generation > 1:  # the first generation searches from the initial population
            state.parents = self.select(state.cost, rng)
            genes = cross_pairs(self, pick(state.genes, state.parents), self.cross_rate(state, evaluate), rng)  # step 3
            genes = self.mutate(genes, self.rate(state, evaluate), rng)  # step 4
            cost = evaluate(self.decode(genes, evaluate))
            self.survive(state, genes, cost, evaluate)
            state.genes, state.cost = genes, cost
        for members in self._search_part.turns(self.population_size, evaluate) if self.acceleration else ():
            self.accelerate(state, members, evaluate)  # step 2

    @property
    def _search_part(self) -> CoordinateSearch:
        return CoordinateSearch(bits=self.bits, step_divisor=self.step_divisor, reverse=self.reverse)

    def select(self, cost: Array, rng: Generator) -> Array:
        """It has no selection: everyone is paired once."""
        return shuffled(len(cost), self.population_size, rng)

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.mutation_rate

    def cross_rate(self, state: State, evaluate: Evaluator) -> float | Array:
        return self.crossover_rate

    def cross(self, genes: Array, rng: Generator) -> Array:
        return one_point_crossover(genes, self.bits, self.crossover_rate, rng)

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        return flip_one_bit(genes, self.bits, rate, rng)

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        """The children replace everyone: the paper only archives the best."""

    def accelerate(self, state: State, members: slice, evaluate: Evaluator) -> None:
        step = grid_step(evaluate.lower, evaluate.upper, self.intervals)
        found = self._search_part.sweep(state.genes[:, members], state.cost[:, members], step, evaluate)
        state.genes[:, members], state.cost[:, members] = found

    def _idle(self) -> Idle:
        if not self.acceleration:
            yield "step_divisor reverse", "acceleration=True"
