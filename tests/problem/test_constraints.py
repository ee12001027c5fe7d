"""Constraints, against answers from inspection and from SciPy."""

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import gacore
from gacore.engine.evaluator import Evaluator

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


class Bar:
    """Its constraints read what the last solve has left behind."""

    stress = 0.0

    def mass(self, x):
        self.stress = 1 / (x[..., 0] * x[..., 1])
        return x[..., 0] + x[..., 1]


@pytest.mark.parametrize(
    "settings",
    [{}, {"vectorized": True}, {"method": "de"}, pytest.param({"workers": 2}, marks=pytest.mark.processes)],
    ids=str,
)
@pytest.mark.parametrize("least", [-np.inf, 1], ids=["inequality", "equality"])
def test_a_constraint_may_read_what_the_objective_has_computed(settings, least):
    bar = Bar()
    limit = NonlinearConstraint(lambda x: bar.stress, least, 1)
    result = gacore.minimize(bar.mass, [(0.1, 4)] * 2, constraints=limit, seed=0, max_evals=1200, **settings)
    if result.success or (least < 1 and "method" not in settings):
        assert result.success and result.x.prod() > 1 - 1e-9 and result.fun == pytest.approx(2, abs=0.02)
    else:  # no point can be moved onto an equality that ignores its argument
        assert "no feasible point" in result.message


@pytest.mark.parametrize("weight", [0.1, 1e3])
def test_a_penalty_that_reads_the_objective_is_judged_at_the_best_point(weight):
    bar = Bar()
    merit = gacore.penalized(bar.mass, inequalities=[lambda x: bar.stress - 1], weight=weight)
    result = gacore.minimize(merit, [(0.1, 4)] * 2, seed=0, max_evals=900)
    assert result.maxcv == pytest.approx(1 / result.x.prod() - 1) and not result.success


def test_an_objective_that_reads_what_a_constraint_computes_draws_a_warning():
    bar = Bar()
    light = NonlinearConstraint(bar.mass, 0, 5)
    with pytest.warns(UserWarning, match="reads what a constraint computes"):
        gacore.minimize(lambda x: bar.stress, [(0.1, 4)] * 2, "random-search", constraints=light, seed=0, max_evals=999)


@pytest.mark.parametrize("drift, success", [(1e-10, True), (1e-3, False)])
@pytest.mark.parametrize("sign, solve", [(1, gacore.minimize), (-1, gacore.maximize)])
def test_the_answer_is_evaluated_again_before_it_is_called_feasible(drift, success, sign, solve):
    calls = []
    drifting = NonlinearConstraint(lambda x: x @ x + drift * (len(calls) > 597), -np.inf, 1)
    result = solve(lambda x: (calls.append(x), sign * slope(x))[1], BOX, constraints=drifting, seed=0, max_evals=600)
    assert result.nfev == len(calls) == 600 and (calls[-3:] == result.x).all() and result.fun == sign * slope(result.x)
    assert result.success is success and ("Evaluated again" in result.message) is not success
    assert result.maxcv == pytest.approx(drift, abs=1e-10)


@pytest.mark.parametrize("unit", [1e-15, 1e-9, 1, 1e12])
@pytest.mark.parametrize("kind", ["linear", "nonlinear", "moved to zero"])
def test_an_equality_does_not_depend_on_the_units(unit, kind):
    total = {
        "linear": LinearConstraint([1, 1], 60 * unit, 60 * unit),
        "nonlinear": NonlinearConstraint(lambda x: x.sum() ** 2, (60 * unit) ** 2, (60 * unit) ** 2),
        "moved to zero": {"type": "eq", "fun": lambda x: x.sum() - 60 * unit},
    }[kind]
    limits = {"constraints": total, "seed": 0, "max_evals": 200}
    result = gacore.minimize(lambda x: (x / unit) ** 2 @ [1, 2], [(0, 100 * unit)] * 2, **limits)
    assert result.success and result.x / unit == pytest.approx([40, 20], rel=1e-4)  # by Lagrange's rule
    assert not gacore.minimize(np.sum, [(0, 29.999 * unit)] * 2, **limits).success


@pytest.mark.parametrize(
    "fun, bounds, integrality, x",
    [
        (lambda x: (x[0] - 1) ** 2, [(-9, 9)], False, [1]),
        (lambda x: np.exp(x[0]) - np.e, [(0, 30)], False, [1]),
        (lambda x: np.floor(x[0]) - 3, [(0, 9)], False, [4]),
        (lambda x: 0.1 * x[0] + 0.2 * x[1] - 0.3, [(1, 3), (0, 1)], True, [3, 0]),
    ],
    ids=["squared", "steep far away", "a step", "whole numbers"],
)
def test_awkward_equalities_are_met_and_not_excused(fun, bounds, integrality, x):
    limits = {"constraints": NonlinearConstraint(fun, 0, 0), "integrality": integrality, "seed": 0, "max_evals": 300}
    result = gacore.maximize(lambda x: x[0], bounds, **limits)
    assert result.success and abs(fun(result.x)) < 1e-9 and result.x == pytest.approx(x, abs=0.02)


def test_the_ranking_of_infeasible_points_does_not_depend_on_a_constraints_units():
    def order(unit):
        problem = gacore.Problem(slope, BOX, True, constraints=NonlinearConstraint(lambda x: x * [1, unit], -9e9, 0))
        with np.errstate(all="ignore"):
            return Evaluator(problem, 1, None, None, None)(
                np.array([[[2.0, 0], [0.5, 0.5], [0, 1.5], [2, 2]]])
            ).argsort()

    assert order(1e-12).tolist() == order(1e6).tolist() == [[1, 2, 0, 3]]


def test_breaking_one_constraint_of_several_is_infeasible_and_forbidden():
    seen = []
    halves = [
        NonlinearConstraint(lambda x: x, 0, 9, keep_feasible=True),
        LinearConstraint([1, -1], 0, keep_feasible=True),
    ]
    result = gacore.minimize(
        lambda x: (seen.append(x), slope(x))[1], BOX, "sga", constraints=halves, seed=0, max_evals=400
    )
    assert (np.array(seen) >= 0).all() and (np.diff(seen) <= 0).all() and len(seen) < result.nfev == 400


def test_a_constraint_whose_length_varies_is_named():
    with pytest.raises(ValueError, match="as many values"):
        gacore.minimize(slope, BOX, constraints=NonlinearConstraint(lambda x: x[x > 0], 0, 1), seed=0, max_evals=99)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("falling", [np.diff, lambda x: [x[..., 1] - x[..., 0], x[..., 2] - x[..., 1]]])
def test_a_penalty_sums_a_constraints_components(falling, vectorized):
    merit = gacore.penalized(slope, equalities=[lambda x: x[..., 0] - 1], inequalities=[falling], weight=10)
    points = np.array([[0.0, 2, 5], [3, 2, 4]])
    values = merit(points) if vectorized else [merit(point) for point in points]
    assert np.array(values).tolist() == [2 + 10 * (1 + 4 + 9), 5 + 10 * (4 + 0 + 4)]
    assert gacore.minimize(merit, [(0, 5)] * 3, seed=0, max_evals=300, vectorized=vectorized).maxcv < 0.2


def test_a_failing_penalized_constraint_is_blamed_and_not_the_objective():
    with pytest.raises(IndexError) as caught:
        gacore.minimize(gacore.penalized(slope, inequalities=[slope, lambda x: x[5]]), BOX)
    assert "Penalized constraint 1 failed" in caught.value.__notes__[0] and "objective" not in str(
        caught.value.__notes__
    )
