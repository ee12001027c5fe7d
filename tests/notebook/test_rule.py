"""The rule for a claim, and that for a figure or table, against hand calculations and SciPy."""

import numpy as np
import pytest
from scipy import stats

from gacore.notebook import outcomes
from gacore.notebook.rule import Comparison, Result, Standing, word_for

WIN, TIE, LOSS, SOLVED = Standing.BORNE_OUT, Standing.TIED, Standing.REVERSED, Standing.SOLVED_BY_BOTH


def misses(count, runs=1000):
    return np.arange(runs) < count


def spread(shift, runs=1000):
    return stats.norm.ppf((np.arange(runs) + 0.5) / runs) + shift


@pytest.mark.parametrize("seed", range(5))
def test_the_effect_over_its_error_is_the_z_of_mann_and_whitney(seed):
    ours, theirs = np.random.default_rng(seed).poisson([[3], [3.3]], (2, 400))
    one, p = Comparison(ours, theirs), stats.mannwhitneyu(ours, theirs, use_continuity=False, alternative="less").pvalue
    assert one.effect / one.error == pytest.approx(stats.norm.isf(p), rel=2e-3)
    assert Comparison(theirs, ours).effect == pytest.approx(-one.effect)


@pytest.mark.parametrize(
    "ours, theirs, standing",
    [
        (misses(440), misses(560), WIN),
        (misses(460), misses(540), TIE),
        (misses(560), misses(440), LOSS),
        (misses(0), misses(90), SOLVED),
        (misses(0), misses(110), WIN),
        (misses(1000), misses(1000), TIE),
        (spread(0), spread(0.25), WIN),
        (spread(0), spread(0.15), TIE),
        (np.full(9, np.nan), np.full(9, 1e300), LOSS),
    ],
)
def test_standings(ours, theirs, standing):
    assert Comparison(ours, theirs).standing == standing


def test_values_under_the_floor_are_equal():
    ours, theirs = np.full(200, 1e-12), np.full(200, 1e-9)
    assert [Comparison(ours, theirs, floor).standing for floor in (1e-10, 1e-8)] == [WIN, SOLVED]


@pytest.mark.parametrize("theirs, standing", [(100, LOSS), (480, WIN), (900, LOSS)])
def test_a_claim_that_two_sides_are_alike(theirs, standing):
    assert Comparison(misses(500), misses(theirs), alike=True).standing == standing


@pytest.mark.parametrize(
    "standings, word",
    [
        ([WIN] * 4, "yes"),
        ([WIN, SOLVED], "yes"),
        ([WIN] * 9 + [TIE], "yes"),
        ([WIN] * 3 + [TIE], "partly"),
        ([WIN, LOSS], "partly"),
        ([WIN, LOSS, LOSS], "no"),
        ([TIE, TIE], "no"),
        ([SOLVED], "cannot be judged"),
        ([SOLVED, TIE], "no"),
    ],
)
def test_words(standings, word):
    assert word_for(standings) == word


def test_a_cell_has_its_word_its_counts_and_the_size_of_the_effect():
    error = np.exp(spread(0) / 10)
    pairs = {"a": (error, 2 * error), "b": (error, 50 * error), "c": (0 * error, 0 * error)}
    result = Result({f: [Comparison(*pair, floor=1e-9)] for f, pair in pairs.items()}, "error")
    assert (
        str(result) == "**Yes**: better on 2 of 3 functions, 1 too easy to count; median error 2 to 50 times smaller."
    )
    result = Result({"a": [Comparison(misses(700), misses(200))]}, "missed", "starts")
    assert str(result) == "**No**: better on 0 of 1 start, worse on 1; missed in 70% of runs against 20%."


def test_the_hardest_rival_counts():
    rivals = [Comparison(spread(0), spread(1)), Comparison(spread(0), spread(-1))]
    assert Result({"a": rivals}, "x").word == "no" and Result({"a": rivals[:1]}, "x").word == "yes"


def test_a_cell_says_if_other_seeds_may_change_its_word():
    clear, near = Comparison(spread(0), spread(2)), Comparison(spread(0), spread(0.25))
    assert str(Result({"a": [clear], "b": [near]}, "x")).endswith("Other seeds may give “partly”.")
    steady = Result({"a": [clear], "b": [near], "c": [Comparison(spread(0), spread(0))]}, "x")
    assert steady.near_a_limit == ["b"] and steady.other_words == []


def test_a_printed_value_can_miss_on_either_side():
    assert [outcomes.usual(np.arange(100), value) >= 0 for value in (5, 12, 87, 95)] == [False, True, True, False]
    ours = np.linspace(0.9, 1.1, 50)
    assert [outcomes.within(3, ours, value) >= 0 for value in (0.3, 0.4, 2.9, 3.1)] == [False, True, True, False]


@pytest.mark.parametrize(
    "matches, is_fitted, outcome, others",
    [
        ([True, 9.0], False, "came out", []),
        ([True, 0.5], True, "came out when fitted", ["came out in part"]),
        ([np.True_, -9.0], True, "came out in part", []),
        ([False, np.False_], False, "did not come out", []),
        ([], False, "nothing to compare", []),
    ],
)
def test_outcomes(matches, is_fitted, outcome, others):
    assert outcomes.outcome_of(matches, is_fitted) == outcome and outcomes.other_outcomes(matches, is_fitted) == others
