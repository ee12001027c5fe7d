"""Judging across readings, on experiments whose true outcome under each reading is known."""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

import gacore
from gacore.audit import FairTest, Question, Readings, Settled, controls, rules
from gacore.audit.sampling import design
from gacore.engine.algorithm import Algorithm
from gacore.engine.state import State
from gacore.ga.cases import Case
from gacore.notebook import studies as study_module
from gacore.notebook.study import Study

asked = []


def first_variable(x):
    asked.append(len(x))
    return x[:, 0]


PROBLEM = gacore.Problem(first_variable, [(-100, 100)], vectorized=True)


@dataclass(frozen=True, kw_only=True)
class Normal(Algorithm):
    """Each run evaluates one normally distributed point."""

    mean: float = 0
    spread: float = 1

    def start(self, evaluate, rng):
        evaluate(rng.normal(self.mean, self.spread, (evaluate.runs, evaluate.dim)))
        return State()

    def generation(self, state, evaluate, rng):
        self.start(evaluate, rng)


def new_study(folder, seed=0, runs=100):
    return Study("x", {"seed": seed, "runs": runs, "workers": 1, "output_dir": folder, "checkpoint": None})


def race(folder, shift, names="abc", answers=(0, 1), cases=1, **options):
    """In case i, the method's values lie `shift(reading, i)` below the baseline's."""
    study = new_study(folder, **options)
    readings = Readings(study, [Question(name, "", answers) for name in names])

    def jobs(reading):
        means = {(i, name): mean for i in range(cases) for name, mean in [("old", 0), ("new", -shift(reading, i))]}
        return {key: study.job(Normal(mean=mean), PROBLEM, max_generations=0) for key, mean in means.items()}

    def rule(r):
        return rules.beats({i: (r[i, "new"].best_f, r[i, "old"].best_f) for i in range(cases)}, "it is lower")

    experiment = readings.experiment("race", jobs)
    readings.claim("wins", "", "", experiment, rule)
    return study, readings, experiment


@pytest.mark.parametrize(("full_scale_repeats", "verdict"), [(True, "depends on a guess"), (False, "not reproduced")])
def test_a_main_reading_that_holds_is_repeated_at_full_scale(tmp_path, full_scale_repeats, verdict):
    readings, outcomes = Readings(new_study(tmp_path), [Question("a", "", [0, 1])]), iter([True, full_scale_repeats])

    def measure(answer, runs, seed):
        return answer == 0 and runs == 100 and next(outcomes)

    experiment = readings.experiment("size", lambda reading: {"is so": partial(measure, reading.a)}, few=10)
    readings.claim("it is so", "", "", experiment, lambda r: rules.cases({"only": r["is so"]}, "it is so"))
    assert readings.judge()["verdict"].item() == verdict


@pytest.fixture(autouse=True)
def small_figure(monkeypatch, request):
    if "figure" not in request.node.name:
        monkeypatch.setattr("gacore._released.audit.judging.bars", lambda *_: None)
        monkeypatch.setattr(Study, "figure", lambda *_: None)


@pytest.mark.parametrize(
    "shift, expected",
    [
        (lambda r, _: 3, ("reproduced", 8, "none")),
        (lambda r, _: 3 - 6 * r.a * r.b * r.c, ("reproduced", 7, None)),
        (lambda r, _: 3 - 6 * r.b, ("depends on a guess", 4, "b")),
        (lambda r, _: 3 - 6 * (r.a + r.b + r.c == 0), ("depends on a guess", 7, None)),  # the main reading fails
        (lambda r, _: 3 - 6 * (r.a == r.c), ("depends on a guess", 4, "a, c")),  # neither matters alone
        (lambda r, _: -3, ("not reproduced", 0, "none")),
        (lambda r, i: 3 - 6 * i, ("partly reproduced", 0, "none")),
    ],
)
def test_each_verdict(tmp_path, shift, expected):
    readings = race(tmp_path, shift, cases=2)[1]
    row = readings.judge().loc["wins"]
    assert (row.verdict, row.holds_in, row.readings) == (*expected[:2], 8) and not row.borderline
    assert expected[2] in (None, row.decided_by)
    assert readings.grade("wins") == ("holds" if min(shift(readings.main, i) for i in (0, 1)) > 0 else row_grade(row))


def row_grade(row):
    return "holds in part" if row.verdict == "partly reproduced" else "fails"


def test_a_claim_that_needs_every_favourable_answer_is_found_outside_the_sample(tmp_path):
    names = "abcdefg"
    assert (1,) * 7 not in design([2] * 7, 24)
    row = race(tmp_path, lambda r, _: 0.5 * sum(r.values()) - 3 + 2 * all(r.values()), names)[1].judge().loc["wins"]
    assert (row.verdict, row.holds_in, row.readings) == ("depends on a guess", 1, 26)
    assert "With a: 1; b: 1" in row.ours and row.decided_by != "no single question"


def test_a_suggested_reading_is_tried_on_fresh_seeds(tmp_path):
    _, readings, experiment = race(tmp_path, lambda r, _: 6 * all(r.values()) - 3 - sum(r.values()) / 9, "abcdefg")

    def rule(r):
        return rules.beats({0: (r[0, "new"].best_f, r[0, "old"].best_f)}, "it is lower")

    readings.claim("with a lead", "", "", experiment, rule, also_try=dict.fromkeys("abcdefg", 1))
    assert readings.judge()["verdict"].tolist() == ["not reproduced", "depends on a guess"]
    for answers, complaint in ({"z": 1}, "Unknown question"), ({"a": 7}, "Unknown answer to a"):
        with pytest.raises(ValueError, match=complaint):
            readings.claim("bad", "", "", experiment, rule, also_try=answers)


def test_chance_passes_are_seldom_confirmed(tmp_path):
    races = (race(tmp_path, lambda r, _: 1e-9 * hash(tuple(r.values())) % 1e-6, "abcdef", seed=n)[1] for n in range(6))
    assert sum(readings.judge().loc["wins", "verdict"] != "not reproduced" for readings in races) <= 2


def test_verdicts_that_differ_between_seeds_are_marked(tmp_path):
    def judged(seed):
        readings = race(tmp_path, lambda r, _: 0.6 + 1e-6 * (r.a + 2 * r.b + 4 * r.c), seed=seed)[1]
        return readings.judge().loc["wins"]

    rows = [judged(seed) for seed in range(16)]
    assert len({row.verdict for row in rows}) >= 2 and sum(row.borderline for row in rows) >= 11


def test_shared_jobs_run_once_and_at_the_stated_scales(tmp_path):
    asked.clear()
    _, readings, experiment = race(tmp_path, lambda r, _: 3 - 6 * r.b)
    assert sum(asked) == 2 * 100 == sum(map(len, experiment.main.values()))
    readings.judge()
    # One baseline and two methods, then 20 trials of the condition, and the main reading afresh.
    assert sum(asked) == 2 * 100 + 3 * 30 + 20 * 2 * 30 + 2 * 90
    assert (readings.share("wins", b=0), readings.share("wins", b=1), readings.share("wins", a=1)) == (1, 0, 0.5)
    means = [(reading.b, round(mean)) for reading, mean in experiment.across(lambda r: r[0, "new"].best_f.mean())]
    assert Counter(means) == {(0, -3): 4, (1, 3): 4}


def test_fresh_seeds_are_fresh_and_left_out_of_the_committed_samples(tmp_path):
    study, readings, experiment = race(tmp_path, lambda r, _: 3 - 6 * r.b, runs=30)
    readings.judge()
    study.finish("x")
    stages = [experiment.results((0, 0, 0), stage)[0, "old"].best_f for stage in ("main", "readings", "fresh")]
    assert len(set(np.concatenate(stages))) == 30 + 30 + 90
    assert not pd.read_csv(study.results / "samples.csv")["job"].str.contains("fresh").any()


@pytest.mark.parametrize("shared", [False, True])
def test_shared_starts(tmp_path, shared):
    study = new_study(tmp_path)
    readings = Readings(study, [Question("a", "", [1, 2])])

    def jobs(reading):
        means = {"old": 0, "new": reading.a}
        return {(i, m): study.job(Normal(mean=means[m]), PROBLEM, max_generations=0) for i in (0, 1) for m in means}

    experiment = readings.experiment("race", jobs, shared_starts=shared)
    for reading, gaps in experiment.across(lambda r: r[0, "new"].best_f - r[0, "old"].best_f):
        assert np.allclose(gaps, reading.a) == shared
    assert not np.allclose(experiment.main[0, "old"].best_f, experiment.main[1, "old"].best_f)


def test_different_objectives_of_one_name_are_not_shared(tmp_path):
    study = new_study(tmp_path)
    readings = Readings(study, [Question("offset", "", [0, 50])])

    def jobs(reading):
        problem = gacore.Problem(lambda x, offset=reading.offset: x[:, 0] + offset, [(-9, 9)], vectorized=True)
        return {"only": study.job(Normal(), problem, max_generations=0)}

    assert [round(m) for _, m in readings.experiment("e", jobs).across(lambda r: r["only"].best_f.mean())] == [0, 50]


def draw(mean, runs, seed):
    return np.random.default_rng(seed).normal(mean, 1, runs)


def test_a_measurement_and_a_question_that_only_the_rule_asks(tmp_path):
    readings = Readings(new_study(tmp_path), [Question("mean", "", [0, 0.01]), Question("limit", "", [9, -9])])
    experiment = readings.experiment("e", lambda reading: {"x": partial(draw, reading.mean)})
    readings.claim("small", "", "", experiment, lambda r: rules.typical(r["x"] < r.reading.limit, "are below"))
    assert len(experiment.main["x"]) == 100 and readings.judge().loc["small", "decided_by"] == "limit"


def test_failed_controls_and_findings_are_reported_and_fail_the_check(tmp_path, monkeypatch):
    def notebook():
        study, readings, experiment = race(tmp_path / "committed", lambda r, _: 3)
        experiment.paper = {(0, "new"): controls.scripted([[2]] * 5), (0, "old"): controls.scripted([[1]] * 5)}
        readings.claim("cannot fail", "", "", experiment, lambda r: rules.cases({0: True}, "always"))
        readings.judge()
        summary = [study.finding("So.", True, 1), study.finding("Not so.", True, False)]
        assert summary[0] == "So." and summary[1].startswith("*Not borne out")
        study.finish("x", summary)
        return study

    table = pd.read_csv(notebook().results / "controls.csv", index_col="claim")
    assert table.to_numpy().tolist() == [["fails", "fails"], ["holds", "holds"]]
    monkeypatch.setattr(study_module, "ROOT", tmp_path / "committed")
    monkeypatch.setenv(study_module.CHECK_VARIABLE, str(tmp_path / "fresh"))
    with pytest.raises(AssertionError, match="(?s)^3 diff.*numbers do not pass.*wins.*null.*cannot fail.*Not so"):
        notebook()


def test_files_and_figure_keep_a_users_text_as_text(tmp_path):
    study = new_study(tmp_path)
    declared = [Question("a", "=1+1", {"$^$": 0, "<b>": 1}, fitted="half", prompted=True), Settled("x", "y", "z")]
    readings = Readings(study, declared)
    readings.show_questions()
    experiment = readings.experiment("e", lambda reading: {"x": partial(draw, reading.a)})
    readings.claim("=costs $^$", "", "", experiment, lambda r: rules.typical(r["x"] < 9, "are below"))
    readings.untestable("vague", "", "", "No measure.")
    readings.judge()
    study.claims()
    questions, claims = (pd.read_csv(study.results / f"{name}.csv") for name in ("questions", "claims"))
    why = "Fitted to half. †"
    assert questions.iloc[0].tolist() == ["a", "'=1+1", "$^$", "<b>", why]
    assert claims[["claim", "verdict"]].to_numpy().tolist() == [
        ["'=costs $^$", "reproduced"],
        ["vague", "not testable"],
    ]
    assert (study.figures / "readings.png").exists()


@pytest.mark.parametrize("sizes", [[2] * 6, [3, 2, 4, 2, 3, 5], [3, 3, 2, 3, 3, 3, 2, 2, 2, 2, 2, 2]])
def test_a_sample_is_balanced(sizes):
    main, *sample = design(sizes, 24)
    assert main == (0,) * len(sizes) and len(set(sample)) == 24
    for answers in zip(*sample, strict=True):
        assert np.ptp(np.bincount(answers)) <= 1
    for a, b in itertools.combinations(range(len(sizes)), 2):
        pairs = Counter((choice[a], choice[b]) for choice in sample)
        assert len(pairs) == sizes[a] * sizes[b] and np.ptp(list(pairs.values())) <= 2


@pytest.mark.parametrize(
    "declare, complaint",
    [
        (lambda s: Question("two words", "", [1, 2]), "cannot be named"),
        (lambda s: Question("items", "", [1, 2]), "cannot be named"),
        (lambda s: Question("a", "", [1]), "two to five"),
        (lambda s: Question("a", "", "yes"), "two to five"),
        (lambda s: Question("a", "", [1, 1]), "same answer twice"),
        (lambda s: Readings(s, []), "at least one"),
        (lambda s: Readings(s, [Question("a", "", [1, 2])] * 2), "Two questions"),
        (lambda s: Readings(s, [Question("rate", "", [1, 2])]).main.rates, "Did you mean 'rate'"),
        (lambda s: Readings(s, [Question("a", "", [1, 2])]).experiment("e", lambda r: [1]), "dict of study.job"),
    ],
)
def test_bad_declarations(tmp_path, declare, complaint):
    with pytest.raises((ValueError, TypeError, AttributeError), match=complaint):
        declare(new_study(tmp_path))


def test_the_fair_test_moves_the_optimum_tunes_both_sides_and_equals_the_budgets(tmp_path):
    case = Case("bowl", lambda x: np.abs(x[:, 0]), -100, 100, (0,))
    (optimum,) = case.off_centre().solution
    sides = {
        "centre": Normal(),
        "tuned": {"far": Normal(mean=-optimum), "near": Normal(mean=optimum), "centre": Normal()},
        "wide": Normal(mean=optimum, spread=10),
    }
    study = new_study(tmp_path)
    fair = FairTest(study, {"bowl": case}, sides, budget=7, runs=60)
    assert 20 <= abs(optimum) <= 60 and all((runs.evaluations == 7).all() for runs in fair.best().values())
    assert (fair("tuned", "wide"), fair("centre", "wide")) == ("holds (better on 1)", "fails (worse on 1)")
    assert fair.score("wide", "wide") == (0, 0)
    assert fair("centre", "wide", measure=lambda runs, _: np.abs(runs.best_x[:, 0])) == "holds (better on 1)"
    fair.show()
    assert pd.read_csv(study.results / "fair_test.csv", index_col="method").loc["tuned", "settings"] == "near"


@dataclass(frozen=True, kw_only=True)
class Listed(Normal):
    """Run i evaluates the point `points[i]`."""

    points: tuple[float, ...]

    def start(self, evaluate, rng):
        evaluate(np.array(self.points)[:, None])
        return State()


def fair_test(folder, **sides):
    case = Case("slope", lambda x: x[:, 0], 0, 100, (0,))
    return FairTest(new_study(folder), {"slope": case}, sides, budget=1, runs=len(sides["steady"].points))


def test_the_fair_test_scores_the_half_that_it_did_not_tune_on(tmp_path):
    lucky = {"lucky": Listed(points=[1] * 20 + [9] * 20), "sound": Listed(points=[2] * 40)}
    assert fair_test(tmp_path, tuned=lucky, steady=Listed(points=[5] * 40)).score("tuned", "steady") == (0, 1)


@pytest.mark.parametrize("half, score", [(6, (0, 0)), (7, (1, 0))])  # p is 1 in 924, and 1 in 3432
def test_the_fair_test_is_at_the_strict_level(tmp_path, half, score):
    low, high = (Listed(points=start + np.arange(2 * half)) for start in (0, 50))
    fair = fair_test(tmp_path, low=low, steady=high)
    assert fair.score("low", "steady") == score and fair.score("steady", "low") == score[::-1]


@pytest.mark.parametrize("failing, verdict", [(2, "reproduced"), (3, "depends on a guess")])
def test_reproduced_needs_three_quarters_of_the_readings(tmp_path, failing, verdict):
    readings = race(tmp_path, lambda r, _: 3 - 6 * (4 * r.a + 2 * r.b + r.c >= 8 - failing))[1]
    assert readings.judge()["verdict"].item() == verdict


@pytest.mark.parametrize("size, verdict", [(6, "not reproduced"), (7, "depends on a guess")])
def test_fresh_seeds_must_confirm_at_the_strict_level(tmp_path, size, verdict):
    readings = Readings(new_study(tmp_path), [Question("a", "", [0, 1])])
    experiment = readings.experiment("e", lambda reading: {"x": partial(draw, reading.a)})
    values = np.arange(size)
    readings.claim(
        "lower", "", "", experiment, lambda r: rules.beats({0: (values + 99 * (1 - r.reading.a), values + 50)}, "")
    )
    assert readings.judge()["verdict"].item() == verdict


def test_the_fair_test_names_each_of_several_rivals_and_ends_a_run_at_half_the_floor(tmp_path):
    sides = {name: Listed(points=[point] * 20) for name, point in [("a", 0.4), ("b", 0.6), ("c", 9)]}
    fair = FairTest(
        new_study(tmp_path), {"f": Case("f", lambda x: -x[:, 0], 0, 100, (0,), True)}, sides, 1, 20, floor=1
    )
    assert fair("a", "b", "c") == "against b, fails (level on 1); against c, holds (better on 1)"
    assert [runs.reached.all() for runs in fair.best().values()] == [True, False, False]
    fair.show()
    assert pd.read_csv(tmp_path / "data/results/x/fair_test.csv")["median"].tolist() == [1, 1, 9]


def test_a_claims_row_names_the_confirmed_reading_and_how_far_it_held(tmp_path):
    readings, values = Readings(new_study(tmp_path), [Question("a", "", [0, 1])]), np.arange(7)
    experiment = readings.experiment("e", lambda reading: {"x": partial(draw, reading.a)})

    def rule(r):
        low = values + 99 * (1 - r.reading.a)
        return rules.beats({"clear": (low, values + 50), "slight": (low[:4], values + 50)}, "")

    readings.claim("lower", "", "", experiment, rule)
    row = readings.judge().loc["lower"]
    assert (
        row.ours
        == "0 of 2 cases. With a: 1 — 2 of 2 cases; at the stricter level for fresh seeds it holds only in part"
    )
    assert (row.verdict, row.holds_in, row.decided_by) == ("partly reproduced", 0, "none")


@pytest.mark.parametrize("limit, values", [("target", [-99, 99]), ("seed", [1, 2]), ("max_generations", [1, 2])])
def test_jobs_that_differ_only_in_a_limit_are_not_shared(tmp_path, limit, values):
    study = new_study(tmp_path)
    readings = Readings(study, [Question("a", "", [0, *values])])

    def jobs(reading):
        return {"only": study.job(Normal(), PROBLEM, **{"max_generations": 3, limit: reading.a})}

    _, (_, first), (_, second) = readings.experiment("e", jobs).across(lambda r: r["only"].settings[limit])
    assert first != second and (limit == "seed" or [first, second] == values)
