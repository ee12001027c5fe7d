"""People's data files, as spreadsheets save them. `sheet` finds the table, and `columns` reads its numbers."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gacore.measurements.columns import REMARKS, decimal_mark, values_of
from gacore.measurements.sheet import Sheet
from gacore.measurements.text_files import read_text, rows_of


def read_measurements(
    path: str | Path,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    columns: Sequence[str] | None = None,
    missing: Sequence[str | float] = (),
) -> pd.DataFrame:
    """The columns of numbers and of ISO dates, with NaN for a gap. `attrs["notes"]` says what was read and skipped.

    The keywords settle what a file leaves open: the `decimal` mark, the `delimiter`, the line of the `header` (0 for
    none), the `columns` to read, and codes for a `missing` value. A relative `path` is also sought one folder up.
    """
    places = [folder / Path(path).expanduser() for folder in (Path(), Path(".."))]
    if not (file := next(filter(Path.is_file, places), None)):
        raise FileNotFoundError(f"There is no file {path} in {Path.cwd()} or the folder above it.")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}.')
    sheet = Sheet(file, delimiter, header, decimal, np.ravel(np.array(missing, object)).tolist())
    asked = [] if columns is None else np.ravel(columns).tolist()
    if unknown := [name for name in asked if name not in sheet.names]:
        raise ValueError(f"{file} has no column {unknown[0]!r}, only {sheet.names}.")
    wanted = [cells for cells in sheet.columns() if columns is None or cells.name in asked]
    mark, read = decimal or decimal_mark(sheet, wanted), []
    for cells in wanted:
        values, is_unnamed = values_of(sheet, cells, mark, bool(asked)), cells.name in sheet.unnamed and not asked
        if values is not None and is_unnamed and (values.diff().iloc[1:] == 1).all():
            sheet.skipped.append(f"{cells.name}, which has no name and counts the rows")
        elif values is not None and (asked or values.count() or not (is_unnamed or REMARKS.fullmatch(cells.name))):
            read.append(values)
    if not (read and sheet.rows):
        raise ValueError(f"{file} has no rows of numbers.")
    table = pd.concat(read, axis=1).reset_index(drop=True)
    gaps, marks = table.isna().to_numpy().sum(), "commas" if mark == "," else "points"
    summary = f"Read {len(table)} rows of {', '.join(table.columns)}, with {gaps} gaps and decimal {marks}."
    comments = [f"{sheet.comments} comment line(s)"] if sheet.comments else []
    table.attrs["notes"] = [summary, *(f"Skipped {what}." for what in comments + sheet.skipped)]
    if sheet.skipped:
        logging.getLogger("gacore").warning("%s: skipped %s.", file.name, "; ".join(sheet.skipped))
    return table


def read_table(path: Path, labels: Sequence[str]) -> pd.DataFrame:
    """A paper's table of numbers, indexed by the columns `labels`. The header is the first row that names them all."""
    lines = read_text(path).split("\n")
    for delimiter in ",;\t|":
        rows = {line: row for line, row in rows_of(lines, delimiter).items() if any(row)}
        if header := next((line for line, row in rows.items() if set(labels) <= set(map(str.lower, row))), 0):
            break
    else:
        raise ValueError(f"{path} has no header row with the columns {', '.join(labels)}.")
    sheet = Sheet(path, delimiter, header, decimal=None, codes=[])
    sheet.rows = {line: row for line, row in rows.items() if line > header}  # a printed mean is a row like any other
    table = pd.concat(sheet.columns(), axis=1).rename(columns=str.lower)
    if table.columns.has_duplicates:
        raise ValueError(f"{path} has two columns named {table.columns[table.columns.duplicated()][0]!r}.")
    if (is_bad := table.duplicated(list(labels)) | table[list(labels)].isna().any(axis=1)).any():
        raise ValueError(f"{path}, line {is_bad.idxmax()}: the row label is empty or repeated.")
    wanted = [table[name] for name in table if name not in (*labels, *sheet.unnamed) and not REMARKS.fullmatch(name)]
    if short := [line for line, row in sheet.rows.items() if len(row) <= list(table).index(wanted[-1].name)]:
        raise ValueError(f"{path}, line {short[0]}: a cell is missing. Write / where the paper has no value.")
    mark = decimal_mark(sheet, wanted)
    numbers = pd.concat([values_of(sheet, cells, mark) for cells in wanted], axis=1)
    return numbers.set_index([table[name].astype(str) for name in labels])
