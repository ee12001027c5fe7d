"""The hybrid's step along constraints, on problems whose answers are known by hand."""

import functools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.optimize.hybrid import constrained
from gacore.optimize.hybrid.searches import Chart, Found

ANYWHERE = Bounds(-1e9, 1e9)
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


@pytest.fixture
def local():
    """Calls a local step from a point, and gives its result with the points that it evaluated."""

    def call(step, fun, bounds, x, max_evals=None, **stated):
        seen = []
        problem = gacore.Problem(lambda x: (seen.append(x), fun(x))[1], bounds, **stated)
        evaluate = Evaluator(problem, 1, None, max_evals, None)
        chart, x = Chart.of_box(evaluate.lower, evaluate.upper)[0], np.array(x, float)
        return step(chart, Found(chart.place_of(x), evaluate(x[None])[0], None), 50, evaluate), np.array(seen[1:])

    with np.errstate(all="ignore"):  # as in the engine
        yield call


@pytest.mark.parametrize("bounds", [[(0, 9), (0, 9), (2, 2)], [(0.1, 1e3), (0, 1e3), (2, 2)]], ids=["plain", "wide"])
@pytest.mark.parametrize("least, most", [(3, 3), (3, np.inf), (3, 8)])
def test_slsqp_alone_ends_on_the_feasible_side_of_an_edge(local, bounds, least, most):
    limit = NonlinearConstraint(lambda x: x[0] + x[1], least, most)
    step, fun = constrained.follow_constraints, lambda x: x[0] ** 2 + 2 * x[1] ** 2
    (found, has_converged), seen = local(step, fun, bounds, [1, 4, 2], constraints=limit)
    assert has_converged and found.cost == pytest.approx(6, abs=1e-6) and len(seen) < 80
    assert seen[-1] == pytest.approx([2, 1, 2], abs=1e-3) and (least == most or seen[-1, :2].sum() > 3)


def test_differences_lead_inwards_and_shrink_with_a_small_variable(local):
    _, seen = local(constrained.follow_constraints, np.sum, [(0, 100)] * 3, [0.1, 20, 80], constraints=ANYWHERE)
    assert (seen[1:4] - seen[0]) * 1e8 == pytest.approx(np.diag([1, 20, -80]), abs=1e-3)


@pytest.mark.parametrize(
    "ends, insets, has_converged",
    [
        ([(True, 0.01)], [1], True),
        ([(True, 1e-4), (True, 1)], [1, 1], True),  # the functions have flattened, and are scaled anew
        ([(True, 1e-4), (False, 1), (False, 1), (False, 1)], [1, 1, 100, 1e4], True),
        ([(False, 1)] * 4, [1, 100, 1e4, 1e6], False),
    ],
)
def test_rounds_go_on_until_one_converges(local, monkeypatch, ends, insets, has_converged):
    asked = []

    def solve(self, iterations, inset):
        asked.append(inset / 1e-11)
        return np.array([7.0 - len(asked)]), *ends[len(asked) - 1]

    monkeypatch.setattr(constrained._Local, "solve", solve)
    (found, converged), _ = local(constrained.follow_constraints, np.sum, [(0, 9)], [8], constraints=ANYWHERE)
    assert asked == pytest.approx(insets) and (found.cost, converged) == (7 - len(insets), has_converged)


def test_a_round_that_crawls_towards_an_equality_is_cut_short(local):
    square = NonlinearConstraint(lambda x: x.sum() ** 2, 3600, 3600)
    step, fun = constrained.follow_constraints, lambda x: x**2 @ [1, 2]
    (found, _), seen = local(step, fun, [(0, 100)] * 2, [20, 39], constraints=square)
    assert found.cost == pytest.approx(2400, abs=1e-5) and len(seen) < 120


@pytest.mark.parametrize(
    "max_evals, fun, spent",
    [
        (5, np.sum, 1),
        (None, lambda x: 1 if x[1] == 5 else np.nan, 4),
        (None, lambda x: x.sum() + 1e-7 * (x != 5).any(), 5),
    ],
)
def test_slsqp_gives_way_without_the_budget_or_a_sound_slope(local, max_evals, fun, spent):
    step = constrained.follow_constraints
    (_, has_converged), seen = local(step, fun, [(0, 9)] * 3, [5] * 3, max_evals, constraints=ANYWHERE)
    assert len(seen) == spent and not has_converged


def test_slsqp_backs_away_from_where_a_constraint_has_no_value(local):
    limit = NonlinearConstraint(lambda x: x[0] ** 3 if x[0] < 2.2 else np.nan, -np.inf, 8)
    (found, _), _ = local(constrained.follow_constraints, lambda x: -x[0], [(0, 9)], [0.5], constraints=limit)
    assert found.cost == pytest.approx(-2)


def test_a_round_without_gain_is_the_last_and_the_best_point_is_kept(local, monkeypatch):
    ends = iter([3.0, 4.0, 1.0])
    monkeypatch.setattr(constrained._Local, "solve", lambda *_: (np.array([next(ends)]), False, 1))
    (found, _), _ = local(constrained.follow_constraints, np.sum, [(0, 9)], [8], constraints=ANYWHERE)
    assert found.cost == 3 and list(ends) == [1]


@pytest.mark.parametrize(
    "fun, limit",
    [
        (lambda x: x.sum() + 9 * (x @ x > 1), ANYWHERE),
        (lambda x: np.floor(x.sum()), ANYWHERE),
        (np.sum, NonlinearConstraint(lambda x: np.ceil(x @ x), 0, 1)),
        (np.sum, NonlinearConstraint(lambda x: np.ceil(x @ x), 1, 1)),
    ],
    ids=["a jump", "a flat objective", "steps", "steps in an equality"],
)
def test_slsqp_has_not_settled_where_slopes_do_not_explain_its_end(local, fun, limit):
    (_, has_settled), _ = local(constrained.follow_constraints, fun, [(-2, 2)] * 2, [0.1, 0.3], constraints=limit)
    assert not has_settled


def test_slsqp_gives_up_early_in_a_valley_that_lies_too_high(local):
    def spent(to_beat):
        step = functools.partial(constrained.follow_constraints, to_beat=to_beat)
        return len(local(step, lambda x: x**4 @ [1, 9], [(-2, 3)] * 2, [2, 1], constraints=ANYWHERE)[1])

    assert spent(-1) < spent(np.inf) / 2


@pytest.mark.parametrize("most, keep_feasible", [(np.inf, False), (np.inf, True), (1, False)])
def test_a_model_that_remembers_its_last_point_runs_about_once_a_point(most, keep_feasible):
    simulate = functools.lru_cache(1)(lambda *x: (np.dot(x, x), sum(x)))
    enough = NonlinearConstraint(lambda x: simulate(*x)[1], 1, most, keep_feasible=keep_feasible)
    result = gacore.minimize(lambda x: simulate(*x)[0], [(-2, 2)] * 3, constraints=enough, seed=0, max_evals=900)
    assert result.fun == pytest.approx(1 / 3, abs=1e-3) and simulate.cache_info().misses < 1.2 * 900


@pytest.mark.parametrize("max_evals", [1, 2, 5, 9, 14, 41, 100])
@pytest.mark.parametrize("integrality", [False, [0, 0, 1]])
def test_any_budget_is_used_to_the_last_point_on_an_equality(max_evals, integrality):
    stated = {"constraints": NonlinearConstraint(lambda x: x @ x, 1, 1), "integrality": integrality}
    assert gacore.minimize(np.sum, [(-2, 2)] * 3, seed=0, max_evals=max_evals, **stated).nfev == max_evals


@pytest.mark.parametrize("seed", range(3))
def test_hops_leave_a_valley_on_an_equality(seed):
    def seven_dips(x):
        angle = np.arctan2(x[1], x[0])
        return -np.cos(7 * angle) - 0.1 * np.cos(angle)

    stated = {"constraints": NonlinearConstraint(lambda x: x @ x, 1, 1), "x0": [-0.9, 0.43]}
    result = gacore.minimize(seven_dips, [(-2, 2)] * 2, seed=seed, max_evals=6000, **stated)
    assert result.x == pytest.approx([1, 0], abs=1e-4)
