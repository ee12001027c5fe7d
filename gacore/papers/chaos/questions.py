"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

import numpy as np

from gacore.papers.questions import Question, Settled

QUESTIONS = [
    Question(
        "crossover_sign",
        "Eq. 2 has a minus, which moves both children the same way.",
        {"minus, as printed": -1, "plus": 1},
        "The text calls it arithmetic crossover, which has a plus.",
    ),
    Question("theta", "Theta may be constant or variable, and has no value.", {"random": None, "0.3": 0.3}),
    Question(
        "mutation_direction",
        "Eq. 3 only ever lowers a gene.",
        {"down, as printed": False, "either way": True},
        "Real mutation usually goes either way.",
    ),
    Question(
        "epsilon",
        "The size of a mutation is not given.",
        {"a tenth of the range": 0.1, "a hundredth": 0.01, "half": 0.5},
    ),
    Question(
        "mutation_unit",
        "It does not say what a mutation rate counts.",
        {"genes": True, "individuals": False},
        "Counting individuals, a gene's rate is divided by the number of genes.",
        prompted=True,
    ),
    Question(
        "baseline_mutation",
        "The simple GA's mutation rate is not given.",
        [0.01, 0.02, 0.05, 0.1],
        "Eq. 5 starts at 0.01 and ends at up to 0.1. The adaptive rates are compared with the same number.",
        prompted=True,
    ),
    Question(
        "fitness",
        "It does not say how a value to minimise becomes a fitness.",
        {"max f - f": False, "1 / f": True},
        "Both are common.",
    ),
    Question(
        "elitism",
        "The best point is kept, but perhaps not in the population.",
        {"it breeds": True, "it is only stored": False},
        "Both algorithms are treated alike.",
    ),
    Question(
        "search_region",
        '"Interval mapping" is not defined.',
        {"whole box": "box", "neighbourhood": "neighbourhood", "just above the best": "above"},
        "The introduction names the whole range. The neighbourhood shrinks from 0.2 to 1e-6 of it. The third "
        "adds up to a tenth of it, as eq. 3 subtracts.",
        prompted=True,
    ),
    Question(
        "orbits",
        "Eq. 6 has a single X, but a point has five variables.",
        {"one per variable": False, "one for all": True},
        "A shared orbit searches only the diagonal, on which all four optima happen to lie.",
        prompted=True,
    ),
    Question("search_length", "The number of trial points is not given.", [50, 20, 100]),
    Question(
        "missing_ranges",
        "Ackley and Sphere have no range.",
        {"±32 and ±5.12": (32, 5.12), "±32 and ±100": (32, 100), "±5 and ±5": (5, 5), "±1 and ±1": (1, 1)},
        "The first two are the usual ones.",
        prompted=True,
    ),
    Question(
        "statistic",
        "Table 1 does not say how 100 runs became one value.",
        {"mean": np.mean, "best": np.min},
        "The figures are said to be means.",
    ),
]

SETTLED = [
    Settled("The simple GA's crossover rate is not given.", "0.8.", "Eq. 4 starts there, and it is the usual value."),
    Settled(
        "Eq. 5 can be negative; eq. 4-5 divide by zero in a flat population.",
        "Stop at 0; a flat population has no shortfall.",
        "A rate cannot be negative.",
    ),
    Settled(
        "Eq. 5 needs the fitness of a child not yet evaluated.",
        "Use its parent's.",
        "The steps have no evaluation between crossover and mutation.",
    ),
    Settled(
        "Ackley has a misplaced bracket, and no value for c1.",
        "The standard formula, with 20.",
        "The stated minimum needs that bracket.",
    ),
]
