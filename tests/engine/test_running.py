"""The evaluator's counts, the engine, workers and `minimize`."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.ga.functions import rastrigin, sphere

PROBLEM = gacore.Problem(rastrigin, [(-5.12, 5.12)] * 3, vectorized=True)


def identity_evaluator(runs, **limits):
    problem = gacore.Problem(lambda x: x[:, 0], [(0, 9)], vectorized=True)
    return Evaluator(problem, runs, **{"max_generations": None, "max_evals": None, "target": None} | limits)


def points(*rows):
    return np.array(rows, float)[..., None]


def test_history_holds_each_improvement_at_its_exact_evaluation():
    evaluate = identity_evaluator(2)
    evaluate(points([5, 7, 3, 3], [np.nan, 2, 8, 1]))
    evaluate(points([4, 0], [1, 1]))
    rows = evaluate.history()[["run", "evaluation", "value"]].tolist()
    assert rows == [(0, 1, 5), (0, 3, 3), (0, 6, 0), (1, 2, 2), (1, 4, 1)]


def test_masks_and_budgets_are_counted_per_run():
    evaluate = identity_evaluator(2, max_evals=2)
    cost = evaluate(points([5, 4, 3], [6, 1, 2]), where=np.array([[1, 1, 1], [0, 0, 1]], bool))
    assert cost.tolist() == [[5, 4, np.inf], [np.inf, np.inf, 2]]
    assert evaluate.evaluations.tolist() == [2, 1] and evaluate.best_cost.tolist() == [4, 2]


def test_a_run_that_reached_its_target_evaluates_no_more():
    evaluate = identity_evaluator(2, target=1)
    evaluate(points([1], [5]))
    assert evaluate(points([0], [4])).tolist() == [[np.inf], [4]] and evaluate.evaluations.tolist() == [1, 2]


def test_curves_match_the_objectives_own_record():
    seen = []
    problem = gacore.Problem(lambda x: seen.append(sphere(x)) or seen[-1], [(-5, 5)] * 2)
    runs = gacore.run("sga", problem, max_generations=5)
    best = np.minimum.accumulate(seen)
    assert (runs.curve(np.arange(1, 301))[0] == best).all()
    assert (runs.curve(np.arange(6), "generation")[0] == best[49::50]).all()
    assert np.isnan(runs.curve(0)).all() and runs.curve(1e9) == best[-1]
    assert runs.first_hit(best[-1]) == np.argmin(seen) + 1 and runs.first_hit(-1) == np.inf


@pytest.mark.parametrize("method", gacore.METHODS)
@pytest.mark.processes
def test_one_and_two_workers_give_the_same_bits(method):
    one, two = (gacore.run(method, PROBLEM, runs=7, max_evals=1500, block_size=2, workers=n) for n in (1, 2))
    assert (one.history == two.history).all() and (one.best_x == two.best_x).all()
    assert len(np.unique(one.curve([400, 800, 1500]), axis=0)) > 2  # the runs are not copies of each other


@pytest.mark.processes
def test_workers_agree_on_large_matrices_too():
    problem = gacore.Problem(rastrigin, [(-5, 5)] * 150, vectorized=True)
    one, two = (gacore.run("mtr-ga", problem, runs=2, max_evals=4000, workers=n) for n in (1, 2))
    assert (one.best_x == two.best_x).all()


@pytest.mark.processes
def test_run_all_equals_separate_runs():
    together = gacore.run_all({name: gacore.Job(name, PROBLEM, runs=3, max_evals=500) for name in ("sga", "icmga")})
    assert (together["icmga"].history == gacore.run("ICMGA", PROBLEM, runs=3, max_evals=500).history).all()


@pytest.mark.processes
def test_an_error_in_a_worker_brings_its_traceback():
    def my_objective(x):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError) as caught:
        gacore.run("sga", gacore.Problem(my_objective, [(0, 1)]), runs=4, workers=2)
    assert "my_objective" in str(caught.value.__cause__)


def test_the_objectives_own_warnings_are_not_hidden():
    with pytest.warns(RuntimeWarning, match="invalid value"):
        gacore.minimize(lambda x: np.sqrt(x[0]), [(-1, 1)], "sga", max_evals=50, seed=0)


def test_schedules_follow_the_nearer_limit():
    evaluate = identity_evaluator(1, max_evals=4, max_generations=10)
    evaluate.generation = 1
    assert evaluate.progress() == 0.1
    evaluate(points([1, 2]))
    assert evaluate.progress() == 0.5


def test_memory_stays_flat_as_runs_grow_tenfold():
    def working_memory(runs):
        tracemalloc.start()
        result = gacore.run("sga", PROBLEM, runs=runs, max_generations=2, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.history.nbytes - result.best_x.nbytes

    working_memory(10)  # the first run in a process loads the compiled code, which is no working memory
    assert working_memory(10_000) < 1.3 * working_memory(1000)


def test_the_memory_limit_can_be_moved(monkeypatch):
    monkeypatch.setenv("GACORE_MEMORY_GB", "0.001")
    with pytest.raises(MemoryError, match="limit is 0.001 GB"):
        gacore.run("sga", PROBLEM, runs=1000)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"runs": 0}, "runs must be at least 1"),
        ({"max_evals": 10.5}, "max_evals must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"target": np.nan}, "target must be a finite number"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_limits_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        gacore.run("sga", PROBLEM, **arguments)


def test_an_unknown_method_names_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'icmga'"):
        gacore.minimize(sphere, [(0, 1)], "icgma")


def test_targets_and_callbacks():
    def solve(**arguments):
        return gacore.minimize(sphere, [(1, 2)], "sga", seed=0, max_generations=20, **arguments)

    assert solve(target=1.5).success and solve(target=1.5).nit == 0
    assert solve(target=0).message == "Ran all generations without reaching the target." and not solve(target=0).success
    seen = []
    result = solve(callback=lambda so_far: seen.append(so_far.nfev) or so_far.nit == 3)
    assert seen == [100, 150, 200] and result.nit == 3 and not result.success
    assert solve(callback=lambda so_far: next(iter([]))).nit == 1


def test_an_unseeded_result_can_be_repeated():
    first = gacore.minimize(sphere, [(1, 2)], "sga", max_evals=100)
    assert gacore.minimize(sphere, [(1, 2)], "sga", max_evals=100, seed=first.seed).x == first.x


def test_a_single_run_optimiser_is_counted_restarted_and_stopped():
    budgets = []

    def ten_guesses(fun, bounds, budget, rng):
        budgets.append(budget)
        for _ in range(10):
            try:
                fun(rng.uniform(*bounds.T))
            except Exception:  # a careless optimiser must not be able to swallow the stop
                budgets.append("swallowed")

    runs = gacore.run(ten_guesses, PROBLEM, runs=2, max_evals=25, workers=1)
    assert runs.evaluations.tolist() == [25, 25] and budgets == [25, 15, 5] * 2
    assert runs.settings["algorithm"] == "ten_guesses" and runs.best_f[0] != runs.best_f[1]


def test_a_single_run_optimisers_mistakes_are_named():
    with pytest.raises(ValueError, match="outside the bounds"):
        gacore.run(lambda fun, bounds, budget, rng: fun([9, 9, 9]), PROBLEM, max_evals=5)
    with pytest.raises(RuntimeError, match="stopped evaluating"):
        gacore.run(lambda fun, bounds, budget, rng: None, PROBLEM, max_evals=5)
    with pytest.raises(ValueError, match="needs max_evals"):
        gacore.run(lambda fun, bounds, budget, rng: None, PROBLEM)


@pytest.mark.processes
def test_importing_gacore_stays_light():
    heavy = "{'matplotlib', 'pandas', 'IPython', 'jupyter_client'} & set(sys.modules)"
    assert (
        subprocess.check_output([sys.executable, "-c", f"import sys, gacore; print({heavy})"], text=True) == "set()\n"
    )


def test_jobs_that_differ_in_anything_have_other_identities():
    def job(fun=np.sum, bounds=((0, 1),), algorithm="sga", stated=(), **limits):
        return gacore.Job(algorithm, gacore.Problem(fun, bounds, **dict(stated)), **limits).identity()

    others = [job(fun=np.prod), job(bounds=[(0, 2)]), job(bounds=[(0, 1)] * 2), job(algorithm="icmga")]
    others += [job(stated={name: value}) for name, value in [("maximize", True), ("vectorized", True), ("x0", [0.5])]]
    others += [job(**{limit: 7}) for limit in ["runs", "seed", "max_generations", "max_evals", "target", "block_size"]]
    assert job() == job() and job() not in others
