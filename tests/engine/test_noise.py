"""The global generators follow the seed, unless that would make another thread's numbers repeat."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gacore
from gacore.engine.noise import global_states


def draws():
    return np.random.random(), random.random()  # noqa: NPY002


def search(fun, method="random-search", dim=1):
    return gacore.minimize(fun, [(0, 1)] * dim, method, seed=0, max_evals=200)


@pytest.mark.parametrize("searcher", ["main", "other"])
def test_another_threads_numbers_do_not_repeat(searcher):
    def sample():
        started, drawn, numbers = threading.Event(), threading.Event(), []
        tasks = [
            lambda: search(lambda x: (started.set(), drawn.wait(60), x[0])[2]),
            lambda: (started.wait(60), numbers.extend(draws()), drawn.set()),
        ]
        thread = threading.Thread(target=tasks.pop(searcher == "main"))
        thread.start(), tasks[0](), thread.join()
        return [*numbers, *draws()]

    assert len({*sample(), *sample()}) == 8


def test_noise_follows_the_seed_beside_an_idle_pool():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        assert search(lambda x: sum(draws())).fun == search(lambda x: sum(draws())).fun


@pytest.mark.parametrize("method, dim", [("cma-es", 300), *((method, 2) for method in gacore.METHODS)])
def test_no_method_draws_from_the_global_generators(method, dim):
    seen = []
    search(lambda x: (seen.append(global_states()), x[0])[1], method, dim)
    assert seen[1] == seen[-1]
