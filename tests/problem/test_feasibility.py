"""Repair, tolerances and the ranking of points, by hand."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.problem.feasibility import Feasibility, Measured
from gacore.problem.model import Model
from gacore.problem.repair import repaired

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # as in the engine
INF = np.inf


def model(constraints, bounds=((0, 10), (0, 10)), **stated):
    return Model(gacore.Problem(lambda x: x[..., 0], list(bounds), constraints=constraints, **stated))


@pytest.mark.parametrize(
    "constraints, stated, point, expected",
    [
        (LinearConstraint([1, 2], 5, 5), {}, [4, 3], [3, 1]),  # the nearest point
        (LinearConstraint([1, 1], ub=2), {"bounds": [(0, 10), (0, 20)]}, [3, 9], [1, 1]),  # in sides of the box
        (LinearConstraint([1, 1], lb=6), {}, [1, 3], [2, 4]),
        (LinearConstraint([1, 1], lb=2), {}, [1, 3], [1, 3]),
        (LinearConstraint([99, 1], ub=2), {}, [0, 9], [0, 2]),  # the other makes up for one at its bound
        (LinearConstraint([99, 1], lb=995), {}, [10, 1], [10, 5]),
        (LinearConstraint([[1, 0], [-1, 1]], ub=[2, 1]), {}, [6, 6], [2, 3]),  # meeting one breaks the other
        (LinearConstraint([[1e9, 0], [0, 1e-9]], [2e9, 3e-9], [2e9, 3e-9]), {}, [6, 6], [2, 3]),
        (LinearConstraint([1, 1], 4.5, 4.5), {"integrality": [1, 0]}, [3, 3], [3, 1.5]),
        (NonlinearConstraint(lambda x: x @ x, 25, 25), {}, [6, 8], [3, 4]),
        (NonlinearConstraint(lambda x: x, [2, 0], [2, 1]), {}, [6, 8], [2, 8]),  # a nonlinear inequality is only ranked
        (NonlinearConstraint(lambda x: np.nan, 1, 1), {}, [6, 8], [6, 8]),
    ],
)
def test_repair(constraints, stated, point, expected):
    assert repaired(model(constraints, **stated), np.array([point], float))[0][0] == pytest.approx(expected, abs=1e-6)


def test_repaired_points_meet_linear_inequalities_exactly_and_equalities_to_rounding():
    rng = np.random.default_rng(0)
    matrix, points = rng.random((2, 4)) + 1, rng.uniform(2, 8, (200, 4))
    for least, most in ((-INF, 15), (40, INF), (30, 30 + 1e-11)):
        values = repaired(model(LinearConstraint(matrix[0], least, most), [(0, 10)] * 4), points)[0] @ matrix[0]
        assert ((least <= values) & (values <= most)).all() and (
            np.abs(values - np.clip(points @ matrix[0], least, most)) < 1e-10
        ).all()
    points = repaired(model(NonlinearConstraint(lambda x: x @ x, 90, 90), [(0, 10)] * 4), points)[0]
    assert (points**2).sum(axis=1) == pytest.approx(90, abs=1e-11)


@pytest.mark.parametrize("fun, point, most", [(lambda x: x[0], 3, 3), (lambda x: x[0], 9, 11), (lambda x: 7, 9, 3)])
def test_repair_stops_calling_once_it_is_there_or_cannot_move(fun, point, most):
    calls = []
    repaired(model(NonlinearConstraint(lambda x: (calls.append(x), fun(x))[1], 3, 3)), np.array([[point, 1.0]]))
    assert len(calls) <= most


@pytest.mark.parametrize(
    "bounds, stated, x, tolerance",
    [
        ((0, 10), {}, 4, 4e-8),  # the eighth digit of the variable
        ((0, 10), {}, 10, 1e-7),
        ((-10, 10), {}, -4, 4e-8),
        ((0, 10), {}, 0, 1e-12),  # or, at 0, rounding within its range
        ((1000, 1001), {}, 1000, 1e-8 + 1e-10),  # or the eighth digit of a narrow range
        ((0, 9), {"integrality": True}, 9, 1.9e-12),
        ((1e-9, 1e9), {"log_scale": True}, 1e-6, 1e-14),
    ],
)
@pytest.mark.parametrize("is_linear", [False, True])
def test_an_equalitys_tolerance(bounds, stated, x, tolerance, is_linear):
    def triple(x):
        assert bounds[0] <= x[0] <= bounds[1] and not (stated.get("integrality") and x[0] % 1)
        return -3 * x[0]

    constraint = LinearConstraint([-3], 0, 0) if is_linear else NonlinearConstraint(triple, 0, 0)
    values, slopes, found = model(constraint, [bounds], **stated).linearised(0, np.array([[float(x)]]))
    assert [values.item(), slopes.item()] == pytest.approx([-3 * x, -3]) and found.item() / tolerance == pytest.approx(
        3, 1e-3
    )


def test_keep_feasible_allows_the_bounds_themselves_and_an_equalitys_tolerance():
    gate = model(LinearConstraint(np.eye(2), [1, 5], [2, 5], keep_feasible=True), vectorized=True)
    points = np.array(
        [[1, 5], [2, 5 + 4e-8], [1.5, 5 - 4e-8], [2 + 1e-12, 5], [1.5, 5 + 6e-8], [1.5, 5 - 6e-8], [0.9, 5]]
    )
    assert np.isnan(gate(points)[0]).tolist() == [False] * 3 + [True] * 4


@pytest.mark.parametrize(
    "fun, takes_batches",
    [
        (lambda x: x[..., 0], True),
        (lambda x: x[:, 0], True),
        (lambda x: np.where(x[..., 0] > 99, 1, np.nan), True),
        (lambda x: x[0], False),
        (lambda x: x[..., 0] + 1e-9 * x.sum(), False),
        (lambda x: float(x[0]), False),
    ],
)
def test_which_constraints_get_batches(fun, takes_batches):
    limit, bounds = NonlinearConstraint(fun, 0, 1), [(1, 9)] * 3
    assert (
        model(limit, bounds, vectorized=True).takes_batches == takes_batches and not model(limit, bounds).takes_batches
    )


def test_excess_and_totals():
    values = np.array([[0.5, 2.05], [-1, 2], [5, 1], [np.nan, 2], [1, INF]])
    measured = Measured(values, np.array([0, 2]), np.array([1, 2]), np.array([0, 0.1]))
    assert measured.largest == pytest.approx([0.05, 1, 4, INF, INF]) and measured.feasible.tolist() == [1, 0, 0, 0, 0]
    feasibility = Feasibility(2, 1)
    assert feasibility.totals(measured, np.array([0, 0, 0, 0, 1])).tolist() == [0, 0.25, 2, INF, INF]
    later = measured._replace(values=np.array([[9, 2.5], [9, 2.5]]))
    assert feasibility.totals(later, np.array([0, 1])).tolist() == [2.5, 2]


def test_ranked_costs():
    feasibility, half = Feasibility(2, 1), np.e - 1  # which is squashed to a half

    def ranked(run, cost, total, moved=0):
        return feasibility.ranked(np.array(cost), np.array(total), np.array(moved), np.full(len(cost), run))

    assert ranked(0, [INF], [3.0]) == pytest.approx([3e100]) and ranked(0, [-4.0, 2], [0, 0]).tolist() == [
        -4,
        2,
    ]  # knee 2, height 6
    later = ranked(0, [1, 1, 2 + 6 * half, INF, INF, INF], [0, 0, 0, half, INF, 0], [0, 0.1, 0, 0, 0, 0])
    assert later == pytest.approx([1, 1.6, 5, 11, INF, INF])
    assert ranked(1, [0.0, INF], [0, half]) == pytest.approx([0, 1.5])


def test_each_run_keeps_its_nearest_miss():
    feasibility = Feasibility(3, 1)

    def note(x, total, runs):
        feasibility.note_misses(
            np.array(x)[:, None], 10.0 * np.array(x), np.array(total), 7.0 * np.array(total), np.array(runs)
        )

    note([1, 2, 3, 4, 5], [0.5, 0.2, 0, INF, 0], [0, 0, 0, 1, 2])
    note([6, 7], [0.2, 9], [0, 1])
    note([8], [0.3], [0])
    assert np.nan_to_num([*feasibility.miss_x[:, 0], *feasibility.miss_value]).tolist() == [2, 7, 0, 20, 70, 0]
    assert feasibility.violation == pytest.approx([1.4, 63, INF])


@pytest.mark.parametrize("max_evals, held_back", [(3, 0), (4, 1), (11, 2), (12, 3), (999, 3)])
def test_evaluations_are_held_back_only_for_constraint_functions(max_evals, held_back):
    for constraint, expected in (NonlinearConstraint(np.sum, 0, 1), held_back), (LinearConstraint([1, 1], 0, 1), 0):
        assert Evaluator(model(constraint).problem, 1, None, max_evals, None).remaining == max_evals - expected


def test_a_run_whose_answer_does_not_hold_has_no_best_value_and_has_not_reached_its_target():
    calls = []
    fickle = NonlinearConstraint(lambda x: (calls.append(x), 5.0 * (len(calls) > 200))[1], 0, 1)
    with pytest.warns(UserWarning, match="1 run.*no feasible point"):
        runs = gacore.run("random-search", model(fickle).problem, max_evals=999, target=9, workers=1)
    assert np.isnan(runs.best_f) and (runs.violation, runs.reached, runs.evaluations) == (4, False, 203)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_failure_at_the_first_point_is_counted_and_named(vectorized):
    failing = NonlinearConstraint(lambda x: 1 // 0, 0, 1)
    with pytest.raises(ZeroDivisionError) as caught:
        gacore.minimize(lambda x: x[..., 0], [(0, 1)], constraints=failing, vectorized=vectorized)
    assert caught.value.partial_result.nfev == (24 if vectorized else 1) == caught.value.failed_x.size


@pytest.mark.parametrize("shape", [(3,), (3, 1)])
def test_a_penalty_keeps_the_shape_of_the_objectives_values(shape):
    merit = gacore.penalized(lambda x: x.reshape(shape), inequalities=[lambda x: x[:, 0] - 1], weight=2, maximize=True)
    assert merit(np.array([[0.0], [2], [3]])).tolist() == np.reshape([0, 0, -5], shape).tolist()
    assert gacore.penalized(lambda x: x[None], equalities=[lambda x: x])(np.array([2.0])).tolist() == [[4002]]
    with pytest.raises(ValueError, match="not a row each"):
        gacore.penalized(lambda x: x[:, 0], equalities=[lambda x: x[:2]])(np.ones((3, 2)))


@pytest.mark.parametrize(
    "unit, x, is_negligible", [(1, 1e-3 * 1.9, True), (1, 1e-3 * 2.1, False), (100, 0.9e-4, True), (100, 1.1e-4, False)]
)
@pytest.mark.parametrize("nested", [False, True])
def test_a_penalty_may_leave_a_hundredth_or_a_thousandth_of_the_box(unit, x, is_negligible, nested):
    merit = gacore.penalized(np.sum, equalities=[lambda x: -unit * x[0]], inequalities=[lambda x: x - 5])
    merit = gacore.penalized(merit) if nested else merit
    assert merit.violation_at(np.array([x]), np.array([(-1.0, 1)]), False) == (pytest.approx(unit * x), is_negligible)
