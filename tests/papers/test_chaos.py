import numpy as np
import pytest
from scipy import stats

import gacore
from gacore.compiled.trigonometry import cos, sin
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.functions import ackley, griewank, rastrigin
from gacore.papers.chaos.algorithm import ChaosAGA, crossover_rate, logistic_orbit, mutation_rate, revive


def test_rates_by_hand():
    shortfall = np.array([-0.1, 0.2, 0.9])
    assert crossover_rate(shortfall, 0.5) == pytest.approx([0.5, 0.59, 0.38])
    assert mutation_rate(shortfall, 0.5) == pytest.approx([0.055, 0.019, 0])


def test_the_weaker_parent_sets_the_crossover_rate():
    evaluate = Evaluator(gacore.Problem(np.sum, [(0, 1)]), 1, 10, None, None)
    evaluate.generation = 2
    for parents in ([0, 1], [1, 0]):
        crossing, mutating = ChaosAGA(population_size=2).rates(
            State(cost=np.array([[1.0, 3]])), np.array([parents]), evaluate
        )
        assert crossing.item() == pytest.approx(0.8 - 0.3 * (0.2 + 0.5))  # the stronger would give 0.68
        assert mutating.ravel()[parents] == pytest.approx([0.028, 0.001])


def test_the_orbit_by_hand_and_by_its_known_density():
    assert logistic_orbit(np.array(0.2), 2) == pytest.approx([0.64, 0.9216])
    assert stats.kstest(logistic_orbit(np.array(0.3), 20_000)[::5], stats.arcsine.cdf).pvalue > 1e-4


def test_dead_points_are_revived():
    z = revive(np.array([0, 0.25, 0.5, 0.75, 1, 0.3]), np.random.default_rng(0))
    assert z[-1] == 0.3 and (logistic_orbit(z, 60)[20:].std(axis=0) > 0.1).all()


def searched(**options):
    seen = []
    problem = gacore.Problem(lambda x: seen.append(x[0]) or -x[0], [(0, 10)])
    state = State(x=np.array([[[2.0], [1.0]]]), cost=np.array([[-2.0, -1]]), z=np.array([[0.2]]), seed_cost=np.zeros(1))
    algorithm = ChaosAGA(population_size=2, search_length=2, **options)
    algorithm.chaotic_search(state, Evaluator(problem, 1, 10, None, None), np.random.default_rng(0))
    return seen, state


def test_the_two_readings_of_the_search():
    seen, state = searched()
    assert seen == pytest.approx([6.4, 9.216]) and state.x.max() == seen[1]
    assert searched(search="neighbourhood")[0] == pytest.approx([1 + 2 * 0.64, 1 + 2 * 0.9216])


def test_functions_by_hand():
    assert rastrigin(np.array([1, 0.5])) == pytest.approx(21.25)
    assert ackley(np.ones(5)) == pytest.approx(20 * (1 - np.exp(-0.2)))
    assert griewank(np.array([0, np.pi * 2**0.5])) == pytest.approx(2 + np.pi**2 / 2000)


def test_the_fast_sine_and_cosine_against_numpy():
    x = np.concatenate([np.random.default_rng(0).uniform(-1e3, 1e3, 10_000), np.pi / 2 * np.arange(-8, 9)])
    x = np.concatenate([x, x * 1e3, x * 1e9]).reshape(-1, 3)[::2].T
    assert np.abs(sin(x) - np.sin(x)).max() < 1e-15 and np.abs(cos(x) - np.cos(x)).max() < 1e-15
    assert (sin(0), cos(0)) == (0, 1) and np.isnan(sin(np.array([np.nan, np.inf]))).all()
