"""What was written against a release, or saved by one, still works."""

import importlib
import json
import os
import pickle
import runpy
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gacore
from gacore._released.clipped import clipped
from gacore._released.paths import MOVED
from gacore.engine.checkpoint.fingerprint import fingerprints
from gacore.engine.loop import steps
from gacore.papers.chaos import variants

DATA = Path(__file__).parents[1] / "data" / "release_0_2"


@pytest.fixture
def program(monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    return importlib.import_module("program")


@pytest.mark.filterwarnings("error")
def test_every_name_that_a_releases_docs_and_notebooks_import():
    for line in (DATA.parent / "released_names.txt").read_text().splitlines():
        module, names = line.split(": ")
        exec(f"from {module} import {names}", {})


def test_each_old_path_opens_and_leads_to_the_same_objects():
    for path in MOVED:
        assert importlib.import_module(f"gacore.{path}").__name__ == f"gacore.{path}"
    assert gacore.algorithms.trust_region.MTRGA is gacore.METHODS["mtr-ga"]
    assert pickle.loads(b"cgacore.running.results\nRuns\n.") is gacore.Runs
    assert not hasattr(gacore, "nothing") and not hasattr(gacore.algorithms, "nothing")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("gacore.algorithms.nothing")


def test_the_old_command_still_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reproduce", "--help"])
    monkeypatch.delitem(sys.modules, "gacore.reporting.reproduce", raising=False)
    with pytest.raises(SystemExit):
        runpy.run_module("gacore.reporting.reproduce", run_name="__main__", alter_sys=True)
    assert "--quick" in capsys.readouterr().out


def test_saved_runs_open_whole(program):
    runs = gacore.Runs.load(DATA / "runs.npz")
    assert runs.best_f == pytest.approx(program.rastrigin(runs.best_x)) and runs.violation.tolist() == [0, 0]
    assert runs.settings["constraints"] == 1 and runs.curve(400)[:, 0].tolist() == runs.best_f.tolist()


def test_half_finished_checkpoints_resume(program, tmp_path, monkeypatch):
    zipfile.ZipFile(DATA / "half_finished.zip").extractall(tmp_path)
    with pytest.raises(
        ValueError, match="objective"
    ):  # `off_centre` now gives another function, and the two must not mix
        gacore.run_all(program.jobs(), workers=1, checkpoint=tmp_path)
    monkeypatch.setattr(gacore.Case, "off_centre", clipped)
    kept = {tuple(gacore.Runs.load(file).best_x[0]) for file in tmp_path.glob("*/block-0.npz")}
    results = gacore.run_all(program.jobs(), workers=1, checkpoint=tmp_path)
    assert {tuple(runs.best_x[0]) for runs in results.values()} == kept
    assert all(runs.evaluations.tolist() == [400, 400] for runs in results.values())


def test_what_an_old_subclass_overrides_still_takes_effect(program):
    for kind in program.SUBCLASSES:
        own, plain = (gacore.run(one, program.PLAIN, runs=3, max_evals=9000, workers=1) for one in kind.__mro__[:2])
        assert not np.array_equal(own.history, plain.history), kind


def test_a_class_that_has_moved_from_a_notebook_keeps_its_checkpoint(program, tmp_path):
    def run(kind):
        return gacore.run(kind, program.PLAIN, runs=2, max_evals=300, workers=1, checkpoint=tmp_path).best_f.tolist()

    first = run(type("Printed", (variants.Printed,), {"note": "as in a notebook", "__module__": "__main__"}))
    with pytest.raises(ValueError, match="algorithm code"):  # within one version, it is another class
        run(variants.Printed)
    saved = json.loads((tmp_path / "checkpoint.json").read_text())
    (tmp_path / "checkpoint.json").write_text(json.dumps(saved | {"source": "earlier"}))
    assert run(variants.Printed) == first


@pytest.mark.processes
@pytest.mark.parametrize("file", ["algorithms/mine.py", "papers/mine/__init__.py"])
def test_an_added_file_is_picked_up(tmp_path, file):
    package = shutil.copytree(Path(gacore.__file__).parent, tmp_path / "gacore", ignore=shutil.ignore_patterns("*.nb?"))
    (package / file).parent.mkdir(exist_ok=True)
    (package / file).write_text(
        "from gacore.engine.algorithm import method\nfrom gacore.ga.simple import SGA\nmethod('mine')(SGA)"
        if file.startswith("papers")
        else "from gacore.algorithms.base import method\nfrom gacore.algorithms.simple import SGA\nmethod('mine')(SGA)"
    )
    check = "import gacore; assert gacore.METHODS['mine'] is gacore.algorithms.simple.SGA"
    subprocess.run([sys.executable, "-c", check], cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, check=True)


@pytest.mark.filterwarnings("ignore:.*has no effect unless")
def test_a_checkpoint_whose_reading_set_an_idle_option_resumes(program, tmp_path):
    def run(**options):
        method = gacore.METHODS["mtr-ga"](searches=0, **options)
        return gacore.run(method, program.PLAIN, runs=2, max_evals=300, workers=1, checkpoint=tmp_path).best_f.tolist()

    first = run(span=7)
    saved = json.loads((tmp_path / "checkpoint.json").read_text())
    (tmp_path / "checkpoint.json").write_text(json.dumps(saved | {"source": "earlier"}))
    assert run() == first
    with pytest.raises(ValueError, match="different settings"):
        run(mutation_rate=0.1)


@pytest.mark.processes
def test_a_slip_in_a_draft_paper_is_named_and_leaves_the_rest_working(tmp_path):
    package = shutil.copytree(Path(gacore.__file__).parent, tmp_path / "gacore", ignore=shutil.ignore_patterns("*.nb?"))
    drafts = {"a_slip": "\nx = undefined", "b_sound": "from gacore import METHODS, Case", "c_syntax": "def f(:"}
    for name, code in drafts.items():
        (package / "papers" / name).mkdir()
        (package / "papers" / name / "__init__.py").write_text(code)
    check = "import gacore; print(gacore.papers.b_sound.METHODS['sga'].__name__); gacore.papers.a_slip"
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ""}, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", check], **options)
    assert done.stdout == "SGA\n" and done.stderr.endswith("NameError: name 'undefined' is not defined\n")
    assert "`a_slip` is left out" in done.stderr and "line 2): NameError" in done.stderr and "`c_syntax`" in done.stderr


@pytest.mark.filterwarnings("ignore:.*older than the correction `in_turn`")
def test_a_checkpoint_from_before_the_parts_resumes_and_still_refuses_a_changed_objective(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(folder := DATA.with_name("release_2cc192f"))
    program = importlib.import_module("before_parts")
    zipfile.ZipFile(folder / "half_finished.zip").extractall(tmp_path)
    saved = [json.loads(file.read_text()) for file in tmp_path.glob("*/fingerprints.json")]
    as_begun = program.jobs()
    as_begun["new"] = replace(as_begun["new"], algorithm=replace(as_begun["new"].algorithm, in_turn=None))
    now = [fingerprints(job) for job in as_begun.values()]
    assert saved[0]["scheme"][0] == now[0]["scheme"][0]  # raising it would switch the old digests' checks off
    others = [lambda x: program.bowl(x) + 1]
    if saved[0]["scheme"] == now[0]["scheme"]:  # on this Python and NumPy, even a change that no stored point shows
        assert sorted(one["algorithm"] for one in saved) == sorted(one["algorithm"] for one in now)
        others.append(lambda x: program.bowl(x) + (x[:, 0] == 1.2345))
    for changed in others:
        with pytest.raises(ValueError, match="different settings: objective"):
            gacore.run_all(program.jobs(changed), workers=1, checkpoint=tmp_path)
    kept = {tuple(gacore.Runs.load(file).best_x[0]) for file in tmp_path.glob("*/block-0.npz")}
    results = gacore.run_all(program.jobs(), workers=1, checkpoint=tmp_path)
    assert {tuple(runs.best_x[0]) for runs in results.values()} == kept


def test_only_a_subclass_that_needs_it_is_adapted():
    class Plain(gacore.METHODS["sga"]):
        def cross(self, genes, rng):
            return genes

    class Inherits(gacore.METHODS["impga-gps"]):
        pass

    assert ["__getattribute__" in vars(type(kind())) for kind in (Plain, Inherits)] == [False, False]


def test_a_change_to_one_variable_before_handing_on_to_the_good_point_crossover_is_evaluated():
    class Nudged(gacore.METHODS["impga-gps"]):
        def cross(self, genes, rng):
            genes[..., 0] ^= 1 << 10
            return super().cross(genes, rng)

    method = Nudged(rates="fixed", crossover_rate=0, mutation_rate=0, compression=False)
    problem = gacore.Problem(lambda x: x[:, 0], [(0, 1)] * 2, vectorized=True)
    for state, _ in steps(gacore.Job(method, problem, runs=1, max_generations=1)):
        assert np.allclose(method.decode(state.genes, state)[..., 0].ravel(), state.cost.ravel(), rtol=0, atol=1e-9)
