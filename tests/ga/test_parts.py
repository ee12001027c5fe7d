"""One paper's start or local search in another's GA."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import gacore
from gacore.engine.loop import steps
from gacore.ga.joints import GeneticAlgorithm
from gacore.papers.acceleration import CoordinateSearch
from gacore.papers.chaos import ChaoticSearch
from gacore.papers.good_point_set import GoodPoints
from gacore.papers.trust_region import TrustRegionSearch

GAS = {name: kind for name, kind in gacore.METHODS.items() if issubclass(kind, GeneticAlgorithm)}
SEARCHES = [CoordinateSearch(individuals=2), TrustRegionSearch(), ChaoticSearch(search="neighbourhood")]
BOUNDS = [(-5, 5), (0, 20), (1, 2)]


def bowl(x):
    return ((x - 1.234) ** 2).sum(axis=-1)


PROBLEM = gacore.Problem(bowl, BOUNDS, vectorized=True)


def watched():
    seen = []
    return gacore.Problem(lambda x: seen.append(x.copy()) or bowl(x), BOUNDS, vectorized=True), seen


def to_the_optimum(state, evaluate, rng, place=1.234):
    state.x[:, 0] = place
    state.cost[:, 0] = evaluate(state.x[:, 0])


@pytest.mark.parametrize("name", GAS)
def test_good_points_are_the_first_population(name):
    problem, seen = watched()
    gacore.run(GAS[name](initial=GoodPoints()), problem, max_generations=0, workers=1)
    steps_of = 2 * np.cos(2 * np.pi * np.arange(1, 4) / 11)  # 11 is the first prime from 2 * 3 + 3 on
    fractions = np.outer(np.arange(1, len(seen[0]) + 1), steps_of) % 1
    assert seen[0] == pytest.approx([-5, 0, 1] + fractions * [10, 20, 1], abs=1e-4)


@pytest.mark.parametrize("search", SEARCHES, ids=lambda part: type(part).__name__)
@pytest.mark.parametrize("name", GAS)
def test_a_search_is_counted_keeps_the_budget_and_leaves_true_costs(name, search):
    (problem, seen), ga = watched(), GAS[name](improve=search)
    job = gacore.Job(ga, problem, runs=3, block_size=3, max_evals=3001, target=1e-9)
    for state, evaluate in steps(job):
        x, cost = ga._population(state, evaluate)
        assert cost[np.isfinite(cost)] == pytest.approx(bowl(x)[np.isfinite(cost)], abs=1e-12)
    points = np.concatenate(seen)
    assert len(points) == evaluate.evaluations.sum() and (evaluate.reached | (evaluate.evaluations == 3001)).all()
    assert (evaluate.evaluations <= 3001).all() and ((evaluate.lower <= points) & (points <= evaluate.upper)).all()


@pytest.mark.parametrize("search", SEARCHES, ids=lambda part: type(part).__name__)
@pytest.mark.parametrize("name", ["sga", "real-ga"])
def test_a_search_helps_a_plain_ga_on_a_bowl(name, search):
    plain, helped = (
        gacore.run(GAS[name](improve=part), PROBLEM, runs=200, max_evals=5000, workers=1) for part in (None, search)
    )
    assert stats.mannwhitneyu(helped.best_f, plain.best_f, alternative="less").pvalue < 0.01


@pytest.mark.parametrize("name", GAS)
def test_what_a_part_finds_enters_the_population(name):
    ga = GAS[name](improve=to_the_optimum)
    *_, (state, evaluate) = steps(gacore.Job(ga, PROBLEM, runs=2, block_size=2, max_generations=1))
    assert ga._population(state, evaluate)[1][:, 0].max() < 1e-9
    assert not hasattr(state, "elite_cost") or state.elite_cost[:, 0].max() < 1e-9


@pytest.mark.parametrize("name", ["sga", "impga-gps"])
def test_a_point_that_is_worse_once_rounded_is_not_kept(name):
    def to_the_middle(state, evaluate, rng):
        before.append(state.cost.copy())
        state.x[:] = 0.4  # the optimum, but the nearest string stands for 1/3, where the function is high
        state.cost[:] = evaluate(state.x)

    before, problem = [], gacore.Problem(lambda x: np.where(abs(x[0] - 0.33) < 0.02, 9, abs(x[0] - 0.4)), [(0, 1)])
    *_, (state, _) = steps(gacore.Job(GAS[name](bits=2, improve=to_the_middle), problem, max_generations=1))
    assert np.array_equal(state.cost.ravel(), before[0].ravel()) and state.cost.min() < 1


def test_a_papers_method_is_its_plain_ga_with_its_own_part():
    def history(ga):
        return gacore.run(ga, PROBLEM, runs=3, max_generations=1, workers=1).history.tolist()

    assert history(GAS["impga-gps"]()) == history(GAS["impga-gps"](layout="random", initial=GoodPoints()))
    own = GAS["accelerated-ga"](centred_grid=False, population_size=4)
    lent = GAS["accelerated-ga"](centred_grid=False, population_size=4, acceleration=False, improve=CoordinateSearch())
    assert history(own)[-1][-1] == pytest.approx(history(lent)[-1][-1], abs=1e-12)


@pytest.mark.parametrize(
    "name, part, core",
    [
        ("impga-gps", GoodPoints, "fractions"),
        ("accelerated-ga", CoordinateSearch, "sweep"),
        ("mtr-ga", TrustRegionSearch, "near_runners_up"),
        ("chaos-aga", ChaoticSearch, "around_best"),
    ],
)
def test_a_part_has_one_implementation(name, part, core, monkeypatch):
    monkeypatch.setattr(part, core, lambda *_: 1 / 0)
    for ga in (GAS[name](), GAS["sga"](**{part.role: part()})):
        with pytest.raises(ZeroDivisionError):
            gacore.run(ga, PROBLEM, max_generations=1, workers=1)


def test_a_part_keeps_its_own_arrays_as_runs_leave_the_batch():
    def counting(state, evaluate, rng):
        state.calls = getattr(state, "calls", np.zeros(evaluate.runs)) + 1
        assert (state.calls == evaluate.generation).all() and len(state.calls) == evaluate.runs

    runs = gacore.run(GAS["sga"](improve=counting), PROBLEM, runs=20, max_generations=60, target=0.1, workers=1)
    assert len(set(runs.generations)) > 2


@pytest.mark.parametrize(
    "options, complaint",
    [
        ({"improve": CoordinateSearch}, r"Write improve=CoordinateSearch\(\)"),
        ({"initial": CoordinateSearch()}, "is a part for `improve`, not for `initial`"),
        ({"improve": lambda x: x}, r"called with \(state, evaluate, rng\)"),
        ({"improve": "coordinate"}, "must be a part"),
        ({"initial": "good"}, "Valid: uniform"),
        ({"initial": lambda size, evaluate, rng: np.ones((size, 3))}, r"shape \(runs, size, variables\)"),
        ({"initial": lambda size, evaluate, rng: np.zeros((1, size, 3))}, "initial gave a point outside the box"),
        ({"improve": lambda state, evaluate, rng: state.x}, "in place"),
        ({"improve": partial(to_the_optimum, place=9)}, "improve gave a point outside the box"),
    ],
)
@pytest.mark.parametrize("name", ["sga", "real-ga", "impga-gps"])
@pytest.mark.filterwarnings("ignore:A point outside the box")
def test_a_mistake_is_named(name, options, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        gacore.run(GAS[name](**options), PROBLEM, max_generations=1, workers=1)


def test_a_parts_settings_are_saved_and_guard_a_checkpoint(tmp_path):
    def run(part):
        return gacore.run(
            GAS["icmga"](improve=part), PROBLEM, runs=2, max_evals=500, workers=1, checkpoint=tmp_path / "c"
        )

    first = run(CoordinateSearch(bits=12))
    first.save(tmp_path / "runs.npz")
    saved = gacore.Runs.load(tmp_path / "runs.npz").settings["options"]["improve"]
    assert saved == {"part": "CoordinateSearch", "individuals": None, "bits": 12, "step_divisor": 10, "reverse": True}
    assert run(CoordinateSearch(bits=12)).history.tolist() == first.history.tolist()
    for other in (CoordinateSearch(bits=13), None):
        with pytest.raises(ValueError, match="different settings: options"):
            run(other)


@pytest.mark.processes
def test_workers_give_the_same_runs():
    class Small(GAS["icmga"]):
        population_size = 10
        initial = GoodPoints()

    for part in [*SEARCHES, partial(to_the_optimum, place=1.5)]:
        one, two = (gacore.run(Small(improve=part), PROBLEM, runs=4, max_evals=600, workers=n) for n in (1, 2))
        assert one.history.tolist() == two.history.tolist()
