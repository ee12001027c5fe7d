"""The generation that the binary GAs share: who breeds, at which rates, and who survives."""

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
    happens,
    overriding,
    start,
    uniform,
    watched,
    words,
)

import gacore
from gacore import METHODS

ROULETTE_GAS = ["sga", "basic-ga", "bsga", "cmga", "aga", "dmga", "icmga"]
BINARY_GAS = [*ROULETTE_GAS, "traditional-ga"]


def without_mutation(method, genes, cost, runs, **options):
    """One generation from these one-byte strings."""
    kind = overriding(METHODS[method], mutate=lambda self, genes, rate, rng: genes)
    algorithm = kind(population_size=len(genes), bits=8, elitism=False, **options)
    state = copies(runs, genes=words(genes)[:, None], cost=cost, rate=np.full(len(genes), 0.2))
    return advance(algorithm, state, watched(flat(0), code_box(8, 1), runs, max_generations=10)[0])


@pytest.mark.parametrize("method", [*BINARY_GAS, "sia", "accelerated-ga"])
def test_the_first_population_is_uniform_or_the_chosen_pattern(method):
    def first(**options):
        evaluate = watched(flat(0), [(0, 1)] * 2, runs=100)[0]
        return start(METHODS[method](population_size=12, bits=3, **options), evaluate).genes

    assert first().shape == (100, 12, 2) and drawn_by(first(), [1] * 8)
    for initial, word in {"ones": 0b111, "zeros": 0, "alternating": 0b010}.items():
        assert (first(initial=initial) == word).all()


def test_the_grid_runs_from_bound_to_bound():
    evaluate, seen = watched(lambda x: x[:, 0] - x[:, 1], [(-1, 6), (10, 24)])
    state = start(METHODS["sga"](bits=3), evaluate)
    assert seen[0] == pytest.approx([-1, 10] + state.genes[0] * [1, 2])
    assert state.cost[0] == pytest.approx(seen[0] @ [1, -1])


@pytest.mark.parametrize("scaling", WEIGHTS)
@pytest.mark.parametrize("method", ROULETTE_GAS)
def test_children_are_copies_of_parents_drawn_by_the_scaled_weights(method, scaling):
    options = {"selection": "roulette"} if method == "icmga" else {}
    state = without_mutation(method, [0, 1, 2, 3], COSTS, 2000, scaling=scaling, crossover_rate=0, **options)
    assert state.parents.shape == (2000, 4) and drawn_by(state.parents, WEIGHTS[scaling])
    assert (state.genes[..., 0] == state.parents).all()


def test_signed_scaling_favours_the_worst_of_negative_values():
    assert drawn_by(without_mutation("sga", [0, 1, 2], [1.0, 2, 5], 2000, scaling="signed").parents, [1, 2, 5])


@pytest.mark.parametrize("rate", [0.2, 0.85])
@pytest.mark.parametrize("method", BINARY_GAS)
def test_pairs_of_parents_cross_at_the_crossover_rate(method, rate):
    state = without_mutation(method, [0, 255, 0, 255], np.zeros(4), 3000, crossover_rate=rate)
    unlike = state.parents[:, :2] % 2 != state.parents[:, 2:] % 2
    first, second = state.genes[:, :2, 0][unlike], state.genes[:, 2:, 0][unlike]
    assert (first ^ second == 255).all()
    swapped = np.bitwise_count(first ^ words(255 * (state.parents[:, :2] % 2))[unlike])
    assert drawn_by(swapped, [1 - rate] + [rate / 7] * 7)


@pytest.mark.parametrize("rate", [0.02, 0.3])
@pytest.mark.parametrize("method", ["sga", "basic-ga"])
def test_each_bit_flips_at_the_mutation_rate(method, rate):
    algorithm = METHODS[method](bits=10, initial="zeros", mutation_rate=rate, elitism=False)
    evaluate, seen = watched(flat(0), code_box(10, 2), runs=100, generation=7, max_generations=10)
    state = advance(algorithm, start(algorithm, evaluate), evaluate)
    assert flips(state.genes, 10, rate) and (seen[1] == state.genes.reshape(-1, 2)).all()
    assert (evaluate.evaluations == 2 * algorithm.population_size).all()


@pytest.mark.parametrize("elitism", [True, False])
@pytest.mark.parametrize("method", ["sga", "basic-ga", "bsga", "cmga", "traditional-ga"])
def test_only_with_elitism_does_the_best_parent_replace_the_worst_child(method, elitism):
    kind = overriding(METHODS[method], mutate=lambda self, genes, rate, rng: words([[[5], [9], [7], [6]]]))
    state = copies(1, genes=words([[0], [1], [2], [3]]), cost=COSTS)
    evaluate = watched(lambda x: np.rint(x[:, 0]), code_box(8, 1), max_generations=10)[0]
    advance(kind(population_size=4, bits=8, elitism=elitism), state, evaluate)
    assert state.genes.ravel().tolist() == [5, 1 if elitism else 9, 7, 6]
    assert state.cost.ravel().tolist() == [5, -6 if elitism else 9, 7, 6]


def test_random_search_draws_fresh_uniform_points_from_generation_zero_on():
    algorithm = METHODS["random-search"](population_size=700)
    evaluate, seen = watched(flat(0), [(-1, 3), (10, 11)], runs=3)
    advance(algorithm, start(algorithm, evaluate), evaluate)
    x, y = np.concatenate(seen).T
    assert (evaluate.evaluations == 1400).all() and len(set(x)) == 4200
    assert uniform(x, -1, 3) and uniform(y, 10, 11) and happens((x < 1) & (y < 10.5), 0.25)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["sga", "accelerated-ga", "traditional-ga"])
@pytest.mark.parametrize("bits, low", [(1, 0), (2, 0), (3, -4)])
def test_just_enough_bits_give_every_whole_number(method, bits, low):
    seen, whole = set(), range(low, low + 2**bits)
    bounds, options = [(whole[0], whole[-1])] * 5, {"bits": bits}
    gacore.minimize(lambda x: seen.update(x) or 0, bounds, method, options=options, integrality=True, max_evals=200)
    assert seen == set(whole)


@pytest.mark.parametrize(
    "method, high, whole, complaint",
    [("sga", 2, True, "more bits"), ("traditional-ga", 1, False, "centred_grid=False")],
)
def test_a_grid_that_leaves_out_expected_values_is_warned_of(method, high, whole, complaint):
    with pytest.warns(UserWarning, match=complaint):
        gacore.maximize(sum, [(0, high)], method, options={"bits": 1}, integrality=whole, max_evals=50)
