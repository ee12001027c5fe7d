"""Text files and the papers' tables, as Windows and spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

REMARKS = re.compile(r"(remark|note|footnote|comment|source|reference|description)s?")
_NUMBER = {  # by the decimal mark
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}'’\s]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}
_BLANKS = ("", "/")  # the papers print / where there is no value


def read_text(path: Path, fallback: str = "") -> str:
    """UTF-8 or UTF-16 or, if it is neither, the `fallback` encoding."""
    raw = path.expanduser().read_bytes()
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback:
            return _with_plain_lines(path, raw.decode(fallback, errors="replace"))
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    return _with_plain_lines(path, text)


def _with_plain_lines(path: Path, text: str) -> str:
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text: it holds NUL bytes. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_table(path: Path, labels: Sequence[str]) -> pd.DataFrame:
    """A table of numbers, indexed by the columns `labels`. The header is the first row that names them all.

    Columns of remarks are left out.
    """
    text = read_text(path)
    for delimiter in ",;\t|":
        rows = rows_of(text, delimiter)
        for start, (_, row) in enumerate(rows):
            if set(labels) <= {cell.lower() for cell in row}:
                header = [cell.lower() for cell in row]
                return _table(path, header, rows[start + 1 :], labels, delimiter)
    raise ValueError(f"{path} has no header row with the columns {', '.join(labels)}.")


def rows_of(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Those that are not empty, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [(line, row) for line, row in rows if any(row)]


def _table(
    path: Path, header: list[str], rows: list[tuple[int, list[str]]], labels: Sequence[str], delimiter: str
) -> pd.DataFrame:
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise ValueError(f"{path} has two columns named {repeated[0]!r}.")
    columns = {name: [row[index] for _, row in rows if index < len(row)] for index, name in enumerate(header) if name}
    remarks = [name for name, cells in columns.items() if name not in labels and _holds_remarks(name, cells)]
    numeric = [name for name in columns if name not in (*labels, *remarks)]
    needed, width = (max(map(header.index, names)) + 1 for names in ([*labels, *numeric], columns))
    mark = decimal_mark([cell for name in numeric for cell in columns[name]]) if delimiter != "," else "."
    records = {}
    for line, row in rows:
        named = [name for name, cell in zip(header, row, strict=False) if name or not cell]
        if len(row) < needed or any(row[width:]) or len(named) < min(len(row), len(header)):
            raise ValueError(f"{path}, line {line}: its cells do not match the header's columns.")
        cells = {name: cell for name, cell in zip(header, row, strict=False) if name and name not in remarks}
        key = tuple(cells.pop(label) for label in labels)
        if key in records or not all(key):
            raise ValueError(f"{path}, line {line}: the row label {key} is empty or repeated.")
        where = f"{path}, line {line}"
        records[key] = {name: _printed(cell, f"{where}, column {name}", mark) for name, cell in cells.items()}
    if not records:
        raise ValueError(f"{path} has a header but no rows.")
    index = pd.DataFrame(list(records), columns=list(labels)).set_index(list(labels)).index
    return pd.DataFrame(list(records.values()), index=index)


def _holds_remarks(name: str, cells: list[str]) -> bool:
    """By its name, or by holding words and no number. A stray word among numbers is a mistake to report."""
    has_words = any(cell[:1].isalpha() and cell.lower() not in ("n/a", "na", "nan", "inf") for cell in cells)
    return bool(REMARKS.fullmatch(name)) or (has_words and not any(map(is_number, cells)))


def _printed(cell: str, where: str, mark: str | None) -> float:
    if mark is None and is_ambiguous(cell):
        raise ValueError(f"{where}: {cell!r} could be a decimal or thousands. Add a 0 to a decimal, or drop the mark.")
    number = number_in(cell, mark or ".")
    if cell not in _BLANKS and (math.isnan(number) or ("." if mark == "," else ",") in cell):
        raise ValueError(f"{where}: {cell!r} is not a number. Write it like 1234.5, or leave it empty.")
    return number


def number_in(cell: str, mark: str) -> float:
    """NaN if `cell` is none under this decimal `mark`."""
    if not _NUMBER[mark].fullmatch(text := cell.replace("\N{MINUS SIGN}", "-")):
        return math.nan
    return float(re.sub(rf"[^\deE{mark}+-]", "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    return not all(math.isnan(number_in(cell, mark)) for mark in ".,")


def is_ambiguous(cell: str) -> bool:
    return abs(number_in(cell, ".") - number_in(cell, ",")) > 0


def decimal_mark(cells: list[str]) -> str | None:
    """The one that more of the cells need. None if none needs either."""
    votes = [math.isnan(number_in(cell, ",")) - math.isnan(number_in(cell, ".")) for cell in cells]
    return None if not any(votes) else "." if sum(votes) >= 0 else ","
