"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

from gacore.papers.questions import Change, NamedReadings, Question, Settled

QUESTIONS = [
    Question(
        "good_point",
        "Eq. 1 has two forms, and an unusual rule for its prime.",
        {"printed-prime": "cosine-as-printed", "exponential": "exponential", "usual-prime": "cosine"},
        "The paper's rule is (p - s)/2 ≥ s, and the usual one (p - 3)/2 ≥ s. They agree at s = 2 and 3.",
        prompted=True,
    ),
    Question(
        "layout",
        "A good point may have a coordinate for each variable or for each bit.",
        {"per-variable": "good-points", "per-bit": "good-bits"},
        "The text describes both, and the experiments do not say which they use.",
        prompted=True,
    ),
    Question("family_size", "The number of children in a crossover is not given.", [10, 4, 20]),
    Question(
        "rates",
        "It does not say which of eq. 3-6 it uses, or with which constants k.",
        {
            "linear": {"rates": "linear"},
            "exponential": {"rates": "exponential"},
            "linear-high": {"rates": "linear", "crossover_rate": 1, "mutation_rate": 0.5},
        },
        "Linear is eq. 3 and 5, and exponential eq. 4 and 6, with the stated rates as k. The second keeps the best "
        "individual's rates above 0, as the prose asks. The third is linear with the usual k: 1 for crossover, and 0.5 "
        "for mutation.",
        prompted=True,
        meanings={
            "linear": "the stated rates in eq. 3 and 5",
            "exponential": "the stated rates in eq. 4 and 6",
            "linear-high": "high rates in eq. 3 and 5",
        },
    ),
    Question(
        "shrink_limit",
        "Eq. 9 can shrink the leader's box to a point.",
        {"none": 1e-12, "0.1": 0.1, "0.3": 0.3},
        "A program may have let a box shrink to no less than this share of its side at a time.",
        prompted=True,
        meanings={
            "none": "no limit on the shrinking",
            "0.1": "boxes that shrink to a tenth at most",
            "0.3": "boxes that shrink to 0.3 at most",
        },
    ),
    Question(
        "shrink_every",
        'Boxes shrink after "several generations", but the steps count one generation for each shrinking.',
        {
            "1": (1, 1),
            "3": (3, 1),
            "3-as-one": (3, 3),
            "20-as-one": (20, 20),
        },
        "Steps 3 and 4 breed once for each shrinking. With 3-as-one, three breedings and a shrinking count as one "
        "generation. Five times 20 would be the paper's "
        "limit of generations.",
        prompted=True,
        meanings={
            "1": "a shrinking in every generation",
            "3": "a shrinking in every third generation",
            "3-as-one": "three rounds of breeding in each generation",
            "20-as-one": "twenty rounds of breeding in each generation",
        },
    ),
    Question(
        "new_box",
        "It does not say what becomes of a group when its box shrinks.",
        ["same-strings", "same-points", "fresh-points"],
        "The steps describe no change to the strings, which then stand for other points. The best point always stays.",
        prompted=True,
    ),
    Question(
        "stop",
        "The stop rule does not say whose box.",
        ["leader", "all"],
        "A trailing group has p near 0, so its box hardly shrinks.",
    ),
    Question(
        "BGA_fitness",
        "It does not say how BGA turns values into weights.",
        {"difference": "window", "reciprocal": "reciprocal"},
        "They are max f - f, and 1 / (1 + f - min f).",
        prompted=True,
    ),
    Question("BGA_elite", "It does not say whether BGA keeps its best.", {"yes": True, "no": False}, "IMPGA-GPS does."),
    Question("BGA_mutation", "Its mutation rate has no unit.", {"per-bit": False, "per-string": True}, prompted=True),
    Question(
        "BGA_bits",
        "Four decimals are asked for on Instance 1; Instance 2 has no string length.",
        [21, 11, 10],
        "The best values on grids of 11 and 10 bits, -0.8416 and -0.4147, nearly match three of BGA's five in Table 1.",
        prompted=True,
    ),
]

SETTLED = [
    Settled(
        "The population size may count each group or all of them.",
        "Each group.",
        "Step 1 gives each group N individuals.",
    ),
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
    Settled("Table 1's mean time is 2.28145.", "Keep the paper's value.", "Its five rows average 2.33846."),
]


reading = NamedReadings(
    QUESTIONS,
    printed={},
    closest={
        "shrink_limit": Change(
            0.1,
            "Without a limit, the leader's box collapses at once and the run ends far from -1 on Instance 2.",
            "the new method",
            "has no limit in eq. 9",
        ),
        "rates": Change(
            "linear-high",
            "It mutates at up to 0.5 a bit, and crosses at up to 1. At the stated rates, most runs stall short of -1.",
            "the new method",
            "states 0.001 for mutation (0.002 on Instance 1) and 0.6 for crossover",
        ),
        "shrink_every": Change(
            "3-as-one",
            'The text shrinks after "several generations". We breed three times for each shrinking, and count that as '
            "one generation.",
            "the new method",
        ),
        "BGA_bits": Change(
            11,
            "On Instance 2, two of BGA's five values in Table 1 are nearly the best that a grid of 11 bits holds. So "
            "coarse a grid holds neither the optimum nor the value of Fig. 4, which we therefore draw with 21 bits.",
            "the rival",
        ),
    },
)
