"""The 22 functions of the cycle-mutation paper's appendix. All are maximised."""

import numpy as np
from numpy import exp, pi, sqrt

from gacore.compiled import kernel
from gacore.compiled.trigonometry import cos, sin
from gacore.ga.cases import Case, by_name
from gacore.ga.functions import ackley, griewank, rastrigin, rosenbrock, schaffer_rings, sphere
from gacore.problem import Array


def f1(p: Array) -> Array:
    squared = sphere(p)
    return f15(p) + sin(6 * sqrt(squared)) / (6 * sqrt(squared + 1e-15))


def f3(p: Array) -> Array:
    x, y = p.T
    xx, yy = x * x, y * y
    ridge = 10 * (x / 5 - xx * x - yy * yy * y) * exp(-xx - yy)
    return 3 * (1 - x) ** 2 * exp(-xx - (y + 1) ** 2) - ridge - exp(-((x + 1) ** 2) - yy) / 3


def f4(p: Array) -> Array:
    squared = sphere(p)
    return (3 / (0.05 + squared)) ** 2 + squared**2


def f5(p: Array) -> Array:
    """`lg` is read as the natural logarithm."""
    peaks = sin(5.1 * pi * p + 0.5).prod(axis=1)
    return np.abs(peaks) ** 30 * exp(-4 * np.log(2) * sphere(p - 0.0667) / 0.64)


def f6(p: Array) -> Array:
    return -0.5 * (p * sin(sqrt(np.abs(p)))).sum(axis=1)


def f11(p: Array) -> Array:
    """The leading constant is read as +0.5: with -0.5 the target is above the maximum."""
    squared = sphere(p)
    return 0.5 - (sin(sqrt(squared)) ** 2 - 0.5) / (1 + 0.001 * squared**2) ** 2


def f12(p: Array) -> Array:
    x = p[:, 0]
    return 10 + sin(1 / (x + 1e-10)) / ((x - 0.16) ** 2 + 0.1)


def f13(p: Array) -> Array:
    x, y = p.T
    return -(sphere(p) - 0.3 * cos(3 * pi * x) + 0.3 * cos(4 * pi * y) + 0.3)


def f14(p: Array) -> Array:
    """Shubert's function."""
    return -_shubert_sums(cos(p).T, cos(2 * p + 1).T, cos(p + 1).T).prod(axis=0)


@kernel
def _shubert_sums(zeroth: Array, first: Array, factor: Array) -> Array:
    """The sum of i cos(i (x + 1) + x) over i = 1 to 5. The cosines follow a recurrence, which saves two in five."""
    sums = np.empty(first.shape)
    for k in range(first.shape[0]):
        for n in range(first.shape[1]):
            previous, term, total = zeroth[k, n], first[k, n], first[k, n]
            for i in range(2, 6):
                previous, term = term, 2 * factor[k, n] * term - previous
                total += i * term
            sums[k, n] = total
    return sums


def f15(p: Array) -> Array:
    return 1 + (p * sin(4 * pi * p)).sum(axis=1)  # -y sin(4 pi y + pi) = y sin(4 pi y)


def f17(p: Array) -> Array:
    """Negated: as printed, the corners score far above the target."""
    return -0.5 * (p * p * (p * p - 16) + 5 * p).sum(axis=1)


def f18(p: Array) -> Array:
    return -(np.abs(p).sum(axis=1) + np.abs(p).prod(axis=1))


def f19(p: Array) -> Array:
    """A stand-in, as the formula is lost: Shekel's foxholes, negated."""
    return _foxholes(*np.array(p.T, float, order="C"))


@kernel
def _foxholes(x: Array, y: Array) -> Array:
    total = np.full(len(x), 0.002)
    for hole in range(25):
        a, b = 16 * (hole % 5 - 2), 16 * (hole // 5 - 2)
        for n in range(len(x)):
            total[n] += 1 / (hole + 1 + (x[n] - a) ** 6 + (y[n] - b) ** 6)
    return -1 / total


def f20(p: Array) -> Array:
    """Rana's function: the minus covers both terms. Written with sin(a + b) and sin(a - b), for speed."""
    x, y = p[:, 0], p[:, 1] + 1
    a, b = sqrt(np.abs(y - x)), sqrt(np.abs(y + x))
    return -0.5 * ((x + y) * sin(a + b) + (x - y) * sin(a - b))


def f21(p: Array) -> Array:
    """x^(4/3) is read as |x|^(4/3), the only reading that fits the target."""
    x, y = p.T
    return -((4 - 2.1 * x * x + np.abs(x) ** (4 / 3)) * x * x + x * y + (-4 + 4 * y * y) * y * y)


def f22(p: Array) -> Array:
    x, y = p.T
    return sin(x) * np.abs(sin(x * x / pi)) ** 20 + sin(y) * np.abs(sin(2 * y * y / pi)) ** 20


CASES = by_name(
    *(
        Case(f"F{number}", fun, low, high, solution, maximize=True, target=target)
        for number, (fun, low, high, solution, target) in enumerate(
            [
                (f1, -1, 1, (0.64096652,) * 2, 2.118),
                (sphere, 0, 1, (1, 1), 1.999),
                (f3, -3, 3, (-0.00931758, 1.58136797), 8.104),
                (f4, -5.12, 5.12, (0, 0), 3590),
                (f5, 0, 1, (0.06683222,) * 2, 0.996),
                (f6, -500, 500, (-420.968746,) * 2, 418.8),
                (lambda p: -rastrigin(p), -5, 5, (0, 0), -0.001),
                (lambda p: -rosenbrock(p), -8, 8, (1, 1), -0.001),
                (lambda p: -ackley(p), -10, 10, (0, 0), -0.001),
                (lambda p: -griewank(p), -10, 10, (0, 0), -0.001),
                (f11, -5, 5, (0, 0), 0.999),
                (f12, -10, 10, (0.1274937,), 19.781),
                (f13, -1, 1, (0, 0.23984682), 0.239),
                (f14, -10, 10, (-1.42512843, -0.8003211), 186.7),
                (f15, -1, 1, (0.63492204,) * 2, 2.259),
                (lambda p: -schaffer_rings(p), -1, 1, (0, 0), -0.01),
                (f17, -5, 5, (-2.903534,) * 2, 78.33),
                (f18, -10, 10, (0, 0), -0.001),
                (f19, -65.536, 65.536, (-31.97834,) * 2, -0.999),
                (f20, -512, 512, (-488.6325774, 512), 511.7),
                (f21, -5.12, 5.12, (-5.12, 0.9206428), 1112.145),
                (f22, 0, pi, (2.20290552, pi / 2), 1.8),
            ],
            start=1,
        )
    )
)
