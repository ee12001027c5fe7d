"""The acceleration paper's functions: CEC 2008 F1-F6 with their offsets but not their shifts, in 3 variables."""

import numpy as np

from gacore.ga.cases import Case, by_name
from gacore.ga.functions import ackley, griewank, rastrigin, rosenbrock, sphere

CASES = by_name(
    Case("f1", lambda x: sphere(x) - 450, -100, 100, (0, 0, 0)),
    Case("f2", lambda x: np.abs(x).max(axis=-1) - 450, -100, 100, (0, 0, 0)),
    Case("f3", lambda x: rosenbrock(x + 1) + 390, -100, 100, (0, 0, 0)),
    Case("f4", lambda x: rastrigin(x) - 330, -5, 5, (0, 0, 0)),
    Case("f5", lambda x: griewank(x) - 180, -600, 600, (0, 0, 0)),
    Case("f6", lambda x: ackley(x) - 140, -32, 32, (0, 0, 0)),
)
