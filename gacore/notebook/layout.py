"""A paper's table with our values beside its own, as cells of text. The page and the LaTeX file both show these."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

MISS = "*"


def beside(
    tables: Mapping[str, pd.DataFrame],
    columns: Mapping[str, tuple[str, str]],
    across: str = "",
    labels_on_top: bool = False,
    misses: Collection[tuple] = (),
) -> pd.DataFrame:
    """Each of the `columns` from each of the `tables` that has it, side by side.

    The labels of the index level `across` become columns too. A miss is a row's labels followed by a column's name,
    and is marked in the table called "ours".

    >>> paper = pd.DataFrame({"best": [0.5]}, pd.Index(["f1"], name="function"))
    >>> beside({"paper": paper, "ours": paper * 4}, {"best": ("value", ".1f")}, misses=[("f1", "best")]).loc["f1"]
    value  paper     0.5
           ours     2.0*
    Name: f1, dtype: object
    """
    index = all_rows(*tables.values())
    labels = list(index.unique(across)) if across else [None]
    rows = index.droplevel(across).unique() if across else index
    if labels_on_top:
        places = [(column, label) for label in labels for column in columns]
    else:
        places = list(itertools.product(columns, labels))
    cells = {}
    for (column, label), (origin, table) in itertools.product(places, tables.items()):
        if column not in table:
            continue
        header, style = columns[column]
        texts = table[column].map(lambda value, style=style: _formatted(value, style)).astype(object)
        if origin == "ours":
            texts = texts + [MISS if (*_as_tuple(row), column) in misses else "" for row in table.index]
        titles = [header]
        if across:
            texts = texts[texts.index.get_level_values(across) == label].droplevel(across)
            titles = [label, header] if labels_on_top else [header, label]
        if (texts != "–").any():
            cells[*titles, origin] = texts.reindex(rows, fill_value="")
    return pd.DataFrame(cells, rows, dtype=object)


def all_rows(first: pd.DataFrame, *others: pd.DataFrame) -> pd.Index:
    """Those of any table, in the order in which they first appear."""
    tables = [table for table in (first, *others) if len(table)] or [first]
    return tables[0].index.append([table.index for table in tables[1:]]).unique().set_names(tables[-1].index.names)


def _as_tuple(row: Any) -> tuple:
    return row if isinstance(row, tuple) else (row,)


def _formatted(value: Any, style: str) -> str:
    if pd.isna(value):
        return "–"
    if value == np.inf:
        return "never"
    return format(value, style)
