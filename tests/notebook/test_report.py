"""`benchmark`, and the report that it returns."""

import dataclasses
import re
import shutil
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import gacore
from gacore.notebook.comparisons import benchmark
from gacore.notebook.statistics import warn_of_unequal_budgets

HILL = gacore.Case("hill", lambda x: 300 - ((x - 1) ** 2).sum(axis=1), [-5, 0, -5], 5, best=300, maximize=True)
BOWL = gacore.Problem(lambda x: 300 + ((x - 1) ** 2).sum(axis=1), [(-5, 5)] * 3, vectorized=True)
METHODS = {"GA": "sbx-ga", "<chance> & $luck_": "random-search", "Рой": "pso", "GA again": "sbx-ga"}
LIMITS = {"runs": 12, "max_evals": 3000, "seed": 5, "workers": 1}


@pytest.fixture(scope="module")
def report():
    plt.switch_backend("Agg")
    with pytest.warns(UserWarning, match="'GA' and 'GA again' gave identical runs"):
        return benchmark(METHODS, {"hill": HILL, "bowl": BOWL}, **LIMITS)


def scripted(ends, case=BOWL, **options):
    """A report on runs that end at these values."""

    def run(jobs):
        made = gacore.run_all(jobs, workers=1)
        return {key: dataclasses.replace(made[key], best_f=np.array(ends[key[1]], float)) for key in made}

    limits = {"runs": len(next(iter(ends.values()))), "max_evals": 10}
    return benchmark(dict.fromkeys(ends, "random-search"), {"f": case}, run=run, **limits, **options)


def test_its_numbers_are_those_of_plain_runs(report):
    for name, method in METHODS.items():
        errors = 300 - gacore.run(method, HILL.problem, **LIMITS).best_f
        assert report.results["hill", name].best_f == pytest.approx(300 - errors)
        row = report.numbers.loc["hill", name]
        assert [row["mean"], row["std"]] == pytest.approx([errors.mean(), errors.std(ddof=1)], abs=1e-8)
    medians = report.numbers["median"].unstack()
    assert report.p == pytest.approx(stats.friedmanchisquare(*medians.to_numpy().T).pvalue)
    assert report.record["mean rank"].to_dict() == medians.rank(axis=1).mean().to_dict()


def test_its_marks_and_totals(report):
    assert [cell[-1] for cell in report.table.loc["bowl"].iloc[1:]] == ["+", "−", "="]
    assert report.table.loc["wins / ties / losses"].tolist() == ["", "2 / 0 / 0", "0 / 0 / 2", "0 / 2 / 0"]
    assert report.table.loc["mean rank"].tolist() == ["2.50", "4.00", "1.00", "2.50"]
    assert len({cell.split()[0] for cell in report.table.loc["bowl"]}) == 3  # though all are near 300
    assert report.on(["bowl"]).record["wins"].sum() == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_table_by_hand(sign):
    ends = {"a": [301, 302, 303, 304, 305], "b": [300, 300, 300, 300, np.nan], "c": [306, 307, 308, 309, 310]}
    problem = dataclasses.replace(BOWL, maximize=sign < 0)
    report = scripted({name: sign * np.array(values) for name, values in ends.items()}, problem)
    expected = [f"{303 * sign} ± 1.6", f"{300 * sign} ± 0 (1 failed) =", f"{308 * sign} ± 1.6 +"]
    assert report.table.loc["f"].tolist() == expected and report.numbers["best mean"].tolist() == [True, False, False]
    assert ("Higher is better on f" in report.key) == (sign < 0) and "A failed run" in report.key


def test_equally_good_methods_are_all_bold():
    report = scripted({"a": [300 - 3e-9] * 5, "b": [300] * 5, "c": [299.9] * 5}, HILL)
    assert report.table.loc["f"].tolist() == ["0 ± 0", "0 ± 0 =", "0.1 ± 0 +"]
    assert re.findall("<b>(.*?)</b>", report._repr_html_())[1:] == ["0 ± 0"] * 2


@pytest.mark.parametrize(
    "case, target, stop", [(HILL, 0.5, 299.5), (BOWL, 300.5, 300.5), (dataclasses.replace(HILL, target=299), None, 299)]
)
def test_runs_that_meet_a_target_stop_and_tie(case, target, stop):
    report = benchmark(["sbx-ga", "pso"], case, target=target, **LIMITS)
    assert all(runs.settings["target"] == stop and runs.reached.all() for runs in report.results.values())
    assert report.numbers["best mean"].all() and report.record["ties"].sum() == 1 and "its target" in report.key


def test_a_problem_with_constraints_and_a_method_that_never_meets_them(tmp_path):
    def corner(fun, bounds, budget, rng):
        fun(np.tile(bounds[:, 0], (budget, 1)))

    problem = dataclasses.replace(BOWL, constraints=optimize.NonlinearConstraint(lambda x: x[0], 2, np.inf))
    with pytest.warns(UserWarning, match="no feasible point"):
        report = benchmark({"pso": "pso", "corner": corner}, {"f": problem}, runs=5, max_evals=2000, workers=1)
    assert report.numbers["mean"].iloc[0] == pytest.approx(301, abs=0.1) and report.table.iloc[0, 1] == "(5 failed) +"
    report.save(tmp_path)
    assert pd.read_csv(tmp_path / "runs.csv")["violation"].tolist() == [0] * 5 + [7] * 5


def test_it_shows_itself_with_its_names_as_text(report):
    page = report._repr_html_()
    assert page.count("<img") == 3 and "&lt;chance&gt; &amp;" in page and "<chance>" not in page
    assert not plt.get_fignums() and "mean rank" in repr(report)


def test_its_figures_draw_its_runs(report):
    curves, boxes = report.convergence(), report.boxes()
    for panel, f in enumerate(report.cases):
        medians = report.numbers.loc[f, "median"].tolist()
        assert [line.get_ydata()[-1] for line in curves.axes[panel].lines] == pytest.approx(medians, abs=1e-8)
        middles = [line.get_xdata()[0] for line in boxes.axes[panel].lines[4::6]]
        assert middles == pytest.approx(medians, abs=1e-8)
    assert [axes.get_xscale() for axes in boxes.axes] == ["log", "linear"]
    assert [report.convergence(is_log).axes[0].get_yscale() for is_log in (True, False)] == ["log", "linear"]
    plt.close("all")


def test_its_files_hold_what_it_shows(report, tmp_path):
    report.save(tmp_path)
    saved = pd.read_csv(tmp_path / "table.csv", index_col=[0, 1], float_precision="round_trip")
    assert saved["mean"].equals(report.numbers["mean"]) and len(pd.read_csv(tmp_path / "runs.csv")) == 2 * 4 * 12
    row = next(line for line in (tmp_path / "table.tex").read_text().splitlines() if line.startswith("bowl"))
    means = [cell.split()[0] for cell in report.table.loc["bowl"]]
    assert re.findall(r"\$([\d.]+) \\pm", row) == means and row.split("&")[3].startswith(r" {\boldmath")
    assert re.findall(r"~\$(.)\$", row) == ["+", "-", "="]
    inputs = re.findall(r"\\(?:input|includegraphics){(\w+)}", (tmp_path / "report.tex").read_text())
    assert inputs == ["table", "convergence", "boxes", "ranks"] and len(list(tmp_path.glob("*.pdf"))) == 3


@pytest.mark.processes
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_its_page_compiles(tmp_path):
    methods = {"[é] 50% α": "sga", "<chance> & $luck_": "random-search"}
    benchmark(methods, {"#1": HILL, "*": BOWL}, runs=5, max_evals=200, workers=1).save(tmp_path)
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "report"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-2000:]


def test_one_method_gets_a_report_without_ranks(tmp_path):
    benchmark(["sga"], HILL, runs=1, max_evals=100, workers=1).save(tmp_path)
    assert "ranks" not in (tmp_path / "report.tex").read_text()


def test_it_resumes_from_a_checkpoint(tmp_path, caplog):
    first, again = (benchmark(["sga", "pso"], HILL, checkpoint=tmp_path, **LIMITS) for _ in range(2))
    assert first.table.equals(again.table) and "Resuming 4 finished" in caplog.text


@pytest.mark.parametrize(
    "methods, suite, cause",
    [("sga", HILL, "methods must be a dict"), ({}, HILL, "methods must be"), (["sga"], {"f": len}, "must be a Case")],
)
def test_bad_input_is_named(methods, suite, cause):
    with pytest.raises(TypeError, match=cause):
        benchmark(methods, suite, max_evals=10)


def test_the_key_says_whether_errors_or_values_are_shown(report):
    assert report.key.startswith("The final error, or best value where")
    assert report.on(["hill"]).key.startswith("The final error:")
    assert report.on(["bowl"]).key.startswith("The final best value:")
    assert "Holm" in report.key and "Holm" not in scripted({"alone": [301, 302]}).key


def test_a_small_budget_is_warned_of_though_one_of_its_runs_met_the_target():
    poor, rich = (gacore.run("random-search", BOWL, runs=2, max_evals=budget, workers=1) for budget in (10, 100))
    with pytest.warns(UserWarning, match="budgets are unequal"):
        warn_of_unequal_budgets({"poor": dataclasses.replace(poor, reached=np.array([True, False])), "rich": rich})
