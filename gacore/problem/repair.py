"""Move points onto the equalities and into the linear inequalities.

No search would meet an equality by chance, and one that meets no wall finds an optimum on an edge far sooner. Slopes
cost many calls, which a nonlinear inequality, perhaps a slow simulation, is spared.
"""

import numpy as np

from gacore.problem import Array
from gacore.problem.model import ROUNDING, Model
from gacore.problem.variables import Scale

_NEWTON_STEPS = 40  # enough for a squared equality, whose distance only halves in each
_DAMPING = 1e-13  # lets constraints repeat or contradict each other, at a fraction of a pseudo-inverse's cost
_POLISHED = 1e-6  # of the tolerance: a point that is further off takes another step, or a search would exploit the gap


def repaired(model: Model, points: Array) -> tuple[Array, dict[int, Array]]:
    """The points after Newton's method within the box, and the tolerances there, by constraint."""
    scale, constraints = model.problem.scale, model.problem.constraints
    numbers = [number for number, one in enumerate(constraints) if not one.fun or (one.lower == one.upper).any()]
    points, rows, tolerances = points.copy(), np.arange(len(points)), dict[int, Array]()
    held, was_near = np.zeros((len(points), 1), bool), np.zeros(len(points), bool)
    for steps_left in range(_NEWTON_STEPS, -1, -1) if numbers else ():
        if model.check_time:
            model.check_time()
        x, parts = points[rows], []
        for number in numbers:
            one, (values, slopes, tolerance) = constraints[number], model.linearised(number, x)
            least, most = (np.broadcast_to(side, values.shape[1]) for side in (one.lower, one.upper))
            tolerance, is_repaired = tolerance * (least == most), (least == most) | (not one.fun)
            tolerances.setdefault(number, tolerance)[rows] = tolerance
            parts.append([part[..., is_repaired] for part in (values, slopes, tolerance, least, most)])
        values, slopes, tolerance, least, most = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        excess = np.maximum(least - values, values - most)
        is_near, broken = (excess <= tolerance).all(axis=1), excess > _POLISHED * tolerance
        going = broken.any(axis=1) & ~(is_near & was_near) & np.isfinite(values).all(axis=1)
        if not (going.any() and steps_left):
            break
        held = held | broken | (least == most)  # one that was broken once is kept in view, or it would break again
        # Just inside an inequality, so that rounding cannot put the point out again.
        inset = ROUNDING * np.einsum("nv,nvc->nc", np.abs(x) + scale.reach_at(x), np.abs(slopes))
        inset = np.minimum(inset, (most - least) / 2)
        gaps = values - values.clip(least + inset, most - inset)
        moved = _newton_step(scale, x[going], (slopes * held[:, None])[going], (gaps * held)[going])
        points[rows[going]] = moved = moved.clip(scale.least, scale.most)
        going[going] = (moved != x[going]).any(axis=1)
        if not going.any():
            break
        rows, held, was_near = rows[going], held[going], is_near[going]
    return points, tolerances


def _newton_step(scale: Scale, x: Array, slopes: Array, gaps: Array) -> Array:
    """The shortest move of the continuous variables, in sides of the box, that closes the `gaps`."""

    def move(sides: Array) -> Array:
        per_side = slopes * sides[..., None]
        size = np.abs(per_side).max(axis=1)
        size[size == 0] = 1  # each constraint in units of its own, so that none is taken for rounding
        normals = per_side / size[:, None]
        rows, wanted = normals.transpose(0, 2, 1), (gaps / size)[..., None]
        if gaps.shape[1] <= x.shape[1]:
            return -sides * (normals @ _damped_solve(rows @ normals, wanted))[..., 0]
        return -sides * _damped_solve(normals @ rows, normals @ wanted)[..., 0]  # the same, from the smaller system

    sides = scale.sides_at(x) * ~scale.whole
    first = move(sides)
    stuck = (np.where(first > 0, scale.most - x, x - scale.least) <= 1e-12 * scale.reach_at(x)) & (first != 0)
    return x + (move(sides * ~stuck) if stuck.any() else first)  # the others make up for a variable at its bound


def _damped_solve(products: Array, wanted: Array) -> Array:
    damping = _DAMPING * products.max(axis=(1, 2), keepdims=True, initial=1)
    return np.linalg.solve(products + damping * np.eye(products.shape[1]), wanted)
