"""Figures and tables for a thesis, and names and values that must come through as they are."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import yaml

import gacore
from gacore.notebook import ROOT, figures
from gacore.notebook.export import save_table, to_latex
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


def test_the_citation_has_the_packages_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == gacore.__version__ and re.fullmatch(r"\d+\.\d+\.\d+", gacore.__version__)
