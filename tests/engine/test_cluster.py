"""A real Dask cluster on loopback, with one worker killed midway."""

import importlib

import nbformat
import pandas as pd
import pytest
from distributed import LocalCluster

import gacore
from gacore.ga.functions import rastrigin
from gacore.notebook import ROOT
from gacore.runner.reproduce import reproduce

# The first worker to make its 200th call dies without warning.
DEADLY = """
def objective(x):
    import os, signal, distributed
    try:
        worker = distributed.get_worker()
        worker.calls = getattr(worker, "calls", 0) + 1
        if worker.calls == 200:
            open({marker!r}, "x").close()
            os.kill(os.getpid(), signal.SIGKILL)
    except (ValueError, FileExistsError):
        pass
    return ((x - 1) ** 2).sum(axis=1)


cases = {{(dim, "objective"): gacore.Problem(objective, [(-5, 5)] * dim, vectorized=True) for dim in dimensions}}
"""


pytestmark = [pytest.mark.processes, pytest.mark.filterwarnings("error:.*made in this process")]


@pytest.fixture(scope="module")
def address():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


def test_run_on_a_cluster_equals_run_here(address):
    problem = gacore.Problem(rastrigin, [(-5, 5)] * 3, vectorized=True)
    here, there = (gacore.run("hybrid", problem, runs=6, max_evals=2000, workers=where) for where in (1, address))
    assert (here.history == there.history).all()


@pytest.mark.parametrize("vectorized", [False, True])
def test_one_run_spread_over_a_cluster_equals_one_here(address, vectorized):
    limits = {"seed": 0, "max_evals": 80, "vectorized": vectorized}
    here, there = (gacore.minimize(rastrigin, [(-5, 5)] * 3, workers=where, **limits) for where in (1, address))
    assert (here.history == there.history).all()


def test_the_cluster_sees_the_callers_own_module_as_it_is_now(address, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "cluster_model.py").write_text("VALUE = 1\ndef loss(x):\n    return VALUE\n")
    model = importlib.import_module("cluster_model")
    (tmp_path / "cluster_model.py").unlink()
    for model.VALUE in (2, 3):
        arguments = {"runs": 4, "max_evals": 5, "workers": address, "checkpoint": tmp_path / str(model.VALUE)}
        for _ in ("fresh", "resumed"):
            assert set(gacore.run("sga", gacore.Problem(model.loss, [(0, 1)]), **arguments).best_f) == {model.VALUE}


def test_a_notebooks_own_function_survives_a_killed_worker(address, tmp_path):
    notebook, marker = nbformat.read(ROOT / "notebooks/template.ipynb", as_version=4), tmp_path / "killed"
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith("def objective"))
    cell.source = DEADLY.format(marker=str(marker))
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    tables = []
    for name, workers in (("here", 1), ("there", address)):
        parameters = {"runs": 4, "max_evals": 600, "dimensions": 2, "workers": workers, "output_dir": tmp_path / name}
        reproduce(ROOT, [str(tmp_path / "mine.ipynb")], parameters)
        assert marker.exists() == (name == "there")
        tables.append(pd.read_csv(tmp_path / name / "data/results/template/raw/runs.csv"))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
