"""What each option of MTR-GA and TR-GA does to one generation."""

import numpy as np
import pytest
from observing import COSTS, WEIGHTS, advance, copies, drawn_by, flat, happens, overriding, start, uniform, watched

from gacore import METHODS

BOX = [(-10, 10), (0, 100)]
FOUR = [[0.0, 50], [1, 50], [2, 50], [3, 50]]


@pytest.fixture(params=["mtr-ga", "tr-ga"])
def kind(request):
    return METHODS[request.param]


def bred(kind, x, cost, runs=3000, fun=None, generation=1, **options):
    """One of ten generations, with every operator off unless given. By default no elite is needed."""
    algorithm = kind(population_size=len(x), **{"searches": 0, "crossover_rate": 0, "mutation_rate": 0} | options)
    evaluate, seen = watched(fun or flat(-99), BOX, runs, generation, max_generations=10)
    return advance(algorithm, copies(runs, x=np.array(x, float), cost=cost), evaluate), seen


def test_the_first_population_is_uniform(kind):
    state = start(kind(population_size=30), watched(lambda x: x[:, 1], BOX, runs=100)[0])
    assert state.x.shape == (100, 30, 2) and (state.cost == state.x[..., 1]).all()
    assert uniform(state.x[..., 0], -10, 10) and uniform(state.x[..., 1], 0, 100)


@pytest.mark.parametrize(
    "selection, cost, weights",
    [("window", COSTS, WEIGHTS["window"]), ("as-printed", [0.0, -2, 3, 0.5], [1, 3, 0, 0.5])],
)
def test_the_two_readings_of_the_selection(kind, selection, cost, weights):
    state, seen = bred(kind, FOUR, cost, selection=selection)
    assert drawn_by(state.x[..., 0], weights) and [len(batch) for batch in seen] == [4 * 3000]


@pytest.mark.parametrize("rate", [0.3, 0.9])
def test_pairs_cross_at_the_crossover_rate_by_a_random_share(kind, rate):
    x = bred(kind, FOUR[:2], [0.0, 0], crossover_rate=rate)[0].x[..., 0]
    first = x[np.isclose(x.sum(axis=1), 1), 0]
    assert happens(first % 1 > 0, rate) and uniform(first[first % 1 > 0], 0, 1)


@pytest.mark.parametrize("first_rate, generation, rate", [(0.9, 1, 0.81), (0.9, 8, 0.18), (0.4, 5, 0.2), (0.9, 10, 0)])
def test_genes_are_redrawn_at_a_rate_that_falls_to_zero(kind, first_rate, generation, rate):
    x = bred(kind, [[0, 50]] * 2, [0.0, 0], generation=generation, mutation_rate=first_rate)[0].x
    redrawn = x != [0, 50]
    assert happens(redrawn, rate) and happens(redrawn.all(axis=2), rate**2)
    assert rate == 0 or uniform(x[..., 0][redrawn[..., 0]], -10, 10) and uniform(x[..., 1][redrawn[..., 1]], 0, 100)


def test_the_best_parent_replaces_the_worst_child(kind):
    state, (x,) = bred(kind, FOUR, COSTS, runs=1, fun=lambda x: x[:, 1], mutation_rate=1)
    cost = x[:, 1].copy()
    x[cost.argmax()], cost[cost.argmax()] = FOUR[1], -6
    assert (state.x[0] == x).all() and (state.cost[0] == cost).all()


def with_descents(kind, end_cost):
    """The method with descents that all end at (7, 7) with these costs, and a list of what they were asked."""
    calls = []

    def descend(self, x, cost, owner, iterations, evaluate):
        calls.append((x, cost, owner, iterations))
        return np.full(x.shape, 7.0), np.resize(end_cost, len(x))

    return overriding(kind, descend=descend), calls


@pytest.mark.parametrize("searches, runners_up", [(1, [0]), (2, [0, 3]), (9, [0, 3, 2])])
def test_searches_start_within_the_first_radius_of_the_runners_up(kind, searches, runners_up):
    kind, calls = with_descents(kind, np.inf)
    bred(kind, FOUR, COSTS, runs=1000, fun=lambda x: x[:, 0], searches=searches, iterations=7, radius=0.5, span=25)
    ((x, cost, owner, iterations),) = calls
    offset = x.reshape(1000, -1, 2) - np.take(FOUR, runners_up, axis=0)
    assert uniform(offset[..., 0], -0.4, 0.4) and uniform(offset[..., 1], -2, 2)
    assert iterations == 7 and (cost == x[:, 0]).all() and (owner == np.arange(1000).repeat(len(runners_up))).all()


def test_a_search_near_a_corner_starts_inside_the_box(kind):
    kind, calls = with_descents(kind, np.inf)
    bred(kind, [[-10, 100]] * 2, [0.0, 1], runs=500, searches=1)
    assert happens(calls[0][0] == [-10, 100], 0.5)


def test_only_a_better_end_replaces_its_runner_up_and_then_it_breeds(kind):
    kind, _ = with_descents(kind, [-2.0, -20, 1])  # worse than -3, better than -1, and as good as 1
    state, _ = bred(kind, FOUR, COSTS, searches=3)
    assert drawn_by(state.x[..., 0], [4, 7, 0, 0, 0, 0, 0, 21])


@pytest.mark.parametrize("iterations", [1, 4])
def test_the_searches_use_the_methods_own_trust_region_settings(kind, iterations):
    options = {"searches": 1, "iterations": iterations, "radius": 0.01, "steepest": False, "conjugate": False}
    _, seen = bred(kind, [[0, 0], [5, 50]], [-9.0, 9], runs=1, fun=lambda x: x[:, 0], **options)
    trials = [batch[0, 0] for batch in seen if len(batch) == 1]
    assert len(trials) == 1 + iterations and trials[1] - trials[0] == pytest.approx(-0.01)
