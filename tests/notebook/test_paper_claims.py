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

# For each claim in turn: the method, its rivals, the measure, and the same in the stricter test where that differs.
SIDES = {
    "good_point_set": [
        ("IMPGA-GPS", "BGA", "final_error"),
        ("IMPGA-GPS", "BGA", "trapped"),
        ("IMPGA-GPS", "BGA", "generations_needed", "IMPGA-GPS", "BGA", "evaluations_needed"),
        ("nothing", "space compression", "final_error", "IMPGA-GPS", "no shrinking", "final_error"),
        ("good", "random", "discrepancy"),
    ],
    "chaos": [
        ("chaos AGA", "simple GA", "final_error"),
        ("chaos AGA", "simple GA", "early_error"),
        ("chaos AGA", "simple GA", "trapped"),
        ("chaos AGA", "fixed rates", "final_error"),
        ("chaos AGA", "random search", "final_error"),
    ],
    "trust_region": [
        ("MTR", "TR", "missed", "MTR", "TR", "evaluations"),
        ("MTR", "no memory", "missed", "MTR", "no memory", "evaluations"),
        ("MTR-GA", "plain GA", "final_error"),
    ],
    "cycle_mutation": [
        ("ICMGA", ["SIA", "AGA"], "missed"),
        ("ICMGA", ["SIA", "AGA"], "evaluations"),
        ("ICMGA", "CMGA", "missed"),
        ("ICMGA", ["ones", "zeros", "alternating"], "missed"),
        ("ICMGA", "ICMGA", "power_law_misfit"),
    ],
    "acceleration": [
        ("new", "traditional", "evaluations_needed"),
        ("new", "traditional", "error_after_ten_generations"),
        ("new", "traditional", "scatter"),
        ("new", "traditional", "trapped"),
        ("new", "no crossover or mutation", "final_error"),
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

    def note(text, source, claim, stricter=None):
        found.append([one for one in (claim, stricter) if one])
        return judge(text, source, claim, stricter)

    notebook.study.claim = note
    sections = notebook.sections()
    notebook.run(sections["The stricter test"] + sections["The claims"])
    return notebook, found


@pytest.mark.parametrize("name", SIDES)
def test_each_claim_has_its_sides_and_turns_when_they_are_swapped(name, tmp_path, monkeypatch):
    notebook, claims = claims_of(name, tmp_path, monkeypatch)
    reading = notebook.study.reading
    for pair, expected in zip(claims, SIDES[name], strict=True):
        for claim, sides in zip(pair, [expected[:3], expected[-3:]], strict=False):
            assert (claim.method, claim.rivals, claim.measure.__name__) == sides
            rivals = [claim.rivals] if isinstance(claim.rivals, str) else claim.rivals
            if claim.rival_measure:
                swapped = replace(claim, measure=claim.rival_measure, rival_measure=claim.measure)
                words = [swapped.judge(reading, 1).word, claim.judge(reading, 1).word]
            elif claim.method == "good":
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
    sections = notebook.sections()
    notebook.run(
        [*sections["Table 1: final values"][:1], *sections["The stricter test"][:1], sections["The claims"][0]]
    )
    table = pd.read_csv(notebook.study.results / "table1.csv", index_col=["method", "function"])
    assert (table.loc[hobbled, "evaluations"] == 100).all()
    assert pd.read_csv(notebook.study.results / "claims.csv")["closest"].tolist() == [word]
    judged = notebook.names["lower"]["closest"].hardest["Sphere"]
    assert np.median(judged.ours[:20]) == pytest.approx(table.loc[("chaos AGA", "Sphere"), "median"])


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
        return (notebook.study.results / f"{table}.csv").read_text()

    assert saved("usual", {}) == saved("again", {}) != saved("changed", answer)


def test_the_two_searches_of_table_1_start_from_the_same_points(tmp_path, monkeypatch):
    notebook = Notebook("trust_region", tmp_path, monkeypatch)
    results = notebook.names["alone"](notebook.study.reading, "TR", "MTR")
    first = {key: result.curve(1)[:, 0].tolist() for key, result in results.items()}
    assert first["(0,0)", "TR"] == first["(0,0)", "MTR"] != first["(1,1)", "MTR"]
