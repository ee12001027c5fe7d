"""A local search among whole numbers, which have no slopes: steps of one, pairs of steps, and new fits of the rest."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.optimize.hybrid.searches import Chart, Found, Search
from gacore.problem import Array
from gacore.problem.variables import Scale

_PAIRED = 100  # the most steps of each sign that are combined in pairs
_PROMISING = 4  # so many pairs are tried first, and so many neighbours are fitted anew

Fit = Callable[[Found, float], Search[Found]]  # of the real variables, given a cost to beat


def walk(chart: Chart, scale: Scale, start: Found, fit: Fit | None, to_beat: float) -> Search[Found]:
    """Move to a better neighbour until there is none. The cheaper kinds of move are tried first."""

    def at(x: Array, cost: float) -> Found:
        return Found(chart.place_of(scale.to_search(x)), cost, chart.axes(1e-3))

    def best_of(points: Array, best: Found) -> Search[Found]:
        points = points.clip(scale.least, scale.most)
        costs = (yield scale.to_search(points)) if len(points) else np.array([np.inf])
        return at(points[costs.argmin()], costs.min()) if costs.min() < best.cost else best

    def stride(x: Array, step: Array, best: Found, fit: Fit) -> Search[Found]:
        """Take the step with a new fit, and then ever longer ones for as long as that helps."""
        while (there := (x + step).clip(scale.least, scale.most)) @ step > x @ step:
            if not (fitted := (yield from fit(at(there, np.inf), best.cost))).cost < best.cost:
                break
            best, x, step = fitted, scale.to_user(chart.to_box(fitted.place[None]))[0], 2 * step
        return best

    best, is_fitted, units = start, True, np.eye(chart.dim)[scale.whole]
    while True:
        here, x, steps = best, scale.to_user(chart.to_box(best.place[None]))[0], np.vstack([units, -units])
        steps = steps[((scale.least <= x + steps) & (x + steps <= scale.most)).all(axis=1)]
        if not len(steps) or (seen := (yield partial(_neighbours, x, steps))) is None:
            return best
        costs, changes, room = seen
        order = costs.argsort(kind="stable")
        if len(better := order[costs[order] < best.cost]):
            first = steps[better[0]]
            strides = first * 4.0 ** np.arange(1, np.log2(chart.levels[first != 0][0]) / 2)[:, None]
            together = steps[better].cumsum(axis=0)[1:]
            best = yield from best_of(x + np.vstack([together, strides]), at(x + first, costs[better[0]]))
        for pairs in np.split(_pairs(steps, changes, room), [_PROMISING]) if best is here else ():
            best = (yield from best_of(x + pairs, best)) if best is here else best
        if best is not here:
            is_fitted = False
        elif fit and not is_fitted:
            best, is_fitted = (yield from fit(best, to_beat)), True
            if best.cost > to_beat:
                return best
        else:
            for step in steps[order[:_PROMISING]]:
                best = (yield from stride(x, step, best, fit)) if fit and best is here else best
            if best is here:
                return best
            is_fitted = False


def _neighbours(x: Array, steps: Array, evaluate: Evaluator) -> tuple[Array, Array, Array] | None:
    """Their costs; how each step changes the plain cost and the constraints; and the room that these have at `x`."""
    if not evaluate.all_afford(len(steps) + 1):
        return None
    points = evaluate.problem.scale.to_search(np.vstack([x, x + steps]))
    if not evaluate.feasibility:
        costs = evaluate(points)
        return costs[1:], costs[1:, None] - costs[0], np.empty((2, 0))
    plain, measured, costs = evaluate.with_constraints(points)
    values = np.column_stack([plain, measured.values])
    return costs[1:], values[1:] - values[0], np.array([measured.lower[0], measured.upper[0]]) - values[0, 1:]


def _pairs(steps: Array, changes: Array, room: Array) -> Array:
    """Two steps at once, such as a swap that keeps a sum. If effects add up, they are feasible, and the best leads."""
    changes = np.nan_to_num(changes, nan=0, posinf=0, neginf=0)
    order, signs, variables = changes[:, 0].argsort(), steps.sum(axis=1), np.abs(steps).argmax(axis=1)
    chosen = np.concatenate([order[signs[order] == sign][:_PAIRED] for sign in (1, -1)])
    first, second = chosen[np.array(np.triu_indices(len(chosen), 1))]
    total, rounding = changes[first] + changes[second], 1e-9 * np.abs(changes[:, 1:]).max(axis=0)
    fits = ((room[0] - rounding <= total[:, 1:]) & (total[:, 1:] <= room[1] + rounding)).all(axis=1)
    fits &= variables[first] != variables[second]
    best = np.flatnonzero(fits)[total[fits, 0].argsort(kind="stable")][: 4 * len(steps)]
    return steps[first[best]] + steps[second[best]]
