"""Try a copy of a reader's method on a dummy objective, to see that each point goes to its own run.

`evaluate` deals a flat array out among the runs, so no shape shows that it held one run's points alone. With a number
of runs that does not divide the population, it does show.
"""

import contextlib

import numpy as np

from gacore.engine.evaluator import ALL_RUNS_AT_ONCE, Evaluator
from gacore.engine.isolated import isolated
from gacore.engine.jobs import Job
from gacore.engine.noise import seeded_noise
from gacore.engine.own_code import has_own_code
from gacore.problem import Array
from gacore.problem.problem import Problem

_GENERATIONS = (1, 2, 25_200)  # the last is a multiple of most periods, and late in any schedule
_BUDGET = 20_000


class _Noting(Evaluator):
    """It notes the size of each call that cannot be dealt out evenly, by generation."""

    def __init__(self, problem: Problem, runs: int) -> None:
        super().__init__(problem, runs, _GENERATIONS[-1], _BUDGET, None)
        self.uneven: dict[int, list[int]] = {}

    def __call__(self, points: Array, where: Array | None = None) -> Array:
        if (count := points.size // self.dim) % self.runs == 0:
            return super().__call__(points, where)
        self.uneven.setdefault(self.generation, []).append(count)
        return _dummy(points)


def _dummy(points: Array) -> Array:
    return np.abs(points).sum(axis=-1)


def try_evaluations(job: Job) -> None:
    if not has_own_code(job.algorithm):
        return
    sizes = [value for value in vars(job.algorithm).values() if isinstance(value, int) and value > 1]
    runs = next((count for count in (7, 11, 13) if all(size % count for size in [*sizes, job.problem.dim])), 17)
    evaluate = _Noting(Problem(_dummy, job.problem.scale.box, vectorized=True, log_scale=False), runs)
    # The code may need the real problem, and a real fault will show there.
    with contextlib.suppress(Exception), seeded_noise(job), np.errstate(all="ignore"):
        algorithm, rng = isolated(job.algorithm), np.random.default_rng(0)
        state = algorithm.start(evaluate, rng)
        for generation in _GENERATIONS:
            evaluate.generation = generation
            algorithm.generation(state, evaluate, rng)
            algorithm._after_generation(state, evaluate, rng)
    for counts in evaluate.uneven.values():
        if len(counts) > 1 or counts[0] in sizes:  # one other call may be a list that was made for the real runs
            raise ValueError(
                f"In a trial with {runs} runs, {type(job.algorithm).__name__} or one of its parts evaluated "
                f"{counts[0]} point(s) in one call. {ALL_RUNS_AT_ONCE}"
            )
