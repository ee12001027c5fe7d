"""Carry one run's points to the objective, here or in other processes, with the same values either way."""

import contextlib
import functools
import os
import queue
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from gacore.model import Answer, Model, joined
from gacore.problems import Array
from gacore.running.jobs import Job
from gacore.running.noise import global_states, seeded_noise
from gacore.running.worker import NotAsHere, end_with_parent, work
from gacore.running.workers import cluster_client, library_reloads, parcelled

_IDLE_SECONDS = 300
_IRREGULAR_NOISE = (
    "The objective draws random numbers for whole batches, or only at some points, so workers would give it other "
    "noise than one process does."
)


class Courier(contextlib.ExitStack):
    """An objective that draws from `np.random` or `random` at its first point gets a stream for each point.

    Its noise then does not depend on which process evaluates what. `tick` is told of each finished point.
    """

    def __init__(self, job: Job, model: Model, workers: int | str, tick: Callable[[int], Any]) -> None:
        super().__init__()
        self.job, self.model, self.workers, self.tick = job, model, workers, tick
        self.count, self.is_noisy = 0, False  # points so far
        self.submit: Callable[..., Any] | None = None
        self.pending: deque[Any] = deque()
        self.size = 1

    def __enter__(self) -> "Courier":
        if isinstance(self.workers, str) or joblib.effective_n_jobs(self.workers) > 1:
            try:
                self._connect()
            except NotAsHere as obstacle:
                self._stay_here(obstacle)
            except BaseException:
                self.close()
                raise
        return self

    def one_by_one(self, points: Array) -> Iterator[Answer]:
        """The answers of a model that takes one point, as they come in."""
        self._send(points)
        return map(self._answer, points)

    def batch(self, points: Array) -> Answer:
        """That of a model that takes batches. Each worker gets one part."""
        found = []
        if self.submit:
            self._send(np.array_split(points, min(self.size, len(points))))
            found = [self._receive() for _ in range(len(self.pending)) if self.pending]
        if self.submit:
            answer = np.concatenate([values for values, _ in found]), joined([constraints for _, constraints in found])
        else:
            answer = self.model(points)
        self.tick(len(points))
        return answer

    def _answer(self, point: Array) -> Answer:
        answer: Any = self._receive() if self.submit else None
        if not self.submit and (self.is_noisy or self.count == 0):
            answer, drew = _with_own_noise(self.job, self.model, point, self.count + 1)
            self.is_noisy |= drew
        elif not self.submit:
            answer = self.model(point)
        self.count += 1
        self.tick(1)
        return answer

    def _send(self, parts: Array | Sequence[Array]) -> None:
        if self.submit:
            self.pending.extend(self.submit(part, stream) for stream, part in enumerate(parts, self.count + 1))

    def _receive(self) -> Any:
        """The next answer, unless it shows that the workers must be given up."""
        try:
            value, drew = self.pending[0].result()[1]
            self.pending.popleft()
            self.is_noisy |= drew and self.count == 0 and not self.model.takes_batches
            if drew and not self.is_noisy:
                raise NotAsHere(_IRREGULAR_NOISE)
            return value
        except NotAsHere as obstacle:
            self._stay_here(obstacle)
        except Exception as error:
            vars(error).pop("task", None)
            raise

    def _connect(self) -> None:
        is_local = isinstance(self.workers, int)
        reloads = library_reloads()
        name, parcel = self.enter_context(parcelled(_with_own_noise, [(self.job, self.model)], is_local))
        if isinstance(self.workers, str):
            client = self.enter_context(cluster_client(self.workers))
            shared = client.submit(bytes, parcel, pure=False)
            self.size = max(len(client.nthreads()), 1)
            self.submit = functools.partial(client.submit, work, name, shared, 0, pure=False)
            return
        file = Path(self.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)), name)
        file.write_bytes(parcel)  # so that it is not sent again with every point
        self.size = joblib.effective_n_jobs(self.workers)
        pool = _idle_pool((self.size, reloads)) or _new_pool(self.size, reloads)
        self.submit = functools.partial(pool.submit, work, name, file, 0)
        self.push(functools.partial(self._release, pool, (self.size, reloads)))

    def _release(self, pool: Any, kind: tuple[int, int], error: Any, *_: Any) -> None:
        """Starting processes takes a second, so the last idle ones are kept for the next call."""
        if error or self.pending:
            _kill(pool)
            return
        while _pools:
            _pools.popitem()[1].shutdown(wait=False)
        _pools[kind] = pool

    def _stay_here(self, obstacle: NotAsHere) -> None:
        self.submit = None
        self.close()
        self.pending.clear()
        remedy = "The run goes on in this process; workers=1 does that without this warning."
        warnings.warn(f"{obstacle} {remedy}", stacklevel=2)


def _with_own_noise(job: Job, model: Model, x: Array, stream: int) -> tuple[Answer, bool]:
    """The answer at a point or for a batch, and whether the model drew from the global generators."""
    with seeded_noise(job, point=stream):
        unused = global_states()
        return model(x), global_states() != unused


_pools: dict[tuple[int, int], Any] = {}


def _idle_pool(kind: tuple[int, int]) -> Any:
    """The last call's, unless its processes have ended since, as by a Ctrl-C at the prompt."""
    if pool := _pools.pop(kind, None):
        try:
            pool.submit(int).result()
        except BrokenExecutor:
            return _kill(pool)
    return pool


def _new_pool(size: int, reloads: int) -> Any:
    """joblib's own pool polls for results, which would cost a fifth of the time with batches of a few points."""
    threads = str(max(joblib.cpu_count() // size, 1))
    limits = {
        name: os.environ.get(name, threads) for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    }
    try:
        from joblib.externals.loky import ProcessPoolExecutor

        settings = {"timeout": _IDLE_SECONDS, "initializer": end_with_parent, "initargs": (os.getpid(), reloads)}
        pool = ProcessPoolExecutor(size, env=limits, **settings)
    except (ImportError, TypeError) as error:
        raise NotAsHere(f"This version of joblib cannot start the workers ({error}).") from error
    pool.submit(int)  # which starts the processes while this one loads its kernels
    return pool


def _kill(pool: Any) -> None:
    """A killed pool's thread prints a traceback if tasks are still waiting, so those are taken away first."""
    with contextlib.suppress(queue.Empty, AttributeError):
        while True:
            pool._work_ids.get_nowait()
    pool.shutdown(wait=False, kill_workers=True)
