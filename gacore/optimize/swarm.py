"""Particle swarm optimisation, the rival that most papers on GAs include.

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="pso", seed=0, max_evals=10_000).fun < 1e-10
True
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import clip, to_box
from gacore.ga.selection import best_of
from gacore.problem.settings import Count, Fraction, NonNegative, PopulationSize


@method("pso")
@dataclass(frozen=True, kw_only=True)
class ParticleSwarm(Algorithm):
    """Particles drawn to their own best point and to the swarm's, with Clerc and Kennedy's constriction (2002).

    A particle that meets a wall stops there, along that axis.

    - `population_size`: how many particles there are.
    - `constriction`: the factor on each new velocity.
    - `cognitive`, `social`: the largest pull towards its own best point, and towards the swarm's.
    """

    generations: Count = 1000
    population_size: PopulationSize = 40
    constriction: Fraction = 0.7298
    cognitive: NonNegative = 2.05
    social: NonNegative = 2.05

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        shape = (2, evaluate.runs, self.population_size, evaluate.dim)
        x, elsewhere = to_box(rng.random(shape), evaluate.lower, evaluate.upper)
        x, converged = evaluate.with_guess(x), np.zeros(evaluate.runs, bool)
        return State(x=x, velocity=(elsewhere - x) / 2, best_x=x.copy(), best_cost=evaluate(x), converged=converged)

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        leader = best_of(state.best_x, state.best_cost)[0][:, None]
        to_own = self.cognitive * rng.random(state.x.shape) * (state.best_x - state.x)
        to_leader = self.social * rng.random(state.x.shape) * (leader - state.x)
        velocity = np.nan_to_num(self.constriction * (state.velocity + to_own + to_leader))  # a huge box overflows
        moved = state.x + velocity
        state.x = clip(moved, evaluate.lower, evaluate.upper)
        state.velocity = np.where(state.x == moved, velocity, 0)
        cost = evaluate(state.x)
        better = cost < state.best_cost
        state.best_x[better], state.best_cost[better] = state.x[better], cost[better]
        state.converged = np.ptp(state.best_cost, axis=1) <= 1e-14 * np.abs(state.best_cost[:, 0])
