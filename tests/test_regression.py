"""The comparison behind nbval must pass on sampling noise and fail on real change."""

import json

import numpy as np
import pytest
from PIL import Image

import gacore
from gacore.reporting import regression, study


def write(root, values, table="1.5", verdict="reproduced", shade=0, runs=200):
    results, figures = root / "data/results/x", root / "figures/x"
    results.mkdir(parents=True)
    figures.mkdir(parents=True)
    samples = {("job", "best_f"): values}
    regression.describe(samples).to_csv(results / "samples.csv", index=False)
    (results / "summary.json").write_text(json.dumps({"parameters": {"runs": runs}}))
    (results / "claims.csv").write_text(f"value,seconds,verdict\n{table},{len(root.name)},{verdict}\n")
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
        ({"values": normal(1), "verdict": "not reproduced"}, "a verdict has changed"),
        ({"values": normal(0), "shade": 255}, "fig1.png looks different"),
        ({"values": normal(0), "runs": 5}, "parameters"),
    ],
)
def test_differences(tmp_path, fresh, complaint):
    write(tmp_path / "committed", normal(0))
    found = regression.differences("x", write(tmp_path / "fresh", **fresh), tmp_path / "fresh", tmp_path / "committed")
    assert found == [] if complaint is None else complaint in found[0]


def test_last_bit_changes_in_tied_values_are_no_difference(tmp_path):
    write(tmp_path / "committed", np.full(200, -450.0))
    samples = write(tmp_path / "fresh", np.full(200, np.nextafter(-450.0, 0)))
    assert regression.differences("x", samples, tmp_path / "fresh", tmp_path / "committed") == []


def test_a_figure_that_was_not_made_is_noticed(tmp_path):
    write(tmp_path / "committed", normal(0))
    samples = write(tmp_path / "fresh", normal(0))
    (tmp_path / "fresh/figures/x/fig1.png").unlink()
    assert regression.differences("x", samples, tmp_path / "fresh", tmp_path / "committed") == [
        "figures/x/fig1.png is missing"
    ]


def test_a_study_checks_negative_values_against_what_it_saved(tmp_path, monkeypatch):
    def experiment(method):
        parameters = {"seed": 0, "runs": 60, "workers": 1, "output_dir": tmp_path / "committed", "checkpoint": None}
        mine = study.Study("x", parameters)
        problem = gacore.Problem(lambda x: (x * x).sum(axis=1) - 450, [(-5, 5)] * 2, vectorized=True)
        mine.run("runs", {"job": mine.job(method, problem, max_evals=2000)})
        mine.finish("x")

    experiment("icmga")
    monkeypatch.setattr(study, "ROOT", tmp_path / "committed")
    monkeypatch.setenv(study.CHECK_VARIABLE, str(tmp_path / "fresh"))
    experiment("icmga")
    with pytest.raises(AssertionError, match="runs/job best_f"):
        experiment("random-search")
