"""How much of a real benchmark's time is the objective's own? Run it with `make bench`."""

from functools import partial

import minionpy
import numpy as np
from timing import seconds

import gacore

RUNS, VARIABLES, EVALUATIONS = 30, 10, 20_000
LEAST_SHARE = 0.7


def objective_alone(number: int, batches: list[np.ndarray]) -> None:
    """minionpy's own function, called in its fastest way."""
    function = minionpy.CEC2022Functions(number, VARIABLES)
    for points in batches:
        function(points.tolist())


def points_of(case: gacore.Case) -> list[np.ndarray]:
    """Those of the runs, since a function's time depends on where it is asked."""
    batches = []

    def recording(points: np.ndarray) -> np.ndarray:
        batches.append(points)
        return case.fun(points)

    solve(gacore.Problem(recording, case.problem.bounds, vectorized=True))
    return batches


def solve(problem: gacore.Problem) -> None:
    gacore.run("sbx-ga", problem, runs=RUNS, seed=0, max_evals=EVALUATIONS, workers=1)


def main() -> None:
    alone, whole = [], []
    for number, (f, case) in enumerate(gacore.suites.cec2022(VARIABLES).items(), start=1):
        alone.append(seconds(partial(objective_alone, number, points_of(case))))
        whole.append(seconds(partial(solve, case.problem)))
        print(f"{f}: {alone[-1] / whole[-1]:.2f}")
    print(
        f"CEC 2022 in {VARIABLES} variables, {RUNS} runs of {EVALUATIONS:,} evaluations: "
        f"sbx-ga has {sum(alone) / sum(whole):.2f} of the objective's own speed (bar: {LEAST_SHARE})"
    )


if __name__ == "__main__":
    main()
