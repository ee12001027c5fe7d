"""The evaluator's compiled loops: what each run may still spend, and its best point so far."""

import numpy as np

from gacore.compiled import kernel, require
from gacore.problem import Array

HISTORY = np.dtype([("run", "<i8"), ("evaluation", "<i8"), ("generation", "<i8"), ("value", "<f8")])


@kernel
def remaining_evaluations(live: Array, evaluations: Array, reached: Array, budget: int) -> Array:
    remaining = np.empty(len(live), np.int64)
    for row, run in enumerate(live):
        require(0 <= run < len(evaluations), "There is no such run.")
        remaining[row] = 0 if reached[run] else budget - evaluations[run]
    return remaining


@kernel
def least_remaining(live: Array, evaluations: Array, reached: Array, budget: int) -> int:
    least = budget
    for remaining in remaining_evaluations(live, evaluations, reached, budget):
        least = min(least, remaining)
    return least


@kernel
def affordable_places(owner: Array, live: Array, evaluations: Array, reached: Array, budget: int) -> Array:
    """The places of the points that fit into their runs' budgets."""
    remaining = remaining_evaluations(live, evaluations, reached, budget)
    places, count = np.empty(len(owner), np.int64), 0
    for place, row in enumerate(owner):
        require(0 <= row < len(remaining), "A point's owner must be one of the live runs.")
        if remaining[row] > 0:
            remaining[row] -= 1
            places[count] = place
            count += 1
    return places[:count]


@kernel
def is_inside(points: Array, lower: Array, upper: Array) -> bool:
    require(points.shape[1] == len(lower) == len(upper), "Each variable needs its bounds.")
    inside = True
    for i in range(len(points)):
        for k in range(len(lower)):
            inside &= lower[k] <= points[i, k] <= upper[k]
    return inside


@kernel
def count_and_record(
    points: Array,
    values: Array,
    owner: Array,
    live: Array,
    sign: float,
    target_cost: float,
    generation: int,
    evaluations: Array,
    best_cost: Array,
    best_x: Array,
    reached: Array,
    history: Array,
    recorded: Array,
) -> None:
    """Turn `values` into costs, in place, count them, and record each that beats its run's best."""
    for i in range(len(values)):
        run = np.uint64(live[np.uint64(owner[i])])  # unsigned indices spare the test for negative ones
        evaluations[run] += 1
        cost = values[i] = sign * values[i] if np.isfinite(values[i]) else np.inf
        if cost < best_cost[run]:
            best_cost[run], reached[run] = cost, cost <= target_cost
            for variable in range(points.shape[1]):
                best_x[run, variable] = points[i, variable]
            entry = history[recorded[0]]
            entry["run"], entry["evaluation"] = run, evaluations[run]
            entry["generation"], entry["value"] = generation, sign * cost
            recorded[0] += 1
