"""The wrappers give what their libraries give when called directly."""

import warnings

import numpy as np
import pytest
from observing import advance, generator, start, watched
from scipy import optimize, stats

import gacore
from gacore.ga.functions import rosenbrock
from gacore.optimize.hybrid.searches import Chart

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


@pytest.mark.parametrize("size", [4, 7])  # pycma mirrors some points of a small population
def test_cma_es_takes_the_steps_of_pycmas_usual_ask_and_tell(size):
    evaluate, _ = watched(bowl, BOX)
    method, rng = CMAES(population_size=size), np.random.default_rng(0)
    state, usual = method.start(evaluate, rng), method.strategy(size, None, 3, np.random.default_rng(0))
    for _ in range(9):
        method.generation(state, evaluate, rng)
    cube = Chart(np.zeros(3), np.ones(3), np.zeros(3, bool))
    for _ in range(10):
        points = usual.ask()
        usual.tell(points, bowl(10 * cube.to_box(np.array(points)) - 5).tolist())
    assert state.strategies[0].mean == pytest.approx(usual.mean)


@pytest.mark.parametrize("options, sizes", [({}, [7, 14, 28]), ({"population_size": 10, "growth": 1.5}, [10, 15, 22])])
def test_cma_es_restarts_with_a_larger_population(options, sizes):
    algorithm, (evaluate, seen) = CMAES(**options), watched(lambda x: np.zeros(len(x)), BOX)
    state = start(algorithm, evaluate)
    for _ in range(6):
        advance(algorithm, state, evaluate)
    assert list(dict.fromkeys(map(len, seen)))[:3] == sizes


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
