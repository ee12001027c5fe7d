"""Do tasks in other processes, with the result that this one would get."""

import contextlib
import functools
import os
import pickle
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
import joblib
import numpy as np

from gacore.compiled import require
from gacore.failures import attach
from gacore.origins import facts_of, is_installed, is_own, source_digest
from gacore.running.packing import LeftBehind, pack, unpack
from gacore.settings import coerce

Tasks = Sequence[tuple[Any, ...]]  # the arguments of each call
Outcomes = Generator[tuple[int, Any], None, None]  # a task's number and its result, in any order

_UNSENT = (
    "The objective or the method uses something that cannot be sent to other processes ({}). "
    "To use workers, create it within the function."
)


class _NotAsHere(Exception):
    """A worker would not give the answer that the calling process gives."""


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
    """Call `function` for each task. An exception gets the number of its task as `task`."""
    return contextlib.closing(_outcomes(function, tasks, workers))


def start_early(workers: int | str) -> None:
    """Local workers take seconds to load Numba. Let them do that while this process does something else."""
    if isinstance(workers, int) and (count := joblib.effective_n_jobs(workers)) > 1:
        pool, calls = _pool(workers, _library_reloads()), [joblib.delayed(require)(True, "")] * count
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
        except _NotAsHere as obstacle:
            remedy = "Unfinished runs are made in this process instead; workers=1 does that without this warning."
            warnings.warn(f"{obstacle} {remedy}", stacklevel=4)
    for number, arguments in todo.items():
        yield number, _call(function, arguments, number)


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], number: int) -> Any:
    try:
        return function(*arguments)
    except BaseException as error:
        attach(error, task=number)
        raise


def _elsewhere(function: Callable[..., Any], tasks: Tasks, workers: int | str) -> Outcomes:
    while _starting:
        _starting.pop().join()
    reloads = _library_reloads()
    parcel, name = pickle.dumps((_surroundings(isinstance(workers, int)), _packed(function, tasks))), uuid.uuid4().hex
    _own_calls[name] = function, tasks
    try:
        if isinstance(workers, str):
            yield from _on_cluster(name, parcel, len(tasks), workers)
            return
        with tempfile.TemporaryDirectory() as folder:  # so that the parcel is not sent again with every task
            Path(folder, name).write_bytes(parcel)
            calls = (joblib.delayed(_work)(name, Path(folder, name), number) for number in range(len(tasks)))
            yield from _pool(workers, reloads)(calls)
    finally:
        del _own_calls[name]


def _pool(workers: int, reloads: int) -> joblib.Parallel:
    """joblib keeps its processes for the next call, unless that has other `initargs`."""
    with joblib.parallel_config("loky", initializer=_end_with_parent, initargs=(os.getpid(), reloads)):
        return joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, pre_dispatch="4*n_jobs")


def _packed(function: Callable[..., Any], tasks: Tasks) -> bytes:
    try:
        return pack((function, tasks))
    except Exception as error:
        try:
            cloudpickle.dumps(tasks)
        except Exception:
            raise pickle.PicklingError(f"{_UNSENT.format(error)} Otherwise pass workers=1.") from error
        raise _NotAsHere(_UNSENT.format(error)) from error


def _on_cluster(name: str, parcel: bytes, count: int, address: str) -> Iterator[tuple[int, Any]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError('A Dask address needs the dask extra: pip install ".[dask]" in a clone.') from None
    with Client(address, set_as_default=False) as client:
        shared = client.submit(bytes, parcel, pure=False)  # the scheduler keeps it, so it outlives any worker
        futures = client.map(functools.partial(_work, name), [shared] * count, range(count), pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


_specs: dict[str, Any] = {}
_reloads = 0


def _library_reloads() -> int:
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
    facts = {"gacore": source_digest(), "path": folders, "errors": np.geterr(), "filters": filters}
    return facts | ({"folder": os.getcwd(), "environment": dict(os.environ)} if same_machine else {})


# What follows runs in the workers.

_own_calls: dict[str, tuple[Callable[..., Any], Tasks]] = {}  # a cluster of threads shares the caller's process
_opened: dict[str, Any] = {}
_one_at_a_time = threading.Lock()  # modules and global generators belong to the whole process
_first_path = list(sys.path)


def _work(name: str, parcel: Path | bytes, number: int) -> tuple[int, Any]:
    with _one_at_a_time:
        if name in _own_calls:
            function, tasks = _own_calls[name]
            return number, _call(function, tasks[number], number)
        if name not in _opened:
            _opened.clear()
            _opened[name] = _open(parcel if isinstance(parcel, bytes) else parcel.read_bytes())
        surroundings, (function, tasks), generators = _opened[name]
        unused = pickle.dumps(generators)
        try:
            with np.errstate(**surroundings["errors"]), _warning_filters(surroundings["filters"]):
                outcome = _call(function, tasks[number], number)
        except LeftBehind as error:
            raise _NotAsHere(_UNSENT.format(error)) from None
        if pickle.dumps(generators) != unused:
            raise _NotAsHere(
                "The objective or the method draws from a random generator of its own, and each worker's copy would "
                "repeat the same noise. To use workers, and for noise that "
                "follows `seed`, draw from np.random.normal, random.gauss and their kin."
            )
        return number, outcome


def _open(parcel: bytes) -> tuple[Any, ...]:
    surroundings, packed = pickle.loads(parcel)
    if surroundings["gacore"] != source_digest():
        raise _NotAsHere("The workers have another version of gacore than this process: restart whichever is older.")
    sys.path[:] = dict.fromkeys(surroundings["path"] + _first_path)
    if "folder" in surroundings:
        os.chdir(surroundings["folder"])
        limits = {name: value for name, value in os.environ.items() if name.endswith("_THREADS")}  # joblib's
        os.environ.clear()
        os.environ.update(limits | surroundings["environment"])
    try:
        return surroundings, *unpack(packed)
    except Exception as error:
        raise _NotAsHere(f"The objective or the method could not be rebuilt in a worker ({error!r}).") from error


@contextlib.contextmanager
def _warning_filters(filters: list[Any]) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.resetwarnings()
        for action, message, (home, name), module, line in filters:
            if category := getattr(sys.modules.get(home), name, None):
                message, module = (getattr(text, "pattern", text) or "" for text in (message, module))
                warnings.filterwarnings(action, message, category, module, line, append=True)
        yield


def _end_with_parent(parent: int, reloads: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()
