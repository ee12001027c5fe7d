"""Tables, sentences and source code as notebook output."""

import html
import inspect
import re
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from gacore.notebook.layout import MISS


def number(value: Any, digits: int = 3) -> str:
    """A number to `digits` significant figures, or in full if it is large; anything else as it is."""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return "–"
    return f"{value:.0f}" if 10**digits - 1 <= abs(float(value)) < 1e9 else f"{value + 0.0:.{digits}g}"


def interval(middle: float, low: float, high: float, digits: int = 3) -> str:
    return f"{number(middle, digits)} [{number(low, digits)}, {number(high, digits)}]"


def show(
    table: pd.DataFrame, digits: int = 3, folded: str = "", name: str = "", title: str = "", key: str = ""
) -> None:
    """Show all of `table`, with its text escaped. With a `folded` caption, it opens on a click.

    `name` is that of its saved files, for the site to link to. The `title` stands above it, and the `key` below.
    """
    cells = table.map(number, digits=digits)
    with pd.option_context("display.max_colwidth", None):
        page = cells.to_html(index=any(table.index.names), border=0)
    if cells.map(len).to_numpy().max(initial=0) > 45:  # sentences read better from the left
        page = page.replace("<td>", '<td style="text-align: left">').replace("<th>", '<th style="text-align: left">')
    page = "".join(line.strip() for line in page.splitlines())
    page = page.replace('halign="left"', 'style="text-align: center"')  # a head over several columns
    page = re.sub(rf"<td>([^<]*\w{re.escape(MISS)})</td>", r'<td style="color: #D55E00"><b>\1</b></td>', page)
    if title:
        caption = f'<caption style="caption-side: top; text-align: left"><b>{html.escape(title)}</b></caption>'
        page = page.replace("<thead>", f"{caption}<thead>", 1)
    if key:
        page += f"<p><small>{html.escape(key)}</small></p>"
    page = page.replace("$", "<span>$</span>")  # or two would enclose a formula
    if folded:
        page = f"<details><summary>{html.escape(folded)}</summary>{page}</details>"
    text = "\n".join(filter(None, [title, cells.to_csv(sep="\t", lineterminator="\n") + key]))
    display({"text/html": page, "text/plain": text}, raw=True, metadata={"saved_as": name} if name else None)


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
