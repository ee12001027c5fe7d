"""Solving a problem of one's own. Start at `one_run.py`, which has `minimize` and `maximize`.

`hybrid/` is their default method, and `StandardGA` and the `yardsticks` are the standard optimisers to compare with.
"""

from gacore.ga.standard import StandardGA
from gacore.optimize import yardsticks
from gacore.optimize.hybrid.algorithm import Hybrid
from gacore.optimize.one_run import maximize, minimize

__all__ = ["Hybrid", "StandardGA", "maximize", "minimize", "yardsticks"]
