"""Good points, several groups and shrinking boxes. Start at `IMPGA.generation` in `algorithm.py`.

`operators` has the good points, their crossover and the compression.
"""

from gacore.papers.good_point_set.cases import CASES
from gacore.papers.good_point_set.operators import GoodPoints
from gacore.papers.good_point_set.questions import QUESTIONS, SETTLED, reading
from gacore.papers.good_point_set.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "GoodPoints"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
