"""A reader's code keeps no state between runs, gives each point to its own run, and stays in the box."""

from functools import partial

import numpy as np
import pytest

import gacore
from gacore.engine.loop import steps

pytestmark = pytest.mark.filterwarnings("error")

REAL, SGA = gacore.METHODS["real-ga"], gacore.METHODS["sga"]
PROBLEM = gacore.Problem(lambda x: x.sum(axis=1), [(0, 5)] * 2, vectorized=True)
LOG = []


def run(method, **limits):
    return gacore.run(method, PROBLEM, **{"runs": 20, "max_generations": 3, "workers": 1} | limits)


class Cooling(REAL):
    step = 4.0

    def mutate(self, x, rate, evaluate, rng):
        self.step *= 0.9
        return x + self.step


class InPlace(REAL):
    def __post_init__(self):
        super().__post_init__()
        self.steps = np.ones(2)

    def mutate(self, x, rate, evaluate, rng):
        self.steps[0] /= 2
        return x + self.steps


class OnTheClass(REAL):
    seen = []

    def rate(self, state, evaluate):
        self.seen.append(1)
        return 1 / len(self.seen)


class Counting:
    def __call__(self, state, evaluate, rng):
        self.count = getattr(self, "count", 0) + 1


@pytest.mark.parametrize(
    "method, name",
    [
        (Cooling, "Cooling.step"),
        (InPlace, "InPlace.steps"),
        (OnTheClass, "OnTheClass.seen"),
        (SGA(improve=Counting()), "Counting.count"),
        (SGA(improve=partial(Counting().__call__)), "Counting.count"),
    ],
)
def test_state_on_self_is_named(method, name):
    with pytest.warns(UserWarning, match=rf"{name} changes during the runs.*evaluate.progress\(\)") as said:
        run(method)
    assert len(said) == 1


@pytest.mark.processes
def test_workers_send_their_complaints_back():
    with pytest.warns(UserWarning, match="Cooling.step changes"):
        run(Cooling, workers=2)


def test_a_log_a_cache_and_what_start_resets_are_no_state_and_a_trial_leaves_no_trace():
    enclosed = []

    def note(state, evaluate, rng, default=[]):  # noqa: B006
        for log in (enclosed, default, LOG):
            log.append(evaluate(state.x).shape)

    class Tidy(REAL):
        log = []

        def start(self, evaluate, rng):
            self.step = 1.0
            return super().start(evaluate, rng)

        def mutate(self, x, rate, evaluate, rng):
            self.log.append(evaluate(x).shape)
            self.cache, self.step = evaluate.upper * 2, self.step / 2
            return x

    LOG.clear()
    run(Tidy(improve=note))
    assert Tidy.log == enclosed == LOG == note.__defaults__[0] == [(10, 100)] * 6


def per_run(state, evaluate, rng, every=1):
    for k in range(evaluate.runs) if evaluate.generation % every == 0 else ():
        evaluate(state.x[k])


class PerRun(REAL):
    def mutate(self, x, rate, evaluate, rng):
        for points in x:
            evaluate(points)
        return x


def first_per_run(size, evaluate, rng):
    points = rng.random((evaluate.runs, size, evaluate.dim))
    return np.array([one[evaluate(one).argsort()] for one in points])


@pytest.mark.parametrize(
    "method",
    [
        REAL(improve=per_run),
        SGA(improve=partial(per_run, every=10), population_size=70),
        REAL(improve=per_run, population_size=10),  # as many as a block has runs
        REAL(initial=first_per_run),
        REAL(improve=lambda state, evaluate, rng: evaluate(state.x[0]).sort()),
        PerRun,
    ],
)
def test_evaluating_one_run_at_a_time_is_refused_unless_a_block_has_one_run(method):
    with pytest.raises(ValueError, match=r"In a trial .*all runs at once.*evaluate.only\(\[k\]\)"):
        run(method)
    assert len(run(method, runs=2)) == 2


def only_each(state, evaluate, rng):
    for k in range(evaluate.runs):
        with evaluate.only([k]):
            evaluate(state.x[k])


@pytest.mark.parametrize(
    "part, extra",
    [
        (only_each, 100),
        (lambda state, evaluate, rng: evaluate(np.ones((10, 2))).sort(), 1),  # made for blocks of ten runs
        (lambda state, evaluate, rng: evaluate(state.x.reshape(-1, evaluate.dim)).sort(), 100),
        (lambda state, evaluate, rng: evaluate(state.x[:, 0]).sort(), 1),
    ],
)
def test_the_right_ways_to_call_are_accepted(part, extra):
    assert set(run(REAL(improve=part)).evaluations) == {400 + 3 * extra}


@pytest.mark.parametrize("stray, nearest", [(-1, 0), (np.nan, 0), (7, 5)])
@pytest.mark.parametrize("how", ["call", "scattered"])
def test_a_point_outside_the_box_is_warned_of_and_never_evaluated(stray, nearest, how):
    def part(state, evaluate, rng):
        points = np.tile([2.0, stray], (evaluate.runs, 1))
        cost = evaluate(points) if how == "call" else evaluate.scattered(points, np.arange(evaluate.runs))
        assert (cost == 2 + nearest).all()

    seen = []
    problem = gacore.Problem(lambda x: seen.append(x) or x.sum(), [(0, 5)] * 2)
    with pytest.warns(UserWarning, match="outside the box"):
        result = gacore.minimize(problem.fun, problem.bounds, SGA(improve=part), seed=0, max_generations=2)
    assert 0 <= np.min(seen) <= np.max(seen) <= 5 and result.nfev == len(seen) and result.fun == result.x.sum()


def test_a_point_on_the_boundary_is_inside_and_gacores_methods_are_spared_the_check():
    run(SGA(improve=lambda state, evaluate, rng: evaluate(np.tile([0, 5], (evaluate.runs, 1))).sort()))
    assert not next(steps(gacore.Job("sga", PROBLEM)))[1].checks_box
