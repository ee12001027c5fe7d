"""One run, with SciPy's calling convention."""

import contextlib
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.recfunctions import repack_fields

from gacore.engine.evaluator import Evaluator
from gacore.engine.jobs import Job, as_algorithm
from gacore.engine.loop import new_evaluator, steps
from gacore.engine.noise import seeded_noise
from gacore.engine.progress_bar import progress_bar
from gacore.engine.workers.executor import checked_workers
from gacore.engine.workers.share_points import PointSharer
from gacore.optimize.wide_boxes import WidthCheck
from gacore.problem.failures import CarriedStop, OutOfTime, attach, keep_best_point
from gacore.problem.penalties import Merit
from gacore.problem.problem import Problem
from gacore.problem.settings import Positive, coerce

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

DEFAULT_METHOD = "hybrid"
_EVALUATIONS_PER_REPORT = 100


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: Any = DEFAULT_METHOD,
    *,
    seed: Any = None,
    max_evals: int | None = None,
    max_generations: int | None = None,
    target: float | None = None,
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    callback: Callable[["OptimizeResult"], Any] | None = None,
    args: Any = (),
    x0: Any = None,
    integrality: Any = None,
    log_scale: Any = None,
    constraints: Any = (),
    workers: int | str = 1,
    progress: bool | None = None,
    max_time: float | None = None,
) -> "OptimizeResult":
    """Find the lowest value of `fun` within `bounds`.

    >>> result = minimize(lambda x: (x[0] - 2) ** 2, [(-5, 5)], seed=1, max_evals=2000)
    >>> round(float(result.x[0]), 2), result.nfev
    (2.0, 2000)

    `method` is a name from `METHODS`, an algorithm or a single-run function; `options` sets its fields. The
    limits are those of `run`. `callback` gets the result so far after each generation, and also within the
    long ones of methods such as the default. It stops the run by returning True or raising StopIteration.
    After `max_time` seconds, the run stops as soon as the evaluation under way has ended.

    `args`, `x0`, `integrality`, `log_scale` and `constraints` state the problem, as for `Problem`. `seed` is a number
    or a NumPy Generator. `workers` (processes, -1 for all cores, or a Dask address) share the points of a slow
    objective, with the same result. `progress` is as for `run`.

    `result.fun` is the best value ever evaluated, and `result.history` lists each improvement. `result.success` is
    false if no value was finite, if no point was feasible (`result.constr_violation` says by how much), if a `target`
    was missed, if the box proved too wide, or if the callback or `max_time` stopped the run. After an exception or
    Ctrl-C, the result so far is the exception's `partial_result`.
    """
    stated = dict(args=args, x0=x0, integrality=integrality, log_scale=log_scale, constraints=constraints)
    problem = Problem(fun, bounds, vectorized, **stated)
    algorithm = as_algorithm(method, options)
    job = Job(algorithm, problem, seed=seed, max_evals=max_evals, max_generations=max_generations, target=target)
    return _solve(job, callback, checked_workers(workers), progress, max_time)


def maximize(
    fun: Callable[..., Any],
    bounds: Any,
    method: Any = DEFAULT_METHOD,
    *,
    seed: Any = None,
    max_evals: int | None = None,
    max_generations: int | None = None,
    target: float | None = None,
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    callback: Callable[["OptimizeResult"], Any] | None = None,
    args: Any = (),
    x0: Any = None,
    integrality: Any = None,
    log_scale: Any = None,
    constraints: Any = (),
    workers: int | str = 1,
    progress: bool | None = None,
    max_time: float | None = None,
) -> "OptimizeResult":
    """As `minimize`, for the highest value. `result.fun` and `target` keep the sign of `fun`."""
    stated = dict(args=args, x0=x0, integrality=integrality, log_scale=log_scale, constraints=constraints)
    problem = Problem(fun, bounds, vectorized, maximize=True, **stated)
    algorithm = as_algorithm(method, options)
    job = Job(algorithm, problem, seed=seed, max_evals=max_evals, max_generations=max_generations, target=target)
    return _solve(job, callback, checked_workers(workers), progress, max_time)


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
    reporter = _Reporter(callback, evaluate) if callback else None
    if reporter and job.algorithm.long_generations:
        evaluate.before_batch = lambda: reporter.report_after(_EVALUATIONS_PER_REPORT)
    for _ in steps(job, evaluate=evaluate):
        if reporter and evaluate.generation > 0:
            reporter.report()
    if reporter:
        reporter.report_after(1)  # a run can end before its first generation does


def _solve(
    job: Job, callback: Callable[..., Any] | None, workers: int | str, progress: bool | None, seconds: Any
) -> "OptimizeResult":
    seconds = coerce("max_time", None if seconds == np.inf else seconds, Positive | None) or np.inf
    deadline = time.monotonic() + seconds
    evaluate, stopped = new_evaluator(job), f"Stopped at the time limit of {seconds:g} s."
    evaluate.deadline, evaluate.model.check_time = deadline, evaluate.check_time
    width = WidthCheck(evaluate)
    with (
        contextlib.suppress(OutOfTime),  # outermost, so that the workers drop the points that they still have
        progress_bar(job.max_evals, "point", progress) as bar,
        PointSharer(job, evaluate.model, workers, bar.update) as sharer,
    ):
        evaluate.answers_at = sharer.batch if evaluate.model.takes_batches else sharer.one_by_one
        try:
            with seeded_noise(job):
                _advance(job, evaluate, callback)
                width.probe()
            stopped = ""
        except _Stopped:
            stopped = "Stopped by the callback."
        except CarriedStop as carrier:
            (stop,) = carrier.args
            attach(stop, **vars(carrier))
            keep_best_point(stop, _whole(evaluate), job.seed)
            raise stop from None
        except BaseException as error:
            keep_best_point(error, _whole(evaluate), job.seed)
            raise
    result = _whole(evaluate)
    result.seed = job.seed
    result.success, result.message = _ending(job, evaluate, stopped)
    if faults := list(filter(None, [_fault(job.problem, evaluate, result), width.fault])):
        result.success, result.message = False, " ".join([*faults, stopped]).strip()
    if result.success and job.target is None:
        width.warn(result.x, result.get("maxcv", 0))
    return result


def _fault(problem: Problem, evaluate: Evaluator, result: "OptimizeResult") -> str:
    """Why `result.x` is no solution, if it is none. A penalty's violation is written into `result`."""
    if np.isnan(result.x).all():
        return f"The objective was NaN or infinite at all {result.nfev} points."
    if evaluate.feasibility and evaluate.feasibility.disproved[0]:
        return (
            f"Evaluated again, the best point violates a constraint by {result.maxcv:.3g}. That constraint is noisy, "
            "or depends on more than the point."
        )
    if evaluate.best_cost[0] == np.inf:
        return f"Found no feasible point with a finite value. The nearest violates a constraint by {result.maxcv:.3g}."
    if isinstance(problem.fun, Merit):
        narrowed = problem.scale.box_around(result.x).T.clip(*problem.bounds.T).T
        bounds = np.where(problem.scale.wide[:, None], narrowed, problem.bounds)
        # A run that has failed already, perhaps for want of time, is spared the calls that measure the slopes.
        violation, is_negligible = problem.fun.violation_at(
            result.x, bounds if result.success else None, problem.vectorized
        )
        result.constr_violation = result.maxcv = max(violation, result.get("maxcv", 0))
        if not is_negligible:
            return (
                f"The best point violates a penalized constraint by {violation:.3g}. Raise the penalty's weight, or "
                "state it with `constraints`, which no cost can outbid."
            )
    return ""


def _ending(job: Job, evaluate: Evaluator, stopped: str) -> tuple[bool, str]:
    if evaluate.reached[0]:
        return True, "Reached the target."
    if stopped:
        return False, stopped
    ending = "Converged"
    if evaluate.evaluations[0] == job.max_evals:
        ending = "Used all evaluations"
    elif evaluate.generation == job.max_generations:
        ending = "Ran all generations"
    return (True, f"{ending}.") if job.target is None else (False, f"{ending} without reaching the target.")


def _so_far(evaluate: Evaluator) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult  # slow to import, and workers never need it

    cost = float(evaluate.best_cost[0])
    fun = evaluate.sign * cost if cost < np.inf else np.nan
    result = OptimizeResult(
        x=evaluate.best_x[0].copy(), fun=fun, nfev=int(evaluate.evaluations[0]), nit=evaluate.generation
    )
    if feasibility := evaluate.feasibility:
        result.constr_violation = result.maxcv = float(feasibility.violation[0])  # SciPy has both names
        if cost == np.inf:
            result.update(x=feasibility.miss_x[0].copy(), fun=float(feasibility.miss_value[0]))
    return result


def _whole(evaluate: Evaluator) -> "OptimizeResult":
    result = _so_far(evaluate)
    result.history = repack_fields(evaluate.history()[["evaluation", "generation", "value"]])
    return result
