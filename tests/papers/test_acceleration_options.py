"""What each option of the accelerated GA and its baseline does to one generation."""

import numpy as np
import pytest
from observing import COSTS, advance, copies, drawn_by, flat, flips, generator, happens, start, watched, words

from gacore.papers.acceleration.algorithm import AcceleratedGA, TraditionalGA
from gacore.papers.acceleration.coordinate_search import coordinate_search


@pytest.mark.parametrize("centred_grid, top", [(True, 6), (False, 7)])
@pytest.mark.parametrize("kind", [AcceleratedGA, TraditionalGA])
def test_the_centred_grid_stops_one_step_short(kind, centred_grid, top):
    evaluate, seen = watched(flat(0), [(-1, 7)])
    start(kind(bits=3, initial="ones", centred_grid=centred_grid), evaluate)
    assert seen[0] == pytest.approx(top)


@pytest.mark.parametrize("entrants", [1, 2, 3])
def test_each_parent_is_the_best_of_its_entrants(entrants):
    parents = TraditionalGA(population_size=4, entrants=entrants).select(np.tile(COSTS, (3000, 1)), generator())
    assert parents.shape == (3000, 4)
    assert drawn_by(parents, [(beaten + 1) ** entrants - beaten**entrants for beaten in (2, 3, 0, 1)])


def mutated_zeros(kind, **options):
    algorithm, evaluate = kind(bits=5, initial="zeros", **options), watched(flat(0), [(0, 1)] * 2, 100, 2)[0]
    return advance(algorithm, start(algorithm, evaluate), evaluate).genes


@pytest.mark.parametrize("rate", [0.1, 0.7])
def test_the_mutation_rate_is_per_individual_unless_it_is_per_bit(rate):
    for kind, options in [(TraditionalGA, {}), (AcceleratedGA, {"acceleration": False})]:
        genes = mutated_zeros(kind, mutation_rate=rate, **options)
        assert drawn_by(np.bitwise_count(genes).sum(axis=2), [1 - rate, rate, 0]) and flips(
            genes[..., 0] >> 4, 1, rate / 10
        )
    assert flips(mutated_zeros(TraditionalGA, mutation_rate=rate, mutation="per-bit"), 5, rate)


@pytest.mark.parametrize("rate", [0.3, 1])
def test_everyone_finds_a_random_mate_and_crosses_at_the_crossover_rate(rate):
    algorithm = AcceleratedGA(population_size=4, bits=8, acceleration=False, crossover_rate=rate, mutation_rate=0)
    state = copies(3000, genes=words([[0], [0], [0], [255]]), cost=COSTS)
    advance(algorithm, state, watched(lambda x: x[:, 0], [(0, 256)], 3000, generation=2)[0])
    genes = state.genes[..., 0]
    assert (genes.sum(axis=1) == 255).all() and (state.cost == genes).all()  # there is no selection
    assert happens(genes.max(axis=1) < 255, rate) and drawn_by(genes.argmax(axis=1), [1] * 4)


def test_the_first_generation_neither_crosses_nor_mutates():
    algorithm, evaluate = AcceleratedGA(acceleration=False), watched(flat(0), [(0, 1)])[0]
    state = start(algorithm, evaluate)
    before = state.genes.copy()
    assert (advance(algorithm, state, evaluate).genes == before).all() and evaluate.evaluations == 50


def literal_sweep(fun, code, step, top, reverse):
    """Eq. 3-5 for one individual: where it ends, and the codes it tries."""
    code, tried = np.array(code, float), []
    for axis in np.eye(len(code)):
        move, streak = step, 0
        while move:
            trial = code + move * axis
            inside = trial.min() >= 0 and trial.max() <= top
            tried += [trial] * int(inside)
            if inside and fun(trial) < fun(code):
                code, streak = trial, streak + 1
                move *= 2 if streak >= 2 else 1
            else:
                worse = not inside or fun(trial) > fun(code)
                move, streak = int(move / (-2 if worse and reverse else 2)), 0
    return code, tried


@pytest.mark.parametrize("reverse", [True, False])
@pytest.mark.parametrize("divisor, step, centred_grid", [(10, 6, True), (4, 16, False), (500, 1, True)])
def test_every_individual_makes_the_papers_sweep(divisor, step, centred_grid, reverse):
    def fun(codes):  # one minimum inside with a flat bottom, and one at each bound
        return np.maximum(np.abs(codes[..., 0] - 40), 2) - codes[..., 1] + codes[..., 2]

    options = {"step_divisor": divisor, "reverse": reverse, "centred_grid": centred_grid}
    algorithm = AcceleratedGA(population_size=5, bits=6, **options)
    evaluate, seen = watched(lambda x: fun((x + 8) / 2), [(-8, 120 if centred_grid else 118)] * 3, runs=3)
    state = start(algorithm, evaluate)
    sweeps = [[literal_sweep(fun, code, step, 63, reverse) for code in run] for run in state.genes]
    advance(algorithm, state, evaluate)
    ends = np.array([[end for end, _ in run] for run in sweeps])
    assert (state.genes == ends).all() and (state.cost == fun(ends)).all()
    assert evaluate.evaluations.tolist() == [5 + sum(len(tried) for _, tried in run) for run in sweeps]
    expected = [tuple(2 * trial - 8) for run in sweeps for _, tried in run for trial in tried]
    assert sorted(map(tuple, np.concatenate(seen[1:]))) == sorted(expected)


@pytest.mark.parametrize("budget, side_by_side, searched", [(None, 10, 10), (100, 3, 10), (20, 1, 2)])
def test_only_as_many_search_side_by_side_as_the_budget_lets_finish(budget, side_by_side, searched):
    # A sweep is reckoned at 2 * 8 * 2 points. On a flat function it takes 10: steps of 25, 12, 6, 3 and 1, twice.
    state = copies(1, genes=words([[0, 10 * member] for member in range(10)]), cost=np.zeros(10))
    evaluate, seen = watched(flat(0), [(0, 256)] * 2, max_evals=budget)
    advance(AcceleratedGA(population_size=10, bits=8), state, evaluate)
    points = np.concatenate(seen)
    assert len(seen[0]) == side_by_side and points[points[:, 0] == 25, 1].tolist() == list(range(0, 10 * searched, 10))


def test_a_run_without_budget_does_not_hold_the_others_back():
    evaluate, seen = watched(flat(0), [(0, 256)] * 2, runs=2, max_evals=1000)
    evaluate.evaluations[0] = 1000
    advance(AcceleratedGA(population_size=10, bits=8), copies(2, genes=words([[0, 0]] * 10), cost=[0.0] * 10), evaluate)
    assert len(seen[0]) == 10 and evaluate.evaluations.tolist() == [1000, 100]


def test_the_coordinate_search_leaves_its_arguments_as_they_were():
    codes, cost = np.array([[9.0]]), np.array([9.0])
    _, found = coordinate_search(codes, cost, lambda trials, rows: trials[:, 0], first_step=4, top=15)
    assert found < 9 and codes == 9 and cost == 9
