"""The trust-region paper's three functions, read so that they fit the points of its Table 2."""

from gacore.ga.cases import Case, by_name
from gacore.ga.functions import bohachevsky, schaffer_rings
from gacore.problem import Array


def six_hump_camel(p: Array) -> Array:
    x, y = p.T
    xx, yy = x * x, y * y
    return (4 - 2.1 * xx + xx * xx / 3) * xx + x * y + (-4 + 4 * yy) * yy


CASES = by_name(
    Case("f1", lambda x: 1 - bohachevsky(x), -5, 5, (0, 0), maximize=True),
    Case("f2", six_hump_camel, -10, 10, (0.0898420131, -0.7126564030)),
    Case("f3", schaffer_rings, -10, 10, (0, 0)),
)
