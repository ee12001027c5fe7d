"""The hybrid on functions that each need one of its parts, and on fits whose answers are known."""

import numpy as np
import pytest

import gacore
from gacore.ga.functions import ackley, rastrigin, rosenbrock

SHIFT = np.array([1.3, -2.1, 0.7, 2.9])
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
NOTHING = {"offspring": 0, "restarts": 0, "descent_length": 0, "scan_points": 0}
BOX = [(-5, 5)] * 4


def ellipsoid(x):
    return ((x - SHIFT) @ ROTATION) ** 2 @ np.logspace(0, 6, 4)


def runs_of(fun, bounds=BOX, max_evals=8000, **options):
    problem = gacore.Problem(fun, bounds, vectorized=True, log_scale=False)
    return gacore.run(gacore.METHODS["hybrid"](**options), problem, runs=7, max_evals=max_evals, workers=1)


@pytest.mark.parametrize(
    "fun, part",
    [
        (lambda x: rosenbrock((x - SHIFT) @ ROTATION + 1), {"descent_length": 20}),
        (lambda x: ackley(3 * (x - SHIFT) @ ROTATION), {"offspring": 5}),
        (lambda x: rastrigin(x - SHIFT), {"scan_points": 100}),
    ],
)
def test_each_part_solves_its_kind_of_function_alone(fun, part):
    assert np.median(runs_of(fun, **NOTHING | part).best_f) < 1e-3
    assert np.median(runs_of(fun, **NOTHING).best_f) > 0.1


def test_restarts_find_a_deep_well_that_no_sample_shows():
    def wells(x):
        return np.where(x[:, 0] > 3, ((x - [4, 0, 0, 0]) ** 4).sum(axis=1) - 1e-6, ((x + 1) ** 2).sum(axis=1))

    only_descents = NOTHING | {"descent_length": 20, "population_size": 2}
    assert np.median(runs_of(wells, **only_descents | {"restarts": 6}).best_f) == pytest.approx(-1e-6, rel=0.01)
    assert np.median(runs_of(wells, **only_descents).best_f) == pytest.approx(0)


@pytest.mark.parametrize(
    "roughen, error",
    [
        (lambda f: f * (1 + 1e-6 * np.random.standard_normal(len(f))), 1e-12),  # noqa: NPY002
        (lambda f: f + 1e-5 * np.random.standard_normal(len(f)), 1e-4),  # noqa: NPY002
        (lambda f: (f + 1).astype(np.float32), 1e-6),
        (lambda f: f.round(4), 1e-4),
    ],
    ids=["slight noise", "added noise", "float32", "four decimals"],
)
def test_the_descent_alone_copes_with_rough_values(roughen, error):
    found = runs_of(lambda x: roughen(ellipsoid(x)), max_evals=2000, **NOTHING | {"descent_length": 20})
    assert np.median(ellipsoid(found.best_x)) < error


def test_noise_of_one_percent_takes_all_the_parts():
    found = runs_of(lambda x: ellipsoid(x) * (1 + 1e-2 * np.random.standard_normal(len(x))))  # noqa: NPY002
    assert np.median(ellipsoid(found.best_x)) < 1e-8


@pytest.mark.parametrize(
    "model, t, truth, bounds",
    [
        (lambda p, t: p[0] * np.exp(-p[1] / t), np.linspace(300, 400, 12), [4e7, 7800], [(1e3, 1e15), (1e3, 3e4)]),
        (lambda p, t: p[0] * t / (p[1] + t), np.geomspace(1e-3, 1, 12), [2e-3, 0.02], [(0, 1e6)] * 2),
        (lambda p, t: p[0] + p[1] * t + p[2] * t**4, np.linspace(0, 100, 30), [3, -2, 1e-6], [(-10, 10)] * 3),
        (lambda p, t: p[0] * np.sqrt(p[1] - t) + p[2], np.linspace(0, 5, 30), [3, 5.01, 7], [(0, 9), (0, 6), (7, 7)]),
    ],
    ids=["decades", "far too wide", "unequal scales", "beside NaN"],
)
def test_badly_scaled_fits_find_the_parameters_that_made_the_data(model, t, truth, bounds):
    def misfit(x):
        with np.errstate(invalid="ignore"):
            return ((model(x.T[..., None], t) - model(truth, t)) ** 2).sum(axis=1)

    assert np.median(runs_of(misfit, bounds, 3000).best_x, axis=0) == pytest.approx(truth, rel=1e-4)


def test_an_optimum_on_the_bounds_is_reached():
    assert (
        runs_of(lambda x: x[:, 0] - x[:, 1] + ((x[:, 2:] - 1) ** 2).sum(axis=1), max_evals=600).best_f.max()
        < -10 + 1e-9
    )


@pytest.mark.parametrize("weights", [np.ones(200), np.logspace(0, 6, 200)], ids=["round", "stretched"])
def test_a_bowl_in_many_variables_takes_a_few_gradients(weights):
    centre, limits = np.linspace(-3, 3, 200), {"seed": 0, "max_evals": 4000, "vectorized": True}
    assert gacore.minimize(lambda x: (x - centre) ** 2 @ weights, [(-5, 5)] * 200, **limits).fun < 1e-6


def test_a_guess_in_a_corner_leaves_all_its_bounds_at_once():
    centre, limits = np.linspace(-3, 3, 30), {"seed": 0, "max_evals": 900, "vectorized": True, "x0": [-5] * 30}
    assert gacore.minimize(lambda x: ((x - centre) ** 2).sum(axis=1), [(-5, 5)] * 30, **limits).fun < 1e-6


def test_moving_and_stretching_the_box_changes_nothing_much():
    result = gacore.minimize(lambda x: rosenbrock((x - 1e3) / 50), [(800, 1300)] * 3, seed=0, max_evals=6000)
    assert result.x == pytest.approx([1050] * 3, abs=1e-3)


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_the_size_of_the_values_does_not_matter(factor):
    assert np.median(ellipsoid(runs_of(lambda x: factor * ellipsoid(x), max_evals=600).best_x)) < 1e-10
