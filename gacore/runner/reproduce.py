"""The command behind `make reproduce`, `make quick` and `make figures`."""

import argparse
import contextlib
import importlib
import multiprocessing
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joblib
import nbformat

from gacore.engine.files import replacing, reserved
from gacore.engine.workers.local_pool import thread_limits
from gacore.notebook import ROOT
from gacore.notebook.parameters import EXECUTION, assignments, read_answers
from gacore.problem.settings import choose, unknown
from gacore.runner.agreement import agreement, agreement_in_part, report
from gacore.runner.collection import missing_packages, name_of, original_notebooks, study_names
from gacore.runner.execute import NotebookFailed, Tell, execute, replaced_by
from gacore.runner.parameter_files import like_default, read_parameters
from gacore.runner.picture import PICTURE, picture
from gacore.runner.progress import Progress
from gacore.runner.scorecard import generated_pages
from gacore.runner.side_by_side import side_by_side

_FIGURES = Path("scratch", "figures")


def reproduce(
    root: Path, names: list[str], parameters: dict[str, Any], quick: bool = False, is_figures: bool = False
) -> None:
    """Run the notebooks `names` (all, if none). Only an unchanged experiment replaces the committed results."""
    standard = original_notebooks(root)
    notebooks = [_find(root, name, standard) for name in names] or standard
    for copy in sorted(set(root.glob("notebooks/[0-9][0-9]_*.ipynb")) - set(standard)) if not names else ():
        print(f"{copy.stem}: left out as a copy. A new paper has a name of its own, in its file's name and its Study.")
    accepted = {notebook: _parameters_of(notebook) for notebook in notebooks}
    questions = {notebook: _questions(notebook) for notebook in notebooks}
    valid = dict.fromkeys(name for own in (*accepted.values(), *questions.values()) for name in own)
    parameters = {choose("parameter", name, valid): value for name, value in parameters.items()}
    output_dir = parameters.pop("output_dir", None)
    changed = quick or bool(output_dir) or any(name not in EXECUTION for name in parameters)
    elsewhere = Path(str(output_dir or root / "scratch" / ("quick" if quick else "custom"))).expanduser().resolve()
    if elsewhere == root:
        raise ValueError("output_dir is the checkout itself. Leave it out, or choose another folder.")
    plans = []
    for notebook in notebooks:
        own = {"runs": 4, "workers": 1, **_metadata(notebook).get("quick", {})} if quick else {}
        for name in filter(accepted[notebook].__contains__, parameters):
            own[name] = like_default(parameters[name], accepted[notebook][name])
        if questions[notebook]:
            answers = {name: parameters[name] for name in questions[notebook] if name in parameters}
            if answers := read_answers(own.get("answers")) | answers:
                own["answers"] = answers
            _paper(notebook).reading(own.get("reading", "closest"), **answers)  # a mistake shows before any work
        in_place = not changed and notebook in standard
        if missing := missing_packages(notebook):
            in_place = False
            print(
                f"{notebook.stem}: {' and '.join(missing)} is not installed, so a part is left out. The rest goes to "
                f"{os.path.relpath(elsewhere)}, and the committed results stay as they are."
            )
        plans.append((notebook, own, root if in_place else elsewhere, in_place))
    is_usual = "workers" not in parameters and (is_figures or (not changed and set(notebooks) <= set(standard)))
    at_once = joblib.cpu_count() if quick else min(joblib.cpu_count(), 2) if is_usual else 1
    if is_usual and not (names or is_figures) and joblib.cpu_count() == 2 < len(plans):
        plans = _one_core_each(plans)
    with contextlib.ExitStack() as stack:
        written = [
            study_names(notebook, own) or {notebook.stem} for notebook, own, _, in_place in plans if not in_place
        ]
        for name in sorted(set().union(*written)):
            stack.enter_context(_reserved_for(name, elsewhere))
            for part in ["data/results", "figures"] if is_figures and elsewhere == root / _FIGURES else ():
                shutil.rmtree(elsewhere / part / name, ignore_errors=True)  # or an earlier run's would be compared too
        renewed = _run_all(root, plans, at_once)
    if renewed:
        print(report({one.stem: agreement(name_of(one), root, replaced_by(one, root)) for one in sorted(renewed)}))
        print("Read README.md, then notebooks/ (`make lab` or `make site`). The tables are in data/results.")
        print("`git diff --stat` lists the files that were rewritten; timings always differ.")


@contextlib.contextmanager
def _reserved_for(name: str, output: Path) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(reserved(output / ".in-use" / name))
        except ValueError:
            raise ValueError(
                f"Another make is writing the results of {name!r} to {os.path.relpath(output)}. Wait for it, or give "
                "this one a folder of its own with output_dir=."
            ) from None
        yield


def figures(root: Path, names: list[str], parameters: dict[str, Any]) -> bool:
    """The papers' notebooks without changing single guesses. Returns whether they agree with the committed ones."""
    papers = [one for one in original_notebooks(root) if _questions(one)]
    notebooks = [_find(root, name, papers) for name in names] or papers
    folder = Path(parameters.get("output_dir") or root / _FIGURES).expanduser().resolve()
    reproduce(root, list(map(str, notebooks)), parameters | {"sample": 0, "output_dir": folder}, is_figures=True)
    if set(parameters) - set(EXECUTION):
        return True
    found = {one.stem: agreement_in_part(name_of(one), folder, root) for one in notebooks if one in papers}
    print(report(found))
    return not any(one.faults for one in found.values())


def _parameters_of(notebook: Path) -> dict[str, str]:
    """Each with the source of its default."""
    cells = [
        cell for cell in nbformat.read(notebook, as_version=4).cells if "parameters" in cell.metadata.get("tags", [])
    ]
    try:
        return assignments(cells[0].source) if cells else {}
    except SyntaxError as error:
        raise ValueError(f"The parameters cell of {notebook.name} is not valid Python: {error}") from None


def _paper(notebook: Path) -> Any:
    return importlib.import_module(f"gacore.papers.{_metadata(notebook)['paper']}")


def _questions(notebook: Path) -> list[str]:
    return [one.name for one in _paper(notebook).reading.questions] if "paper" in _metadata(notebook) else []


def _one_core_each(plans: list[tuple]) -> list[tuple]:
    """Two notebooks fill two cores, and workers would only add their cost. The longest start first."""
    plans = [
        (notebook, own | {"workers": 1} if "workers" in _parameters_of(notebook) else own, *where)
        for notebook, own, *where in plans
    ]
    return sorted(plans, key=lambda plan: -_metadata(plan[0]).get("seconds", 0))


def _run_all(root: Path, plans: list[tuple], at_once: int) -> list[Path]:
    """Returns the notebooks that replaced their committed results. The README follows them, even if another fails."""
    renewed, usual = [], {plan[0].stem: _metadata(plan[0]).get("seconds", 0) * plan[-1] for plan in plans}
    progress = Progress(usual, at_once)
    try:
        finished = side_by_side(_run, plans, at_once, lambda plan, news: progress.hear(plan[0].stem, news))
        with progress, contextlib.closing(finished):
            for (notebook, *_), (seconds, written) in finished:
                if written == root:
                    renewed.append(notebook)
                place = "the checkout" if written == root else os.path.relpath(written)
                progress.finish(notebook.stem, f"{seconds:.0f} s, written to {place}")
    finally:
        for page, text in generated_pages(root).items() if renewed else ():
            with replacing(page) as temporary:
                temporary.write_text(text, encoding="utf-8")
        if renewed:
            with replacing(root / PICTURE) as temporary:
                temporary.write_bytes(picture(root))
    return renewed


def _metadata(notebook: Path) -> dict[str, Any]:
    return nbformat.read(notebook, as_version=4).metadata


def _run(
    notebook: Path, parameters: dict[str, Any], destination: Path, in_place: bool, tell: Tell
) -> tuple[float, Path]:
    if parameters.get("workers") == 1 and multiprocessing.parent_process():  # the other cores have their own notebooks
        os.environ.update(thread_limits(1))
    started = time.perf_counter()
    written = execute(notebook, parameters, destination, in_place, tell)
    return time.perf_counter() - started, written


def _find(root: Path, name: str, standard: list[Path]) -> Path:
    """A notebook by its path, file name, number or name. A copy comes after its original."""
    if name.endswith(".ipynb") and Path(name).expanduser().is_file():
        return Path(name).expanduser().resolve()
    notebooks = list(dict.fromkeys(standard + sorted(root.glob("notebooks/*.ipynb"))))
    for notebook in notebooks:
        if name.zfill(2) in (notebook.name, notebook.stem, name_of(notebook), notebook.stem.partition("_")[0]):
            return notebook
    raise unknown("notebook", name, [notebook.stem for notebook in notebooks])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use the few runs in each notebook's metadata")
    parser.add_argument("--figures", action="store_true", help="run the papers without changing single guesses")
    parser.add_argument("variables", nargs="*", help="make variables; their values come from the environment")
    arguments = parser.parse_args()
    given = {name: os.environ[name] for name in arguments.variables}
    names, file = given.pop("NB", "").replace(",", " ").split(), given.pop("PARAMS", "")
    try:
        parameters = (read_parameters(Path(file)) if file else {}) | given
        if arguments.figures:
            sys.exit(not figures(ROOT, names, parameters))
        reproduce(ROOT, names, parameters, arguments.quick)
    except (NotebookFailed, ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. The notebooks that had not finished keep their earlier results.")


if __name__ == "__main__":
    main()
