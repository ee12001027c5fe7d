"""Objectives, boxes and options as people write them, on every method."""

import dataclasses
import random
import traceback
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pytest
from scipy.optimize import Bounds

import gacore

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("method", gacore.METHODS)]
BOX = [(-5, 5)] * 2


class Recorded:
    """A vectorized objective that keeps its own counts."""

    def __init__(self, fun):
        self.fun, self.batches = fun, []

    def __call__(self, x):
        self.batches.append(x.copy())
        return self.fun(x)

    @property
    def points(self):
        return np.concatenate(self.batches)


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def solve(method, fun, bounds=BOX, max_evals=3000, **options):
    """Minimise, and check the promises that hold for every objective."""
    recorded = Recorded(fun)
    result = gacore.minimize(recorded, bounds, method, seed=0, max_evals=max_evals, vectorized=True, options=options)
    points, (lower, upper) = recorded.points, gacore.Problem(fun, bounds).bounds.T
    values = fun(points)
    assert result.nfev == len(points) == max_evals
    assert ((lower <= points) & (points <= upper)).all()
    assert result.fun == values[np.isfinite(values)].min() == fun(result.x[None])[0]
    return result


@pytest.mark.parametrize(
    "transform",
    [lambda v: v - 1e3, lambda v: v - 10, lambda v: v * 1e-300, lambda v: v * 1e300, lambda v: (v - 36) * 4.9e306],
    ids=["negative", "mixed", "tiny", "huge", "overflowing-range"],
)
def test_the_better_is_favoured_whatever_the_values(method, transform):
    limit = 0.1 if method == "random-search" else 0.02
    assert bowl(solve(method, lambda x: transform(bowl(x)), max_evals=6000).x) < limit


def test_a_constant(method):
    assert solve(method, lambda x: np.full(len(x), 7.0)).fun == 7


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_bad_values_are_never_the_answer(method, bad):
    result = solve(method, lambda x: np.where(x[:, 0] > 0, bad, (x * x).sum(axis=1)))
    assert result.x[0] <= 0 and result.fun < 0.2 and result.success


def test_nan_everywhere_is_a_clear_failure(method):
    result = gacore.minimize(lambda x: np.nan, BOX, method, seed=0, max_evals=1500)
    assert not result.success and "NaN" in result.message and np.isnan(result.x).all() and result.nfev == 1500
    with pytest.raises(ValueError, match="NaN or infinite at every point"):
        gacore.run(method, gacore.Problem(lambda x: np.nan, BOX), runs=2, max_evals=100, workers=1)


def test_an_optimum_in_the_corner(method):
    result = solve(method, lambda x: (x * x).sum(axis=1), [(1, 5)] * 3, max_evals=20_000)
    assert result.fun == pytest.approx(3, abs=1 if method == "random-search" else 0.3)


def test_fixed_variables(method):
    assert solve(method, bowl, [(0.1, 0.1), (-5, 5)]).fun == pytest.approx(0.81, abs=0.01)
    assert solve(method, bowl, [(2, 2)], max_evals=500).fun == 1


def test_very_different_scales(method):
    scales = np.array([1e-9, 1e9])
    assert solve(method, lambda x: bowl(x / scales), np.outer(scales, [-5, 5])).fun < 0.1


def test_one_variable_and_scipy_bounds(method):
    assert solve(method, bowl, Bounds([-5], [5])).fun < 1e-3


def test_a_hundred_variables(method):
    assert solve(method, bowl, [(-5, 5)] * 100, max_evals=2500).fun < 800  # a random point averages 933


@pytest.mark.parametrize("max_evals", [1, 7, 333])
def test_budgets_below_or_across_a_population(method, max_evals):
    assert solve(method, bowl, max_evals=max_evals).success


@pytest.mark.parametrize("size", [2, 3, 7])
def test_odd_and_tiny_populations(method, size):
    least = {"cma-es": 3, "de": 5}.get(method, 2)  # what their libraries accept
    assert solve(method, bowl, max_evals=400, population_size=max(size, least)).success


def test_bad_options_are_refused_by_name(method):
    with pytest.raises(ValueError, match="population_size must be at least"):
        solve(method, bowl, population_size=0)
    with pytest.raises(ValueError, match="'populaton_size'. Did you mean 'population_size'"):
        solve(method, bowl, populaton_size=9)


def test_every_switch_works_and_changes_the_search(method):
    def points(**options):
        recorded = Recorded(lambda x: bowl(x) + 3 * np.sin(3 * x).sum(axis=1) - 8)
        gacore.minimize(recorded, [(-5, 5)] * 4, method, seed=0, max_evals=9000, vectorized=True, options=options)
        assert np.abs(recorded.points).max() <= 5
        return recorded.points

    kind, default = gacore.METHODS[method], points()
    hints = get_type_hints(kind)
    for field in dataclasses.fields(kind):
        hint = hints[field.name]
        others = [not field.default] if hint is bool else get_args(hint) if get_origin(hint) is Literal else []
        for value in {*others} - {field.default}:
            changed = points(**{field.name: value})
            assert field.name == "stop" or not np.array_equal(changed, default), (field.name, value)


@pytest.mark.parametrize("wrap", [np.float32, np.array, lambda v: np.array([v]), lambda v: [[v]], int])
def test_ways_of_returning_a_number(method, wrap):
    result = gacore.minimize(lambda x: wrap(bowl(x)), BOX, method, seed=0, max_evals=300)
    assert isinstance(result.fun, float) and result.fun == np.ravel(wrap(bowl(result.x)))[0]


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_objective_may_change_its_argument(method, vectorized):
    def vandal(x):
        value = bowl(x)
        x[...] = 99
        return value

    results = [gacore.minimize(f, BOX, method, seed=0, max_evals=900, vectorized=vectorized) for f in (vandal, bowl)]
    assert (results[0].x == results[1].x).all()


def test_wrong_returns_are_named(method):
    with pytest.raises(ValueError, match=r"shape \(2,\).*one number per point"):
        gacore.minimize(lambda x: x, BOX, method)
    with pytest.raises(ValueError, match=r"shape \(\).*axis=1"):
        gacore.minimize(np.sum, BOX, method, vectorized=True)
    with pytest.raises(TypeError, match="real numbers, got None"):
        gacore.minimize(lambda x: None, BOX, method)


def test_the_objectives_own_error_reaches_the_user(method):
    def my_objective(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        gacore.minimize(my_objective, BOX, method)
    assert traceback.extract_tb(caught.tb)[-1].name == "my_objective"


@pytest.mark.parametrize(
    "bounds, cause",
    [
        ([(0, 1), (5, -5)], "variable 1 are reversed"),
        ([(0, np.inf)], "infinite"),
        ([(np.nan, 1)], "NaN"),
        ([0, 1], "pair"),
    ],
)
def test_bad_bounds_are_refused_by_name(method, bounds, cause):
    with pytest.raises(ValueError, match=cause):
        gacore.minimize(bowl, bounds, method)


def test_a_seed_fixes_the_result_and_global_state_is_untouched(method):
    def points(seed):
        recorded = Recorded(bowl)
        gacore.minimize(recorded, BOX, method, seed=seed, max_evals=1000, vectorized=True)
        return recorded.points

    def global_state():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    before = global_state()
    assert np.array_equal(points(1), points(1)) and not np.array_equal(points(1), points(2))
    assert global_state() == before


def test_maximize_mirrors_minimize(method):
    high = gacore.maximize(lambda x: -bowl(x), BOX, method, seed=0, max_evals=900, vectorized=True)
    low = gacore.minimize(bowl, BOX, method, seed=0, max_evals=900, vectorized=True)
    assert high.fun == -low.fun and (high.x == low.x).all()


def test_a_request_too_large_is_refused_at_once(method):
    with pytest.raises(MemoryError, match="limit is 4 GB"):
        gacore.minimize(bowl, BOX, method, options={"population_size": 10**9})
    with pytest.raises(MemoryError, match="limit is 4 GB"):
        gacore.run(method, gacore.Problem(bowl, BOX), runs=10**10)


def test_a_batch_keeps_each_runs_counts(method):
    recorded = Recorded(bowl)
    problem = gacore.Problem(recorded, BOX, vectorized=True)
    runs = gacore.run(method, problem, runs=12, max_evals=2500, target=0.003, workers=1)
    assert runs.evaluations.sum() == len(recorded.points)
    assert (bowl(runs.best_x) == runs.best_f).all()
    assert (runs.reached == (runs.best_f <= 0.003)).all() and (runs.reached | (runs.evaluations == 2500)).all()
    assert (runs.first_hit(0.003, "generation") == runs.generations)[runs.reached].all()


def test_the_callback_is_called_however_short_the_run(method):
    for budget in (7, 3000):
        seen = []
        result = gacore.minimize(bowl, BOX * 5, method, seed=0, max_evals=budget, callback=seen.append)
        assert (seen[-1].nfev, seen[-1].fun) == (budget, result.fun)
    stopped = gacore.minimize(bowl, BOX * 5, method, seed=0, max_evals=30_000, callback=lambda _: True)
    assert stopped.nfev < 3000 and stopped.message == "Stopped by the callback."


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ArithmeticError])
def test_a_failure_in_mid_batch_keeps_the_best_point(method, failure):
    seen = []

    def failing(x):
        seen.append(x.copy())
        if len(seen) == 777:
            raise failure
        return bowl(x) - 100 * (len(seen) == 776)

    with pytest.raises(failure) as caught:
        gacore.minimize(failing, BOX, method, seed=0, max_evals=2000)
    result, notes = caught.value.partial_result, " ".join(caught.value.__notes__)
    assert (
        (result.x == seen[-2]).all() and result.nfev == 777 and not result.success and str(result.x.tolist()) in notes
    )
    if failure is ArithmeticError:
        assert (caught.value.failed_x == seen[-1]).all() and str(seen[-1].tolist()) in notes and "NaN" in notes
