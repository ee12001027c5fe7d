"""Figures with a panel for each function of a suite. Their arguments are keyed by function, and then by method."""

import math
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gacore.engine.results import Runs
from gacore.notebook import figures
from gacore.notebook.style import literal, styled, styles
from gacore.problem import Array


@styled()
def convergence(
    results: Mapping[str, Mapping[str, Runs]], quantities: Mapping[str, str], floors: Mapping[str, float | None]
) -> Figure:
    figure, grid = _panels(results, (2.7, 2.1))
    for axes, (f, each) in zip(grid, results.items(), strict=True):
        budget = max(runs.settings["max_evals"] for runs in each.values())
        at = np.linspace(max(budget / 200, 1), budget, 200)  # the very first values would fill the axis
        curves = {name: runs.curve(at) for name, runs in each.items()}
        figures.bands(axes, at, curves, "evaluations", quantities[f], floors[f])
        axes.locator_params(axis="x", nbins=4)
    for line, name in zip(axes.lines, each, strict=True):  # the legend is for all panels, so it counts no failures
        line.set_label(literal(name))
    figures.legend_below(figure, axes)
    return figure


@styled()
def boxes(
    final: Mapping[str, Mapping[str, Array]], quantities: Mapping[str, str], floors: Mapping[str, float]
) -> Figure:
    """The boxes lie on their side, so that long names fit."""
    methods = list(next(iter(final.values())))
    figure, grid = _panels(final, (2.5, 0.9 + 0.2 * len(methods)))
    figure.set_figwidth(figure.get_figwidth() + figures.inches(methods))
    for axes, (f, each) in zip(grid, final.items(), strict=True):
        is_log = _spans_decades(np.concatenate(list(each.values())), floors[f])
        for place, (name, line) in enumerate(styles(methods).items()):
            _box(axes, place, np.maximum(each[name], floors[f]) if is_log else each[name], line["color"])
        is_leftmost = axes.get_position().x0 == grid[0].get_position().x0
        axes.set_yticks(range(len(methods)), [literal(name) if is_leftmost else "" for name in methods])
        axes.set(xlabel=quantities[f], xscale="log" if is_log else "linear", ylim=(len(methods) - 0.4, -0.6))
        if is_log:
            axes.locator_params(axis="x", numticks=4)
        else:
            axes.locator_params(axis="x", nbins=3)
    return figure


def _panels(functions: Collection[str], size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """In a grid that fits a page."""
    columns = max(3, math.ceil(math.sqrt(len(functions) / 2)))
    if len(functions) <= 2:
        size = (1.4 * size[0], 1.4 * size[1])
    figure, grid = figures.panels(len(functions), columns, size)
    for axes, f in zip(grid, functions, strict=True):
        axes.set_title(literal(textwrap.fill(str(f), 28)))
    return figure, grid


def _spans_decades(values: Array, floor: float) -> bool:
    return len(values) > 0 and values.min() >= 0 and 0 < 30 * max(values.min(), floor) < values.max()


def _box(axes: Axes, place: int, values: Array, colour: str) -> None:
    look: dict[str, Any] = {
        "boxprops": {"facecolor": (colour, 0.35), "edgecolor": colour},
        "medianprops": {"color": "black"},
        "flierprops": {"markersize": 2.5, "markeredgecolor": colour},
    }
    axes.boxplot(values, positions=[place], widths=0.65, orientation="horizontal", patch_artist=True, **look)
