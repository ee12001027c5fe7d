"""Swapping an operator has no trap."""

import numpy as np
import pytest
from observing import flips, generator, words

import gacore
from gacore.ga.functions import sphere

PROBLEM = gacore.Problem(sphere, [(-4, 6)] * 2, vectorized=True)


def mine(method, **operators):
    return type("Mine", (gacore.METHODS[method],), operators)


def textbook(self, genes, rate, rng):
    return genes ^ (rng.random(genes.shape) < rate)


@pytest.mark.parametrize("method", ["icmga", "sga", "accelerated-ga"])
def test_the_textbook_mutation_on_packed_bits_is_warned_of(method):
    with pytest.warns(UserWarning, match="Mine.mutate only ever changes the lowest bit.*on_bits"):
        gacore.run(mine(method, mutate=textbook), PROBLEM, max_evals=99, workers=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["icmga", "bsga", "aga", "dmga"])  # a rate for all, for each run, or for each child
def test_on_plain_bits_it_solves_the_problem(method):
    runs = gacore.run(mine(method, mutate=gacore.on_bits(textbook)), PROBLEM, runs=9, max_generations=150, workers=1)
    assert np.median(runs.best_f) < 1e-2


def test_plain_bits_are_the_whole_string_from_its_highest_bit():
    def swap_first_three(self, bits, rng):
        bits[:, :, :3] = bits[:, ::-1, :3]
        return bits

    ga = mine("sga", cross=gacore.on_bits(swap_first_three), mutate=gacore.on_bits(textbook))(bits=2)
    assert ga.cross(words([[[0, 0], [3, 3]]]), generator()).tolist() == [[[3, 2], [0, 1]]]
    mutants = ga.mutate(np.zeros((2, 500, 2), np.uint32), np.array([[0.1], [0.6]]), generator())
    assert flips(mutants[0], 2, 0.1) and flips(mutants[1], 2, 0.6)


@pytest.mark.parametrize(
    "method, name, operator, complaint",
    [
        ("icmga", "mutate", lambda self, genes, rate, rng: None, "gave a NoneType"),
        ("icmga", "mutate", lambda self, genes, rate, rng: genes * 1.0, "of float64"),
        ("icmga", "mutate", lambda self, genes, rate, rng: ~genes, "below 1048576.*gave values from"),
        ("sga", "cross", lambda self, genes, rng: genes[:, ::2], r"gave shape \(20, 25, 2\)"),
        ("sga", "select", lambda self, cost, rng: cost, "indices"),
        ("chaos-aga", "cross", lambda self, x, rate, rng: x[0], r"gave shape \(100, 2\)"),
    ],
)
def test_a_wrong_result_names_the_users_method(method, name, operator, complaint):
    with pytest.raises(ValueError, match=f"Mine.{name} must return.*{complaint}"):
        gacore.run(mine(method, **{name: operator}), PROBLEM, max_evals=200, workers=1)


@pytest.mark.parametrize("spoil", [lambda bits: bits[0], lambda bits: 2 * bits, lambda bits: None])
def test_plain_bits_must_come_back_as_such(spoil):
    def mutate(self, bits, rate, rng):
        return spoil(bits)

    with pytest.raises(ValueError, match="mutate must return zeros and ones of shape"):
        gacore.run(mine("sga", mutate=gacore.on_bits(mutate)), PROBLEM, max_evals=200, workers=1)
