import math

import numpy as np
import pytest

import gacore
from gacore.engine.loop import steps
from gacore.ga.encodings import box_around, initial_genes, unpack
from gacore.papers.good_point_set.algorithm import IMPGA, adaptive_rate
from gacore.papers.good_point_set.cases import CASES
from gacore.papers.good_point_set.operators import compression_factors, good_point, good_point_family, good_points


def test_good_points_by_hand():
    r = np.array([1.2469796 - 1, 1 - 0.4450419])  # 2 cos(2 pi / 7) and 2 cos(4 pi / 7)
    assert good_points(3, 2) == pytest.approx(np.array([r, 2 * r - [0, 1], 3 * r - [0, 1]]), abs=1e-6)
    assert good_points(1, 2, "exponential")[0] == pytest.approx([math.e - 2, math.e**2 - 7])


def test_the_two_prime_rules():
    for s in (2, 3):
        assert good_points(5, s) == pytest.approx(good_points(5, s, "cosine-as-printed"))
    assert good_points(1, 1).item() == pytest.approx(0.618034)
    assert np.sin(np.pi * good_points(1, 1, "cosine-as-printed").item()) == pytest.approx(0, abs=1e-9)


def test_powers_of_e_keep_their_fraction():
    assert good_point(np.array([50]), 50, "exponential") == pytest.approx(
        0.4533229
    )  # e^50 = 5184705528587072464087.45..


def test_families_match_a_literal_loop():
    rng = np.random.default_rng(0)
    first, second = initial_genes((2, 30, 3), 7, rng)
    second[0] = first[0]
    families = unpack(good_point_family(first, second, 5), 7)
    for family, mother, father in zip(families, unpack(first, 7), unpack(second, 7), strict=True):
        differ = mother != father
        expected = np.tile(mother, (5, 1))
        expected[:, differ] = good_points(5, differ.sum()) >= 0.5
        assert (family == expected).all()


def test_adaptive_rates_by_hand():
    f, mean = np.array([0.2, 0.75, 1]), np.array(0.5)
    assert adaptive_rate(f, mean, 0.6, "linear") == pytest.approx([0.6, 0.3, 0])
    assert adaptive_rate(f, mean, 0.6, "exponential", 2) == pytest.approx([0.6, 0.6 * math.exp(-0.5), 0.6 / math.e])
    assert adaptive_rate(f, mean, 0.6, "fixed") == pytest.approx([0.6] * 3)
    assert adaptive_rate(np.ones(2), np.array(1.0), 0.6, "linear") == pytest.approx([0.6] * 2)


def test_compression_by_hand():
    best = np.array([[0, math.log(3)], [-1e9, 5], [7, 7]])
    assert compression_factors(best, 0.5, 0.1) == pytest.approx(np.array([[0.25, 0.75], [0.1, 1], [0.5, 0.5]]))
    assert np.ravel(box_around(np.array([9.0]), np.array(0.4), np.array([0.0]), np.array([10.0]))).tolist() == [7, 10]


def test_one_group_stops_when_its_box_is_small():
    result = gacore.minimize(np.sum, [(0, 1)], IMPGA(groups=1, tolerance=2e-3), seed=0)
    assert (result.nit, result.message) == (4, "Converged.")  # the box is 0.1^3 after three compressions


def test_with_only_a_budget_it_starts_again():
    job = gacore.Job(IMPGA(groups=1), CASES["Instance 2"].problem, max_evals=10_000)
    sizes = [state.size.item() for state, _ in steps(job)]
    assert (np.diff(sizes) > 0).any()


@pytest.mark.parametrize("crossover", ["good-points", "one-point"])
def test_stored_costs_belong_to_the_stored_genes(crossover):
    algorithm, case = IMPGA(crossover=crossover, mutation_rate=0.02), CASES["Instance 1"]
    for state, _ in steps(gacore.Job(algorithm, case.problem, runs=3, block_size=3, max_generations=4)):
        assert state.cost == pytest.approx(case.fun(algorithm.decode(state.genes, state)))
        assert state.best_cost == pytest.approx(case.fun(state.best_x))


def test_both_instances_have_the_minimum_minus_one():
    assert [case.optimum for case in CASES.values()] == pytest.approx([-1, -1])
