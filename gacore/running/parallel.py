"""Many runs: blocks are handed to workers, and their results put back in order."""

import contextlib
import hashlib
import os
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np
from tqdm import tqdm

from gacore.problems import Problem
from gacore.running.checkpoint import Checkpoint
from gacore.running.engine import run_block
from gacore.running.jobs import Job
from gacore.running.results import Runs, join
from gacore.settings import coerce

Key = TypeVar("Key", bound=Hashable)
Folder = str | os.PathLike[str]


def run(
    algorithm: Any,
    problem: Problem,
    *,
    runs: int = 1,
    seed: int | None = 0,
    max_generations: int | None = None,
    max_evals: int | None = None,
    target: float | None = None,
    block_size: int | None = None,
    workers: int | str = -1,
    checkpoint: Folder | None = None,
    progress: bool | None = None,
) -> Runs:
    """Make independent runs of `algorithm`: an instance, a name from `METHODS` or a single-run function.

    >>> problem = Problem(lambda x: (x**2).sum(axis=1), [(-5, 5)] * 2, vectorized=True)
    >>> run("sga", problem, runs=3, max_generations=10, workers=1).evaluations
    array([550, 550, 550])

    A run ends at `max_generations`, `max_evals` or `target`, whichever comes first. With neither of the first
    two, it lasts the algorithm's own `generations`. `block_size` overrides how many runs advance together.

    The last three arguments never change the result. `workers` is a number of processes (-1: all cores) or the
    address of a Dask scheduler. `checkpoint` is a folder to resume from. `progress` shows a bar: by default,
    on a terminal once the work has taken two seconds.
    """
    job = Job(
        algorithm,
        problem,
        runs=runs,
        seed=seed,
        max_generations=max_generations,
        max_evals=max_evals,
        target=target,
        block_size=block_size,
    )
    return _execute({0: job}, workers, {} if checkpoint is None else {0: Path(checkpoint)}, progress)[0]


def run_all(
    jobs: Mapping[Key, Job],
    *,
    workers: int | str = -1,
    checkpoint: Folder | None = None,
    progress: bool | None = None,
) -> dict[Key, Runs]:
    """As `run` on each job, but through one queue, so that no worker waits between jobs."""
    names = {key: hashlib.sha256(repr(key).encode()).hexdigest()[:16] for key in jobs}
    folders = {} if checkpoint is None else {key: Path(checkpoint, name) for key, name in names.items()}
    return _execute(jobs, workers, folders, progress)


def checked_workers(workers: Any) -> int | str:
    if isinstance(workers, str) and ":" in workers:
        return workers
    with contextlib.suppress(ValueError):
        if (count := coerce("workers", workers, int)) == -1 or count > 0:
            return count
    raise ValueError(
        f"workers must be a count, -1 for all cores, or a Dask address like tcp://host:8786; got {workers!r}."
    )


def _execute(
    jobs: Mapping[Key, Job], workers: int | str, folders: Mapping[Key, Path], progress: bool | None
) -> dict[Key, Runs]:
    workers = checked_workers(workers)
    checkpoints = {key: Checkpoint(folder, jobs[key]) for key, folder in folders.items()}
    done = {key: checkpoints[key].load() if key in checkpoints else {} for key in jobs}
    todo = [(key, block) for key, job in jobs.items() for block in range(job.blocks) if block not in done[key]]
    tasks = (joblib.delayed(_numbered)(number, jobs[key], block) for number, (key, block) in enumerate(todo))
    total = sum(jobs[key].runs_in(block) for key, block in todo)
    hidden = None if progress is None else not progress
    with _pool(workers, len(todo)) as pool, tqdm(total=total, unit="run", delay=2, leave=False, disable=hidden) as bar:
        for number, runs in pool(tasks):
            key, block = todo[number]
            done[key][block] = runs
            if key in checkpoints:
                checkpoints[key].save(block, runs)
            bar.update(len(runs))
    results = {}
    for key, job in jobs.items():
        blocks = done.pop(key)
        results[key] = join([blocks[block] for block in range(job.blocks)], job.settings())
        if np.isnan(results[key].best_f).all():
            raise ValueError(f"The objective {job.problem.name} was NaN or infinite at every point of every run.")
    return results


def _numbered(number: int, job: Job, block: int) -> tuple[int, Runs]:
    return number, run_block(job, block)


@contextlib.contextmanager
def _pool(workers: int | str, tasks: int) -> Iterator[joblib.Parallel]:
    """joblib keeps its worker processes alive between calls, so only the first pays for starting them."""
    options = {"return_as": "generator_unordered", "batch_size": 1, "pre_dispatch": "4*n_jobs"}
    if isinstance(workers, int):
        yield joblib.Parallel(n_jobs=workers if tasks > 1 else 1, max_nbytes=None, **options)
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('A Dask address needs the dask extra: pip install ".[dask]" in a clone.') from None
    with Client(workers, set_as_default=False) as client, joblib.parallel_config("dask", client=client):
        yield joblib.Parallel(n_jobs=-1, **options)
