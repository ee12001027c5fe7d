"""The chaos paper's search: an orbit of the logistic map supplies trial points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.random import Generator

from gacore.compiled import kernel, require
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import box_around, to_box, to_fractions
from gacore.ga.selection import best_of
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Idle, Settings


def logistic_orbit(z: Array, steps: int, mu: float | Array = 4.0) -> Array:
    """The next `steps` values of each number in `z`, along a new first axis."""
    return iterate_map(np.ravel(z), steps, (mu * np.ones(np.shape(z))).ravel()).reshape(steps, *np.shape(z))


@kernel
def iterate_map(z: Array, steps: int, mu: Array) -> Array:
    require(len(mu) == len(z), "mu must be one number, or one for each z.")
    orbit = np.empty((steps, len(z)))
    for step in range(steps):
        for i in range(len(z)):
            last = orbit[step - 1, i] if step else z[i]
            orbit[step, i] = mu[i] * last * (1 - last)  # eq. 6
    return orbit


def revive(z: Array, rng: Generator) -> Array:
    """Redraw 0, 1/4, 1/2, 3/4 and 1, from which the map soon stands still."""
    return np.where(np.abs(4 * z - np.rint(4 * z)) < 1e-7, rng.random(z.shape), z)


def interval_mapping(z: Array, best: Array, lower: Array, upper: Array) -> Array:
    """Orbits (runs, length, variables) as points of the region that is searched."""
    return to_box(z, lower[..., None, :], upper[..., None, :])


@dataclass(frozen=True, kw_only=True)
class ChaoticSearch(Settings):
    """A part for `improve`: a trial point that beats the best individual replaces a random one.

    - `search`: the trial points lie in the whole "box", or in a "neighbourhood" of the best point.
    - `search_length`: trial points per generation.
    - `first_neighbourhood`, `last_neighbourhood`: its side as a share of the box, which falls geometrically over the
      run.
    - `chaotic`: False searches with uniform random numbers, as a control.
    """

    search: Literal["box", "neighbourhood"] = "box"
    search_length: Count = 50
    first_neighbourhood: Fraction = 0.2
    last_neighbourhood: Fraction = 1e-6
    chaotic: bool = True

    role: ClassVar[str] = "improve"

    def __call__(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        if not hasattr(state, "z"):
            state.z, state.seed_cost = rng.random((evaluate.runs, evaluate.dim)), np.full(evaluate.runs, np.inf)
        self.around_best(state, evaluate, rng, interval_mapping)

    def around_best(self, state: State, evaluate: Evaluator, rng: Generator, mapping: Callable[..., Array]) -> None:
        best, best_cost = best_of(state.x, state.cost)
        lower, upper = evaluate.lower, evaluate.upper
        if self.search == "box":  # a new best starts a new orbit; an old one would only repeat its own
            state.z = np.where((best_cost < state.seed_cost)[:, None], to_fractions(best, lower, upper), state.z)
            state.seed_cost = best_cost
        else:
            shrinkage = (self.last_neighbourhood / self.first_neighbourhood) ** evaluate.progress()
            lower, upper = box_around(best, self.first_neighbourhood * shrinkage, lower, upper)
        if self.chaotic:
            orbit = logistic_orbit(revive(state.z, rng), self.search_length)
        else:
            orbit = rng.random((self.search_length, *best.shape))
        state.z, trials = orbit[-1], mapping(orbit.swapaxes(0, 1), best, lower, upper)
        found, cost = best_of(trials, evaluate(trials))
        better = np.flatnonzero(cost < best_cost)
        slot = rng.integers(state.cost.shape[1], size=len(better))
        state.x[better, slot], state.cost[better, slot] = found[better], cost[better]

    def _idle(self) -> Idle:
        if self.search != "neighbourhood":
            yield "first_neighbourhood last_neighbourhood", 'search="neighbourhood"'
