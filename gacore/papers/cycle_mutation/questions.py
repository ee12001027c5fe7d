"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

from gacore.papers.questions import Change, NamedReadings, Question, Settled

ODD = "the success rates on the odd-numbered functions"

QUESTIONS = [
    Question(
        "negative_values",
        "Eq. 5 and 6 divide by values that are often negative.",
        {"literal": "signed", "zero": "clip", "shifted": "window"},
        "Taken literally, a negative value over a negative sum gives the worst individual the largest share. Such "
        "values can also count as zero, or all be shifted until the lowest is 0.",
        prompted=True,
        meanings={
            "literal": "negative values used as they are",
            "zero": "negative values taken as 0",
            "shifted": "values shifted until none is negative",
        },
    ),
    Question(
        "peak_rate",
        "Eq. 4 peaks at alpha / 4, but the text says alpha.",
        ["alpha", "quarter"],
        fitted=ODD,
        prompted=True,
        meanings={
            "alpha": "a mutation rate that peaks at alpha",
            "quarter": "a mutation rate that peaks at a quarter of alpha",
        },
    ),
    Question(
        "candidates",
        "Eq. 6 does not say how candidates come up.",
        {"best-first": "ranked-scan", "random": "roulette", "stored": "stored"},
        "They may come up from the best down, at random, or in the order in which they are stored. Table 5 points to "
        "the first.",
        fitted="the mean generations on the odd-numbered functions",
        prompted=True,
        meanings={
            "best-first": "parents tried from the best down",
            "random": "parents tried at random",
            "stored": "parents tried in their stored order",
        },
    ),
    Question(
        "CMGA_elites",
        "Sections 2 and 5.3 disagree on CMGA's elites.",
        {"ten": 10, "one": 1},
        fitted=ODD,
    ),
    Question(
        "SGA_elite",
        "Elitism is not stated for SGA.",
        {"none": False, "one": True},
        fitted=ODD,
        prompted=True,
    ),
    Question(
        "SGA_mutation",
        "SGA's rate of 0.01 has no unit.",
        {"per-individual": True, "per-bit": False},
        fitted=ODD,
        prompted=True,
    ),
    Question("BSGA_elite", "Elitism is not stated for BSGA.", {"one": True, "none": False}, fitted=ODD),
    Question(
        "AGA_rates",
        "AGA's mutation rates are not given.",
        {"high": (0.1, 0.3), "low": (0.01, 0.1), "middle": (0.05, 0.2)},
        "Ours rises with the population's likeness to its best member: from 0.1 to 0.3, from 0.01 to 0.1, or from 0.05 "
        "to 0.2.",
        fitted=ODD,
        prompted=True,
    ),
    Question(
        "SIA_rate",
        "SIA's mutation rate is not given.",
        [0.4, 0.1, 0.25],
        "Ours keeps the best of each individual and its five clones.",
        fitted=ODD,
        prompted=True,
    ),
    Question("elitist_parent", "Table 2 does not define an elitist.", {"best": 1, "top-ten": 10}, sampled=False),
    Question(
        "two_parents",
        "Step 7.1 does not say whether a couple may be one individual twice.",
        {"any": False, "different": True},
        "It is varied for ICMGA in Table 5 only.",
        prompted=True,
        sampled=False,
    ),
    Question(
        "reserve_replaces",
        "Step 8.1 does not say whom the reserve replaces.",
        {"worst": False, "first": True},
        "The worst children are the usual choice, and the first ten are the simplest.",
        prompted=True,
    ),
    Question(
        "first_t",
        "The t of eq. 4 may start at 0 or at 1.",
        [0, 1],
        "Step 4 counts iterations from 0, but t is called a generation number. "
        "From 1, the first generation flips most bits, not all. That fits Table 4's start from ones on F20.",
        prompted=True,
        sampled=False,
    ),
]

SETTLED = [
    Settled(
        "Section 5.3 lets ICMGA differ from CMGA only in selection, which could mean a single elite.",
        "ICMGA keeps ten.",
        "The size of its reserve is stated.",
    ),
    Settled("BSGA is given both eq. 3 and a rate of 0.01.", "Use eq. 3.", "It is what sets BSGA apart from SGA."),
    Settled(
        "DMGA is only cited.",
        "Three mutants at rates p/1.5, p and 1.5p, with p between one bit per string and 0.5.",
        "It fits the paper's constants and time, but not the success rates, so no verdict rests on it.",
    ),
    Settled(
        "Step 7.4 mutates with Ps, the crossover rate.", "Use the rate of eq. 4.", "Step 7.3 has just computed it."
    ),
    Settled("The code length is 20.", "20 bits per variable.", "With 10, no grid point meets F7's target."),
    Settled(
        "Mean square deviation is not defined.",
        "The standard error of the generation of success.",
        "It shrinks as the hits grow. On several rows with few hits, deviation × √hits is about 289, the spread "
        "of a uniform time on 0-1000.",
    ),
    Settled(
        "F11, F17, F20 and F21 do not fit their targets; F5 has lg.",
        "F11: +0.5. F17: negated. F20: minus on both terms. F21: abs(x)^(4/3). F5: ln.",
        "Each then has its maximum just above its target.",
    ),
    Settled(
        "The formula of F19 is lost.",
        "Stand in Shekel's foxholes, negated.",
        "It fits the target and the doubled time per generation.",
    ),
]


reading = NamedReadings(
    QUESTIONS,
    printed={"peak_rate": "quarter", "candidates": "random", "CMGA_elites": "one", "SGA_mutation": "per-bit"}
    | {"BSGA_elite": "none", "AGA_rates": "low", "SIA_rate": 0.1},
    closest={
        "peak_rate": Change(
            "alpha",
            "The text calls alpha the peak, and Table 4's start from zeros needs it.",
            "the new method, and CMGA",
            "peaks at a quarter of alpha in our copy of eq. 4",
        ),
        "candidates": Change(
            "best-first",
            "At random, eq. 6 is roulette on positive values. From the best down it gives Table 5.",
            "the new method",
        ),
        "CMGA_elites": Change("ten", "Section 5.3 lets CMGA differ from ICMGA only in selection.", "a rival"),
        "SGA_mutation": Change(
            "per-individual", "It fits SGA's very low success on the odd-numbered functions.", "a rival"
        ),
        "BSGA_elite": Change("one", "It fits BSGA's success rates on the odd-numbered functions.", "a rival"),
        "AGA_rates": Change("high", "They fit AGA's success rates on the odd-numbered functions.", "a rival"),
        "SIA_rate": Change(
            0.4, "It fits SIA's success rates on the odd-numbered functions, by weakening it.", "a rival"
        ),
    },
)
