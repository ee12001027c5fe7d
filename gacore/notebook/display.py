"""Tables, sentences and source code as notebook output."""

import html
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
from IPython.display import display

from gacore.notebook.layout import MISS
from gacore.notebook.statistics import ROUNDING
from gacore.problem import Array

Digits = int | Literal["auto"] | None  # significant figures; as many as tell the values apart; or all


def number(value: Any, digits: int | None = 3) -> str:
    """A number to `digits` significant figures, or in full if it is large; anything else as it is."""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return "–"
    if digits is None:
        return str(value + 0.0).removesuffix(".0")
    return f"{value:.0f}" if 10**digits - 1 <= abs(float(value)) < 1e9 else f"{value + 0.0:.{digits}g}"


def enough_digits(values: Array) -> Array:
    """For each value, three significant figures, or as many as tell it from the others.

    >>> enough_digits(np.array([300, 300.02, 7.5]))
    array([5, 5, 3])
    """
    ordered, places = np.unique(values, return_inverse=True)
    digits = np.full(len(ordered), 3)
    for n, (low, high) in enumerate(
        itertools.pairwise(ordered[np.isfinite(ordered)]), start=np.sum(ordered == -np.inf)
    ):
        size = max(abs(low), abs(high))
        is_alike = any(number(low, count) == number(high, count) for count in {3, digits[n]})
        if is_alike and high - low > ROUNDING * size:
            needed = int(np.floor(np.log10(size)) - np.floor(np.log10(1.001 * (high - low)))) + 1
            digits[n : n + 2] = max(digits[n], needed), max(3, needed)
    return digits[places]


def as_cells(table: pd.DataFrame, digits: Digits = "auto") -> pd.DataFrame:
    """Each value as text. With "auto", a number differs from the others in its row and in its column."""
    values = table.to_numpy(object)
    counts = np.full(values.shape, digits, object)
    if digits == "auto" and values.size:
        floats = np.array([[one if isinstance(one, float | np.floating) else np.nan for one in row] for row in values])
        counts = np.maximum(*(np.apply_along_axis(enough_digits, axis, floats) for axis in (0, 1)))
    return pd.DataFrame(np.frompyfunc(number, 2, 1)(values, counts), table.index, table.columns, dtype=object)


def has_labels(table: pd.DataFrame) -> bool:
    """Whether its index says more than the number of each row."""
    index = table.index
    return any(index.names) or index.dtype.kind not in "iu" or sorted(index) != list(range(len(index)))


def interval(middle: float, low: float, high: float, digits: int = 3) -> str:
    return f"{number(middle, digits)} [{number(low, digits)}, {number(high, digits)}]"


def show(
    table: pd.DataFrame, digits: Digits = "auto", folded: str = "", name: str = "", title: str = "", key: str = ""
) -> None:
    """Show all of `table`, with its text escaped. With a `folded` caption, it opens on a click.

    `name` is that of its saved files, for the site to link to. The `title` stands above it, and the `key` below.
    """
    cells = as_cells(table, digits)
    page = as_html(cells, title, key)
    if folded:
        page = f"<details><summary>{html.escape(folded)}</summary>{page}</details>"
    text = "\n".join(filter(None, [title, cells.to_csv(sep="\t", lineterminator="\n") + key]))
    display({"text/html": page, "text/plain": text}, raw=True, metadata={"saved_as": name} if name else None)


def as_html(cells: pd.DataFrame, title: str = "", key: str = "") -> str:
    with pd.option_context("display.max_colwidth", None):
        page = cells.to_html(index=has_labels(cells), border=0)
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
    return page.replace("$", "<span>$</span>")  # or two would enclose a formula


def show_medians(errors: pd.DataFrame) -> None:
    """An `error_table` in brief: a row per method, with each function's median error and its interval."""
    cells = errors.apply(lambda row: interval(row["median"], row["low"], row["high"], digits=2), axis=1)
    wide = cells.unstack(0).loc[errors.index.unique(1), errors.index.unique(0)]
    show(wide.rename_axis(columns=None).assign(evaluations=errors["evaluations"].groupby(level=1).mean()))


def say(text: str) -> None:
    """Show Markdown. A notebook shows its own sentences with `Study.remark`."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def struck_out(text: str) -> str:
    """Without its bold, which would still catch the eye. Markdown strikes out no table, and no more than a line.

    >>> struck_out("**It wins.** By far. \\n\\n- On f1\\n| a |")
    '~~It wins. By far.~~\\n\\n- ~~On f1~~\\n| a |'
    """
    plain = re.sub(r"(?<![\w`])\*\*(.+?)\*\*", r"\1", text)
    return re.sub(r"(?m)^( *(?:- )?+)([^|\s].*?) *$", r"\1~~\2~~", plain)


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
