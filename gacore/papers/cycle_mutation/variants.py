"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.binary import flip_one_bit
from gacore.ga.selection import fitness, pick, roulette
from gacore.ga.simple import SGA
from gacore.papers.cycle_mutation.algorithm import CMGA, ICMGA
from gacore.papers.cycle_mutation.operators import cycle_rate
from gacore.papers.cycle_mutation.rivals import AGA, BSGA, DMGA, SIA
from gacore.papers.questions import Reading
from gacore.problem import Array
from gacore.problem.settings import Idle


@dataclass(frozen=True, kw_only=True)
class OneFlipSGA(SGA):
    """The mutation rate is the chance that an individual has one bit flipped."""

    def mutate(self, genes: Array, rate: float | Array, rng: Generator) -> Array:
        return flip_one_bit(genes, self.bits, rate, rng)


@dataclass(frozen=True, kw_only=True)
class Reserved(ICMGA):
    """ICMGA with either place for the reserve.

    - `replaces_first`: whether it takes the place of the first children, not of the worst.
    """

    replaces_first: bool = False

    def survive(self, state: State, children: Array, cost: Array, evaluate: Evaluator) -> None:
        if self.replaces_first:  # by making those the worst, in the runs that get their reserve back
            cost[cost.min(axis=1) >= state.elite_cost[:, 0], : state.elite.shape[1]] = np.inf
        super().survive(state, children, cost, evaluate)

    def _idle(self) -> Idle:
        if not self.elitism:
            yield "replaces_first", "elitism=True"


@dataclass(frozen=True, kw_only=True)
class PrintedICMGA(Reserved):
    """ICMGA as the text may mean it.

    - `first_t`: the t of eq. 4 in the first generation.
    - `stored_order`: whether the scan meets candidates as they are stored, not from the best down.
    """

    first_t: int = 0
    stored_order: bool = False

    def rate(self, state: State, evaluate: Evaluator) -> float | Array:
        if self.fixed_rate is not None:
            return self.fixed_rate
        return cycle_rate(evaluate.generation - 1 + self.first_t, self.period, self.alpha, self.peak)

    def select(self, cost: Array, rng: Generator) -> Array:
        if self.scaling == "signed":  # u / u_max, which is 1 or more for everyone if u_max is negative
            weights = np.fmax(np.fmin(cost / cost.min(axis=1, keepdims=True), 1 / self.acceptance), 1e-12)
        else:
            weights = fitness(cost, self.scaling)
        return self.accept_parents(np.indices(cost.shape, float)[1] if self.stored_order else cost, weights, rng)

    def _idle(self) -> Idle:
        if self.fixed_rate is not None:
            yield "first_t", "fixed_rate=None"
        if self.selection == "roulette":
            yield "stored_order", 'selection="ranked-scan"'
        if self.scaling == "signed":
            yield "acceptance", ""  # it caps the weights


@dataclass(frozen=True, kw_only=True)
class TwoParents(PrintedICMGA):
    """A couple is drawn again if it is one individual twice."""

    def select(self, cost: Array, rng: Generator) -> Array:
        parents, half = super().select(cost, rng), self.population_size // 2
        mothers, fathers = parents[:, :half], parents[:, half : 2 * half]
        for _ in range(12):  # leaves one couple in a hundred the same
            np.copyto(fathers, super().select(cost, rng)[:, half : 2 * half], where=mothers == fathers)
        return parents


@dataclass(frozen=True, kw_only=True)
class ByRank(ICMGA):
    """Selects by rank alone.

    - `law`: the paper's "power law", a "geometric law" as greedy, or a "linear law".
    """

    law: str = "power law"

    def select(self, cost: Array, rng: Generator) -> Array:
        rank = 1.0 + np.arange(self.population_size)
        laws = {"power law": rank**-2.6, "geometric law": 0.3**rank, "linear law": self.population_size + 2 - rank}
        weights = np.tile(laws[self.law], (len(cost), 1))
        return pick(cost.argsort(axis=1), roulette(weights, self.population_size, rng))

    def _idle(self) -> Idle:
        yield "scaling selection acceptance", "you use ICMGA itself, which does not select by rank"


def algorithms(reading: Reading) -> dict[str, Algorithm]:
    """The seven algorithms, ICMGA from the other first populations of Table 4, and ICMGA with the old selection."""
    wheel = {"scaling": reading.negative_values}
    cycle = wheel | {"peak": reading.peak_rate}
    reserve = cycle | {"replaces_first": reading.reserve_replaces}
    scan: dict[str, Any] = (
        {"stored_order": True} if reading.candidates == "stored" else {"selection": reading.candidates}
    )
    icmga = PrintedICMGA(first_t=reading.first_t, **scan, **reserve)
    by_roulette = Reserved(selection="roulette", **reserve)
    return {
        "SGA": (OneFlipSGA if reading.SGA_mutation else SGA)(elitism=reading.SGA_elite, **wheel),
        "BSGA": BSGA(elitism=reading.BSGA_elite, **wheel),
        "DMGA": DMGA(**wheel),
        "CMGA": CMGA(**cycle) if reading.CMGA_elites == 1 else by_roulette,
        "SIA": SIA(mutation_rate=reading.SIA_rate),
        "AGA": AGA(lowest_rate=reading.AGA_rates[0], highest_rate=reading.AGA_rates[1], **wheel),
        "ICMGA": icmga,
        "ones": replace(icmga, initial="ones"),
        "zeros": replace(icmga, initial="zeros"),
        "alternating": replace(icmga, initial="alternating"),
        "ICMGA with eq. 5": by_roulette,
    }


def watched_algorithms(reading: Reading) -> dict[str, Algorithm]:
    """The two whose parents Tables 2 and 5 count."""
    cmga, icmga = (algorithms(reading)[name] for name in ["CMGA", "ICMGA"])
    return {"CMGA": cmga, "ICMGA": TwoParents(**vars(icmga)) if reading.two_parents else icmga}
