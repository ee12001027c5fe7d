"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

import numpy as np

from gacore.papers.questions import Change, NamedReadings, Question, Settled

QUESTIONS = [
    Question(
        "crossover_sign",
        "Eq. 2 has a minus, which moves both children the same way.",
        {"minus": -1, "plus": 1},
        "The text calls it arithmetic crossover, which has a plus.",
    ),
    Question("theta", "Theta may be constant or variable, and has no value.", {"random": None, "0.3": 0.3}),
    Question(
        "mutation_direction",
        "Eq. 3 only ever lowers a gene.",
        {"down": False, "either": True},
        "Real mutation usually goes either way.",
    ),
    Question(
        "epsilon",
        "The size of a mutation is not given. Ours is a share of the range.",
        [0.1, 0.01, 0.5],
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
        {"difference": False, "inverse": True},
        "They are max f - f, and 1 / f. Both are common.",
    ),
    Question(
        "elitism",
        "The best point is kept, but perhaps not in the population.",
        {"breeds": True, "stored": False},
        "Both algorithms are treated alike.",
    ),
    Question(
        "search_region",
        '"Interval mapping" is not defined.',
        ["box", "neighbourhood", "above"],
        "The introduction names the whole range. The neighbourhood shrinks from 0.2 to 1e-6 of it. The third "
        "adds up to a tenth of it to the best point, as eq. 3 subtracts.",
        prompted=True,
        meanings={
            "box": "a search of the whole box",
            "neighbourhood": "a search near the best point",
            "above": "a search in steps above the best point",
        },
    ),
    Question(
        "orbits",
        "Eq. 6 has a single X, but a point has five variables: each may have its own sequence, or orbit.",
        {"per-variable": False, "shared": True},
        "A shared orbit searches only the diagonal, on which all four optima happen to lie.",
        prompted=True,
        meanings={
            "per-variable": "a chaotic sequence for each variable",
            "shared": "one chaotic sequence for all variables",
        },
    ),
    Question("search_length", "The number of trial points is not given.", [50, 20, 100]),
    Question(
        "missing_ranges",
        "Ackley and Sphere have no range.",
        {"usual": (32, 5.12), "wide": (32, 100), "5": (5, 5), "1": (1, 1)},
        "Usual is ±32 and ±5.12, and wide ±32 and ±100. A number is the reach of both.",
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
    Settled(
        "The simple GA's crossover rate is not given.",
        "0.8.",
        "A guess that we do not vary: eq. 4 starts there, and it is the usual value.",
    ),
    Settled(
        "Eq. 5 can be negative; eq. 4-5 divide by zero in a flat population.",
        "Stop at 0; a flat population has no shortfall.",
        "A rate cannot be negative.",
    ),
    Settled(
        "Eq. 4-5 do not say whether f is the test function's value, or a fitness that is higher for better points.",
        "A fitness.",
        "The text calls it that, and gives fitter individuals more of the roulette.",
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


# It contradicts the text, so no claim is judged on it.
BOX = Question(
    "box",
    "Griewank's and Rastrigin's ranges are stated.",
    {"stated": None, "0.5": 0.5, "1": 1},
    "A number is the reach of all four functions, against the text.",
    settled="The text states other ranges.",
)

reading = NamedReadings(
    [*QUESTIONS, BOX],
    printed={},
    closest={
        "orbits": Change(
            "shared",
            "Eq. 6 has a single X. One orbit for all variables brings the chaos AGA nearer to its values "
            "in Table 1. It searches only the diagonal of the box, on which all four "
            "optima lie.",
            "the new method",
        ),
    },
    textbook_signs={"crossover_sign": "plus", "mutation_direction": "either"},
    small_box={"box": 0.5, "crossover_sign": "plus", "theta": 0.3, "fitness": "inverse"}
    | {"search_region": "above", "orbits": "shared", "search_length": 20},
)
