"""The acceleration paper's variable-step search along one variable at a time."""

from collections.abc import Callable

import numpy as np

from gacore.problems import Array


def next_step(step: Array, old: Array, new: Array, streak: Array, reverse: bool = True) -> Array:
    """Eq. 5. `streak` counts the successes in a row, this one included."""
    factor = np.where(new < old, np.where(streak >= 2, 2, 1), np.where((new > old) & reverse, -0.5, 0.5))
    return np.trunc(step * factor)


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
    codes, cost = codes.astype(float), cost.copy()
    rows = np.arange(len(codes))  # the searches still going, each at its own variable
    variable, streak, step = np.zeros_like(rows), np.zeros_like(rows), np.full(len(rows), float(first_step))
    while len(rows):
        moved = codes[rows, variable] + step
        inside = np.flatnonzero((moved >= 0) & (moved <= top))
        trials = codes.take(rows[inside], axis=0)
        trials[np.arange(len(inside)), variable[inside]] = moved[inside]
        old, new = cost[rows], np.full(len(rows), np.inf)  # a step out of the box is worse, at no cost
        new[inside] = cost_of(trials, rows[inside])
        better = new < old
        codes[rows[better], variable[better]], cost[rows[better]] = moved[better], new[better]
        streak = (streak + 1) * better
        step = next_step(step, old, new, streak, reverse)
        if not step.all():
            variable += step == 0
            step[step == 0] = first_step
            going = variable < codes.shape[1]
            rows, variable, streak, step = rows[going], variable[going], streak[going], step[going]
    return codes, cost
