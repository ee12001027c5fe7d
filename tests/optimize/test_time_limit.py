"""`max_time`, on a clock that the objective moves, so that nothing depends on the machine's speed."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import gacore
from gacore.engine import evaluator
from gacore.optimize import one_run

BOX = [(-1, 2)] * 3


@pytest.fixture
def slow(monkeypatch):
    """An objective that takes a second a call."""

    def fun(x):
        fun.values.append((x**2).sum(axis=-1))
        return fun.values[-1]

    fun.values = []
    for module in (evaluator, one_run):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: len(fun.values)))
    return fun


@pytest.mark.parametrize("method", ["hybrid", "sga", "de", "accelerated-ga"])
@pytest.mark.parametrize("solve, best", [(gacore.minimize, min), (gacore.maximize, max)])
@pytest.mark.parametrize("seconds", [0.1, 6.5, 130.5])
def test_it_stops_after_the_evaluation_under_way_with_the_best_so_far(slow, method, solve, best, seconds):
    result = solve(slow, BOX, method, seed=0, max_evals=1000, max_time=seconds)
    assert result.nfev == len(slow.values) == np.ceil(seconds) and result.fun == best(slow.values)
    assert not result.success and result.message == f"Stopped at the time limit of {seconds} s."


def test_a_vectorized_objective_finishes_its_batch(slow):
    result = gacore.minimize(slow, BOX, "sga", vectorized=True, options={"population_size": 10}, seed=0, max_time=2.5)
    assert len(slow.values) == 3 and result.nfev == sum(map(len, slow.values))


def test_it_passes_through_an_optimiser_that_catches_exceptions(slow):
    def stubborn(fun, bounds, max_evals, rng):
        for x in rng.random((max_evals, 3)):
            try:
                fun(x)
            except Exception:
                continue

    assert gacore.minimize(slow, BOX, stubborn, seed=0, max_evals=99, max_time=4.5).nfev == 5


@pytest.mark.parametrize("seconds", [None, np.inf, 1e9])
def test_a_limit_that_is_not_reached_changes_nothing(seconds):
    stated = {"constraints": NonlinearConstraint(np.sum, 1, 9), "seed": 0, "max_evals": 200}
    with_limit, without = (
        gacore.minimize(np.linalg.norm, BOX, **stated, **limit) for limit in ({"max_time": seconds}, {})
    )
    assert with_limit.success and with_limit.x.tolist() == without.x.tolist()


def test_a_slow_equality_is_not_repaired_for_a_whole_population_first(slow):
    result = gacore.minimize(np.sum, BOX, "sga", constraints=NonlinearConstraint(slow, 1, 1), seed=0, max_time=1)
    assert result.nfev == 1 and len(slow.values) < 100


@pytest.mark.parametrize("method", ["hybrid", "de"])
@pytest.mark.parametrize("keep_feasible", [False, True])
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_clock_is_read_while_a_point_is_moved_onto_an_equality(slow, method, keep_feasible, vectorized):
    sphere = {"constraints": NonlinearConstraint(slow, 4, 4, keep_feasible=keep_feasible), "vectorized": vectorized}
    result = gacore.minimize(lambda x: x.sum(axis=-1), [(-5, 5)] * 30, method, seed=0, max_time=9.5, **sphere)
    assert 10 <= len(slow.values) <= 13 and result.nfev >= 1 and "time limit" in result.message


def test_a_penalty_is_not_probed_after_the_limit(slow):
    merit = gacore.penalized(np.sum, equalities=[lambda x: 1e-9 * slow(x)])
    assert gacore.minimize(merit, [(-5, 5)] * 30, seed=0, max_time=9.5).maxcv > 0 and len(slow.values) == 11


def test_without_a_feasible_point_both_reasons_are_given(slow):
    result = gacore.minimize(slow, BOX, constraints=NonlinearConstraint(np.sum, 99, 100), seed=0, max_time=3)
    assert not result.success and "no feasible point" in result.message and "time limit" in result.message


@pytest.mark.parametrize("seconds", [0, -1, np.nan, "soon"])
def test_a_limit_that_is_no_time_is_refused(seconds):
    with pytest.raises(ValueError, match="max_time"):
        gacore.minimize(np.sum, BOX, max_time=seconds)


@pytest.mark.processes
def test_workers_drop_the_rest_of_the_batch_and_serve_the_next_call(tmp_path):
    def leaves_a_file(x):
        (tmp_path / str(x[0])).touch()
        return time.sleep(0.2) or x @ x

    options = {"options": {"population_size": 500}, "seed": 0, "workers": 2}
    result = gacore.minimize(leaves_a_file, BOX, "sga", max_time=0.01, **options)
    assert result.nfev == 1 and len(list(tmp_path.iterdir())) < 250
    assert gacore.minimize(np.sum, BOX, "sga", max_evals=20, **options).success
