"""What each option of IMPGA-GPS does to its layouts, its boxes and one generation."""

import math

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
    happens,
    overriding,
    start,
    watched,
    words,
)

from gacore.ga.encodings import unpack
from gacore.papers.good_point_set.algorithm import IMPGA
from gacore.papers.good_point_set.operators import good_points

BOX = np.array([(-10.0, 10), (0, 100)])
LOWER, WIDTH = BOX[:, 0], BOX[:, 1] - BOX[:, 0]
KINDS = ["cosine", "cosine-as-printed", "exponential"]


def literal_points(first, count, s, kind="cosine"):
    """Points `first`, `first` + 1, ... of the sequence, from eq. 1."""
    prime = 2
    while (prime - (3 if kind == "cosine" else s)) / 2 < s or any(prime % d == 0 for d in range(2, prime)):
        prime += 1
    r = [math.exp(k) if kind == "exponential" else 2 * math.cos(2 * math.pi * k / prime) for k in range(1, s + 1)]
    return np.outer(range(first, first + count), np.array(r) % 1) % 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("s", [2, 4, 5, 8, 11, 16])
def test_good_points_match_the_formula_from_any_place_in_the_sequence(s, kind):
    expected = np.array([literal_points(1, 4, s, kind), literal_points(8, 4, s, kind)])
    assert good_points(4, s, kind, np.array([0, 7])) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_each_group_starts_on_its_own_stretch_of_good_points(kind):
    evaluate, seen = watched(lambda x: x[:, 0], [(-1, 3)] * 4)
    state = start(IMPGA(groups=3, population_size=5, bits=10, good_point=kind), evaluate)
    assert seen[0] == pytest.approx(-1 + 4 * np.rint(1023 * literal_points(1, 15, 4, kind)) / 1023)
    assert state.best_cost[0] == pytest.approx(seen[0][:, 0].reshape(3, 5).min(axis=1))
    assert (state.size == 1).all() and not state.converged.any()


@pytest.mark.parametrize("kind", KINDS)
def test_good_bits_round_one_coordinate_per_bit(kind):
    evaluate = watched(flat(0), BOX)[0]
    evaluate.evaluations += 9
    state = start(IMPGA(groups=3, population_size=5, bits=4, layout="good-bits", good_point=kind), evaluate)
    assert (unpack(state.genes, 4).reshape(15, 8) == (literal_points(10, 15, 8, kind) >= 0.5)).all()


def test_the_random_layout_is_uniform_and_differs_between_runs():
    genes = start(IMPGA(bits=3, layout="random"), watched(flat(0), BOX, runs=2)[0]).genes
    assert drawn_by(genes, [1] * 8) and happens(genes[0] == genes[1], 1 / 8)


def compressed(fun, **options):
    """Two groups of four, whose boxes have been halved before, after one more compression."""
    algorithm, (evaluate, seen) = IMPGA(groups=2, population_size=4, **options), watched(fun, BOX)
    state = start(algorithm, evaluate)
    state.size[:], state.best_cost[:], state.best_x[:] = 0.5, [0, math.log(3)], [[0, 50], [9, 10]]
    return algorithm.compress(state, evaluate, generator()), *(batch.reshape(2, 4, 2) for batch in seen)


@pytest.mark.parametrize(
    "weight, floor, factors", [(0.5, 0.1, [0.25, 0.75]), (1 / 3, 0.01, [0.1, 0.9]), (0.5, 0.4, [0.4, 0.75])]
)
def test_each_box_shrinks_around_its_groups_best_by_its_own_factor(weight, floor, factors):
    state, *_ = compressed(flat(9), entropy_weight=weight, least_factor=floor)
    half, best = np.outer(factors, WIDTH) / 4, np.array([[0, 50], [9, 10]])
    assert state.size[0] == pytest.approx(np.array(factors) / 2)
    assert state.lower[0] == pytest.approx(np.maximum(best - half, BOX[:, 0]))
    assert state.upper[0] == pytest.approx(np.minimum(best + half, BOX[:, 1]))
    assert (state.best_x[0] == best).all() and state.best_cost[0] == pytest.approx([0, math.log(3)])  # nothing beat it


@pytest.mark.parametrize("lay_anew", [True, False])
def test_a_new_box_holds_the_groups_best_and_fresh_points_or_the_survivors(lay_anew):
    state, before, after = compressed(lambda x: -1 - x[:, 1], entropy_weight=0.9, lay_anew=lay_anew)
    lower, upper = state.lower[0, :, None], state.upper[0, :, None]
    fresh = lower + literal_points(9, 8, 2).reshape(2, 4, 2) * (upper - lower)
    expected = fresh if lay_anew else before.clip(lower, upper)
    expected[:, 0] = [[0, 50], [9, 10]]
    assert after == pytest.approx(expected, abs=1e-4) and (state.cost[0] == -1 - after[..., 1]).all()
    assert (state.best_cost == state.cost.min(axis=2)).all()


@pytest.mark.parametrize(
    "options, halvings",
    [
        ({}, [0, 1, 2, 3]),
        ({"compress_every": 2}, [0, 0, 1, 1, 2]),
        ({"compress_every": 3}, [0, 0, 0, 1, 1, 1, 2]),
        ({"compression": False}, [0] * 4),
    ],
)
def test_boxes_shrink_every_so_many_generations(options, halvings):
    algorithm, evaluate = IMPGA(groups=1, population_size=4, least_factor=0.5, **options), watched(flat(0), BOX)[0]
    state = start(algorithm, evaluate)
    assert [advance(algorithm, state, evaluate).size.item() for _ in halvings] == [0.5**count for count in halvings]


def test_a_run_that_has_restarted_keeps_its_own_rhythm():
    algorithm = IMPGA(groups=1, population_size=4, compress_every=2, crossover_rate=0, mutation_rate=0)
    evaluate = watched(flat(0), BOX, runs=3)[0]
    state = start(algorithm, evaluate)
    state.age[:] = [0, 3, 4]
    assert advance(algorithm, state, evaluate).size.ravel().tolist() == [1, 1, 0.1]
    assert evaluate.evaluations.tolist() == [4, 4, 8]


@pytest.mark.parametrize(
    "stop, converged", [("leader", [True, False, True, False]), ("all", [False, False, True, False])]
)
def test_it_stops_when_the_leaders_box_or_every_box_is_small(stop, converged):
    algorithm = IMPGA(groups=2, population_size=4, compression=False, tolerance=0.01, stop=stop)
    evaluate = watched(flat(9), BOX, runs=4)[0]
    state = start(algorithm, evaluate)
    state.best_cost[:], state.size[:] = [2, 1], [[0.5, 0.005], [0.005, 0.5], [0.01, 0.01], [0.011, 0.011]]
    assert advance(algorithm, state, evaluate).converged.tolist() == converged


def evolved(genes, cost, fun, kind=IMPGA, runs=40, **options):
    """One generation of two groups that each hold these strings of bytes. Both rates are 0 unless given."""
    dim = len(genes[0])
    algorithm = kind(
        groups=2, population_size=len(genes), bits=8, **{"crossover_rate": 0, "mutation_rate": 0} | options
    )
    evaluate = watched(fun, code_box(8, dim), runs)[0]
    state = start(algorithm, evaluate)
    state.genes[:], state.cost[:], state.best_cost[:], evaluate.evaluations[:] = genes, cost, np.inf, 0
    return advance(algorithm, state, evaluate), evaluate


def test_parents_are_drawn_by_roulette_and_unchanged_children_cost_nothing():
    state, evaluate = evolved([[0], [1], [2], [3]] * 25, COSTS * 25, flat(0))
    assert drawn_by(state.genes, WEIGHTS["window"]) and not evaluate.evaluations.any()
    assert (state.cost == np.take(COSTS, state.genes[..., 0])).all()
    assert (state.best_cost == -6).all() and (state.best_x == 1).all()


def test_each_groups_best_parent_replaces_its_worst_child():
    state, _ = evolved([[0], [1], [1], [2]], [1.0, 2, 2, 1.5], lambda x: x[:, 0], rates="fixed", mutation_rate=1)
    assert ((state.genes[..., 0] == 0) == (state.cost == 1)).all() and ((state.cost == 1).sum(axis=2) == 1).all()
    assert (np.sort(state.cost)[..., 1:] >= 253).all()


# The fitness of these four kinds is 1, 0.75, 0.25 and 0, so its mean is 0.5.
RANKED = [0.0, 1, 3, 4] * 25
SHARES = [
    ({"rates": "linear"}, [0, 0.5, 1]),
    ({"rates": "exponential", "decay": 2}, [math.exp(-1), math.exp(-0.5), 1]),
    ({"rates": "fixed"}, [1, 1, 1]),
]


@pytest.mark.parametrize("options, shares", SHARES)
def test_each_child_mutates_at_the_rate_of_its_parents_fitness(options, shares):
    kinds = words(255 * np.eye(4).repeat(4, axis=1))  # 64 bits apart, so a mutant is still nearest to its parent
    state, evaluate = evolved(np.tile(kinds, (25, 1)), RANKED, flat(-1), mutation_rate=0.02, **options)
    parent = np.bitwise_count(state.genes[..., None, :] ^ kinds).sum(axis=-1).argmin(axis=-1)
    flipped = state.genes ^ kinds[parent]
    assert all(flips(flipped[parent == kind], 8, 0.02 * share) for kind, share in enumerate(shares))
    changed = flipped.any(axis=-1)
    assert ((state.cost == -1) == changed).all() and (evaluate.evaluations == changed.sum(axis=(1, 2))).all()


@pytest.mark.parametrize("options, shares", SHARES)
def test_the_fitter_of_two_mates_sets_their_crossover_rate(options, shares):
    calls = []
    kind = overriding(IMPGA, cross=lambda self, genes, cost, chosen, *_: calls.append((genes[..., 0].copy(), chosen)))
    evolved([[0], [1], [2], [3]] * 25, RANKED, flat(0), kind, runs=300, crossover_rate=0.7, **options)
    ((parent, chosen),) = calls
    fitter = np.tile(np.minimum(parent[:, :50], parent[:, 50:]), 2)
    assert all(happens(chosen[fitter == kind], 0.7 * share) for kind, share in enumerate(shares))


@pytest.mark.parametrize("options, shares", SHARES)
def test_one_point_crossover_takes_the_same_rates(options, shares):
    options = options | {"crossover": "one-point", "crossover_rate": 0.7}
    state, _ = evolved([[255], [0], [0], [0]] * 25, RANKED, flat(-1), **options)
    first, second = state.genes[:, :, :50], state.genes[:, :, 50:]
    assert happens(first[first != second] % 255 > 0, 0.7 * shares[0]) and ((first ^ second) % 255 == 0).all()


def test_a_family_is_paid_for_once_and_its_best_child_joins_the_group():
    options = {"rates": "fixed", "crossover_rate": 1, "family_size": 3}
    state, evaluate = evolved([[0], [255]] * 5, np.zeros(10), lambda x: -1 - x[:, 0], **options)
    best = ((literal_points(1, 3, 8) >= 0.5) @ 2 ** np.arange(8)[::-1]).max()
    crossed = state.cost < 0
    assert happens(crossed[..., :5], 0.5) and (state.genes[crossed] == best).all()  # twins have no family
    assert (evaluate.evaluations == 3 * crossed.sum(axis=(1, 2))).all()


@pytest.mark.parametrize("kind", KINDS)
def test_only_chosen_parents_have_a_family_and_it_lies_in_their_groups_box(kind):
    state = copies(1, lower=[[0.0, 0], [100, 0]], upper=[[255.0, 255], [610, 255]])
    genes, cost = words([[[0, 7], [1, 1], [255, 7], [2, 2]]] * 2), np.zeros((2, 4))
    expected, chosen = genes.copy(), np.array([[0, 0, 0, 0], [1, 0, 0, 0]], bool)
    evaluate, seen = watched(lambda x: x[:, 0], [(0, 1000)] * 2)
    IMPGA(groups=2, population_size=4, bits=8, family_size=6, good_point=kind).cross(
        genes, cost, chosen, state, evaluate
    )
    family = (literal_points(1, 6, 8, kind) >= 0.5) @ 2 ** np.arange(8)[::-1]
    expected[1, 0, 0] = family.min()
    assert seen[0].tolist() == [[100 + 2 * child, 7] for child in family]
    assert (genes == expected).all() and (cost == chosen * (100 + 2 * family.min())).all()
