"""The acceleration paper's variable-step search along one variable at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gacore.compiled import elementwise, kernel, require
from gacore.problems import Array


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
    codes, cost, rows, new = codes.astype(float), cost.astype(float), np.arange(len(codes)), np.full(len(codes), np.inf)
    trials, searches = np.empty(codes.shape), np.tile([-1, 0, 0], (len(codes), 1))  # each just before variable 0
    while len(rows := advance(rows, new, codes, cost, searches, trials, (int(first_step), int(top), bool(reverse)))):
        new = np.array(cost_of(trials[: len(rows)].copy(), rows), float)
    return codes, cost


@kernel
def advance(rows: Array, new: Array, codes: Array, cost: Array, searches: Array, trials: Array, rule: tuple) -> Array:
    """Take in the costs `new` of the last trials, and write the next `trials`. Returns the searches that go on."""
    require(new.shape == rows.shape and len(cost) == len(codes), "Each search and each trial needs one cost.")
    (first_step, top, reverse), variables, going, count = rule, codes.shape[1], np.empty_like(rows), 0
    for i, row in enumerate(rows):
        (variable, step, streak), found = searches[row], new[i]
        while variable < variables:
            old, streak = cost[row], streak + 1 if found < cost[row] else 0
            if found < old:
                codes[row, variable], cost[row] = codes[row, variable] + step, found
            step, found = int(next_step(step, old, found, streak, reverse)), np.inf
            if step == 0:
                variable, step = variable + 1, first_step
            if variable < variables and 0 <= codes[row, variable] + step <= top:  # a step out is worse, at no cost
                for k in range(variables):
                    trials[count, k] = codes[row, k] + (step if k == variable else 0)  # a' = a + s
                going[count], count = row, count + 1
                break
        searches[row, 0], searches[row, 1], searches[row, 2] = variable, step, streak
    return going[:count]
