"""From a race to a claim's three results, on made-up methods whose order is known."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gacore
from gacore.engine.state import State
from gacore.notebook import display
from gacore.notebook.claims import Claim
from gacore.notebook.race import Race, experiment
from gacore.notebook.replication import PaperStudy
from gacore.notebook.stricter import StricterTest, settings
from gacore.papers import chaos
from gacore.papers.questions import Change, NamedReadings, Question

LINE = gacore.Case("line", lambda x: x[:, 0], 0, 10, (0,))
QUESTIONS = [
    Question("ours", "", [3, 0, 0.001]),
    Question("rival", "", [1, -1]),
    Question("idle", "", [0, 1]),
    Question("ruled_out", "", [0, 5], settled="The text says so."),
]
PAPER = SimpleNamespace(
    __name__="made_up",
    CASES={"line": LINE},
    QUESTIONS=QUESTIONS,
    reading=NamedReadings(QUESTIONS, {}, {"ours": Change(0.001, "")}),
)


@dataclass(frozen=True, kw_only=True)
class Near(gacore.Algorithm):
    """Draws points between `at` + 2 and `at` + 3."""

    at: float = 0

    def start(self, evaluate, rng):
        self.generation(None, evaluate, rng)
        return State()

    def generation(self, state, evaluate, rng):
        evaluate(2 + self.at + rng.random((evaluate.runs, evaluate.dim)))


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(display, "display", lambda bundle, **_: texts.append(bundle["text/plain"]))
    return texts


@pytest.fixture
def new_study(tmp_path, shown):
    given = {"seed": 0, "runs": 100, "workers": 1, "output_dir": tmp_path, "checkpoint": None}
    given |= {"reading": "closest", "answers": {}, "sample": 1, "reading_runs": None}
    return lambda **more: PaperStudy("mine", given | more, PAPER)


def race_of(study, **options):
    def jobs(reading):
        places = {"new": reading.ours + reading.ruled_out, "old": reading.rival}
        return {("line", name): study.job(Near(at=at), LINE.problem, max_generations=0) for name, at in places.items()}

    return Race(study, "race", jobs, PAPER.CASES, **options)


def saved(study):
    return pd.read_csv(study.results / "claims.csv", keep_default_na=False).iloc[0]


def test_three_results_and_the_guesses_that_turn_one_round(new_study, shown):
    study = new_study()
    claim, level = Claim(race_of(study), "new", "old"), Race(study, "b", lambda _: jobs, PAPER.CASES, same_starts=True)
    jobs = {("line", name): study.job(Near(), LINE.problem, max_generations=0) for name in ["new", "old"]}
    study.claim("It wins", "abstract", claim, stricter=replace(claim, race=level))
    row = saved(study)
    assert row[["printed", "closest", "stricter"]].tolist() == ["no", "yes", "no"]
    assert row[["verdict", "answer", "fair_test", "condition"]].tolist() == ["reproduced", "yes", "no", ""]
    assert row["depends_on"] == "ours=3; rival=-1" and "With our change: **Yes**" in shown[0]
    assert "“no” with `ours` = 3 in place of 0.001, or with `rival` = -1 in place of 1." in shown[0]
    assert "ours = 0\tyes" in shown[-1] and "idle" not in shown[-1] and "ruled_out" not in shown[-1]


def test_swapping_the_sides_turns_the_word(new_study):
    study = new_study()
    race = race_of(study)
    assert [Claim(race, *sides).judge(study.reading).word for sides in [("new", "old"), ("old", "new")]] == [
        "yes",
        "no",
    ]


@pytest.mark.parametrize(
    "parameters, header, word",
    [
        ({"answers": {"rival": -1}}, "| The method as printed | Under your reading | In a stricter test |", "no"),
        ({"reading": "printed"}, "| The method as printed | In a stricter test |", "no"),
        ({"sample": 0}, "| The method as printed | With our change | In a stricter test |", "yes"),
    ],
)
def test_the_table_is_the_readers(new_study, shown, parameters, header, word):
    study = new_study(**parameters)
    study.claim("It wins", "abstract", Claim(race_of(study), "new", "old"))
    study.show_claims()
    assert header in shown[-1] and "does not apply" in shown[-1] and "runs of our code" in shown[-1]
    assert saved(study)["closest"] == word and ("depends on" in shown[-1]) == ("sample" not in parameters)


def test_a_claim_takes_the_tables_runs_and_more_only_near_a_limit(new_study):
    def judged(gap, most_runs):
        jobs = {("line", "new"): Near(), ("line", "old"): Near(at=gap)}
        jobs = {key: study.job(method, LINE.problem, max_generations=0) for key, method in jobs.items()}
        race = Race(study, "race", lambda _: jobs, PAPER.CASES, same_starts=True)
        one = Claim(race, "new", "old").judge(None, most_runs).hardest["line"]
        assert one.ours[:100].tolist() == race()["line", "new"].best_f.tolist() and len(set(one.ours)) == one.runs
        return one.runs

    study = new_study()
    assert [judged(1, 1600), judged(0.06, 300), judged(0.06, 10**6), judged(0.06, 1)] == [100, 300, 1600, 100]


@pytest.mark.parametrize("same_starts", [False, True])
def test_methods_share_their_random_numbers_only_if_asked(new_study, same_starts):
    study = new_study()
    race = race_of(study, same_starts=same_starts)
    for new, old in [
        race(study.reading).values(),
        race.batch(study.reading, race.jobs(study.reading), 9, 100).values(),
    ]:
        assert np.allclose(old.best_f - new.best_f, 0.999) == same_starts


def test_the_papers_runs_are_shared_but_never_the_readers(new_study):
    @experiment(study := new_study(runs=3), {})
    def race(case):
        return {("f", "GA"): study.job("real-ga", case.problem, max_generations=4)}

    offset, sphere = [0], chaos.CASES["Sphere"]
    mine = gacore.Case("mine", lambda x: (x**2).sum(axis=1) + offset[0], -1, 1, (0,))
    assert race(sphere)["f", "GA"] is race(sphere)["f", "GA"]
    assert race(replace(sphere, low=3, high=4))["f", "GA"].best_f.min() >= 45
    first, offset[0] = race(mine)["f", "GA"].best_f, 5
    assert race(mine)["f", "GA"].best_f.min() >= 5 > first.max()


def test_several_generations_can_count_as_one(new_study):
    study = new_study()
    jobs = {("line", "a"): study.job(Near(), LINE.problem, max_generations=7)}
    (each,), (threes,) = (
        Race(study, "r", lambda _: jobs, {}, per_generation=lambda *_, n=n: n)().values() for n in (1, 3)
    )
    assert (threes.generations == 3).all()
    assert np.array_equal(threes.curve([0, 1, 2], "generation"), each.curve([0, 3, 6], "generation"))


def test_a_side_that_the_race_lacks_is_named(new_study):
    study = new_study()
    with pytest.raises(ValueError, match="needs .*'olf'.*jobs of `race`"):
        Claim(race_of(study), "new", "olf").judge(study.reading)
    with pytest.raises(ValueError, match="`race` has no method named 'olf'"):
        race_of(study)(study.reading, "olf")


def test_the_stricter_test_moves_the_optimum_tunes_both_sides_and_gives_them_equal_evaluations(new_study, shown):
    bowl = gacore.Case("bowl", lambda x: np.abs(x[:, 0] - 5), 0, 10, (5,))  # which moves to 3.17
    sides = {"new": settings(Near(), at=[2.5, 0.5, 4]), "old": settings(Near(), at=[2.5, 5, 2])}
    study = new_study(own_methods={"mine": Near(at=6)})
    strict = StricterTest(study, {"bowl": bowl}, lambda case: sides, budget=7, runs=40)
    assert strict.chosen == {("bowl", "new"): "at=0.5", ("bowl", "old"): "at=2"}
    assert {count for result in strict.results.values() for count in result.evaluations} == {7}
    assert [strict.compare(*pair).word for pair in [("new", "old"), ("old", "new")]] == ["yes", "no"]
    tuning = pd.read_csv(study.results / "raw/stricter tuning.csv")
    assert (
        len(tuning) == 6 * 20
        and not np.isin(strict.results["bowl", "new"].best_f.round(12), tuning["best_f"].round(12)).any()
    )
    strict.show(against=["old"])
    assert "at=0.5" in shown[-2] and shown[-1].startswith(
        "Against old, `mine` is better on 0 of 1 function, worse on 1"
    )


def test_sides_with_unequally_many_settings_are_refused(new_study):
    sides = {"new": settings(Near(), at=[1, 2]), "old": settings(Near(), at=[1])}
    with pytest.raises(ValueError, match="equally many"):
        StricterTest(new_study(), PAPER.CASES, lambda case: sides, budget=7, runs=4)


def test_an_outcome_counts_every_row_and_says_what_was_fitted(new_study, shown):
    study = new_study()
    study.outcome("Table 2", {"a": True, "b": -9.0, "c": True})
    study.outcome("Table 1", {"a": True}, fitted="a rate")
    new_study(reading="printed", output_dir=study.output / "other").outcome("Table 1", {"a": True}, fitted="a rate")
    assert shown == [
        "**Table 2: came out in part.** Of 3 comparisons, 2 match and 1 miss. Not matched: b.",
        "**Table 1: came out when fitted.** We chose a rate to fit it.",
        "**Table 1: came out.** ",
    ]
    assert pd.read_csv(study.results / "items.csv")["item"].tolist() == ["Table 1", "Table 2"]


def test_a_sentence_is_struck_out_if_its_facts_fail_and_left_out_under_another_reading(new_study, shown):
    study, other = new_study(), new_study(answers={"idle": 1})
    assert study.remark("So.", True) == "So." and "~~Not so.~~" in study.remark("Not so.", True, False)
    assert other.remark("So.", True) == "" and other.remark("It is 3.") == "It is 3." and len(shown) == 3
    study.finish("x")
    assert "does not bear out: Not so." in (study.results / "summary.json").read_text()
