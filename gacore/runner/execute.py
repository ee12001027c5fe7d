"""Execute one notebook in its own folder. Committed output is replaced only when all of the new exists."""

import logging
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import nbformat
import papermill
from traitlets.config import Config

from gacore.engine.files import replacing, reserved
from gacore.notebook.studies import summary_of
from gacore.runner.collection import name_of, study_names
from gacore.runner.progress import without_bars

Tell = Callable[[Any], Any]  # gets each cell's (number, of how many), and any remark as text


class NotebookFailed(Exception):
    pass


def execute(notebook: Path, parameters: dict[str, Any], destination: Path, in_place: bool, tell: Tell = print) -> Path:
    """Write the executed notebook, its results and its figures under `destination`.

    With `in_place`, `destination` is the checkout: the notebook writes under its scratch folder first, and then
    replaces itself and its committed results, unless it has been edited meanwhile. Returns where the results are.
    """
    if not in_place:
        _make_way(notebook, study_names(notebook, parameters), destination, tell)
        with replacing(destination / f"{notebook.stem}.executed.ipynb") as executed:
            _run(notebook, parameters, destination, executed, tell, keep_parameters=True)
        return destination
    name, as_run = name_of(notebook), notebook.read_bytes()
    output = replaced_by(notebook, destination).parent
    if parameters.get("checkpoint"):
        parameters = parameters | {
            "checkpoint": str(destination / "scratch" / os.path.expanduser(str(parameters["checkpoint"])))
        }
    with reserved(output):
        for leftover in ("data/results", "figures", "replaced"):
            shutil.rmtree(output / leftover, ignore_errors=True)
        _run(notebook, parameters, output, output / notebook.name, tell, keep_parameters=False)
        written = sorted(path.name for path in (output / "data" / "results").glob("*"))
        if written != [name]:
            raise NotebookFailed(f"{notebook.name} must call Study({name!r}, ...), but wrote {written} in {output}.")
        with _uninterrupted():
            if not notebook.exists() or notebook.read_bytes() != as_run:
                tell(
                    f"{notebook.name} was edited while it ran, so it is left as you saved it. Run it again to renew it."
                )
                return output
            for part in (Path("data", "results", name), Path("figures", name)):
                _move(destination / part, output / "replaced" / part)
                _move(output / part, destination / part)
            (output / notebook.name).replace(notebook)
    return destination


def replaced_by(notebook: Path, root: Path) -> Path:
    """Where the results go that a run in place has replaced."""
    return root / "scratch" / "reproduce" / name_of(notebook) / "replaced"


def _make_way(notebook: Path, names: set[str], output: Path, tell: Tell) -> None:
    """Copies of one notebook may share a Study's name. Set aside what another of them has written under it."""
    for name in names:
        writer = output / "data" / "results" / f".{name}.writer"
        earlier = writer.read_text(encoding="utf-8") if writer.exists() else notebook.stem
        for folder in (output / "data" / "results" / name, output / "figures" / name):
            if earlier != notebook.stem and folder.exists():
                aside = folder.with_name(f"{name} by {earlier}")
                shutil.rmtree(aside, ignore_errors=True)
                folder.rename(aside)
                tell(f"what {earlier} wrote is now in {os.path.relpath(aside)}")
        writer.parent.mkdir(parents=True, exist_ok=True)
        writer.write_text(notebook.stem, encoding="utf-8")


def _run(
    notebook: Path, parameters: dict[str, Any], output: Path, executed: Path, tell: Tell, keep_parameters: bool
) -> None:
    for name in ("papermill", "asyncio"):  # a failure is reported once, below
        logging.getLogger(name).setLevel(logging.CRITICAL)
    started, cells = time.time(), len(nbformat.read(notebook, as_version=4).cells)
    stderr = SimpleNamespace(write=lambda text: without_bars(text) and tell(without_bars(text)), flush=lambda: None)
    tell((1, cells))
    with on_stop_signals(signal.default_int_handler), tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, notebook.name)
        try:  # being terminated counts as Ctrl-C, so that the kernel is shut down and the cell is named
            papermill.execute_notebook(
                notebook,
                draft,
                parameters | {"output_dir": str(output.absolute())},
                kernel_name="python3",
                cwd=notebook.parent,  # as in JupyterLab
                progress_bar=False,
                stderr_file=stderr,
                on_cell_start=lambda cell_index, **_: tell((min(cell_index + 1, cells), cells)),
                config=Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"}),  # ports could clash
                extra_arguments=["--log-level=CRITICAL"],
            )
        except (Exception, KeyboardInterrupt) as error:
            raise NotebookFailed(_report(notebook, draft, error)) from error
        document = nbformat.read(draft, as_version=4)
        if any(cell.metadata.papermill.status != "completed" for cell in document.cells):
            raise NotebookFailed(_report(notebook, draft, KeyboardInterrupt()))
    summaries = [path for path in output.glob("data/results/*/summary.json") if path.stat().st_mtime >= int(started)]
    own = [path for path in summaries if path.parent.name == name_of(notebook)]  # others may run side by side
    _tidy(document, own or summaries, keep_parameters)
    nbformat.write(document, executed)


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
    return f"{notebook.name} stopped in cell {index + 1} (`{opening}`); the committed results are untouched.\n{cause}"


def _tidy(document: Any, summaries: list[Path], keep_parameters: bool) -> None:
    """Drop timings, paths and progress bars, and write the summary into the cell tagged `verdict`."""
    document.metadata.pop("papermill", None)
    if not keep_parameters:
        document.cells = [cell for cell in document.cells if "injected-parameters" not in cell.metadata.tags]
    for cell in document.cells:
        if "verdict" in cell.metadata.tags:
            for summary in summaries:
                cell.source = stored_page(summary_of(summary.parent), document, is_committed=not keep_parameters)
        cell.metadata = {key: value for key, value in cell.metadata.items() if key in ("tags", "jupyter") and value}
    for count, cell in enumerate((cell for cell in document.cells if cell.cell_type == "code"), start=1):
        cell.execution_count = count
        cell.outputs = [output for output in cell.outputs if not _is_only_bars(output)]
        if not keep_parameters:
            cell.outputs = [output for output in cell.outputs if "names_folders" not in output.get("metadata", {})]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count


def _is_only_bars(output: Any) -> bool:
    is_rewritten = output.get("name") == "stderr" or "\r" in output.get("text", "")
    return is_rewritten and not without_bars(output.text)


def stored_page(summary: dict[str, Any], document: Any, is_committed: bool = True) -> str:
    """The text for the top of a notebook. Its links name cells, which JupyterLab alone finds at the first click."""
    parameters, cells = summary["parameters"], {cell.get("id") for cell in document.cells}
    made_with = " and ".join(f"{name} `{parameters[name]}`" for name in ("reading", "seed") if name in parameters)
    run = "the committed run" if is_committed else "a run"
    live = ", and does not change when you run the cells"  # the site leaves this out
    if "evidence" in cells:
        live += '; your own results are <a href="#evidence">at the end</a>'
    page = f'{summary["page"]}\n\n*This summary is stored from {run} with {made_with}<span class="live">{live}</span>.*'
    for cell in filter(None, cells):
        page = page.replace(f'href="#{cell}"', f'href="#cell-id={cell}"')
    return page


def _move(source: Path, target: Path) -> None:
    if source.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source, target)


@contextmanager
def on_stop_signals(handler: Callable[[int, Any], Any]) -> Iterator[None]:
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
    with on_stop_signals(lambda number, _: held.append(number)):
        yield
    for number in held:
        signal.raise_signal(number)
