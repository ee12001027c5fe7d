"""Sweeps, and methods over a suite."""

import dataclasses

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
import scikit_posthocs

import gacore
from gacore.audit import controls
from gacore.notebook import ROOT, figures, statistics
from gacore.notebook.comparisons import as_errors, compare_suite, sweep

LINE = gacore.Case("line", lambda x: x[:, 0], 0, 1, (0,))
HILL = gacore.Case("hill", lambda x: 10 - ((x - 1) ** 2).sum(axis=1), -5, 5, (1,) * 3, maximize=True)


def ending_at(values, maximize=False):
    runs = controls.scripted(np.nan_to_num(np.array(values, float))[:, None])
    return dataclasses.replace(runs, best_f=np.array(values, float), settings=runs.settings | {"maximize": maximize})


@pytest.mark.parametrize("sign", [1, -1])
def test_the_effect_size_and_the_medians_by_hand(sign):
    # Of the 12 pairs of runs, the first method wins 8 and ties 1.
    results = {
        "a": ending_at(sign * np.array([1, 3, 5]), sign < 0),
        "b": ending_at(sign * np.array([2, 4, 5, 9]), sign < 0),
    }
    row = statistics.compare(results).iloc[0]
    assert row[["A", "median of first", "median of second"]].tolist() == pytest.approx([8.5 / 12, sign * 3, sign * 4.5])


@pytest.mark.parametrize("offset, floor, better", [(0, 0, "a"), (0, 1e-8, "no clear difference"), (-1, 1e-8, "a")])
def test_values_under_the_floor_tie_and_negative_ones_do_not(offset, floor, better):
    results = {name: ending_at(offset + size * np.arange(1, 9)) for name, size in (("a", 1e-13), ("b", 1e-10))}
    assert statistics.compare(results, floor=floor)["better"].item() == better


@pytest.mark.parametrize("sign", [1, -1])
def test_a_failed_run_is_the_worst_and_is_counted(sign):
    results = {"a": ending_at([sign, 2 * sign, np.nan], sign < 0), "b": ending_at([3 * sign], sign < 0)}
    summary, row = statistics.summarize(results).loc["a"], statistics.compare(results).iloc[0]
    assert summary[["median", "worst", "failed"]].tolist() == [2 * sign, sign * np.inf, 1]
    assert row[["A", "first failed", "second failed"]].tolist() == pytest.approx([2 / 3, 1, 0])
    errors = statistics.error_table({("line", "a"): results["a"]}, {"line": LINE}).iloc[0]
    assert errors[["median", "best", "failed"]].tolist() == [2, 1, 1]


def test_a_suites_record_counts_the_failed_runs():
    results = {("f", "mine"): ending_at([1, np.nan, np.nan]), ("f", "other"): ending_at([5, 5, 5])}
    table = compare_suite(results, {"f": LINE}, "mine")
    assert table.loc["mine", ["mean rank", "failed runs"]].tolist() == [2, 2]


def test_a_missing_score_ranks_last():
    with pytest.warns(UserWarning, match="'fragile': 2"):
        ranks, _ = statistics.mean_ranks(pd.DataFrame({"steady": [1, 1, 1], "fragile": [2, np.nan, np.nan]}))
    assert ranks["mean rank"].to_dict() == pytest.approx({"steady": 4 / 3, "fragile": 5 / 3})


def test_errors_follow_the_direction():
    runs = gacore.run("sga", HILL.problem, runs=3, max_evals=200, workers=1)
    errors = as_errors(runs, HILL)
    assert errors.curve([1, 200]) == pytest.approx(10 - runs.curve([1, 200]))
    assert statistics.summarize({"m": errors})["best"].item() == pytest.approx(10 - runs.best_f.max())


def test_a_suites_record_by_hand():
    low, high = np.arange(1, 11), np.arange(21, 31)
    ends = {"f": (low, high, high), "g": (high, low, high), "solved": (1e-12 * low, 1e-12 * high, low)}
    results = {(f, name): ending_at(one) for f in ends for name, one in zip(["mine", "a", "b"], ends[f], strict=True)}
    table = compare_suite(results, dict.fromkeys(ends, LINE), "mine")
    assert table.loc[["a", "b"], ["wins", "ties", "losses"]].to_numpy().tolist() == [[1, 1, 1], [2, 1, 0]]
    assert table["mean rank"].to_dict() == pytest.approx({"mine": 5 / 3, "a": 5 / 3, "b": 8 / 3})
    with pytest.raises(ValueError, match="Did you mean 'mine'"):
        compare_suite(results, dict.fromkeys(ends, LINE), "Mine ")
    del results["g", "b"]
    with pytest.raises(ValueError, match="no runs of 'b' on 'g'"):
        compare_suite(results, dict.fromkeys(ends, LINE), "mine")


def test_the_diagrams_bars_are_nemenyis(monkeypatch):
    medians, given = pd.DataFrame(np.random.default_rng(0).random((9, 4)) * [1, 2, 4, 30], columns=list("abcd")), []
    results = {(f, name): ending_at([value]) for (f, name), value in medians.stack().items()}
    monkeypatch.setattr(scikit_posthocs, "critical_difference_diagram", lambda ranks, p, **_: given.append(p))
    figures.critical_difference(compare_suite(results, dict.fromkeys(medians.index, LINE), "a"))
    expected = scikit_posthocs.posthoc_nemenyi_friedman(medians)
    assert given[0].loc[expected.index, expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("case", [HILL, HILL.problem])
def test_a_sweep_has_the_runs_of_each_combination(case):
    options, limits = (
        {"mutation_rate": [0.02, 0.5], "population_size": [10, 30]},
        {"runs": 9, "max_evals": 900, "seed": 3},
    )
    table = sweep("sga", case, options, workers=1, **limits).loc["hill"]
    direct = gacore.run(gacore.METHODS["sga"](mutation_rate=0.5, population_size=10), HILL.problem, workers=1, **limits)
    median = np.median(direct.best_f) if case is not HILL else 10 - np.median(direct.best_f)
    assert len(table) == 4 and table.loc["mutation_rate=0.5, population_size=10", "median"] == pytest.approx(median)
    assert table["mean rank"].idxmin().startswith("mutation_rate=0.02") and table["mean rank"].mean() == 18.5


def test_settings_that_all_solve_a_case_rank_by_their_evaluations():
    table = sweep("de", HILL, {"population_size": [60, 12]}, runs=5, max_evals=20_000, floor=1e-3, workers=1)
    assert (
        table["mean rank"].tolist() == [8, 3]
        and table["population_size"].tolist() == [60, 12]
        and table["worst"].max() <= 1e-3
    )


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"mutation_rat": [0.1]}, "Did you mean"),
        ({"mutation_rate": 0.1}, "must list"),
        ({"mutation_rate": [2]}, "at most"),
    ],
)
def test_a_bad_sweep_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        sweep("sga", LINE, options)


def run_cells(name, folder, only=None, own=None, **parameters):
    matplotlib.use("Agg")
    names = {"__name__": "__main__"}
    for cell in nbformat.read(ROOT / "notebooks" / name, 4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and (only is None or {"setup", only} & set(tags)):
            exec(cell.source, names)
        if "parameters" in tags:
            names |= {"workers": 1, "output_dir": str(folder)} | parameters
        if "your-own" in tags:
            names["own_methods"] = own
    return names


def test_the_template_takes_a_suite(tmp_path):
    run_cells("template.ipynb", tmp_path, suite="classic", dimensions=[3], methods=["sga"], runs=2, max_evals=100)
    wins = pd.read_csv(tmp_path / "data/results/template/wins_3.csv", index_col=0)
    assert (
        wins.loc["sga", ["wins", "ties", "losses"]].sum() == 8 and (tmp_path / "figures/template/ranks_3.pdf").exists()
    )


@pytest.mark.parametrize("budget, is_ranked", [(2000, True), (100, False)])
def test_a_readers_method_is_ranked_beside_the_scores_that_are_stored_for_its_budget(tmp_path, budget, is_ranked):
    parameters = {"dimensions": [2], "functions": [1, 2], "evaluations_per_variable": budget, "blends": 1}
    names = run_cells("06_comparison.ipynb", tmp_path, "own-ranking", {"mine": "random-search"}, **parameters)
    assert ("ranking" in names) == is_ranked
    if is_ranked:
        scores = names["ranking"]["2 variables"]
        assert scores["hybrid (stored)"] == 1 and scores["mine"] < 0.5 and len(scores) == 13
