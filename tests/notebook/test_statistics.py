import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gacore
from gacore.audit import controls
from gacore.ga.cases import Case
from gacore.ga.functions import sphere
from gacore.notebook import statistics
from gacore.reporting import claims


def test_intervals_against_textbook_values():
    assert statistics.share_interval(50, 100) == pytest.approx((0.4038, 0.5962), abs=1e-4)
    assert statistics.median_interval(np.arange(1, 101)) == (40, 61)
    assert statistics.mean_interval(np.array([1.0, 2, 3])) == pytest.approx((2 - 2.4841, 2 + 2.4841), abs=1e-4)


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_misses_rank_last_and_ties_prove_nothing():
    assert statistics.p_lower(np.array([1, 2, 3]), np.array([4, 5, np.inf])) == pytest.approx(1 / 20)
    assert statistics.p_lower(np.full(9, np.inf), np.full(9, np.inf)) == 1


def test_mean_ranks_by_hand():
    table, p = statistics.mean_ranks(pd.DataFrame({"b": [2, 2, 2, 2], "a": [3, 3, 3, 3], "c": [1, 1, 1, 1]}))
    assert table["mean rank"].to_dict() == {"a": 1, "b": 2, "c": 3} and p == pytest.approx(np.exp(-4))
    assert table.loc["c", "p vs leader (Holm)"] == pytest.approx(2 * 2 * stats.norm.sf(2 / np.sqrt(0.5)))


@pytest.mark.parametrize("sign", [1, -1])
def test_comparison_respects_the_direction(sign):
    problem = gacore.Problem(lambda x: sign * sphere(x), [(-5, 5)] * 3, vectorized=True, maximize=sign < 0)
    results = {
        name: gacore.run(name, problem, runs=12, max_evals=2000, workers=1) for name in ("random-search", "icmga")
    }
    row, summary = statistics.compare(results).iloc[0], statistics.summarize(results).loc["icmga"]
    assert row["better"] == "icmga"
    assert row["p (Holm)"] == pytest.approx(stats.mannwhitneyu(*(r.best_f for r in results.values())).pvalue)
    assert (
        abs(summary["best"]) < abs(summary["worst"]) and summary["95% low"] <= summary["median"] <= summary["95% high"]
    )


def test_every_rule_can_give_every_verdict():
    expected = [claims.REPRODUCED, claims.PARTLY, claims.FAILED]
    assert [claims.cases({n: n < held for n in range(10)}, "").verdict for held in (9, 4, 3)] == expected
    assert [claims.typical(np.arange(1000) < hits, "").verdict for hits in (600, 300, 50)] == expected
    assert [claims.at_most(value, "", 1, 2).verdict for value in (1, 2, 3)] == expected
    good, bad = claims.at_most(0, "", 1, 2), claims.at_most(9, "", 1, 2)
    assert [claims.either(*pair, "").verdict for pair in ((good, bad), (bad, good), (bad, bad))] == expected


def test_a_share_on_a_threshold_is_too_close_to_call():
    ruling = claims.typical(np.arange(100) < 54, "")
    assert ruling.verdict == claims.PARTLY and "too close to call" in ruling.ours
    assert [claims.at_most(2.9, "", 3, 30, margin=m).verdict for m in (0.05, 0.2)] == [claims.REPRODUCED, claims.PARTLY]


def test_a_stratified_interval_ignores_the_differences_between_rows():
    # Each row's variance is 2, so its mean's is 1, and that of the mean of both 1/2. Student's t for 2 is 4.303.
    mean, low, high = statistics.stratified_interval(pd.DataFrame([[0, 2], [100, 102]]))
    assert (mean, high - mean, mean - low) == pytest.approx((51, 4.303 / 2**0.5, 4.303 / 2**0.5), rel=1e-3)
    assert np.isnan(statistics.stratified_interval(pd.DataFrame([[0], [1]]))[1])


def scored(**best_f):
    return {name: controls.scripted(np.array(values, float)[:, None]) for name, values in best_f.items()}


def test_a_comparison_of_several_pairs_is_corrected_for_their_number():
    # Four values all below four others have p = 2/70: clear for one pair, but not for one of three.
    results = scored(a=[1, 2, 3, 4], b=[5, 6, 7, 8], c=[9, 10, 11, 12])
    assert (
        statistics.compare(results).iloc[:, :2].to_numpy().tolist()
        == [[pytest.approx(6 / 70), "no clear difference"]] * 3
    )
    del results["c"]
    assert statistics.compare(results).iloc[:, :2].to_numpy().tolist() == [[pytest.approx(2 / 70), "a"]]


def test_a_table_of_errors_and_a_summary_by_hand():
    values = np.array([9, 3, 4, 5, 6, 7, 8, 2, 19.0])
    runs = dataclasses.replace(controls.scripted(values[:, None], np.arange(9)), seconds=18)
    table = statistics.error_table({("f", "m"): runs}, {"f": Case("f", lambda x: x[:, 0] + 1, 0, 1, (0,))})
    expected = {"median": 5, "low": 2, "high": 8, "mean": 6, "best": 1, "evaluations": 4, "seconds": 2}
    assert table.loc["f", "m"].to_dict() == expected
    assert statistics.summarize({"m": runs}).loc["m"].tolist() == [9, 6, 3, 9, 2, 19, 4]
    assert [statistics.median_run(values[:count]) for count in (1, 2, 3, 4)] == [0, 1, 2, 2]


def test_too_few_values_give_a_range_or_no_interval():
    assert statistics.median_interval(np.array([3, 1, 2])) == (1, 3) and np.isnan(statistics.mean_interval([1])).all()
    assert statistics.mean_interval(np.array([0.0, 2])) == pytest.approx((1 - 12.706, 1 + 12.706), abs=1e-3)
    assert statistics.holm([0.6, 0.7]).tolist() == [1, 1]


@pytest.mark.parametrize(
    "row, is_tested", [([1, 2], False), ([1, 1, 1], False), ([1, 1, 2], True), ([1, 2, 3, 4], True)]
)
def test_friedmans_test_needs_three_methods_that_differ(row, is_tested):
    assert (statistics.mean_ranks(pd.DataFrame([row] * 9))[1] < 0.001) is is_tested


def test_missing_scores_are_named_and_never_flatter():
    with pytest.warns(UserWarning, match="2 scores are missing"):
        assert np.isnan(statistics.stratified_interval(pd.DataFrame([[0.9, 1], [np.nan, np.nan]]))).all()
    with pytest.warns(UserWarning, match="1 scores are missing"):
        assert statistics.stratified_interval(pd.DataFrame([[1, 3], [6, np.nan]]))[0] == 4
