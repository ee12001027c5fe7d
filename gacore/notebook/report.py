"""What `benchmark` returns: the results section of a paper, for a notebook and for LaTeX."""

import base64
import os
import re
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from gacore.engine.files import replacing
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook import figures, suite_figures
from gacore.notebook.comparisons import Cases, Results, duels, floor_on, record_of
from gacore.notebook.display import as_html, enough_digits, number
from gacore.notebook.export import Latex, formula, save_figure, save_table, to_latex, whole_page
from gacore.notebook.statistics import ROUNDING, as_errors, error_table, mean_ranks, tied, without_overshoot
from gacore.notebook.style import page_width, to_png

_TOTALS = "wins / ties / losses"
_MARKS = {"wins": "+", "ties": "=", "losses": "−", "": ""}
_CAPTIONS = {
    "convergence": "The best result so far. Each line is a median, with the middle 80% of runs shaded.",
    "boxes": "The final results. A box holds the middle half of the runs, and is divided at their median.",
    "ranks": "The mean ranks. A bar joins methods that Nemenyi's test cannot tell apart at the 5% level.",
}


class Report:
    """It shows itself in a notebook, and `save` writes it to a folder.

    - `results`: the `Runs`, by (function, method). `errors[function][method]` has them as errors, on a `Case`.
    - `table`: as it is shown. `numbers` has its values, in a row for each function and method.
    - `record`: the first method's wins, ties and losses, and the mean ranks. `p` is that of Friedman's test.
    """

    def __init__(self, results: Results, cases: Cases, floor: float = 1e-8) -> None:
        self.results, self.cases, self.floor = results, cases, floor
        self.methods = list(dict.fromkeys(name for _, name in results))
        outcomes, medians = duels(results, cases, self.methods[0], floor)
        self.record, self.p = record_of(results, outcomes, medians, self.methods[0]), mean_ranks(-medians)[1]
        self.errors = {f: {name: as_errors(results[f, name], cases[f]) for name in self.methods} for f in cases}
        rows = [row for f in cases for row in self._rows(f, outcomes.loc[f])]
        self.numbers = error_table({(f, name): results[f, name] for f in cases for name in self.methods}, cases)
        self.numbers = self.numbers.assign(**pd.DataFrame(rows, self.numbers.index))

    def on(self, functions: Iterable[str]) -> "Report":
        """The report on some of the functions. Nothing is run again."""
        cases = {f: self.cases[f] for f in functions}
        return Report({(f, name): self.results[f, name] for f in cases for name in self.methods}, cases, self.floor)

    def _floor(self, f: str) -> float:
        return floor_on(self.cases[f], self.errors[f], self.floor)

    def _final(self, f: str) -> dict[str, np.ndarray]:
        """Each method's errors or values as they count, without the runs that failed."""
        sign = -1 if self._is_maximised(f) else 1
        costs = without_overshoot(self.errors[f], self._floor(f) if isinstance(self.cases[f], Case) else 0)
        return {name: sign * cost[cost < np.inf] for name, cost in costs.items()}

    def _is_maximised(self, f: str) -> bool:
        return self.errors[f][self.methods[0]].settings["maximize"]

    def _rows(self, f: str, outcomes: pd.Series) -> list[dict[str, Any]]:
        rows = []
        for name, values in self._final(f).items():
            sample, failed = pd.Series(values), len(self.results[f, name]) - len(values)
            rows.append({"mean": sample.mean(), "std": sample.std(), "failed": failed})
            rows[-1]["first method"] = outcomes.get(name, "")
        # A mean of the few runs that found a value must not beat one of all runs.
        fewest, sign = min(row["failed"] for row in rows), -1 if self._is_maximised(f) else 1
        costs = np.array([sign * row["mean"] if row["failed"] == fewest else np.nan for row in rows])
        costs = tied(costs, self._floor(f))
        return [row | {"best mean": cost == np.fmin.reduce(costs)} for row, cost in zip(rows, costs, strict=True)]

    @property
    def table(self) -> pd.DataFrame:
        return self._laid_out(_as_text, bold="{}")

    def _laid_out(self, cell: Callable[[pd.Series, str, str], Any], bold: str) -> pd.DataFrame:
        """`cell(row, text, bold)` writes one method's "mean ± deviation" on one function."""
        rows = {}
        for f in self.cases:
            numbers = [self.numbers.loc[(f, name), :] for name in self.methods]
            digits = enough_digits(tied(np.array([row["mean"] for row in numbers]), self._floor(f)))
            rows[f] = [cell(row, _spread(row, digits.max()), bold) for row in numbers]
        record = self.record.loc[self.methods]
        if len(record) > 1:
            totals = record[["wins", "ties", "losses"]].iloc[1:].astype(int).astype(str)
            rows[_TOTALS] = ["", *(" / ".join(counts) for counts in totals.to_numpy())]
            rows["mean rank"] = [f"{rank:.2f}" for rank in record["mean rank"]]
        return pd.DataFrame(list(rows.values()), list(rows), self.methods, dtype=object)

    @property
    def key(self) -> str:
        """How to read the table."""
        first, runs = self.methods[0], next(iter(self.results.values()))
        kinds = {self._quantity(f) for f in self.cases}
        what = "error" if kinds == {"error"} else "best value"
        if "error" in kinds and len(kinds) > 1:
            what = "error, or best value where the optimum is unknown"
        sentences = [
            f"The final {what}: mean ± standard deviation of {len(runs)} runs of "
            f"{runs.settings['max_evals']:,} evaluations. The best mean is in bold."
        ]
        if maximised := [str(f) for f in self.cases if self._is_maximised(f)]:
            sentences.append(f"Higher is better on {', '.join(maximised)}.")
        if len(self.methods) > 1:
            sentences.append(
                f"+ means that {first} is clearly better than that method, − clearly worse, and = neither "
                "(Mann-Whitney tests of the runs' order, at the 5% level, with Holm's correction in each row). "
                "Ranks are by the median."
            )
        if not np.isnan(self.p):
            sentences.append(f"Friedman's test of the ranks gives p = {self.p:.2g}.")
        elif len(self.methods) > 1:
            sentences.append("Friedman's test needs three methods that do not all tie.")
        if self.floor:
            sentences.append(f"Results within {self.floor:g} of each other count as equal.")
        if any(one.settings["target"] is not None for one in self.results.values()):
            sentences.append("A run that met its target counts as ending exactly there.")
        if self.numbers["failed"].any():
            sentences.append("A failed run found no feasible value. It ranks last, and is left out of the mean.")
        return " ".join(sentences)

    def _quantity(self, f: str) -> str:
        return "error" if isinstance(self.cases[f], Case) else "best value"

    def convergence(self, log_scale: bool = True) -> Figure:
        """The best result so far against the evaluations. Only positive results can have a logarithmic axis."""
        floors = {f: self._floor(f) if log_scale else None for f in self.cases}
        return suite_figures.convergence(self.errors, {f: self._quantity(f) for f in self.cases}, floors)

    def boxes(self) -> Figure:
        """A box plot of the final results."""
        final, floors = {f: self._final(f) for f in self.cases}, {f: self._floor(f) for f in self.cases}
        return suite_figures.boxes(final, {f: self._quantity(f) for f in self.cases}, floors)

    def ranks(self) -> Figure:
        """The diagram of mean ranks."""
        if len(self.methods) < 2:
            raise ValueError("Ranks need two methods or more.")
        return figures.critical_difference(self.record)

    def _figures(self) -> Iterable[tuple[str, Figure]]:
        for name in _CAPTIONS:
            if name != "ranks" or len(self.methods) > 1:
                figure = getattr(self, name)()
                plt.close(figure)  # it can still be drawn, and a notebook does not show it again
                yield name, figure

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write report.tex, which compiles by itself, the table and figures that it inputs, and three CSV files."""
        folder, captions = Path(folder).expanduser(), {}
        table = to_latex(self._laid_out(_as_latex, bold=r"{{\boldmath{}}}"))
        with replacing(folder / "table.tex") as temporary:
            temporary.write_text(table.replace(f"\n{_TOTALS}", f"\n\\midrule\n{_TOTALS}"), encoding="utf-8")
        save_table(self.numbers, folder / "table.csv")
        save_table(self.record.assign(**{"Friedman's p": self.p}), folder / "ranks.csv")
        save_table(_each_run(self.results), folder / "runs.csv")
        for name, figure in self._figures():
            save_figure(figure, folder / f"{name}.pdf")
            captions[name] = _CAPTIONS[name]
        with replacing(folder / "report.tex") as temporary:
            temporary.write_text(whole_page(folder, {"table": self.key}, captions), encoding="utf-8")

    def show_table(self) -> None:
        """In a notebook, the table alone, with its key."""
        display({"text/html": self._html_table(), "text/plain": self.table.to_csv(sep="\t")}, raw=True)

    def _html_table(self) -> str:
        page = as_html(self._laid_out(_as_text, bold="**{}**"), "Final results", self.key)
        return re.sub(r"(<td[^>]*>)\*\*([^<]*)\*\*", r"\1<b>\2</b>", page)

    def _repr_html_(self) -> str:
        parts = [self._html_table()]
        for name, figure in self._figures():
            png = to_png(figure)
            source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            parts.append(f'<p><img src="{source}" alt="{name}" width="{page_width(png)}"><br>{_CAPTIONS[name]}</p>')
        return "".join(parts)

    def __repr__(self) -> str:
        return f"{self._laid_out(_as_text, bold='**{}**').to_string()}\n\n{textwrap.fill(self.key, 100)}"


def _spread(row: pd.Series, digits: int) -> str:
    """The mean and, if there are runs enough, the standard deviation."""
    deviation = 0.0 if row["std"] < ROUNDING * abs(row["mean"]) else row["std"]  # of equal values, but for rounding
    texts = [number(row["mean"], digits), number(deviation, 2)]
    return " ± ".join(text for text in texts if text != "–")


def _notes(row: pd.Series) -> str:
    return f"({row['failed']} failed)" if row["failed"] else ""


def _as_text(row: pd.Series, spread: str, bold: str) -> str:
    parts = [bold.format(spread) if row["best mean"] else spread, _notes(row), _MARKS[row["first method"]]]
    return " ".join(filter(None, parts))


def _as_latex(row: pd.Series, spread: str, bold: str) -> Latex:
    spread, mark = spread and formula(spread.replace("±", r"\pm")), _MARKS[row["first method"]].replace("−", "-")
    parts = [bold.format(spread) if row["best mean"] else spread, _notes(row), mark and f"~${mark}$"]
    return Latex(" ".join(filter(None, parts)))


def _each_run(results: Results) -> pd.DataFrame:
    def rows(runs: Runs) -> pd.DataFrame:
        return runs.to_frame().drop(columns=["algorithm", "problem"])

    table = pd.concat([rows(runs).assign(function=f, method=name) for (f, name), runs in results.items()])
    return table.set_index(["function", "method", "run"])
