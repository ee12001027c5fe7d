"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

from gacore.papers.questions import NamedReadings, Question, Settled

QUESTIONS = [
    Question(
        "bits",
        "Eq. 1, which turns an accuracy into a number of bits, is lost.",
        {"20": 20, "four-decimals": None, "16": 16},
        "The tables' 0.00019 and 0.19531 are 200/2^20 and 200/2^10.",
    ),
    Question(
        "single_point",
        'A "gene" is one variable, and "all genes" are crossed and mutated.',
        {"per-string": False, "per-variable": True},
        "Both algorithms are treated alike.",
        settled="The paper's worked examples cut a string once, and flip one of its bits.",
    ),
    Question(
        "tournament",
        "The traditional GA's tournament size is not given.",
        [2, 3, 4, 8],
        "Two is the usual size.",
        prompted=True,
    ),
    Question(
        "archive",
        'The best individual is stored, and "elite retention" may or may not put it back.',
        {"stored": False, "put-back": True},
        "The steps only store it. Both algorithms are treated alike.",
        prompted=True,
    ),
]

SETTLED = [
    Settled(
        "In eq. 5, a stray mark stands where the sign of a failed step would be.",
        "A failed step turns around.",
        "We added the minus. Eq. 5 runs without it, but two of its cases would then be the same, and the search could "
        "move only one way.",
    ),
    Settled(
        "The traditional GA's mutation rate of 5% has no unit.",
        "One bit flips in 5% of the individuals.",
        "The text calls it single-point mutation.",
    ),
    Settled(
        "Eq. 2 is damaged.",
        "Divide the range by 2^l.",
        "The text gives 2^l as the string's upper bound, and the tables reach exactly 0.",
    ),
    Settled(
        "It does not say what happens at a bound.",
        "A step outside fails, unevaluated.",
        "No point outside the box may be evaluated.",
    ),
    Settled(
        "The operator is written for one individual, and applied to each.",
        "They search in turn: each finishes its sweep before the next starts.",
        "Side by side, as the library's `accelerated-ga` has it, a generation ends the same, but a target that one "
        "sweep reaches costs many times the evaluations.",
    ),
    Settled(
        "f3 has lost a square, and f6 its leading minus.",
        "Rosenbrock's and Ackley's usual formulas.",
        "The tables' points then give their values.",
    ),
    Settled(
        "A paragraph on sub-histograms interrupts the method.",
        "Ignore it.",
        "It is about images, from another paper.",
    ),
    Settled(
        "Some rows contradict their own x: Table 1 new 2 and traditional 30, Table 5 new 9 and 10 and "
        "traditional 50, Table 6 traditional 10.",
        'Keep them as they stand; "01953" is read as 0.1953.',
        "Evaluating the functions at those points shows it.",
    ),
]


reading = NamedReadings(QUESTIONS, printed={}, closest={})  # no other answer fits the tables clearly better
