"""What each option of ICMGA and its rivals does to one generation."""

import numpy as np
import pytest
from observing import (
    COSTS,
    WEIGHTS,
    advance,
    code_box,
    copies,
    drawn_by,
    flat,
    flips,
    generator,
    overriding,
    start,
    watched,
    words,
)

from gacore import METHODS
from gacore.engine.state import State
from gacore.papers.cycle_mutation import algorithm as paper
from gacore.papers.cycle_mutation import operators, rivals, variants


@pytest.mark.parametrize(
    "method, options, generation, rate",
    [
        ("bsga", {}, 1, 1 / 2),
        ("bsga", {}, 6, 1 / 11),
        ("bsga", {}, 11, 1 / 20),
        *[
            (method, *case)
            for method in ("cmga", "icmga")
            for case in [
                ({}, 1, 1),
                ({}, 11, 0.36),
                ({"period": 8, "alpha": 0.4}, 3, 0.1),
                ({"period": 8, "alpha": 0.4}, 5, 0),
                ({"period": 8, "alpha": 0.4}, 9, 0.4),
                ({"period": 5, "alpha": 0.5}, 3, 0.02),
                ({"period": 8, "alpha": 0.4, "peak": "quarter"}, 9, 0.1),
                ({"fixed_rate": 0.07}, 3, 0.07),
                ({"fixed_rate": 0}, 1, 0),
            ]
        ],
        ("aga", {"highest_rate": 0.3}, 4, 0.3),
    ],
)
def test_bits_flip_at_the_rate_of_the_schedule(method, options, generation, rate):
    algorithm = METHODS[method](bits=10, initial="zeros", elitism=False, **options)
    evaluate = watched(flat(0), code_box(10, 2), 200, generation, max_generations=11)[0]
    assert flips(advance(algorithm, start(algorithm, evaluate), evaluate).genes, 10, rate)


CYCLING = [one for one in vars(variants).values() if isinstance(one, type) and issubclass(one, paper.CMGA)]


@pytest.mark.parametrize("rate", [0, 0.07])
@pytest.mark.parametrize("kind", CYCLING)
def test_a_fixed_rate_switches_off_the_cycle_of_every_variant(kind, rate):
    algorithm = kind(bits=10, initial="zeros", elitism=False, fixed_rate=rate)
    evaluate = watched(flat(0), code_box(10, 2), 200, 3)[0]
    assert flips(advance(algorithm, start(algorithm, evaluate), evaluate).genes, 10, rate)


def test_bsga_follows_each_runs_own_spending():
    evaluate = watched(flat(0), code_box(10, 2), runs=2, max_evals=100)[0]
    evaluate.evaluations[1] = 50
    assert rivals.BSGA(bits=10).rate(State(), evaluate) == pytest.approx(np.array([[1 / 2], [1 / 11]]))


def test_the_cited_schedules_away_from_their_simplest_values():
    assert operators.fogarty_rate(3) == pytest.approx(1 / 240 + 0.11375 / 8)
    assert operators.hesser_manner_rate(3, 10, 16, 9, 4, 2) == pytest.approx(1.5 * np.exp(-3) / 40)


@pytest.mark.parametrize("scaling", WEIGHTS)
@pytest.mark.parametrize("acceptance", [0.3, 0.7])
def test_icmga_scans_from_the_best_down(acceptance, scaling):
    chances, refused = np.zeros(4), 1
    for individual in np.argsort(COSTS):
        accept = acceptance * WEIGHTS[scaling][individual] / max(WEIGHTS[scaling])
        chances[individual], refused = refused * accept, refused * (1 - accept)
    algorithm = paper.ICMGA(population_size=4, acceptance=acceptance, scaling=scaling)
    parents = algorithm.select(np.tile(COSTS, (5000, 1)), generator())
    assert parents.shape == (5000, 4) and drawn_by(parents, chances)


def test_nearness_is_euclidean_and_the_best_leads_its_twins():
    # By city blocks (4.5, 0) would come before (3, 3), and by the largest coordinate after (4, 4).
    points = np.array([[[4, 4], [0, 0], [4.5, 0], [0, 0], [3, 3]]]) + 7
    assert operators.nearest_to_best(points, np.array([[1.0, 5, 2, 0, 3]]), 4).tolist() == [[3, 1, 4, 2]]


@pytest.mark.parametrize("elite_size, population_size, count", [(3, 20, 3), (1, 20, 1), (10, 9, 4)])
@pytest.mark.parametrize("method", ["icmga", "aga"])
def test_the_first_reserve_is_the_best_and_its_neighbours_in_the_box(method, elite_size, population_size, count):
    algorithm = METHODS[method](elite_size=elite_size, population_size=population_size)
    evaluate, seen = watched(lambda x: np.sin(x).sum(axis=1), [(0, 1), (0, 100)], runs=5)
    state = start(algorithm, evaluate)
    for run, points in enumerate(seen[0].reshape(5, -1, 2)):
        members = np.argsort(np.linalg.norm(points - points[state.cost[run].argmin()], axis=1))[:count]
        assert state.elite[run].tolist() == state.genes[run, members].tolist()
        assert state.elite_cost[run].tolist() == state.cost[run, members].tolist()


@pytest.mark.parametrize("elitism", [True, False])
@pytest.mark.parametrize("method", ["icmga", "aga"])
def test_each_run_renews_or_spends_its_own_reserve(method, elitism):
    children = words([[9, 3, 12, 6], [7, 14, 5, 8], [11, 8, 13, 15]])  # a new best, a tie, and worse
    kind = overriding(METHODS[method], mutate=lambda self, genes, rate, rng: children[..., None].copy())
    state = copies(3, genes=words([[5], [4], [9], [9]]), cost=[5.0, 40, 9, 9], elite=words([[5], [4]]))
    state.elite_cost = np.tile([5.0, 40], (3, 1))
    evaluate = watched(lambda x: x[:, 0], code_box(4, 1), runs=3)[0]
    advance(kind(population_size=4, bits=4, elitism=elitism), state, evaluate)
    if elitism:
        assert state.elite[..., 0].tolist() == [[3, 4], [5, 4], [5, 4]]
        assert state.elite_cost.tolist() == [[3, 40], [5, 40], [5, 40]]
        assert state.genes[..., 0].tolist() == [[9, 3, 12, 6], [7, 5, 5, 4], [11, 8, 4, 5]]
        assert state.cost.tolist() == [[9, 3, 12, 6], [7, 5, 5, 40], [11, 8, 40, 5]]
    else:
        assert (state.genes[..., 0] == children).all()


def test_aga_measures_likeness_to_each_runs_best_over_all_variables():
    state = copies(2, genes=words([[0, 0], [0, 0], [0b0111, 0], [0b1111, 0b1111]]) ^ 0b0110)
    state.cost = np.array([[1.0, 2, 3, 4], [4, 3, 2, 1]])  # 11 and 21 of the 32 bits differ from the best's
    algorithm = rivals.AGA(population_size=4, bits=4, lowest_rate=0.1, highest_rate=0.42)
    rate = algorithm.rate(state, watched(flat(0), code_box(4, 2), runs=2)[0])
    assert rate == pytest.approx(np.array([[0.1 + 0.32 * 10 / 32], [0.1]]))


def dmga_generation(fun, rates, runs, cost=(0.0, 0, 0, 0), **options):
    """From strings of zeros: the new state, and the mutants as (run, trial, child, variable)."""
    state = copies(runs, genes=np.zeros((4, 2), np.uint32), cost=cost, rate=rates)
    evaluate, seen = watched(fun, code_box(10, 2), runs)
    advance(rivals.DMGA(population_size=4, bits=10, **{"elitism": False} | options), state, evaluate)
    return state, words(seen[0]).reshape(runs, 3, 4, 2)


def test_dmga_starts_everyone_at_the_initial_rate():
    state = start(rivals.DMGA(initial_rate=0.3, population_size=3), watched(flat(0), [(0, 1)])[0])
    assert state.rate.tolist() == [[0.3] * 3]


def test_dmga_tries_a_lower_its_parents_and_a_higher_rate_up_to_a_half():
    state, mutants = dmga_generation(flat(0), [0.1, 0.4, 0.1, 0.4], 1000, exploration=2)
    for parity, rates in enumerate([(0.05, 0.1, 0.2), (0.2, 0.4, 0.5)]):
        for trial, rate in enumerate(rates):
            assert flips(mutants[:, trial][state.parents % 2 == parity], 10, rate)


@pytest.mark.parametrize("learning, decline", [(1.3, 1), (1.5, 0.8)])
def test_dmga_keeps_the_best_mutant_and_moves_the_rate_its_way(learning, decline):
    rates = [0.055, 0.2, 0.3, 0.45]
    state, mutants = dmga_generation(lambda x: x.sum(axis=1) % 3, rates, 100, learning=learning, decline=decline)
    for run, child in np.ndindex(100, 4):
        cost = mutants[run, :, child].sum(axis=1) % 3
        winner = min([1, 0, 2], key=cost.__getitem__)  # a tie goes to the own rate, and then to the lower
        rate = rates[state.parents[run, child]] * decline * learning ** (winner - 1)
        assert (state.genes[run, child] == mutants[run, winner, child]).all() and state.cost[run, child] == cost[winner]
        assert abs(state.rate[run, child] - min(max(rate, 1 / 20), 0.5)) < 1e-12


@pytest.mark.parametrize("elitism", [True, False])
def test_dmgas_elite_returns_with_its_own_rate(elitism):
    state, _ = dmga_generation(lambda x: x.sum(axis=1), [0.3, 0.4, 0.3, 0.3], 50, COSTS, elitism=elitism, decline=0.5)
    elite = state.cost == -6
    assert (elite.sum(axis=1) == elitism).all() and ((state.rate == 0.4) == elite).all()
    assert not state.genes[elite].any()


@pytest.mark.parametrize("clones, rate", [(3, 0.2), (6, 0.05)])
def test_sia_replaces_each_individual_by_its_best_clone_if_that_is_better(clones, rate):
    genes, cost = words([[0, 0], [1023, 0], [77, 500], [9, 9]]), np.array([0.0, 3, 6, 11])
    state = copies(300, genes=genes, cost=cost)
    evaluate, seen = watched(lambda x: x.sum(axis=1) % 11, code_box(10, 2), runs=300)
    advance(rivals.SIA(population_size=4, bits=10, clones=clones, mutation_rate=rate), state, evaluate)
    families = words(seen[0]).reshape(300, 4, clones, 2)
    assert flips(families ^ genes[:, None], 10, rate)
    for run, slot in np.ndindex(300, 4):
        challengers = [(cost[slot], genes[slot]), *((clone.sum() % 11, clone) for clone in families[run, slot])]
        best_cost, best = min(challengers, key=lambda rival: rival[0])
        assert state.cost[run, slot] == best_cost and (state.genes[run, slot] == best).all()


def test_dmgas_floor_of_one_bit_per_string_never_exceeds_a_half():
    algorithm, evaluate = rivals.DMGA(bits=1, initial_rate=0.1), watched(flat(0), [(0, 1)])[0]
    assert (advance(algorithm, start(algorithm, evaluate), evaluate).rate == 0.5).all()
