"""Executing notebooks, in a small stand-in checkout and with the real template."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import joblib
import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from scipy.integrate import solve_ivp

from gacore.notebook import ROOT
from gacore.runner.execute import NotebookFailed
from gacore.runner.reproduce import reproduce

pytestmark = pytest.mark.processes
TEMPLATE = ROOT / "notebooks" / "template.ipynb"
EXPERIMENT = """
import pandas as pd
from gacore.reporting import claims
from gacore.reporting.study import Study
study = Study("sixth", globals())
study.table("table1", pd.DataFrame({"runs": [runs]}))
study.claim("It is small", "abstract", "1", claims.at_most(runs, "runs", 3, 9), "smallness")
study.claims()
study.finish("A sixth paper")
"""


def write_notebook(root, *more):
    parameters = 'seed = 0\nruns = 2\nworkers = 1\noutput_dir = "scratch"\ncheckpoint = None'
    cells = [new_markdown_cell("?", metadata={"tags": ["verdict"]})]
    cells += [new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(new_code_cell, (EXPERIMENT, *more))]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), root / "notebooks" / "07_sixth.ipynb")


@pytest.fixture
def root(tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "data/results/sixth").mkdir(parents=True)
    (tmp_path / "data/results/sixth/table1.csv").write_text("old")
    (tmp_path / "README.md").write_text("<!-- scorecard -->\n<!-- /scorecard -->\n")
    write_notebook(tmp_path)
    return tmp_path


def committed(root):
    return {
        path: path.read_bytes()
        for path in root.rglob("*")
        if path.is_file() and "scratch" not in path.relative_to(root).parts
    }


def test_a_sixth_paper_needs_only_its_notebook_and_repeats_exactly(root):
    reproduce(root, [], {})
    first, text = committed(root), (root / "notebooks/07_sixth.ipynb").read_text()
    assert (root / "data/results/sixth/table1.csv").read_text() == "runs\n2\n"
    assert "1 of 1 claims:** smallness" in (root / "README.md").read_text()
    assert "1 of 1 claims:** smallness" in text and str(root) not in text and "papermill" not in text
    reproduce(root, ["7"], {"workers": "2"})
    assert committed(root) == first


SAMPLED = """
import gacore
job = study.job("sga", gacore.Problem(lambda x: x[:, 0] + {shift}, [(0, 1)], True), runs=40, seed={seed}, max_evals=5)
study.run("runs", {{"one": job}})
study.claim("It is small", "abstract", "1", claims.at_most({size}, "runs", 3, 9), "smallness")
study.claims()
study.finish("A sixth paper")
"""


def test_the_closing_lines_say_how_the_results_agree_with_gits_last_commit(root, capsys):
    def closing(seed=0, shift=0, size=1):
        write_notebook(root, SAMPLED.format(seed=seed, shift=shift, size=size))
        reproduce(root, [], {})
        return capsys.readouterr().out.partition("Compared with the committed results:")[2]

    assert "new, with nothing to be compared with in 07_sixth" in closing()
    assert "1 of 1 agree.\n  Numbers: identical in 07_sixth." in closing()
    for words in (["init", "-q"], ["add", "data"], ["commit", "-qm", "results"]):
        subprocess.run(["git", "-c", "user.name=test", "-c", "user.email=t@example.org", *words], cwd=root, check=True)
    changed = closing(shift=5, size=50)
    assert "0 of 1 agree" in changed and '"It is small" is now not reproduced, was reproduced' in changed
    assert "beyond what chance explains in 07_sixth" in changed and "runs/one best_f" in changed
    assert "1 of 1 agree.\n  Numbers: moved within sampling error in 07_sixth." in closing(seed=1)


def test_noise_follows_the_seed_among_a_kernels_threads(root):
    search = "gacore.minimize(lambda x: random.random(), [(0, 1)], seed=0, max_evals=9).fun"
    write_notebook(root, f"import gacore, random\nprint('same' * ({search} == {search}), 'noise')")
    reproduce(root, [], {})
    assert "same noise" in (root / "notebooks/07_sixth.ipynb").read_text()


def test_other_parameters_leave_the_committed_results_alone(root):
    before = committed(root)
    reproduce(root, ["sixth"], {"RUNS": "5e1"})
    assert (root / "scratch/custom/data/results/sixth/table1.csv").read_text() == "runs\n50\n"
    with pytest.raises(ValueError, match="Did you mean 'runs'"):
        reproduce(root, [], {"rnus": 5})
    assert committed(root) == before


def test_without_a_package_that_it_needs_a_notebook_is_neither_committed_nor_checked(root, capsys):
    notebook = nbformat.read(root / "notebooks/07_sixth.ipynb", 4)
    notebook.metadata.needs = ["numpy", "no_such_package"]
    nbformat.write(notebook, root / "notebooks/07_sixth.ipynb")
    before = committed(root)
    reproduce(root, [], {})
    assert committed(root) == before and (root / "scratch/custom/data/results/sixth/table1.csv").exists()
    assert "07_sixth: no_such_package is not installed" in capsys.readouterr().out
    shutil.copy(ROOT / "notebooks/conftest.py", root / "notebooks")
    (root / "data/results/sixth/summary.json").touch()
    command = [sys.executable, "-m", "pytest", "--nbval", "-rs", f"--rootdir={root}", "notebooks/07_sixth.ipynb"]
    said = subprocess.check_output(command, cwd=root, text=True)
    assert "2 skipped" in said and "need no_such_package" in said


def test_a_failure_names_the_cell_and_changes_nothing(root):
    write_notebook(root, "1 / 0")
    before = committed(root)
    with pytest.raises(NotebookFailed, match=r"(?s)cell 4 \(`1 / 0`\).*ZeroDivisionError"):
        reproduce(root, [], {})
    assert committed(root) == before


def test_a_copy_that_kept_the_old_name_cannot_replace_its_results(root, capsys):
    (root / "notebooks/07_sixth.ipynb").rename(root / "notebooks/08_copy.ipynb")
    before = committed(root)
    reproduce(root, [], {})
    assert "08_copy: left out as a copy" in capsys.readouterr().out and committed(root) == before
    hidden = (root / "notebooks/08_copy.ipynb").read_text().replace("Study(", "Study(str() + ")
    (root / "notebooks/08_copy.ipynb").write_text(hidden)
    before = committed(root)
    with pytest.raises(NotebookFailed, match="must call Study\\('copy'"):
        reproduce(root, [], {})
    assert committed(root) == before


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_names_the_cell_and_changes_nothing(root, kind):
    marker = root / "scratch" / "waiting"
    write_notebook(root, f"import time\nopen({str(marker)!r}, 'w').close()\ntime.sleep(100)")
    before = committed(root)
    script = "import pathlib; from gacore.runner.reproduce import reproduce; reproduce(pathlib.Path.cwd(), [], {})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=root, stderr=subprocess.PIPE, text=True) as process:
        while not marker.exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(kind)
        report = process.communicate(timeout=90)[1]
    assert process.returncode != 0 and "cell 4 (`import time`)" in report and committed(root) == before


def write_pair(root, first, second):
    """Two papers, whose last cells wait for each other and then do `first` and `second`."""
    meeting = """
import os, pathlib, time
pathlib.Path("../scratch/{}").write_text(str(os.getpid()))
for _ in range(900):
    if os.path.exists("../scratch/{}"):
        break
    time.sleep(0.1)
else:
    raise TimeoutError
"""
    write_notebook(root, meeting.format("b", "a") + second)
    text = (root / "notebooks/07_sixth.ipynb").read_text()
    (root / "notebooks/08_seventh.ipynb").write_text(text.replace("sixth", "seventh", 1))  # the Study's name
    write_notebook(root, meeting.format("a", "b") + first)


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="One core runs one notebook at a time.")
class TestSideBySide:
    def test_a_failure_keeps_the_finished_notebook_and_its_scorecard(self, root):
        after_the_first = "for _ in range(600): time.sleep(0.1 * (not os.path.exists('../data/results/sixth/raw')))\n"
        write_pair(root, "", after_the_first + "time.sleep(3); 1 / 0")
        with pytest.raises(NotebookFailed, match="(?s)08_seventh.ipynb stopped in cell 4.*ZeroDivisionError"):
            reproduce(root, [], {})
        assert "A sixth paper" in (root / "README.md").read_text() and not (root / "data/results/seventh").exists()

    @pytest.mark.parametrize("cores, workers", [(2, 1), (3, -1)])
    def test_on_two_cores_each_notebook_has_one(self, root, monkeypatch, cores, workers):
        write_notebook(root, "import os; print('used', workers, os.environ.get('OMP_NUM_THREADS'))")
        text = (root / "notebooks/07_sixth.ipynb").read_text().replace("workers = 1", "workers = -1")
        for name in ["07_sixth", "08_seventh", "09_eighth"]:
            (root / f"notebooks/{name}.ipynb").write_text(text.replace("sixth", name[3:], 1))
        monkeypatch.setattr(joblib, "cpu_count", lambda: cores)
        monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
        reproduce(root, [], {})
        assert f"used {workers} {1 if workers == 1 else None}" in (root / "notebooks/09_eighth.ipynb").read_text()

    @pytest.mark.parametrize(("send", "kind"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
    def test_an_interruption_stops_both_and_changes_nothing(self, root, send, kind):
        write_pair(root, "time.sleep(200)", "time.sleep(200)")
        before, markers = committed(root), [root / "scratch" / name for name in "ab"]
        script = "from pathlib import Path; from gacore.runner.reproduce import reproduce as r; r(Path.cwd(), [], {})"
        with subprocess.Popen([sys.executable, "-c", script], cwd=root, start_new_session=True) as process:
            while not all(marker.exists() and marker.read_text() for marker in markers) and process.poll() is None:
                time.sleep(0.1)
            kernels = [psutil.Process(int(marker.read_text())) for marker in markers]
            send(process.pid, kind)
            assert process.wait(90) != 0 and committed(root) == before
        assert all(kernel.status() == psutil.STATUS_ZOMBIE for kernel in psutil.wait_procs(kernels, 20)[1])


@pytest.mark.parametrize("name", ["07_sixth", "mine"])
def test_a_notebook_sees_and_keeps_files_as_in_jupyterlab(root, name):
    folder = root / "notebooks"
    (folder / "my_model.py").write_text("def bowl(x):\n    return float(x @ x)\n")
    (folder / "size.txt").write_text("2")
    work = """
import gacore, my_model, os
job = study.job("sga", gacore.Problem(my_model.bowl, [(0, 1)] * int(open("size.txt").read())), max_evals=60)
result = study.run("mine", {"one": job})["one"]
result.save("x.npz"), result.save(f"{output_dir}/y.npz")
assert os.path.exists("second try")
"""
    write_notebook(root, work)
    text = (folder / "07_sixth.ipynb").read_text().replace("checkpoint = None", "checkpoint = 'blocks'")
    (folder / f"{name}.ipynb").write_text(text)
    with pytest.raises(NotebookFailed, match="AssertionError"):
        reproduce(root, [name], {})
    blocks = {path: path.stat().st_mtime_ns for path in root.rglob("block-*.npz")}
    assert (
        len(blocks) == 2
        and (folder / "x.npz").exists()
        and (root / "data/results/sixth/table1.csv").read_text() == "old"
    )
    (folder / "second try").touch()
    reproduce(root, [name], {})
    assert {path: path.stat().st_mtime_ns for path in root.rglob("block-*.npz")} == blocks and any(root.rglob("y.npz"))


@pytest.mark.parametrize("copy", ["mine", "07_sixth-Copy1", "08_mine", "09_sixth"])
def test_a_copy_is_left_out_of_the_checks_and_the_committed_results(root, copy):
    (root / "data/results/sixth/summary.json").write_text("{}")
    shutil.copy(root / "notebooks/07_sixth.ipynb", root / "notebooks" / f"{copy}.ipynb")
    shutil.copy(ROOT / "notebooks/conftest.py", root / "notebooks")
    command = [sys.executable, "-m", "pytest", "--nbval", "--collect-only", "-q", "--rootdir=.", "notebooks"]
    collected = subprocess.check_output(command, cwd=root, text=True)
    assert "07_sixth.ipynb" in collected and copy not in collected
    before = committed(root)
    reproduce(root, [copy], {})
    assert committed(root) == before and (root / f"scratch/custom/{copy}.executed.ipynb").exists()


def test_two_copies_with_one_study_name_keep_both_results(root):
    for runs, name in enumerate(["mine", "other"], start=4):
        shutil.copy(root / "notebooks/07_sixth.ipynb", root / "notebooks" / f"{name}.ipynb")
        reproduce(root, [name], {"runs": runs})
    tables = {file.parent.name: file.read_text() for file in root.glob("scratch/custom/data/results/*/table1.csv")}
    assert tables == {"sixth by mine": "runs\n4\n", "sixth": "runs\n5\n"}


def papermill(folder, *arguments):
    command = [sys.executable, "-m", "papermill", TEMPLATE, "out.ipynb", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_papermill_from_anywhere_with_values_as_typed(tmp_path):
    (tmp_path / "p.yaml").write_bytes("target: 1e-8\r\nruns: 3\r\nworkers: 1\r\n".encode("utf-8-sig"))
    typed = {"max_evals": "2e2", "log_scale": "false", "dimensions": "2,3", "methods": "ICMGA", "output_dir": "mine"}
    done = papermill(tmp_path, "-f", "p.yaml", *(word for pair in typed.items() for word in ("-p", *pair)))
    assert done.returncode == 0, done.stderr
    used = json.loads((tmp_path / "mine/data/results/template/summary.json").read_text())["parameters"]
    meant = {"max_evals": 200, "log_scale": False, "dimensions": [2, 3], "methods": ["icmga"], "target": 1e-8}
    assert used == meant | {"seed": 0, "runs": 3, "suite": None, "floor": 1e-8, "study_name": "template"}
    assert sorted(os.listdir(tmp_path)) == ["mine", "out.ipynb", "p.yaml"]


@pytest.mark.parametrize(
    "name, value, cause",
    [("max_eval", "9", "mean 'max_evals'"), ("methods", "icgma", "mean 'icmga'"), ("runs", "0", "at least 1")],
)
def test_papermill_stops_before_any_work(tmp_path, name, value, cause):
    done = papermill(tmp_path, "-p", name, value)
    assert done.returncode != 0 and cause in done.stderr and os.listdir(tmp_path) == ["out.ipynb"]


def test_make_passes_values_as_text(tmp_path):
    folder = tmp_path / "it's a; folder"
    command = ["make", "-s", "quick", "NB=template", "dimensions=[2]", "methods=SGA", f"output_dir={folder}"]
    subprocess.run(command, cwd=ROOT, check=True, env=os.environ | {"MAKEFLAGS": ""})
    assert (folder / "figures/template/convergence.png").exists()


def test_the_example_fits_a_users_own_file_whatever_the_order_of_its_columns(tmp_path):
    time = np.arange(0, 13, 0.5)
    exact = solve_ivp(
        lambda _, x: [x[0] * (1.2 - 0.4 * x[1]), x[1] * (0.1 * x[0] - 0.7)], (0, 13), [12, 2], t_eval=time, rtol=1e-9
    )
    table = pd.DataFrame({"Füchse": exact.y[1], "Mäuse $": exact.y[0], "Tag": time})
    table.iloc[3, 0] = np.nan
    table[::-1].to_csv(tmp_path / "mine.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    given = {"data": str(tmp_path / "mine.csv"), "methods": "hybrid", "runs": 2, "workers": 1, "output_dir": tmp_path}
    reproduce(ROOT, ["example"], given)
    fit = pd.read_csv(tmp_path / "data/results/example/fit.csv").iloc[0]
    assert fit.tolist() == pytest.approx([1.2, 0.7, 7, 3, 12, 2, 0], abs=0.01)


def test_an_edit_that_is_saved_during_the_run_is_kept(root, capsys):
    write_notebook(
        root, 'import pathlib; file = pathlib.Path("07_sixth.ipynb"); file.write_text(file.read_text() + " ")'
    )
    saved = (root / "notebooks/07_sixth.ipynb").read_text() + " "
    reproduce(root, [], {})
    assert (root / "notebooks/07_sixth.ipynb").read_text() == saved and "edited while it ran" in capsys.readouterr().err
    assert (root / "data/results/sixth/table1.csv").read_text() == "old"
    assert (root / "scratch/reproduce/sixth/data/results/sixth/table1.csv").read_text() == "runs\n2\n"


def test_a_second_make_into_the_same_folder_is_refused(root):
    second = f"""
import pathlib, pytest
from gacore.runner.reproduce import reproduce
with pytest.raises(ValueError, match="Another make is writing the results of 'sixth'"):
    assert runs == 3
    reproduce(pathlib.Path({str(root)!r}), [], {{"runs": 5}})
"""
    write_notebook(root, second)
    reproduce(root, [], {"runs": 3})
    assert (root / "scratch/custom/data/results/sixth/table1.csv").read_text() == "runs\n3\n"


def test_comments_in_the_parameters_cell_are_harmless(root):
    notebook = nbformat.read(root / "notebooks/07_sixth.ipynb", 4)
    source = notebook.cells[1].source.replace("runs = 2", "runs = 2  # n=30 for the article, isn't it? # yes")
    notebook.cells[1].source = f'# Parameters\n# seed = 5\nnote = "a = b # c"\n{source}'
    nbformat.write(notebook, root / "notebooks/07_sixth.ipynb")
    reproduce(root, [], {"runs": "3"})
    assert (root / "scratch/custom/data/results/sixth/table1.csv").read_text() == "runs\n3\n"
