"""A trust region with memory inside a GA. This is what MTR-GA does, as its notebook runs it:

    one generation                          `MTRGA.generation`
    searches near the runners-up (step 5)   `TrustRegionSearch.near_runners_up`, `TrustRegion.descend`
    one iteration of a search               `ExtraSteps.iterate`, `TrustRegion.iterate`
    its memory (eq. 4)                      `remember`
    selection (step 6)                      `MTRGA.select`
    crossover                               `MTRGA.cross`
    mutation, at a falling rate             `MTRGA.rate`, `GA.mutate`

`GA` and `ExtraSteps` are in `variants.py`, `TrustRegion` and `remember` in `local_search.py`, and the other classes in
`algorithm.py`. `quadratic.py` has the search's linear algebra.
"""

from gacore.papers.trust_region.algorithm import TrustRegionSearch
from gacore.papers.trust_region.cases import CASES
from gacore.papers.trust_region.questions import QUESTIONS, SETTLED, reading
from gacore.papers.trust_region.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "TrustRegionSearch"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
