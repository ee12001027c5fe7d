"""The paper's order of evaluations: each individual finishes its sweep before the next one starts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.papers.acceleration.coordinate_search import CoordinateSearch
from gacore.problem import Array

_NUMBERS_HELD = 4_000_000  # about how many coordinates may wait to be recorded


def sweep_in_turn(
    search: CoordinateSearch, codes: Array, cost: Array, step: Array, evaluate: Evaluator
) -> tuple[Array, Array]:
    """As `search.sweep`, but a run's evaluations are counted and recorded one individual after another.

    If a run may end within the sweep, they are made in that order too. Otherwise all will be made whatever the order,
    so they are made side by side, which takes far fewer calls of the objective, and recorded afterwards.
    """
    size = codes.shape[1]

    def until_the_end(points: Array, searches: Array) -> Array:
        costs = evaluate.scattered(points, searches // size)
        if costs.max() == np.inf:
            costs[(costs == np.inf) & (evaluate.remaining[searches // size] == 0)] = np.nan
        return costs

    if _order_matters(evaluate):
        return search.sweep(codes, cost, step, evaluate, until_the_end, queue=size)
    codes, cost = codes.copy(), cost.copy()
    count = max(1, _NUMBERS_HELD // (evaluate.runs * 2 * search.bits * evaluate.dim**2))
    for first in range(0, size, count):
        group = np.s_[:, first : first + count]
        with _recorded_in_turn(evaluate, min(count, size - first)) as costs_of:
            codes[group], cost[group] = search.sweep(codes[group], cost[group], step, evaluate, costs_of)
    return codes, cost


def _order_matters(evaluate: Evaluator) -> bool:
    """A limit may end a run at any point, and with constraints a point's cost depends on those before it."""
    has_limit = evaluate.max_evals is not None or evaluate._target_cost > -np.inf or evaluate.deadline < np.inf
    return has_limit or not evaluate._is_plain


@contextmanager
def _recorded_in_turn(evaluate: Evaluator, size: int) -> Iterator[Callable[[Array, Array], Array]]:
    """Gives `costs_of(points, searches)`, with `size` searches to a run. Even an error leaves no point uncounted."""
    held: list[tuple[Array, Array, Array]] = []

    def hold(points: Array, values: Array, searches: Array) -> None:
        held.append((points[: len(values)], values.copy(), searches[: len(values)]))
        values[:] = np.where(np.isfinite(values), evaluate.sign * values, np.inf)

    def costs_of(points: Array, searches: Array) -> Array:
        if evaluate.before_batch:
            evaluate.before_batch()
        return evaluate._evaluated(points, searches, hold)

    try:
        yield costs_of
    finally:
        if held:
            points, values, searches = map(np.concatenate, zip(*held, strict=True))
            small = searches.astype(np.min_scalar_type(evaluate.runs * size))  # which NumPy sorts in linear time
            order = small.argsort(kind="stable")
            evaluate._record(points.take(order, axis=0), values.take(order), searches.take(order) // size)
