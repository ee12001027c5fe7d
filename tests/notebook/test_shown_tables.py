"""The files of a committed table hold what its notebook shows."""

import re
from collections import Counter
from decimal import Decimal

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup

from gacore.notebook import ROOT
from gacore.runner.collection import committed_notebooks, name_of

TABLES = {
    (name_of(path), output.metadata["saved_as"]): output.data["text/html"]
    for path in committed_notebooks(ROOT)
    for cell in nbformat.read(path, 4).cells
    for output in cell.get("outputs", [])
    if "saved_as" in output.get("metadata", {}) and "text/html" in output.data
}


def numbers(text):
    """Each with its digits, and whether it is a percentage."""
    found = re.findall(r"(?<![\w.])(-?\d+\.?\d*(?:e[-+]?\d+)?)(%?)", re.sub(r"(?<=\d),(?=\d{3})", "", text))
    return [(Decimal(number).as_tuple(), bool(percent)) for number, percent in found]


def faults(page, latex, csv):
    rows = BeautifulSoup(page, "html.parser").tbody("tr")
    body = latex.partition(r"\midrule")[2].partition(r"\bottomrule")[0]
    lines = re.sub(r" \\times 10\^\{(.*?)\}", r"e\1", body).replace("{,}", ",").replace(r"\%", "%").strip().splitlines()
    if len(lines) != len(rows):
        return [f"the LaTeX has {len(lines)} rows, and the page {len(rows)}"]
    values, found = np.array([float(Decimal(one)) for one, _ in numbers(csv.replace(",", " "))]), []
    for row, line in zip(rows, lines, strict=True):
        shown = numbers(" ".join(cell.text for cell in row("td")))
        found += [f"the LaTeX lacks {Decimal(one)}" for one, _ in Counter(shown) - Counter(numbers(line))]
        for one, is_percent in shown:
            gaps = np.abs(values * (100 if is_percent else 1) - float(Decimal(one)))
            if not (gaps <= 0.5001 * 10.0**one.exponent + 1e-8 * abs(float(Decimal(one)))).any():
                found.append(f"the CSV lacks {Decimal(one)}")
    return found


@pytest.mark.parametrize("notebook, table", TABLES)
def test_the_latex_and_the_csv_file_hold_every_shown_value(notebook, table):
    latex, csv = ((ROOT / "data/results" / notebook / f"{table}.{kind}").read_text() for kind in ("tex", "csv"))
    assert faults(TABLES[notebook, table], latex, csv) == []


def test_a_rounded_value_or_a_lost_row_is_found():
    page, latex = "<table><tbody><tr><td>-449.5756*</td></tr></tbody></table>", "\\midrule\n{}\n\\bottomrule"
    assert faults(page, latex.format("$-449.5756$"), "f1,-449.57561") == []
    assert faults(page, latex.format("$-450$"), "f1,-450") == ["the LaTeX lacks -449.5756", "the CSV lacks -449.5756"]
    assert faults(page, latex.format(""), "") == ["the LaTeX has 0 rows, and the page 1"]
