"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

from gacore.papers.questions import Question, Settled

QUESTIONS = [
    Question(
        "good_point",
        "The prime must satisfy (p - s)/2 ≥ s, or else r = e^k.",
        {"that prime": "cosine-as-printed", "e^k": "exponential", "(p - 3)/2 ≥ s": "cosine"},
        "The third is the usual rule; the two primes agree at s = 2 and 3.",
        prompted=True,
    ),
    Question(
        "layout",
        "A good point may have a coordinate for each variable or for each bit; the experiments do not say which.",
        {"per variable": "good-points", "per bit": "good-bits"},
        "The text describes both. A model-written review tried the second.",
        prompted=True,
    ),
    Question("family_size", "The number of children in a crossover is not given.", [10, 4, 20]),
    Question(
        "rates",
        "It does not say which of eq. 3-6 it uses, and of their constants k only that they are at most 1.",
        {
            "eq. 3 and 5": {"rates": "linear"},
            "eq. 4 and 6": {"rates": "exponential"},
            "eq. 3 and 5, k = 1 and 0.5": {"rates": "linear", "crossover_rate": 1, "mutation_rate": 0.5},
        },
        "The first two take the stated rates as k. The second keeps the best individual's above 0, as the prose "
        "asks. The third, from a model-written review, has the usual k for crossover and mutation.",
        prompted=True,
    ),
    Question(
        "least_factor",
        "R = 1 - p can be nearly 0, which collapses a clear leader's box to a point.",
        {"none, as printed": 1e-12, "0.1": 0.1, "0.3": 0.3},
        "A program may have had a guard.",
        prompted=True,
    ),
    Question(
        "pace",
        'Boxes shrink after "several generations", but the steps count one generation for each shrinking.',
        {
            "every generation": (1, 1),
            "every third": (3, 1),
            "every third, counted as one": (3, 3),
            "every 20th, counted as one": (20, 20),
        },
        "Steps 3 and 4 have one round of operators for each compression. Five times 20 would be the printed "
        "limit of generations.",
        prompted=True,
    ),
    Question(
        "new_box",
        "It does not say what becomes of a group when its box shrinks.",
        ["the same strings", "the same points", "fresh good points"],
        "The steps describe no change to the strings, which then stand for other points. The best point always stays.",
        prompted=True,
    ),
    Question(
        "stop",
        "The stop rule does not say whose box.",
        {"the leader's": "leader", "every group's": "all"},
        "A trailing group has p near 0, so its box hardly shrinks.",
    ),
    Question(
        "population",
        "The population size may count each group or all of them.",
        {"each group": False, "all together": True},
        "Step 1 gives each group N.",
        prompted=True,
    ),
    Question(
        "BGA_fitness",
        "It does not say how BGA turns values into weights.",
        {"max f - f": "window", "1 / (1 + f - min f)": "reciprocal"},
        prompted=True,
    ),
    Question("BGA_elite", "It does not say whether BGA keeps its best.", {"yes": True, "no": False}, "IMPGA-GPS does."),
    Question("BGA_mutation", "Its mutation rate has no unit.", {"per bit": False, "per string": True}, prompted=True),
    Question(
        "BGA_bits",
        "Four decimals are asked for on Instance 1; Instance 2 has no string length.",
        [21, 11, 10],
        "The best values on grids of 11 and 10 bits, -0.8416 and -0.4147, nearly match three of BGA's five in Table 1.",
        prompted=True,
    ),
    Question(
        "parts_judged",
        "The abstract credits each part, but does not say at what stage of a run.",
        {"after 5 generations": 5, "after 15": 15},
        "The paper's runs have converged by 5. We stop at 45 rounds of operators.",
        prompted=True,
    ),
]

SETTLED = [
    Settled('Instance 1 says "maximize".', "Minimise.", "The same passage gives its minimum, -1."),
    Settled("Initial points use (alpha - beta).", "Use (beta - alpha).", "The other sign leaves the box."),
    Settled(
        "Good points would make all groups identical.",
        "Give each group, and each new layout, a later stretch of the sequence.",
        "The text expects the groups to differ.",
    ),
    Settled("The experiments set an undefined alpha.", "Read it as lambda of eq. 10-12.", "No other constant is left."),
    Settled(
        "Table 1's header and the text give BGA different rates.",
        "The header's for Table 1, the text's for the figures.",
        "Each is used where it is stated.",
    ),
    Settled(
        'Table 1\'s "generation" is not defined.',
        "The first in which a run is within 0.0001 of its final value.",
        "The paper works to four decimals.",
    ),
    Settled("Table 1's mean time is 2.28145.", "Keep it as printed.", "Its five rows average 2.33846."),
]
