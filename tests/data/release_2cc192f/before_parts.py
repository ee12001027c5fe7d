"""A user's program, written against release 2cc192f, which had no parts. There it made the checkpoints in this folder.

Leave it as it is: they hold fingerprints of this code.
"""

import shutil
import tempfile
from pathlib import Path

import gacore
from gacore.papers import acceleration, chaos, cycle_mutation, good_point_set, trust_region


def bowl(x):
    return ((x - 1) ** 2).sum(axis=1)


class Gentle(gacore.METHODS["icmga"]):
    def rate(self, state, evaluate):
        return 0.02


def jobs(fun=bowl):
    methods = {
        name: name
        for name in ["sga", "icmga", "dmga", "sia", "impga-gps", "real-ga", "chaos-aga", "mtr-ga", "accelerated-ga"]
    }
    for paper, name in [
        (good_point_set, "IMPGA-GPS"),
        (chaos, "chaos AGA"),
        (trust_region, "MTR-GA"),
        (cycle_mutation, "ICMGA"),
        (acceleration, "new"),
    ]:
        methods[name] = paper.algorithms(paper.reading("printed"))[name]
    problem = gacore.Problem(fun, [(-4, 6)] * 2, vectorized=True, name="bowl")
    methods["gentle"] = Gentle
    return {name: gacore.Job(one, problem, runs=2, block_size=1, max_evals=400) for name, one in methods.items()}


def write_files():
    with tempfile.TemporaryDirectory() as folder:
        gacore.run_all(jobs(), workers=1, checkpoint=folder)
        for file in Path(folder).glob("*/block-1.npz"):
            file.unlink()
        shutil.make_archive(Path(__file__).parent / "half_finished", "zip", folder)
