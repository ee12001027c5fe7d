"""What our copy of the paper leaves open, and what it leaves only one workable answer to."""

from gacore.papers.questions import Change, NamedReadings, Question, Settled
from gacore.papers.trust_region.cases import CASES

QUESTIONS = [
    Question(
        "memory_cap",
        "The cap on the memory's weight is not given.",
        [0.5, 0.05, 0.9],
        "The weight is also at most the radius, which starts at 0.1.",
    ),
    Question(
        "alpha_2",
        "The experiments use 2, but step 1 demands less than 1.",
        [2, 0.75],
        "At 2 the radius seldom grows.",
    ),
    Question(
        "extra_steps",
        "Step 4 may or may not keep the extra steps within the radius.",
        {"unbounded": False, "bounded": True},
        "Its formula has no bound.",
        prompted=True,
        meanings={"unbounded": "extra steps of any length", "bounded": "extra steps kept within the trust radius"},
    ),
    Question(
        "extra_steps_after",
        "The extra steps may follow any step, or only an accepted one.",
        {"any": False, "accepted": True},
        "Step 4 ties the steepest step to an accepted one, but perhaps not the conjugate step. After a rejected step "
        "the first answer tries both; until the point moves, the conjugate direction is straight downhill too.",
        prompted=True,
    ),
    Question(
        "table1_function",
        "Table 1 names no function.",
        list(CASES),
        "We show all three.",
    ),
    Question(
        "table1_starts",
        "Table 1's starts must have varied, but it does not say how far.",
        [1, 0.3, 3],
        "We scatter the starts up to this far around the point, the same for both methods.",
        meanings={"1": "starts scattered by 1", "0.3": "starts scattered by 0.3", "3": "starts scattered by 3"},
    ),
    Question(
        "weights",
        "Selection weights are the fitness F plus 1, which is negative wherever f > 1.",
        {"plus-one": "as-printed", "difference": "window"},
        "They are F + 1 with negative ones as 0, and F - min F.",
        prompted=True,
    ),
    Question(
        "search_length",
        "The iterations of a search inside the GA are not given.",
        [50, 20, 10],
        "Step 2 stops on a small gradient, which 50 usually reach.",
        prompted=True,
    ),
    Question("searches", "The number of searches in a generation is not given.", [2, 1, 5]),
    Question(
        "mutation",
        '"Weak-distributed" mutation is not defined.',
        {"redraw": False, "nudge": True},
        "A gene is drawn anew, or moved by up to a twentieth of the range.",
    ),
    Question("penalty_weight", "The penalty's weight is not given.", [10_000, 100, 1], prompted=True),
]

SETTLED = [
    Settled(
        'Table 2\'s "numbers of achievement" is not defined.',
        "The generations needed.",
        "A guess. They cannot be successes in 100 runs: the rival has 100 on f3, where it misses the optimum.",
    ),
    Settled("Eq. 4 lacks a bracket.", "(1 - mu) Q + mu Q_M.", "The weights must sum to 1."),
    Settled(
        "Actual and predicted reduction have their names swapped.",
        "Divide actual by predicted.",
        "The formulas themselves are the usual ones.",
    ),
    Settled(
        "Theta has a starting value but no update, and the first Hessian is not given.",
        "Halve theta after a failed trial; start from a bowl whose bottom is one radius downhill.",
        "A fixed theta would repeat its failure. The bowl suits values of any size.",
    ),
    Settled(
        "It does not say where gradients come from.",
        "Central differences, all counted.",
        "They agree with exact gradients to many digits.",
    ),
    Settled(
        "Eq. 8 uses the exact change of the penalty in the predicted reduction.",
        "Model f and the penalty together.",
        "The paper has no constrained example; the penalty table checks ours.",
    ),
    Settled(
        'A search starts "near" a runner-up.',
        "Within the first radius.",
        "It is the only length that the paper gives.",
    ),
    Settled(
        "f2 has y^4/3, f3 has sin, and no direction is given.",
        "x^4/3 and sin²; maximise f1, minimise f2 and f3.",
        "Table 2's points then give its values, apart from a stray minus on f3.",
    ),
]


# It only scales our Table 1, so no claim is judged on it.
TRIALS = Question("table1_trials", "Table 1 does not say in how many trials it counts.", [100, 50])

reading = NamedReadings(
    [*QUESTIONS, TRIALS],
    printed={},
    closest={
        "table1_function": Change(
            "f2", "With our scatters, only on f2 do both starts give counts as large as the paper's.", "the experiment"
        ),
        "table1_starts": Change(
            3, "So wide a scatter makes the two starts nearly alike, as in the paper.", "the experiment"
        ),
        "table1_trials": Change(50, "In 100 trials our counts would be twice the paper's.", "the experiment"),
    },
)
