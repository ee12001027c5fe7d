"""The comparison behind nbval must pass on sampling noise and fail on real change."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import gacore
from gacore.notebook import ROOT, regression, studies
from gacore.notebook.studies import summary_of
from gacore.runner.collection import committed_notebooks, name_of


def write(root, values, table="1.5", verdict="reproduced", shade=0, runs=200):
    results, figures = root / "data/results/x", root / "figures/x"
    results.mkdir(parents=True)
    figures.mkdir(parents=True)
    samples = {("job", "best_f"): values}
    regression.describe(samples).to_csv(results / "samples.csv", index=False)
    (results / "summary.json").write_text(json.dumps({"parameters": {"runs": runs}}))
    (results / "claims.csv").write_text(f"claim,value,seconds,verdict\na,{table},{len(root.name)},{verdict}\n")
    Image.new("L", (40, 40), shade).save(figures / "fig1.png")
    return samples


def normal(seed):
    return np.random.default_rng(seed).normal(size=200)


@pytest.mark.parametrize(
    "fresh, complaint",
    [
        ({"values": normal(0)}, None),
        ({"values": normal(1), "table": "1.6"}, None),
        ({"values": normal(1) + 1}, "runs at most"),
        ({"values": normal(0), "table": "1.6"}, "column 'value' has changed"),
        ({"values": normal(1), "table": "3"}, "column 'value' has moved"),
        ({"values": normal(1), "verdict": "not reproduced"}, '"a" is now not reproduced, was reproduced'),
        ({"values": normal(0), "shade": 255}, "fig1.png looks different"),
        ({"values": normal(0), "runs": 5}, "parameters"),
    ],
)
def test_differences(tmp_path, fresh, complaint):
    write(tmp_path / "committed", normal(0))
    found = regression.differences("x", write(tmp_path / "fresh", **fresh), tmp_path / "fresh", tmp_path / "committed")
    found = found.faults + list(map(str, found.verdicts))
    assert found == [] if complaint is None else complaint in found[0]


@pytest.mark.parametrize("marked", [False, True])
def test_only_a_verdict_committed_as_borderline_may_change(tmp_path, marked):
    for folder, row in {"old": f"reproduced,{marked}", "new": "depends on a guess,True"}.items():
        (results := tmp_path / folder / "data/results/x").mkdir(parents=True)
        (results / "claims.csv").write_text(f"claim,verdict,borderline\na,{row}\nb,same,False\n")
    found = regression.verdict_changes("x", tmp_path / "new", tmp_path / "old")
    assert found == [("a", "depends on a guess", "reproduced", marked)]


def test_last_bit_changes_in_tied_values_are_no_difference(tmp_path):
    write(tmp_path / "committed", np.full(200, -450.0))
    samples = write(tmp_path / "fresh", np.full(200, np.nextafter(-450.0, 0)))
    assert regression.differences("x", samples, tmp_path / "fresh", tmp_path / "committed") == ([], [], False)


def test_a_figure_that_was_not_made_is_noticed(tmp_path):
    write(tmp_path / "committed", normal(0))
    samples = write(tmp_path / "fresh", normal(0))
    (tmp_path / "fresh/figures/x/fig1.png").unlink()
    assert regression.differences("x", samples, tmp_path / "fresh", tmp_path / "committed").faults == [
        "figures/x/fig1.png is missing"
    ]


def test_a_study_checks_negative_values_against_what_it_saved(tmp_path, monkeypatch):
    def experiment(method):
        parameters = {"seed": 0, "runs": 60, "workers": 1, "output_dir": tmp_path / "committed", "checkpoint": None}
        mine = studies.Study("x", parameters)
        problem = gacore.Problem(lambda x: (x * x).sum(axis=1) - 450, [(-5, 5)] * 2, vectorized=True)
        mine.run("runs", {"job": mine.job(method, problem, max_evals=2000)})
        mine.finish("x")

    experiment("icmga")
    monkeypatch.setattr(studies, "ROOT", tmp_path / "committed")
    monkeypatch.setenv(studies.CHECK_VARIABLE, str(tmp_path / "fresh"))
    experiment("icmga")
    with pytest.raises(AssertionError, match="runs/job best_f"):
        experiment("random-search")


def single_runs(rng, shift=0.0):
    """Jobs of one run each on very different scales, as in the comparison notebook. Method b moves by `shift`."""
    names = [(method, problem) for method in "abc" for problem in range(100)]
    return {(f"all/{m}/{p}", "best_f"): 2.0 ** (p % 9) * (rng.normal(size=1) + shift * (m == "b")) for m, p in names}


@pytest.mark.parametrize("seed", range(10))
def test_pooling_passes_noise_and_finds_one_shifted_method(seed):
    rng = np.random.default_rng(seed)
    baseline = regression.describe(single_runs(rng)).set_index(["job", "quantity"])
    assert list(regression.sample_differences(single_runs(rng), baseline, ())) == []
    for shift, side in ((2, "higher"), (-2, "lower")):
        found = list(regression.sample_differences(single_runs(rng, shift), baseline, ()))
        assert f"all/b best_f: {side} than committed, over these jobs" in found


@pytest.mark.parametrize(
    "fresh, complaint",
    [
        ("b,0.52,0.5,0.54,7\na,0.91,0.89,0.93,5", None),
        ("a,0.7,0.68,0.72,5\nb,0.5,0.48,0.52,7", "'score' is outside its sampling error in 1 row"),
        ("a,0,0.88,0.92,5\nb,0.5,0.48,0.52,7", "'score' is outside"),
        ("a,0.9,0.88,0.92,5\nb,0.5,0.48,0.52,7.1", "'paper' has changed"),
        ("a,0.9,0.88,0.92,5\nc,0.5,0.48,0.52,7", "other rows"),
    ],
)
def test_a_table_is_judged_by_its_intervals(tmp_path, fresh, complaint):
    for name, rows in (("old", "a,0.9,0.88,0.92,5\nb,0.5,0.48,0.52,7"), ("new", fresh)):
        (tmp_path / name).write_text(f"method,score,low,high,paper\n{rows}\n")
    found = list(regression.table_differences(tmp_path / "new", tmp_path / "old", False, ["method"]))
    assert found == [] if complaint is None else complaint in found[0]


NAMES = [name_of(notebook) for notebook in committed_notebooks(ROOT)]


def committed_samples(name):
    """Runs like the committed ones, rebuilt from their quartiles, and the description that they are judged by."""
    baseline = pd.read_csv(ROOT / "data/results" / name / "samples.csv", index_col=["job", "quantity"])
    samples = {}
    for key, row in baseline.to_dict("index").items():
        counts = np.diff([0, row["below_q1"], row["below_q2"], row["below_q3"], row["runs"]])
        values = np.array([row["q1"], row["q2"], row["q3"], row["q3"] + 1e-6 * (1 + abs(row["q3"]))])
        samples[key] = values.repeat(counts)
    return samples, baseline


@pytest.mark.parametrize("name", NAMES)
def test_damaged_runs_are_caught_in_every_notebook(name):
    samples, baseline = committed_samples(name)
    deterministic = summary_of(ROOT / "data/results" / name).get("deterministic", ())

    def found(damaged):
        return "\n".join(regression.sample_differences(samples | damaged, baseline, deterministic))

    assert found({}) == ""
    report = found({key: np.full(len(values), 1e12) for key, values in samples.items()})
    assert [key for key in samples if " ".join(key) not in report] == []
    assert "over these jobs" in found({key: values + 0.5 * (1 + abs(values)) for key, values in samples.items()})
    for job in deterministic[:1]:
        assert "is deterministic" in found({(job, "best_f"): samples[job, "best_f"] + 0.01})


@pytest.mark.parametrize("damage", [lambda x: x * 0, lambda x: 3 * x + 1], ids=["zeroed", "inflated"])
@pytest.mark.parametrize("name", NAMES)
def test_damaged_tables_are_caught_in_every_notebook_though_the_runs_differ(name, damage, tmp_path):
    results = ROOT / "data/results" / name
    for table, layout in summary_of(results)["tables"].items():
        file = results / f"{table}.csv"
        assert list(regression.table_differences(file, file, False, **layout)) == []
        frame = pd.read_csv(file, dtype=dict.fromkeys(layout.get("labels", []), str))
        numbers = frame.dropna(axis="columns", how="all").select_dtypes("number")  # an empty column reads as numbers
        ours = [column for column in numbers if not column.startswith("paper") and "seconds" not in column]
        frame.assign(**{column: damage(frame[column]) for column in ours}).to_csv(tmp_path / "t.csv", index=False)
        is_erratic = set(ours) <= {*layout.get("erratic", ()), "p (Holm)", "A", "median of first", "median of second"}
        assert is_erratic or list(regression.table_differences(tmp_path / "t.csv", file, False, **layout)), table


def test_one_changed_run_does_not_switch_the_tables_off(tmp_path):
    for part in ("data/results/comparison", "figures/comparison"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=shutil.ignore_patterns("raw"))
    samples, file = committed_samples("comparison")[0], tmp_path / "data/results/comparison/scores.csv"
    scores = pd.read_csv(file)
    scores.loc[(scores["method"] == "hybrid") & (scores["race"] == "2 variables"), ["score", "low", "high"]] -= 0.1
    scores.to_csv(file, index=False)
    faults = regression.differences("comparison", samples, tmp_path, ROOT).faults
    assert faults[0] == "scores.csv: column 'score' is outside its sampling error in 1 row(s)"


@pytest.mark.parametrize("table, factor", [("groups", 0), ("groups", 0.8), ("scores", 0.8), ("scores", 1.2)])
def test_one_methods_changed_scores_are_caught_though_the_runs_differ(table, factor, tmp_path):
    file = ROOT / f"data/results/comparison/{table}.csv"
    for method in pd.read_csv(file)["method"].unique():
        scores = pd.read_csv(file)
        scores.loc[scores["method"] == method, scores.select_dtypes("number").columns] *= factor
        scores.to_csv(tmp_path / "t.csv", index=False)
        found = list(regression.table_differences(tmp_path / "t.csv", file, False, ["method", "race"]))
        assert f"t.csv: the rows of method {method!r} have moved together" in found


@pytest.mark.parametrize("seed", range(5))
def test_scores_that_move_by_their_sampling_error_pass(seed, tmp_path):
    file = ROOT / "data/results/comparison/scores.csv"
    scores = pd.read_csv(file)
    noise = np.random.default_rng(seed).normal(0, (scores["high"] - scores["low"]) / 3.92 * 2**0.5)
    scores[["score", "low", "high"]] += noise[:, None]
    scores.to_csv(tmp_path / "t.csv", index=False)
    assert list(regression.table_differences(tmp_path / "t.csv", file, False, ["method", "race"])) == []


def test_answers_and_outcomes_are_compared_where_there_are_any(tmp_path):
    for root, (answer, outcome, verdict) in {"new": ("no", "came out", "a"), "old": ("yes", "did not", "b")}.items():
        results = tmp_path / root / "data/results/x"
        results.mkdir(parents=True)
        header = "claim,verdict,borderline,answer,close_call"
        (results / "claims.csv").write_text(
            f"{header}\nmoved,same,True,{answer},False\nstays,{verdict},False,yes,False\n"
        )
        (results / "items.csv").write_text(f"item,outcome,why,close_call\nTable 1,{outcome},,True\n")
    found = regression.verdict_changes("x", tmp_path / "new", tmp_path / "old")
    assert found == [("moved", "no", "yes", False), ("Table 1", "came out", "did not", True)]


def test_each_of_a_claims_three_words_is_compared(tmp_path):
    for root, words in {"new": "yes,partly,no", "old": "no,partly,yes"}.items():
        (results := tmp_path / root / "data/results/x").mkdir(parents=True)
        (results / "claims.csv").write_text(f"claim,printed,closest,stricter,may_change\na,{words},stricter\n")
    found = regression.verdict_changes("x", tmp_path / "new", tmp_path / "old")
    assert found == [("a: printed", "yes", "no", False), ("a: stricter", "no", "yes", True)]
