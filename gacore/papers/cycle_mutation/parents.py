"""Tables 2 and 5: who becomes a parent, by rank, and which curve fits the counts."""

import numpy as np

from gacore.engine.algorithm import Algorithm
from gacore.engine.jobs import Job
from gacore.engine.loop import steps
from gacore.ga.selection import pick
from gacore.papers.cycle_mutation.cases import CASES
from gacore.problem import Array

RANKS = np.arange(1, 51)


def count_parents(algorithm: Algorithm, runs: int, seed: int, generations: int) -> tuple[Array, list[tuple[int, int]]]:
    """Runs on F1. How often each rank was a parent, a row for each run, and for each new best its run and how many
    individuals were better than both of its parents.
    """
    job = Job(algorithm, CASES["F1"].problem, runs=runs, seed=seed, max_generations=generations, block_size=runs)
    size = len(RANKS)
    counts, new_bests, before = np.ones((runs, size)), [], None  # as in the paper, the first population counts too
    for state, _ in steps(job):
        if before is not None:
            rank = pick(before.argsort(axis=1, kind="stable").argsort(axis=1), state.parents)
            np.add.at(counts, (np.arange(runs)[:, None], rank), 1.0)
            for run in np.flatnonzero(state.cost.min(axis=1) < before.min(axis=1)):
                child = state.cost[run].argmin()
                couple = state.parents[run, [child, (child + size // 2) % size]]  # crossover pairs the two halves
                new_bests.append((int(run), (before[run] < before[run, couple].min()).sum()))
        before = state.cost.copy()
    return counts, new_bests


def fits(counts: Array) -> dict[str, Array]:
    """Eq. 8. For each law, a row of a, b and R² for each row of `counts`."""
    x, found = np.arange(1, counts.shape[1] + 1), {}
    lines = {"linear": (x, counts), "exponential": (x, np.log(counts)), "power": (np.log(x), np.log(counts))}
    for law, (u, v) in lines.items():
        slope, intercept = np.polyfit(u, v.T, 1)
        a, b = (slope, intercept) if law == "linear" else (np.exp(intercept), slope)
        found[law] = np.column_stack([a, b, slope**2 * u.var() / v.var(axis=1)])
    return found


def r_squared(counts: Array, really_selected: bool = False) -> dict[str, float]:
    """Of each law, over all ranks or over those that were selected 20 times or more."""
    counts = counts[: max(3, (counts >= 20).sum())] if really_selected else counts
    return {law: values[0, 2] for law, values in fits(counts[None]).items()}


def geometric_counts(generations: int) -> Array:
    """What a pure geometric law would give, in which each rank is drawn 0.3 times as often as the last."""
    return 1 + np.rint(len(RANKS) * generations * 0.7 * 0.3 ** (RANKS - 1))
