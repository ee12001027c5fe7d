import numpy as np
import pytest
from scipy import optimize

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.measurements import read_table
from gacore.notebook import ROOT
from gacore.papers.trust_region.algorithm import MTRGA, LocalSearch
from gacore.papers.trust_region.cases import CASES
from gacore.papers.trust_region.local_search import TrustRegion, remember
from gacore.papers.trust_region.quadratic import bfgs_update, finite_difference, solve_subproblem

PLAIN = {"memory": 0, "expand_ratio": 0.75, "generations": 2000}


@pytest.mark.parametrize("radius", [0.05, 0.5, 100])
def test_subproblem_against_scipy(radius):
    rng = np.random.default_rng(0)
    root, gradient = rng.normal(size=(8, 4, 4)), rng.normal(size=(8, 4))
    hessian = root @ root.swapaxes(1, 2) + 0.1 * np.eye(4)
    for g, h, step in zip(gradient, hessian, solve_subproblem(gradient, hessian, np.full(8, radius)), strict=True):
        ball = {"type": "ineq", "fun": lambda d: radius**2 - d @ d}
        truth = optimize.minimize(lambda d, g=g, h=h: g @ d + d @ h @ d / 2, np.zeros(4), constraints=ball, tol=1e-13)
        assert step == pytest.approx(truth.x, abs=1e-4)


def test_bfgs_against_scipy():
    step, change = np.array([1.0, 2, -1]), np.array([2.0, 1, 0.5])
    truth = optimize.BFGS(init_scale=1.0)
    truth.initialize(3, "hess")
    truth.update(step, change)
    updated = bfgs_update(np.stack([np.eye(3)] * 2), np.stack([step, step]), np.stack([change, -change]))
    assert updated[0] == pytest.approx(truth.get_matrix()) and (updated[1] == np.eye(3)).all()


def test_gradient_against_scipy_inside_and_on_a_bound():
    x = np.array([[0.3, -0.4, 2.0]])
    cost_of = lambda points: optimize.rosen(points.T)  # noqa: E731
    ours = finite_difference(cost_of, x, cost_of(x), np.full((1, 3), 1e-7), np.full(3, -2.0), np.full(3, 2.0))
    assert ours[0] == pytest.approx(optimize.rosen_der(x[0]), rel=1e-5)


def test_memory_is_the_blend_of_two_parabolas():
    # Old model 3 x^2 / 2 - 4 x about 0; new one with slope 2 and curvature 1 at x = 1; a quarter is old.
    one = np.ones((1, 1))
    search = State(gradient=2 * one, hessian=one[None], model_gradient=-4 * one, model_hessian=3 * one[None])
    assert [part.item() for part in remember(search, np.array([0.25]), one)] == [0.75 * 2 - 0.25, 0.75 + 0.75]


def one_iteration(**options):
    evaluate = Evaluator(gacore.Problem(lambda x: x[0] ** 2 / 2, [(-10, 10)]), 1, None, None, None)
    method, x = TrustRegion(**{"radius": 4, "step_length": 0.25, "memory": 0} | options), np.array([[8.0]])
    search = method.begin(x, evaluate(x), np.zeros(1, int), evaluate)
    method.iterate(search, evaluate)
    return search


def test_one_iteration_by_hand():
    assert one_iteration(steepest=False, conjugate=False).x.item() == pytest.approx(4)
    assert one_iteration(conjugate=False).x.item() == pytest.approx(4 - 0.25 * 4)
    assert one_iteration().x.item() == pytest.approx(3 - 0.25 * (3 + 9 / 16 * 4))
    # The fall is 24 where the model promised 16: a ratio of 1.5.
    assert [one_iteration(expand_ratio=ratio).radius.item() for ratio in (2, 0.75)] == [4, 7]
    assert one_iteration(accept_ratio=1.6).radius.item() == 1


@pytest.mark.parametrize("extra_steps", [False, True])
@pytest.mark.parametrize(
    "fun, origin",
    [
        (optimize.rosen, (-1.2, 1)),
        (optimize.rosen, (0.5, 0, 0.5, 0, 0.5)),
        (lambda x: (np.arange(1, 5) ** 3 * (x - 1) ** 2).sum() + x.sum() ** 2, (3, -2, 0, 4)),
        (lambda x: np.logaddexp(x[0] + 2 * x[1], -x[0]) + (x[1] - 1) ** 4 + x[0] ** 2, (3, 3)),
        (lambda x: (x[0] - 7) ** 2 + (x[1] - x[0] / 2) ** 2, (0, 0)),
    ],
    ids=["rosenbrock-2", "rosenbrock-5", "quadratic", "convex", "on-a-bound"],
)
def test_without_memory_it_finds_scipys_minimum(fun, origin, extra_steps):
    bounds = [(-5, 5)] * len(origin)
    truth = optimize.minimize(fun, origin, method="L-BFGS-B", jac="3-point", bounds=bounds, tol=1e-14)
    ours = gacore.minimize(
        fun, bounds, LocalSearch(origin=origin, steepest=extra_steps, conjugate=extra_steps, **PLAIN)
    )
    assert ours.x == pytest.approx(truth.x, abs=1e-4) and ours.message == "Converged."


def test_penalty_against_scipy():
    def fun(x):
        return (x[0] - 2) ** 2 + (x[1] - 1) ** 2

    line, ellipse = lambda x: x[0] - 2 * x[1] + 1, lambda x: x[0] ** 2 / 4 + x[1] ** 2 - 1
    constraints = [{"type": "eq", "fun": line}, {"type": "ineq", "fun": lambda x: -ellipse(x)}]
    merit = gacore.penalized(fun, equalities=[line], inequalities=[ellipse], weight=1e4)
    assert merit(np.zeros(2)) == 5 + 1e4
    ours = gacore.minimize(merit, [(-3, 3)] * 2, MTRGA(expand_ratio=0.75, iterations=60), seed=0, max_evals=8000)
    assert ours.x == pytest.approx(optimize.minimize(fun, [0, 0], constraints=constraints).x, abs=1e-3)


@np.errstate(all="ignore")  # as in the engine
def test_the_best_is_left_alone_and_the_runners_up_improve():
    evaluate = Evaluator(gacore.Problem(lambda x: x @ x, [(-10, 10)]), 1, None, None, None)
    x = np.array([[[3.0], [1], [4], [2]]])
    state = State(x=x, cost=evaluate(x))
    MTRGA(population_size=4).search_near_runners_up(state, evaluate, np.random.default_rng(0))
    assert (state.cost[0] < [9, 1, 16, 4]).tolist() == [True, False, False, True]


def test_our_functions_give_the_papers_values_at_its_points():
    table = read_table(ROOT / "data/published/trust_region/table2.csv", ["function", "method"])
    for (name, _), row in table.iterrows():
        assert abs(CASES[name].fun(np.array([[row.x, row.y]]))[0]) == pytest.approx(abs(row.best), abs=2e-6)
