"""The hybrid's moves among whole numbers, against sorting, enumeration and SciPy's exact solver."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, milp

import gacore
from gacore.optimize.hybrid.whole_numbers import _pairs

# The opening alone: one walk from the guess, and one from a sample.
WALK = {"options": {"offspring": 0, "restarts": 0, "scan_points": 0, "population_size": 2}, "max_generations": 0}


@pytest.mark.parametrize(
    "limit",
    [
        LinearConstraint(np.ones(40), 6, 6),
        LinearConstraint(np.full(40, 0.1), 0.6, 0.6),
        LinearConstraint(np.ones(40), ub=6),
        NonlinearConstraint(np.sum, 6, 6),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_choosing_6_of_40_is_as_good_as_sorting(limit, seed):
    value = np.random.default_rng(seed).uniform(1, 10, 40)
    stated = {"integrality": True, "constraints": limit, "seed": seed, "max_evals": 1500}
    result = gacore.maximize(lambda x: value @ x, [(0, 1)] * 40, **stated)
    assert result.success and set(np.flatnonzero(result.x)) == set(value.argsort()[-6:])


def test_a_swap_is_found_although_single_steps_may_not_be_evaluated():
    two = LinearConstraint(np.ones(6), 2, 2, keep_feasible=True)
    stated = {"integrality": True, "constraints": two, "x0": [1, 1, 0, 0, 0, 0], "seed": 0}
    assert gacore.maximize(lambda x: x @ range(6), [(0, 1)] * 6, **stated, **WALK).x.tolist() == [0, 0, 0, 0, 1, 1]


def test_a_knapsack_comes_within_two_percent_of_the_exact_answer():
    value, weight = np.random.default_rng(0).uniform(1, 10, (2, 20))
    stated = {"integrality": np.ones(20), "constraints": LinearConstraint(weight, ub=30)}
    exact = -milp(-value, bounds=Bounds(0, 1), **stated).fun
    found = gacore.maximize(lambda x: value @ x, [(0, 1)] * 20, seed=0, max_evals=8000, **stated).fun
    assert 0.98 * exact < found < exact + 1e-6


def test_a_pair_of_steps_follows_a_valley_that_single_steps_climb_out_of():
    def valley(x):
        return 100 * (x[0] - x[1]) ** 2 + (x[0] - 7) ** 2

    assert gacore.minimize(valley, [(0, 30)] * 2, integrality=True, x0=[25, 25], seed=0, **WALK).fun == 0


def test_the_real_variables_are_fitted_anew_after_a_step():
    def valley(x):
        return 100 * (x[0] - 3 * x[1]) ** 2 + (x[0] - 7.2) ** 2

    result = gacore.minimize(valley, [(0, 30), (-1, 11)], integrality=[1, 0], x0=[27, 9], seed=0, **WALK)
    assert result.x == pytest.approx([7, 7 / 3], abs=1e-5)


def test_a_wide_range_is_crossed_in_strides():
    result = gacore.minimize(lambda x: abs(x[0] - 123_456), [(0, 10**7)], integrality=True, seed=0, max_evals=1000)
    assert result.fun == 0


def test_pairs_keep_within_the_room_and_the_best_leads():
    steps = np.array([[1, 0, 0], [0, 1, 0], [0, 0, -1], [-1, 0, 0]])
    changes = np.column_stack([[-5, -3, 1, 2], steps.sum(axis=1)])
    assert _pairs(steps, changes, np.zeros((2, 1))).tolist() == [[1, 0, -1], [0, 1, -1], [-1, 1, 0]]
