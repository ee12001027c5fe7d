"""The paper's algorithms under a reading. The classes add the answers that the library's methods have no option for."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.random import Generator

from gacore.engine.algorithm import Algorithm
from gacore.engine.evaluator import Evaluator
from gacore.engine.idle import idle_options, switched
from gacore.engine.state import State
from gacore.ga.cases import Case
from gacore.ga.encodings import clip
from gacore.ga.real import creep_mutation
from gacore.papers.questions import Reading
from gacore.papers.trust_region.algorithm import MTRGA, LocalSearch
from gacore.papers.trust_region.local_search import TrustRegion
from gacore.problem import Array
from gacore.problem.settings import Idle


@dataclass(frozen=True, kw_only=True)
class ExtraSteps(TrustRegion):
    """The trust-region method as the text may mean it.

    - `only_if_accepted`: whether the steepest and conjugate steps follow only a step that was accepted.
    """

    only_if_accepted: bool = False

    def iterate(self, search: State, evaluate: Evaluator) -> None:
        search.cost_before = search.cost.copy()
        super().iterate(search, evaluate)
        del search.cost_before

    def _try_direction(self, search: State, direction: Array, evaluate: Evaluator) -> None:
        accepted = search.cost < search.cost_before
        if accepted.all() or not self.only_if_accepted:
            super()._try_direction(search, direction, evaluate)
        elif accepted.any():
            moved = search.take(accepted)
            super()._try_direction(moved, direction[accepted], evaluate)
            search.put(accepted, moved)

    def _idle(self) -> Idle:
        if not (self.steepest or self.conjugate):
            yield "only_if_accepted", "steepest=True or conjugate=True"


@dataclass(frozen=True, kw_only=True)
class Search(ExtraSteps, LocalSearch):
    """The local search alone."""


@dataclass(frozen=True, kw_only=True)
class GA(ExtraSteps, MTRGA):
    """MTR-GA as the text may mean it.

    - `small_mutations`: whether a gene moves by up to a twentieth of its range, and is not drawn anew.
    """

    small_mutations: bool = False

    def mutate(self, x: Array, rate: float | Array, evaluate: Evaluator, rng: Generator) -> Array:
        if not self.small_mutations:
            return super().mutate(x, rate, evaluate, rng)
        return clip(creep_mutation(x, rate, evaluate.sides / 20, True, rng), evaluate.lower, evaluate.upper)

    def _idle(self) -> Idle:
        if not self.searches:
            yield "only_if_accepted", "`searches` is above 0"


def algorithms(reading: Reading, case: Case | None = None) -> dict[str, Algorithm]:
    """The GA without a local search, with an ordinary one as a stand-in for the rival, and with the paper's.

    Lengths are in the units of the `case`, and otherwise in twentieths of the box.
    """
    plain = GA(selection=reading.weights, small_mutations=reading.mutation, searches=0)
    mtr_ga = replace(plain, searches=reading.searches, iterations=reading.search_length, **search_settings(reading))
    each = {"plain GA": plain, "rival": switched(mtr_ga, memory=0, steepest=False, conjugate=False), "MTR-GA": mtr_ga}
    return {name: in_own_units(one, case) if case else one for name, one in each.items()}


def in_own_units(algorithm: Any, case: Case) -> Any:
    """The paper measures radii in each function's own units, and the library in shares of the box."""
    return algorithm if "span" in idle_options(algorithm) else replace(algorithm, span=case.longest_side)


def searches(reading: Reading) -> dict[str, Search]:
    """The local searches of Table 1, and MTR with one part taken out."""
    mtr = Search(accept_ratio=0.5, scatter=reading.table1_starts, **search_settings(reading))
    plain = replace(mtr, steepest=False, conjugate=False, within_radius=True, only_if_accepted=False)
    return {"TR": replace(plain, memory=0), "MTR": mtr, "no memory": replace(mtr, memory=0), "no extra steps": plain}


def search_settings(reading: Reading) -> dict[str, Any]:
    extra = {"within_radius": reading.extra_steps, "only_if_accepted": reading.extra_steps_after}
    return {"memory": reading.memory_cap, "expand_ratio": reading.alpha_2, **extra}
