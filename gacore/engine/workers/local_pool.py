"""This machine's worker processes. Starting them takes seconds, so the last idle ones are kept for the next call."""

import contextlib
import os
import queue
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

import joblib

from gacore.compiled import require
from gacore.engine.origins import facts_of, is_own, source_digest
from gacore.engine.workers.in_worker import WorkersUnusable, end_with_parent

_IDLE_SECONDS = 300
_THREAD_LIMITS = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")]
_idle: dict[tuple[int, int], Any] = {}  # by size and by `library_reloads`


@contextlib.contextmanager
def local_pool(size: int) -> Iterator[Any]:
    """An executor for one call. After an error its processes may still be busy, so they are killed."""
    kind = size, library_reloads()
    pool = _idle_pool(kind) or _new_pool(size)
    try:
        yield pool
    except BaseException:
        _kill(pool)
        raise
    while _idle:
        _idle.popitem()[1].shutdown(wait=False)
    _idle[kind] = pool


def start_early(workers: int | str) -> None:
    """Let local workers load Numba while this process does something else."""
    if isinstance(workers, int) and (size := joblib.effective_n_jobs(workers)) > 1:
        with contextlib.suppress(WorkersUnusable), local_pool(size) as pool:
            for _ in range(size):
                pool.submit(require, True, "")


def _idle_pool(kind: tuple[int, int]) -> Any:
    """The last call's, unless its processes have ended since, as by a Ctrl-C at the prompt."""
    if pool := _idle.pop(kind, None):
        try:
            pool.submit(int).result()
        except BrokenExecutor:
            return _kill(pool)
    return pool


def thread_limits(threads: int) -> dict[str, str]:
    """For the environment of a process that shares the cores. The user's own limits stand."""
    return {name: os.environ.get(name, str(threads)) for name in [*_THREAD_LIMITS, "VECLIB_MAXIMUM_THREADS"]}


def _new_pool(size: int) -> Any:
    """`joblib.Parallel` polls for results, which would cost a fifth of the time with batches of a few points."""
    limits = thread_limits(max(joblib.cpu_count() // size, 1))
    try:
        from joblib.externals.loky import ProcessPoolExecutor

        settings = {"timeout": _IDLE_SECONDS, "initializer": end_with_parent, "initargs": (os.getpid(),)}
        pool = ProcessPoolExecutor(size, env=limits, **settings)
    except (ImportError, TypeError) as error:
        raise WorkersUnusable(f"This version of joblib cannot start the workers ({error}).") from error
    pool.submit(int)  # which starts the processes while this one loads its kernels
    return pool


def _kill(pool: Any) -> None:
    """A killed pool's thread prints a traceback if tasks are still waiting, so those are taken away first."""
    with contextlib.suppress(queue.Empty, AttributeError):
        while True:
            pool._work_ids.get_nowait()
    pool.shutdown(wait=False, kill_workers=True)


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
