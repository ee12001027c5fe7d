"""One run's points, spread over processes."""

import os
import pickle
import random
import threading
import time

import numpy as np
import psutil
import pytest
from scipy.optimize import NonlinearConstraint

import gacore
from gacore.engine.workers.unpacking import new_class

pytestmark = [pytest.mark.processes, pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")]
BOX = [(-5, 5)] * 2


def bowl(x, centre=1):
    return ((x - centre) ** 2).sum(axis=-1)


def same(fun, **settings):
    alone, shared = (gacore.minimize(fun, BOX, seed=1, max_evals=150, workers=n, **settings) for n in (1, 2))
    return alone.history.tolist() == shared.history.tolist() and (alone.x == shared.x).all() and shared.nfev == 150


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "de", "vectorized": True},
        {"method": "cma-es", "args": (2,), "x0": [0, 0], "integrality": [1, 0]},
        {"method": "icmga", "constraints": NonlinearConstraint(np.sum, 3, 9)},
    ],
)
def test_workers_give_the_result_of_one_process(settings):
    assert same(bowl, **settings)


@pytest.mark.parametrize("noise", [lambda: np.random.normal(), lambda: random.gauss()])  # noqa: NPY002
def test_noise_is_the_same_too_and_new_at_each_point(noise):
    assert same(lambda x: bowl(x) + noise())
    assert len(gacore.minimize(lambda x: noise(), BOX, seed=0, max_evals=300, workers=2).history) > 2


def test_other_processes_make_each_evaluation_once(tmp_path):
    def fun(x):
        time.sleep(0.02 * (len(os.listdir(tmp_path)) < 2))  # until the second has started
        with (tmp_path / str(os.getpid())).open("a") as file:
            file.write(".")
        return bowl(x)

    result = gacore.minimize(fun, BOX, max_evals=600, workers=2)
    counts = {int(file.name): len(file.read_text()) for file in tmp_path.iterdir()}
    assert len(counts) == 2 and os.getpid() not in counts and sum(counts.values()) == result.nfev


@pytest.mark.parametrize("vectorized", [False, True])
def test_noise_that_workers_would_change_is_made_here_with_a_warning(vectorized):
    def fun(x):
        return bowl(x) + (np.random.normal() if np.any(x[..., 0] < -4) else 0)  # noqa: NPY002

    with pytest.warns(UserWarning, match="goes on in this process"):
        assert same(fun, vectorized=vectorized, x0=[0, 0])


def test_a_captured_generator_is_not_copied():
    def best(workers):
        rng = np.random.default_rng(0)
        return gacore.minimize(lambda x: bowl(x) + rng.random(), BOX, seed=0, max_evals=60, workers=workers).fun

    with pytest.warns(UserWarning, match="random generator of its own"):
        assert best(2) == best(1)


@pytest.mark.parametrize("kind", [ArithmeticError, KeyboardInterrupt])
def test_a_failure_keeps_what_one_process_would_have(kind):
    def fragile(x):
        if x[0] > 4:
            raise kind("diverged")
        return bowl(x)

    def partial(workers):
        with pytest.raises(kind, match="diverged") as caught:
            gacore.minimize(fragile, BOX, "random-search", seed=0, workers=workers)
        result = caught.value.partial_result
        return result.nfev, result.x.tolist(), np.ravel(vars(caught.value).get("failed_x")).tolist()

    assert partial(2) == partial(1)
    assert same(bowl)  # the next call gets working processes


def test_what_cannot_be_sent_is_an_error():
    lock = threading.Lock()
    with pytest.raises(pickle.PicklingError, match="workers=1"):
        gacore.minimize(lambda x: lock.locked(), BOX, workers=2)
    with pytest.raises(ValueError, match="workers must be"):
        gacore.minimize(bowl, BOX, workers=0)


def test_idle_workers_that_have_died_are_replaced():
    process = psutil.Process(int(gacore.minimize(lambda x: os.getpid(), BOX, max_evals=30, workers=2).fun))
    process.kill()
    while process.is_running():  # until the pool has noticed
        time.sleep(0.05)
    assert same(bowl)


def test_workers_with_another_python_are_refused_before_any_code_is_unpacked(monkeypatch):
    monkeypatch.setattr("gacore.engine.workers.executor.PYTHON", "CPython 3.99")
    monkeypatch.setattr("gacore.engine.workers.executor.pack", lambda content: b"would crash")
    with pytest.warns(UserWarning, match="this process CPython 3.99. They need the same Python"):
        assert same(bowl)


def test_a_class_that_cloudpickle_reuses_is_an_error():
    class Model:
        pass

    assert new_class(lambda *_: Model, "its number", None) is Model
    with pytest.raises(RuntimeError, match="reuses an earlier call's Model"):
        new_class(lambda *_: Model, "its number", None)
