"""Rules against hand calculations, and the made-up runs that control them."""

import importlib

import numpy as np
import pytest
from scipy import stats

import gacore
from gacore.audit import controls, rules

SUITES = ["acceleration", "chaos", "cycle_mutation", "good_point_set", "trust_region"]


def test_grades_at_their_limits():
    grades = ["holds", "holds in part", "holds in part", "fails"]
    assert [rules.cases({n: n < held for n in range(30)}, "").grade for held in (27, 26, 10, 9)] == grades
    assert [rules.typical(np.arange(100) < hits, "").grade for hits in (50, 49, 10, 9)] == grades
    assert [rules.at_most(value, 1, "", (1, 2)).grade for value in (1, 1.01, 2, 2.01)] == grades
    assert [rules.near(np.full(5, 2 / by), np.mean, 2, (3, 30)).grade for by in (2.9, 3.1, 1 / 29, 31)] == grades
    assert rules.near(np.zeros(5), np.mean, 2, (3, 30), or_lower=True).grade == "holds"
    assert rules.cases({}, "").grade == rules.at_most(np.nan, 1, "", (1, 2)).grade == "fails"


def test_margins_are_in_standard_errors():
    assert rules.margin(7, 10, 2) == 1.5
    assert rules.share_margin(np.arange(100) < 60, 0.5) == pytest.approx(0.1 / 0.05, abs=0.02)
    values = np.random.default_rng(0).normal(0, 3, 400)
    assert rules.standard_error(np.mean, values) == pytest.approx(3 / 20, rel=0.2)
    p = stats.mannwhitneyu(values[:200] - 1, values[200:], alternative="less").pvalue
    assert rules.lower_margin(values[:200] - 1, values[200:]) == pytest.approx(stats.norm.isf(p) - 1.645, abs=1e-3)


def test_the_trust_region_papers_counts_pass_at_first_but_would_not_confirm():
    finding = rules.beats({0: (np.arange(100) >= 29, np.arange(100) >= 16)}, "")
    assert (finding.grade, finding.strictly().grade) == ("holds", "fails")
    assert rules.typical(np.arange(100) < 51, "").strictly().grade == "holds"


def test_ties_at_the_floor_count_for_neither_side():
    tiny, large = np.linspace(0, 1e-12, 20), np.linspace(1, 2, 20)
    pairs = {"easy": (tiny + 1e-12, tiny), "hard": (tiny, large)}
    assert [rules.beats(pairs, "", floor).grade for floor in (-np.inf, 1e-9)] == ["holds in part", "holds"]
    assert rules.beats({"easy": (tiny, tiny + 1e-12)}, "", 1e-9).grade == "fails"
    assert rules.beats({"no value": (np.full(20, np.nan), large)}, "").grade == "fails"


def test_scripted_runs_behave_like_real_ones():
    runs = controls.scripted([[1, 2, 5, 6], [1, 1, 3, np.nan]], evaluations=10, maximize=True, target=5)
    assert (runs.best_f.tolist(), runs.reached.tolist(), runs.evaluations.tolist()) == ([5, 3], [True, False], [30, 30])
    assert runs.curve([0, 1, 9], "generation").tolist() == [[1, 2, 5], [1, 1, 3]]
    assert runs.first_hit(2).tolist() == [20, 30]


def test_nulls():
    problem = gacore.Problem(lambda x: x[:, 0] ** 2, [(-5, 5)], vectorized=True)
    results = {
        (c, m): gacore.run(m, problem, runs=5, seed=c, max_generations=9, workers=1)
        for c in (0, 1)
        for m in ("sga", "cmga")
    }
    same = controls.against_itself(results)
    assert same[1, "cmga"] is results[1, "sga"] and same[0, "cmga"] is results[0, "sga"]
    idle, perfect = controls.never_improves("cmga")(results), controls.always_hits()(results)
    assert idle[0, "sga"] is results[0, "sga"]
    assert (idle[0, "cmga"].best_f == results[0, "cmga"].curve(1)[:, 0]).all()
    assert (idle[0, "cmga"].curve(10**6)[:, 0] == idle[0, "cmga"].best_f).all()
    best = min(results[0, m].best_f.min() for m in ("sga", "cmga"))
    assert perfect[0, "sga"].reached.all() and (perfect[0, "sga"].first_hit(best, "generation") == 0).all()


@pytest.mark.parametrize("suite", SUITES)
def test_a_moved_function_keeps_its_optimum(suite):
    for case in importlib.import_module(f"gacore.papers.{suite}").CASES.values():
        moved, side = case.off_centre(), case.high - case.low
        points = np.random.default_rng(0).uniform(case.low, case.high, (50_000, len(case.solution)))
        assert moved.optimum == pytest.approx(case.optimum, abs=1e-7), case.name
        assert ((moved.fun(points) - moved.optimum) * (-1 if case.maximize else 1)).min() > -1e-6, case.name
        assert 0.05 * side < np.abs(np.subtract(moved.solution, case.low + side / 2)).max() <= side / 2, case.name
