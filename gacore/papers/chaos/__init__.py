"""Adaptive rates and a chaotic search. Start at `RealGA.generation` in `algorithm.py`, which `ChaosAGA` extends."""

from gacore.papers.chaos.cases import CASES
from gacore.papers.chaos.questions import QUESTIONS, SETTLED, reading
from gacore.papers.chaos.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading"]
