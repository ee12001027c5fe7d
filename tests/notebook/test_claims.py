"""From a race to a claim's three results, on made-up methods whose order is known."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gacore
from gacore.engine.state import State
from gacore.notebook import display, studies
from gacore.notebook.claims import Claim, evaluations, final_error
from gacore.notebook.parts import STANDARD, Parts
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
    monkeypatch.setattr(studies, "display", lambda *_, **__: None)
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
    assert row["depends_on"] == "ours=3; rival=-1" and shown == []
    study.show_claims()
    assert "| 1. It wins (abstract) | **no** (0 of 1) | **yes** (1 of 1) | **no** (0 of 1)" in shown[0]
    assert "As described, claim 1 becomes *yes* with `ours=0` or `ours=0.001`." in shown[0]
    assert "Adjusted to match, claim 1 becomes *no* with `ours=3` or `rival=-1`." in shown[0]
    guesses = pd.read_csv(study.results / "claims/guesses.csv", dtype=str).query("column == 'closest'")
    assert guesses[["question", "answer", "word"]].values.tolist() == [
        ["ours", "3", "no"],
        ["ours", "0", "yes"],
        ["rival", "'-1", "no"],
    ]


def test_a_claim_that_is_reworded_leaves_no_old_row_and_another_is_added(new_study, shown):
    def shifted_by(amount):
        return lambda result, case: result.best_f + amount

    study = new_study(sample=0)
    study.claim("It wins", "abstract", Claim(race_of(study), "new", "old"))
    study.claim("It loses", "abstract", Claim(race_of(study), "old", "new"))
    study.not_tested("It is nice", "title", "No measure.")
    study.show_claims()
    study.claim("It ends lower", "abstract", Claim(race_of(study), "new", "old"))
    study.not_tested("It is elegant", "title", "No measure.")
    assert "1. It ends lower" in shown[-1] and "It wins" not in shown[-1] and "nice" not in shown[-1]
    for amount in (1, 2):
        study.claim(f"Plus {amount}", "abstract", Claim(race_of(study), "new", "old", shifted_by(amount)))
    expected = ["It ends lower", "It loses", "It is elegant", "Plus 1", "Plus 2"]
    assert pd.read_csv(study.results / "claims.csv")["claim"].tolist() == expected


def test_a_claim_cannot_be_judged_on_our_invention_or_where_no_function_counts(new_study, shown):
    study = new_study()
    claim = Claim(race_of(study), "new", "old", floor=4.1)  # which both sides reach once adjusted
    results = study.claim("It wins", "abstract", claim, cannot_judge={"printed": "The rival is ours."})
    study.show_claims()
    assert list(results) == ["closest"] and "**Claim 1:** The rival is ours." in shown[-1]
    assert saved(study)[["printed", "closest"]].tolist() == ["cannot be judged"] * 2
    with pytest.raises(ValueError, match="Unknown column 'described'"):
        study.claim("It wins", "abstract", claim, cannot_judge={"described": ""})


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
        ({"answers": {"rival": -1}}, "| As described | Under your reading | In the stricter test |", "no"),
        ({"reading": "printed"}, "| As described | In the stricter test |", "no"),
        ({"sample": 0}, "| As described | Adjusted to match | In the stricter test |", "yes"),
    ],
)
def test_the_table_is_the_readers(new_study, shown, parameters, header, word):
    study = new_study(**parameters)
    study.claim("It wins", "abstract", Claim(race_of(study), "new", "old"))
    study.show_claims()
    assert header in shown[-1] and "does not apply" in shown[-1] and "runs of our code" in shown[-1]
    assert saved(study)["closest"] == word and ("one guess" in shown[-1]) == ("sample" not in parameters)
    assert "damaged" not in shown[-1]  # this paper does not say that its copy is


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


BOWL = {"bowl": gacore.Case("bowl", lambda x: np.abs(x[:, 0] - 5), 0, 10, (5,))}


def rows(case):
    """The optimum moves to 3.17, so the first of the three settings is the best, and the method comes next."""
    replaced = settings(Near(), at=[0.6, 3, 4])
    return {"rivals": {"old": Near(at=5)}, "method": {"new": Near(at=1.5), "replaced": replaced}}


def test_in_the_picture_of_parts_nothing_is_tuned_and_a_part_must_beat_every_setting(new_study):
    study = new_study(own_methods={"mine": Near(at=6)})
    parts = Parts(study, BOWL, rows, budget=7, runs=30)
    assert parts.labels == ["new", "replaced", "old", STANDARD] and len(parts.results) == 7
    assert {count for result in parts.results.values() for count in result.evaluations} == {7}
    assert parts.ahead("new", "old") == parts.ahead("new", "replaced: at=3") == {"bowl"}
    assert parts.ahead("new", "replaced") == set() and parts.ahead("replaced", "new") == {"bowl"}
    parts.picture(final_error, evaluations)
    assert (study.figures / "stricter.png").exists() and not list(study.results.glob("raw/*tuning*"))
    with pytest.raises(ValueError, match="no group 'rival'"):
        Parts(study, BOWL, lambda case: {"rival": {}}, budget=7, runs=30)


def test_the_parameters_move_the_optimum_and_scale_the_budget_of_the_parts(new_study):
    usual, other = (
        Parts(new_study(**more), BOWL, rows, 9, 3) for more in ({}, {"parts_move": 1, "parts_budget": 1 / 3})
    )
    assert usual.cases["bowl"].solution == BOWL["bowl"].off_centre().solution != other.cases["bowl"].solution
    assert other.results["bowl", "new"].evaluations.tolist() == [3] * 3 and other.study.is_papers_scale


def test_a_table_has_the_papers_rows_with_ours_beside_them_and_so_has_its_latex(new_study, shown):
    index = pd.MultiIndex.from_product([["f1", "f2"], ["old", "new"]], names=["function", "method"])
    paper = pd.DataFrame({"best": [-449.5756, 2, 3, 4], "seconds": [1.5, 1, 1, 1]}, index)
    ours = pd.DataFrame({"best": [-449.1, 2, 30]}, index[:3])
    study, columns = new_study(), {"best": ("value", ".4f"), "seconds": ("time", ".1f")}
    matches = {("f2", "old", "best"): False, ("f1", "old", "best"): True}
    study.paper_table("table1", {"closest": ours}, paper, columns, "method", title="Table 1", matches=matches)
    assert shown[-1].splitlines()[-3:] == [
        "f1\t-449.5756\t-449.1000\t2.0000\t2.0000\t1.5\t1.0",
        "f2\t3.0000\t30.0000*\t4.0000\t\t1.0\t1.0",
        "Ours is adjusted to match. * marks a miss.",
    ]
    latex = (study.results / "table1.tex").read_text()
    assert r" & \multicolumn{4}{c}{value} & \multicolumn{2}{c}{time} \\" in latex
    assert r"f1 & $-449.5756$ & $-449.1000$" in latex and "$30.0000{}^*$" in latex
    assert pd.read_csv(study.results / "table1.csv")["paper_best"].tolist() == [-449.5756, 2, 3, 4]


def test_a_finding_is_shown_only_if_it_fails(new_study, shown):
    study = new_study()
    assert study.finding("So.", True) == "So." and shown == []
    assert "~~Not so.~~" in study.finding("Not so.", False) == shown[0] and len(study.doubts) == 1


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
        "**Table 2: came out in part.** 2 of 3 comparisons match. Not matched: b.",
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


def test_values_up_to_a_claims_floor_are_equally_good(new_study):
    claim = Claim(race_of(new_study()), "new", "old")  # their errors are from 2 to 3, and from 3 to 4
    reading = claim.race.study.reading
    assert [replace(claim, floor=floor).judge(reading).word for floor in (1, 5)] == ["yes", "cannot be judged"]


def test_with_the_same_starts_a_changed_guess_runs_both_sides_on_one_stream(new_study):
    seen, study = {}, new_study()

    def noted(result, case):
        seen[result.settings["options"]["at"]] = result.best_f
        return result.best_f

    claim = Claim(race_of(study, same_starts=True), "new", "old", noted)
    claim.judge_change(study.reading, PAPER.reading(ours=3), claim.judge(study.reading), None, 100)
    assert seen[3] - seen[1] == pytest.approx([2] * 25)
