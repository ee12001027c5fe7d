"""Which part does the work? One picture of a method, its parts and its rivals, at equal evaluations."""

import dataclasses
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from gacore.engine.idle import switched
from gacore.engine.jobs import as_algorithm
from gacore.ga.cases import Case
from gacore.notebook import figures
from gacore.notebook.claims import Measure, evaluations, final_error
from gacore.notebook.rule import Standing
from gacore.notebook.stricter import StricterTest, settings
from gacore.notebook.studies import Study
from gacore.problem import Array

STANDARD = "A standard GA (SBX, untuned)"
_GROUPS = ("method", "ours", "rivals")
_COLOURS = {"method": "#D55E00", "ours": "#0072B2", "rivals": "#666666", "own": "#66A61E"}

Rows = Callable[[Case], Mapping[str, Mapping[str, Any]]]


def vary(method: Any, **changes: Any) -> Any:
    """A row of `Parts`: the method with these options changed. Lists of values give several `settings`.

    After an edit of `race` the method may lack such an option. The row then has it unchanged, with a warning.

    >>> {label: (one.bits, one.mutation_rate) for label, one in vary("sga", bits=8, mutation_rate=[0.1, 0.2]).items()}
    {'mutation_rate=0.1': (8, 0.1), 'mutation_rate=0.2': (8, 0.2)}
    """
    algorithm = as_algorithm(method)
    if missing := set(changes) - {field.name for field in dataclasses.fields(algorithm)}:
        problem = f"{type(algorithm).__name__} has no option {min(missing)!r}"
        warnings.warn(f"{problem}, so the row that should change it shows the method as it is.", stacklevel=2)
        return algorithm
    several = {name: values for name, values in changes.items() if isinstance(values, list)}
    algorithm = as_algorithm(algorithm, {name: value for name, value in changes.items() if name not in several})

    def without_leftovers(one: Any) -> Any:
        """The options of a part that is switched off would draw a warning. Those named here still do."""
        return dataclasses.replace(switched(one), **{name: getattr(one, name) for name in changes})

    if several:
        return {label: without_leftovers(one) for label, one in settings(algorithm, **several).items()}
    return without_leftovers(algorithm)


class Parts(StricterTest):
    """The stricter test with nothing tuned. The standard GA and a reader's own methods join it.

    `rows(case)` has up to three groups, each of methods by label: "method" for the paper's and its versions with one
    part replaced, "ours" for variants that the paper does not have, and "rivals". A row may be several `settings`.
    All of those are run and drawn, and to be ahead of the row is to be ahead of each.
    """

    def __init__(
        self, study: Study, cases: Mapping[str, Case], rows: Rows, budget: int, runs: int, floor: float = 0
    ) -> None:
        self._group_of: dict[str, str] = {}
        self._entrants: dict[str, list[str]] = {}
        super().__init__(study, cases, lambda case: self._sides(rows(case)), budget, runs, floor)
        self._group_of = dict(sorted(self._group_of.items(), key=lambda item: _GROUPS.index(item[1])))
        self._group_of |= dict.fromkeys(study.own_methods, "own")
        self.save()

    def _sides(self, groups: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        if unknown := set(groups) - set(_GROUPS):
            raise ValueError(f"The rows have no group {min(unknown)!r}. The groups are {', '.join(_GROUPS)}.")
        groups = {**groups, "rivals": {**groups.get("rivals", {}), STANDARD: "sbx-ga"}}
        sides: dict[str, Any] = {}
        for group, rows in groups.items():
            for label, row in rows.items():
                if self._group_of.setdefault(label, group) != group:
                    raise ValueError(f"Two rows are called {label!r}. Give each a label of its own.")
                each = {f"{label}: {name}": row[name] for name in row} if isinstance(row, Mapping) else {label: row}
                if self._entrants.setdefault(label, list(each)) != list(each):
                    raise ValueError(f"The row {label!r} must have the same settings on every function.")
                sides |= {name: {"not tuned": as_algorithm(method)} for name, method in each.items()}
        return sides

    @property
    def labels(self) -> list[str]:
        """Of the rows, from the top down to the standard GA."""
        return [label for label, group in self._group_of.items() if group != "own"]

    def entrants(self, label: str) -> list[str]:
        return self._entrants.get(label, [label])

    def ahead(
        self, row: str, other: str | Sequence[str], measure: Measure = final_error, on: Collection[str] | None = None
    ) -> set[str]:
        """The functions on which `row`, or one of its settings, is clearly ahead of every setting of the `other` rows.

        Only those `on` are compared, if that is given.
        """
        if on is not None:
            on = [f for f in on if f in self.cases]
            if not on:
                return set()
        results = [self.compare(name, other, measure, on) for name in self.entrants(row)]
        return {f for result in results for f, one in result.hardest.items() if one.standing == Standing.BORNE_OUT}

    def picture(
        self,
        *measures: Measure,
        on: Collection[str] | None = None,
        columns: int = 4,
        title: str = "Which part does the work?",
    ) -> None:
        """A panel for each function, or those `on`, and each of the `measures`: `final_error` or `evaluations`."""
        measures = measures or (final_error,)
        functions = [f for f in self.cases if on is None or f in on or f in self.study.own_cases]
        columns = min(columns, len(functions) * len(measures))
        heights = self._heights()
        size = (10 / columns, 0.75 + 0.21 * max(heights.values()))
        figure, grid = figures.panels(len(measures) * len(functions), columns, size, sharey=True)
        for axes, (measure, f) in zip(grid, [(one, f) for one in measures for f in functions], strict=True):
            self._panel(axes, f, measure, heights)
            axes.xaxis.set_major_locator(LogLocator(numticks=4 if columns <= 4 else 3))
            if len(measures) > 1:
                axes.set_xlabel(_name_of(measure))
        grid[0].set_yticks(list(heights.values()), [figures.literal(label) for label in heights])
        grid[0].set_ylim(max(heights.values()) + 0.7, -0.7)
        for axes in grid:
            for text, group in zip(axes.get_yticklabels(), self._group_of.values(), strict=False):
                text.set_color(_COLOURS[group])
        figure.supxlabel(self._key(measures), fontsize=9)
        self.study.figure(self.label, figure, title)

    def _heights(self) -> dict[str, float]:
        """Of each row, with a gap between the groups."""
        groups = list(dict.fromkeys(self._group_of.values()))
        return {label: row + 0.7 * groups.index(group) for row, (label, group) in enumerate(self._group_of.items())}

    def _panel(self, axes: Axes, f: str, measure: Measure, heights: Mapping[str, float]) -> None:
        for label, height in heights.items():
            names = [name for name in self.entrants(label) if (f, name) in self.results]
            offsets = np.linspace(-0.27, 0.27, len(names)) if len(names) > 1 else np.zeros(len(names))
            for name, y in zip(names, height + offsets, strict=True):
                low, median, high = np.quantile(self._drawn(f, name, measure), [0.1, 0.5, 0.9], method="nearest")
                style: dict[str, Any] = {
                    "color": _COLOURS[self._group_of[label]],
                    "linewidth": 1.2 if len(names) == 1 else 0.7,
                }
                axes.plot([low, high], [y, y], **style)
                is_hollow = measure is evaluations and median > self.budget
                face = "white" if is_hollow else style["color"]
                axes.plot(median, y, "o", markersize=6 if len(names) == 1 else 3.5, markerfacecolor=face, **style)
        if measure is evaluations:
            axes.axvline(self.budget, color="0.6", linewidth=0.8, linestyle=":")
        axes.set(xscale="log", title=figures.literal(f))
        left, right = axes.get_xlim()
        if right / left < 30:  # so that two powers of ten are in view
            axes.set_xlim(10 ** np.floor(np.log10(left)), 10 ** np.ceil(np.log10(right)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid(axis="y", color="0.92")

    def _drawn(self, f: str, name: str, measure: Measure) -> Array:
        values = np.asarray(measure(self.results[f, name], self.cases[f]), float)
        if measure is evaluations:
            return np.where(np.isfinite(values), values, 1.5 * self.budget)
        return np.clip(np.nan_to_num(values, nan=np.inf), self.floor or 1e-16, 1e100)

    def _key(self, measures: Sequence[Measure]) -> str:
        names = ["evaluations to solve it" if one is evaluations else _name_of(one) for one in measures]
        what = " and ".join(names).capitalize()
        lines = [f"{what} (left is better), with the optimum moved and {self.budget:,} evaluations each."]
        lines.append(f"Median of {self.runs} runs, with the middle 80%.")
        if self.floor:
            lines[-1] += f" A run stops at an error of {self.floor:g}."
        if evaluations in measures:
            lines[-1] += " Past the dotted line: not solved."
        return "\n".join(lines)


def _name_of(measure: Measure) -> str:
    return measure.__name__.replace("_", " ")
