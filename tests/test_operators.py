"""Selection, crossover and mutation against hand calculations and exact distributions."""

import numpy as np
import pytest
from scipy import stats

from gacore import encodings
from gacore.operators import binary, real, selection


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def follows(draws, chances):
    counts, chances = np.bincount(np.ravel(draws), minlength=len(chances)), np.array(chances) / np.sum(chances)
    possible = chances > 0
    return (
        not counts[~possible].any()
        and stats.chisquare(counts[possible], counts.sum() * chances[possible]).pvalue > 1e-4
    )


@pytest.mark.parametrize(
    "cost, scaling, expected",
    [
        ([1, 2, 5], "window", [1, 0.75, 0]),
        ([-9, -8, -5], "window", [1, 0.75, 0]),
        ([-1.6e308, 0, 1.6e308], "window", [1, 0.5, 0]),
        ([1e-320, 2e-320, 3e-320], "window", [1, 0.5, 0]),
        ([0, 0, 0], "window", [1, 1, 1]),
        ([1, np.inf, 3, 2], "window", [1, 0, 0, 0.5]),
        ([np.inf, np.inf], "window", [1, 1]),
        ([-4, -1, 3], "clip", [1, 0.25, 0]),
        ([4, 1], "clip", [1, 1]),
        ([4, 1], "signed", [1, 0.25]),
        ([2, 3, 5], "reciprocal", [1, 0.5, 0.25]),
    ],
)
def test_fitness_by_hand(cost, scaling, expected):
    assert selection.fitness(np.array([cost], float), scaling)[0] == pytest.approx(expected, abs=1e-3)


def test_the_worst_real_value_outranks_nan():
    weights = selection.fitness(np.array([[1, np.inf, 3]]))[0]
    assert weights[2] > weights[1]


@pytest.mark.parametrize("count, repeats", [(100, 200), (20_000, 1)], ids=["wheel", "proposals"])
@pytest.mark.parametrize("weights", [[1, 0.9, 0, 0.4, 0.7], [0, 0.01, 1, 0.05, 0]])
def test_roulette_is_proportional_within_each_run(rng, weights, count, repeats):
    both = np.array([weights, weights[::-1]], float)
    draws = np.hstack([selection.roulette(both, count, rng) for _ in range(repeats)])
    assert follows(draws[0], both[0]) and follows(draws[1], both[1])


def test_ranked_scan_matches_a_literal_walk(rng):
    weights = np.array([[0.5, 1, 0.2]])
    draws = selection.ranked_scan(-weights, weights, 50_000, 0.7, rng)
    assert follows(draws, [0.3 * 0.35, 0.7, 0.3 * 0.65 * 0.14])


def test_tournament_of_two(rng):
    assert follows(selection.tournament(np.array([[3.0, 1, 2]]), 20_000, 2, rng), [1, 5, 3])


def test_the_elite_returns_only_where_it_was_lost():
    children, cost = np.array([[10, 11], [12, 13]]), np.array([[5.0, 9], [0, 9]])
    selection.keep_best(np.array([[1, 2], [3, 4]]), np.array([[4.0, 1], [1, 4]]), children, cost)
    assert children.tolist() == [[10, 2], [12, 13]] and cost.tolist() == [[5, 1], [0, 9]]


@pytest.mark.parametrize("variables, bits", [(3, 4), (1, 32), (130, 1)])
def test_one_point_crossover_cuts_once_and_evenly(rng, variables, bits):
    genes = np.zeros((8000, 3, variables), np.uint32)
    genes[:, 1:] = 2**bits - 1
    first, second, odd = encodings.unpack(binary.one_point_crossover(genes, bits, 0.7, rng), bits).swapaxes(0, 1)
    assert (np.diff(first.astype(int)) >= 0).all() and (first + second == 1).all() and odd.all()
    cuts = variables * bits - 1
    assert follows(first.sum(axis=1, dtype=int), [0.3] + [0.7 / cuts] * cuts)


@pytest.mark.parametrize("rate", [0.001, 0.03, 0.1, 0.25, 0.37, 0.5, 0.93])
def test_bit_flips_are_binomial_and_even(rng, rate):
    flipped = binary.flip_bits(np.zeros((400, 50, 2), np.uint32), 20, rate, rng)
    digits = encodings.unpack(flipped, 20).reshape(-1, 40)
    assert flipped.max() < 2**20
    assert stats.binomtest(int(digits.sum()), digits.size, rate).pvalue > 1e-4
    assert stats.chisquare(digits.sum(axis=0)).pvalue > 1e-4
    assert digits.sum(axis=1).var() == pytest.approx(40 * rate * (1 - rate), rel=0.1)


@pytest.mark.parametrize("rates", [[0, 0.002, 0.03], [0, 0.01, 0.2, 0.5, 0.77, 1]])
def test_each_individual_can_have_its_own_rate(rng, rates):
    flipped = binary.flip_bits(np.zeros((3000, len(rates), 2), np.uint32), 20, np.array([rates]), rng)
    for count, rate in zip(np.bitwise_count(flipped).sum(axis=(0, 2)), rates, strict=True):
        assert stats.binomtest(int(count), 120_000, rate).pvalue > 1e-4


def test_rates_of_zero_and_one(rng):
    genes = np.full((2, 3, 2), 0b1010, np.uint32)
    assert (binary.flip_bits(genes, 4, 0, rng) == 0b1010).all() and (binary.flip_bits(genes, 4, 1, rng) == 0b0101).all()
    mixed = encodings.initial_genes((50, 10, 2), 8, rng)
    assert (binary.one_point_crossover(mixed, 8, 0, rng) == mixed).all()


def test_one_bit_mutation(rng):
    flipped = binary.flip_one_bit(np.zeros((100, 100, 2), np.uint32), 3, 0.25, rng)
    digits = encodings.unpack(flipped, 3).reshape(-1, 6)
    assert digits.sum(axis=1).max() == 1
    assert follows(digits @ np.arange(1, 7), [0.75] + [0.25 / 6] * 6)


def test_the_grid_spans_the_box_and_never_leaves_it(rng):
    lower = rng.normal(size=2000) * 10.0 ** rng.integers(-8, 8, 2000)
    upper = lower + 10.0 ** rng.uniform(-8, 8, 2000)
    ends = np.array([[0], [2**20 - 1]], np.uint32).repeat(2000, axis=1)
    first, last = encodings.decode(ends, lower, encodings.grid_step(lower, upper, 2**20 - 1))
    assert (first == lower).all() and (last <= upper).all()
    assert (upper - last <= 1e-14 * (np.abs(lower) + np.abs(upper))).all()


def test_patterns_and_packing(rng):
    words = [encodings.initial_genes((1,), 4, rng, name)[0] for name in ("ones", "zeros", "alternating")]
    assert words == [0b1111, 0, 0b0101]
    assert encodings.pack(np.array([1, 0, 0, 0, 1, 1]), 3).tolist() == [4, 3]
    assert encodings.unpack(np.array([4, 3], np.uint32), 3).tolist() == [1, 0, 0, 0, 1, 1]


def test_arithmetic_crossover_by_hand(rng):
    parents = np.array([[[0.0, 8], [10, 4], [7, 7]]])
    assert real.arithmetic_crossover(parents, 1, 0.25, rng).tolist() == [[[2.5, 7], [7.5, 5], [7, 7]]]
    assert (real.arithmetic_crossover(parents, 0, None, rng) == parents).all()


@pytest.mark.parametrize("symmetric, low, width", [(True, -2, 4), (False, -2, 2)])
def test_creep_mutation(rng, symmetric, low, width):
    moved = real.creep_mutation(np.zeros((100, 100, 2)), 0.3, np.array([1.0, 2.0]), symmetric, rng)[..., 1]
    assert (moved != 0).mean() == pytest.approx(0.3, abs=0.02)
    assert stats.kstest(moved[moved != 0], stats.uniform(low, width).cdf).pvalue > 1e-4


def test_uniform_mutation(rng):
    moved = real.uniform_mutation(np.zeros((100, 100, 1)), 0.4, np.array([2.0]), np.array([5.0]), rng)
    assert (moved != 0).mean() == pytest.approx(0.4, abs=0.02)
    assert stats.kstest(moved[moved != 0], stats.uniform(2, 3).cdf).pvalue > 1e-4
