"""The wrappers give what their libraries give when called directly."""

import warnings
from unittest import mock

import numpy as np
import pytest
from observing import advance, generator, start, watched
from scipy import optimize, stats

import gacore
from gacore.ga.encodings import to_box
from gacore.ga.functions import rosenbrock
from gacore.optimize.hybrid.searches import Chart
from gacore.optimize.yardsticks import lshade

BOX = [(-5, 5)] * 3
CMAES, DE = gacore.METHODS["cma-es"], gacore.METHODS["de"]


def bowl(x):
    return ((x - 1) ** 2 * [1, 30, 1000]).sum(axis=-1)


@pytest.mark.parametrize("options", [{}, {"strategy": "rand1exp"}, {"mutation": 0.3}, {"recombination": 0.1}])
def test_generations_of_de_are_scipys(options):
    algorithm, (evaluate, _) = DE(population_size=12, **options), watched(rosenbrock, BOX)
    state, rng = start(algorithm, evaluate), generator()
    settings = dict(init=10 * state.fractions[0] - 5, maxiter=1, updating="deferred", polish=False, rng=generator())
    direct = optimize.differential_evolution(rosenbrock, BOX, **settings, **options)
    algorithm.generation(state, evaluate, rng)
    assert state.cost[0] == pytest.approx(direct.population_energies) and evaluate.evaluations == direct.nfev == 24


def test_de_starts_from_a_latin_hypercube_of_fifteen_per_variable():
    evaluate, seen = watched(bowl, BOX)
    start(DE(), evaluate)
    assert (np.sort((seen[0] + 5) / 10 * 45 // 1, axis=0) == np.arange(45)[:, None]).all()


def test_cma_es_is_no_slower_than_pycma_with_its_own_bounds():
    def direct(fun, bounds, budget, rng):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma
        options = {"bounds": [-5, 5], "verbose": -9, "seed": np.nan, "randn": lambda *n: rng.standard_normal(n)}
        strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, 3), 2, options)
        while True:
            points = strategy.ask()
            strategy.tell(points, fun(points).tolist())

    problem = gacore.Problem(bowl, BOX, vectorized=True)
    ours, theirs = (
        gacore.run(one, problem, runs=12, max_evals=3000, target=1e-8, workers=1) for one in ("cma-es", direct)
    )
    assert ours.reached.all() and stats.ttest_ind(ours.evaluations, theirs.evaluations).pvalue > 1e-4


def valley(x):
    return (x[..., 0] + x[..., 1] - 3) ** 2 + 1e15 * (x[..., 0] - x[..., 1] - 1) ** 2


@pytest.mark.parametrize("size", [4, 7])  # pycma mirrors some points of a small population
@pytest.mark.parametrize("fun, dim", [(bowl, 3), (valley, 2), (rosenbrock, 4)])
def test_a_whole_run_of_cma_es_visits_the_points_of_pycmas_own_loop(fun, dim, size):
    import cma

    rng, cube, theirs = np.random.default_rng(0), Chart(np.zeros(dim), np.ones(dim), np.zeros(dim, bool)), []

    def objective(place):
        theirs.append(to_box(cube.to_box(place[None]), np.full(dim, -5.0), np.full(dim, 5.0)))
        return fun(theirs[-1])[0]

    options = {"popsize": size, "verbose": -9, "seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
    direct = cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, dim), 0.2, options | {"tolx": 1e-12, "maxstd": 1 / 3})
    direct.optimize(objective, verb_disp=0)

    (evaluate, ours), method, rng = watched(fun, [(-5, 5)] * dim), CMAES(population_size=size), np.random.default_rng(0)
    state = method.start(evaluate, rng)
    first = state.strategies[0]
    while state.strategies[0] is first:  # until it starts again
        method.generation(state, evaluate, rng)
    assert np.array_equal(np.vstack(ours), np.vstack(theirs))


def test_cma_es_follows_a_valley_beyond_a_condition_of_1e12():
    assert np.median([gacore.minimize(valley, BOX[:2], "cma-es", seed=n, max_evals=4000).fun for n in range(3)]) < 1e-6


@pytest.mark.parametrize(
    "method, constraints", [("cma-es", ()), ("hybrid", optimize.NonlinearConstraint(np.sum, 4, 9))]
)
def test_a_run_neither_warns_nor_touches_the_warning_filters(method, constraints):
    def fun(x):
        seen.append(warnings.filters)
        return bowl(x) * (len(seen) > 50)  # flat at first, which makes pycma start again

    seen = []
    gacore.minimize(bowl, BOX, method, constraints=constraints, max_evals=50)  # importing SciPy adds filters
    with warnings.catch_warnings(action="error"), mock.patch("warnings.catch_warnings", side_effect=AssertionError):
        gacore.minimize(fun, BOX, method, constraints=constraints, seed=0, max_evals=600)
        assert all(filters is warnings.filters for filters in seen)


@pytest.mark.parametrize("options, sizes", [({}, [7, 14, 28]), ({"population_size": 10, "growth": 1.5}, [10, 15, 22])])
def test_cma_es_restarts_with_a_larger_population(options, sizes):
    algorithm, (evaluate, seen) = CMAES(**options), watched(lambda x: np.zeros(len(x)), BOX)
    state = start(algorithm, evaluate)
    for _ in range(6):
        advance(algorithm, state, evaluate)
    assert list(dict.fromkeys(map(len, seen)))[:3] == sizes


def test_lshade_visits_minionpys_points_and_no_more_than_the_budget():
    minionpy = pytest.importorskip("minionpy")
    ours, theirs, unit = [], [], [(0, 1)] * 3
    direct = minionpy.LSHADE(
        lambda x: theirs.extend(x) or bowl(5 * np.array(x)).tolist(),
        unit,
        maxevals=500,
        seed=int(generator().integers(2**31)),
        options={"x_tol": -1.0, "bound_strategy": "reflect-random"},
    )
    direct.optimize()
    lshade(lambda x: ours.extend(x.tolist()) or bowl(5 * x), np.array(unit, float), 500, generator())
    assert ours == theirs
    result = gacore.minimize(bowl, BOX, lshade, seed=0, max_evals=4001)
    assert result.nfev == 4001 and result.fun < 1e-6


def test_lshade_goes_on_after_its_points_agree_to_eight_digits_of_the_box():
    result = gacore.minimize(lambda x: np.abs(x - 1).sum(), [(-1e4, 1e4)] * 3, lshade, seed=0, max_evals=10_000)
    assert result.fun < 1e-8


def test_an_exception_passes_through_lshade():
    with pytest.raises(ZeroDivisionError):
        gacore.minimize(lambda x: 1 // 0, BOX, lshade, max_evals=99)


def test_sigma_is_a_share_of_the_box():
    evaluate, seen = watched(bowl, [(0, 1), (0, 10), (-50, 50)])
    start(CMAES(population_size=2000, sigma=0.01), evaluate)
    assert seen[0].std(axis=0) == pytest.approx([0.01, 0.1, 1], rel=0.1)


def test_de_goes_on_until_its_population_agrees_to_twelve_digits():
    result = gacore.minimize(lambda x: 1e3 + bowl(x), BOX, "de", seed=0, vectorized=True)
    assert result.message == "Converged." and result.fun - 1e3 < 1e-7


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_cma_es_does_not_stop_early_on_values_of_any_size_or_after_a_flat_start(factor):
    seen = []

    def fun(x):
        seen.append(x)
        return factor * bowl(x) * (len(seen) > 1)

    gacore.minimize(fun, BOX, "cma-es", seed=0, max_evals=2500, vectorized=True)
    assert bowl(np.vstack(seen)).min() < 1e-9


def test_de_has_converged_once_its_costs_agree_to_twelve_digits():
    def converged(spread):
        algorithm, (evaluate, _) = DE(population_size=5), watched(lambda x: np.full(len(x), 1e9), BOX)
        state = start(algorithm, evaluate)
        state.cost[0] = -100 + spread * np.linspace(0, 1, 5)
        return advance(algorithm, state, evaluate).converged[0]

    assert converged(0.9e-10) and not converged(1.1e-10)
