"""Find the table in a file that may also hold titles, comments, units and totals."""

import itertools
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gacore.measurements.text_files import ERROR, Row, is_comment, is_number, read_text, rows_of

SAMPLE = 200  # so many rows show how a file is laid out
DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d.*)?)?")
_GAPS = ["", "-", "--", "–", "—", "/", "?", ".", "na", "n/a", "nan", "null"]
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average):?")
_UNIT = re.compile(r"[-–—]*|[(\[].*[)\]]|\w{,3}[%°/]\S{,4}|[kMcmµμun]?([mgslLNJWVAK]|Pa|Hz|mol)|h|d|yr|min|days|years")


class Sheet:
    """`names` are the columns', `rows` are the data by line, and `skipped` lists what else there was."""

    names: Sequence[str]
    width: int

    def __init__(self, file: Path, delimiter: str | None, header: int | None, decimal: str | None, codes: list) -> None:
        self.file, self.codes, self.gaps = file, codes, {*_GAPS, *(str(code).lower() for code in codes)}
        self.lines = read_text(file, "cp1252").split("\n")  # a wrong guess garbles only names
        sample = self.lines[(header or 1) - 1 :][: 5 * SAMPLE]
        self._cut(delimiter or _delimiter_of(sample), header)
        is_one_column = all(is_number(self.lines[line - 1].strip()) for line, row in self.rows.items() if row[1:])
        if not delimiter and self.width > 1 and is_one_column and (len(self.names) < 2 or decimal == ","):
            doubt = f"{file} could hold one column or several. Pass `decimal` for one, or `delimiter` for several."
            if decimal and len(self.names) < 2:
                self._cut(";", header)
            elif self.names:
                raise ValueError(doubt)
            else:
                warnings.warn(f"{doubt} It is read as several.", stacklevel=3)
        line, first = next(iter(self.rows.items()), (0, ()))
        if header is None and len(self.names) == 1 < len(first):  # a lone cell is a title
            self._cut(self.delimiter, 0)
        if header is None and not self.names and self._words(first):
            warnings.warn(f"{file}, line {line} is read as data. Pass header={line} if not, or header=0.", stacklevel=3)
        self.unnamed = {f"column {place + 1}" for place, name in enumerate(self.names) if not name}
        self.names = [name or f"column {place + 1}" for place, name in enumerate(self.names or [""] * self.width)]

    def is_gap(self, cell: str) -> bool:
        return cell.lower() in self.gaps or bool(ERROR.fullmatch(cell))

    def columns(self) -> list[pd.Series]:
        """Each with its cells by line, and NaN for the commonest gaps."""
        for line, row in self.rows.items():
            if any(row[len(self.names) :]):
                raise ValueError(f"{self.file}, line {line}: it has more cells than names. See `header`, `delimiter`.")
            if self.delimiter == " " and len(row) < len(self.names):
                raise ValueError(f"{self.file}, line {line}: a cell is missing, but which? Write - for a gap.")
        cells = ([row[place] if place < len(row) else "" for row in self.rows.values()] for place in itertools.count())
        lines = pd.Index(list(self.rows))
        columns = (pd.Series(one, lines, object, name) for name, one in zip(self.names, cells, strict=False))
        return [column.mask(column.isin(self.gaps)) for column in columns]

    def _cut(self, delimiter: str, header: int | None) -> None:
        self.delimiter, everything = delimiter, rows_of([*self.lines, "end"], delimiter)
        if (last := everything.popitem())[1] != ("end",):
            raise ValueError(f"{self.file}, line {last[0]}: a quote is opened and never closed.")
        if header and not any(everything.get(header, ())):
            raise ValueError(f"{self.file} has no names in line {header}, which `header` points to.")
        comments = {line for line, row in everything.items() if row and is_comment(row[0]) and not self.is_gap(row[0])}
        rows = {line: row for line, row in everything.items() if any(row) and line not in comments}
        below = (pair for pair in rows.items() if pair[0] > (header or 0))
        first = self._first_line(dict(itertools.islice(below, SAMPLE)), header)
        head = {line: self._names(line, row, len(rows[first])) for line, row in everything.items() if line < first}
        if header is None:
            header = self._header({line: row for line, row in head.items() if line not in comments})
        end = next(line for line in reversed(rows) if any(map(_is_value, rows[line])) or not self._words(rows[line]))
        self.rows = {line: row for line, row in rows.items() if first <= line <= end and not _is_total(row)}
        self.skipped = [repr(self.lines[line - 1].strip()) for line in rows if line not in self.rows and line != header]
        self.comments, self.names = len(comments - {header}), head.get(header, [])
        self.width = max(map(len, self.rows.values()), default=0)

    def _first_line(self, rows: dict[int, Row], header: int | None) -> int:
        """The first with two values, and any above it that has a single one, or gaps alone."""
        values = {line: sum(map(_is_value, row)) for line, row in rows.items()}
        if not (least := min(max(values.values(), default=0), 2)):
            raise ValueError(f"{self.file} has no rows of numbers. If its cells were split wrongly, pass `delimiter`.")
        first = next(line for line, count in values.items() if count >= least)
        for line in reversed([line for line in rows if line < first]):
            words = self._words(rows[line])
            is_gaps = not words and not all(map(_UNIT.fullmatch, rows[line]))  # dashes stand for no units
            is_heading = words > values[line] and header is None and line == min(rows)
            if not is_gaps and (is_heading or not values[line] or len(rows[line]) > len(rows[first])):
                break
            first = line
        return first

    def _header(self, head: dict[int, Sequence[str]]) -> int:
        """The row directly above the data, or above a row of units."""
        last = max((line for line, row in head.items() if any(row)), default=0)
        above = max((line for line in head if line < last), default=0)
        lower, upper = head.get(last, []), head.get(above, [])
        if not any(upper) or any(cell and not name for name, cell in itertools.zip_longest(upper, lower)):
            return last
        if all(map(_UNIT.fullmatch, lower)) or any(cell and lower.count(cell) > 1 for cell in lower):
            return above
        raise ValueError(f"{self.file}: is the header line {above} or {last}? Pass header={above} or header={last}.")

    def _names(self, line: int, row: Row, width: int) -> Sequence[str]:
        """Where spaces separate the columns, names of several words may be two spaces apart."""
        text = self.lines[line - 1].strip().removeprefix("# ").strip()
        if self.delimiter == " ":
            return re.split(r"\s{2,}", text) if len(row := rows_of([text], " ")[1]) > width else row
        return [cell.removeprefix("# ") for cell in row]

    def _words(self, row: Row) -> int:
        return sum(not (_is_value(cell) or self.is_gap(cell)) for cell in row)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(DATE.fullmatch(cell))


def _is_total(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(next(filter(None, row))))


def _delimiter_of(lines: list[str]) -> str:
    """A mark that plainly separates cells goes first. Spaces would also find values within labels such as `Tank 1`.

    A comma is never plain, since it may be a decimal one.
    """
    plain = [mark for mark in ";\t|" if _separates(lines, mark)]
    return max(plain or ";\t|, ", key=lambda mark: _fit(lines, mark))


def _separates(lines: list[str], mark: str) -> bool:
    """Whether it cuts most rows with digits into cells, of which one is a value and none is several."""
    rows = [row for row in rows_of(lines, mark).values() if row and not is_comment(row[0])]
    rows = [row for row in rows if re.search(r"\d", "".join(row))]
    clean = [
        row for row in rows if sum(map(bool, row)) > 1 and any(map(_is_value, row)) and not any(map(_is_several, row))
    ]
    return 2 * len(clean) >= len(rows) > 0


def _is_several(cell: str) -> bool:
    return not _is_value(cell) and sum(map(_is_value, pieces := re.split(r"[\s;|]+", cell))) > len(pieces) / 2


def _fit(lines: list[str], delimiter: str) -> int:
    """How well a delimiter cuts them: a cell with digits should be a value."""
    rows = [row for row in rows_of(lines, delimiter).values() if row and not is_comment(row[0])]
    return sum(1 if _is_value(cell) else -1 for row in rows for cell in row if re.search(r"\d", cell))
