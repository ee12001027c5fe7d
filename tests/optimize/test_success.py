"""`success=True` means that the answer can be used. Each answer is checked here without the package's help."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import gacore
from gacore.problem import repair
from gacore.problem.model import Model

INF = np.inf


def solve(*arguments, **keywords):
    """The result, and whether its message or a warning says that the box is too wide."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = gacore.minimize(*arguments, **keywords)
    return result, any("too wide" in str(text) for text in (result.message, *(one.message for one in said)))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("step", [np.ceil, np.floor, lambda x: 1e6 * (x > 4) + np.minimum(x, 4)])
def test_an_equality_with_a_jump_is_met_or_not_called_met(step, seed):
    rng = np.random.default_rng(seed)
    unit, side, keep_feasible = 10.0 ** rng.integers(-6, 7), rng.choice([-1, 1]), bool(rng.integers(2))
    billed = NonlinearConstraint(lambda x: unit * (step(x[0]) + x[1] - 4.5), 0, 0, keep_feasible=keep_feasible)
    guess = [4 - 1e-9, 0.45]  # just below the jump
    result, _ = solve(
        lambda x: side * (3 * x[1] - x[0]), [(0, 10), (0, 0.46)], constraints=billed, x0=guess, seed=seed, max_evals=60
    )
    assert not result.success  # it takes x[1] = 0.5


def test_a_point_beside_a_jump_that_does_meet_the_equality_counts():
    billed = NonlinearConstraint(lambda x: np.ceil(x[0]) + x[1], 4.5, 4.5)
    result, _ = solve(lambda x: 3 * x[1] - x[0], [(0, 10), (0, 1)], constraints=billed, seed=1, max_evals=1000)
    assert result.success and np.ceil(result.x[0]) + result.x[1] == pytest.approx(4.5, abs=1e-7)


def test_a_jump_does_not_excuse_a_penalty():
    merit = gacore.penalized(np.sum, equalities=[lambda x: 0.005 + (x[0] > 0.5)])
    assert merit.violation_at(np.array([0.4999]), np.array([(0.0, 1)]), False) == (0.005, False)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("form", ["linear", "nonlinear", "moved to zero", "kept feasible"])
def test_a_knapsack_agrees_with_exact_fractions(form, seed):
    rng = np.random.default_rng(seed)
    tenths, unit = rng.integers(1, 10, 5), Fraction(10) ** int(rng.integers(-6, 4)) / 10
    weights, room = np.array([float(n * unit) for n in tenths.tolist()]), float(int(tenths[:3].sum()) * unit)
    bag = {
        "linear": LinearConstraint(weights, ub=room),
        "nonlinear": NonlinearConstraint(lambda x: x @ weights, -INF, room),
        "moved to zero": {"type": "ineq", "fun": lambda x: room - x @ weights},
        "kept feasible": LinearConstraint(weights, ub=room, keep_feasible=True),
    }[form]
    for x in itertools.product((0, 1), repeat=5):
        result, _ = solve(np.sum, [(0, 1)] * 5, integrality=True, constraints=bag, x0=x, max_evals=1)
        assert result.success == (x @ tenths <= tenths[:3].sum()), x


@pytest.mark.parametrize("excess, fits", [(0, True), (1e-14, False)])
@pytest.mark.parametrize(
    "limit", [LinearConstraint([0.1, 0.2], ub=0.3), {"type": "ineq", "fun": lambda x: 0.3 - x @ [0.1, 0.2]}]
)
def test_only_the_last_bits_are_forgiven(limit, excess, fits):
    assert (
        solve(np.sum, [(1, 2), (1 + excess, 2)], constraints=limit, x0=[1, 1 + excess], max_evals=1)[0].success == fits
    )


@pytest.mark.parametrize("seed", range(40))
def test_an_independent_check_agrees_with_every_feasible_result(seed):
    rng = np.random.default_rng(seed)
    unit, width = 10.0 ** rng.choice([-6, 0, 6]), 10.0 ** rng.choice([1, 4, 9])
    normal, centre, radius = rng.normal(size=3), rng.normal(size=3), rng.uniform(0.5, 2)
    miss = 1.01 if seed % 5 == 0 else rng.uniform(-0.8, 0.8)  # the plane's distance from the centre, in radii
    level = normal @ centre + miss * radius * np.linalg.norm(normal)
    limits = [
        NonlinearConstraint(lambda x: np.linalg.norm(x / unit - centre), -INF, radius),
        LinearConstraint(normal / unit, level, level)
        if seed % 2
        else {"type": "eq", "fun": lambda x: x @ normal / unit - level},
    ]
    nearest = centre + miss * radius * normal / np.linalg.norm(normal)  # feasible, if any point is
    bounds, method = [(-width * unit, width * unit)] * 3, rng.choice(["hybrid", "de", "sga"])
    limits = {"constraints": limits, "x0": nearest * unit, "seed": seed, "max_evals": 150}
    result, _ = solve(lambda x: x.sum() / unit, bounds, method, **limits)
    x = result.x / unit
    is_feasible = np.linalg.norm(x - centre) <= radius + 1e-12 and abs(x @ normal - level) < 1e-6
    assert is_feasible == np.isfinite(result.history["value"]).any() == (miss < 1)
    assert is_feasible or not result.success


@pytest.mark.parametrize("width", [10, 1e6, 1e9])
@pytest.mark.parametrize(
    "both",
    [LinearConstraint([[1, -1]] * 2, [0, 1], [0, 1]), NonlinearConstraint(lambda x: [x[0] - x[1]] * 2, [0, 1], [0, 1])],
)
def test_no_box_is_wide_enough_to_excuse_a_contradiction(both, width):
    assert not solve(lambda x: -x[0], [(-width, width)] * 2, constraints=both, seed=0, max_evals=100)[0].success


PROBLEMS = {
    "valley": (rosen, (), 0),
    "bowl": (lambda x: ((x - [3, -20]) ** 2).sum(), (), 0),
    "disc": (np.sum, NonlinearConstraint(lambda x: (x - 2) @ (x - 2), -INF, 2), 2),
    "line": (lambda x: x @ x, LinearConstraint([1, 1], 2, 2), 2),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("width", [1e4, 1e9, 1e15])
def test_the_default_method_solves_a_problem_in_a_wide_box(name, width):
    fun, constraints, best = PROBLEMS[name]
    result, _ = solve(fun, [(-width, width)] * 2, constraints=constraints, seed=0, max_evals=2000)
    assert result.success and result.fun == pytest.approx(best, abs=1e-5) and result.nfev == 2000


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", ["hybrid", "cma-es", "de", "icmga"])
@pytest.mark.parametrize("seed", range(2))
def test_in_a_vast_box_an_answer_is_right_or_the_box_is_blamed(name, method, seed):
    (fun, constraints, best), rng = PROBLEMS[name], np.random.default_rng(seed)
    bounds = 10 ** rng.uniform(6, 15, (2, 2)) * [-1, 1]
    result, is_blamed = solve(fun, [*map(tuple, bounds)], method, constraints=constraints, seed=seed, max_evals=400)
    assert is_blamed or result.fun == pytest.approx(best, abs=1e-3)


def test_a_stall_is_a_failure_whose_trials_are_counted():
    seen = []
    result, is_blamed = solve(lambda x: seen.append(rosen(x)) or seen[-1], [(-1e12, 1e12)] * 2, "sga", max_evals=500)
    assert is_blamed and not result.success and result.nfev == len(seen) == 500 and result.fun == min(seen)


@pytest.mark.parametrize("unit", [1e-12, 1e-3, 1e3, 1e9, 1e15])
@pytest.mark.parametrize("name", ["valley", "disc"])
def test_other_units_give_the_same_answer_and_no_alarm(name, unit):
    fun, limit, best = PROBLEMS[name]
    limit = limit and NonlinearConstraint(lambda x, plain=limit.fun: plain(x / unit), limit.lb, limit.ub)
    result, is_blamed = solve(
        lambda x: fun(x / unit), [(-5 * unit, 5 * unit)] * 2, constraints=limit, seed=0, max_evals=2000
    )
    assert result.success and not is_blamed and result.fun == pytest.approx(best, abs=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keep_feasible", [False, True])
def test_without_a_usable_point_a_vast_box_is_named_and_numpy_is_quiet(keep_feasible):
    nowhere = NonlinearConstraint(lambda x: np.nan, 0, 1, keep_feasible=keep_feasible)
    result = gacore.minimize(np.sum, [(-1e15, 1e15)] * 2, "de", integrality=[1, 0], constraints=nowhere, max_evals=80)
    assert not result.success and "no feasible point" in result.message and "too wide" in result.message


def test_the_warning_is_silenced_by_saying_that_the_bounds_are_meant():
    said = [solve(rosen, [(-1e9, 1e9)] * 2, seed=0, max_evals=2000, log_scale=given)[1] for given in (None, False)]
    assert said == [True, False]


@pytest.mark.parametrize("test", [lambda x: x[0] >= 1, lambda x: x >= 1, lambda x: [x[0] - 1, bool(x[1] >= 1)]])
def test_a_constraint_of_true_or_false_is_refused(test):
    for stated in (
        {"fun": gacore.penalized(np.sum, inequalities=[test])},
        {"fun": gacore.penalized(np.sum, equalities=[test])},
        {"fun": np.sum, "constraints": NonlinearConstraint(test, -INF, 0)},
    ):
        with pytest.raises(TypeError, match="not True or False"):
            gacore.minimize(bounds=[(-5, 5)] * 2, max_evals=20, **stated)


@pytest.mark.parametrize("dim", [2, 3, 10])
@pytest.mark.parametrize("fun", [rosen, lambda x: x[0] + x[1]])
def test_a_square_batch_does_not_hide_a_function_of_columns(fun, dim):
    with pytest.raises((ValueError, IndexError)) as caught:
        gacore.minimize(fun, [(-5, 5)] * dim, "random-search", vectorized=True, options={"population_size": dim})
    assert "each row is a point" in f"{caught.value} {caught.value.__notes__}"


@pytest.mark.parametrize("failing", [1, 30, 45, 90])
@pytest.mark.parametrize("culprit", ["objective", "constraint"])
@pytest.mark.parametrize(
    "method", ["hybrid", "de", lambda fun, bounds, budget, rng: list(map(fun, rng.random((9, 2))))]
)
def test_a_stop_iteration_reaches_the_caller(method, culprit, failing):
    calls = itertools.count(1)

    def fails_once(x):
        return next(iter([] if next(calls) == failing else [x @ x]))

    fun, limit = (fails_once, np.sum) if culprit == "objective" else (np.sum, fails_once)
    with pytest.raises(StopIteration) as caught:
        gacore.minimize(fun, [(-5, 5)] * 2, method, constraints=NonlinearConstraint(limit, 1, INF), max_evals=100)
    assert caught.value.partial_result.nfev == failing and not caught.value.partial_result.success


def test_many_constraints_are_repaired_by_a_system_with_a_row_per_variable(monkeypatch):
    sizes, plain = [], np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda matrix, side: sizes.append(matrix.shape[1]) or plain(matrix, side))
    walls = LinearConstraint([[1, 2]] + [[1, 1]] * 299, ub=[5] + [99] * 299)
    points, _ = repair.repaired(Model(gacore.Problem(np.sum, [(0, 10)] * 2, constraints=walls)), np.array([[4.0, 3]]))
    assert set(sizes) == {2} and points[0] == pytest.approx([3, 1], abs=0.01) and points[0] @ [1, 2] <= 5
