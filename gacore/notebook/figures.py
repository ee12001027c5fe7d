"""The kinds of plot that several notebooks draw."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.style import COLOURS, colour_of, line_style, styles
from gacore.problem import Array
from gacore.problem.problem import Problem

__all__ = ["COLOURS", "colour_of", "line_style", "styles"]
__all__ += [
    "bands",
    "convergence",
    "flow_chart",
    "landscape",
    "legend_below",
    "own_surfaces",
    "panels",
    "plane",
    "surfaces",
]


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.6, 2.9), **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each of `size` inches."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure, grid = plt.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows + 0.3), squeeze=False, **options
    )
    for unused in grid.flat[count:]:
        unused.remove()
    return figure, list(grid.flat[:count])


def bands(
    axes: Axes,
    x: Array,
    curves: Mapping[str, Array],
    xlabel: str,
    ylabel: str,
    floor: float | None = None,
    first_style: int = 0,
) -> None:
    """Each method's median over runs, with the middle 80% shaded. A `floor` makes the axis logarithmic."""
    for name, style in styles(curves, first_style).items():
        shown = curves[name] if floor is None else np.maximum(curves[name], floor)
        low, median, high = np.quantile(shown, [0.1, 0.5, 0.9], axis=0)
        axes.plot(x, median, label=name, **style)
        axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.set(xlabel=xlabel, ylabel=ylabel, yscale="linear" if floor is None else "log")


def convergence(
    axes: Axes, results: Mapping[tuple[str, str], Runs], case: Case, by: Any, at: Array, floor: float = 1e-12
) -> None:
    """The error so far, for each method that ran on `case`. `results` is keyed by (function, method)."""
    curves = {method: case.error(runs.curve(at, by)) for (name, method), runs in results.items() if name == case.name}
    bands(axes, at, curves, f"{by}s", "distance from the best value", floor)
    axes.set_title(case.name)
    axes.locator_params(axis="x", nbins=5, integer=True)


def legend_below(figure: Figure, axes: Axes, title: str = "median, with the middle 80% of runs shaded") -> None:
    """One legend for all panels, taken from `axes`."""
    handles, labels = axes.get_legend_handles_labels()
    columns = min(len(labels), 5, int(figure.get_figwidth() / 1.8))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, title=title, title_fontsize=8)


def _grid(problem: Problem, points: int, box: Any = None) -> tuple[Array, Array, Array]:
    x, y = np.meshgrid(*(np.linspace(low, high, points) for low, high in (problem.bounds if box is None else box)))
    return x, y, problem.values(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)


def landscape(axes: Axes, problem: Problem, box: Any = None, alpha: float = 1) -> None:
    """A function of two variables from above, coloured by rank so that every scale shows: light is better."""
    x, y, values = _grid(problem, 200, box)
    merit = np.sort(values, axis=None).searchsorted(values) * (1 if problem.maximize else -1)
    extent, shades = (x.min(), x.max(), y.min(), y.max()), plt.get_cmap("cividis", 24)
    axes.imshow(merit, extent=extent, origin="lower", aspect="auto", alpha=alpha, cmap=shades, interpolation="nearest")
    axes.set(xlabel="$x_1$", ylabel="$x_2$")


def plane(case: Case) -> Problem:
    """The case in its first two variables, with any others at their best. A single variable gets an idle second one."""

    def fun(x: Array) -> Array:
        points = np.tile(np.array(case.solution, float), (len(x), 1))
        points[:, :2] = x[:, : len(case.solution)]
        return case.fun(points)

    return Problem(fun, [(case.low, case.high)] * 2, True, case.maximize, case.name)


def own_surfaces(study: Any) -> None:
    """A figure for each of the reader's own functions."""
    for number, case in enumerate(study.own_cases.values(), start=1):
        figure = surfaces(plane(case), (case.high - case.low) / 20, np.resize(case.solution, 2))
        study.figure(f"own_case{number}", figure, case.name + ", in its first two variables" * (len(case.solution) > 2))


def surfaces(problem: Problem, zoom: float, centre: Any = (0, 0)) -> Figure:
    """A function of two variables in relief: its whole box, and the square within `zoom` of the `centre`."""
    near = np.add.outer(centre, [-zoom, zoom]).clip(problem.bounds[:, :1], problem.bounds[:, 1:])
    figure, pair = panels(2, size=(4.0, 3.1), subplot_kw={"projection": "3d"})
    views: Any = pair
    for axes, box, title in zip(views, (None, near), ("whole box", "close up"), strict=True):
        axes.plot_surface(*_grid(problem, 71, box), cmap="cividis", rcount=71, ccount=71, antialiased=False)
        axes.set(xlabel="$x_1$", ylabel="$x_2$", zlabel="$f$", title=title)
        axes.locator_params(nbins=4)
        axes.ticklabel_format(axis="z", scilimits=(-3, 3))
        axes.set_box_aspect(None, zoom=0.88)
    return figure


def flow_chart(steps: list[str], loop_to: int, result: str) -> Figure:
    """Boxes from top to bottom. The last step is the stop test; "no" leads back to `steps[loop_to]`."""
    figure, (axes,) = panels(size=(6.4, 0.62 * (len(steps) + 1)))
    test = len(steps) - 1
    arrow = {"arrowstyle": "-|>", "color": "black"}
    boxes = []
    for row, text in enumerate([*steps, result]):
        colour = COLOURS[4] if row == test else COLOURS[5] if loop_to <= row < test else COLOURS[7]
        frame = {"boxstyle": "round,pad=0.45", "facecolor": (colour, 0.25), "edgecolor": colour}
        boxes.append(axes.text(0, -row, text, ha="center", va="center", bbox=frame))
    for above, below in zip(boxes, boxes[1:], strict=False):
        axes.annotate("", (0.5, 1), (0.5, 0), below, above, arrowprops=arrow | {"shrinkA": 4, "shrinkB": 4})
    axes.annotate(
        "", (0.95, -test), (1, 0.5), "data", boxes[test], arrowprops={"arrowstyle": "-", "shrinkA": 4, "shrinkB": 0}
    )
    axes.plot([0.95, 0.95], [-test, -loop_to], color="black", linewidth=1)
    axes.annotate(
        "", (1, 0.5), (0.95, -loop_to), boxes[loop_to], "data", arrowprops=arrow | {"shrinkA": 0, "shrinkB": 4}
    )
    axes.text(0.85, 0.08 - test, "no")
    axes.text(0.03, -test - 0.55, "yes")
    axes.set(xlim=(-1, 1), ylim=(-len(steps) - 0.4, 0.4))
    axes.axis("off")
    return figure
