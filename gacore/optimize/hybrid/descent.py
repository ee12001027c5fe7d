"""A quasi-Newton (BFGS) descent that takes its differences along its own axes, as widely as the noise demands.

The axes are a square root of the inverse Hessian, so along each of them the function should bend like x² / 2, however
the variables are scaled. Probes then rise by equal amounts, which can be kept well above the noise.
"""

from typing import NamedTuple

import numpy as np

from gacore.optimize.hybrid.searches import Chart, Found, Search
from gacore.problem import Array

_STRIDES = np.array([0.1, 0.4, 1, 2.5])  # multiples of the Newton step, tried as one batch
_ABOVE_NOISE = 100
_PATIENCE = 4  # iterations in a row without real gain


class _Probes(NamedTuple):
    slope: Array  # along each axis
    bend: Array  # the second difference
    blocked: Array  # whether there is no value on either side
    noise: float
    place: Array  # the best of them
    cost: float


def descend(chart: Chart, start: Found, iterations: int, to_beat: float = np.inf) -> Search[Found]:
    """Go downhill, and give up early where `to_beat` is out of reach. The first probes lie along `start.axes`."""
    (x, cost, axes), spacing, failures = start, 1.0, 0
    if chart.coarse.any():
        axes = chart.axes(np.maximum(chart.spread(axes), 1e-9))[~chart.coarse]
    last: tuple[Array, Array] | None = None  # the last step, and the slope before it
    for iteration in range(iterations if cost < np.inf and len(axes) else 0):
        probes = yield from _probe(chart, x, cost, axes, spacing)
        size = np.maximum(probes.bend, np.abs(probes.slope) / 100)
        if iteration:
            scale = np.clip(spacing / np.sqrt(probes.bend + probes.noise), 1 / 3, 3) * np.where(probes.blocked, 0.1, 1)
            scale = np.minimum(scale, 1 / chart.length(axes) / spacing)
        elif size.any():
            scale = 1 / np.sqrt(np.where(size > 0, np.maximum(size, 1e-12 * size.max()), size.max()))
        else:
            break
        axes, slope = axes * scale[:, None], probes.slope * scale
        if last:
            axes, slope = _bfgs(axes, slope, last[0] / scale, slope - last[1] * scale)
        step = -slope / np.maximum(1, np.abs(slope) * chart.length(axes))  # Newton's, but no axis's beyond a side
        direction, before, last = step @ axes, cost, None
        stride, trial = yield from _line_search(chart, x, cost, direction)
        if trial < cost and trial <= probes.cost:
            x, cost, last = x + stride * direction, trial, (stride * step, slope)
        elif probes.cost < cost:
            x, cost = probes.place, probes.cost
        gain, hope = before - cost, slope @ slope
        failures = 0 if gain > 3 * probes.noise and gain > 1e-3 * hope else failures + 1
        if failures == _PATIENCE or cost - to_beat > 20 * max(gain, hope) or not np.isfinite(hope):
            break
        spacing = spacing if iteration else np.sqrt(size.max())
        spacing = 0.1 * (np.sqrt(2 * gain) if gain > 0 else spacing)  # a tenth of the step or, without one, of itself
        spacing = max(spacing, np.sqrt(_ABOVE_NOISE * probes.noise))
    return Found(x, cost, axes)


def is_at_wall(chart: Chart, x: Array) -> Search[bool]:
    """Whether the cost jumps close to `x`: it rises as much over a short way as over a longer one, and not by noise."""
    moves = np.vstack([chart.axes(1e-3), -chart.axes(1e-3)])
    (cost, again), far, near = np.split(
        (yield chart.to_box(np.vstack([x, x, x + moves, x + moves / 10]))), [2, 2 + len(moves)]
    )
    return bool(cost == again < near.max() and near.max() - cost >= (far.max() - cost) / 2)


def _probe(chart: Chart, x: Array, cost: float, axes: Array, spacing: float) -> Search[_Probes]:
    """Central differences. One more pair lies so close to `x` that its second difference is all noise."""
    dim, reach = len(axes), spacing * axes
    nearby = 1e-3 * reach.sum(axis=0) / np.sqrt(dim)
    places = x + np.vstack([reach, -reach, nearby, -nearby])
    costs = yield chart.to_box(places)
    rise = costs - cost
    up, down = rise[:dim], rise[dim:-2]
    up, down = np.where(up < np.inf, up, -down), np.where(down < np.inf, down, -up)
    blocked = ~np.isfinite(up)
    up[blocked] = down[blocked] = 0
    noise = abs(rise[-1] + rise[-2])
    noise = max(noise if noise < np.inf else 0, 1e-15 * abs(cost))
    on_ridge = np.maximum(up, down) < -3 * noise  # as on a bound that is better left: both sides lead down
    slope = np.where(on_ridge, np.where(up < down, 4 * up, -4 * down), (up - down) / 2)
    return _Probes(slope / spacing, np.abs(up + down), blocked, noise, places[costs.argmin()], costs.min())


def _bfgs(axes: Array, slope: Array, step: Array, change: Array) -> tuple[Array, Array]:
    """The axes, and the slope along them, once a `step` is known to `change` the slope so. Both are in the old axes."""
    curvature, length = step @ change, step @ step
    if not curvature > 0.01 * length:
        return axes, slope
    twist = step / np.sqrt(curvature * length) - change / curvature
    return axes + np.outer(twist, step @ axes), slope + twist * (step @ slope)


def _line_search(chart: Chart, x: Array, cost: float, direction: Array) -> Search[tuple[float, float]]:
    """The best multiple of `direction` that was tried, and its cost."""
    longest = min(1, 1 / chart.length(direction))
    for shortening in (1, 1e-2, 1e-4):
        strides = _STRIDES * longest * shortening
        costs = yield chart.to_box(x + strides[:, None] * direction)
        if costs.min() < cost:
            break
    return strides[costs.argmin()], costs.min()
