"""A user's own table of measurements, as a spreadsheet saves it."""

import logging
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gacore.notebook.sheet import DATE, SAMPLE, Sheet
from gacore.notebook.text_files import REMARKS, decimal_mark, is_ambiguous, is_number, number_in


def read_measurements(
    path: str | Path,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    columns: Sequence[str] | None = None,
    missing: Sequence[str] = (),
) -> pd.DataFrame:
    """The columns of numbers and of ISO dates, with NaN for a gap. `attrs["notes"]` says what was read and skipped.

    The keywords settle what a file leaves open: the `decimal` mark, the `delimiter`, the line of the `header` (0 for
    none), the names of the `columns` to read, and further words for a `missing` value. A relative `path` is sought here
    and one folder up, so that it can be given to a notebook as it is typed for make.
    """
    places = [folder / Path(path).expanduser() for folder in (Path(), Path(".."))]
    if not (file := next(filter(Path.is_file, places), None)):
        raise FileNotFoundError(f"There is no file {path} in {Path.cwd()} or the folder above it.")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}.')
    sheet = Sheet(file, delimiter, header, [missing] if isinstance(missing, str) else list(map(str, missing)))
    if unknown := [name for name in columns or () if name not in sheet.names]:
        raise ValueError(f"{file} has no column {unknown[0]!r}, only {sheet.names}.")
    wanted = [place for place, name in enumerate(sheet.names) if columns is None or name in columns]
    mark = decimal or decimal_mark(_cells(sheet.parse(dtype=str, nrows=SAMPLE)[wanted]))
    has_marks = not mark and re.search(r'"[-+ ]*[\d.]+,\d' if sheet.delimiter == "," else "[.,]", sheet.body)
    if has_marks or mark == sheet.delimiter:  # pandas would guess
        table = sheet.parse(dtype=str)[wanted]
        mark = mark or decimal_mark(_cells(table)) or _likely_mark(sheet, table)
    else:
        table = sheet.parse(decimal=mark or ".")[wanted]
    read = [column for place in wanted if (column := _column(sheet, place, table[place], mark or ".")) is not None]
    if table.empty or not read:
        raise ValueError(f"{file} has no rows of numbers.")
    table = pd.concat(read, axis=1).reset_index(drop=True)
    table.attrs["notes"] = [
        f"Read {len(table)} rows of {', '.join(table.columns)}, with {table.isna().to_numpy().sum()} gaps and "
        f"decimal {'commas' if mark == ',' else 'points'}.",
        *(f"Skipped {what}." for what in [f"{sheet.comments} comment line(s)"] * bool(sheet.comments) + sheet.skipped),
    ]
    if sheet.skipped:
        logging.getLogger("gacore").warning("%s: skipped %s.", file.name, "; ".join(sheet.skipped))
    return table


def _cells(table: pd.DataFrame) -> list[str]:
    return [cell.strip() for _, column in table.items() for cell in column.dropna().unique()]


def _likely_mark(sheet: Sheet, table: pd.DataFrame) -> str:
    """For a file in which every point or comma might just as well mark thousands."""
    for place, column in table.items():
        cells = column.dropna().str.strip()
        if (ambiguous := cells[cells.map(is_ambiguous).astype(bool)]).empty:
            continue
        line, cell, is_point = ambiguous.index[0], ambiguous.iloc[0], "." in ambiguous.iloc[0]
        if sheet.delimiter == "," and (is_point or cells.str.fullmatch(r"-?\d{3}").any()):
            continue
        doubt = f"{sheet.file}, line {line}, column {sheet.names[place]}: {cell!r} could be a decimal or thousands."
        doubt += ' Pass decimal="." or decimal=",".'
        if not is_point or sheet.delimiter == ";" or cells.str.fullmatch(r"-?[1-9]\d*").any():
            raise ValueError(doubt)
        warnings.warn(f"{doubt} It is read as a decimal.", stacklevel=3)
    return "."


def _column(sheet: Sheet, place: int, cells: pd.Series, mark: str) -> pd.Series | None:
    """None for remarks, and for row numbers. A stray word among numbers is a mistake to report."""
    name, expected = sheet.names[place] or f"column {place + 1}", f"a number like 1234{mark}5 or a date like 2024-01-31"
    if cells.dtype.kind in "fiu" and not np.isinf(cells).any():
        values = cells.astype(float)
    elif any(DATE.fullmatch(str(cell).strip()) for cell in cells[:SAMPLE].dropna()[:1]):
        values, expected = (
            pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True).dt.tz_localize(None),
            "a date",
        )
    else:
        values = cells.map({cell: number_in(str(cell).strip(), mark) for cell in cells.dropna().unique()}).astype(float)
    unread = cells[values.isna()].dropna().astype(str).str.strip()
    if (unread := unread[~unread.isin(list(filter(sheet.is_gap, unread.unique())))]).size:
        numbers = values.count() + any(map(is_number, unread[:SAMPLE]))
        is_text = not numbers and any(cell[0].isalpha() for cell in unread)
        if is_text or (REMARKS.fullmatch(name.lower()) and numbers <= len(unread)):
            sheet.skipped.append(f"the column {name!r}, which holds text")
            return None
        raise ValueError(
            f"{sheet.file}, line {unread.index[0]}, column {name}: {unread.iloc[0]!r} is not {expected}. Correct it, "
            "list it under missing=[...], or name the `columns` to read and the line of the `header`."
        )
    if values.isna().all() and (not sheet.names[place] or REMARKS.fullmatch(name.lower())):
        return None
    if not sheet.names[place] and (values.diff()[1:] == 1).all():
        sheet.skipped.append(f"{name}, which has no name and counts the rows")
        return None
    return values.rename(name)
