"""Constraints, against answers from inspection and from SciPy."""

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import gacore
from gacore.evaluator import Evaluator

BOX = [(-2, 2)] * 2
DISC = NonlinearConstraint(lambda x: (x**2).sum(axis=-1), -np.inf, 1)


def slope(x):
    return x[..., 0] + x[..., 1]


@pytest.mark.parametrize("method", gacore.METHODS)
@pytest.mark.parametrize("sign, solve", [(1, gacore.minimize), (-1, gacore.maximize)])
def test_every_method_returns_the_best_feasible_point_that_it_saw(method, sign, solve):
    seen = []
    result = solve(
        lambda x: (seen.append(x), sign * 1e9 * slope(x))[1], BOX, method, constraints=DISC, seed=0, max_evals=500
    )
    feasible = np.array([x for x in seen if (x**2).sum() <= 1])
    assert result.success and result.constr_violation == 0 and result.nfev == len(seen) == 500
    assert sign * result.fun == 1e9 * slope(result.x) == 1e9 * slope(feasible).min() < -1e9


def test_a_method_sees_feasible_points_first_by_value_and_then_the_others_by_violation():
    problem = gacore.Problem(
        lambda x: np.exp(50 * x[:, 0]), [(-9, 9)], True, constraints=NonlinearConstraint(abs, 0, 4)
    )
    evaluate = Evaluator(problem, 1, None, None, None)
    with np.errstate(all="ignore"):
        (far,), (low,), others = (
            evaluate(np.array([x], float)[..., None])[0] for x in ([9], [-4], [0, 3.9, 4, -4.001, 5, -8])
        )
    assert (np.diff([low, *others, far]) > 0).all()


@pytest.mark.parametrize(
    "constraints, x",
    [
        (DISC, [-(0.5**0.5)] * 2),
        (NonlinearConstraint(lambda x: x @ x, 2, 2), [-1, -1]),
        (NonlinearConstraint(lambda x: [x[0] - x[1] ** 2, x[1]], [0, -0.25], [0, 9]), [0.0625, -0.25]),
        (LinearConstraint([[2, 1], [1, 3]], lb=[1, -2]), [1, -1]),
        (LinearConstraint(sparse.csr_array([[2, 1], [1, 3]]), lb=[1, -2]), [1, -1]),
        ([LinearConstraint([1, -2], 1, 1), Bounds([-1, -9], 9)], [-1, -1]),
        (
            [
                {"type": "ineq", "fun": lambda x, a: x[0] - a, "args": (1,)},
                {"type": "eq", "fun": lambda x: x[0] - x[1]},
            ],
            [1, 1],
        ),
        (NonlinearConstraint(lambda x: np.where(x > -1, 0, np.nan), 0, 1), [-1, -1]),
    ],
)
def test_the_optimum_on_an_edge_is_found(constraints, x):
    result = gacore.minimize(slope, BOX, constraints=constraints, seed=0, max_evals=3000)
    assert result.success and result.maxcv <= 1e-6 and result.x == pytest.approx(x, abs=2e-3)
    assert result.fun == slope(result.x) == pytest.approx(sum(x), abs=1e-5)


def test_a_linear_programme_agrees_with_scipy():
    rng = np.random.default_rng(1)
    matrix, prices = rng.random((3, 4)), -4e4 * rng.random(4)
    result = gacore.minimize(
        lambda x: x @ prices, [(0, 10)] * 4, constraints=LinearConstraint(matrix, ub=4), seed=0, max_evals=4000
    )
    assert result.fun == pytest.approx(optimize.linprog(prices, matrix, [4] * 3, bounds=(0, 10)).fun, rel=1e-6)
    assert (matrix @ result.x <= 4).all()


def test_an_equality_is_met_with_whole_and_logarithmic_variables():
    stated = dict(integrality=[1, 0], log_scale=[0, 1], constraints=NonlinearConstraint(np.prod, 10, 10))
    result = gacore.minimize(slope, [(1, 20), (1e-3, 1e3)], seed=0, max_evals=600, **stated)
    assert result.success and result.x == pytest.approx([3, 10 / 3])


@pytest.mark.parametrize(
    "fun", [lambda x: x[0], lambda x: x[:, 0], lambda x: x[..., :1], lambda x: x.T[0], lambda x: x.sum() - x[1]]
)
@pytest.mark.parametrize("dim", [2, 3])
def test_in_a_vectorized_problem_a_constraint_may_take_a_point_or_a_batch(fun, dim):
    problem = gacore.Problem(
        lambda x: x[:, 0], [(-2, 2), (-2, 2), (0, 0)][:dim], True, constraints=NonlinearConstraint(fun, 1, 9)
    )
    runs = gacore.run("random-search", problem, runs=3, max_evals=600, workers=1)
    assert (runs.best_f >= 1).all() and (runs.best_f < 1.1).all() and not runs.violation.any()


def test_an_infeasible_end_is_a_failure_with_its_violation_and_the_plain_value():
    beyond = NonlinearConstraint(lambda x: x, [3, 2.5], 9)
    result = gacore.minimize(slope, BOX, constraints=beyond, seed=0, max_evals=500, target=100)
    assert not result.success and "no feasible point" in result.message and len(result.history) == 0
    assert result.x == pytest.approx([2, 2]) and result.fun == slope(result.x)
    assert result.constr_violation == result.maxcv == pytest.approx(1)


def test_infeasible_runs_have_no_best_value_and_keep_their_violation_when_saved(tmp_path):
    problem = gacore.Problem(slope, BOX, True, constraints=NonlinearConstraint(lambda x: x[..., 0], 1.5, 9))
    with pytest.warns(UserWarning, match="found no feasible point"):
        gacore.run("random-search", problem, runs=40, max_evals=5, workers=1).save(tmp_path / "runs")
    runs = gacore.Runs.load(tmp_path / "runs")
    assert (
        runs.violation == pytest.approx(np.maximum(1.5 - runs.best_x[:, 0], 0)) and 0 < (runs.violation > 0).sum() < 40
    )
    assert (np.isnan(runs.best_f) == (runs.to_frame()["violation"] > 0)).all()


def test_keep_feasible_spares_the_objective_the_infeasible_points():
    def fun(x):
        assert x @ x <= 1
        return slope(x)

    inside = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True)
    assert gacore.minimize(fun, BOX, constraints=inside, seed=0, max_evals=2000).fun == pytest.approx(
        -(2**0.5), abs=1e-4
    )


def test_a_nonlinear_inequality_is_called_once_per_point():
    calls = []
    counted = NonlinearConstraint(lambda x: (calls.append(1), x @ x)[1], 0, 1)
    assert gacore.minimize(slope, BOX, constraints=counted, seed=0, max_evals=300).nfev == len(calls)


def test_a_checkpoint_refuses_other_constraints(tmp_path):
    def run(*constraints):
        problem = gacore.Problem(slope, BOX, True, constraints=constraints)
        return gacore.run("sga", problem, runs=4, max_evals=100, checkpoint=tmp_path, workers=1)

    first = run(DISC, LinearConstraint([1, 0], ub=1.9))
    (tmp_path / "block-1.npz").unlink()
    assert (run(DISC, LinearConstraint([1, 0], ub=1.9)).best_x == first.best_x).all()
    for others in ([], [DISC], [DISC, LinearConstraint([1, 0], ub=1.91)]):
        with pytest.raises(ValueError, match="different settings"):
            run(*others)


@pytest.mark.parametrize(
    "constraints, complaint",
    [
        (lambda x: x[0], r"NonlinearConstraint\(c, -np.inf, 0\)"),
        ({"type": "less", "fun": slope}, "constraints must be"),
        (LinearConstraint([1, 1, 1], 0), "a column for each of the 2 variables"),
        (NonlinearConstraint(slope, 1, 0), "No value lies between"),
        (NonlinearConstraint(slope, [0, 0], [1, 1, 1]), "as many of each"),
        (NonlinearConstraint(slope, [0, 0], 1), r"returned 1 value\(s\), but has 2 bounds"),
        (NonlinearConstraint(lambda x: x[0] > 1, 0, 1), "must give real numbers"),
        (NonlinearConstraint(lambda x: None, 0, 1), "must give real numbers"),
    ],
)
def test_a_bad_constraint_is_named(constraints, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        gacore.minimize(slope, BOX, constraints=constraints, max_evals=9)


def test_a_failing_constraint_keeps_the_best_point():
    calls = iter(range(30))
    with pytest.raises(ZeroDivisionError) as caught:
        gacore.minimize(slope, BOX, constraints=NonlinearConstraint(lambda x: 1 / (next(calls) - 29), -9, 9))
    assert caught.value.partial_result.nfev == 30 and "Constraint 0 failed" in caught.value.__notes__[0]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "price, unit, violation, success", [(1, 1, 5e-4, True), (4e4, 1, 5, False), (1, 1e-4, 5e-4, False)]
)
def test_a_penalty_that_was_outbid_is_a_failure(price, unit, violation, success, vectorized):
    merit = gacore.penalized(lambda x: price * slope(x), inequalities=[lambda x: unit * (5 - slope(x))])
    result = gacore.minimize(merit, [(0, 10)] * 2, seed=0, max_evals=1000, vectorized=vectorized)
    assert result.constr_violation == pytest.approx(violation, rel=1e-3) and result.success is success
