"""Is `sbx-ga` as good as pymoo's GA, whose defaults it has, and how much faster? Run it with `make bench`."""

import sys
from functools import partial

import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu
from timing import seconds

import gacore

RUNS, VARIABLES, EVALUATIONS = 30, 10, 10_000
FUNCTIONS = ["sphere", "rastrigin", "ackley", "rosenbrock"]
LEAST_SPEED_UP = 50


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
    for f in FUNCTIONS:
        case = cases[f]
        errors = {"sbx-ga": case.error(by_gacore(case)), "pymoo": case.error(by_pymoo(case))}
        rows[f] = {f"median error, {name}": np.median(each) for name, each in errors.items()}
        rows[f]["p of a difference"] = mannwhitneyu(*errors.values()).pvalue
        rows[f]["times as fast"] = seconds(partial(by_pymoo, case)) / seconds(partial(by_gacore, case))
    table = pd.DataFrame(rows).T
    print(f"{RUNS} runs of {EVALUATIONS:,} evaluations in {VARIABLES} variables (bar: {LEAST_SPEED_UP} times as fast)")
    print(table.to_string(float_format="{:.3g}".format))
    if table["p of a difference"].min() < 0.001:
        sys.exit("sbx-ga and pymoo's GA differ by more than chance.")


if __name__ == "__main__":
    main()
