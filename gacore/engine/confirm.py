"""Evaluate each run's answer again before it is called feasible."""

import warnings

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.problem.penalties import Merit

_LAGGING = (
    "The objective's value at the best point changed when it was called there again, and then stayed. If it reads what "
    "a constraint computes, the result is wrong: at each point the objective is called first."
)


def confirm(evaluate: Evaluator) -> None:
    """A run whose best point now breaks a constraint is left without one."""
    feasibility = evaluate.feasibility
    evaluate.hold_back(-evaluate.second_looks)
    if isinstance(evaluate.problem.fun, Merit):  # its constraints are read next, in this process
        evaluate.answers_at = None
    for run, cost in enumerate(evaluate.best_cost.tolist() if evaluate.second_looks else ()):
        x = feasibility.miss_x[run] if feasibility and cost == np.inf else evaluate.best_x[run]
        if np.isnan(x).any():
            continue
        (first, *later), constraints = zip(*(evaluate.again(run, x) for _ in range(evaluate.second_looks)), strict=True)
        if cost == np.inf:
            continue
        value, is_steady = evaluate.sign * cost, len(later) == 2 and later[0] == later[1]
        if is_steady and not np.isclose([first, value], later, atol=0).any():
            warnings.warn(_LAGGING, stacklevel=2)
        if feasibility and not evaluate.as_caller(
            feasibility.still_holds, evaluate.model, run, x, value, constraints[-1]
        ):
            evaluate.best_cost[run], evaluate.reached[run] = np.inf, False
