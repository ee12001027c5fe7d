"""Figures and tables as files for a thesis: vector PDF, and LaTeX for the package booktabs."""

import itertools
import os
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from pylatexenc.latexencode import unicode_to_latex

from gacore.engine.files import as_text, replacing
from gacore.notebook.display import number
from gacore.notebook.layout import MISS

PICTURES, TABLES = list(FigureCanvasBase.get_supported_filetypes()), ["tex", "csv"]
_NUMBER = re.compile(rf"-?(\d[\d,]*\.?\d*(e[-+]?\d+)?|inf)%?{re.escape(MISS)}?")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """In the format of the path's suffix, or else as PDF. Its fonts are not of Type 3, which publishers refuse."""
    stem, suffix = split_suffix(path, PICTURES)
    kind = suffix.lower() or "pdf"
    # Without a date, a PDF repeats exactly.
    undated: dict[str, Any] = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
    with replacing(f"{stem}.{suffix or kind}") as temporary, mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        figure.savefig(temporary, format=kind, dpi=200, **undated)


def save_table(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str], digits: int | None = 3) -> None:
    """As a LaTeX `tabular` to `\\input`, or as CSV if the path ends so. `digits=None` keeps all digits."""
    stem, suffix = split_suffix(path, TABLES)
    table = pd.DataFrame(table)
    with replacing(f"{stem}.{suffix or 'tex'}") as temporary:
        if suffix.lower() != "csv":
            temporary.write_text(to_latex(table, digits or 17), encoding="utf-8")
            return
        flat = _flat(table).rename(columns=as_text)
        for column in flat.select_dtypes(exclude=["number", "bool"]):
            flat[column] = flat[column].map(as_text)
        flat.to_csv(temporary, index=False, float_format=digits and f"%.{digits}g", lineterminator="\n")


def split_suffix(path: str | os.PathLike[str], known: Collection[str]) -> tuple[str, str]:
    """A point in a name such as rate0.5 begins no suffix."""
    suffix = Path(path).suffix[1:]
    if suffix.lower() in known:
        return str(path).removesuffix(f".{suffix}"), suffix
    if suffix.isalpha():
        warnings.warn(f"The suffix of {Path(path).name} is none of {', '.join(known)}, so one is added.", stacklevel=3)
    return str(path), ""


def to_latex(table: pd.DataFrame, digits: int = 3) -> str:
    flat = _flat(table)
    aligns = "".join("r" if kind.kind in "fiu" else "l" for kind in flat.dtypes)
    headers = [flat.columns.get_level_values(level) for level in range(flat.columns.nlevels)]
    head, body = (
        [_row(_cell(value, digits) for value in row) for row in rows]
        for rows in (headers, flat.itertuples(index=False, name=None))
    )
    return _tabular(aligns, head, body)


def shown_as_latex(cells: pd.DataFrame) -> str:
    """Cells of text, laid out as on the page: a head spans its columns, and each number keeps its digits."""
    labels = list(cells.index.names) if any(cells.index.names) else []
    titles, head = [one if isinstance(one, tuple) else (one,) for one in cells.columns], []
    for level in range(cells.columns.nlevels - 1):
        spans = [(key[-1], len(list(group))) for key, group in itertools.groupby(one[: level + 1] for one in titles)]
        head.append(_row([""] * len(labels) + [rf"\multicolumn{{{n}}}{{c}}{{{_cell(text)}}}" for text, n in spans]))
    head.append(_row(_cell(text or "") for text in [*labels, *(one[-1] for one in titles)]))
    body = []
    for row, texts in zip(cells.index, cells.itertuples(index=False, name=None), strict=True):
        names = row if isinstance(row, tuple) else (row,)
        body.append(_row([*map(_cell, names[: len(labels)]), *map(_shown_cell, texts)]))
    aligns, foot = "l" * len(labels) + "r" * len(titles), []
    if any(text.endswith(MISS) and _NUMBER.fullmatch(text) for text in cells.to_numpy().flat):
        foot = [_row([rf"\multicolumn{{{len(aligns)}}}{{l}}{{$^*$ misses the paper's value}}"])]
    return _tabular(aligns, head, body, foot)


def _tabular(aligns: str, head: list[str], body: list[str], foot: Sequence[str] = ()) -> str:
    lines = [rf"\begin{{tabular}}{{{aligns}}}", r"\toprule", *head, r"\midrule", *body, r"\bottomrule", *foot]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _shown_cell(text: str) -> str:
    if not _NUMBER.fullmatch(text):
        return _cell(text)
    return _formula(text.replace(",", "{,}").replace("%", r"\%").replace(MISS, "{}^*"))


def _formula(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty") + "$"


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With its labels as columns, unless they only count the rows."""
    if any(table.index.names) or table.index.dtype.kind in "iu":
        return table.reset_index(drop=not any(table.index.names))
    return table.rename_axis([" " * (level + 1) for level in range(table.index.nlevels)]).reset_index()


def _cell(value: Any, digits: int = 3) -> str:
    text = number(value, digits)
    if pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and not pd.isna(value):
        return _formula(text)
    text = unicode_to_latex(" ".join(text.split()), unknown_char_warning=False).replace("|", r"\textbar{}")
    text = re.sub(r"-(?=-)", "-{}", text)  # or two would become a dash
    return f"{{}}{text}" if text.startswith(("[", "*")) else text  # or the row above would take it for its own option
