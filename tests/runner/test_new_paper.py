"""`make new-paper` gives a paper that `make reproduce`, the README and the tests pick up by themselves."""

import os
import shutil
import subprocess
import sys

import pytest

from gacore.notebook import ROOT
from gacore.runner.new_paper import new_paper


@pytest.mark.parametrize("name", ["", "2fast", "../up", "class", "chaos", "questions", "template", "a;b"])
def test_a_name_that_will_not_do_writes_nothing(name, tmp_path):
    for taken in ["gacore/papers/chaos/__init__.py", "gacore/papers/questions.py", "notebooks/template.ipynb"]:
        (tmp_path / taken).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / taken).touch()
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(ValueError, match="NAME must|is taken"):
        new_paper(tmp_path, name)
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.processes
def test_end_to_end_in_a_copy(tmp_path):
    def call(*command):
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "scratch", "raw"))
    environment = os.environ | {
        "PYTHONPATH": str(copy),
        "MAKEFLAGS": "",
        "CONDA_DEFAULT_ENV": "gacore",
        "CONDA_PREFIX": sys.prefix,
    }
    assert "_tiny_islands.ipynb" in call("make", "new-paper", "NAME=Tiny-islands")
    call("make", "reproduce", "NB=tiny_islands", "workers=1")
    assert "[Tiny islands](notebooks/" in (copy / "README.md").read_text()
    assert "`entrants`" in (copy / "docs/departures.md").read_text()
    assert "damaged" not in next(copy.glob("notebooks/*_tiny_islands.ipynb")).read_text()
    chosen = "tiny_islands or generated_pages or no_results_escape or test_layout"
    report = call(sys.executable, "-m", "pytest", "tests", "-v", "-k", chosen)
    for file in ["test_tiny_islands", "test_cases", "test_named_readings", "test_paper_notebooks", "test_project"]:
        assert any(file in line and "tiny_islands" in line and "PASSED" in line for line in report.splitlines()), file
