"""Turn a column's cells into numbers or dates."""

import re
import warnings

import numpy as np
import pandas as pd

from gacore.measurements.sheet import DATE, SAMPLE, Sheet
from gacore.measurements.text_files import is_number, number_in

REMARKS = re.compile(r"(?i)(remark|note|footnote|comment|source|reference|description)s?")


def decimal_mark(sheet: Sheet, columns: list[pd.Series]) -> str:
    """The one that more cells need. If none needs either, each point or comma might just as well mark thousands."""
    for rows in (SAMPLE, None):
        marked = [cells[cells.str.contains("[.,]", na=False)] for cells in (one.iloc[:rows] for one in columns)]
        unread = [[np.isnan(number_in(cell, mark)) for mark in ",."] for cells in marked for cell in cells.unique()]
        if votes := [int(comma) - int(point) for comma, point in unread if comma != point]:
            return "." if sum(votes) >= 0 else ","
    for cells, doubtful in zip(columns, marked, strict=True):
        for line, cell in doubtful[doubtful.map(is_number).astype(bool)].head(1).items():
            if sheet.delimiter == "," and ("." in cell or cells.str.fullmatch(r"-?\d{3}").any()):
                continue
            doubt = f"{sheet.file}, line {line}, column {cells.name}: {cell!r} could be a decimal or thousands."
            doubt += ' Pass decimal="." or decimal=",".'
            if "," in cell or sheet.delimiter == ";" or cells.str.fullmatch(r"-?[1-9]\d*").any():
                raise ValueError(doubt)
            warnings.warn(f"{doubt} It is read as a decimal.", stacklevel=3)
    return "."


def values_of(sheet: Sheet, cells: pd.Series, mark: str, is_asked_for: bool = False) -> pd.Series | None:
    """None for a column of text. A stray word among numbers is a mistake to report."""
    plain = cells if mark == "." else cells.str.translate(str.maketrans(".,", ",."))
    values, expected = pd.to_numeric(plain, errors="coerce").astype(float), f"a number like 1234{mark}5 or an ISO date"
    odd = cells[~np.isfinite(values)].dropna()  # pandas is fast, but knows no thousands
    odd = odd[~odd.map(sheet.is_gap).astype(bool)]
    if values.isna().all() and any(map(DATE.fullmatch, odd.head(1))):
        values = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True).dt.tz_localize(None)
        expected = "a date"
    else:
        values[odd.index] = [number_in(cell, mark) for cell in odd]
    if (unread := odd[values[odd.index].isna()]).empty:
        return values.mask(values.isin([number_in(one, mark) if isinstance(one, str) else one for one in sheet.codes]))
    numbers = values.count() + any(map(is_number, unread.head(SAMPLE)))
    is_text = not numbers and any(cell[0].isalpha() for cell in unread)
    if is_asked_for or not (is_text or (REMARKS.fullmatch(cells.name) and numbers <= len(unread))):
        raise ValueError(
            f"{sheet.file}, line {unread.index[0]}, column {cells.name}: {unread.iloc[0]!r} is not {expected}. "
            "Correct it, list it under missing=[...], or name the `columns` to read and the line of the `header`."
        )
    sheet.skipped.append(f"the column {cells.name!r}, which holds text")
    return None
