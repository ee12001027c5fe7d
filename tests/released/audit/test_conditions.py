"""The answers that readers see, the search for conditions, and the outcomes of tables."""

import itertools
from functools import partial

import numpy as np
import pytest

from gacore.audit import Question, Readings, Why, items, rules
from gacore.audit.answers import Answer, is_settled
from gacore.audit.conditions import Space, search
from gacore.audit.sampling import design
from gacore.notebook.study import Study

SIZES = [3, 2, 3, 3, 2, 4, 2, 3]
CHOICES = design(SIZES, 150)


def toss(chance, *answers, runs, seed):
    return np.random.default_rng(seed).random() < chance


def judged(folder, chance, seed=0, sizes=SIZES, live=None, **options):
    """A claim that holds with `chance(reading)`, by a new coin for every reading and stage."""
    study = Study("x", {"seed": seed, "runs": 30, "workers": 1, "output_dir": folder, "checkpoint": None})
    study.figure = lambda *_: None
    readings = Readings(
        study, [Question(name, "", range(size)) for name, size in zip("abcdefgh", sizes, strict=False)], 150
    )
    if live:
        readings.keep_only(live)
    experiment = readings.experiment("e", lambda reading: {"x": partial(toss, chance(reading), *reading.values())})
    readings.claim(
        "it", "", "", experiment, lambda r: rules.cases({"": r["x"]}, "so"), lambda _: {"x": False}, **options
    )
    return readings.judge().loc["it"]


@pytest.mark.parametrize(
    "chance, answer, condition",
    [
        (lambda r: 1, "yes", ""),
        (lambda r: 0, "no", ""),
        (lambda r: 0.99 if r.c == 2 else 0.1, "yes, if", "c=2"),
        (lambda r: 0.99 if (r.a, r.f) == (1, 3) else 0, "yes, if", "a=1; f=3"),
        (lambda r: 1 if (r.b, r.d, r.g) == (1, 0, 1) else 0, "yes, if", "b=1; d=0; g=1"),
        (lambda r: 1 if r.a == 0 or r.b == 1 else 0, "yes, if", "a=0"),  # the main reading meets this one
    ],
)
def test_a_planted_condition_is_recovered(tmp_path, chance, answer, condition):
    row = judged(tmp_path, chance)
    assert (row.answer, row.condition) == (answer, condition)
    assert ("fresh trials" in row.evidence) == bool(condition)


@pytest.mark.parametrize("sizes", [SIZES, [2, 2]])
def test_no_condition_is_found_for_a_coin(tmp_path, sizes):
    assert "yes, if" not in {judged(tmp_path, lambda r: 0.45, seed, sizes).answer for seed in range(4)}


def test_the_search_alone_seldom_offers_a_condition_for_a_coin():
    coins = np.random.default_rng(0).random((20, len(CHOICES))) < 0.5
    assert sum(bool(search(dict(zip(CHOICES, coin, strict=True)), range(5), False)) for coin in coins) <= 4


def test_a_condition_names_only_questions_that_touch_the_experiment():
    holds = {choice: choice[1] == 1 for choice in CHOICES}
    assert search(holds, [0, 1, 2], False)[0] == ((1, 1),) and not search(holds, [0, 2, 3], False)


def test_fresh_readings_meet_the_condition_and_are_new_while_there_are_any():
    (fresh,) = Space(SIZES).fresh(((0, 1), (5, 3)), CHOICES, range(8), seed=0)
    assert len(set(fresh) - set(CHOICES)) == 30 and {(one[0], one[5]) for one in fresh} == {(1, 3)}
    rounds = Space(SIZES).fresh(((0, 1),), CHOICES, [0, 5], seed=0)  # only four differ where it matters
    assert [len({one[5] for one in each}) for each in rounds] == [4] * 7 + [2]


def test_only_live_readings_count(tmp_path):
    seen, live = set(), [{"a": a, "b": 1} for a in (1, 2)]
    row = judged(tmp_path, lambda r: r.a == 2, live=live, sizes=[3, 2])
    assert (row.answer, row.condition, row.readings) == ("yes, if", "a=2", 3)
    space = Space([3, 2], [(0, 0), (2, 1)])
    seen.update(*space.fresh(((0, 2),), [], [0, 1], seed=0))
    assert seen == {(2, 1)} and (2, 0) not in space


def findings(holding, failing, margin=40.0):
    each = [rules.cases({"": margin}, "")] * holding + [rules.cases({"": -margin}, "")] * failing
    return dict(zip(((int(n >= holding), n) for n in range(len(each))), each, strict=True))


@pytest.mark.parametrize(
    "holding, main_holds, word",
    [(75, True, "yes"), (74, True, "cannot tell"), (90, False, "cannot tell")]
    + [(14, False, "no"), (15, False, "cannot tell"), (5, True, "cannot tell")],
)
def test_the_limits_of_yes_and_no(holding, main_holds, word):
    each = findings(holding, 100 - holding)
    assert Answer(each if main_holds else dict(reversed(each.items()))).word == word


@pytest.mark.parametrize(
    "confirmed, word, is_close",
    [(30, "yes, if", False), (23, "yes, if", True), (22, "cannot tell", True), (9, "cannot tell", False)],
)
def test_a_condition_needs_three_quarters_of_the_fresh_trials(confirmed, word, is_close):
    answer = Answer(findings(40, 60), ((0, 0),), list(findings(confirmed, 30 - confirmed).values()))
    assert (answer.word, answer.is_close_call) == (word, is_close)


@pytest.mark.parametrize(
    "held, missed, settled",
    [(10, 0, False), (3, 7, False), (2, 8, True), (19, 1, True), (18, 2, False), (13, 7, False)],
)
def test_fresh_trials_stop_only_when_the_result_is_clear(held, missed, settled):
    assert is_settled(list(findings(held, missed).values())) == settled


def test_a_condition_that_misses_now_and_then_gets_all_thirty_trials(tmp_path):
    study = Study("x", {"seed": 0, "runs": 30, "workers": 1, "output_dir": tmp_path, "checkpoint": None})
    readings, calls = Readings(study, [Question("a", "", range(2))]), itertools.count(1)
    experiment = readings.experiment("e", lambda r: {"x": partial(lambda a, **_: a == 1 and next(calls) % 6 > 0, r.a)})
    readings.claim("it", "", "", experiment, lambda r: rules.cases({"": r["x"]}, "so"), lambda _: {"x": False})
    assert "in 25 of 30 fresh trials" in readings.judge().loc["it", "evidence"]


def test_a_chart_is_split_by_the_question_that_its_mechanism_is_about(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("gacore._released.audit.judging.bars", drawn.append)
    judged(tmp_path, lambda r: 1, sizes=[2, 2], main=True, why=Why("yes", "So.", about="b"))
    assert [len(group) for label, group in drawn[0].items() if label.startswith("b")] == [2, 2]
    with pytest.raises(ValueError, match="about 'z', which is not one of the questions"):
        judged(tmp_path, lambda r: 1, sizes=[2, 2], why=Why("yes", "So.", about="z"))


def test_a_mechanism_is_shown_only_beside_the_answer_that_it_explains(tmp_path):
    why = Why("yes, if", "Because.", "a=1", "a is one")
    rows = [judged(tmp_path, lambda r, a=a: r.a == a, sizes=[3, 2], why=why) for a in (1, 2)]
    assert [(row.why, row.in_words) for row in rows] == [("Because.", "a is one"), ("", "a=2")]


@pytest.mark.parametrize("main, holds_in", [(True, 3), (False, 1)])
def test_a_reading_that_leaves_a_main_claim_unclear_gets_more_runs(tmp_path, main, holds_in):
    study = Study("x", {"seed": 0, "runs": 100, "workers": 1, "output_dir": tmp_path, "checkpoint": None})
    readings = Readings(study, [Question("a", "", range(3))])
    experiment = readings.experiment("e", lambda r: {"x": partial(lambda a, runs, seed: runs, r.a)}, few=10)
    readings.claim(
        "it", "", "", experiment, lambda r: rules.cases({"": (r["x"] - 15) / 10}, ""), lambda _: {"x": 0}, main=main
    )
    assert f"it holds in {holds_in}." in readings.judge().loc["it", "evidence"]
    assert [file.name for file in study.figures.glob("*.png")] == ["claim1.png" if main else "readings.png"]


def test_far_better_than_printed_is_not_the_printed_result():
    ours = np.arange(1.0, 101)
    assert [items.usual(ours, printed) >= 0 for printed in (5, 15, 85, 95)] == [False, True, True, False]
    assert items.usual(np.zeros(100), 4e-5, rounding=5e-5) >= 0 > items.usual(np.zeros(100), 4e-5)
    assert [items.within(2, ours, printed) >= 0 for printed in (24, 26, 100, 102)] == [False, True, True, False]


@pytest.mark.parametrize(
    "margins, fitted, outcome, is_close",
    [
        ((9, 9), "", "came out", False),
        ((9, 1), "", "came out", True),
        ((9, 9), "a box", "came out when fitted", False),
        ((9, -9), "", "came out in part", False),
        ((-9, np.nan), "a box", "did not come out", False),
    ],
)
def test_each_outcome(margins, fitted, outcome, is_close):
    item = items.compared("Table 1", "So.", dict(zip("ab", margins, strict=True)), fitted)
    assert (item.outcome, item.close_call) == (outcome, is_close)
    assert ("Not matched: b." in item.why, "Fitted: a box." in item.why) == ("part" in outcome, bool(fitted))


def test_only_the_unclear_cases_get_more_runs(tmp_path):
    study, made = Study("x", {"seed": 0, "runs": 100, "workers": 1, "output_dir": tmp_path, "checkpoint": None}), []

    def measure(case, answer, runs, seed):
        made.append((case, runs))
        return 9 if case == "clear" else (runs - 15) / 10

    readings, cases = Readings(study, [Question("a", "", range(2))]), ["clear", "unclear"]
    experiment = readings.experiment(
        "e", lambda r: {(case, "m"): partial(measure, case, r.a) for case in cases}, few=10
    )
    readings.claim(
        "it", "", "", experiment, lambda r: rules.cases({case: r[case, "m"] for case in cases}, ""), main=True
    )
    assert readings.judge().loc["it", "answer"] == "yes"
    assert made[2:] == [("clear", 10), ("unclear", 10), ("unclear", 30)]
