"""Good points, several groups and shrinking boxes. This is what IMPGA-GPS does, as its notebook runs it:

    good points for each group (step 1, eq. 1)   `IMPGA.lay_out`, `good_points`
    one generation, and the stop (step 5)        `IMPGA.generation`
    the boxes shrink (step 3, eq. 7-14)          `IMPGA.compress`, `compression_factors`
    each group evolves (steps 2 and 4)           `IMPGA.evolve`
    selection                                    `IMPGA.select`
    the adaptive rates (eq. 3-6)                 `IMPGA.parents_rates`, `adaptive_rate`
    good-point crossover                         `IMPGA.recombine`, `good_point_family`
    mutation                                     `IMPGA.mutate`

`IMPGA` and `adaptive_rate` are in `algorithm.py`, and the other functions in `operators.py`.
"""

from gacore.papers.good_point_set.cases import CASES
from gacore.papers.good_point_set.operators import GoodPoints
from gacore.papers.good_point_set.questions import QUESTIONS, SETTLED, reading
from gacore.papers.good_point_set.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "GoodPoints"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
