"""Solving a problem of one's own. Start at `one_run.py`, which has `minimize` and `maximize`.

`hybrid/` is their default method, and `StandardGA`, `ParticleSwarm` and the `yardsticks` are there to compare with.
"""

from gacore.ga.standard import StandardGA
from gacore.optimize import yardsticks
from gacore.optimize.hybrid.algorithm import Hybrid
from gacore.optimize.one_run import maximize, minimize
from gacore.optimize.swarm import ParticleSwarm

__all__ = ["Hybrid", "ParticleSwarm", "StandardGA", "maximize", "minimize", "yardsticks"]
