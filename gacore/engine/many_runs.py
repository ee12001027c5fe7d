"""Many runs: blocks are handed to workers, and their results put back in order."""

import contextlib
import hashlib
import logging
import os
import warnings
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gacore.engine.checkpoint.fingerprint import fingerprints
from gacore.engine.checkpoint.folder import Checkpoint
from gacore.engine.checkpoint.recheck import recheck
from gacore.engine.files import reserved
from gacore.engine.jobs import Job
from gacore.engine.loop import FirstPoints, run_block
from gacore.engine.progress_bar import progress_bar
from gacore.engine.results import Runs, join
from gacore.engine.trial import try_evaluations
from gacore.engine.workers.executor import checked_workers, spread
from gacore.problem.failures import attach, keep_best_point
from gacore.problem.problem import Problem

Key = TypeVar("Key", bound=Hashable)
Folder = str | os.PathLike[str]


def run(
    algorithm: Any,
    problem: Problem,
    *,
    runs: int = 1,
    seed: Any = 0,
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
    on a terminal or in a notebook, once the work has taken two seconds.

    After an exception or Ctrl-C, the exception's `partial_result` holds the best point so far, and as `runs` the
    blocks that had finished.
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
    try:
        return _execute({0: job}, workers, checkpoint, {0: ""}, progress)[0]
    except BaseException as error:
        if isinstance(partial := vars(error).get("partial_result"), dict) and 0 in partial:
            keep_best_point(error, partial[0], job.seed)
        raise


def run_all(
    jobs: Mapping[Key, Job],
    *,
    workers: int | str = -1,
    checkpoint: Folder | None = None,
    progress: bool | None = None,
) -> dict[Key, Runs]:
    """As `run` on each job, but through one queue, so that no worker waits between jobs."""
    names = {key: hashlib.sha256(repr(key).encode()).hexdigest()[:16] for key in jobs}
    return _execute(jobs, workers, checkpoint, names, progress)


def _execute(
    jobs: Mapping[Key, Job], workers: Any, checkpoint: Folder | None, names: Mapping[Key, str], progress: bool | None
) -> dict[Key, Runs]:
    workers = checked_workers(workers)
    batched = {(id(job.algorithm), job.problem.dim): job for job in jobs.values() if job.runs_per_block > 1}
    for job in batched.values():
        try_evaluations(job)
    with contextlib.ExitStack() as stack:
        complaints: set[str] = set()
        checkpoints = {}
        if checkpoint is not None:
            folder = stack.enter_context(reserved(Path(checkpoint).expanduser().absolute()))
            checkpoints = {key: Checkpoint(folder / names[key], job) for key, job in jobs.items()}
            _resume(list(checkpoints.values()), workers)
            jobs = {key: checkpoints[key].job for key in jobs}
        done = {key: checkpoints[key].blocks if checkpoints else {} for key in jobs}
        todo = [(key, block) for key, job in jobs.items() for block in range(job.blocks) if block not in done[key]]
        total = sum(jobs[key].runs_in(block) for key, block in todo)
        bar = stack.enter_context(progress_bar(total, "run", progress))
        tasks = [(jobs[key], block, bool(checkpoints) and block == 0) for key, block in todo]
        try:
            for number, (runs, found, *evidence) in stack.enter_context(spread(_task, tasks, workers)):
                key, block = todo[number]
                done[key][block] = runs
                if checkpoints:
                    checkpoints[key].save(block, runs, *evidence)
                bar.update(len(runs))
                for complaint in sorted(found - complaints):  # a worker's own warnings might never be seen
                    warnings.warn(complaint, stacklevel=3)
                complaints |= found
            for key, job in jobs.items():
                _complain(job.problem.name + (f" of job {key!r}" if len(jobs) > 1 else ""), list(done[key].values()))
        except BaseException as error:
            _keep_partial(error, jobs, done, todo)
            raise
    return {key: join([done[key].pop(b) for b in range(job.blocks)], job.settings()) for key, job in jobs.items()}


def _complain(name: str, blocks: list[Runs]) -> None:
    if all(np.isnan(runs.best_x).all() for runs in blocks):
        raise ValueError(f"The objective {name} was NaN or infinite at every point of every run.")
    if missed := sum(np.isnan(runs.best_f).sum() for runs in blocks if runs.violation is not None):
        warnings.warn(
            f"{missed} run(s) on {name} found no feasible point with a finite value. Their best_f is NaN, and "
            "`violation` says how near their best_x came.",
            stacklevel=4,
        )


def _task(job: Job, block: int, is_watched: bool) -> tuple[Runs, set[str], FirstPoints, set[str]]:
    """The block, its complaints, its first points and, if `is_watched`, which fingerprints running it has changed."""
    before = fingerprints(job) if is_watched else {}
    complaints: set[str] = set()
    runs, first_points = run_block(job, block, complaints.add)
    unsteady = {name for name, _ in before.items() - fingerprints(job).items()} if before else set()
    return runs, complaints, first_points, unsteady


def _resume(checkpoints: list[Checkpoint], workers: int | str) -> None:
    """Raise unless each objective still gives the values that its finished blocks were made with."""
    begun = [checkpoint for checkpoint in checkpoints if checkpoint.blocks and not checkpoint.accept_if_trusted()]
    if not begun:
        return
    tasks = [(checkpoint.job, checkpoint.stored_points()) for checkpoint in begun]
    # An objective that is meant for a cluster may not run here.
    with spread(recheck, tasks, workers if isinstance(workers, str) else 1) as outcomes:
        findings = dict(outcomes)
    for number, checkpoint in enumerate(begun):
        checkpoint.require_same_objective(findings[number].change)
    notice = (
        f"Resuming {sum(len(checkpoint.blocks) for checkpoint in begun)} finished block(s) from "
        f"{os.path.commonpath([checkpoint.folder for checkpoint in begun])}. Stored points were evaluated again and "
        f"agree; those {sum(finding.evaluations for finding in findings.values())} evaluations belong to no run."
    )
    if any(finding.noisy for finding in findings.values()):
        notice += " The objective is noisy, so a change within its noise would pass unseen."
    if any(checkpoint.is_from_other_version for checkpoint in begun):
        notice += " Another version of gacore, NumPy, SciPy or cma made these blocks; a fresh call may differ."
    logging.getLogger("gacore").warning(notice)


def _keep_partial(
    error: BaseException, jobs: Mapping[Key, Job], done: Mapping[Key, dict[int, Runs]], todo: list[tuple[Key, int]]
) -> None:
    """For each job: its best point so far, its count of evaluations and its finished runs."""
    from scipy.optimize import OptimizeResult

    unfinished, task = vars(error).pop("task_progress", {}), vars(error).pop("task", None)
    if task is not None and "unfinished" in vars(error):
        unfinished[task] = vars(error).pop("unfinished")
    begun = {key: dict(blocks) for key, blocks in done.items()}
    for number, runs in unfinished.items():
        key, block = todo[number]
        begun[key].setdefault(block, runs)
    partial = {}
    for key, job in jobs.items():
        partial[key] = OptimizeResult(x=np.full(job.problem.dim, np.nan), fun=np.nan, nfev=0, runs=None)
        if begun[key]:
            seen = join(list(begun[key].values()), {})
            best = np.argsort(-seen.best_f if job.problem.maximize else seen.best_f)[0]  # NaN sorts last
            partial[key].update(x=seen.best_x[best], fun=float(seen.best_f[best]), nfev=int(seen.evaluations.sum()))
        if done[key]:
            partial[key].runs = join([done[key][block] for block in sorted(done[key])], job.settings())
    attach(error, partial_result=partial)
