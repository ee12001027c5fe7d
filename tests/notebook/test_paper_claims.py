"""A notebook's claims set the right sides against each other, in the right direction, on the runs that it shows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from notebooks_in_process import Notebook

import gacore
from gacore.engine.state import State
from gacore.notebook.race import Race

pytestmark = pytest.mark.processes

ICMGA, REPAIRED = "ICMGA, adjusted to match", "repaired (tournaments of 2, 3, 4, 8)"
# For each claim in turn: the method, its rivals, the measure, and the two sides in the stricter test.
SIDES = {
    "good_point_set": [
        ("IMPGA-GPS", "BGA", "final_error", "adjusted to match", "The basic GA, with 21 bits"),
        ("IMPGA-GPS", "BGA", "trapped", "adjusted to match", "The basic GA, with 21 bits"),
        ("IMPGA-GPS", "BGA", "time_to_converge", "adjusted to match", "The basic GA, with 21 bits"),
        ("good", "random", "discrepancy"),
    ],
    "chaos": [
        ("chaos AGA", "simple GA", "final_error", "adjusted to match", "The simple GA (0.01 to 0.1)"),
        ("chaos AGA", "simple GA", "early_error", "adjusted to match", "The simple GA (0.01 to 0.1)"),
        ("chaos AGA", "simple GA", "trapped", "adjusted to match", "The simple GA (0.01 to 0.1)"),
        ("chaos AGA", "fixed rates", "final_error", "adjusted to match", "with fixed rates (0.02, 0.04, 0.08)"),
        ("chaos AGA", "random search", "final_error", "adjusted to match", "with random numbers for chaos"),
    ],
    "trust_region": [
        ("MTR", "TR", "missed", "MTR", "TR"),
        ("MTR", "no memory", "missed", "MTR", "no memory"),
        ("MTR-GA", "plain GA", "final_error", "MTR-GA, the same in both versions", "without its local search"),
    ],
    "cycle_mutation": [
        ("ICMGA", ["SIA", "AGA"], "missed", ICMGA, ["SIA (0.1, 0.25, 0.4)", "AGA (low, middle, high)"]),
        ("ICMGA", ["SIA", "AGA"], "evaluations", ICMGA, ["SIA (0.1, 0.25, 0.4)", "AGA (low, middle, high)"]),
        ("CMGA", "SGA", "missed", "with roulette, which is CMGA", "SGA, repaired"),
        ("ICMGA", "CMGA", "missed", ICMGA, "with roulette, which is CMGA"),
        ("ICMGA", ["ones", "zeros", "alternating"], "missed"),
    ],
    "acceleration": [
        ("new", "traditional", "evaluations_needed", "The new GA", REPAIRED),
        ("new", "traditional", "error_after_ten_generations"),
        ("new", "traditional", "scatter", "The new GA", REPAIRED),
        ("new", "traditional", "trapped", "The new GA", REPAIRED),
        ("new", "no crossover or mutation", "final_error", "The new GA", "without crossover and mutation"),
    ],
}


@dataclass(frozen=True, kw_only=True)
class OnePoint(gacore.Algorithm):
    """Evaluates the `solution` or, without one, a random point, and stops."""

    solution: tuple[float, ...] | None = None

    def start(self, evaluate, rng):
        x = rng.uniform(evaluate.lower, evaluate.upper, (evaluate.runs, evaluate.dim))
        evaluate(x if self.solution is None else np.tile(self.solution, (evaluate.runs, 1)))
        return State(converged=np.ones(evaluate.runs, bool))


def rigged(claim, reading, winners):
    """The claim on a race in which the `winners` start at the optimum, and the others guess once."""
    jobs = {}
    for key, job in claim.race.jobs(reading).items():
        solution = claim.race.cases[job.problem.name].solution if key[-1] in winners else None
        jobs[key] = replace(job, algorithm=OnePoint(solution=solution), runs=40, max_generations=1)
    return replace(claim, race=Race(claim.race.study, "rigged", lambda _: jobs, claim.race.cases))


def claims_of(name, folder, monkeypatch):
    notebook, found = Notebook(name, folder, monkeypatch), []
    judge = notebook.study.claim

    def note(text, source, claim, stricter=None, *more):
        found.append([one for one in (claim, stricter) if one])
        return judge(text, source, claim, stricter, *more)

    notebook.study.claim = note
    notebook.run(notebook.claims())
    return notebook, found


@pytest.mark.parametrize("name", SIDES)
def test_each_claim_has_its_sides_and_turns_when_they_are_swapped(name, tmp_path, monkeypatch):
    notebook, claims = claims_of(name, tmp_path, monkeypatch)
    reading = notebook.study.reading
    for pair, expected in zip(claims, SIDES[name], strict=True):
        for claim, sides in zip(pair, [expected[:3], (*expected[3:5], expected[2])], strict=False):
            assert (claim.method, claim.rivals, claim.measure.__name__) == sides
            rivals = [claim.rivals] if isinstance(claim.rivals, str) else claim.rivals
            rivals = [name for label in rivals for name in claim.race.entrants(label)]
            claim = replace(claim, rivals=rivals)
            if claim.method == "good":
                words = [one.judge(reading).word for one in (claim, replace(claim, method="random", rivals="good"))]
            else:
                winners = [claim.method, *rivals] if claim.alike else [claim.method]
                words = [rigged(claim, reading, side).judge(reading, 1).word for side in (winners, rivals)]
            assert words == ["yes", "no"], sides
        assert [claim.race.label.startswith("stricter") for claim in pair] == [False, True][: len(pair)]


@pytest.mark.parametrize("hobbled, word", [("simple GA", "yes"), ("chaos AGA", "no")])
def test_an_edit_of_the_race_reaches_the_table_and_the_claim(hobbled, word, tmp_path, monkeypatch):
    notebook = Notebook("chaos", tmp_path, monkeypatch, runs=20, generations=30, reading="textbook_signs")
    (source,) = (cell.source for cell in notebook.tagged("setup") if "def race(" in cell.source)
    exec(source.replace("=generations)", f"=0 if name == {hobbled!r} else generations)"), notebook.names)
    notebook.run(notebook.sections()["Table 1: final values"][:1] + notebook.claims())
    table = pd.read_csv(notebook.study.results / "table1.csv", index_col=["method", "function"])
    assert (table.loc[hobbled, "evaluations"] == 100).all()
    assert pd.read_csv(notebook.study.results / "claims.csv")["closest"][0] == word
    judged = notebook.names["lower"]["closest"].hardest["Sphere"]
    assert np.median(judged.ours[:20]) == pytest.approx(table.loc[("chaos AGA", "Sphere"), "median"])


def test_a_sentence_that_an_edit_of_the_race_makes_false_is_struck_out(tmp_path, monkeypatch):
    def doubts(times):
        notebook = Notebook("acceleration", tmp_path / str(times), monkeypatch)
        notebook.study.is_papers_scale = True
        (source,) = (cell.source for cell in notebook.tagged("setup") if "def race(" in cell.source)
        exec(source.replace(".max())", f".max() * ({times} if name == 'traditional' else 1))"), notebook.names)
        notebook.run(notebook.sections()["What a generation costs"])
        return " ".join(notebook.study.doubts)

    assert "more evaluations than its rival" in doubts(10)
    assert "more evaluations than its rival" not in doubts(1)


@pytest.mark.filterwarnings("ignore:.*has no option")
def test_a_swap_of_the_two_sides_in_the_race_reaches_the_stricter_test(tmp_path, monkeypatch):
    notebook = Notebook("acceleration", tmp_path, monkeypatch, runs=20, functions=["f1"], budget=3000)
    race, words = notebook.names["race"], []
    usual, other = race.jobs, {"new": "traditional", "traditional": "new"}
    for jobs in (usual, lambda reading: {(f, other.get(name, name)): job for (f, name), job in usual(reading).items()}):
        race.jobs = jobs
        notebook.run(notebook.claims())
        words.append(pd.read_csv(notebook.study.results / "claims.csv")["stricter"][0])
    assert words == ["yes", "no"]


@pytest.mark.parametrize(
    "name, method, rival, row",
    [
        ("good_point_set", "IMPGA-GPS", "BGA", "adjusted to match"),
        ("chaos", "chaos AGA", "simple GA", "adjusted to match"),
        ("cycle_mutation", "ICMGA", "SIA", ICMGA),
    ],
)
def test_after_a_swap_the_parts_are_the_rivals_and_a_missing_one_is_named(
    name, method, rival, row, tmp_path, monkeypatch
):
    notebook = Notebook(name, tmp_path, monkeypatch)
    race, other = notebook.names["race"], {method: rival, rival: method}
    usual = race.jobs
    race.jobs = lambda reading: {(f, other.get(side, side)): job for (f, side), job in usual(reading).items()}
    with pytest.warns(UserWarning, match="has no option"):
        notebook.run(notebook.claims())
    parts = notebook.names["parts"]
    f = next(iter(parts.cases))
    assert type(parts.jobs(None)[f, row].algorithm) is type(usual(notebook.study.reading)[f, rival].algorithm)


@pytest.mark.parametrize(
    "name, section, answer, table",
    [
        ("chaos", "Table 1", {"statistic": "best"}, "table1"),
        ("good_point_set", "Table 2", {"shrink_every": "3"}, "table2"),
        ("trust_region", "Table 1", {"table1_function": "f3"}, "table1"),
        ("trust_region", "Table 1", {"table1_trials": 100}, "table1"),
        ("trust_region", "The method", {"penalty_weight": 100}, "penalty"),
        ("cycle_mutation", "Table 2", {"elitist_parent": "top-ten"}, "table2"),
    ],
)
def test_an_answer_that_touches_no_method_changes_its_table(name, section, answer, table, tmp_path, monkeypatch):
    def saved(folder, answers):
        notebook = Notebook(name, tmp_path / folder, monkeypatch, answers=answers)
        notebook.run(next(cells for title, cells in notebook.sections().items() if title.startswith(section)))
        values = pd.read_csv(notebook.study.results / f"{table}.csv")
        return values.loc[:, ~values.columns.str.contains("seconds")].to_csv()

    assert saved("usual", {}) == saved("again", {}) != saved("changed", answer)


def test_the_two_searches_of_table_1_start_from_the_same_points(tmp_path, monkeypatch):
    notebook = Notebook("trust_region", tmp_path, monkeypatch)
    results = notebook.names["alone"](notebook.study.reading, "TR", "MTR")
    first = {key: result.curve(1)[:, 0].tolist() for key, result in results.items()}
    assert first["(0,0)", "TR"] == first["(0,0)", "MTR"] != first["(1,1)", "MTR"]
