"""The acceleration paper's variable-step search along one variable at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gacore.compiled import elementwise, kernel, require
from gacore.problem import Array


@elementwise
def next_step(step: Any, old: Any, new: Any, streak: Any, reverse: bool = True) -> Any:
    """Eq. 5. `streak` counts the successes in a row, this one included."""
    if new < old:
        return 2 * step if streak >= 2 else step
    return np.trunc(-step / 2 if new > old and reverse else step / 2)


def coordinate_search(
    codes: Array,
    cost: Array,
    cost_of: Callable[[Array, Array], Array],
    first_step: int,
    top: int,
    reverse: bool = True,
) -> tuple[Array, Array]:
    """Improve each row of `codes` (searches, variables), whole numbers from 0 to `top`, in one sweep.

    A variable is finished when its step has been halved to zero. `cost_of(trials, rows)` evaluates.
    """
    codes, cost, trials = codes.astype(float), cost.astype(float), np.empty(codes.shape)
    rule = int(first_step), int(top), bool(reverse)
    # Each search has a variable, a step and a streak. It starts as if it had just finished a variable before the first.
    searches, rows, new = np.tile([-1, 0, 0], (len(codes), 1)), np.arange(len(codes)), np.full(len(codes), np.inf)
    while len(rows := advance(rows, new, codes, cost, searches, trials, rule)):
        new = np.array(cost_of(trials[: len(rows)].copy(), rows), float)
    return codes, cost


@kernel
def advance(rows: Array, new: Array, codes: Array, cost: Array, searches: Array, trials: Array, rule: tuple) -> Array:
    """Tell the searches `rows` what their trials cost, and write their next `trials`. Returns those that go on."""
    require(new.shape == rows.shape and len(cost) == len(codes), "Each search and each trial needs one cost.")
    variables, top = codes.shape[1], rule[1]
    going, count = np.empty_like(rows), 0
    for i, row in enumerate(rows):
        variable, step, streak = searches[row]
        old = cost[row]
        if new[i] < old:
            codes[row, variable] += step
            cost[row] = new[i]
        variable, step, streak = _after_trial(variable, step, streak, old, new[i], rule)
        while variable < variables and not 0 <= codes[row, variable] + step <= top:  # it fails, and is not evaluated
            variable, step, streak = _after_trial(variable, step, streak, cost[row], np.inf, rule)
        searches[row, 0], searches[row, 1], searches[row, 2] = variable, step, streak
        if variable < variables:
            for k in range(variables):
                trials[count, k] = codes[row, k]
            trials[count, variable] += step  # a' = a + s
            going[count] = row
            count += 1
    return going[:count]


@kernel
def _after_trial(variable: int, step: int, streak: int, old: float, new: float, rule: tuple) -> tuple[int, int, int]:
    """What to try next: the step of eq. 5 or, once that is 0, the first step along the next variable."""
    first_step, _, reverse = rule
    streak = streak + 1 if new < old else 0
    step = int(next_step(step, old, new, streak, reverse))
    return (variable, step, streak) if step else (variable + 1, first_step, 0)
