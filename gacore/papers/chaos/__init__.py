"""Adaptive rates and a chaotic search. This is what the chaos AGA does, as its notebook runs it:

    the first population                 `ChaosAGA.start`
    one generation                       `ChaosAGA.generation`, `RealGA.generation`
    selection (step 3)                   `RealGA.select`, `Printed.weights`
    the rates (step 4, eq. 4-5)          `Printed.rates`, `ChaosAGA.rates`, `adaptive_rates`
    crossover (eq. 1-2)                  `Printed.cross`, `RealGA.cross`
    mutation (eq. 3)                     `RealGA.mutate`
    the chaotic search (step 5, eq. 6)   `ChaoticSearch.around_best`, `PrintedChaos.trial_points`

`Printed` and `PrintedChaos` are in `variants.py`, `ChaoticSearch` is in `search.py`, and the rest in `algorithm.py`.
"""

from gacore.papers.chaos.algorithm import adaptive_rates
from gacore.papers.chaos.cases import CASES
from gacore.papers.chaos.questions import QUESTIONS, SETTLED, reading
from gacore.papers.chaos.search import ChaoticSearch
from gacore.papers.chaos.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "ChaoticSearch", "adaptive_rates"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
