import itertools

import numpy as np
import pytest
from numpy import cos, pi, sin, sqrt

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.engine.loop import steps
from gacore.engine.state import State
from gacore.ga.encodings import grid_step
from gacore.papers.cycle_mutation import algorithm as paper
from gacore.papers.cycle_mutation import operators, rivals
from gacore.papers.cycle_mutation.cases import CASES

# Found by dense search, independently of this package.
MAXIMA = [2.1187634, 2, 8.1062136, 3600, 1, 418.9828873, 0, 0, 0, 0, 1, 19.8948979, 0.2400350, 186.7309088]
MAXIMA += [2.2599863, 0, 78.3323314, 0, -0.998004, 511.7328819, 1112.1511830, 1.8013034]


def nearest_codes(case, bits):
    lower, upper = case.problem.bounds.T
    step = grid_step(lower, upper, 2**bits - 1)
    offsets = np.array(list(itertools.product([-1, 0, 1], repeat=len(lower))))
    return lower + np.clip(np.rint((case.solution - lower) / step) + offsets, 0, 2**bits - 1) * step


@pytest.mark.parametrize("name, maximum", list(zip(CASES, MAXIMA, strict=True)))
def test_optimum_is_right_and_target_is_on_the_grid(name, maximum):
    case = CASES[name]
    assert case.optimum == pytest.approx(maximum, abs=5e-7)
    anywhere = np.random.default_rng(0).uniform(case.low, case.high, (100_000, len(case.solution)))
    assert case.fun(anywhere).max() <= case.optimum + 1e-9
    assert case.fun(nearest_codes(case, 20)).max() >= case.target


def test_ten_bits_would_put_f7_out_of_reach():
    assert CASES["F7"].fun(nearest_codes(CASES["F7"], 10)).max() < CASES["F7"].target


def test_rewritten_functions_equal_the_printed_forms():
    points = np.random.default_rng(0).uniform(-9, 9, (200, 2))
    x, y = points.T
    shubert = [sum(i * cos((i + 1) * v + i) for i in range(1, 6)) for v in (x, y)]
    a, b = sqrt(abs(y + 1 - x)), sqrt(abs(y + 1 + x))
    assert CASES["F14"].fun(points) == pytest.approx(-shubert[0] * shubert[1])
    assert CASES["F15"].fun(points) == pytest.approx(1 + x * sin(4 * pi * x) - y * sin(4 * pi * y + pi))
    assert CASES["F20"].fun(points) == pytest.approx(-(x * sin(a) * cos(b) + (y + 1) * cos(a) * sin(b)))


def test_schedules_by_hand():
    t = np.array([0, 10, 25, 50, 60])
    assert operators.cycle_rate(t, 50, 1, "quarter") == pytest.approx([0.25, 0.09, 0, 0.25, 0.09])
    assert operators.cycle_rate(t, 50, 0.5) == pytest.approx([0.5, 0.18, 0, 0.5, 0.18])
    assert operators.back_schutz_rate(np.array([0, 0.5, 1]), 40) == pytest.approx([1 / 2, 1 / 21, 1 / 40])
    assert operators.fogarty_rate(1) == pytest.approx(1 / 240 + 0.056875)
    assert operators.hesser_manner_rate(2, 10, 16, 9, 1, 1) == pytest.approx(3 / np.e / 40)


def test_only_a_peak_of_alpha_explains_table_4s_zero_deviation():
    def hit_generations(peak):
        algorithm = paper.ICMGA(initial="zeros", peak=peak)
        return set(gacore.run(algorithm, CASES["F2"].problem, runs=20, target=1.999, workers=1).generations)

    assert hit_generations("alpha") == {1} and len(hit_generations("quarter")) > 1


def evaluator(dim=1):
    return Evaluator(gacore.Problem(np.sum, [(0, 15)] * dim), 1, 10, None, None)


def column(*words):
    return np.array(words, np.uint32).reshape(1, -1, 1)


def test_a_new_best_gathers_its_nearest_neighbours_not_the_fittest():
    state = State(elite=column(9, 8), elite_cost=np.array([[2.0, 9]]))
    children = column(0, 7, 14, 3)
    paper.ICMGA(population_size=4, bits=4).survive(state, children, np.array([[1.5, 1, 4, 5]]), evaluator())
    assert state.elite.ravel().tolist() == [7, 8] and children.ravel().tolist() == [0, 7, 14, 3]


def test_without_a_new_best_the_reserve_replaces_the_worst():
    state = State(elite=column(9, 8), elite_cost=np.array([[2.0, 9]]))
    children, cost = column(0, 7, 14, 3), np.array([[8.0, 3, 4, 5]])
    paper.ICMGA(population_size=4, bits=4).survive(state, children, cost, evaluator())
    assert children.ravel().tolist() == [9, 7, 14, 8] and cost.tolist() == [[2, 3, 4, 9]]


def test_aga_mutates_clones_most():
    aga, cost = rivals.AGA(population_size=2, bits=4), np.array([[0.0, 1]])
    rates = [aga.rate(State(genes=column(0, other), cost=cost), evaluator()).item() for other in (0, 0b0011, 0b1111)]
    assert rates == pytest.approx([0.1, 0.055, 0.01])


def test_dmga_passes_on_one_of_three_rates_and_pays_for_three_mutants():
    job = gacore.Job(rivals.DMGA(initial_rate=0.2, elitism=False), CASES["F7"].problem, max_generations=1)
    *_, (state, evaluate) = steps(job)
    assert np.unique(state.rate) == pytest.approx([0.2 / 1.1, 0.2, 0.22]) and evaluate.evaluations == [50 + 150]


def test_sia_never_makes_an_individual_worse():
    costs = [state.cost.copy() for state, _ in steps(gacore.Job("sia", CASES["F7"].problem, max_generations=10))]
    assert (np.diff(costs, axis=0) <= 0).all() and (costs[-1] < costs[0]).all()


@pytest.mark.parametrize("method", ["sga", "bsga", "cmga", "dmga", "aga", "icmga", "sia", "accelerated-ga"])
def test_stored_costs_belong_to_the_stored_genes(method):
    job = gacore.Job(method, CASES["F7"].problem, runs=4, block_size=4, max_generations=4)
    for state, evaluate in steps(job):
        points = job.algorithm.decode(state.genes, evaluate)
        assert state.cost == pytest.approx(-CASES["F7"].fun(points))
