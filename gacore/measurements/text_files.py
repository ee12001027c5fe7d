"""Text, rows and numbers, as Windows and spreadsheets save them."""

import codecs
import csv
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

Row = tuple[str, ...]
_NUMBER = {  # by the decimal mark
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}'’\s]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}
ERROR = re.compile(r"#(N/[AD]|NV|NB|[^\s,;|]+[!?]|#+)(?=$|[,;|\t]| +[-\d#])")  # a spreadsheet's, in place of a value
_TYPED = str.maketrans("−－＋．，", "--+.,")  # the true minus, and full-width signs


def read_text(path: Path, fallback: str = "") -> str:
    """UTF-8 or UTF-16 or, if it is neither, the `fallback` encoding."""
    raw = path.expanduser().read_bytes()
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        if not fallback:
            raise ValueError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
        text = raw.decode(fallback, errors="replace")
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text: it holds NUL bytes. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def rows_of(lines: Sequence[str], delimiter: str) -> dict[int, Row]:
    """The rows, by the line on which each begins. A quoted cell may span lines, but a quote in a comment is none."""
    rows, start = {}, 1

    def feed() -> Iterator[str]:
        for number, line in enumerate(lines, start=1):
            if '"' in line and number == start and is_comment(line.lstrip()):
                line = line.replace('"', "")
            yield " ".join(line.split()) + "\n" if delimiter == " " else line + "\n"

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            rows[start], start = tuple(map(str.strip, row)), reader.line_num + 1
    except csv.Error:  # a cell without end
        rows[start] = ()
    return rows


def is_comment(text: str) -> bool:
    return text.startswith("#") and not ERROR.match(text)


def number_in(cell: str, mark: str) -> float:
    """NaN if `cell` is none under this decimal `mark`."""
    if not _NUMBER[mark].fullmatch(text := cell.translate(_TYPED)):
        return math.nan
    return float(re.sub(rf"[^\deE{mark}+-]", "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    return not all(math.isnan(number_in(cell, mark)) for mark in ".,")
