"""The default method against SciPy on the constrained problems of CEC 2006. `make bench` runs it.

The score is the share of the relative errors 1e-1 to 1e-6 that a feasible point reaches within the budget.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pygmo
from joblib import Parallel, delayed
from scipy import optimize

import gacore
from gacore.problem import Array

PROBLEMS = [number for number in range(1, 25) if number not in (20, 22)]  # next to no feasible point is known of these
SEEDS, EVALUATIONS_PER_VARIABLE, TARGETS = range(3), 500, 10.0 ** -np.arange(1, 7)
BAND = 1e-4  # the suite counts an equality as met within this, and its best values use that


class Spent(Exception):
    pass


class Trial:
    """One run's problem. It counts each new point once, whichever function asks, and keeps the best feasible value."""

    def __init__(self, number: int) -> None:
        stated = pygmo.cec2006(number)
        self.problem = problem = pygmo.problem(stated)
        self.bounds, self.optimum = np.transpose(problem.get_bounds()), problem.fitness(stated.best_known())[0]
        self.budget, self.spent, self.best = EVALUATIONS_PER_VARIABLE * len(self.bounds), 0, np.inf
        sizes = problem.get_nec(), problem.get_nic()
        self.least, self.most = np.repeat([-BAND, -np.inf], sizes), np.repeat([BAND, 0], sizes)
        self.values = functools.lru_cache(None)(self._values)
        self.limits = optimize.NonlinearConstraint(lambda x: self.values(*x)[1:], self.least, self.most)

    def cost(self, x: Array) -> float:
        return self.values(*x)[0]

    def _values(self, *x: float) -> Array:
        if self.spent == self.budget:
            raise Spent
        self.spent += 1
        values = self.problem.fitness(np.clip(x, *self.bounds.T))
        if ((self.least <= values[1:]) & (values[1:] <= self.most)).all():
            self.best = np.fmin(self.best, values[0])
        return values


def hybrid(trial: Trial, seed: int) -> None:
    gacore.minimize(
        trial.cost, trial.bounds, constraints=trial.limits, seed=seed, max_evals=trial.budget, progress=False
    )


def slsqp_from_random_starts(trial: Trial, seed: int) -> None:
    """SLSQP ends on either side of an edge, so it is given edges a little further in."""
    rng, inside = np.random.default_rng(seed), (trial.least + 1e-9, trial.most - 1e-9)
    limits, options = optimize.NonlinearConstraint(trial.limits.fun, *inside), {"maxiter": 200, "ftol": 1e-10}
    while True:
        start = rng.uniform(*trial.bounds.T)
        optimize.minimize(trial.cost, start, method="SLSQP", bounds=trial.bounds, constraints=limits, options=options)


def differential_evolution(trial: Trial, seed: int) -> None:
    optimize.differential_evolution(trial.cost, trial.bounds, constraints=trial.limits, seed=seed, tol=0, polish=False)


def score(method: Callable[[Any, int], None], number: int, seed: int) -> float:
    trial = Trial(number)
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        method(trial, seed)
    return float(np.mean((trial.best - trial.optimum) / max(abs(trial.optimum), 1) <= TARGETS))


def main() -> None:
    print("| Method | Share of targets | Problems with under half of them |\n|---|--:|---|")
    for method in (hybrid, slsqp_from_random_starts, differential_evolution):
        scores = Parallel(-1)(delayed(score)(method, number, seed) for number in PROBLEMS for seed in SEEDS)
        each = np.reshape(scores, (len(PROBLEMS), -1)).mean(axis=1)
        missed = ", ".join(f"g{number:02}" for number, share in zip(PROBLEMS, each, strict=True) if share < 0.5)
        print(f"| {method.__name__.replace('_', ' ')} | {each.mean():.2f} | {missed} |")


if __name__ == "__main__":
    main()
