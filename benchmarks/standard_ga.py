"""Is `sbx-ga` as good as pymoo's GA, whose defaults it has, and how much faster? Run it with `make bench`."""

import sys
import time

import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu

import gacore

RUNS, VARIABLES, EVALUATIONS = 30, 10, 10_000
FUNCTIONS = ["sphere", "rastrigin", "ackley", "rosenbrock"]
LEAST_SPEED_UP = 50
ROUNDS = 3  # the fastest counts: one timing of sbx-ga is so short that any disturbance shows


def by_pymoo(case: gacore.Case) -> np.ndarray:
    class Vectorized(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *arguments: object, **named: object) -> None:
            out["F"] = case.fun(x)

    problem = Vectorized(n_var=VARIABLES, n_obj=1, xl=case.low, xu=case.high)
    return np.array([minimize(problem, GA(), ("n_eval", EVALUATIONS), seed=seed).F[0] for seed in range(RUNS)])


def by_gacore(case: gacore.Case) -> np.ndarray:
    return gacore.run("sbx-ga", case.problem, runs=RUNS, seed=0, max_evals=EVALUATIONS, workers=1).best_f


def main() -> None:
    cases, rows = gacore.suites.classic(VARIABLES), {}
    by_gacore(cases["sphere"])  # loads or compiles the kernels
    for f in FUNCTIONS:
        errors, seconds = {}, {"sbx-ga": [], "pymoo": []}
        for _ in range(ROUNDS):
            for name, solve in {"sbx-ga": by_gacore, "pymoo": by_pymoo}.items():
                started = time.process_time()
                errors[name] = cases[f].error(solve(cases[f]))
                seconds[name].append(time.process_time() - started)
        rows[f] = {f"median error, {name}": np.median(each) for name, each in errors.items()}
        rows[f]["p of a difference"] = mannwhitneyu(*errors.values()).pvalue
        rows[f]["times as fast"] = min(seconds["pymoo"]) / min(seconds["sbx-ga"])
    table = pd.DataFrame(rows).T
    print(f"{RUNS} runs of {EVALUATIONS:,} evaluations in {VARIABLES} variables (bar: {LEAST_SPEED_UP} times as fast)")
    print(table.to_string(float_format="{:.3g}".format))
    if table["p of a difference"].min() < 0.001:
        sys.exit("sbx-ga and pymoo's GA differ by more than chance.")


if __name__ == "__main__":
    main()
