"""Selection, crossover and mutation against hand calculations and exact distributions."""

import numpy as np
import pytest
from observing import drawn_by, flips, happens, uniform
from scipy import stats

from gacore.ga import binary, encodings, real, selection
from gacore.papers.cycle_mutation.operators import ranked_scan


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
        ([-4, -1, 2], "signed", [1, 0.25, 0]),
        ([-4, np.inf, -2], "clip", [1, 0, 0.5]),
        ([4, np.inf, 1], "clip", [1, 0, 1]),
        ([2, 3, 5], "reciprocal", [1, 0.5, 0.25]),
        ([2, np.inf, 5], "reciprocal", [1, 0, 0.25]),
        ([np.inf, np.inf], "reciprocal", [1, 1]),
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
    draws = ranked_scan(-weights, weights, 50_000, 0.7, rng)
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


def test_each_run_is_scaled_on_its_own():
    cost = np.array([[1, 2, 5], [7, 7, 7], [30, np.inf, 10], [0, -4, -1]])
    expected = [[1, 0.75, 0], [1, 1, 1], [0, 0, 1], [0, 1, 0.25]]
    assert selection.fitness(cost) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize("entrants", [1, 4])
def test_tournaments_of_any_size_stay_within_each_run(rng, entrants):
    draws = selection.tournament(np.array([[3.0, 1, 2], [1, 2, 3]]), 20_000, entrants, rng)
    chances = np.diff(np.arange(4) ** entrants)  # of the worst, the middle and the best
    assert drawn_by(draws[0], chances[[0, 2, 1]]) and drawn_by(draws[1], chances[::-1])


def test_ranked_scan_ranks_each_run_by_cost_and_starts_over_at_the_end(rng):
    draws = ranked_scan(np.array([[2.0, 1, 3], [1, 3, 2]]), np.ones((2, 3)), 20_000, 0.5, rng)
    assert drawn_by(draws[0], [2, 4, 1]) and drawn_by(draws[1], [4, 1, 2])


def test_every_order_is_as_likely_in_a_shuffle(rng):
    orders = selection.shuffled(6000, 3, rng)
    assert (np.sort(orders) == [0, 1, 2]).all() and drawn_by(2 * orders[:, 0] + (orders[:, 1] > orders[:, 2]), [1] * 6)


def test_a_child_as_good_as_the_best_parent_makes_the_elite_needless():
    children, cost = np.array([[10, 11]]), np.array([[1.0, 9]])
    selection.keep_best(np.array([[1, 2]]), np.array([[4.0, 1]]), children, cost)
    assert children.tolist() == [[10, 11]] and cost.tolist() == [[1, 9]]


def test_picking_and_finding_the_best_within_each_run():
    population = np.arange(12).reshape(2, 3, 2)
    assert selection.pick(population, np.array([[2, 2], [0, 1]])).tolist() == [[[4, 5], [4, 5]], [[6, 7], [8, 9]]]
    best, cost = selection.best_of(population, np.array([[5.0, 3, 4], [2, 9, 1]]))
    assert best.tolist() == [[2, 3], [10, 11]] and cost.tolist() == [3, 1]


def test_crossover_swaps_the_tails_of_mates_half_a_population_apart(rng):
    genes = encodings.initial_genes((50, 6, 3), 5, rng)
    before, after = encodings.unpack(genes, 5), encodings.unpack(binary.one_point_crossover(genes, 5, 1, rng), 5)
    for run, pair in np.ndindex(50, 3):
        mother, father = before[run, [pair, pair + 3]].tolist()
        possible = [[mother[:cut] + father[cut:], father[:cut] + mother[cut:]] for cut in range(1, 15)]
        assert after[run, [pair, pair + 3]].tolist() in possible


@pytest.mark.parametrize("bits, children", [(1, [0, 1]), (2, [0b01, 0b10])])
def test_two_bits_are_the_shortest_string_with_a_cut(rng, bits, children):
    genes = np.array([[[0], [2**bits - 1]]], np.uint32)
    assert binary.one_point_crossover(genes, bits, 1, rng).ravel().tolist() == children


def test_each_pair_can_have_its_own_crossover_rate(rng):
    rates = np.tile([0, 0.3, 1], (3000, 1))
    parents = np.tile(np.repeat([0, 255], 3)[:, None], (3000, 1, 1))
    strings = binary.one_point_crossover(parents.astype(np.uint32), 8, rates, rng)
    for children in (strings, real.arithmetic_crossover(parents.astype(float), rates, None, rng)):
        assert all(happens(children[:, pair] != 0, rate) for pair, rate in enumerate(rates[0]))


def test_each_pair_draws_one_theta_for_all_its_variables(rng):
    children = real.arithmetic_crossover(np.tile([[0.0, 0], [0, 0], [1, 4], [1, 4]], (2000, 1, 1)), 0.5, None, rng)
    theta = children[:, :2, 0]
    assert uniform(theta[theta > 0], 0, 1) and happens((theta > 0.5).all(axis=1), 1 / 16)
    assert np.allclose(children[:, :2, 1], 4 * theta) and np.allclose(children[:, :2] + children[:, 2:], [1, 4])


@pytest.mark.parametrize("rates", [[0.01, 0.03], [0.1, 0.8], [0.3, 0.3]])
@pytest.mark.parametrize("bits", [7, 32])
def test_each_run_can_have_its_own_rate_and_ones_flip_like_zeros(rng, rates, bits):
    genes = encodings.initial_genes((2, 2001, 3), bits, rng)
    flipped = binary.flip_bits(genes, bits, np.array(rates)[:, None], rng) ^ genes
    assert flips(flipped[0], bits, rates[0]) and flips(flipped[1], bits, rates[1])


def test_even_the_first_and_last_bit_of_a_tiny_population_flip_at_the_rate(rng):
    flipped = np.array([binary.flip_bits(np.zeros((1, 1, 1), np.uint32), 4, 0.3, rng).item() for _ in range(3000)])
    assert drawn_by(flipped, [0.3 ** word.bit_count() * 0.7 ** (4 - word.bit_count()) for word in range(16)])


def test_one_bit_mutation_clears_bits_too(rng):
    genes = encodings.initial_genes((10, 20, 3), 32, rng)
    assert (np.bitwise_count(binary.flip_one_bit(genes, 32, 1, rng) ^ genes).sum(axis=2) == 1).all()


@pytest.mark.parametrize(
    "operator, kind",
    [
        (lambda x, rng: binary.one_point_crossover(x, 8, 1, rng), np.uint32),
        (lambda x, rng: binary.flip_one_bit(x, 8, 1, rng), np.uint32),
        (lambda x, rng: binary.flip_bits(x, 8, 0.02, rng), np.uint32),
        (lambda x, rng: binary.flip_bits(x, 8, 0.4, rng), np.uint32),
        (lambda x, rng: real.arithmetic_crossover(x, 1, None, rng), float),
        (lambda x, rng: real.creep_mutation(x, 1, np.ones(2), True, rng), float),
        (lambda x, rng: real.uniform_mutation(x, 1, np.zeros(2), np.ones(2), rng), float),
    ],
)
def test_operators_leave_the_parents_as_they_were(rng, operator, kind):
    parents = rng.integers(256, size=(20, 30, 2)).astype(kind)
    before = parents.copy()
    children = operator(parents, rng)
    assert (parents == before).all() and (children != before).any() and children.dtype == kind


def test_codes_and_fractions_by_hand():
    assert encodings.encode(np.array([-0.3, 0.2, 0.22, 1, 1.4]), 3).tolist() == [0, 1, 2, 7, 7]
    lower, upper = np.array([-2.0, 5]), np.array([6.0, 5])
    assert encodings.to_box(np.array([0.25, 0.5]), lower, upper).tolist() == [0, 5]
    assert encodings.to_fractions(np.array([0.0, 5]), lower, upper).tolist() == [0.25, 0]


def test_picking_keeps_three_runs_apart():
    assert selection.pick(np.arange(6).reshape(3, 2), np.array([[1], [0], [1]])).tolist() == [[1], [2], [5]]
