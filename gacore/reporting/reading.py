"""Text and CSV files as Windows and spreadsheets save them."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_BLANKS = ("", "/")  # the papers print / where there is no value


def read_text(path: Path) -> str:
    raw = path.read_bytes()
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text: it holds NUL bytes. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_table(path: Path, labels: Sequence[str]) -> pd.DataFrame:
    """A table of numbers, indexed by the columns `labels`. The header is the first row that names them all."""
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        for start, (_, row) in enumerate(rows):
            if set(labels) <= {cell.lower() for cell in row}:
                header = [cell.lower() for cell in row]
                return _table(path, header, rows[start + 1 :], labels, decimal_comma=delimiter != ",")
    raise ValueError(f"{path} has no header row with the columns {', '.join(labels)}.")


def _table(
    path: Path, header: list[str], rows: list[tuple[int, list[str]]], labels: Sequence[str], decimal_comma: bool
) -> pd.DataFrame:
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise ValueError(f"{path} has two columns named {repeated[0]!r}.")
    width = max(column for column, name in enumerate(header) if name) + 1
    rows = [(line, row) for line, row in rows if any(row)]
    # A comma is a decimal mark only where nothing else is: 1,000 beside 0.5 would be a thousand.
    decimal_comma &= not any(_NUMBER.fullmatch(cell) and "." in cell for _, row in rows for cell in row)
    records = {}
    for line, row in rows:
        named = [name for name, cell in zip(header, row, strict=False) if name or not cell]
        if len(row) < width or any(row[width:]) or len(named) < min(len(row), len(header)):
            raise ValueError(f"{path}, line {line}: its cells do not match the header's columns.")
        cells = {name: cell for name, cell in zip(header, row, strict=False) if name}
        key = tuple(cells.pop(label) for label in labels)
        if key in records or not all(key):
            raise ValueError(f"{path}, line {line}: the row label {key} is empty or repeated.")
        where = f"{path}, line {line}"
        records[key] = {name: _number(cell, f"{where}, column {name}", decimal_comma) for name, cell in cells.items()}
    if not records:
        raise ValueError(f"{path} has a header but no rows.")
    index = pd.DataFrame(list(records), columns=list(labels)).set_index(list(labels)).index
    return pd.DataFrame(list(records.values()), index=index)


def _number(cell: str, where: str, decimal_comma: bool) -> float:
    if cell in _BLANKS:
        return np.nan
    text = cell.replace("\N{MINUS SIGN}", "-")
    if decimal_comma:
        text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{where}: {cell!r} is not a number. Write it like 1234.5, or leave it empty.")
    return float(text)
