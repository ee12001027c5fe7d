"""Figures and tables for a thesis, and names and values that must come through as they are."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import yaml

import gacore
from gacore.notebook import ROOT, figures
from gacore.notebook.display import as_cells
from gacore.notebook.export import Latex, save_table, shown_as_latex, to_latex
from gacore.notebook.layout import beside
from gacore.notebook.studies import Study


@pytest.fixture
def study(tmp_path):
    plt.switch_backend("Agg")
    yield Study("mine", {"seed": 0, "runs": 2, "workers": 1, "output_dir": str(tmp_path), "checkpoint": None})
    plt.close("all")


def drawn(curves, floor=None):
    figure, (axes,) = figures.panels(size=(5, 3))
    figures.bands(axes, np.arange(3), {name: np.array(one, float) for name, one in curves.items()}, "x", "y", floor)
    figures.legend_below(figure, axes)
    return figure, axes


@pytest.mark.parametrize(
    "name, files",
    [("a", "a.pdf a.png"), ("a.pdf", "a.pdf a.png"), ("a.svg", "a.pdf a.png a.svg"), ("a0.5", "a0.5.pdf a0.5.png")],
)
def test_a_figure_is_also_a_vector_pdf_without_type_3_fonts(study, name, files):
    study.figure(name, drawn({"sga": [[3, 2, 1]]})[0], "Title")
    pdf = next(study.figures.glob("*.pdf")).read_bytes()
    assert sorted(file.name for file in study.figures.iterdir()) == files.split()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


@pytest.mark.parametrize("name", ["t", "t.tex", "t.csv"])
def test_a_table_is_also_latex(study, name):
    study.table(name, pd.DataFrame({"a": [1.23456]}), digits=2)
    assert sorted(file.name for file in study.results.iterdir()) == ["t.csv", "t.tex"]
    assert "$1.2$" in (study.results / "t.tex").read_text() and "1.23456" in (study.results / "t.csv").read_text()


def test_a_suffix_that_cannot_be_written_is_named(tmp_path):
    with pytest.warns(UserWarning, match="t.xlsx is none of tex, csv"):
        save_table(pd.DataFrame({"a": [1]}), tmp_path / "t.xlsx")


def test_latex_by_hand():
    table = pd.DataFrame(
        {"95% low": [-1.5e-8, np.inf], "runs": [20, 3], "note": ["a & b", np.nan]}, ["[GA_1]", "$α|--"]
    )
    assert to_latex(table).splitlines() == [
        r"\begin{tabular}{lrrl}",
        r"\toprule",
        r" & 95\% low & runs & note \\",
        r"\midrule",
        r"{}[GA\_1] & $-1.5 \times 10^{-8}$ & $20$ & a \& b \\",
        r"\$\ensuremath{\alpha}\textbar{}-{}- & $\infty$ & $3$ & {\textendash} \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize("name", ["_baseline", "GA $5_to_$10", "from $5 to $10"])
def test_names_are_drawn_as_typed(study, name):
    figure, _ = drawn({"sga": [[3, 2, 1]], name: [[2, 1, 0]]})
    with plt.rc_context({"svg.fonttype": "none"}):
        study.figure("a.svg", figure, "Title")
    assert f">{name}</text>" in (study.figures / "a.svg").read_text()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_failed_run_is_drawn_as_the_worst_and_named(study, sign):
    figure, axes = drawn({"sga": sign * np.array([[5, 3, 1], [6, 4, 2], [np.nan] * 3])})
    assert axes.lines[0].get_ydata().tolist() == [6 * sign, 4 * sign, 2 * sign] and max(map(abs, axes.get_ylim())) < 9
    assert figure.legends[0].get_texts()[0].get_text() == "sga (1 of 3 runs failed)"


@pytest.mark.parametrize(
    "values, scale",
    [([3, 1, 0], "log"), ([3, -1, -2], "linear"), ([-1, -2, -3], "linear"), ([3e-20, 1e-20, 0], "linear")],
)
def test_a_logarithmic_axis_hides_no_values(study, values, scale):
    _, axes = drawn({"sga": [values]}, floor=1e-12)
    assert axes.get_yscale() == scale and (np.diff(axes.lines[0].get_ydata()) < 0).all()


@pytest.mark.parametrize("offset", [0, 1, -1.03, 300, 1e6])
def test_different_values_never_read_alike(offset):
    rng = np.random.default_rng(0)
    for size in 10.0 ** np.arange(-5, 3):
        table = pd.DataFrame(offset + size * rng.permutation(20).reshape(5, 4) * rng.uniform(1, 2))
        shown = as_cells(table).astype(float)
        assert (shown.rank() == table.rank()).all(axis=None) and (shown.rank(axis=1) == table.rank(axis=1)).all(
            axis=None
        )


def test_values_get_no_more_digits_than_they_need():
    table = pd.DataFrame({"a": [300.0412345, 300.0, 0.123456, -np.inf], "b": [0.1 + 0.2, 0.3, np.nan, 2.0]})
    assert as_cells(table).to_numpy().tolist() == [["300.04", "0.3"], ["300", "0.3"], ["0.123", "–"], ["-inf", "2"]]
    assert as_cells(table, 2)["a"].tolist() == ["300", "300", "0.12", "-inf"]


def test_all_digits_are_the_shortest_that_give_the_number_back(tmp_path):
    table = pd.DataFrame({"x": [0.1, 1901.0, 300 + 1e-11, 1 / 3, 1e-300]})
    save_table(table, tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv", float_precision="round_trip").equals(table)
    assert re.findall(r"\$(.*)\$", to_latex(table, None))[:3] == ["0.1", "1901", "300.00000000001"]


@pytest.mark.parametrize("index, has_labels", [([2, 10, 30], True), ([1, 2, 3], True), ([2, 0, 1], False)])
def test_whole_numbers_stay_as_labels_unless_they_count_the_rows(tmp_path, index, has_labels):
    table = pd.DataFrame({"a": [0.5, 4.5, 7.5]}, index)
    save_table(table, tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv").iloc[:, 0].tolist() == (index if has_labels else [0.5, 4.5, 7.5])
    assert (f"${index[1]}$ & $4.5$" in to_latex(table)) == has_labels


def test_a_label_may_also_be_a_column(tmp_path):
    save_table(pd.DataFrame({"method": ["=1"]}, pd.Index(["-a"], name="method")), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "method,method\n'-a,'=1\n"


def test_a_readers_own_latex_and_cyrillic_pass_through():
    table = pd.DataFrame({Latex(r"$\sigma$"): [Latex(r"\textbf{1}"), r"\x"]}, [Latex("$f_1$"), "Рой_1"])
    assert to_latex(table).splitlines()[2:6] == [
        r" & $\sigma$ \\",
        r"\midrule",
        r"$f_1$ & \textbf{1} \\",
        r"Рой\_1 & {\textbackslash}x \\",
    ]


def test_the_citation_has_the_packages_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == gacore.__version__ and re.fullmatch(r"\d+\.\d+\.\d+", gacore.__version__)


def test_a_shown_table_has_a_line_of_heads_for_each_level():
    columns = pd.MultiIndex.from_product([["hits"], ["SIA", "AGA"], ["ours"]])
    lines = shown_as_latex(pd.DataFrame([["1", "2"]], pd.Index(["F1"], name="function"), columns)).splitlines()
    heads = lines[lines.index(r"\toprule") + 1 : lines.index(r"\midrule")]
    assert [line.strip() for line in heads] == [
        r"& \multicolumn{2}{c}{hits} \\",
        r"& \multicolumn{1}{c}{SIA} & \multicolumn{1}{c}{AGA} \\",
        r"function & ours & ours \\",
    ]


def test_a_csv_file_is_rounded_only_if_asked(tmp_path):
    save_table(pd.DataFrame({"x": [1.23456]}), tmp_path / "a.csv", digits=2)
    assert (tmp_path / "a.csv").read_text().split() == ["x", "1.2"]


def test_a_column_with_one_gap_stays_and_zero_has_no_sign():
    paper = pd.DataFrame({"best": [0.5, np.nan], "time": np.nan}, pd.Index(["f1", "f2"], name="function"))
    cells = beside({"paper": paper}, {"best": ("value", "g"), "time": ("time", "g")})
    assert cells.to_numpy().tolist() == [["0.5"], ["–"]]
    assert [as_cells(pd.DataFrame([[-0.0]]), digits).iloc[0, 0] for digits in (3, None)] == ["0", "0"]


@pytest.mark.parametrize("cell, has_note", [("1.5*", True), ("1.5", False), ("A*", False)])
def test_only_a_table_with_a_miss_explains_the_star(cell, has_note):
    assert ("misses the paper" in shown_as_latex(pd.DataFrame({"ours": [cell]}))) == has_note


def test_labels_keep_their_name_beside_some_that_have_none(tmp_path):
    index = pd.MultiIndex.from_tuples([("F1", "a")], names=["function", None])
    save_table(pd.DataFrame({"x": [1]}, index), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("function,")
