"""Cycle mutation and a new selection rule. Start at `ICMGA` in `algorithm.py`.

`operators` has the paper's equations, `rivals` the algorithms that it meets, and `parents` its Tables 2 and 5.
"""

from gacore.papers.cycle_mutation.cases import CASES
from gacore.papers.cycle_mutation.operators import cycle_rate, ranked_scan
from gacore.papers.cycle_mutation.questions import QUESTIONS, SETTLED, reading
from gacore.papers.cycle_mutation.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "cycle_rate", "ranked_scan"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
