"""From findings to a verdict: each step on made-up margins, and the words that a reader is shown."""

import itertools

import numpy as np
import pytest
from scipy import stats

from gacore.audit import Question, Settled, controls, rules
from gacore.audit.fair import _in_words
from gacore.audit.judging import question_table
from gacore.audit.sampling import design, readings_of
from gacore.audit.verdicts import Evidence, _repeated
from gacore.papers.questions import Reading, choice_of
from gacore.reporting import claims


def finding(whole, part=None):
    return rules.Finding("", "", np.array([whole], float), np.array([whole if part is None else part], float))


def evidence(margin, questions=2, relevant=None):
    choices = itertools.product((0, 1), repeat=questions)
    first = {choice: finding(*np.atleast_1d(margin(*choice))) for choice in choices}
    return Evidence(first, range(questions) if relevant is None else relevant)


def test_fresh_findings_replace_the_first_and_the_one_that_holds_is_the_support():
    found = evidence(lambda a, b: 9 * (a + b == 0) - 1)
    assert (found.support, found.verdict) == (None, "not reproduced")
    found.fresh = {(0, 0): finding(-1), (0, 1): finding(-1, 1)}
    assert (found.support, found.verdict) == ((0, 1), "partly reproduced")
    found.fresh[1, 0] = finding(0)
    assert (found.support, found.verdict) == ((1, 0), "depends on a guess")
    assert list(found.grades.values()) == ["holds", "holds in part", "holds", "fails"]
    assert found.neighbours() == {0: (0, 0), 1: (1, 1)}
    assert evidence(lambda a, b: -a * b).verdict == "reproduced"


@pytest.mark.parametrize(
    "margins, leads, tried",
    [
        ([0, -9, -1, -2], [], [(0, 0), (1, 0)]),
        ([-9, -1, -2.9, -2.95], [(7, 7)], [(7, 7), (0, 1), (1, 0)]),
        ([-9, -3.1, -8, -7], [], [(0, 1)]),
        (
            [(-20, -2.9), -4, -8, -3.5],
            [],
            [(1, 1), (0, 0)],
        ),  # each question's best answer, then the best hope of holding in part
        ([(-20, -3.1), -4, -8, -3.5], [], [(1, 1)]),
    ],
)
def test_which_readings_get_fresh_seeds(margins, leads, tried):
    found = evidence(lambda a, b: margins[2 * a + b])
    for choice in found.candidates(leads):
        found.fresh[choice] = finding(-1)
    assert list(found.fresh) == tried


def test_no_more_readings_are_tried_once_one_is_confirmed_and_idle_questions_keep_their_main_answer():
    found = evidence(lambda a, b: a + b - 9, relevant=[1])
    queue = found.candidates([(5, 5), (6, 6)])
    found.fresh[next(queue)] = finding(1)
    assert list(queue) == [] and found._most_favourable() == (0, 1)


def test_a_questions_p_value_is_that_of_the_analysis_of_variance():
    found, outcome = evidence(lambda *_: 0, 3), np.random.default_rng(0).normal(size=8)
    assert found._p_value(outcome, [], (0,)) == pytest.approx(stats.f_oneway(outcome[:4], outcome[4:]).pvalue, 1e-5)
    assert found._p_value(outcome, [], (0, 1)) == pytest.approx(stats.f_oneway(*outcome.reshape(4, 2)).pvalue, 1e-5)
    assert found._p_value(outcome, [(0,)], (0,)) == found._p_value(outcome, [], (0, 1, 2)) == 1


@pytest.mark.parametrize(
    "p_values, relevant, named",
    [
        ({(2,): 0.012}, range(4), [2]),  # 0.05, shared among four questions
        ({(2,): 0.013}, range(4), []),
        ({(1, 3): 0.008}, range(4), [1, 3]),  # or among six pairs
        ({(1, 3): 0.009}, range(4), []),
        ({(0,): 4e-4, (1,): 3e-4, (2,): 2e-4, (3,): 1e-4}, range(4), [3, 2, 1]),
        ({(0,): 1e-4, (1, 2): 1e-4}, range(4), [0, 1, 2]),
        ({(0,): 1e-4, (3,): 1e-3, (1, 2): 1e-4}, range(4), [0, 3]),
        ({}, [3], [3]),
    ],
)
def test_up_to_three_questions_are_named_at_a_corrected_level(p_values, relevant, named):
    found = evidence(lambda a, *_: a - 0.5, 4, relevant)
    found._p_value = lambda outcome, terms, added: p_values.get(added, 1)
    assert found.explaining() == named


def test_imagined_repeats_differ_by_two_standard_errors_squared_a_quarter_of_it_shared():
    first, second, later = (_repeated(finding(m), stage)[:, 0] for m, stage in [(1, 0), (2, 0), (1, 1)])
    assert first.mean() == pytest.approx(1, abs=0.25) and first.var() == pytest.approx(2, rel=0.25)
    assert np.corrcoef([first, second, later])[0, 1:] == pytest.approx([0.25, 0], abs=0.15)


@pytest.mark.parametrize(
    "margin, fresh, is_borderline",
    [
        (lambda a, b: 9 if a + b else 2, None, True),  # 8% of repeats lose the main reading
        (lambda a, b: 9 if a + b else 4, None, False),
        (lambda a, b: 0 if a * b else 9, None, False),  # three quarters hold either way
        (lambda a, b: -9 if a * b else 9 - 9 * a, None, True),
        (lambda a, b: -9, None, False),
        (lambda a, b: -9 + 8 * a * b, None, True),
        (lambda a, b: (-9 + a, -9 + 8 * b * (1 - a)), None, True),
        (lambda a, b: 18 * a * b - 9, 9, False),
        (lambda a, b: 18 * a * b - 9, 1, True),
    ],
)
def test_a_verdict_is_borderline_if_repeats_might_change_it(margin, fresh, is_borderline):
    found = evidence(margin)
    found.fresh = {} if fresh is None else {(1, 1): finding(fresh)}
    assert found.is_borderline is is_borderline


def test_a_finding_says_which_cases_miss_and_by_what_rule():
    def missing(count, of):
        return rules.cases({("f", n): n >= count for n in range(of)}, "so", "note")

    assert [missing(*counts).ours for counts in [(1, 2), (0, 2), (2, 2), (7, 9), (0, 1), (1, 1), (0, 0)]] == [
        f"{words}; note"
        for words in [
            "1 of 2 cases (not f 0)",
            "2 of 2 cases",
            "0 of 2 cases",
            "2 of 9 cases",
            "yes",
            "no",
            "no case tells",
        ]
    ]
    assert "f 5)" in missing(6, 9).ours and missing(0, 1).rule == "Holds if so." and "90%" in missing(0, 2).rule
    assert rules.cases({0: 0.0, 1: np.nan}, "").ours == "1 of 2 cases (not 1)"
    ones = np.repeat([0, 1], [18, 2])
    tied, plain = (rules.beats({"f": (ones, ones), "g": (ones[1:], ones)}, "so", floor) for floor in (0, -np.inf))
    assert tied.ours == "no; both reach the floor on f" and "reach 0." in tied.rule and "reach" not in plain.rule


def test_a_size_is_measured_in_decades_from_the_published_one():
    values = np.random.default_rng(0).normal(100, 10, 400)
    near = rules.near(values, np.mean, 10 * values.mean(), (100, 1000))
    assert (
        near.ours == "mean 1e+02"
        and "factor of 100 of the published value, and in part within a factor of 1000" in near.rule
    )
    lowest = rules.near(np.array([1.0, 2]), np.min, 10, (1000, 1e4), or_lower=True)
    assert lowest.scores() == pytest.approx([4, 5]) and "or below it" in lowest.rule
    assert rules.at_most(1, 0.5, "x", (2, 4)).scores().tolist() == [2, 6]
    assert rules.at_most(1, 0, "x", (2, 4)).rule == "Holds if x is at most 2, and in part if at most 4."
    assert [rules.margin(value, 1, 0) > 0 for value in (1, 1.1, np.inf, -np.inf)] == [True, False, False, True]


@pytest.mark.parametrize(
    "ahead, behind, words",
    [
        ([0, 1, 1], [-1] * 3, "holds (better on 3)"),
        ([1, -1, -1], [-1] * 3, "holds in part (better on 1, level on 2)"),
        ([1, -1, -1], [-1, 0, -1], "fails (better on 1, worse on 1, level on 1)"),
    ],
)
def test_the_fair_tests_words(ahead, behind, words):
    assert _in_words(*(rules.cases(dict(enumerate(map(float, side))), "") for side in (ahead, behind)), 3) == words


def test_a_question_that_is_not_sampled_keeps_its_main_answer():
    declared = [
        Question("a_b", "?", [5, 6]),
        Question("c", "?", range(5), "So.", sampled=False),
        Settled("x", "y", "z"),
    ]
    assert readings_of(declared[:2], 24) == [(0, 0), (1, 0)]
    assert Reading(declared[:2], (1, 2)).describe() == "a b: 6; c: 2"
    assert question_table(declared).to_numpy().tolist() == [
        ["a b", "?", "5", "6", ""],
        ["c", "?", "0", "1; 2; 3; 4", "So. Not varied in the sample."],
        ["settled", "x", "y", "", "z"],
    ]
    assert [len(design([3, 3], sample)) for sample in (3, 8, 9)] == [4, 9, 9]


def test_the_single_reading_rules_at_their_limits():
    grades = [claims.REPRODUCED, claims.PARTLY, claims.PARTLY, claims.FAILED]
    assert [claims.cases({n: n < held for n in range(30)}, "").verdict for held in (27, 26, 10, 9)] == grades
    assert [claims.typical(np.arange(1000) < hits, "").verdict for hits in (540, 520, 90, 70)] == grades
    assert [claims.at_most(value, "", 1, 2, margin=0.1).verdict for value in (0.8, 0.95, 2.05, 2.2)] == grades
    assert claims.at_most(1, "x", 1, 2) == ("1", "Reproduced if x is at most 1, partly if at most 2.", grades[0], "")
    texts = [claims.cases({n: n >= misses for n in range(8)}, "").ours for misses in (0, 1, 6, 7, 8)]
    assert texts[1] == "7 of 8 cases hold (not 0)" and ["not" in text for text in texts] == [0, 1, 1, 0, 0]
    assert claims.cases({}, "").verdict == claims.UNTESTABLE
    assert [claims.lower(np.arange(size), np.arange(size) + 9) for size in (6, 7)] == [False, True]


def test_a_suggested_reading_keeps_the_main_answer_where_it_names_none():
    assert choice_of([Question("a", "", [5, 6]), Question("b", "", [7, 8, 9])], {"b": 9}) == (0, 2)


def test_a_null_finds_its_method_at_the_end_of_any_key():
    runs = controls.scripted([[3, 2, 1]])
    idle = controls.never_improves("new")({("f", 2, "new"): runs, ("f", 2, "old"): runs, "new": runs})
    assert [one.best_f.item() for one in idle.values()] == [3, 1, 3]
