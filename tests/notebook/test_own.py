"""A reader's own functions and methods are checked, and run under the paper's limits."""

from functools import partial

import numpy as np
import pytest

import gacore
from gacore import Case
from gacore.notebook.claims import Claim
from gacore.notebook.own import Globals
from gacore.notebook.race import Race
from gacore.notebook.replication import PaperStudy
from gacore.papers import chaos


def bowl(x):
    return (x**2).sum(axis=1)


@pytest.fixture
def study(tmp_path):
    given = {"seed": 0, "runs": 3, "workers": 1, "output_dir": tmp_path, "checkpoint": None}
    given |= {"reading": "closest", "answers": {}, "sample": 0, "reading_runs": None}
    return lambda **more: PaperStudy("mine", given | more, chaos)


def race(study):
    jobs = {("f", "GA"): study.job("real-ga", chaos.CASES["Sphere"].problem, max_generations=4)}
    return Race(study, "race", lambda _: jobs, chaos.CASES)(study.reading)


@pytest.mark.parametrize(
    "own, complaint",
    [
        ({"own_cases": [bowl]}, "list of gacore.Case"),
        ({"own_cases": [Case("Sphere", bowl, -1, 1, (0,))]}, "name of its own"),
        ({"own_cases": [Case("a", bowl, -1, 1, (2,))]}, "solution of 'a'"),
        ({"own_cases": [Case("a", lambda x: x[0] + x[1], -1, 1, (0, 0))]}, "'a' must take a point per row"),
        ({"own_cases": [Case("a", bowl, [-1, 2], 3, (0, 0))]}, "solution of 'a'"),
        ({"own_cases": [Case("a", bowl, [-1], 1, best=0)]}, "moves the optimum, so 'a' needs its best point"),
        ({"own_methods": ["sga"]}, "must be a dict"),
        ({"own_methods": {"a": "sgb"}}, "Did you mean 'sga'"),
        ({"own_methods": {"GA": "sga"}}, "named 'GA' already"),
    ],
)
def test_a_mistake_is_named(study, own, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        race(study(**own))


def test_a_method_without_generations_gets_the_papers_evaluations(study):
    results = race(study(own_methods={"hybrid": "hybrid", "small": "sga"}))
    assert [runs.evaluations[0] for runs in results.values()] == [500, 500, 250]
    hybrid = results["f", "hybrid"]
    assert (hybrid.generations == 4).all() and np.array_equal(
        hybrid.curve([0, 2], "generation"), hybrid.curve([100, 300])
    )


def test_a_renamed_copy_still_finds_its_papers_tables(study):
    assert len(study().published("table1", "function", "algorithm")) == 8


def test_a_claim_takes_each_case_from_the_key_of_its_job(study):
    mine, seen = study(), []
    cases = {key: Case("same name", lambda x, key=key: bowl(x) + len(key), -1, 1, (0,)) for key in ("a", "bb")}
    jobs = {(f, m): mine.job(m, cases[f].problem, max_evals=100) for f in cases for m in ("sga", "pso")}

    def error(result, case):
        seen.extend(case.error(result.best_f))
        return result.best_f

    Claim(Race(mine, "race", lambda _: jobs, cases), "sga", "pso", error).judge(most_runs=3)
    assert len(seen) == 12 and 0 <= min(seen) <= max(seen) < 0.5


@pytest.mark.parametrize(
    "method",
    [
        "SGA(improve=nudge)",
        "SGA(initial=lambda size, evaluate, rng: step)",
        "SGA(improve=partial(lambda *arguments, parts: None, parts=[nudge]))",
        "SGA(improve=Part())",
        "SGA(improve=Part().__call__)",
        "SGA(improve=(lambda inner: lambda *arguments: inner(*arguments))(nudge))",
        "Child()",
    ],
)
def test_a_later_cell_that_changes_what_the_readers_code_uses_is_noticed(method):
    names = {"__name__": "__main__", "SGA": gacore.METHODS["sga"], "partial": partial, "step": 0.1}
    code = """
def nudge(state, evaluate, rng): return step
class Part:
    def __call__(self, *arguments): return nudge(*arguments)
class Parent(SGA):
    rate = staticmethod(lambda state, evaluate: step)
class Child(Parent): pass
"""
    exec(code, names)
    guard = Globals(names, [eval(method, names)])
    guard.require_unchanged()
    names["step"] = 9
    with pytest.raises(ValueError, match="uses `step`"):
        guard.require_unchanged()
