"""The standard GA's operators against the densities in Deb's papers, and its options."""

from types import SimpleNamespace

import numpy as np
import pytest
from observing import generator
from scipy import stats

import gacore
from gacore.engine.state import State
from gacore.ga.standard import StandardGA, polynomial_mutation, simulated_binary_crossover


@pytest.mark.parametrize("index", [2.0, 15.0])
def test_crossed_genes_keep_their_mean_and_spread_by_debs_law(index):
    parents = np.tile([[1.0], [3.0]], (40_000, 1, 1))
    first, second = simulated_binary_crossover(parents, 0.8, index, generator())[..., 0].T
    is_crossed = first != 1
    assert np.allclose(first + second, 4) and is_crossed.mean() == pytest.approx(0.4, abs=0.015)
    assert (first > second)[is_crossed].mean() == pytest.approx(0.5, abs=0.025)
    spread = np.abs(first - second)[is_crossed] / 2
    law = stats.kstest(spread, lambda b: np.where(b <= 1, b ** (index + 1) / 2, 1 - b ** -(index + 1) / 2))
    assert law.pvalue > 1e-5


def test_a_mutation_follows_the_polynomial_law_cut_off_at_the_walls():
    lower, upper, index = np.array([0.0, 7]), np.array([10.0, 7]), 3.0
    moved = polynomial_mutation(np.tile([1.0, 7], (1, 50_000, 1)), 0.5, 0.8, index, lower, upper, generator())[0]
    steps = (moved[moved[:, 0] != 1, 0] - 1) / 10
    assert (moved[:, 1] == 7).all() and len(steps) / 50_000 == pytest.approx(0.4, abs=0.015)
    for sizes, room in [(-steps[steps < 0], 0.1), (steps[steps > 0], 0.9)]:
        shares = (1 - (1 - sizes) ** (index + 1)) / (1 - (1 - room) ** (index + 1))
        assert sizes.max() <= room and stats.kstest(shares, "uniform").pvalue > 1e-5
    assert (steps > 0).mean() == pytest.approx(0.5, abs=0.02)


def test_the_best_wins_both_of_its_matches_and_the_worst_none():
    chosen = StandardGA(population_size=6).select(np.tile([3.0, 0, 9, 4, 5, 6], (50, 1)), generator())
    assert ((chosen == 1).sum(axis=1) == 2).all() and not (chosen == 2).any()


def test_the_best_of_parents_and_children_survive_but_not_a_copy():
    x = np.array([[[1.0], [5], [9]]])
    state, children = State(x=x, cost=x[..., 0], parents=np.array([[0, 0, 1]])), np.array([[[1.0], [2], [7]]])
    cost = children[..., 0].copy()
    StandardGA(population_size=3).survive(state, children, cost, None)
    assert children.ravel().tolist() == cost.ravel().tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    "option", ["crossover_rate", "mutated_share", "mutation_rate", "crossover_index", "mutation_index"]
)
def test_every_option_changes_the_runs(option):
    problem = gacore.suites.classic(3)["sphere"].problem
    usual, changed = (
        gacore.run(StandardGA(**options), problem, runs=3, max_generations=8, workers=1)
        for options in ({}, {option: 0.1})
    )
    assert usual.best_f.tolist() != changed.best_f.tolist()


def test_a_child_that_shares_only_some_genes_with_its_parent_is_no_copy():
    state = State(x=np.array([[[1.0, 1], [2, 2]]]), cost=np.array([[1.0, 2]]), parents=np.array([[0, 0]]))
    children, cost = np.array([[[1.0, 1], [1, 0]]]), np.array([[1.0, 0]])
    StandardGA(population_size=2).survive(state, children, cost, None)
    assert children.tolist() == [[[1, 0], [1, 1]]] and cost.tolist() == [[0, 1]]


@pytest.mark.parametrize("dim, rate", [(1, 0.5), (10, 0.1)])
def test_one_gene_mutates_on_average_and_at_most_half(dim, rate):
    assert StandardGA().rate(None, SimpleNamespace(dim=dim)) == rate
