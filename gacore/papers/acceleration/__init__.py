"""A coordinate search inside a GA. This is what the new GA does, as its notebook runs it:

    the first population, on the grid of eq. 2   `BinaryCoded.start`, `HalvingGrid.intervals`
    one generation                               `New.generation`, `AcceleratedGA.generation`
    everyone searches in turn (step 2)           `New.accelerate`, `sweep_in_turn`
    one search (eq. 3-5)                         `CoordinateSearch.sweep`, `coordinate_search`
    crossover (step 3)                           `ByVariable.cross`, `AcceleratedGA.cross`
    mutation (step 4)                            `New.mutate`, `ByVariable.mutate`, `AcceleratedGA.mutate`

`New` and `ByVariable` are in `variants.py`, `BinaryCoded` is in `ga/simple.py`, `sweep_in_turn` in `turns.py`, the
search in `coordinate_search.py`, and the rest in `algorithm.py`.
"""

from gacore.papers.acceleration.cases import CASES
from gacore.papers.acceleration.coordinate_search import CoordinateSearch
from gacore.papers.acceleration.questions import QUESTIONS, SETTLED, reading
from gacore.papers.acceleration.variants import algorithms

__all__ = ["CASES", "QUESTIONS", "SETTLED", "algorithms", "reading", "CoordinateSearch"]

COPY_IS_DAMAGED = True  # ours is machine-extracted text, without the pictures
