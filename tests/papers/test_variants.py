"""What the classes for a paper's other readings change, against hand calculations."""

import numpy as np
import pytest
from observing import copies, drawn_by, flat, generator, start, watched, words

import gacore
from gacore.engine.state import State
from gacore.ga.functions import rastrigin
from gacore.papers.acceleration import variants as acceleration
from gacore.papers.chaos import variants as chaos
from gacore.papers.cycle_mutation import parents
from gacore.papers.cycle_mutation import variants as cycle
from gacore.papers.good_point_set.variants import SameStrings
from gacore.papers.trust_region import variants as trust_region


@pytest.mark.parametrize("sign, children", [(1, [2, 8]), (-1, [2, 12])])
def test_the_sign_of_the_chaos_papers_eq_2(sign, children):
    crossed = chaos.Printed(sign=sign, theta=0.2).cross(np.array([[[0.0], [10]]]), 1, generator())
    assert crossed.ravel() == pytest.approx(children)


def test_inverse_fitness_and_a_rate_per_individual():
    ga, (evaluate, _) = chaos.Printed(inverse=True, per_gene=False, mutation_rate=0.1), watched(flat(0), [(0, 1)] * 5)
    assert ga.weights(np.array([[2.0, 4]])).tolist() == [[0.5, 0.25]]
    assert ga.rates(None, None, evaluate) == pytest.approx((0.8, 0.02))


@pytest.mark.parametrize(
    "options, point", [({}, [2, 6]), ({"one_orbit": True}, [2, 2]), ({"above_best": True}, [1.2, 10])]
)
def test_where_an_orbit_lands(options, point):
    z, best, box = np.array([[[0.2, 0.6]]]), np.array([[1, 9.9]]), (np.zeros(2), np.full(2, 10.0))
    assert chaos.PrintedChaos(**options).trial_points(z, best, *box).ravel() == pytest.approx(point)


def test_the_same_strings_stay_in_a_shrunken_box():
    ga, (evaluate, _) = SameStrings(), watched(rastrigin, [(-4, 6)] * 2)
    state = start(ga, evaluate)
    before = state.genes.copy()
    ga.compress(state, evaluate, generator())
    assert (state.genes[:, :, 1:] == before[:, :, 1:]).all() and (state.size < 1).all()


@pytest.mark.parametrize("only_if_accepted, trials", [(False, 3), (True, 1)])
def test_extra_steps_after_a_refused_step(only_if_accepted, trials):
    search = trust_region.Search(origin=(0.5,), only_if_accepted=only_if_accepted)
    evaluate, seen = watched(lambda x: np.where(abs(x[:, 0] - 0.5) < 1e-5, x[:, 0], 9), [(0, 1)])
    state = start(search, evaluate)
    seen.clear()
    search.iterate(state, evaluate)
    assert len(seen) == trials


def test_small_mutations_reach_a_twentieth_of_the_range():
    x, (evaluate, _) = np.full((1, 2000, 1), 10.0), watched(flat(0), [(0, 20)])
    assert 0.9 < np.abs(trust_region.GA(small_mutations=True).mutate(x, 1.0, evaluate, generator()) - x).max() <= 1


def test_one_flip_for_each_string_or_each_variable():
    genes = np.zeros((2, 50, 3), np.uint32)
    assert (np.bitwise_count(cycle.OneFlipSGA().mutate(genes, 1, generator())).sum(axis=2) == 1).all()
    assert (np.bitwise_count(acceleration.New(by_variable=True).mutate(genes, 1, generator())) == 1).all()


def test_each_variable_is_cut_by_itself():
    children = acceleration.New(by_variable=True, bits=4).cross(words([[[0, 0], [15, 15]]] * 99), generator())
    assert set(children[:, 0].ravel()) == {1, 3, 7}


def test_the_archived_best_is_put_back():
    evaluate, _ = watched(flat(9), [(0, 15)], max_evals=1)
    state = copies(1, genes=words([[1], [2]]), cost=[5.0, 6], elite=words([7]), elite_cost=1.0)
    acceleration.New(elitism=True, bits=4).accelerate(state, slice(0, 2), evaluate)
    assert state.genes.ravel().tolist() == [7, 2] and state.cost.tolist() == [[1, 6]]


@pytest.mark.parametrize("replaces_first, kept", [(True, [7, 2, 3]), (False, [1, 2, 7])])
def test_whom_the_reserve_replaces(replaces_first, kept):
    state, children = State(elite=words([[[7]]]), elite_cost=np.array([[0.0]])), words([[[1], [2], [3]]])
    cycle.Reserved(replaces_first=replaces_first).survive(state, children, np.array([[1.0, 2, 3]]), None)
    assert children.ravel().tolist() == kept


@pytest.mark.parametrize(
    "ga, weights",
    [
        (cycle.PrintedICMGA(scaling="signed", population_size=2), [0.3 * 0.35, 0.7]),
        (cycle.PrintedICMGA(scaling="signed", population_size=2, stored_order=True), [0.35, 0.65 * 0.7]),
        (cycle.PrintedICMGA(scaling="signed", population_size=2, selection="roulette"), [1, 2]),
        (cycle.ByRank(population_size=2), [2**-2.6, 1]),
        (cycle.ByRank(population_size=2, law="geometric law"), [0.3, 1]),
        (cycle.ByRank(population_size=2, law="linear law"), [2, 3]),
    ],
)
def test_selection_between_the_values_1_and_2(ga, weights):
    assert drawn_by(ga.select(np.tile([-1.0, -2], (5000, 1)), generator()), weights)


def test_couples_seldom_are_one_individual():
    chosen = cycle.TwoParents().select(np.tile(np.arange(50.0), (400, 1)), generator())
    assert np.mean(chosen[:, :25] == chosen[:, 25:]) < 0.03


def test_the_cycle_can_start_at_1():
    assert cycle.PrintedICMGA(first_t=1).rate(None, watched(flat(0), [(0, 1)])[0]) == pytest.approx((24 / 25) ** 2)


def test_parents_are_counted_by_rank_and_each_law_is_recovered():
    counts, new_bests = parents.count_parents(gacore.METHODS["icmga"](acceptance=1), 3, 0, 10)
    assert counts[:, 0].tolist() == [501] * 3 and (counts[:, 1:] == 1).all() and {n for _, n in new_bests} == {0}
    x = parents.RANKS
    for law, y in {"linear": 3 * x + 2.0, "exponential": 3 * np.exp(2 * x), "power": 3.0 * x**2}.items():
        assert parents.fits(y[None])[law][0] == pytest.approx([3, 2, 1])
