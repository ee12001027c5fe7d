"""The committed notebooks, results, docs and packaging agree with each other."""

import base64
import dataclasses
import io
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from notebooks_in_process import PAPERS
from packaging.requirements import Requirement
from PIL import Image

import gacore
from gacore.notebook import ROOT
from gacore.notebook.studies import summary_of
from gacore.optimize.one_run import DEFAULT_METHOD
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.execute import stored_page
from gacore.runner.picture import PICTURE, picture
from gacore.runner.scorecard import generated_pages

NOTEBOOKS = committed_notebooks(ROOT)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [one for name, extra in PROJECT["optional-dependencies"].items() if name != "bench" for one in extra]
REQUIRED = list({one for one in PROJECT["dependencies"] + EXTRAS if not one.startswith("gacore[")})
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
# How many figures and tables a paper has, where we have counted them in it.
PRINTED = {
    "good_point_set": (5, 2),
    "chaos": (9, 1),
    "trust_region": (3, 2),
    "cycle_mutation": (0, 5),
    "acceleration": (1, 6),
}


def examples(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))


def test_environment_yml_matches_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    tools = ["python" + PROJECT["requires-python"], "make", "pip", "--editable ."]
    wanted = [one for one in REQUIRED if "'darwin'" not in one]  # conda finds what an Intel Mac can have
    assert sorted(conda + pip["pip"]) == sorted(wanted + tools)


def applies(requirement, system):
    return requirement.marker is None or requirement.marker.evaluate(system)


def test_the_lock_file_satisfies_pyproject():
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    for wanted in map(Requirement, REQUIRED):
        mine = [pin for pin in pins if pin.name == wanted.name and (not wanted.marker or applies(pin, INTEL_MAC))]
        versions = [str(pin.specifier).removeprefix("==") for pin in mine]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_make_uses_an_active_conda_environment():
    environment = os.environ | {"CONDA_DEFAULT_ENV": "gacore", "CONDA_PREFIX": "conda-prefix", "MAKEFLAGS": ""}
    plan = subprocess.check_output(["make", "-n", "reproduce"], cwd=ROOT, env=environment, text=True)
    assert "conda-prefix/bin/python" in plan and ".venv" not in plan


@pytest.mark.parametrize(
    "words, extras",
    [("reproduce", ["reproduce"]), ("quick workers=tcp://127.0.0.1:1", ["reproduce", "dask"]), ("lab", ["notebooks"])],
)
def test_a_target_installs_only_its_own_extras(words, extras):
    environment = os.environ | {"CONDA_DEFAULT_ENV": "", "MAKEFLAGS": ""}
    plan = subprocess.check_output(["make", "-nB", *words.split()], cwd=ROOT, env=environment, text=True)
    assert re.findall(r'--constraint requirements.lock --editable ".\[(\w+)]"', plan) == extras


@pytest.mark.parametrize("made_in, is_moved", [("my copy", False), ("original", True)])
def test_an_environment_from_another_folder_is_set_aside_and_made_again(tmp_path, made_in, is_moved):
    here = tmp_path.resolve() / "my copy"
    (here / ".venv").mkdir(parents=True)
    for file in ("Makefile", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / file, here)
    (here / ".venv/pyvenv.cfg").write_text(f"command = python3 -m venv {here.parent / made_in}/.venv\n")
    (here / ".venv/.has-all").touch()
    environment = os.environ | {"CONDA_DEFAULT_ENV": "", "MAKEFLAGS": ""}
    plan = subprocess.check_output(["make", "-n", "setup"], cwd=here, env=environment, text=True)
    assert [step in plan for step in ("mv .venv .venv-moved", "-m venv .venv", "pip install")] == [is_moved] * 3


def test_no_results_escape_the_checks():
    folders = {
        path.name for folder in ("data/results", "figures") for path in (ROOT / folder).iterdir() if path.is_dir()
    }
    assert folders == set(map(name_of, NOTEBOOKS)) >= {"comparison", "template"}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_a_committed_notebook_is_whole(path):
    """What nbval skips: cells that never ran, images, and the summary at the top."""
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"]
    images = [base64.b64decode(output.data["image/png"]) for output in outputs if "image/png" in output.get("data", {})]
    assert sorted(images) == sorted(file.read_bytes() for file in (ROOT / "figures" / name_of(path)).glob("*.png"))
    widths = [output.metadata["image/png"]["width"] for output in outputs if "image/png" in output.get("data", {})]
    assert widths == [Image.open(io.BytesIO(image)).width // 2 for image in images]  # two pixels to one of the page
    assert "study.finish(" in code[-1].source and "nbval-ignore-output" not in code[-1].metadata.get("tags", [])
    summary = stored_page(summary_of(ROOT / "data/results" / name_of(path)), notebook)
    assert all(cell.source == summary for cell in notebook.cells if "verdict" in cell.metadata.get("tags", []))
    folded = [("hide-input" in cell.metadata.get("tags", []), "jupyter" in cell.metadata) for cell in code]
    assert all(on_site == in_lab for on_site, in_lab in folded)
    assert summary_of(ROOT / "data/results" / name_of(path))["doubts"] == []
    assert path.stat().st_size < 2e6 and not re.search(r"[ \"'(]/(home|root|tmp|Users)/", path.read_text())


@pytest.mark.parametrize("name", PAPERS)
def test_every_figure_and_table_of_a_paper_is_there(name):
    items = pd.read_csv(ROOT / "data/results" / name / "items.csv")["item"].tolist()
    figures = len(list((ROOT / "figures" / name).glob("fig[0-9].png")))
    tables = len(list((ROOT / "data/published" / name).glob("table*.csv")))
    assert (figures, tables) == PRINTED.get(name, (figures, tables))
    expected = [f"figures/{name}/fig{n + 1}.png" for n in range(figures)]
    expected += [f"data/{kind}/{name}/table{n + 1}.csv" for n in range(tables) for kind in ("published", "results")]
    assert [file for file in expected if not (ROOT / file).exists()] == []
    claims = pd.read_csv(ROOT / "data/results" / name / "claims.csv")
    assert list(claims.columns[:6]) == ["claim", "source", "published", "ours", "rule", "verdict"]
    tested, words = claims[claims["main"]], ["yes", "partly", "no", "cannot be judged"]
    assert 1 <= len(tested) <= 5 and tested[["printed", "closest"]].isin(words).all(axis=None)
    assert tested["answer"].equals(tested["closest"]) and tested["fair_test"].equals(tested["stricter"])
    assert items == [f"Fig. {n + 1}" for n in range(figures)] + [f"Table {n + 1}" for n in range(tables)]
    text = "".join(cell.source for cell in nbformat.read(next(ROOT.glob(f"notebooks/*_{name}.ipynb")), 4).cells)
    assert len(set(re.findall(r'href="#cell-id=(\w+)"', text))) == len(items)
    assert not re.search(r"(?i)yes, if|cannot tell|close call|fair test|\bsay\(", text)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_no_equation_of_several_lines_has_a_tag_which_the_site_could_not_render(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")
    assert not [formula for formula in text.split("$$")[1::2] if "\\\\" in formula and r"\tag" in formula]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_without_gacore_a_notebook_first_says_how_to_install_it(path, monkeypatch):
    first = next(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    exec(first, {})
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(ImportError, match="make lab.*wheel.*pip install"):
        exec(first, {})


def test_generated_pages_are_current():
    for page, text in generated_pages(ROOT).items():
        assert page.read_text(encoding="utf-8") == text


def test_the_picture_of_claims_is_current():
    fresh, stored = (
        np.asarray(Image.open(one).convert("L"), int) for one in (io.BytesIO(picture(ROOT)), ROOT / PICTURE)
    )
    assert (np.abs(fresh - stored) > 60).sum() < 100  # a single mark has several hundred pixels


def test_the_readmes_first_table_is_short():
    table = re.search(r"(?s)<!-- scorecard -->\n(.*?)\n\n", (ROOT / "README.md").read_text())[1]
    assert len(re.findall(r"\w[\w.-]*", re.sub(r"\]\(.*?\)", "", table))) < 50 * len(PAPERS)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_a_link_to_a_figure_leads_to_the_cell_that_draws_it_first(path):
    for cell in nbformat.read(path, 4).cells:
        shown = [one.metadata["saved_as"] for one in cell.get("outputs", ()) if "image/png" in one.get("data", {})]
        assert not any(re.fullmatch(r"fig\d", name) for name in shown[1:])
        assert all((ROOT / "figures" / name_of(path) / f"{name}.pdf").exists() for name in shown)


def test_the_comparisons_scores_are_the_means_of_those_stored_for_each_problem():
    results = ROOT / "data/results/comparison"
    score = pd.read_csv(results / "scores.csv", index_col=["method", "race"])["score"]
    stored = pd.read_csv(results / "problem_scores.csv").groupby(["method", "race"])["score"].mean()
    assert score.to_dict() == pytest.approx(stored.to_dict()) and score[DEFAULT_METHOD, "5 variables"] >= 0.78
    assert min(summary_of(results)["parameters"]["instances"]) > 5  # the hybrid was tuned on the first five


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.processes
def test_the_examples_in_the_docs_run(page, tmp_path):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", examples(page)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def prose(path):
    if path.suffix == ".md":
        return re.sub(r"(?s)```.*?```", "", path.read_text())
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    return re.sub(r"(?s)```.*?```|\$\$.*?\$\$|`[^`]*\]\([^`]*`", "", "\n".join(cells))


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", prose(path))
    found = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
    return found | {f"cell-id={cell.id}" for cell in (nbformat.read(path, 4).cells if path.suffix == ".ipynb" else ())}


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_every_link_and_anchor_leads_somewhere(page):
    for file, anchor in re.findall(r"""(?:\]\(|href=")([^)#:"]*)(?:#([^)"]*))?[)"]""", prose(page)):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


@pytest.mark.parametrize("method", gacore.METHODS)
def test_every_method_and_option_is_documented(method):
    page = (ROOT / "docs/algorithms.md").read_text()
    names = [method, *(field.name for field in dataclasses.fields(gacore.METHODS[method]))]
    assert [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.processes
def test_the_readme_example_runs_from_an_install_without_jupyter(tmp_path):
    def call(*command, **options):
        subprocess.run(command, check=True, **{"cwd": tmp_path} | options)

    copy, site, pip = tmp_path / "copy", tmp_path / "site", (sys.executable, "-m", "pip", "--quiet")
    for folder in ("gacore", "data/published", "data/results/comparison"):
        shutil.copytree(ROOT / folder, copy / folder)
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, copy)
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    call(*pip, "wheel", *offline, copy)
    call(*pip, "install", *offline, "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "copy"]):
        call("git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words, cwd=copy)
    call(*pip, "install", *offline, "--no-compile", "--target", tmp_path / "from-git", f"git+{copy.as_uri()}")
    call("diff", "-r", site / "gacore", tmp_path / "from-git" / "gacore")  # so what follows holds for both
    copied_notebook = """
from gacore.notebook.studies import Study
from gacore.notebook import ROOT, STORED_SCORES
assert STORED_SCORES.is_relative_to(ROOT) and "hybrid" in STORED_SCORES.read_text()
seed, runs, workers, output_dir, checkpoint = 0, 1, 1, "out", None
assert ROOT.name == "site" and len(Study("chaos", globals()).published("table1", "function", "algorithm")) == 8
"""
    call(sys.executable, "-c", copied_notebook, env=os.environ | {"PYTHONPATH": str(site)})
    # -S hides this environment; only the declared dependencies, and theirs, are linked back in.
    wanted = list(map(Requirement, PROJECT["dependencies"]))
    for requirement in wanted:
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            distribution = metadata.distribution(requirement.name)
            wanted += map(Requirement, distribution.requires or [])
            for top in {file.parts[0] for file in distribution.files} - {"..", *os.listdir(site)}:
                (site / top).symlink_to(Path(distribution.locate_file(top)))
    check = "import importlib.util as u; assert not any(map(u.find_spec, ['IPython', 'matplotlib', 'papermill']))\n"
    call(sys.executable, "-S", "-c", check + examples(ROOT / "README.md"), env=os.environ | {"PYTHONPATH": str(site)})
