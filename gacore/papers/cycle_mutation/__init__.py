"""Cycle mutation and a new selection rule. This is what ICMGA does, as its notebook runs it:

    the first population and its reserve (step 3)   `EliteSetGA.start`, `EliteSetGA.reserve`
    one generation                                  `BinaryGA.generation`
    selection (eq. 6)                               `PrintedICMGA.select`, `ICMGA.accept_parents`, `ranked_scan`
    crossover                                       `BinaryGA.cross`
    the cycle (eq. 4)                               `PrintedICMGA.rate`, `cycle_rate`
    mutation                                        `BinaryGA.mutate`
    the reserve returns (step 8)                    `Reserved.survive`, `EliteSetGA.survive`, `return_reserve`

`BinaryGA` is in `ga/simple.py`, `PrintedICMGA` and `Reserved` are in `variants.py`, the other classes in
`algorithm.py`, and the functions in `operators.py`. `rivals.py` has the algorithms that it meets, and `parents.py`
Tables 2 and 5.
"""

from gacore.papers.cycle_mutation.cases import CASES
from gacore.papers.cycle_mutation.operators import cycle_rate, ranked_scan
from gacore.papers.cycle_mutation.questions import QUESTIONS, SETTLED, reading
from gacore.papers.cycle_mutation.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "cycle_rate", "ranked_scan"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
