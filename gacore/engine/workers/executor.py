"""Do tasks in other processes, with the result that this one would get."""

import contextlib
import functools
import os
import pickle
import sys
import tempfile
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, as_completed
from pathlib import Path
from typing import Any

import cloudpickle
import joblib
import numpy as np

from gacore.engine.origins import is_installed, source_digest
from gacore.engine.workers.in_worker import (
    PYTHON,
    UNSENT,
    Tasks,
    WorkersUnusable,
    attempt,
    own_calls,
    work,
)
from gacore.engine.workers.local_pool import library_reloads, local_pool
from gacore.engine.workers.packing import pack
from gacore.problem.failures import attach
from gacore.problem.settings import coerce

Submit = Callable[..., Future]
Outcomes = Generator[tuple[int, Any], None, None]  # a task's number and its result, in any order


def checked_workers(workers: Any) -> int | str:
    if isinstance(workers, str) and ":" in workers:
        return workers
    with contextlib.suppress(ValueError):
        if (count := coerce("workers", workers, int)) == -1 or count > 0:
            return count
    raise ValueError(
        f"workers must be a count, -1 for all cores, or a Dask address like tcp://host:8786; got {workers!r}."
    )


def are_several(workers: int | str) -> bool:
    return isinstance(workers, str) or joblib.effective_n_jobs(workers) > 1


def spread(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> contextlib.closing[Outcomes]:
    """Call `function` for each task. An exception gets the number of its task as `task`."""
    return contextlib.closing(_outcomes(function, tasks, workers))


def _outcomes(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> Outcomes:
    todo = dict(enumerate(tasks))
    if tasks and (isinstance(workers, str) or (len(tasks) > 1 and are_several(workers))):
        try:
            with executor(function, tasks, workers) as (submit, _):
                for future in as_completed(map(submit, range(len(tasks)))):
                    number, outcome = future.result()
                    del todo[number]
                    yield number, outcome
        except WorkersUnusable as obstacle:
            remedy = "Unfinished runs are made in this process instead; workers=1 does that without this warning."
            warnings.warn(f"{obstacle} {remedy}", stacklevel=4)
    for number, arguments in todo.items():
        yield number, attempt(function, arguments, number)


@contextlib.contextmanager
def executor(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> Iterator[tuple[Submit, int]]:
    """`submit(number, *more)`, which starts a task with `more` arguments after its own, and how many workers there are.

    The tasks are sent once. An exception gets as `task_progress` what local workers had saved of them, by number.
    """
    library_reloads()  # before the digest of gacore is taken
    payload = pickle.dumps((_surroundings(isinstance(workers, int)), _packed(function, tasks)))
    with contextlib.ExitStack() as stack:
        own_calls[name := uuid.uuid4().hex] = function, tasks
        stack.callback(own_calls.pop, name)
        if isinstance(workers, str):
            client = stack.enter_context(_cluster_client(workers))
            shared = client.submit(bytes, payload, pure=False)  # the scheduler keeps it, so it outlives any worker
            pool, size = client.get_executor(pure=False), max(len(client.nthreads()), 1)
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            shared, size = folder / name, joblib.effective_n_jobs(workers)
            shared.write_bytes(payload)
            stack.push(functools.partial(_attach_progress, folder))
            pool = stack.enter_context(local_pool(size))
        yield functools.partial(pool.submit, work, name, shared), size


def _attach_progress(folder: Path, _: Any, error: BaseException | None, __: Any) -> None:
    if error is not None:
        attach(error, task_progress={int(one.stem): pickle.loads(one.read_bytes()) for one in folder.glob("*.saved")})


def _packed(function: Callable[..., Any], tasks: Tasks) -> bytes:
    try:
        return pack((function, tasks))
    except Exception as error:
        try:
            cloudpickle.dumps(tasks)
        except Exception:
            raise pickle.PicklingError(f"{UNSENT.format(error)} Otherwise pass workers=1.") from error
        raise WorkersUnusable(UNSENT.format(error)) from error


def _cluster_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'A Dask address needs the dask extra: `make setup`, or pip install ".[dask]" in a clone.'
        ) from None
    return Client(address, set_as_default=False)


def _surroundings(same_machine: bool) -> dict[str, Any]:
    folders = [os.path.abspath(folder) for folder in sys.path if same_machine or not is_installed(str(folder))]
    rules: Any = warnings.filters  # by name, so that no worker imports a package just for its warning class
    filters = [
        (*rule[:2], (getattr(rule[2], "__module__", ""), getattr(rule[2], "__name__", "")), *rule[3:]) for rule in rules
    ]
    facts = {"python": PYTHON, "gacore": source_digest(), "path": folders, "errors": np.geterr(), "filters": filters}
    return facts | ({"folder": os.getcwd(), "environment": dict(os.environ)} if same_machine else {})
