"""A coordinate search inside a GA. Start at `AcceleratedGA.generation` in `algorithm.py`.

The acceleration operator itself is in `coordinate_search`.
"""

from gacore.papers.acceleration.cases import CASES
from gacore.papers.acceleration.coordinate_search import CoordinateSearch
from gacore.papers.acceleration.questions import QUESTIONS, SETTLED, reading
from gacore.papers.acceleration.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "CoordinateSearch"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
