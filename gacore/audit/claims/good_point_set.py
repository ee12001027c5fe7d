"""The claims of the good-point paper."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore.audit import controls, rules
from gacore.audit.evidence import Conclude, Summary
from gacore.audit.experiment import Experiment, Results, Task
from gacore.audit.fair import FairTest
from gacore.audit.judging import Readings
from gacore.audit.rules import Finding
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook.paper_study import PaperStudy
from gacore.papers import good_point_set as paper
from gacore.papers.good_point_set import CASES
from gacore.papers.good_point_set.operators import good_points
from gacore.papers.good_point_set.variants import impga, without_parts
from gacore.papers.questions import Reading
from gacore.problem import Array

SIZES, DIMENSIONS = np.array([20, 40, 80, 160, 320, 640]), [2, 5, 10]  # of the point sets
KINDS = {"cosine": "cosine-as-printed", "usual prime": "cosine", "exponential": "exponential"}
SOLVED, FLOOR = -0.9998, 5e-5
NEW, OLD = ("Instance 2", "IMPGA-GPS"), ("Instance 2", "BGA of Table 1")


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> Conclude:
    few = study.fewer("reading_runs", 5)
    race = readings.experiment("instances", partial(_instances, study), few)
    grouped = readings.experiment("table2", partial(_group_counts, study), 2 * few)
    ablation = readings.experiment("parts", partial(_without_parts, study), 2 * few)
    table1 = readings.study.published("table1", "algorithm", "test")
    printed = {
        "BGA": as_published(table1.loc["BGA"].drop("Average"), 100),
        "IMPGA-GPS": as_published(table1.loc["IMPGA-GPS"].drop("Average")),
    }
    # Only Table 1 has numbers for both algorithms, so it stands for both instances.
    race.paper = {(case, name): printed[name.split()[0]] for case, name in race.main}
    ablation.paper = {
        (case, part): printed["IMPGA-GPS" if part == "nothing" else "BGA"] for case, part in ablation.main
    }
    _against_bga(readings, race, fair)
    _five_generations(readings, printed["IMPGA-GPS"], few)
    _table1(readings, race, table1)
    _more_groups(readings, grouped, fair)
    _parts(readings, ablation, fair)
    _good_points(readings, 2 * few)
    readings.untestable(
        "The method suits large problems",
        "conclusion",
        "stated",
        "The paper names no size and has no experiment beyond two variables; the comparison notebook takes it to ten.",
    )
    return partial(_conclusions, study, readings, race, fair)


def _instances(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    each = {(case, name): one for case in CASES for name, one in paper.algorithms(reading, case).items()}
    job = partial(study.job, max_generations=study.parameters["generations"])
    return {key: job(one, CASES[key[0]].problem) for key, one in each.items()}


def _group_counts(study: PaperStudy, reading: Reading) -> dict[str, Job]:
    job = partial(study.job, runs=2 * study.parameters["runs"], max_generations=study.parameters["generations"])
    each = {str(count): impga(reading, "Instance 2", count, 100) for count in study.parameters["group_counts"]}
    return {count: job(one, CASES["Instance 2"].problem, target=-0.99995) for count, one in each.items()}


def _without_parts(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    length = min(reading.compare_after * reading.shrink_every[1], 45)
    job = partial(study.job, runs=2 * study.parameters["runs"], max_generations=length, target=-0.99995)
    return {(f, part): job(one, CASES[f].problem) for f in CASES for part, one in without_parts(reading, f).items()}


def _conclusions(study: PaperStudy, readings: Readings, race: Experiment, fair: FairTest, verdicts: Any) -> Summary:
    closest = paper.reading("closest")
    runs = study.race("instances", _instances(study, closest), closest, own_methods=False)
    solved = np.mean(runs[NEW].best_f <= SOLVED)
    in_five = np.mean(runs["Instance 1", "IMPGA-GPS"].curve(5 * closest.shrink_every[1], "generation") <= SOLVED)
    generation = np.median(np.ceil(settles(runs[NEW]) / closest.shrink_every[1]))
    collapses = np.median(race.main[NEW].generations) <= 3
    share = readings.share("IMPGA-GPS ends closer to the optimum than BGA")
    better, worse = fair.score("IMPGA-GPS", "BGA")
    boxes_help = fair.score("IMPGA-GPS", "without space compression") == (2, 0)
    findings = [
        study.finding(
            "**Does it reproduce? On Instance 2, once we fill the text's gaps to fit.** Under `closest`, "
            f"{solved:.0%} of runs reach the optimum, typically in generation {generation:.0f}, as in "
            f"Table 1. On Instance 1 the paper also needs five, and {in_five:.0%} of our runs are there by then. Under "
            "`printed`, nothing limits the "
            "shrinking, so a box collapses and the run on Instance 2 ends far too early.",
            solved > 0.6 and in_five < 0.3,
            3 <= generation <= 6,
            collapses,
        ),
        study.finding(
            f"The method beats the basic GA on both functions in {share:.0%} of the readings that we tried. The "
            "paper's values for the basic GA look like those of a coarse grid, which does not hold the optimum.",
            abs(np.median(runs[OLD].best_f) + 0.8415) < 1e-3,
        ),
        study.finding(
            "**Should you use it? Only with a limit on the shrinking.** At equal evaluations, with such a limit and "
            f"against a tuned basic GA, it is better on {better} of the 2 functions and worse on {worse}. Of its "
            "parts, the shrinking boxes help most clearly.",
            boxes_help,
        ),
    ]
    brief = study.finding(
        "Several groups start from evenly spread points, and each searches a box that shrinks around its best one. It "
        f"beats the basic GA in {share:.0%} of our readings, but taken as printed a box collapses and ends the run "
        f"too early. With a limit on the shrinking, and at equal cost, it wins on {better} of its 2 functions and "
        f"loses on {worse}; the shrinking boxes are the part to borrow.",
        collapses,
        boxes_help,
    )
    return Summary(findings, brief)


def settles(result: Runs) -> Array:
    """The first generation in which each run is within 0.0001 of its final value."""
    curves = result.curve(np.arange(result.generations.max() + 1), "generation")
    return (curves <= result.best_f[:, None] + 1e-4).argmax(axis=1)


def discrepancies(kind: Any, runs: int = 1, seed: int = 0) -> dict[int, Array]:
    """By dimension, a row for each set of points and a column for each of the `SIZES`."""
    rng, most, found = np.random.default_rng(seed), SIZES[-1], {}
    draw = {"random": lambda s: rng.random((most, s)), "Halton": lambda s: stats.qmc.Halton(s, seed=rng).random(most)}
    for s in DIMENSIONS:
        sets = [draw[kind](s) for _ in range(runs)] if kind in draw else [good_points(most, s, kind)]
        found[s] = np.array([[stats.qmc.discrepancy(x[:n], method="L2-star") for n in SIZES] for x in sets])
    return found


def slope(values: Array) -> float:
    """Of the median against the `SIZES`, on logarithmic axes."""
    return np.polyfit(np.log(SIZES), np.log(np.median(values, axis=0)), 1)[0]


def as_published(rows: pd.DataFrame, length: int | None = None) -> Runs:
    """Runs that reach the printed value in the printed generation, timed by the paper's clock."""
    best, generation, seconds = (rows[column].to_numpy()[:, None] for column in ["best", "generation", "seconds"])
    at, last = np.arange(101), generation if length is None else length
    curves = np.where(at <= last, best + np.maximum(generation - at, 0), np.nan)
    return controls.scripted(curves, np.rint(1e6 * seconds / (last + 1)).ravel())


def _against_bga(readings: Readings, race: Experiment, fair: FairTest) -> None:
    def beats(measure: Callable[[Results, str, str], Array], what: str, floor: float, r: Results) -> Finding:
        pairs = {case: (measure(r, case, "IMPGA-GPS"), measure(r, case, "BGA")) for case in CASES}
        return rules.beats(pairs, f"on that instance IMPGA-GPS {what}", floor)

    def catches_up(r: Results, case: str, name: str) -> Array:
        rounds = r[case, name].first_hit(np.median(r[case, "BGA"].best_f) + 1e-4, "generation")
        return np.ceil(rounds / (1 if name == "BGA" else r.reading.shrink_every[1]))

    readings.claim(
        "IMPGA-GPS ends closer to the optimum than BGA",
        "abstract, section III",
        "-0.9999 against -0.6647",
        race,
        partial(beats, lambda r, case, name: r[case, name].best_f + 1, "ends lower", FLOOR),
        fair=fair("IMPGA-GPS", "BGA"),
    )
    readings.claim(
        "IMPGA-GPS escapes local minima more often than BGA",
        "abstract, conclusion",
        "stated",
        race,
        partial(beats, lambda r, case, name: r[case, name].best_f > -0.999, "ends above -0.999 less often", 0),
        fair=fair("IMPGA-GPS", "BGA", measure=lambda result, _: result.best_f > -0.999),
    )
    readings.claim(
        "IMPGA-GPS converges in fewer generations than BGA",
        "abstract, Table 1",
        "4.4 against 17.2",
        race,
        partial(beats, catches_up, "reaches BGA's final median in fewer generations", -1),
        fair=fair("IMPGA-GPS", "BGA", measure=lambda result, _: result.first_hit(-0.99)),
    )


def _five_generations(readings: Readings, printed: Runs, few: int) -> None:
    def jobs(reading: Reading) -> dict[Any, Task]:
        job = partial(readings.study.job, max_generations=5 * reading.shrink_every[1], target=SOLVED)
        return {(case, "IMPGA-GPS"): job(impga(reading, case), CASES[case].problem) for case in CASES}

    def solves(case: str, r: Results) -> Finding:
        return rules.typical(r[case, "IMPGA-GPS"].best_f <= SOLVED, "reach -0.9998 within 5 generations")

    lead = {
        "good_point": "exponential",
        "family_size": 20,
        "rates": "exponential",
        "shrink_limit": 0.1,
    }  # seen to do well
    lead |= {"new_box": "fresh-points", "shrink_every": "20-as-one"}
    sprint = readings.experiment("five", jobs, few)
    sprint.paper, idle = dict.fromkeys(sprint.main, printed), controls.never_improves()
    for figure, case in zip(("Fig. 3", "Fig. 5"), CASES, strict=True):
        claim = f"IMPGA-GPS solves {case} in 5 generations"
        readings.claim(claim, figure, "5 generations", sprint, partial(solves, case), idle, also_try=lead)


def _table1(readings: Readings, race: Experiment, table1: Any) -> None:
    stuck: Any = readings.study.published("figures", "figure").loc["4", "best"]
    average, perfect = table1.xs("Average", level="test"), controls.always_hits()
    error = table1.loc["BGA", "best"].drop("Average").median() + 1
    coarse = {"BGA_fitness": "reciprocal", "BGA_bits": 11}
    readings.claim(
        "BGA is still far from Instance 2's optimum after 100 generations",
        "Fig. 4",
        stuck,
        race,
        lambda r: rules.typical(
            r["Instance 2", "BGA"].best_f + 1 >= (stuck + 1) / 2, "end with half the printed error or more"
        ),
        perfect,
    )
    readings.claim(
        "BGA's errors are as printed",
        "Table 1",
        f"mean value {average.loc['BGA', 'best']}",
        race,
        lambda r: rules.near(r[OLD].best_f + 1, np.median, error, (2, 5)),
        perfect,
        also_try=coarse,
    )
    readings.claim(
        "BGA settles as early as printed",
        "Table 1",
        f"generation {average.loc['BGA', 'generation']}",
        race,
        lambda r: rules.near(settles(r[OLD]), np.mean, average.loc["BGA", "generation"], (1.5, 3)),
        perfect,
        also_try=coarse | {"BGA_bits": 10},
    )
    readings.claim(
        "IMPGA-GPS costs about as much as BGA on Instance 2",
        "Table 1",
        f"{average.loc['IMPGA-GPS', 'seconds'] / average.loc['BGA', 'seconds']:.1f} times the time",
        race,
        _costs_as_much,
        lambda r: {**r, NEW: replace(r[OLD], evaluations=10 * r[OLD].evaluations, best_f=-np.ones(len(r[OLD])))},
        also_try={"shrink_limit": 0.3, "new_box": "fresh-points"},
    )


def _costs_as_much(r: Results) -> Finding:
    """A run whose boxes collapse is cheap, but the paper timed runs that reached the optimum."""
    times, solved = r[NEW].evaluations / r[OLD].evaluations.mean(), r[NEW].best_f <= SOLVED
    gap = rules.margin(abs(np.log(times.mean())), np.log(2), stats.sem(times) / times.mean())
    return rules.cases(
        {"Instance 2": min(gap, rules.share_margin(solved, 0.5))},
        "half of the runs reach -0.9998, and their mean evaluations are half to twice BGA's",
        f"{times.mean():.2g} times the evaluations, and {solved.mean():.0%} of runs reach it",
    )


def _more_groups(readings: Readings, grouped: Experiment, fair: FairTest) -> None:
    few, many = min(grouped.main, key=int), max(grouped.main, key=int)

    def compare(measure: Callable[[Runs], Array], lower: str, what: str, r: Results, floor: float = -np.inf) -> Finding:
        values = {count: measure(r[count]) for count in (few, many)}
        means = f"mean {values[few].mean():.3g} with {few} groups, {values[many].mean():.3g} with {many}"
        return rules.beats({"Instance 2": (values[lower], values[many if lower == few else few])}, what, floor, means)

    table2 = readings.study.published("table2", "groups")
    grouped.paper = {few: as_published(table2.loc[["4"] * 5]), many: as_published(table2.loc[["8"] * 5])}
    closer = partial(
        compare, lambda one: one.best_f + 1, many, "the most groups end closer than the fewest", floor=FLOOR
    )
    later = partial(compare, settles, few, "the fewest groups settle sooner than the most")
    dearer = partial(compare, lambda one: one.evaluations, few, "the fewest groups use fewer evaluations than the most")
    source = "Table 2", "4 to 8 groups", grouped
    eight = "8 groups against 4, " + fair("8 groups", "IMPGA-GPS")
    readings.claim("More groups give more accurate results", *source, closer, fair=eight)
    readings.claim("More groups need more generations", *source, later)
    readings.claim("More groups take longer", *source, dearer)


def _parts(readings: Readings, ablation: Experiment, fair: FairTest) -> None:
    def helps(part: str, r: Results) -> Finding:
        pairs = {case: (r[case, "nothing"].best_f + 1, r[case, part].best_f + 1) for case in CASES}
        return rules.beats(pairs, f"the method is then lower on that instance than without {part}", FLOOR)

    same_points = {"new_box": "same-points"}
    leads: dict[str, dict[str, Any]] = {  # where each part has been seen to help
        "the adaptive rates": {"rates": "linear-high", "shrink_limit": 0.3},
        "the good-point start": {"good_point": "exponential", "layout": "per-bit", "family_size": 4, **same_points},
        "several groups": {"good_point": "usual-prime", "family_size": 20, "rates": "exponential"}
        | {"shrink_limit": 0.3, "shrink_every": "3-as-one", **same_points},
    }
    for part in [part for case, part in ablation.main if case == "Instance 1" and part != "nothing"]:
        claim = f"{part.capitalize()} {'help' if part.endswith('s') else 'helps'}"
        fairly = fair("IMPGA-GPS", f"without {part}")
        readings.claim(
            claim, "abstract", "stated", ablation, partial(helps, part), fair=fairly, also_try=leads.get(part)
        )


def _good_points(readings: Readings, few: int) -> None:
    def measurements(reading: Reading) -> dict[str, Task]:
        return {
            "random": partial(discrepancies, "random"),
            "good": partial(discrepancies, reading.good_point),
            "integrals": partial(integration_errors, reading.good_point),
        }

    points = readings.experiment("points", measurements, few)
    powers = {"random": -0.5, "good": -1.0, "integrals": -1.0}
    points.paper = {name: dict.fromkeys(DIMENSIONS, SIZES[None] ** power) for name, power in powers.items()}
    halton = discrepancies("Halton", 9, readings.study.parameters["seed"])
    kinds = [discrepancies(kind) for kind in KINDS.values()]
    ahead = sum(min(kind[s][0, 2] for kind in kinds) < np.median(halton[s][:, 2]) for s in DIMENSIONS)
    readings.claim(
        "80 good points are more even than 80 random ones",
        "abstract, Note 4",
        "stated",
        points,
        _more_even,
        fair=f"against scrambled Halton points, the best kind is more even in {ahead} of {len(DIMENSIONS)} dimensions",
    )
    readings.claim(
        "The discrepancy of good points falls like 1/n in any dimension, at practical sizes",
        "Note 4",
        "slope -1",
        points,
        partial(_falls_fast, "good"),
    )
    readings.claim(
        "The error of an integral by good points falls like 1/n in any dimension",
        "Note 2",
        "stated; the integrands are those that a model-written review tried",
        points,
        partial(_falls_fast, "integrals"),
    )


def integration_errors(kind: Any, runs: int, seed: int) -> dict[int, Array]:
    """By dimension, the root mean square error at each size, over functions exp(a·x) with random a."""
    rng, errors = np.random.default_rng(seed), {}
    for s in DIMENSIONS:
        a = 2 * rng.dirichlet(np.ones(s), 10 * runs)
        means = np.exp(good_points(SIZES[-1], s, kind) @ a.T).cumsum(axis=0)[SIZES - 1] / SIZES[:, None]
        errors[s] = np.sqrt(((means - (np.expm1(a) / a).prod(axis=1)) ** 2).mean(axis=1))[None]
    return errors


def _more_even(r: Results) -> Finding:
    ahead = {f"s = {s}": r["random"][s][:, 2] > np.median(r["good"][s][:, 2]) for s in DIMENSIONS}
    margins = {case: rules.share_margin(wins, 0.75) for case, wins in ahead.items()}
    return rules.cases(margins, "in that dimension their discrepancy is below that of three random sets in four")


def _falls_fast(what: str, r: Results) -> Finding:
    slopes = {f"s = {s}": slope(r[what][s]) for s in DIMENSIONS}
    note = "slopes " + ", ".join(f"{value:.2f}" for value in slopes.values())
    steep = {case: value <= -0.75 for case, value in slopes.items()}
    return rules.cases(steep, "the slope over 20 to 640 points is -0.75 or steeper", note)
