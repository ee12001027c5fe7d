"""Do tasks in other processes, with the result that this one would get."""

import contextlib
import functools
import os
import pickle
import sys
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import joblib
import numpy as np

from gacore.compiled import require
from gacore.failures import attach
from gacore.origins import facts_of, is_installed, is_own, source_digest
from gacore.running.packing import pack
from gacore.running.worker import PYTHON, UNSENT, NotAsHere, Tasks, attempt, end_with_parent, own_calls, work
from gacore.settings import coerce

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


def spread(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> contextlib.closing[Outcomes]:
    """Call `function` for each task. An exception gets the number of its task as `task`, and as `task_notes` what local
    workers had left on their notepads, by task.
    """
    return contextlib.closing(_outcomes(function, tasks, workers))


def start_early(workers: int | str) -> None:
    """Local workers take seconds to load Numba. Let them do that while this process does something else."""
    if isinstance(workers, int) and (count := joblib.effective_n_jobs(workers)) > 1:
        pool, calls = _pool(workers, library_reloads()), [joblib.delayed(require)(True, "")] * count
        _starting.append(threading.Thread(target=lambda: list(pool(calls))))
        _starting[-1].start()


_starting: list[threading.Thread] = []


def _outcomes(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> Outcomes:
    todo = dict(enumerate(tasks))
    if tasks and (isinstance(workers, str) or (len(tasks) > 1 and joblib.effective_n_jobs(workers) > 1)):
        try:
            with contextlib.closing(_elsewhere(function, tasks, workers)) as outcomes:
                for number, outcome in outcomes:
                    del todo[number]
                    yield number, outcome
        except NotAsHere as obstacle:
            remedy = "Unfinished runs are made in this process instead; workers=1 does that without this warning."
            warnings.warn(f"{obstacle} {remedy}", stacklevel=4)
    for number, arguments in todo.items():
        yield number, attempt(function, arguments, number)


def _elsewhere(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> Outcomes:
    while _starting:
        _starting.pop().join()
    reloads = library_reloads()
    with parcelled(function, tasks, isinstance(workers, int)) as (name, parcel):
        if isinstance(workers, str):
            yield from _on_cluster(name, parcel, len(tasks), workers)
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            Path(folder, name).write_bytes(parcel)  # so that it is not sent again with every task
            calls = (joblib.delayed(work)(name, Path(folder, name), number) for number in range(len(tasks)))
            try:
                yield from _pool(workers, reloads)(calls)
            except BaseException as error:
                notes = {int(file.stem): pickle.loads(file.read_bytes()) for file in Path(folder).glob("*.note")}
                attach(error, task_notes=notes)
                raise


@contextlib.contextmanager
def parcelled(function: Callable[..., Any], tasks: Tasks, same_machine: bool) -> Iterator[tuple[str, bytes]]:
    """The name and the parcel with which `work` does these tasks."""
    parcel, name = pickle.dumps((_surroundings(same_machine), _packed(function, tasks))), uuid.uuid4().hex
    own_calls[name] = function, tasks
    try:
        yield name, parcel
    finally:
        del own_calls[name]


def _pool(workers: int, reloads: int) -> joblib.Parallel:
    """joblib keeps its processes for the next call, unless that has other `initargs`."""
    with joblib.parallel_config("loky", initializer=end_with_parent, initargs=(os.getpid(), reloads)):
        return joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, pre_dispatch="4*n_jobs")


def _packed(function: Callable[..., Any], tasks: Tasks) -> bytes:
    try:
        return pack((function, tasks))
    except Exception as error:
        try:
            cloudpickle.dumps(tasks)
        except Exception:
            raise pickle.PicklingError(f"{UNSENT.format(error)} Otherwise pass workers=1.") from error
        raise NotAsHere(UNSENT.format(error)) from error


def cluster_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'A Dask address needs the dask extra: `make setup`, or pip install ".[dask]" in a clone.'
        ) from None
    return Client(address, set_as_default=False)


def _on_cluster(name: str, parcel: bytes, count: int, address: str) -> Iterator[tuple[int, Any]]:
    with cluster_client(address) as client:
        from distributed import as_completed

        shared = client.submit(bytes, parcel, pure=False)  # the scheduler keeps it, so it outlives any worker
        futures = client.map(functools.partial(work, name), [shared] * count, range(count), pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


_specs: dict[str, Any] = {}
_reloads = 0


def library_reloads() -> int:
    """How often an installed module was found reloaded. Only new workers can follow that."""
    global _reloads
    specs = {name: facts_of(module).get("__spec__") for name, module in list(sys.modules.items())}
    if any(_specs.get(name, spec) is not spec and not is_own(sys.modules[name]) for name, spec in specs.items()):
        _reloads += 1
        source_digest.cache_clear()
    _specs.update(specs)
    return _reloads


def _surroundings(same_machine: bool) -> dict[str, Any]:
    folders = [os.path.abspath(folder) for folder in sys.path if same_machine or not is_installed(str(folder))]
    rules: Any = warnings.filters  # by name, so that no worker imports a package just for its warning class
    filters = [
        (*rule[:2], (getattr(rule[2], "__module__", ""), getattr(rule[2], "__name__", "")), *rule[3:]) for rule in rules
    ]
    facts = {"python": PYTHON, "gacore": source_digest(), "path": folders, "errors": np.geterr(), "filters": filters}
    return facts | ({"folder": os.getcwd(), "environment": dict(os.environ)} if same_machine else {})
