"""Execute one notebook in a staging folder, and move its output into place only when all of it exists."""

import logging
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill

from gacore.reporting.scorecard import bullets, name_of, summary_of


class NotebookFailed(Exception):
    pass


def execute(notebook: Path, parameters: dict[str, Any], destination: Path, in_place: bool) -> None:
    """Write the executed notebook, its results and its figures under `destination`.

    With `in_place`, `destination` is the checkout and the notebook itself is replaced.
    """
    scratch = destination / "scratch" if in_place else destination
    scratch.mkdir(parents=True, exist_ok=True)
    if parameters.get("checkpoint"):  # it must outlive the staging folder
        parameters = parameters | {"checkpoint": str(scratch / str(parameters["checkpoint"]))}
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # a failure is reported once, below
    # Being terminated counts as Ctrl-C, so that the kernel is shut down and the cell is named.
    with _on_stop_signals(signal.default_int_handler), tempfile.TemporaryDirectory(prefix=".", dir=scratch) as folder:
        staging = Path(folder)
        executed = staging / notebook.name
        try:
            papermill.execute_notebook(
                notebook,
                executed,
                parameters | {"output_dir": "."},
                kernel_name="python3",
                cwd=staging,
                progress_bar={"desc": notebook.stem, "leave": False, "disable": not sys.stderr.isatty()},
                stderr_file=sys.stderr,
                extra_arguments=["--log-level=ERROR"],
            )
        except (Exception, KeyboardInterrupt) as error:
            raise NotebookFailed(_report(notebook, executed, error)) from error
        document = nbformat.read(executed, as_version=4)
        if any(cell.metadata.papermill.status != "completed" for cell in document.cells):
            raise NotebookFailed(_report(notebook, executed, KeyboardInterrupt()))
        written = sorted(path.name for path in (staging / "data" / "results").glob("*"))
        if in_place and written != [name_of(notebook)]:
            raise NotebookFailed(f"{notebook.name} must call Study({name_of(notebook)!r}, ...), but wrote {written}.")
        _tidy(document, staging, keep_parameters=not in_place)
        nbformat.write(document, executed)
        with _uninterrupted():
            for name in written:
                for part in (Path("data", "results", name), Path("figures", name)):
                    _move(staging / part, destination / part, prune=in_place)
            executed.replace(notebook if in_place else destination / f"{notebook.stem}.executed.ipynb")


def _report(notebook: Path, executed: Path, error: BaseException) -> str:
    cause = "It was interrupted, or its kernel died."
    if isinstance(error, papermill.PapermillExecutionError):
        cause = f"{error.ename}: {error.evalue}\n\n" + "\n".join(error.traceback)
    elif not executed.exists():
        return f"{notebook.name} could not start: {error!r}"
    added = {"injected-parameters", "papermill-error-cell-tag"}
    cells = nbformat.read(executed, as_version=4).cells
    cells = [cell for cell in cells if not added & set(cell.metadata.get("tags", []))]
    finished = [
        cell.metadata.papermill.status == "completed" and not cell.metadata.papermill.exception for cell in cells
    ]
    index = finished.index(False) if False in finished else len(cells) - 1
    opening = cells[index].source.partition("\n")[0]
    return f"{notebook.name} stopped in cell {index + 1} (`{opening}`); earlier results are untouched.\n{cause}"


def _tidy(document: Any, staging: Path, keep_parameters: bool) -> None:
    """Drop timings, paths and progress bars, and write the summary into the cell tagged `verdict`."""
    document.metadata.pop("papermill", None)
    document.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    if not keep_parameters:
        document.cells = [cell for cell in document.cells if "injected-parameters" not in cell.metadata.tags]
    for cell in document.cells:
        if "verdict" in cell.metadata.tags:
            for summary in staging.glob("data/results/*/summary.json"):
                cell.source = bullets(summary_of(summary.parent)["summary"])
        cell.metadata = {key: value for key, value in cell.metadata.items() if key in ("tags", "jupyter") and value}
    for count, cell in enumerate((cell for cell in document.cells if cell.cell_type == "code"), start=1):
        cell.execution_count = count
        cell.outputs = [out for out in cell.outputs if not (out.get("name") == "stderr" and _is_bar(out.text))]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count


def _is_bar(text: str) -> bool:
    return all("run/s]" in line or "s/run]" in line or not line.strip() for line in text.splitlines())


def _move(source: Path, target: Path, prune: bool) -> None:
    if prune and target.exists():
        shutil.rmtree(target)
    for file in [path for path in source.rglob("*") if path.is_file()]:
        (target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        os.replace(file, target / file.relative_to(source))


@contextmanager
def _on_stop_signals(handler: Callable[[int, Any], Any]) -> Iterator[None]:
    earlier = {kind: signal.signal(kind, handler) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, old in earlier.items():
            signal.signal(kind, old)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C for the instant in which old and new files would be mixed."""
    held: list[int] = []
    with _on_stop_signals(lambda number, _: held.append(number)):
        yield
    for number in held:
        signal.raise_signal(number)
