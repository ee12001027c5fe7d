"""The kinds of plot that several notebooks draw."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.textpath import TextPath

from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.style import COLOURS, INVISIBLE, colour_of, line_style, literal, styled, styles
from gacore.problem import Array
from gacore.problem.problem import Problem

__all__ = ["COLOURS", "colour_of", "line_style", "literal", "styles"]
__all__ += ["bands", "convergence", "critical_difference", "flow_chart", "landscape", "legend_below"]
__all__ += ["own_surfaces", "panels", "plane", "surfaces"]
_FAR = 1e300  # stands for a missing value, since quantiles cannot take infinities


@styled()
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
    """Each method's median over runs, with the middle 80% shaded. A run counts as the worst while it has no value.

    A `floor` makes the axis logarithmic, unless that would hide the values, as it does negative ones.
    """
    values = np.concatenate([np.ravel(one) for one in curves.values()])
    values = values[np.isfinite(values)]
    is_log = floor is not None and values.min(initial=0) >= -max(floor, 1e-12) and values.max(initial=0) > floor
    rises = sum(np.nansum(np.diff(np.where(np.isinf(one), np.nan, one))) for one in curves.values()) > 0
    for name, style in styles(curves, first_style).items():
        shown = np.nan_to_num(curves[name], nan=-_FAR if rises else _FAR, posinf=_FAR, neginf=-_FAR)
        low, median, high = np.quantile(np.maximum(shown, floor or 0) if is_log else shown, [0.1, 0.5, 0.9], axis=0)
        failed = np.isnan(curves[name])[:, -1].sum()
        label = f"{name} ({failed} of {len(shown)} runs failed)" if failed else name
        axes.plot(x, np.where(np.abs(median) < _FAR / 1e20, median, np.nan), label=literal(label), **style)
        edges = np.clip([low, high], values.min(), values.max()) if len(values) else (0, 0)
        axes.fill_between(x, *edges, color=style["color"], alpha=0.15, linewidth=0)
    axes.set(xlabel=xlabel, ylabel=ylabel, yscale="log" if is_log else "linear")


@styled()
def convergence(
    axes: Axes,
    results: Mapping[tuple[str, str], Runs],
    case: Case,
    by: Any,
    at: Array,
    floor: float = 1e-12,
    f: str = "",
) -> None:
    """The error so far of each method on `case`. `results` is keyed by (function, method), with `f` or its name."""
    f = f or case.name
    curves = {method: case.shortfall(runs.curve(at, by)) for (name, method), runs in results.items() if name == f}
    if not curves:
        raise ValueError(f"There are no results under {f!r}. Give the function's key among them as `f`.")
    bands(axes, at, curves, f"{by}s", "distance from the best value", floor)
    axes.set_title(literal(f))
    axes.locator_params(axis="x", nbins=5, integer=True)


@styled()
def legend_below(figure: Figure, axes: Axes, title: str = "median, with the middle 80% of runs shaded") -> None:
    """One legend for all panels, taken from `axes`."""
    handles, labels = axes.get_legend_handles_labels()
    entry = 0.6 + inches(labels)
    figure.set_figwidth(max(figure.get_figwidth(), entry))
    columns = max(min(len(labels), 5, int(figure.get_figwidth() / max(entry, 1.8))), 1)
    figure.set_figheight(figure.get_figheight() + 0.18 * max(math.ceil(len(labels) / columns) - 3, 0))
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, title=title, title_fontsize=8)
    for text in legend.get_texts():
        text.set_text(text.get_text().removeprefix(INVISIBLE))


def inches(labels: Iterable[Any]) -> float:
    """The width of the longest label."""
    return max(TextPath((0, 0), f"|{literal(label)}|", size=9).get_extents().width for label in ["", *labels]) / 72


@styled()
def critical_difference(table: pd.DataFrame, level: float = 0.05) -> Figure:
    """The mean ranks in a table from `compare_suite`. A bar joins methods that Nemenyi's test cannot tell apart."""
    import scikit_posthocs  # slow to import

    ranks, count = table["mean rank"].rename(literal), len(table)
    functions = table[["wins", "ties", "losses"]].sum(axis=1).max()
    gaps = np.abs(np.subtract.outer(ranks.to_numpy(), ranks.to_numpy()))
    p = scipy.stats.studentized_range.sf(gaps / np.sqrt(count * (count + 1) / (12 * functions)), count, np.inf)
    figure, (axes,) = panels(size=(4.5 + 2 * inches(table.index), 0.9 + 0.16 * count))
    colours = {literal(name): style["color"] for name, style in styles(table.index).items()}
    labels = {"label_fmt_left": "{label} ({rank:.2f})", "label_fmt_right": "({rank:.2f}) {label}"}
    scikit_posthocs.critical_difference_diagram(
        ranks, pd.DataFrame(p, ranks.index, ranks.index), alpha=level, ax=axes, color_palette=colours, **labels
    )
    axes.set_title(f"mean rank over {functions:.0f} functions (1 is best)", pad=18)
    return figure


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
    if case.solution is None and case.dim > 2:
        raise ValueError(f"{case.name!r} has no `solution`, at which its other variables could be held.")

    def fun(x: Array) -> Array:
        points = np.tile(np.array(case.solution, float), (len(x), 1)) if case.dim > 2 else np.empty((len(x), case.dim))
        points[:, :2] = x[:, : case.dim]
        return case.fun(points)

    return Problem(fun, np.resize(case.problem.bounds, (2, 2)), True, case.maximize, case.name)


def own_surfaces(study: Any) -> None:
    """A figure for each of the reader's own functions."""
    for number, case in enumerate(study.own_cases.values(), start=1):
        figure = surfaces(plane(case), case.longest_side / 20, np.resize(case.solution, 2))
        title = f"{case.name}, in its first two variables" if case.dim > 2 else case.name
        study.figure(f"own_case{number}", figure, literal(title))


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
