import subprocess
import sys
import traceback

import pytest

import gacore
from gacore.engine.tracebacks import shortened

BOX = [(0, 1)] * 2


def calls_shown(action):
    with pytest.raises(Exception) as raised:
        action()
    return [frame.name for frame in traceback.extract_tb(shortened(raised.tb))], len(raised.traceback)


def test_a_message_for_the_reader_follows_their_own_line():
    names, whole = calls_shown(lambda: gacore.minimize(lambda x: "text", BOX, "random-search", max_evals=10))
    assert names == ["calls_shown", "<lambda>"] and whole > 6


def test_a_fault_in_the_readers_code_keeps_its_place():
    def objective(x):
        return x[5]

    names, _ = calls_shown(lambda: gacore.minimize(objective, BOX, "random-search", max_evals=10))
    assert names == ["calls_shown", "<lambda>", "objective"]


def test_an_error_that_gacore_did_not_mean_is_shown_whole():
    names, whole = calls_shown(lambda: gacore.ga.functions.ackley(None))
    assert len(names) == whole and "ackley" in names


@pytest.mark.processes
def test_ipython_shows_the_short_one_unless_asked_for_more(tmp_path):
    script = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance(ipython_dir=".")
cell = "import gacore; gacore.run('sgaa', gacore.suites.classic(2)['sphere'].problem)"
assert isinstance(shell.run_cell(cell).error_in_exec, ValueError)
shell.run_line_magic("xmode", "Verbose")
shell.run_cell(cell)
"""
    short, _, whole = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).partition(
        "Verbose"
    )
    assert "sgaa" in short and "jobs.py" not in short and "jobs.py" in whole


@pytest.mark.processes
def test_an_error_from_a_worker_is_short_too(tmp_path):
    script = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance(ipython_dir=".")
shell.run_cell("import gacore\\ndef faulty(x): return x[:, 5]")
for objective in ("lambda x: x", "faulty"):
    problem = f"gacore.Problem({objective}, [(0, 1)] * 2, vectorized=True)"
    shell.run_cell(f"gacore.run('random-search', {problem}, runs=4, block_size=2, max_evals=20, workers=2)")
"""
    shown = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert "one number per point" in shown and "in faulty" in shown and len(shown.splitlines()) < 45
