import numpy as np
import pytest

import gacore
from gacore.engine.loop import steps
from gacore.measurements import read_table
from gacore.notebook import ROOT
from gacore.papers.acceleration.algorithm import AcceleratedGA
from gacore.papers.acceleration.cases import CASES
from gacore.papers.acceleration.coordinate_search import coordinate_search, next_step


@pytest.mark.parametrize("name", CASES)
def test_the_method_fails_without_the_minus_that_we_restore(name):
    case, options = CASES[name], {"runs": 20, "max_evals": 20000, "workers": 1}
    runs = [gacore.run(AcceleratedGA(reverse=how), case.problem, **options) for how in (True, False)]
    with_it, without = (np.median(case.error(each.best_f)) for each in runs)
    assert without > max(3 * with_it, 0.05)


def test_step_rule_by_hand():
    arguments = np.full(4, 9.0), np.full(4, 5), np.array([4, 4, 6, 5]), np.array([1, 2, 0, 0])
    assert next_step(*arguments).tolist() == [9, 18, -4, 4]
    assert next_step(*arguments, reverse=False).tolist() == [9, 18, 4, 4]


def test_one_search_by_hand():
    tried = []

    def cost_of(codes, rows):
        tried.extend(codes[:, 0])
        return np.abs(codes[:, 0] - 11)

    codes, cost = coordinate_search(np.array([[0]]), np.array([11.0]), cost_of, first_step=4, top=15)
    assert tried == [4, 8, 4, 10, 12, 11, 12]  # 16 is outside the box, so it is never tried
    assert (codes.item(), cost.item()) == (11, 0)


def test_searches_side_by_side_equal_searches_alone():
    def cost_of(codes, rows=None):
        return np.sin(codes / 9).sum(axis=1) + np.abs(codes[:, 0] - codes[:, 1]) / 50

    starts = np.random.default_rng(0).integers(1024, size=(12, 3))
    together = coordinate_search(starts, cost_of(starts), cost_of, 102, 1023)[0]
    alone = [coordinate_search(start[None], cost_of(start[None]), cost_of, 102, 1023)[0][0] for start in starts]
    assert (together == alone).all()


def test_all_individuals_are_crossed_and_mutated():
    def second_generation(**options):
        algorithm = AcceleratedGA(acceleration=False, **options)
        return [
            state.genes.copy() for state, _ in steps(gacore.Job(algorithm, CASES["f1"].problem, max_generations=2))
        ][1:]

    assert (np.bitwise_count(second_generation(initial="zeros")[1]).sum(axis=2) == 1).all()
    before, after = second_generation(mutation_rate=0)
    assert (before.sum(axis=1) == after.sum(axis=1)).all()  # crossover only moves bits between individuals
    assert len({*map(tuple, before[0])} & {*map(tuple, after[0])}) < 10


CONTRADICTORY = {
    (1, "new", "2"),
    (1, "traditional", "30"),
    (5, "traditional", "50"),
    (5, "new", "9"),
    (5, "new", "10"),
    (6, "traditional", "10"),
}


@pytest.mark.parametrize("number", range(1, 7))
def test_our_functions_give_the_papers_values_at_its_points(number):
    table = read_table(ROOT / f"data/published/acceleration/table{number}.csv", ["algorithm", "generation"])
    ours = CASES[f"f{number}"].fun(table[["x1", "x2", "x3"]].to_numpy())
    differing = {(number, *row) for row in table.index[np.abs(ours - table["best"]) > 0.1]}
    assert differing == {row for row in CONTRADICTORY if row[0] == number}
