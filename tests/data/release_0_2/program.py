"""A user's program, written against release 6262e7f. There it made the other files of this folder.

Leave it as it is: the checkpoints hold fingerprints of this code.
"""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import NonlinearConstraint

import gacore
from gacore.algorithms import cycle_mutation as paper
from gacore.algorithms.acceleration import AcceleratedGA
from gacore.algorithms.chaos import ChaosAGA, RealGA
from gacore.algorithms.good_point_set import IMPGA
from gacore.algorithms.trust_region import LocalSearch
from gacore.functions import rastrigin
from gacore.operators.binary import flip_one_bit
from gacore.operators.selection import fitness, ranked_scan
from gacore.suites.cycle_mutation import CASES


@dataclass(frozen=True, kw_only=True)
class Printed(RealGA):
    sign: int = -1

    def cross(self, x, rate, rng):
        children, fathers = super().cross(x, rate, rng), np.s_[:, x.shape[1] // 2 :]
        if self.sign < 0:
            children[fathers] = 2 * x[fathers] - children[fathers]
        return children


class OwnOperators(paper.ICMGA):
    def rate(self, state, evaluate):
        return paper.cycle_rate(evaluate.generation, self.period, self.alpha)

    def select(self, cost, rng):
        return ranked_scan(cost, fitness(cost), self.population_size, 0.5, rng)

    def mutate(self, genes, rate, rng):
        return flip_one_bit(genes, self.bits, rate, rng)


class SameStrings(IMPGA):
    def refill(self, state, survivors, evaluate, rng):
        return state.genes


class Diagonal(ChaosAGA):
    def trial_points(self, z, best, lower, upper):
        return super().trial_points(z[..., :1].repeat(z.shape[-1], axis=-1), best, lower, upper)


class Uphill(LocalSearch):
    def _try_direction(self, search, direction, evaluate):
        super()._try_direction(search, -direction, evaluate)


class OneSearch(AcceleratedGA):
    def accelerate(self, state, members, evaluate):
        super().accelerate(state, slice(0, 1), evaluate)


def guesser(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T))


SUBCLASSES = [Printed, OwnOperators, SameStrings, Diagonal, Uphill, OneSearch]
PLAIN = gacore.Problem(rastrigin, [(-4, 6)] * 2, vectorized=True)


def jobs():
    limited = gacore.Problem(rastrigin, [(-4, 6)] * 2, constraints=NonlinearConstraint(lambda x: x[0], 1, np.inf))
    merit = gacore.Problem(gacore.penalized(rastrigin, inequalities=[lambda x: 1 - x[0]]), [(-4, 6)] * 2)
    methods = "sga bsga cmga icmga aga dmga sia basic-ga impga-gps real-ga chaos-aga mtr-ga tr-ga traditional-ga "
    methods += "accelerated-ga random-search hybrid cma-es de"
    pairs = {name: (name, CASES["F7"].off_centre().problem) for name in methods.split()}
    pairs |= {one.__name__: (one, PLAIN) for one in [*SUBCLASSES, guesser]}
    pairs |= {"limited": ("sga", limited), "merit": ("sga", merit), "kernel": ("sga", CASES["F19"].problem)}
    return {name: gacore.Job(*pair, runs=2, block_size=1, max_evals=400) for name, pair in pairs.items()}


def write_files():
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        gacore.run_all(jobs(), workers=1, checkpoint=folder)["limited"].save(here / "runs.npz")
        for file in Path(folder).glob("*/block-1.npz"):
            file.unlink()
        shutil.make_archive(here / "half_finished", "zip", folder)
