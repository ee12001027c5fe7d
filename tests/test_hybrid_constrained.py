"""The hybrid's step along constraints, on problems whose answers are known by hand."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gacore

LOCAL = {"offspring": 0, "restarts": 0, "scan_points": 0}


@pytest.mark.parametrize("seed", range(8))
def test_the_manuals_pumps(seed):
    stated = dict(x0=[3, 5], integrality=[1, 0], log_scale=[0, 1], constraints=NonlinearConstraint(np.prod, 10, np.inf))
    result = gacore.minimize(
        lambda x: x[0] * (4 + x[1] ** 2), [(1, 20), (0.01, 100)], seed=seed, max_evals=400, **stated
    )
    assert result.success and result.x == pytest.approx([5, 2], abs=1e-7)


@pytest.mark.parametrize("guess", [1, 40])
def test_whole_numbers_step_by_one_with_the_others_fitted_anew(guess):
    stated = dict(x0=[guess, 50], integrality=[1, 0], constraints=NonlinearConstraint(np.prod, 50, np.inf))
    result = gacore.minimize(np.sum, [(1, 40), (0, 50)], seed=0, max_generations=0, options=LOCAL, **stated)
    assert result.x == pytest.approx([7, 50 / 7], abs=1e-7) and result.nfev < 3000


@pytest.mark.parametrize("value, length", [(1, 1), (1e-20, 1e9), (1e20, 1e-9)])
@pytest.mark.parametrize("solve, sign", [(gacore.minimize, 1), (gacore.maximize, -1)])
def test_a_corner_where_curved_constraints_meet_takes_a_few_gradients_in_any_units(value, length, solve, sign):
    centres = np.eye(5)  # unit balls around these meet at the origin, and at 0.4 on every axis
    balls = NonlinearConstraint(lambda x: ((x - length * centres) ** 2).sum(axis=1), 0, length**2)
    bounds = [(-2 * length, 3 * length)] * 5
    result = solve(lambda x: -sign * value * x.sum(), bounds, constraints=balls, seed=0, max_evals=300)
    assert result.success and result.maxcv == 0 and result.x / length == pytest.approx([0.4] * 5, abs=1e-8)


def test_equalities_that_repeat_each_other_and_a_fixed_variable():
    twice = [LinearConstraint([[1, 1, 1], [2, 2, 2]], [3, 6], [3, 6]), NonlinearConstraint(np.sum, 3, 3)]
    result = gacore.minimize(
        lambda x: x**2 @ [1, 3, 1], [(-4, 5), (-4, 5), (1, 1)], constraints=twice, seed=0, max_evals=70
    )
    assert result.success and result.x == pytest.approx([1.5, 0.5, 1], abs=1e-5)


def test_every_point_is_counted_and_within_the_box_and_each_run_has_its_own_budget():
    seen = []
    ring = NonlinearConstraint(lambda x: (x**2).sum(axis=-1), 1, 1.5)
    problem = gacore.Problem(lambda x: (seen.extend(x), x[:, 0] + 9 * x[:, 1])[1], [(0, 2)] * 2, True, constraints=ring)
    runs = gacore.run("hybrid", problem, runs=4, max_evals=333, block_size=4, workers=1)
    assert runs.evaluations.tolist() == [333] * 4 and len(seen) == 4 * 333 and 0 <= np.min(seen) <= np.max(seen) <= 2
    assert runs.best_f == pytest.approx([1] * 4, abs=1e-8)


def test_a_constraint_without_slopes_is_still_followed():
    steps = NonlinearConstraint(lambda x: np.ceil(x @ x), 0, 1)
    result = gacore.minimize(np.sum, [(-2, 2)] * 2, constraints=steps, seed=0, max_evals=3000)
    assert result.success and result.fun == pytest.approx(-(2**0.5), abs=1e-3)
