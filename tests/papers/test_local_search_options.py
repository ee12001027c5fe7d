"""The trust-region method against a literal version of the paper's steps, and the edges that version leaves out."""

import itertools

import numpy as np
import pytest
from observing import advance, flat, start, uniform, watched
from scipy import optimize

from gacore.papers.trust_region.algorithm import LocalSearch
from gacore.papers.trust_region.local_search import TrustRegion
from gacore.papers.trust_region.quadratic import bfgs_update, finite_difference, solve_subproblem

BOX = np.array([(-3.0, 1.5), (-2, 6), (0.5, 3)])


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):  # as in the engine
        yield


def valley(x):
    return optimize.rosen(x.T) / 20 + x @ [-0.5, 0.2, 0.7]


def valley_gradient(x):
    return optimize.rosen_der(x) / 20 + [-0.5, 0.2, 0.7]


def best_step(g, hessian, radius):
    def step(shift):
        return -np.linalg.solve(hessian + shift * np.eye(len(g)), g)

    if np.linalg.norm(step(0)) <= radius:
        return step(0)
    return step(optimize.brentq(lambda shift: np.linalg.norm(step(shift)) - radius, 0, 1e9, xtol=1e-14))


def literal_search(method, origin):
    """One search with exact gradients. After each iteration: the point, the radius and the evaluations so far."""
    unit = (BOX[:, 1] - BOX[:, 0]) / method.span
    lower, upper = BOX.T / unit
    x, radius, theta, evaluations = origin / unit, method.radius, method.step_length, 1 + 6
    g = valley_gradient(origin) * unit
    hessian = np.linalg.norm(g) / radius * np.eye(3)
    model_x, model_g, model_hessian = x, g, hessian

    def reach(step):
        trial = np.clip(x + step, lower, upper)
        return trial, valley(x * unit) - valley(trial * unit)

    def settle(trial, accepted):
        nonlocal x, g, hessian, evaluations
        evaluations += 1
        if accepted or method.learn_from_failures:
            evaluations += 6
            new_g = valley_gradient(trial * unit) * unit
            s, y = trial - x, new_g - g
            if s @ y > 0:
                hessian = hessian + np.outer(y, y) / (s @ y) - np.outer(hessian @ s, hessian @ s) / (s @ hessian @ s)
            if accepted:
                x, g = trial, new_g

    def follow(direction):
        nonlocal theta
        length = min(theta, radius / np.linalg.norm(direction)) if method.within_radius else theta
        trial, fall = reach(length * direction)
        theta = theta if fall > 0 else length / 2
        settle(trial, fall > 0)

    while True:
        mu = min(method.memory, radius)
        model_g = (1 - mu) * g + mu * (model_g + model_hessian @ (x - model_x))
        model_x, model_hessian = x, (1 - mu) * hessian + mu * model_hessian
        free, step = ~((x <= lower) & (model_g >= 0) | (x >= upper) & (model_g <= 0)), np.zeros(3)
        step[free] = best_step(model_g[free], model_hessian[np.ix_(free, free)], radius)
        trial, fall = reach(step)
        step = trial - x
        predicted = -model_g @ step - step @ model_hessian @ step / 2
        accepted = predicted > 0 and fall > 0 and fall / predicted >= method.accept_ratio
        settle(trial, accepted)
        if not accepted:
            radius *= method.shrink
        elif fall / predicted > method.expand_ratio:
            radius = min(radius * method.expand, method.max_radius)
        earlier = g if method.steepest else model_g
        if method.steepest:
            follow(-g)
        if method.conjugate:
            follow(-g - (g @ g) / (earlier @ earlier) * earlier)
        yield [*(x * unit), radius, evaluations]


ORIGINS = np.array([[-1.2, 1, 1], [1.4, 5, 2.9], [-2.5, -1.5, 0.6], [0.2, 0.1, 2], [1.3, 3, 0.8]])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"radius": 3},
        {"radius": 3, "memory": 0},
        {"radius": 2, "memory": 0.8, "span": 7},
        {"radius": 3, "steepest": False},
        {"radius": 0.05, "step_length": 2, "within_radius": False},
        {"radius": 3, "conjugate": False, "step_length": 0.05},
        {"radius": 9, "steepest": False, "conjugate": False, "accept_ratio": 0.6, "shrink": 0.6},
        {"radius": 0.3, "expand_ratio": 0.75, "expand": 1.4, "max_radius": 0.5},
        {"radius": 6, "step_length": 30, "learn_from_failures": True},
    ],
    ids=str,
)
def test_searches_side_by_side_each_take_the_papers_steps(options):
    method, evaluate = TrustRegion(difference=1e-7, **options), watched(valley, BOX, len(ORIGINS))[0]
    search = method.begin(ORIGINS, evaluate(ORIGINS), np.arange(len(ORIGINS)), evaluate)
    for expected in itertools.islice(zip(*(literal_search(method, origin) for origin in ORIGINS), strict=True), 5):
        method.iterate(search, evaluate)
        ours = np.column_stack([search.x, search.radius, evaluate.evaluations])
        assert ours == pytest.approx(np.array(expected), abs=1e-3) and search.cost == pytest.approx(valley(search.x))


def begun(fun, x, bounds=((-10, 10),), **options):
    method, (evaluate, seen), x = TrustRegion(**options), watched(fun, bounds), np.array([x], float)
    return method.begin(x, evaluate(x), np.zeros(1, int), evaluate), method, evaluate, seen


@pytest.mark.parametrize("options, spacing", [({"difference": 1e-3}, 1e-3), ({"difference": 1, "radius": 0.2}, 0.02)])
def test_differences_are_as_wide_as_allowed_or_a_tenth_of_the_stride(options, spacing):
    *_, seen = begun(lambda x: x[:, 0], [1], [(-30, 30)], **options)
    assert np.sort(seen[1].ravel()) - 1 == pytest.approx([-3 * spacing, 3 * spacing])


def test_the_spacing_follows_the_step_just_taken():
    options = {"difference": 1, "radius": 4, "steepest": False, "conjugate": False}
    search, method, evaluate, seen = begun(lambda x: x[:, 0], [-9], **options)
    method.iterate(search, evaluate)
    assert np.sort(seen[-1].ravel()) == pytest.approx([-10, -9.9])  # the bound cut the step to 1


def test_differences_stay_wider_than_rounding_far_from_zero():
    search, *_ = begun(lambda x: x[:, 0] - 1e12, [1e12], [(1e12 - 10, 1e12 + 10)])
    assert search.gradient.item() == pytest.approx(1)


@pytest.mark.parametrize(
    "x, slope, options, converged",
    [
        (0, 0.009, {"tolerance": 0.01}, True),
        (0, 0.011, {"tolerance": 0.01}, False),
        (0, 0, {"tolerance": 0}, True),
        (0, 1, {"min_radius": 0.11}, True),
        (0, 1, {"min_radius": 0.09}, False),
        (-10, 1, {}, True),
        (-10, -1, {}, False),
        (10, -1, {}, True),
        (10, 1, {}, False),
        (0, np.nan, {}, True),
    ],
)
def test_a_search_ends_without_a_way_downhill_or_a_radius(x, slope, options, converged):
    assert begun(lambda x: slope * x[:, 0], [x], **options)[0].converged.item() == converged


def test_a_step_that_gains_nothing_is_refused_even_at_an_accept_ratio_of_zero():
    options = {"accept_ratio": 0, "radius": 3, "steepest": False, "conjugate": False}
    search, method, evaluate, _ = begun(lambda x: np.maximum(x[:, 0], 2), [2], **options)  # at the edge of a floor
    method.iterate(search, evaluate)
    assert (search.x.item(), search.radius.item()) == (2, 0.75)


def test_a_fixed_variable_does_not_hold_the_others_back():
    search, method, evaluate, _ = begun(lambda x: x.sum(axis=1), [0, 2], [(-10, 10), (2, 2)], conjugate=False)
    method.iterate(search, evaluate)
    assert search.x[0] == pytest.approx([-0.2, 2])


@pytest.mark.parametrize("iterations", [1, 6])
def test_each_descent_stops_at_its_own_end_and_spends_its_owners_budget(iterations):
    method = TrustRegion(radius=1, memory=0, steepest=False, conjugate=False)
    evaluate = watched(lambda x: x[:, 0], [(-10, 10)], runs=3, max_evals=100)[0]
    evaluate.evaluations[2] = 100 - 8  # the first gradient and two iterations
    x = np.array([[-10.0], [-8.5], [5], [9]])
    ends, cost = method.descend(x, x[:, 0], np.array([0, 0, 1, 2]), iterations, evaluate)
    expected, spent = ([-10, -9.5, 4, 8], [7, 5, 97]) if iterations == 1 else ([-10, -10, -1, 7], [10, 20, 100])
    assert ends.ravel() == pytest.approx(expected) and cost == pytest.approx(expected)
    assert evaluate.evaluations.tolist() == spent and x.ravel().tolist() == [-10, -8.5, 5, 9]


def test_the_local_search_starts_anywhere_or_within_the_scatter_of_its_origin():
    def starts(**options):
        return start(LocalSearch(**options), watched(flat(0), [(-4, 4), (0, 10)], runs=2000)[0]).x.T

    x, y = starts()
    assert uniform(x, -4, 4) and uniform(y, 0, 10)
    x, y = starts(origin=(1, 10), scatter=0.5)
    assert uniform(x, 0.5, 1.5) and y.max() == 10 and uniform(y[y < 10], 9.5, 10)
    assert (starts(origin=(1, 7)).T == [1, 7]).all()
    with pytest.raises(ValueError, match="origin has 3 coordinates, but there are 2 variables"):
        starts(origin=(1, 2, 3))


def test_a_generation_of_the_local_search_is_one_iteration_of_the_unfinished_runs():
    algorithm, evaluate = LocalSearch(origin=tuple(ORIGINS[0])), watched(valley, BOX, runs=3)[0]
    state = start(algorithm, evaluate).take([1, 2])  # run 0 has left
    evaluate.live, state.converged[0] = np.array([1, 2]), True
    advance(algorithm, state, evaluate)
    *x, _, evaluations = next(literal_search(algorithm, ORIGINS[0]))
    assert state.x == pytest.approx(np.array([ORIGINS[0], x]), abs=1e-6)
    assert evaluate.evaluations.tolist() == [7, 7, evaluations]


def test_differences_are_central_and_one_sided_only_at_a_bound_or_a_hole():
    def cost_of(points):
        return np.where(np.abs(points[:, 0] - 5) < 0.75, np.inf, points[:, 0] ** 2)

    x = np.array([[2.0], [0], [10], [4], [6]])
    slopes = finite_difference(cost_of, x, cost_of(x), np.full((5, 1), 0.5), np.zeros(1), np.full(1, 10.0))
    assert slopes.ravel() == pytest.approx([4, 0.5, 19.5, 7.5, 12.5])


def test_bfgs_skips_a_model_without_curvature_and_an_update_that_overflows():
    hessian = np.array([[[-1.0, 0], [0, 1]], [[1, 0], [0, 1]]])
    step, change = np.array([[1.0, 0], [1e-100, 0]]), np.array([[1.0, 1], [1, 1e200]])
    assert (bfgs_update(hessian, step, change) == hessian).all()


def test_the_subproblem_copes_with_flat_and_badly_scaled_models():
    hessian = np.array([np.diag([0.0, 1]), np.diag([1e-10, 1]), np.diag([1e-6, 1e3])])
    step = solve_subproblem(np.array([[3.0, 0], [1e-10, 1], [1e-3, 900]]), hessian, np.array([2.0, 5, 1]))
    assert step == pytest.approx(np.array([[-2, 0], [-1, -1], best_step([1e-3, 900], hessian[2], 1)]), abs=1e-7)


def test_a_search_from_a_hole_in_the_function_ends_at_once():
    assert begun(lambda x: np.where(x[:, 0] == 1, np.nan, x[:, 0]), [1])[0].converged.item()


def test_the_radius_grows_by_the_factor_up_to_its_limit():
    options = {"radius": 1, "expand_ratio": 0.5, "expand": 1.5, "max_radius": 2}
    search, method, evaluate, _ = begun(lambda x: x[:, 0], [9], memory=0, steepest=False, conjugate=False, **options)
    for radius in (1.5, 2, 2):
        method.iterate(search, evaluate)
        assert search.radius.item() == radius
