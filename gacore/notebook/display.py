"""Tables, sentences and source code as notebook output."""

import html
import inspect
import textwrap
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


def show(table: pd.DataFrame, digits: int = 3, folded: str = "") -> None:
    """Show all of `table`, with its text escaped. With a `folded` caption, it opens on a click."""
    cells = table.map(number, digits=digits)
    with pd.option_context("display.max_colwidth", None):
        page = cells.to_html(index=any(table.index.names), border=0)
    if cells.map(len).to_numpy().max(initial=0) > 45:  # sentences read better from the left
        page = page.replace("<td>", '<td style="text-align: left">').replace("<th>", '<th style="text-align: left">')
    page = "".join(line.strip() for line in page.splitlines())
    if folded:
        page = f"<details><summary>{html.escape(folded)}</summary>{page}</details>"
    display({"text/html": page, "text/plain": cells.to_csv(sep="\t", lineterminator="\n")}, raw=True)


def show_medians(errors: pd.DataFrame) -> None:
    """An `error_table` in brief: a row per method, with each function's median error and its interval."""
    cells = errors.apply(lambda row: interval(row["median"], row["low"], row["high"], digits=2), axis=1)
    wide = cells.unstack(0).loc[errors.index.unique(1), errors.index.unique(0)]
    show(wide.rename_axis(columns=None).assign(evaluations=errors["evaluations"].groupby(level=1).mean()))


def say(text: str) -> None:
    """Show a sentence whose numbers were computed."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def source(*things: Any) -> None:
    """Show the code that really runs."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(thing)) for thing in things)
    say(f"```python\n{code}```")
