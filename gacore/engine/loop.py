"""The generation loop. Every way of running an algorithm goes through `steps`."""

import contextlib
import contextvars
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from gacore.engine.confirm import confirm
from gacore.engine.counting import HISTORY
from gacore.engine.evaluator import Evaluator
from gacore.engine.jobs import Job
from gacore.engine.kept_state import KeptState
from gacore.engine.noise import seeded_noise
from gacore.engine.own_code import has_own_code
from gacore.engine.results import Runs
from gacore.engine.state import State
from gacore.engine.workers.in_worker import progress_file
from gacore.problem import Array
from gacore.problem.failures import attach

# Freeing one large array makes glibc keep freed memory, not hand it back and fault it in every generation.
np.empty(3 * 2**20)

_SECONDS_PER_SAVE = 0.25

FirstPoints = list[tuple[Array, float]]


def new_evaluator(job: Job, block: int = 0) -> Evaluator:
    return Evaluator(job.problem, job.runs_in(block), job.max_generations, job.max_evals, job.target)


def steps(job: Job, block: int = 0, evaluate: Evaluator | None = None) -> Iterator[tuple[State, Evaluator]]:
    """Run one block of `job`, pausing after each generation (from 0) to show its state and its evaluator."""
    rng = Generator(SFC64(SeedSequence(job.seed, spawn_key=(block,))))
    evaluate = evaluate or new_evaluator(job, block)
    # Algorithms meet infinite costs by design. The objective still runs under the caller's error policy.
    quietly = contextvars.copy_context().run  # far cheaper than entering np.errstate in each generation
    quietly(np.seterr, all="ignore")
    evaluate.checks_box = has_own_code(job.algorithm)
    kept = KeptState(job.algorithm) if evaluate.checks_box else None
    quietly(evaluate.try_guess)
    state, idle = quietly(job.algorithm.start, evaluate, rng), 0
    evaluate.guess = None
    while True:
        yield state, evaluate
        if evaluate.generation == job.max_generations:
            break
        if hasattr(state, "converged") or not evaluate.all_afford(1):
            going = quietly(_still_going, job, state, evaluate, rng)
            if not going.any():
                break
            if not going.all():
                state, evaluate.live = state.take(going), evaluate.live[going]
        batches = evaluate.batches
        evaluate.generation += 1
        evaluate.generations[evaluate.live] = evaluate.generation
        quietly(job.algorithm.generation, state, evaluate, rng)
        quietly(job.algorithm._after_generation, state, evaluate, rng)
        if kept and evaluate.generation == 1:
            kept.note_new()
        idle = idle + 1 if evaluate.batches == batches else 0
        if idle == 1000 and job.max_generations is None:
            raise RuntimeError("The algorithm has stopped evaluating points, so it would never use max_evals.")
    quietly(confirm, evaluate)
    for complaint in kept.complaints() if kept else ():
        evaluate.complain(complaint)


def _still_going(job: Job, state: State, evaluate: Evaluator, rng: Generator) -> np.ndarray:
    """Runs that have converged end, unless the budget is their only limit: then they start again."""
    going = evaluate.remaining > 0
    if not hasattr(state, "converged"):
        return going
    if job.max_generations is not None:
        return going & ~state.converged
    again = np.flatnonzero(going & state.converged)
    if len(again):
        with evaluate.only(again):
            state.put(again, job.algorithm.start(evaluate, rng))
    return evaluate.remaining > 0


def run_block(job: Job, block: int, complain: Callable[[str], None] = warnings.warn) -> tuple[Runs, FirstPoints]:
    file = progress_file.get()
    progress_file.set(None)  # an objective may make runs of its own
    started, evaluate = time.perf_counter(), new_evaluator(job, block)
    evaluate.complain = complain
    if file:
        evaluate.before_batch = _progress_saver(evaluate, started, file)
    try:
        with seeded_noise(job, block):
            deque(steps(job, block, evaluate), maxlen=0)
    except BaseException as error:
        attach(error, unfinished=_outcome(evaluate, started))
        raise
    finally:
        evaluate.before_batch = None  # or the two would keep each other alive
    return _outcome(evaluate, started), evaluate.first_points


def _progress_saver(evaluate: Evaluator, started: float, file: Path) -> Callable[[], None]:
    due = started + _SECONDS_PER_SAVE

    def save_progress() -> None:
        nonlocal due
        if time.perf_counter() > due:
            with contextlib.suppress(OSError):  # the caller may have gone
                file.with_suffix(".new").write_bytes(pickle.dumps(_outcome(evaluate, started, history=False)))
                file.with_suffix(".new").replace(file)
            due = time.perf_counter() + _SECONDS_PER_SAVE

    return save_progress


def _outcome(evaluate: Evaluator, started: float, history: bool = True) -> Runs:
    found, feasibility = evaluate.best_cost < np.inf, evaluate.feasibility
    return Runs(
        best_f=np.where(found, evaluate.sign * evaluate.best_cost, np.nan),
        best_x=np.where(found[:, None], evaluate.best_x, feasibility.miss_x) if feasibility else evaluate.best_x,
        violation=feasibility.violation if feasibility else None,
        evaluations=evaluate.evaluations,
        generations=evaluate.generations,
        reached=evaluate.reached,
        history=evaluate.history() if history else np.empty(0, HISTORY),
        seconds=time.perf_counter() - started,
    )
