"""What each option of the chaos AGA and its baseline does to one generation."""

import numpy as np
import pytest
from observing import (
    COSTS,
    WEIGHTS,
    advance,
    copies,
    drawn_by,
    flat,
    generator,
    happens,
    overriding,
    start,
    uniform,
    watched,
)

from gacore.papers.chaos.algorithm import ChaosAGA, RealGA, crossover_rate, logistic_orbit, mutation_rate, revive

BOX = [(-10, 10), (0, 100)]
STILL = {"crossover_rate": 0, "mutation_rate": 0, "elitism": False}


@pytest.fixture(params=["real-ga", "chaos-aga"])
def plain(request):
    """The baseline, and the chaos AGA with its additions switched off."""
    if request.param == "real-ga":
        return lambda **options: RealGA(**STILL | options)
    return lambda **options: ChaosAGA(adaptive=False, search="off", **STILL | options)


def children(algorithm, x, cost, bounds=BOX, runs=3000):
    evaluate, seen = watched(lambda x: 50 + x[:, 0], bounds, runs, generation=5, max_generations=10)
    state = advance(algorithm, copies(runs, x=np.array(x, float), cost=cost), evaluate)
    assert (evaluate.evaluations == len(x)).all()
    return state, seen[0].reshape(state.x.shape)


def test_the_first_population_is_uniform(plain):
    state = start(plain(population_size=30), watched(lambda x: x[:, 1], BOX, runs=100)[0])
    assert state.x.shape == (100, 30, 2) and (state.cost == state.x[..., 1]).all()
    assert uniform(state.x[..., 0], -10, 10) and uniform(state.x[..., 1], 0, 100)


@pytest.mark.parametrize("scaling", WEIGHTS)
def test_parents_are_drawn_by_the_scaled_weights(plain, scaling):
    state, _ = children(plain(population_size=4, scaling=scaling), [[0, 0], [1, 0], [2, 0], [3, 0]], COSTS)
    assert drawn_by(state.x[..., 0], WEIGHTS[scaling])


def unlike_pairs(algorithm):
    """The first child of each pair of a parent at 0 and one at 1."""
    x = children(algorithm, [[0], [1]], [0.0, 0], [(0, 1)], runs=8000)[0].x[..., 0]
    return x[np.isclose(x.sum(axis=1), 1), 0]


@pytest.mark.parametrize("rate", [0.3, 0.8])
def test_pairs_cross_at_the_crossover_rate_by_theta(plain, rate):
    x = unlike_pairs(plain(population_size=2, crossover_rate=rate, theta=0.125))
    assert set(x) == {0, 0.125, 0.875, 1} and happens(x % 1 > 0, rate)
    x = unlike_pairs(plain(population_size=2, crossover_rate=rate))
    assert happens(x % 1 > 0, rate) and uniform(x[x % 1 > 0], 0, 1)


@pytest.mark.parametrize("rate, epsilon, symmetric", [(0.2, 0.05, True), (0.6, 0.3, False)])
def test_genes_creep_at_the_mutation_rate_by_a_share_of_their_range(plain, rate, epsilon, symmetric):
    algorithm = plain(population_size=2, mutation_rate=rate, epsilon=epsilon, symmetric=symmetric)
    moved = children(algorithm, [[0, 50]] * 2, [0.0, 0])[0].x - [0, 50]
    assert happens(moved != 0, rate) and happens((moved != 0).all(axis=2), rate**2)
    for gene, width in zip(moved.T, [20, 100], strict=True):
        assert uniform(gene[gene != 0], -epsilon * width, epsilon * width * symmetric)


def test_a_gene_that_leaves_the_box_stops_at_the_bound(plain):
    _, x = children(plain(population_size=2, mutation_rate=1), [[-10, 100]] * 2, [0.0, 0])
    assert happens(x[..., 0] == -10, 0.5) and happens(x[..., 1] == 100, 0.5)


@pytest.mark.parametrize("elitism", [True, False])
def test_only_with_elitism_does_the_best_parent_replace_the_worst_child(plain, elitism):
    algorithm = plain(population_size=4, mutation_rate=1, elitism=elitism)
    state, x = children(algorithm, [[0, 0], [1, 0], [2, 0], [3, 0]], COSTS, runs=20)
    cost = 50 + x[..., 0]
    if elitism:
        worst = np.arange(20), cost.argmax(axis=1)
        x[worst], cost[worst] = [1, 0], -6
    assert (state.x == x).all() and (state.cost == cost).all()


def test_the_rates_at_the_mean_and_at_both_ends_of_the_run():
    shortfall, progress = np.array([0, 0, 0, -0.5, -0.5, 0.1]), np.array([0, 0.2, 1, 0, 1, 0])
    assert crossover_rate(shortfall, progress) == pytest.approx([0.8, 0.74, 0.5, 0.8, 0.2, 0.77])
    assert mutation_rate(shortfall, progress) == pytest.approx([0.01, 0.016, 0.04, 0.01, 0.1, 0.007])


def test_the_adaptive_rates_come_from_the_chosen_parents_and_the_whole_populations_mean():
    # The fitness is 1, 0.8, 0.2 and 0 whatever the scaling, and a quarter of the run has passed.
    state, parents = copies(2, cost=[0.0, 2, 8, 10]), np.array([[0, 2, 1, 0], [0, 1, 3, 2]])
    evaluate = watched(flat(0), BOX, runs=2, generation=2, max_generations=8)[0]
    crossing, mutating = ChaosAGA(population_size=4, scaling="reciprocal").rates(state, parents, evaluate)
    assert crossing == pytest.approx(np.array([[0.65, 0.635], [0.575, 0.635]]))
    assert mutating[..., 0] == pytest.approx(np.array([[325, 85, 325, 325], [325, 325, 25, 85]]) / 1e4)


def test_the_adaptive_rates_take_the_place_of_the_fixed_ones():
    algorithm = ChaosAGA(population_size=2, search="off", **STILL | {"theta": 0.5, "epsilon": 1e-9})
    x = children(algorithm, [[0], [1]], [0.0, 0], [(-1, 2)], runs=10_000)[0].x[..., 0]
    assert happens(x[:, 0].round(3) == 0.5, 0.65 / 2) and happens(x != x.round(3), 0.025)  # half the pairs are twins


def test_each_child_mutates_at_its_own_parents_rate():
    kind = overriding(RealGA, rates=lambda self, state, parents, evaluate: (0, 1.0 * parents[..., None]))
    x = children(kind(population_size=2, elitism=False), [[-5, 50], [5, 50]], [0.0, 0], runs=100)[0].x
    assert ((x[..., 0] > 0) == (x[..., 1] != 50)).all()


def search(fun, best=(-6, 30), seed_cost=np.inf, runs=1, generation=0, **options):
    """One search around a best point that costs 1: the new state, and the trials as (run, trial, variable)."""
    state = copies(runs, x=np.array([[9.0, 9], best, [8, 8]]), cost=[3.0, 1, 2], z=[0.1, 0.4], seed_cost=seed_cost)
    evaluate, seen = watched(fun, BOX, runs, generation, max_generations=4)
    ChaosAGA(**{"population_size": 3, "search_length": 2} | options).chaotic_search(state, evaluate, generator())
    return state, seen[0].reshape(runs, -1, 2)


FROM_THE_BEST = np.array([[0.64, 0.84], [0.9216, 0.5376]])  # the orbit of (0.2, 0.3)
CARRIED_ON = np.array([[0.36, 0.96], [0.9216, 0.1536]])  # the orbit of (0.1, 0.4)


@pytest.mark.parametrize("seed_cost, orbit", [(1.5, FROM_THE_BEST), (1.0, CARRIED_ON)])
def test_only_a_new_best_starts_a_new_orbit(seed_cost, orbit):
    state, trials = search(flat(5), seed_cost=seed_cost, runs=2)
    assert trials == pytest.approx(np.array([[-10, 0] + orbit * [20, 100]] * 2))
    assert state.z[0] == pytest.approx(orbit[-1]) and (state.seed_cost == 1).all()


@pytest.mark.parametrize("generation, side", [(0, 0.16), (1, 0.08), (4, 0.01)])
def test_the_neighbourhood_shrinks_geometrically_around_the_best(generation, side):
    options = {"search": "neighbourhood", "first_neighbourhood": 0.16, "last_neighbourhood": 0.01}
    _, trials = search(flat(5), generation=generation, **options)
    assert trials[0] == pytest.approx([-6, 30] + (CARRIED_ON - 0.5) * side * [20, 100])


def test_a_best_point_at_the_centre_does_not_stall_the_orbit():
    _, trials = search(flat(5), best=(0, 50), search_length=10)
    assert len(np.unique(trials)) == 20


def test_the_control_searches_with_uniform_numbers():
    _, trials = search(flat(5), chaotic=False, search_length=3000)
    assert trials.shape == (1, 3000, 2) and uniform(trials[..., 0], -10, 10) and uniform(trials[..., 1], 0, 100)


def test_the_best_trial_replaces_a_random_individual_only_if_it_beats_the_best():
    state, _ = search(lambda x: x[:, 0] / 10, runs=1000)
    replaced = state.cost < 1
    assert (replaced.sum(axis=1) == 1).all() and drawn_by(replaced.argmax(axis=1), [1, 1, 1])
    assert np.allclose(state.x[replaced], [2.8, 84]) and np.allclose(state.cost[replaced], 0.28)
    assert (search(flat(1), runs=20)[0].cost == [3, 1, 2]).all()


@pytest.mark.parametrize("reading", ["box", "neighbourhood"])
def test_the_search_follows_the_generation_and_starts_from_its_best(reading):
    options = {"population_size": 6, "search_length": 4, "first_neighbourhood": 1e-6, "elitism": False}
    algorithm = ChaosAGA(search=reading, **options)
    evaluate, seen = watched(lambda x: 1 + np.abs(x[:, 0] - 0.4), [(0, 1)], max_generations=10)
    advance(algorithm, start(algorithm, evaluate), evaluate)
    best = min(seen[1][:, 0], key=lambda x: abs(x - 0.4))
    assert [len(batch) for batch in seen] == [6, 6, 4]
    assert seen[2][0, 0] == pytest.approx(4 * best * (1 - best) if reading == "box" else best, abs=1e-6)


def test_each_run_and_variable_starts_with_its_own_chaotic_number():
    assert uniform(start(ChaosAGA(population_size=2), watched(flat(0), BOX, runs=500)[0]).z, 0, 1)


def test_the_map_takes_another_mu_and_only_dead_points_are_redrawn():
    assert logistic_orbit(np.array(0.2), 2, mu=2) == pytest.approx([0.32, 0.4352])
    z = np.array([0, 0.25, 0.5, 0.75, 1, 0.125, 1 / 3, 0.2501, 0.4999])
    assert (revive(z, generator()) != z).tolist() == [True] * 5 + [False] * 4


def test_in_an_odd_population_the_last_parent_has_no_mate():
    evaluate = watched(flat(0), BOX, generation=0, max_generations=8)[0]
    crossing, mutating = ChaosAGA(population_size=3).rates(copies(1, cost=[0.0, 1, 2]), np.array([[0, 1, 2]]), evaluate)
    assert crossing.tolist() == [[0.8]] and mutating.ravel() == pytest.approx([0.01, 0.01, 0])
