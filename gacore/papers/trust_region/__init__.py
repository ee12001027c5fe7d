"""A trust region with memory inside a GA. Start at `MTRGA.generation` in `algorithm.py`.

The search itself is `TrustRegion.iterate` in `local_search`, and `quadratic` has its linear algebra.
"""

from gacore.papers.trust_region.algorithm import TrustRegionSearch
from gacore.papers.trust_region.cases import CASES
from gacore.papers.trust_region.questions import QUESTIONS, SETTLED, reading
from gacore.papers.trust_region.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "TrustRegionSearch"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
