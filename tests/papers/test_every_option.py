"""Every option of every method, and of the notebooks' versions, changes the runs or is warned of."""

import dataclasses
import functools
import inspect
import re
import sys
import typing
import warnings

import numpy as np
import pytest

import gacore
from gacore.engine.idle import idle_options, switched
from gacore.engine.own_code import PAPERS
from gacore.papers import acceleration, chaos, good_point_set, trust_region
from gacore.papers.questions import labels_of


def versions(paper, reading):
    found = paper.algorithms(reading)
    if paper is trust_region:
        found |= {
            name: dataclasses.replace(one, origin=(0, 0)) for name, one in paper.variants.searches(reading).items()
        }
    if paper is good_point_set:
        found |= paper.variants.without_parts(reading, "Instance 1")
    return found


METHODS = {name: kind() for name, kind in gacore.METHODS.items() if kind.__module__.startswith("gacore.")}
for name in PAPERS:
    paper = getattr(gacore.papers, name)
    for reading in ("printed", "closest"):
        for label, one in versions(paper, paper.reading(reading)).items():
            if one not in METHODS.values():
                METHODS[f"{name}, {reading}, {label}"] = one

# Values that are far enough from the usual ones to show in a short run.
OTHERS = {
    "initial": ["ones", "uniform", good_point_set.GoodPoints()],
    "improve": [chaos.ChaoticSearch()],
    "sign": [1, -1],
}
OTHERS |= {
    "descent_length": [0],
    "origin": [(1, 2)],
    "tolerance": [0.9, 1e3],
    "min_radius": [0.09],
    "max_radius": [1e-3],
}
OTHERS |= {"expand_ratio": [1e-3, 1e3], "accept_ratio": [50], "growth": [4], "least_factor": [0.99], "elite_size": [1]}


def other_values(method, name):
    value, hint = getattr(method, name), typing.get_type_hints(type(method))[name]
    if name in OTHERS:
        values = OTHERS[name]
    elif typing.get_origin(hint) is typing.Literal:
        values = typing.get_args(hint)
    elif bool in (hint, *typing.get_args(hint)):
        values = [not value]
    elif int in (hint, *typing.get_args(hint)):
        values = [(value or 6) // 2, (value or 6) + 1]
    else:
        values = [(value or 0.6) / 3, (value or 0.1) * 1.5]
    for other in values:
        try:
            if other != value:
                yield dataclasses.replace(method, **{name: other})
        except ValueError:  # out of range
            continue


def bumpy(x):
    a, b = x.T - 1.234
    return 30 * (b - a * a) ** 2 + a * a + 9 * np.sin(3 * a) ** 2 - 5


def points_of(method, limits):
    seen = []
    problem = gacore.Problem(lambda x: seen.append(x.tobytes()) or bumpy(x), [(-5, 5)] * 2, vectorized=True)
    gacore.run(method, problem, workers=1, **limits)
    return b"".join(seen)


def effect(method, *others):
    """Whether the runs of any other differ. A longer trial follows a short one only if that shows nothing."""
    trials = [{"max_generations": 3}, {"max_generations": 60, "runs": 8, "block_size": 8}, {"max_evals": 60_000}]
    trials.append({"max_generations": 1000, "runs": 8})  # `stop` shows only once a box has collapsed
    return any(usual_points(method, **limits) != points_of(one, limits) for limits in trials for one in others)


@functools.lru_cache(maxsize=4)
def usual_points(method, **limits):
    return points_of(method, limits)


@pytest.mark.parametrize("label", METHODS)
def test_an_option_changes_the_runs_or_is_warned_of(label):
    lost = []
    for name in (field.name for field in dataclasses.fields(METHODS[label]) if field.name != "generations"):
        method = METHODS[label]
        if name == "expand" and name not in idle_options(method):  # at the paper's ratio, the radius seldom grows
            method = dataclasses.replace(method, expand_ratio=0.5)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            others = list(other_values(method, name))
            if name in idle_options(method) or said:
                changed = others[0]
                limits = {"max_generations": 12, "runs": 2, "block_size": 2}
                assert points_of(method, limits) == points_of(changed, limits), f"{name} is not idle"
            elif effect(method, *others):
                continue
        if not any(name in str(one.message) and "no effect" in str(one.message) for one in said):
            lost.append(name)
    assert lost == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PAPERS)
def test_no_reading_sets_an_option_in_vain(name):
    paper, problem = getattr(gacore.papers, name), chaos.CASES["Sphere"].problem
    for base in ("printed", "closest"):
        for question in (one for one in paper.QUESTIONS if not one.settled):
            for answer in question.answers:
                reading = paper.reading(base, **labels_of(paper.reading(base)) | {question.name: answer})
                assert all(gacore.Job(one, problem) for one in versions(paper, reading).values())


@pytest.mark.parametrize(
    "method, complaint",
    [
        (
            gacore.METHODS["chaos-aga"](mutation_rate=0.5),
            "ChaosAGA's `mutation_rate` has no effect unless adaptive=False",
        ),
        (type("Mine", (gacore.METHODS["icmga"],), {"__module__": "x", "period": 9})(fixed_rate=0.1), "Mine's `period`"),
        (gacore.METHODS["sga"](improve=chaos.ChaoticSearch(last_neighbourhood=0.1)), 'search="neighbourhood"'),
        (gacore.METHODS["sga"](generations=7), "`generations` has no effect"),
        (gacore.METHODS["hybrid"](offspring=0, growth=3), "`growth`"),
        (gacore.METHODS["aga"](elitism=False, elite_size=3), "`elite_size`"),
    ],
)
def test_the_warning_names_what_to_set(method, complaint):
    with pytest.warns(UserWarning, match=complaint):
        gacore.Job(method, chaos.CASES["Sphere"].problem, max_evals=100)


@pytest.mark.filterwarnings("error")
def test_an_option_that_the_readers_code_uses_is_not_idle():
    class Mine(gacore.METHODS["chaos-aga"]):
        def rate(self, state, evaluate):
            return self.mutation_rate

    assert effect(Mine(), Mine(mutation_rate=0.5))
    assert switched(gacore.METHODS["mtr-ga"](memory=0.1, mutation_rate=0.1), searches=0).memory == 0.5
    assert gacore.Job(gacore.METHODS["sga"](generations=7), chaos.CASES["Sphere"].problem).max_generations == 7


@pytest.mark.parametrize("label", METHODS)
def test_help_shows_every_option_with_its_default(label):
    kind = type(METHODS[label])
    shown = dict(re.findall(r"`(\w+)`\s+\((.*?)\)", inspect.getdoc(kind)))
    assert {name: eval(text) for name, text in shown.items()} == vars(kind())


@pytest.mark.parametrize(
    "paper, label",
    [
        (good_point_set, "IMPGA-GPS"),
        (chaos, "chaos AGA"),
        (trust_region, "MTR-GA"),
        (gacore.papers.cycle_mutation, "ICMGA"),
        (acceleration, "new"),
    ],
)
def test_a_papers_table_names_the_code_that_its_notebook_runs(paper, label):
    called, method = set(), paper.algorithms(paper.reading("closest"))[label]
    listed = set(re.findall(r"`([\w.]+)`", "".join(re.findall(r"(?m)^    .*", paper.__doc__))))
    sys.setprofile(lambda frame, *_: called.update([frame.f_code.co_qualname, *frame.f_code.co_names]))
    try:
        points_of(method, {"max_generations": 12})
    finally:
        sys.setprofile(None)
    assert len(listed) >= 10 and listed <= called  # compiled functions are seen only in their callers
