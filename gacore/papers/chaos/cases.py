"""The chaos paper's four functions. It gives no range for Ackley and Sphere, so they have their usual ones."""

from gacore.ga.cases import Case, by_name
from gacore.ga.functions import ackley, griewank, rastrigin, sphere

CASES = by_name(
    Case("Griewank", griewank, -600, 600, (0,) * 5),
    Case("Rastrigin", rastrigin, -5.12, 5.12, (0,) * 5),
    Case("Ackley", ackley, -32, 32, (0,) * 5),
    Case("Sphere", sphere, -5.12, 5.12, (0,) * 5),
)
