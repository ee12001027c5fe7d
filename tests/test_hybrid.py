"""The hybrid on functions that each need one of its parts."""

import numpy as np
import pytest

import gacore
from gacore.functions import ackley, rastrigin, rosenbrock

SHIFT = np.array([1.3, -2.1, 0.7, 2.9])
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
NOTHING = {"compression": False, "descent_length": 0, "scan_points": 0, "sweep": False, "breeders": 0}


@pytest.mark.parametrize(
    "fun, part",
    [
        (lambda x: rosenbrock((x - SHIFT) @ ROTATION + 1), {"descent_length": 60}),
        (lambda x: ackley(3 * (x - SHIFT) @ ROTATION), {"compression": True}),
        (lambda x: np.abs(x - SHIFT).sum(axis=1), {"sweep": True}),
        (lambda x: np.abs((x - SHIFT) @ ROTATION) @ [1, 2, 4, 8], {"breeders": 20}),
    ],
)
def test_each_part_solves_its_kind_of_function_alone(fun, part):
    def error(options):
        algorithm = gacore.METHODS["hybrid"](**options)
        problem = gacore.Problem(fun, [(-5, 5)] * 4, vectorized=True)
        return np.median(gacore.run(algorithm, problem, runs=5, max_evals=8000, workers=1).best_f)

    assert error(NOTHING | part) < 1e-3 and error(NOTHING) > 0.1


def test_scans_hop_to_the_lowest_valley():
    def solved(**options):
        algorithm = gacore.METHODS["hybrid"](compression=False, breeders=0, sweep=False, restarts=0, **options)
        problem = gacore.Problem(lambda x: rastrigin(x - SHIFT), [(-5, 5)] * 4, vectorized=True)
        return gacore.run(algorithm, problem, runs=10, max_evals=6000, target=1e-8, workers=1).reached.sum()

    assert solved() >= 9 and solved(scan_points=0) <= 3


def test_moving_and_stretching_the_box_changes_nothing_much():
    result = gacore.minimize(lambda x: rosenbrock((x - 1e3) / 50), [(800, 1300)] * 3, seed=0, max_evals=6000)
    assert result.x == pytest.approx([1050] * 3, abs=1e-3)
