"""Adaptive rates and a chaotic search. Start at `RealGA.generation` in `algorithm.py`, which `ChaosAGA` extends."""

from gacore.papers.chaos.algorithm import adaptive_rates
from gacore.papers.chaos.cases import CASES
from gacore.papers.chaos.questions import QUESTIONS, SETTLED, reading
from gacore.papers.chaos.search import ChaoticSearch
from gacore.papers.chaos.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "ChaoticSearch", "adaptive_rates"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
