"""Find the table in a file that may also hold titles, comments, units and totals. A sample shows how it is laid out."""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from gacore.notebook.text_files import is_number, read_text, rows_of

SAMPLE = 200  # lines
DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d.*)?)?")
_ERROR = r"#(?:N/[AD]|NV|NB|[^\s,;|]+[!?]|#+)"  # what a spreadsheet writes in place of a value
_GAPS = ["", "-", "--", "–", "—", "/", "?", ".", "NA", "N/A", "NaN", "n/a", "nan", "NULL", "#N/A", "#DIV/0!"]
_COMMENT = re.compile(rf'\n[ "]*(?!{_ERROR}"?(?:[,;|\t]| +[-\d#]))#.*')
_TOTAL = re.compile(r'(?i)\n[ \t",;|]*((grand |sub)?totals?|sum|summe|gesamt|mean|average):?"?(?= *[,;|\t]| +[-\d]).*')


class Sheet:
    """`names` are the columns', `body` is the text of the rows, and `skipped` lists what else there was."""

    def __init__(self, file: Path, delimiter: str | None, header: int | None, missing: list[str]) -> None:
        self.file, self.gaps, self.skipped = file, _GAPS + missing, list[str]()
        text, self.comments = _COMMENT.subn("\n", "\n" + read_text(file, "cp1252"))  # a wrong guess garbles only names
        lines = text[1:].split("\n", count := self.comments + SAMPLE + (header or 0))
        sample = "\n".join(lines[:count])
        self.delimiter = delimiter or max(";\t|, ", key=lambda mark: _fit(sample, mark))
        self._read_head(lines, dict(rows_of(sample, self.delimiter)), header)
        # Blank lines take the place of what is skipped, so that the others keep their numbers.
        self.body = _TOTAL.sub(self._skip, "\n".join(["", *lines[self.first - 1 :]])).rstrip()
        while self.body and self._is_prose(self.body.rpartition("\n")[2]):
            self.body, _, last = self.body.rpartition("\n")
            self.body = self.body.rstrip() + self._skip([last]).strip()

    def is_gap(self, cell: str) -> bool:
        return cell.lower() in map(str.lower, self.gaps) or bool(re.fullmatch(_ERROR, cell))

    def parse(self, **options: Any) -> pd.DataFrame:
        """The rows by pandas, indexed by line, with the columns numbered."""
        options |= {"sep": r"\s+" if self.delimiter == " " else self.delimiter, "skipinitialspace": True}
        options |= {"na_values": self.gaps, "keep_default_na": False, "skip_blank_lines": False, "low_memory": False}
        try:
            table = pd.read_csv(io.BytesIO(self.body.encode()), names=range(self.width + 1), **options)[1:]
        except pd.errors.ParserError as error:
            where = re.sub(r"line (\d+)", lambda line: f"line {int(line[1]) + self.first - 2}", str(error).strip())
            raise ValueError(f"{self.file} has more cells than columns, or an open quote ({where}).") from None
        table.index += self.first - 1
        if (line := table.iloc[:, len(self.names) :].first_valid_index()) is not None:
            raise ValueError(f"{self.file}, line {line}: it has more cells than the header has columns.")
        table = table.iloc[:, : len(self.names)]
        short = table.index[table.iloc[:, -1].isna() if self.delimiter == " " else table.isna().all(axis=1)]
        lines = dict(enumerate(self.body.split("\n"), self.first - 1)) if len(short) else {}
        for line in short if self.delimiter == " " else ():
            if 0 < len(lines[line].split()) < len(self.names):
                raise ValueError(f"{self.file}, line {line}: a cell is missing, but which? Write - for a gap.")
        return table.drop([line for line in short if not lines[line].strip(f'{self.delimiter} \t"')])

    def _read_head(self, lines: list[str], rows: dict[int, list[str]], header: int | None) -> None:
        """Unless it is given, the header is the wordiest row above the first with two values."""
        values = {line: sum(map(_is_value, row)) for line, row in rows.items() if line > (header or 0)}
        if not (least := min(max(values.values(), default=0), 2)):
            raise ValueError(f"{self.file} has no rows of numbers separated by commas, semicolons, tabs or spaces.")
        self.first = next(line for line, count in values.items() if count >= least)
        if self.delimiter == " ":  # then a title has more words than a header, whose names may be two spaces apart
            rows = {line: list(filter(None, row)) for line, row in rows.items()}
            rows |= {n: re.split(r"\s{2,}", lines[n - 1].strip()) for n in rows if len(rows[n]) > len(rows[self.first])}
        self.width = max(len(row) for line, row in rows.items() if line >= self.first)
        above = {line: self._words(rows[line]) for line in values if line < self.first}
        if header is None:
            titles = [line for line, words in above.items() if words >= least and words > values[line]]
            header = max(titles, key=above.__getitem__, default=0)
        for line, words in above.items():  # a row of gaps, or with a single value, is data too
            is_gaps = not words and set(rows[line]) != {"-"}  # dashes alone stand for no units
            if line > header and (is_gaps or (values[line] and (header or len(rows[line]) == self.width))):
                self.first = min(self.first, line)
        self.skipped += [repr(lines[line - 1].strip()) for line in rows if line < self.first and line != header]
        self.names = rows.get(header) or [f"column {number + 1}" for number in range(self.width)]
        self.width = max(self.width, len(self.names))

    def _words(self, row: list[str]) -> int:
        return sum(not (_is_value(cell) or self.is_gap(cell)) for cell in row)

    def _is_prose(self, line: str) -> bool:
        return any(self._words(row) and not any(map(_is_value, row)) for _, row in rows_of(line, self.delimiter))

    def _skip(self, match: Any) -> str:
        self.skipped.append(repr(match[0].strip()))
        return "\n"


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(DATE.fullmatch(cell))


def _fit(sample: str, delimiter: str) -> int:
    """How well a delimiter cuts it: a cell with digits should be a value."""
    cells = (cell for _, row in rows_of(sample, delimiter) for cell in row)
    return sum(1 if _is_value(cell) else -bool(re.search(r"\d", cell)) for cell in cells)
