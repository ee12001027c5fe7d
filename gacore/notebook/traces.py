"""One run, watched closely enough to draw its mechanism."""

import copy
import dataclasses
from typing import Any, NamedTuple

import numpy as np

from gacore.engine.jobs import Job
from gacore.engine.loop import steps
from gacore.engine.noise import seeded_noise
from gacore.engine.state import State
from gacore.notebook.statistics import median_run
from gacore.notebook.studies import seed_for
from gacore.problem import Array


class Moment(NamedTuple):
    """The end of a generation."""

    state: State
    batches: list[Array]  # the points that it evaluated
    best_x: Array
    best_f: float


def typical_run(job: Job, label: str, among: int = 11) -> list[Moment]:
    """Of so many runs of `job` at most, the one with the median final value, from generation 0 on."""
    runs = [_watched(job, seed_for(job.seed, f"{label} {number}")) for number in range(min(among, job.runs))]
    return runs[median_run(np.array([run[-1].best_f for run in runs]))]


def _watched(job: Job, seed: int) -> list[Moment]:
    batches, moments = [], []

    def recording(x: Array, *args: Any) -> Any:
        batches.append(np.array(x, ndmin=2))
        return job.problem.fun(x, *args)

    single = dataclasses.replace(job, problem=dataclasses.replace(job.problem, fun=recording), runs=1, seed=seed)
    with seeded_noise(single):
        for state, evaluate in steps(single):
            best = evaluate.best_x[0].copy(), float(evaluate.sign * evaluate.best_cost[0])
            moments.append(Moment(copy.deepcopy(state), batches.copy(), *best))
            batches.clear()
    return moments
