"""A checkpoint resumes the job that wrote it, and no other."""

import json
import shutil
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from scipy import interpolate, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from test_saving import same

import gacore

EXPERIMENT = """
import os, signal, sys
import gacore

def objective(x):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.getsize("calls") == 25:
        os.kill(os.getpid(), signal.SIGKILL)
    return (x * x).sum(axis=1)

problem = gacore.Problem(objective, [(-5, 5)] * 2, vectorized=True)
runs = gacore.run("sga", problem, runs=8, block_size=2, max_generations=9, workers=1, checkpoint=sys.argv[1])
runs.save(sys.argv[1] + ".npz")
"""


@pytest.mark.processes
def test_a_killed_experiment_resumes_to_the_identical_result(tmp_path):
    def attempt(folder):
        return subprocess.run([sys.executable, "-c", EXPERIMENT, folder], cwd=tmp_path).returncode

    assert [attempt("resumed"), attempt("resumed")] == [-9, 0]
    assert (tmp_path / "calls").stat().st_size == 25 + 1 + 20  # the stored points, and two of the four blocks
    assert attempt("fresh") == 0
    assert same(gacore.Runs.load(tmp_path / "resumed.npz"), gacore.Runs.load(tmp_path / "fresh.npz"))


def test_a_checkpoint_refuses_other_settings(tmp_path):
    def run(method="sga", shift=1.0, power=2, **limits):
        fun = eval(f"lambda x: (abs(x - shift) ** {power}).sum(axis=1)", {"shift": np.full(2, shift)})
        problem = gacore.Problem(fun, [(-5, 5)] * 2, vectorized=True)
        return gacore.run(method, problem, **{"runs": 2, "max_evals": 100} | limits, workers=1, checkpoint=tmp_path)

    first = run()
    changes = [{"seed": 1}, {"runs": 3}, {"method": gacore.METHODS["sga"](bits=9)}, {"shift": 2.0}, {"power": 4}]
    for change, cause in zip(changes, ["seed", "runs", "options", "objective", "objective"], strict=True):
        with pytest.raises(ValueError, match=f"different settings: {cause}"):
            run(**change)
    assert same(first, run()) and json.loads((tmp_path / "checkpoint.json").read_text())["seed"] == 0


def solve(fun, folder, **changes):
    arguments = {"runs": 4, "max_evals": 200, "workers": 1, "checkpoint": folder} | changes
    return gacore.run("hybrid", gacore.Problem(fun, [(-5, 5)], name="mine"), **arguments)


def from_file(path):
    return lambda x: eval(path.read_text(), {"x": x[0]})


@pytest.mark.parametrize("changed", ["(x - 3) ** 2", "2 * (x - 1) ** 2", "min((x - 1) ** 2, 9 * (x + 4) ** 2 - 1)"])
def test_a_change_that_only_shows_in_behaviour_is_refused(tmp_path, changed):
    (tmp_path / "model").write_text("(x - 1) ** 2")
    first = solve(from_file(tmp_path / "model"), tmp_path)
    assert same(first, solve(from_file(tmp_path / "model"), tmp_path))
    (tmp_path / "model").write_text(changed)
    with pytest.raises(ValueError, match=r"objective \(at x = .* it gave .* and now gives"):
        solve(from_file(tmp_path / "model"), tmp_path)


def class_with(value):
    return type("Config", (), {"value": value})


@pytest.mark.parametrize(
    "holder, read",
    [
        (lambda value: interpolate.CubicSpline([0, 1, 2], [0, 1, value]), lambda spline: spline(2)),
        (lambda value: sparse.csr_array([[value]]), lambda matrix: matrix.sum()),
        (lambda value: types.SimpleNamespace(value=value), lambda config: config.value),
        (lambda value: np.ma.masked_array([value, 0], [False, True]), np.ma.sum),
        (class_with, lambda config: config.value),
    ],
)
def test_changed_data_is_refused_though_no_stored_point_shows_it(tmp_path, holder, read):
    def objective(data):
        return lambda x: read(data) if x[0] == -4.321 else x[0] ** 2

    first = solve(objective(holder(1.0)), tmp_path)
    assert same(first, solve(objective(holder(1.0)), tmp_path))
    with pytest.raises(ValueError, match="objective code or data.*`trust`"):
        solve(objective(holder(-1.0)), tmp_path)
    (tmp_path / "trust").touch()
    assert same(first, solve(objective(holder(-1.0)), tmp_path))
    with pytest.raises(ValueError, match="objective code or data"):  # trust lasts for one call
        solve(objective(holder(2.0)), tmp_path)


def test_an_objective_that_counts_its_calls_resumes_and_is_told_of_the_extra_ones(tmp_path, caplog):
    calls = []

    def counted(x):
        calls.append(x)
        return x[0] ** 2

    first = solve(counted, tmp_path)
    assert len(calls) == 800 and caplog.text == ""
    (tmp_path / "block-2.npz").unlink()
    assert same(first, solve(counted, tmp_path))
    assert f"those {len(calls) - 1000} evaluations belong to no run" in caplog.text and len(calls) <= 1016


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_objective_resumes_unless_it_changes_beyond_its_noise(tmp_path, caplog, seed):
    (tmp_path / "model").write_text("(x - 1) ** 2")
    exact = from_file(tmp_path / "model")

    def noisy(x):
        return exact(x) + np.random.normal()  # noqa: NPY002

    first = solve(noisy, tmp_path, seed=seed)
    (tmp_path / "block-1.npz").unlink()
    assert same(first, solve(noisy, tmp_path, seed=seed)) and "noisy" in caplog.text
    (tmp_path / "model").write_text("(x - 3) ** 2")
    with pytest.raises(ValueError, match="objective"):
        solve(noisy, tmp_path, seed=seed)


@pytest.mark.parametrize("rare", [-50.0, np.nan])
def test_rare_noise_is_no_change(tmp_path, rare):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        first, second = (
            solve(lambda x, rng=rng: rare if rng.random() < 0.03 else x[0] ** 2, tmp_path / str(seed), seed=seed)
            for _ in range(2)
        )
        assert same(first, second)


@pytest.mark.processes
def test_an_objective_that_loads_its_data_on_first_use_resumes(tmp_path):
    data = {}

    def lazy(x):
        return (x[0] - data.setdefault("centre", 1)) ** 2

    first = solve(lazy, tmp_path, workers=2)
    lazy(first.best_x[0])
    assert same(first, solve(lazy, tmp_path, workers=2))


@pytest.mark.parametrize("body", ["return lab.parts.f(x)", "from lab.parts import f; return f(x)"])
@pytest.mark.processes
def test_an_edit_deep_in_a_package_is_refused(tmp_path, body):
    def attempt(corner):
        (tmp_path / "lab/parts.py").write_text(f"def f(x): return {corner} if x[0] == 0.123 else x[0]")
        code = "import lab.parts\n" * body.startswith("return") + f"import gacore\ndef loss(x): {body}\n"
        code += "gacore.run('sga', gacore.Problem(loss, [(0, 1)]), max_evals=9, checkpoint='blocks')"
        return subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, text=True).stderr

    (tmp_path / "lab").mkdir()
    assert attempt(1) == "" and "Resuming" in attempt(1) and "objective code or data" in attempt(2)


def test_an_objective_that_failed_before_any_block_may_be_mended(tmp_path):
    with pytest.raises(ZeroDivisionError):
        solve(lambda x: 1 / 0, tmp_path)
    assert solve(lambda x: x[0] ** 2, tmp_path).best_f.max() < 1e-6


@pytest.mark.processes
def test_a_second_job_is_refused_while_the_folder_is_in_use(tmp_path):
    second = "import gacore; gacore.run('sga', gacore.Problem(sum, [(0, 1)]), max_evals=1, checkpoint='.')"
    reports = []

    def first(x):
        if not reports:
            reports.append(subprocess.run([sys.executable, "-c", second], cwd=tmp_path, capture_output=True, text=True))
        return 0.0

    gacore.run("sga", gacore.Problem(first, [(0, 1)], name="sum"), max_evals=1, checkpoint=tmp_path)
    assert "in use by another job" in reports[0].stderr


def test_a_version_1_checkpoint_resumes_with_its_blocks_kept(tmp_path, caplog):
    def resume(centre):
        problem = gacore.Problem(lambda x: ((x - centre) ** 2).sum(axis=1), [(-5, 5)] * 2, True, name="bowl")
        return gacore.run("hybrid", problem, runs=6, max_evals=200, workers=1, checkpoint=folder)

    folder = shutil.copytree(Path(__file__).parents[1] / "data" / "checkpoint_v1", tmp_path / "copy")
    with pytest.raises(ValueError, match="objective"):
        resume(2)
    kept = [gacore.Runs.load(folder / f"block-{block}.npz") for block in (0, 2)]
    runs = resume(1)
    assert (runs.best_x[:2] == kept[0].best_x).all() and (runs.best_x[4:] == kept[1].best_x).all()
    assert runs.seconds > kept[0].seconds + kept[1].seconds and runs.evaluations.tolist() == [200] * 6
    assert "Resuming 2 finished" in caplog.text and "Another version" in caplog.text and same(runs, resume(1))


@pytest.mark.parametrize("library", ["scipy", "cma"])
def test_another_version_of_a_yardsticks_library_is_told_of(tmp_path, caplog, library):
    def run():
        caplog.clear()
        gacore.run("sga", gacore.Problem(np.sum, [(0, 1)]), max_evals=9, checkpoint=tmp_path, workers=1)
        return "Another version" in caplog.text

    assert [run(), run()] == [False, False]
    saved = json.loads((tmp_path / "checkpoint.json").read_text())
    (tmp_path / "checkpoint.json").write_text(json.dumps(saved | {library: saved[library] + ".1"}))
    assert run()


def test_a_checkpoint_whose_equalities_had_another_tolerance_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "data/checkpoint_v1_constraints", tmp_path / "old")
    kept = gacore.Runs.load(folder / "block-0.npz")

    def bowl(x):
        return (x**2).sum(axis=-1)

    limits = [LinearConstraint([1, 1, 0], 1, 1), NonlinearConstraint(lambda x: x[..., 2], 0.5, np.inf)]
    problem = gacore.Problem(bowl, [(-2, 2)] * 3, True, constraints=limits)
    runs = gacore.run("hybrid", problem, runs=4, max_evals=120, block_size=2, workers=1, checkpoint=folder)
    assert (runs.best_x[:2] == kept.best_x).all() and (runs.violation[:2] == kept.violation).all()
    assert runs.best_f[2:] == pytest.approx([0.75] * 2)
