"""Genetic algorithms from five papers, batched across runs.

>>> import gacore
>>> gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, method="icmga", seed=1, max_evals=20_000).fun < 1e-6
True

To read along with a paper, open its folder in `papers/`, and `ga/`. docs/contributing.md maps the rest.
"""

from types import ModuleType

from gacore import _released, papers, suites
from gacore.engine.algorithm import METHODS, Algorithm
from gacore.engine.jobs import Job
from gacore.engine.many_runs import run, run_all
from gacore.engine.results import Runs
from gacore.engine.tracebacks import shorten_in_ipython
from gacore.ga.cases import Case
from gacore.ga.encodings import on_bits
from gacore.optimize import maximize, minimize
from gacore.problem.penalties import penalized
from gacore.problem.problem import Problem

__all__ = ["METHODS", "Algorithm", "Job", "Problem", "Runs", "maximize", "minimize", "penalized", "run", "run_all"]
__all__ += ["Case", "on_bits", "papers", "suites"]
__version__ = "0.2.0"


def __getattr__(name: str) -> ModuleType:
    return _released.old_submodule(__name__, name)


shorten_in_ipython()
_released.keep_old_submodules(suites)
papers.import_new_papers()
_released.import_users_algorithms()
