"""Saved runs and exports."""

from pathlib import Path

import iohinspector
import numpy as np
import pytest

import gacore
from gacore.engine import results
from gacore.ga.functions import sphere

PROBLEM = gacore.Problem(sphere, [(-5, 5)] * 2, vectorized=True)


@pytest.fixture(scope="module")
def runs():
    return gacore.run("icmga", PROBLEM, runs=5, seed=3, max_evals=400, workers=1)


def same(first, second):
    arrays = ("best_f", "best_x", "evaluations", "generations", "reached", "history")
    return first.settings == second.settings and all(
        np.array_equal(getattr(first, a), getattr(second, a)) for a in arrays
    )


def test_round_trip(runs, tmp_path):
    runs.save(tmp_path / "new folder" / "no suffix")
    loaded = gacore.Runs.load(tmp_path / "new folder" / "no suffix")
    assert same(runs, loaded) and loaded.seed == 3 and loaded.versions["numpy"] == np.__version__
    assert loaded.settings["options"]["period"] == 50


def test_a_version_1_file_still_opens():
    loaded = gacore.Runs.load(Path(__file__).parents[1] / "data" / "runs_v1.npz")
    assert loaded.evaluations.tolist() == [150] * 3 and loaded.settings["algorithm"] == "SGA"
    assert (sphere(loaded.best_x) == loaded.best_f).all() and (loaded.curve(150)[:, 0] == loaded.best_f).all()


def test_a_failed_save_leaves_the_old_file(runs, tmp_path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"half")
        raise OSError("disk full")

    runs.save(tmp_path / "runs.npz")
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="disk full"):
        runs.save(tmp_path / "runs.npz")
    assert same(runs, gacore.Runs.load(tmp_path / "runs.npz")) and len(list(tmp_path.iterdir())) == 1


def test_damage_is_reported_never_misread(runs, tmp_path):
    path = tmp_path / "runs.npz"
    runs.save(path)
    whole = path.read_bytes()
    for damaged in (b"", b"not a zip", whole[: len(whole) // 2]):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            gacore.Runs.load(path)
    for position in range(0, len(whole), 7):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x10]) + whole[position + 1 :])
        try:
            assert same(runs, gacore.Runs.load(path))
        except ValueError as error:
            assert "damaged" in str(error)


def test_a_newer_file_says_so(runs, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(results, "FORMAT_VERSION", 2)
        runs.save(tmp_path / "runs.npz")
    with pytest.raises(ValueError, match="version 2, newer .* Upgrade"):
        gacore.Runs.load(tmp_path / "runs.npz")


def test_tidy_frames(runs):
    frame, history = runs.to_frame(), runs.to_frame(history=True)
    assert (frame["x0"] ** 2 + frame["x1"] ** 2).tolist() == pytest.approx(frame["best_f"].tolist())
    assert history.groupby("run")["value"].min().tolist() == runs.best_f.tolist() and set(frame["algorithm"]) == {
        "ICMGA"
    }


@pytest.mark.parametrize("sign", [1, -1])
def test_iohinspector_reads_back_every_run(tmp_path, sign):
    def holed(x):
        return sign * np.where(x[:, 0] > 0, np.nan, sphere(x))

    problem = gacore.Problem(holed, [(-5, 5)] * 2, vectorized=True, maximize=sign < 0, name="../odd name")
    exported = {name: gacore.run(name, problem, runs=6, max_evals=300, workers=1) for name in ("sga", "icmga")}
    for result in exported.values():
        result.to_iohprofiler(tmp_path)
    assert (exported["sga"].first_hit(sign * np.inf) > 1).any()  # some run starts on a NaN
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path))
    table = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    assert table["data_id"].nunique() == 12
    for name, result in exported.items():
        by_run = table[table["algorithm_name"] == name.upper()].groupby("run_id")
        assert by_run["evaluations"].agg(["min", "max"]).to_numpy().tolist() == [[1, 300]] * 6
        assert by_run["raw_y"].last().tolist() == pytest.approx(result.best_f.tolist())


def test_a_tilde_is_the_home_folder(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    runs.save("~/x.npz")
    runs.to_iohprofiler("~/ioh")
    gacore.run("sga", PROBLEM, max_evals=60, checkpoint="~/blocks")
    assert same(runs, gacore.Runs.load("~/x.npz"))
    assert {str(path.relative_to(tmp_path)) for path in tmp_path.glob("*/*")} == {
        "home/x.npz",
        "home/ioh",
        "home/blocks",
    }
