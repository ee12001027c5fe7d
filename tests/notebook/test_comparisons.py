"""Sweeps, and methods over a suite."""

import dataclasses
from functools import partial

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from scipy.stats import rankdata

import gacore
from gacore.audit import controls
from gacore.notebook import ROOT, figures, statistics
from gacore.notebook.comparisons import as_errors, compare_suite, settings, sweep
from gacore.notebook.parts import vary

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


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("offset", [0, -1.03, 300])
@pytest.mark.parametrize("gap, floor, better", [(1e-9, 0, "a"), (1e-9, 1e-8, "no clear difference"), (1e-7, 1e-8, "a")])
def test_values_within_the_floor_tie_wherever_they_lie(sign, offset, gap, floor, better):
    ends = {"a": offset + 1e-11 * np.arange(8), "b": offset + gap + 1e-11 * np.arange(8)}
    results = {name: ending_at(sign * values, sign < 0) for name, values in ends.items()}
    assert statistics.compare(results, floor=floor)["better"].item() == better


def test_the_last_bits_never_decide():
    results = {"a": ending_at([-1.03] * 9), "b": ending_at([-1.03 + 3e-14] * 9)}
    assert statistics.compare(results)["A"].item() == 0.5


@pytest.mark.parametrize("unit, wins", [(1, 0), (1e-12, 1)])
def test_a_problem_in_tiny_units_has_a_tiny_floor(unit, wins):
    results = {("f", "a"): ending_at(unit + 1e-14 * np.arange(8)), ("f", "b"): ending_at([unit + 1e-10] * 8)}
    assert compare_suite(results, {"f": LINE.problem}, "a").loc["b", "wins"] == wins


@pytest.mark.parametrize("sign", [1, -1])
def test_an_overshoot_of_the_target_ties_and_a_miss_loses(sign):
    case = gacore.Case("f", lambda x: x[:, 0], [0], [1], best=sign * 300, maximize=sign < 0)
    ends = {
        "mine": np.linspace(300.8, 301, 8),
        "lucky": np.linspace(300, 300.2, 8),
        "short": np.linspace(301.1, 302, 8),
    }
    results = {("f", name): ending_at(sign * values, sign < 0) for name, values in ends.items()}
    for runs in results.values():
        runs.settings["target"] = sign * 301
    table = compare_suite(results, {"f": case}, "mine")
    assert table["mean rank"].to_dict() == {"mine": 1.5, "lucky": 1.5, "short": 3}
    assert table.loc[["lucky", "short"], "wins"].tolist() == [0, 1] and table["losses"].sum() == 0
    errors = {name: as_errors(runs, case) for (_, name), runs in results.items()}
    assert statistics.compare(errors)["better"].tolist() == ["no clear difference", "mine", "lucky"]


@pytest.mark.parametrize("sign", [1, -1])
def test_runs_that_beat_the_stated_optimum_keep_their_order(sign):
    case = gacore.Case("f", lambda x: x[:, 0], [0], [1], best=sign * -100, maximize=sign < 0)
    results = {
        ("f", name): ending_at(sign * (end + np.arange(8)), sign < 0) for name, end in [("a", -190), ("b", -170)]
    }
    assert compare_suite(results, {"f": case}, "a").loc["b", ["mean rank", "wins"]].tolist() == [2, 1]
    with pytest.warns(UserWarning, match="beats the stated optimum of 'f'"):
        assert statistics.error_table(results, {"f": case})["best"].tolist() == [-90, -70]


def test_only_the_reported_pairs_are_corrected_for():
    # Six values below six others have p = 2/924: clear among 7 pairs, but not among 28.
    results = {("f", f"m{n}"): ending_at(10 * n + np.arange(6)) for n in range(8)}
    assert compare_suite(results, {"f": LINE}, "m0")["wins"].sum() == 7
    with pytest.warns(UserWarning, match="too few runs"):
        assert set(statistics.compare({name: runs for (_, name), runs in results.items()})["better"]) == {
            "no clear difference"
        }


def test_three_equal_runs_prove_no_more_than_three_unequal_ones():
    with pytest.warns(UserWarning, match="too few runs"):
        row = statistics.compare({"a": ending_at([0, 0, 0]), "b": ending_at([1, 1, 1])}).iloc[0]
    assert row["p (Holm)"] == pytest.approx(2 / 20)


@pytest.mark.filterwarnings("error")
def test_unequal_budgets_are_named_and_an_early_success_is_not():
    def results(**limits):
        return {name: gacore.run(name, HILL.problem, runs=6, workers=1, **limits) for name in ("sga", "sbx-ga")}

    with pytest.warns(UserWarning, match="'sbx-ga' spent 500 evaluations a run, and 'sga' 250"):
        statistics.compare(results(max_generations=4))
    with pytest.warns(UserWarning, match="budgets are unequal"):
        sweep("sga", HILL, {"population_size": [10, 20]}, max_generations=3, workers=1)
    stopped = results(max_evals=5000, target=10 - 1e-3)
    assert stopped["sbx-ga"].evaluations.mean() < 4000 and len(statistics.compare(stopped)) == 1


def test_a_suite_is_ranked_by_the_median():
    results = {("f", "erratic"): ending_at([1, 1, 1, 1, 1, 1000]), ("f", "steady"): ending_at([2] * 6)}
    assert compare_suite(results, {"f": LINE}, "steady")["mean rank"].to_dict() == {"erratic": 1, "steady": 2}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_failed_run_is_the_worst_and_is_counted(sign):
    results = {"a": ending_at([sign, 2 * sign, np.nan], sign < 0), "b": ending_at([3 * sign], sign < 0)}
    summary, row = statistics.summarize(results).loc["a"], statistics.compare(results).iloc[0]
    assert summary[["median", "worst", "failed"]].tolist() == [2 * sign, sign * np.inf, 1]
    assert row[["A", "first failed", "second failed"]].tolist() == pytest.approx([2 / 3, 1, 0])
    line = dataclasses.replace(LINE, maximize=sign < 0)
    errors = statistics.error_table({("line", "a"): results["a"]}, {"line": line}).iloc[0]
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
    assert table["mean rank"].idxmin().startswith("mutation_rate=0.02")
    methods = settings("sga", **options).values()
    ends = [gacore.run(one, HILL.problem, workers=1, **limits).best_f for one in methods]
    assert table["mean rank"].tolist() == pytest.approx(rankdata(-np.array(ends)).reshape(4, 9).mean(axis=1))


def test_a_sweep_warns_where_an_option_is_never_read():
    class Fixed(gacore.METHODS["sga"]):
        def rate(self, state, evaluate):
            return 0.02

    with pytest.warns(UserWarning, match="'bits=9, mutation_rate=0.1' and 'bits=9, mutation_rate=0.5' gave identical"):
        sweep(Fixed, HILL, {"bits": [9, 12], "mutation_rate": [0.1, 0.5]}, runs=2, max_evals=200, workers=1)


def test_labels_hold_no_addresses_and_never_collide():
    def nudge(state, evaluate, rng, step=1):
        pass

    class Part:
        __call__ = staticmethod(nudge)

    parts = [None, nudge, partial(nudge, step=0.5), Part(), lambda *_: None, lambda *_: None]
    labels = ["None", "nudge", "nudge(step=0.5)", "Part", "<lambda>", "<lambda> #2"]
    found = settings("sga", improve=parts)
    assert list(found) == [f"improve={label}" for label in labels] and [one.improve for one in found.values()] == parts


def test_a_sweep_stops_at_a_cases_own_target():
    table = sweep("sbx-ga", dataclasses.replace(HILL, target=9.0), runs=5, max_evals=5000, workers=1)
    assert table["evaluations"].item() < 1000 and 1e-4 < table["worst"].item() <= 1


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


def test_the_template_writes_under_its_name_and_says_where(tmp_path, capsys):
    run_cells("template.ipynb", tmp_path, study_name="mine", dimensions=[2], methods=["sga"], runs=2, max_evals=100)
    assert [path.name for path in (tmp_path / "data/results").iterdir()] == ["mine"]
    assert (tmp_path / "data/results/mine/report/report.tex").exists()
    assert str(tmp_path / "figures/mine") in capsys.readouterr().out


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
    assert ("ranking" in names) == is_ranked == (tmp_path / "figures/comparison/own_ranking.pdf").exists()
    if is_ranked:
        scores = names["ranking"]["2 variables"]
        assert scores["hybrid (stored)"] == 1 and scores["mine"] < 0.5 and len(scores) == 13


def test_a_row_that_switches_a_part_off_is_warned_only_of_what_it_names():
    method, problem = gacore.METHODS["chaos-aga"](search_length=7), gacore.suites.classic(2)["sphere"].problem
    assert vary(method, search="off").search_length == 50 and vary(method, search=["off", "box"]) == {
        "search=off": gacore.METHODS["chaos-aga"](search="off"),
        "search=box": method,
    }
    with pytest.warns(UserWarning, match="search_length"):
        gacore.Job(vary(method, search="off", search_length=9), problem)
