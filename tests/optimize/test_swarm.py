"""The swarm against its equations."""

import numpy as np
import pytest

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State


class Halves:
    def random(self, shape):
        return np.full(shape, 0.5)


def test_a_generation_by_hand():
    evaluate = Evaluator(gacore.Problem(lambda x: abs(x[0] - 1), [(-4, 4)]), 1, 5, None, None)
    x, velocity, best_x = np.array([[1, 3, -3], [1, 0, -16], [1, 2, -2]], float)[:, None, :, None]
    state = State(x=x, velocity=velocity, best_x=best_x, best_cost=np.array([[0.0, 1, 3]]))
    gacore.METHODS["pso"](constriction=0.5, cognitive=1, social=2).generation(state, evaluate, Halves())
    assert state.x.ravel().tolist() == [1.5, 1.75, -4] and state.velocity.ravel().tolist() == [0.5, -1.25, 0]
    assert state.best_x.ravel().tolist() == [1, 1.75, -2] and state.best_cost.tolist() == [[0, 0.75, 3]]


def test_the_constriction_is_clerc_and_kennedys():
    swarm = gacore.METHODS["pso"]()
    phi = swarm.cognitive + swarm.social
    assert swarm.constriction == pytest.approx(2 / abs(2 - phi - np.sqrt(phi**2 - 4 * phi)), abs=1e-4)


def test_a_swarm_that_has_gathered_ends_its_run():
    problem = gacore.Problem(lambda x: 300 + ((x - 1) ** 2).sum(axis=1), [(-5, 5)] * 2, vectorized=True)
    runs = gacore.run("pso", problem, runs=5, max_generations=2000, workers=1)
    assert runs.generations.max() < 1500 and runs.best_f.max() < 300 + 1e-9


def test_a_first_velocity_leads_halfway_to_a_point_in_the_box():
    evaluate = Evaluator(gacore.Problem(lambda x: x[0], [(100, 101)]), 1, None, 5, None)
    state = gacore.METHODS["pso"]().start(evaluate, np.random.default_rng())
    assert (np.abs(state.x + 2 * state.velocity - 100.5) <= 0.5 + 1e-9).all() and state.velocity.std() > 0.05
