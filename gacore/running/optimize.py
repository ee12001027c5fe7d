"""One run, with SciPy's calling convention."""

import contextlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gacore.evaluator import Evaluator
from gacore.failures import keep_best_point
from gacore.problems import Array, Problem
from gacore.running.engine import new_books, seeded_noise, steps
from gacore.running.jobs import Job, as_algorithm

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

DEFAULT_METHOD = "hybrid"
_EVALUATIONS_PER_REPORT = 100


def minimize(
    fun: Callable[[Array], Any],
    bounds: Any,
    method: Any = DEFAULT_METHOD,
    *,
    seed: int | None = None,
    max_evals: int | None = None,
    max_generations: int | None = None,
    target: float | None = None,
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    callback: Callable[["OptimizeResult"], Any] | None = None,
) -> "OptimizeResult":
    """Find the lowest value of `fun` within `bounds`.

    >>> result = minimize(lambda x: (x[0] - 2) ** 2, [(-5, 5)], seed=1, max_evals=2000)
    >>> round(float(result.x[0]), 2), result.nfev
    (2.0, 2000)

    `method` is a name from `METHODS`, an algorithm or a single-run function; `options` sets its fields. The
    limits are those of `run`. `callback` gets the result so far after each generation, and also within the
    long ones of methods such as the default. It stops the run by returning True or raising StopIteration.

    `result.fun` is the best value ever evaluated. `result.success` is false if no value was finite, if a
    `target` was missed, or if the callback stopped the run. After an exception or Ctrl-C, the result so far is
    the exception's `partial_result`.
    """
    problem = Problem(fun, bounds, vectorized)
    algorithm = as_algorithm(method, options)
    job = Job(algorithm, problem, seed=seed, max_evals=max_evals, max_generations=max_generations, target=target)
    return _solve(job, callback)


def maximize(
    fun: Callable[[Array], Any],
    bounds: Any,
    method: Any = DEFAULT_METHOD,
    *,
    seed: int | None = None,
    max_evals: int | None = None,
    max_generations: int | None = None,
    target: float | None = None,
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    callback: Callable[["OptimizeResult"], Any] | None = None,
) -> "OptimizeResult":
    """As `minimize`, for the highest value. `result.fun` and `target` keep the sign of `fun`."""
    problem = Problem(fun, bounds, vectorized, maximize=True)
    algorithm = as_algorithm(method, options)
    job = Job(algorithm, problem, seed=seed, max_evals=max_evals, max_generations=max_generations, target=target)
    return _solve(job, callback)


class _Stopped(BaseException):
    """Not an Exception, so that it passes through an optimiser's own `except Exception`."""


class _Reporter:
    """Calls the user's callback, and ends the run if that asks for it."""

    def __init__(self, callback: Callable[["OptimizeResult"], Any], evaluate: Evaluator) -> None:
        self.callback, self.evaluate, self.reported = callback, evaluate, 0

    def report(self) -> None:
        self.reported = self.evaluate.evaluations[0]
        with contextlib.suppress(StopIteration):
            if not self.evaluate.as_caller(self.callback, _so_far(self.evaluate)):
                return
        raise _Stopped

    def report_after(self, evaluations: int) -> None:
        if self.evaluate.evaluations[0] >= self.reported + evaluations:
            self.report()


def _advance(job: Job, evaluate: Evaluator, callback: Callable[["OptimizeResult"], Any] | None) -> None:
    reporter = _Reporter(callback or (lambda _: False), evaluate)
    if callback is not None and job.algorithm.long_generations:
        evaluate.before_batch = lambda: reporter.report_after(_EVALUATIONS_PER_REPORT)
    for _ in steps(job, books=evaluate):
        if callback is not None and evaluate.generation > 0:
            reporter.report()
    reporter.report_after(1)  # a run can end before its first generation does


def _solve(job: Job, callback: Callable[["OptimizeResult"], Any] | None) -> "OptimizeResult":
    evaluate, stopped = new_books(job), False
    try:
        with seeded_noise(job):
            _advance(job, evaluate, callback)
    except _Stopped:
        stopped = True
    except BaseException as error:
        keep_best_point(error, _so_far(evaluate), job.seed)
        raise
    result = _so_far(evaluate)
    result.seed = job.seed
    if np.isnan(result.fun):
        result.success, result.message = False, f"The objective was NaN or infinite at all {result.nfev} points."
    elif evaluate.reached[0]:
        result.success, result.message = True, "Reached the target."
    elif stopped:
        result.success, result.message = False, "Stopped by the callback."
    else:
        ending = "Converged"
        if result.nfev == job.max_evals:
            ending = "Used all evaluations"
        elif result.nit == job.max_generations:
            ending = "Ran all generations"
        result.success = job.target is None
        result.message = f"{ending}." if result.success else f"{ending} without reaching the target."
    return result


def _so_far(evaluate: Evaluator) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult  # slow to import, and workers never need it

    cost = float(evaluate.best_cost[0])
    fun = evaluate.sign * cost if cost < np.inf else np.nan
    return OptimizeResult(
        x=evaluate.best_x[0].copy(), fun=fun, nfev=int(evaluate.evaluations[0]), nit=evaluate.generation
    )
