"""Figures and tables as files for a thesis: vector PDF, and LaTeX for the package booktabs."""

import itertools
import os
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from pylatexenc.latexencode import unicode_to_latex

from gacore.engine.files import as_text, replacing
from gacore.notebook.display import Digits, as_cells, has_labels, number
from gacore.notebook.layout import MISS

PICTURES, TABLES = list(FigureCanvasBase.get_supported_filetypes()), ["tex", "csv"]
_NUMBER = re.compile(rf"-?(\d[\d,]*\.?\d*(e[-+]?\d+)?|inf)%?{re.escape(MISS)}?")
CYRILLIC = "\u0400-\u052f"
_PAGE = r"""\documentclass{article}
\usepackage[a4paper, margin=2cm]{geometry}
\usepackage[ENCODINGS]{fontenc}
\usepackage{amssymb, booktabs, graphicx}
\newsavebox{\content}
\newcommand{\fit}[1]{\sbox{\content}{#1}%
  \ifdim\wd\content>\linewidth \sbox{\content}{\resizebox{\linewidth}{!}{\usebox{\content}}}\fi
  \ifdim\dimexpr\ht\content+\dp\content>0.85\textheight
    \sbox{\content}{\resizebox*{!}{0.85\textheight}{\usebox{\content}}}\fi
  \usebox{\content}}
\begin{document}
FLOATS
\end{document}
"""


@dataclass(frozen=True, order=True)
class Latex:
    r"""A cell or label that goes into a LaTeX file as it is, such as `Latex(r"$\sigma^2$")`. Other text is escaped."""

    text: str

    def __str__(self) -> str:
        return self.text


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """In the format of the path's suffix, or else as PDF. Its fonts are not of Type 3, which publishers refuse."""
    stem, suffix = split_suffix(path, PICTURES)
    kind = suffix.lower() or "pdf"
    # Without a date, a PDF repeats exactly.
    undated: dict[str, Any] = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
    with replacing(f"{stem}.{suffix or kind}") as temporary, mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        figure.savefig(temporary, format=kind, dpi=200, **undated)


def save_table(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str], digits: Digits = "auto") -> None:
    """As a LaTeX `tabular` to `\\input`, or as CSV if the path ends so.

    CSV keeps all digits. LaTeX gets three, or as many as tell the values apart. `digits` fixes them, and None is all.
    """
    stem, suffix = split_suffix(path, TABLES)
    table = pd.DataFrame(table)
    with replacing(f"{stem}.{suffix or 'tex'}") as temporary:
        if suffix.lower() != "csv":
            temporary.write_text(to_latex(table, digits or None), encoding="utf-8")
            return
        flat = _flat(table).rename(columns=_csv_text)
        for place, kind in enumerate(flat.dtypes):
            if kind.kind not in "fiub":
                flat.isetitem(place, flat.iloc[:, place].map(_csv_text))
        style = None if digits in ("auto", None, 0) else f"%.{digits}g"
        flat.to_csv(temporary, index=False, float_format=style or _in_full, lineterminator="\n")


def _csv_text(cell: object) -> object:
    return as_text(cell.text if isinstance(cell, Latex) else cell)


def _in_full(value: float) -> str:
    return number(value, None)


def split_suffix(path: str | os.PathLike[str], known: Collection[str]) -> tuple[str, str]:
    """A point in a name such as rate0.5 begins no suffix."""
    suffix = Path(path).suffix[1:]
    if suffix.lower() in known:
        return str(path).removesuffix(f".{suffix}"), suffix
    if suffix.isalpha():
        warnings.warn(f"The suffix of {Path(path).name} is none of {', '.join(known)}, so one is added.", stacklevel=3)
    return str(path), ""


def to_latex(table: pd.DataFrame, digits: Digits = "auto") -> str:
    flat, texts = _flat(table), as_cells(table, digits).to_numpy()
    aligns = "".join("r" if kind.kind in "fiu" else "l" for kind in flat.dtypes)
    head = [_row(map(_cell, flat.columns.get_level_values(level))) for level in range(flat.columns.nlevels)]
    labels, body = flat.shape[1] - table.shape[1], []
    for values, shown in zip(flat.itertuples(index=False, name=None), texts, strict=True):
        body.append(_row([*map(_cell, values[:labels]), *map(_cell, values[labels:], shown)]))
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


def whole_page(folder: Path, tables: Mapping[str, str], figures: Mapping[str, str]) -> str:
    """A LaTeX document that inputs these files of the `folder`, each with its caption, and shrinks them to fit."""
    floats = []
    for name, caption in tables.items():
        floats += [r"\begin{table}[!ht]\centering", rf"\caption{{{_cell(caption)}}}\smallskip"]
        floats += [rf"\fit{{\input{{{name}}}}}", r"\end{table}"]
    for name, caption in figures.items():
        floats += [r"\begin{figure}[!ht]\centering", rf"\fit{{\includegraphics{{{name}}}}}"]
        floats += [rf"\caption{{{_cell(caption)}}}", r"\end{figure}"]
    text = "".join((folder / f"{name}.tex").read_text(encoding="utf-8") for name in tables)
    encodings = "T1,T2A" if re.search(f"[{CYRILLIC}]", text) else "T1"
    return _PAGE.replace("ENCODINGS", encodings).replace("FLOATS", "\n".join(floats))


def _tabular(aligns: str, head: list[str], body: list[str], foot: Sequence[str] = ()) -> str:
    lines = [rf"\begin{{tabular}}{{{aligns}}}", r"\toprule", *head, r"\midrule", *body, r"\bottomrule", *foot]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _shown_cell(text: str) -> str:
    if not _NUMBER.fullmatch(text):
        return _cell(text)
    return formula(text.replace(",", "{,}").replace("%", r"\%").replace(MISS, "{}^*"))


def formula(text: str) -> str:
    """Numbers as mathematics, with powers of ten."""
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty") + "$"


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With its labels as columns, unless they only count the rows."""
    if not has_labels(table):
        return table.reset_index(drop=True)
    if not any(table.index.names):
        table = table.rename_axis([" " * (level + 1) for level in range(table.index.nlevels)])
    return table.reset_index(allow_duplicates=True)


def _cell(value: Any, shown: str = "") -> str:
    """A value, or the text that is `shown` for it. A number that is a label keeps its digits."""
    if isinstance(value, Latex):
        return value.text
    text = shown or number(value, 12)
    if pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and not pd.isna(value):
        return formula(text)
    # Cyrillic stays as typed, which every engine reads. Its macros would work in pdfLaTeX alone.
    text = re.sub(f"[^{CYRILLIC}]+", lambda part: _escaped(part[0]), " ".join(text.split()))
    return f"{{}}{text}" if text.startswith(("[", "*")) else text  # or the row above would take it for its own option


def _escaped(text: str) -> str:
    text = unicode_to_latex(text, unknown_char_warning=False).replace("|", r"\textbar{}")
    return re.sub(r"-(?=-)", "-{}", text)  # or two would become a dash
