"""Each answer changes what it says it changes, and nothing else. So does each version with a part switched off."""

from dataclasses import replace

import numpy as np
import pytest

from gacore import Algorithm
from gacore.engine.idle import idle_options
from gacore.papers import acceleration, chaos, cycle_mutation, good_point_set, trust_region
from gacore.papers.good_point_set.variants import without_parts
from gacore.papers.questions import labels_of


def everything(paper, reading):
    """The methods and functions that a notebook takes from its paper's folder."""
    found = dict(paper.algorithms(reading))
    if paper is chaos:
        found |= chaos.variants.cases_of(reading)
    if paper is trust_region:
        found |= {name: replace(one, origin=(0, 0)) for name, one in trust_region.variants.searches(reading).items()}
    if paper is cycle_mutation:
        found["watched"] = cycle_mutation.variants.watched_algorithms(reading)["ICMGA"]
    return found


def difference(old, new):
    idle = idle_options(new) if isinstance(new, Algorithm) else {}
    changed = {
        name: value for name, value in vars(new).items() if vars(old).get(name, value) != value and name not in idle
    }
    return changed if type(old) is type(new) else changed | {"class": type(new).__name__}


def on(names, **changed):
    return dict.fromkeys(names.split(", "), changed)


CHAOTIC = "chaos AGA, fixed rates, random search"
ALL_CHAOS = f"simple GA, {CHAOTIC}"
BASIC = "BGA, BGA of Table 1"
SEARCHING, WITH_MEMORY = "rival, MTR-GA, TR, MTR, no memory, no extra steps", "MTR-GA, MTR, no extra steps"
WITH_STEPS = "MTR-GA, MTR, no memory"
ICMGAS = "ICMGA, ones, zeros, alternating, watched"
CYCLING = f"{ICMGAS}, CMGA, ICMGA with eq. 5"
ACCELERATION = "traditional, new, no acceleration"

# From `closest`: for each question, what another answer does to which methods.
EFFECTS = {
    chaos: {
        "crossover_sign": {"plus": on(ALL_CHAOS, sign=1)},
        "theta": {"0.3": on(ALL_CHAOS, theta=0.3)},
        "mutation_direction": {"either": on(ALL_CHAOS, symmetric=True)},
        "epsilon": {str(size): on(ALL_CHAOS, epsilon=size) for size in (0.01, 0.5)},
        "mutation_unit": {"individuals": on(ALL_CHAOS, per_gene=False)},
        "baseline_mutation": {str(p): on("simple GA, fixed rates", mutation_rate=p) for p in (0.02, 0.05, 0.1)},
        "fitness": {"inverse": on(ALL_CHAOS, inverse=True)},
        "elitism": {"stored": on(ALL_CHAOS, elitism=False)},
        "search_region": {"neighbourhood": on(CHAOTIC, search="neighbourhood"), "above": on(CHAOTIC, above_best=True)},
        "orbits": {"per-variable": on(CHAOTIC, one_orbit=False)},
        "search_length": {str(count): on(CHAOTIC, search_length=count) for count in (20, 100)},
        "missing_ranges": {"wide": on("Sphere", low=-100, high=100)}
        | {str(reach): on("Ackley, Sphere", low=-reach, high=reach) for reach in (5, 1)},
        "statistic": {"best": {}},
        "box": {str(reach): on("Griewank, Rastrigin, Ackley, Sphere", low=-reach, high=reach) for reach in (0.5, 1)},
    },
    good_point_set: {
        "good_point": {
            "exponential": on("IMPGA-GPS", good_point="exponential"),
            "usual-prime": on("IMPGA-GPS", good_point="cosine"),
        },
        "layout": {"per-bit": on("IMPGA-GPS", layout="good-bits")},
        "family_size": {str(size): on("IMPGA-GPS", family_size=size) for size in (4, 20)},
        "rates": {
            "linear": on("IMPGA-GPS", crossover_rate=0.6, mutation_rate=0.001),
            "exponential": on("IMPGA-GPS", crossover_rate=0.6, mutation_rate=0.001, rates="exponential"),
        },
        "shrink_limit": {"none": on("IMPGA-GPS", least_factor=1e-12), "0.3": on("IMPGA-GPS", least_factor=0.3)},
        "shrink_every": {
            "1": on("IMPGA-GPS", compress_every=1),
            "3": {},
            "20-as-one": on("IMPGA-GPS", compress_every=20),
        },
        "new_box": {
            "same-points": {"IMPGA-GPS": {"class": "IMPGA", "lay_anew": False}},
            "fresh-points": {"IMPGA-GPS": {"class": "IMPGA"}},
        },
        "stop": {"all": on("IMPGA-GPS", stop="all")},
        "BGA_fitness": {"reciprocal": on(BASIC, scaling="reciprocal")},
        "BGA_elite": {"no": on(BASIC, elitism=False)},
        "BGA_mutation": {
            "per-string": on("BGA", mutation_rate=0.001 / 22) | on("BGA of Table 1", mutation_rate=0.002 / 22)
        },
        "BGA_bits": {str(bits): on(BASIC, bits=bits) for bits in (21, 10)},
    },
    trust_region: {
        "memory_cap": {str(cap): on(WITH_MEMORY, memory=cap) for cap in (0.05, 0.9)},
        "alpha_2": {"0.75": on(SEARCHING, expand_ratio=0.75)},
        "extra_steps": {"bounded": on(WITH_STEPS, within_radius=True)},
        "extra_steps_after": {"accepted": on(WITH_STEPS, only_if_accepted=True)},
        "table1_function": {"f1": {}, "f3": {}},
        "table1_starts": {str(far): on("TR, MTR, no memory, no extra steps", scatter=far) for far in (1, 0.3)},
        "weights": {"difference": on("plain GA, rival, MTR-GA", selection="window")},
        "search_length": {str(count): on("rival, MTR-GA", iterations=count) for count in (20, 10)},
        "searches": {str(count): on("rival, MTR-GA", searches=count) for count in (1, 5)},
        "mutation": {"nudge": on("plain GA, rival, MTR-GA", small_mutations=True)},
        "penalty_weight": {"100": {}, "1": {}},
        "table1_trials": {"100": {}},
    },
    cycle_mutation: {
        "negative_values": {
            "zero": on(f"{CYCLING}, SGA, BSGA, DMGA, AGA", scaling="clip"),
            "shifted": on(f"{CYCLING}, SGA, BSGA, DMGA, AGA", scaling="window"),
        },
        "peak_rate": {"quarter": on(CYCLING, peak="quarter")},
        "candidates": {"random": on(ICMGAS, selection="roulette"), "stored": on(ICMGAS, stored_order=True)},
        "CMGA_elites": {"one": {"CMGA": {"class": "CMGA"}}},
        "SGA_elite": {"one": on("SGA", elitism=True)},
        "SGA_mutation": {"per-bit": {"SGA": {"class": "SGA"}}},
        "BSGA_elite": {"none": on("BSGA", elitism=False)},
        "AGA_rates": {
            "low": on("AGA", lowest_rate=0.01, highest_rate=0.1),
            "middle": on("AGA", lowest_rate=0.05, highest_rate=0.2),
        },
        "SIA_rate": {str(rate): on("SIA", mutation_rate=rate) for rate in (0.1, 0.25)},
        "elitist_parent": {"top-ten": {}},
        "two_parents": {"different": {"watched": {"class": "TwoParents"}}},
        "reserve_replaces": {"first": on(CYCLING, replaces_first=True)},
        "first_t": {"1": on(ICMGAS, first_t=1)},
    },
    acceleration: {
        "bits": {
            "four-decimals": on(f"{ACCELERATION}, no crossover or mutation", bits=21),  # 2^21 > 200 / 0.0001
            "16": on(f"{ACCELERATION}, no crossover or mutation", bits=16),
        },
        "single_point": {"per-variable": on(ACCELERATION, by_variable=True)},
        "tournament": {str(size): on("traditional", entrants=size) for size in (3, 4, 8)},
        "archive": {"put-back": on("traditional, new", elitism=True)},
    },
}


@pytest.mark.parametrize("paper", EFFECTS, ids=lambda paper: paper.__name__)
def test_each_answer_changes_what_it_says(paper):
    closest, before, found = labels_of(paper.reading()), everything(paper, paper.reading()), {}
    for question in paper.reading.questions:
        for answer in question.answers.keys() - {closest[question.name]}:
            after = everything(paper, paper.reading(**{question.name: answer}))
            changes = {name: difference(before[name], after[name]) for name in before if before[name] != after[name]}
            found.setdefault(question.name, {})[answer] = changes
    assert found == EFFECTS[paper]


@pytest.mark.parametrize(
    "paper, whole, part, changed",
    [
        (chaos, "chaos AGA", "fixed rates", {"adaptive": False, "mutation_rate": 0.01}),
        (chaos, "chaos AGA", "random search", {"chaotic": False}),
        (acceleration, "new", "no acceleration", {"acceleration": False}),
        (acceleration, "new", "no crossover or mutation", {"crossover_rate": 0, "mutation_rate": 0}),
        (trust_region, "MTR", "no memory", {"memory": 0}),
        (trust_region, "MTR", "no extra steps", {"steepest": False, "conjugate": False}),
        (trust_region, "no extra steps", "TR", {"memory": 0}),
        (trust_region, "MTR-GA", "rival", {"memory": 0, "steepest": False, "conjugate": False}),
        (trust_region, "MTR-GA", "plain GA", {"searches": 0}),
        (cycle_mutation, "ICMGA", "CMGA", {"class": "Reserved", "selection": "roulette"}),
        *((cycle_mutation, "ICMGA", start, {"initial": start}) for start in ["ones", "zeros", "alternating"]),
    ],
)
def test_a_version_differs_in_the_part_that_it_is_named_for(paper, whole, part, changed):
    methods = everything(paper, paper.reading())
    assert difference(methods[whole], methods[part]) == changed


def test_each_part_of_the_good_point_method_is_switched_off_alone():
    parts = without_parts(good_point_set.reading(), "Instance 2")
    assert {name: difference(parts["nothing"], one) for name, one in parts.items()} == {
        "nothing": {},
        "space compression": {"compression": False},
        "the adaptive rates": {"class": "SameStringsAtMeanRates"},
        "good-point crossover": {"crossover": "one-point"},
        "the good-point start": {"layout": "random"},
        "several groups": {"groups": 1, "population_size": 320},
    }


def test_without_adapting_the_rates_keep_their_size():
    parts, merit = without_parts(good_point_set.reading(), "Instance 2"), np.linspace(0, 1, 80)[None]
    adaptive, level = (
        parts[name].parents_rates(merit, np.arange(80)[None]) for name in ["nothing", "the adaptive rates"]
    )
    for own, shared in zip(adaptive, level, strict=True):
        assert np.ptp(own) > 0 and shared == pytest.approx(np.full((1, 80), own.mean()))
