"""Tables, sentences and source code as notebook output."""

import html
import inspect
import itertools
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display


def number(value: Any, digits: int = 3) -> str:
    """A number to `digits` significant figures, or in full if it is large; anything else as it is."""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return "–"
    return f"{value:.0f}" if 10**digits - 1 <= abs(float(value)) < 1e9 else f"{value + 0.0:.{digits}g}"


def interval(middle: float, low: float, high: float, digits: int = 3) -> str:
    return f"{number(middle, digits)} [{number(low, digits)}, {number(high, digits)}]"


def show(table: pd.DataFrame, digits: int = 3, folded: str = "", name: str = "") -> None:
    """Show all of `table`, with its text escaped. With a `folded` caption, it opens on a click.

    `name` is that of its saved files, for the site to link to.
    """
    cells = table.map(number, digits=digits)
    with pd.option_context("display.max_colwidth", None):
        page = cells.to_html(index=any(table.index.names), border=0)
    if cells.map(len).to_numpy().max(initial=0) > 45:  # sentences read better from the left
        page = page.replace("<td>", '<td style="text-align: left">').replace("<th>", '<th style="text-align: left">')
    page = "".join(line.strip() for line in page.splitlines())
    page = page.replace("$", "<span>$</span>")  # or two would enclose a formula
    if folded:
        page = f"<details><summary>{html.escape(folded)}</summary>{page}</details>"
    forms = {"text/html": page, "text/plain": cells.to_csv(sep="\t", lineterminator="\n")}
    display(forms, raw=True, metadata={"saved_as": name} if name else None)


def show_beside(
    tables: Mapping[str, pd.DataFrame],
    columns: Mapping[str, tuple[str, str]],
    across: str,
    labels_on_top: bool,
    name: str = "",
) -> None:
    """A line from each of the `tables` for every row of the second, so that even a phone shows them together."""
    ours = list(tables.values())[1]
    labels = list(ours.index.unique(across)) if across else [""]
    rows = ours.index.droplevel(across).unique() if across else ours.index
    places = sorted(itertools.product(columns, labels), key=lambda place: labels_on_top * labels.index(place[1]))
    lines = {}
    for row, (origin, table) in itertools.product(rows, tables.items()):
        line = []
        for column, label in places:
            part = table[table.index.get_level_values(across) == label].droplevel(across) if across else table
            is_known = column in part and row in part.index
            line.append(_formatted(part[column][row], columns[column][1]) if is_known else "")
        if origin == "paper" or any(line):
            lines[*(row if isinstance(row, tuple) else (row,)), origin] = line
    headers = [(columns[column][0], label)[:: -1 if labels_on_top else 1] for column, label in places]
    index = pd.MultiIndex.from_tuples(lines, names=[*rows.names, ""])
    titles = pd.Index(headers if across else [one for one, _ in headers])
    show(pd.DataFrame(list(lines.values()), index, titles), name=name)


def _formatted(value: Any, style: str) -> str:
    return "–" if pd.isna(value) else "never" if value == np.inf else format(value, style)


def show_medians(errors: pd.DataFrame) -> None:
    """An `error_table` in brief: a row per method, with each function's median error and its interval."""
    cells = errors.apply(lambda row: interval(row["median"], row["low"], row["high"], digits=2), axis=1)
    wide = cells.unstack(0).loc[errors.index.unique(1), errors.index.unique(0)]
    show(wide.rename_axis(columns=None).assign(evaluations=errors["evaluations"].groupby(level=1).mean()))


def say(text: str) -> None:
    """Show Markdown. A notebook shows its own sentences with `Study.remark`."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


class Shown(str):
    """Text that has been shown already, so that a cell which ends with it does not show it again."""

    def _ipython_display_(self) -> None:
        pass


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) + " |" for row in lines
    )


def source(*things: Any) -> None:
    """Show the code that really runs."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(thing)) for thing in things)
    say(f"```python\n{code}```")
