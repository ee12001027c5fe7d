"""The claims, figures and tables of the good-point paper."""

import itertools
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore._released.audit import controls, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.experiment import Results, Task
from gacore._released.audit.fair import FairTest
from gacore._released.audit.items import Item, compared, flow_chart, usual, within
from gacore._released.audit.judging import Readings
from gacore._released.audit.rules import Finding
from gacore._released.claim_lists import CANNOT_TELL, NOTHING, YES, YES_IF
from gacore._released.paper_study import PaperStudy
from gacore.engine.idle import switched
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.papers import good_point_set as paper
from gacore.papers.good_point_set import CASES
from gacore.papers.good_point_set.operators import good_points
from gacore.papers.good_point_set.variants import impga
from gacore.papers.questions import Reading
from gacore.problem import Array

SIZES, DIMENSIONS = np.array([20, 40, 80, 160, 320, 640]), [2, 5, 10]  # of the point sets
KINDS = {"cosine": "cosine-as-printed", "usual prime": "cosine", "exponential": "exponential"}
FLOOR = 5e-5  # an error that the paper would print as -1.0000

CLOSER, ESCAPES = "IMPGA-GPS ends closer to the optimum than the basic GA", "It escapes local minima more often"
SOONER, BOXES = "It converges in fewer generations", "Its shrinking boxes speed it up"
EVEN = "Good points are more even than random ones"
WHY = {
    CLOSER: Why(
        YES,
        "It spends many times the basic GA's evaluations, and its boxes make its grid ever finer. Some readings also "
        "give the basic GA a grid that does not hold the optimum.",
    ),
    ESCAPES: Why(
        YES_IF,
        "Fresh points in each new box, and rates that never fall to 0, give a group new chances to leave the inner "
        "ring of Instance 1. Without fresh points or much mutation it is trapped there about as often as the basic GA.",
        "rates=exponential; new_box=fresh-points",
        "each new box gets fresh points, and the rates are those of eq. 4 and 6",
    ),
    SOONER: Why(
        YES,
        "One of its generations has four groups and a whole family for each crossover, and some readings count several "
        "breedings as one. At equal evaluations the lead is gone.",
    ),
    BOXES: Why(
        CANNOT_TELL,
        "Five generations leave little time for shrinking. It helps more often on the bowl of Instance 2 than among "
        "the rings of Instance 1, and seldom if nothing limits it. Over a longer run, in the fair test, it clearly "
        "helps.",
    ),
    EVEN: Why(
        YES,
        "Eighty of them, as in one of the paper's groups, leave no clumps or holes in its two variables. With fewer "
        "points or more variables, it depends on the kind of good point and on how evenness is measured.",
    ),
}


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> None:
    def claim(
        text: str, source: str, printed: str, rival: str, values: Any, what: str, floor: float, **fairly: Any
    ) -> None:
        def rule(r: Results) -> Finding:
            pairs = {f: (values(r, f, "IMPGA-GPS"), values(r, f, rival)) for f in CASES}
            return rules.beats(pairs, f"on that instance IMPGA-GPS {what}", floor)

        verdict = fair("IMPGA-GPS", rival, **fairly)
        readings.claim(text, source, printed, race, rule, idle, fair=verdict, main=True, why=WHY.get(text))

    few, idle = study.fewer("reading_runs", 10), controls.never_improves("IMPGA-GPS")
    race = readings.experiment("race", partial(_jobs, study), few)
    table1: Any = study.published("table1", "algorithm", "test").drop("Average", level="test")
    # Only Table 1 has numbers for both algorithms, so it stands for both instances.
    race.paper = {(f, name): _as_published(table1.loc[name if name == "IMPGA-GPS" else "BGA"]) for f, name in race.main}
    claim(CLOSER, "abstract, section III", "-0.9999 against -0.6647", "BGA", _final, "ends lower", FLOOR)
    trapped = {"measure": lambda result, _: result.best_f > -0.999}
    claim(ESCAPES, "abstract, conclusion", "stated", "BGA", _trapped, "ends above -0.999 less often", 0, **trapped)
    what, nearly = "reaches BGA's final median in fewer generations", lambda result, _: result.first_hit(-0.99)
    claim(SOONER, "abstract, Table 1", "4.4 against 17.2", "BGA", _catches_up, what, -1, measure=nearly)
    what = "is lower after five generations than without space compression"
    claim(BOXES, "abstract", "stated", "without space compression", _after_five, what, FLOOR)
    _good_points(readings, 4 * few)
    reason = (
        "The paper names no size and has no experiment beyond two variables; the comparison notebook takes it to ten."
    )
    readings.untestable("The method suits large problems", "conclusion", "stated", reason)


def five_generations(reading: Reading) -> int:
    """In breedings, of which we allow 45."""
    return min(5 * reading.shrink_every[1], 45)


def _jobs(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    jobs: dict[Any, Job] = {}
    for f, case in CASES.items():
        job, each = partial(study.job, problem=case.problem, target=FLOOR - 1), paper.algorithms(reading, f)
        jobs |= {
            (f, name): job(each[name], max_generations=study.parameters["generations"]) for name in ("BGA", "IMPGA-GPS")
        }
        uncompressed = switched(impga(reading, f), compression=False)
        jobs[f, "without space compression"] = job(uncompressed, max_generations=five_generations(reading))
    return jobs


def _final(r: Results, f: str, name: str) -> Array:
    return r[f, name].best_f + 1


def _trapped(r: Results, f: str, name: str) -> Array:
    return r[f, name].best_f > -0.999


def _after_five(r: Results, f: str, name: str) -> Array:
    return r[f, name].curve(five_generations(r.reading), "generation")[:, 0] + 1


def _catches_up(r: Results, f: str, name: str) -> Array:
    breedings = r[f, name].first_hit(np.median(r[f, "BGA"].best_f) + 1e-4, "generation")
    return np.ceil(breedings / (1 if name == "BGA" else r.reading.shrink_every[1]))


def _as_published(rows: pd.DataFrame) -> Runs:
    """Runs that reach the printed value in the printed generation."""
    best, generation = (rows[column].to_numpy()[:, None] for column in ["best", "generation"])
    return controls.scripted(best + np.maximum(generation - np.arange(101), 0))


def _good_points(readings: Readings, few: int) -> None:
    def measurements(reading: Reading) -> dict[str, Task]:
        each = {"random": "random", "good": reading.good_point}
        eighty = {name: partial(discrepancies, kind, sizes=(80,)) for name, kind in each.items()}
        return {**eighty, "all sizes": partial(discrepancies, reading.good_point)}

    def more_even(dimensions: list[int], r: Results) -> Finding:
        margins = {
            f"s = {s}": rules.share_margin(r["random"][s][:, 0] > np.median(r["good"][s]), 0.75) for s in dimensions
        }
        return rules.cases(
            margins, "in that dimension 80 of them have a lower discrepancy than three random sets in four"
        )

    def falls_fast(r: Results) -> Finding:
        slopes = {f"s = {s}": slope(r["all sizes"][s]) for s in DIMENSIONS}
        note = "slopes " + ", ".join(f"{value:.2f}" for value in slopes.values())
        steep = {case: value <= -0.75 for case, value in slopes.items()}
        return rules.cases(steep, "the slope over 20 to 640 points is -0.75 or steeper", note)

    def all_slow(_: Any) -> dict[str, Any]:
        return dict.fromkeys(points.main, dict.fromkeys(DIMENSIONS, SIZES[None] ** -0.5 * [[0.9], [1.1]]))

    points = readings.experiment("points", measurements, few)
    points.paper = all_slow(None) | dict.fromkeys(["good", "all sizes"], dict.fromkeys(DIMENSIONS, 1 / SIZES[None]))
    halton = discrepancies("Halton", 9, readings.study.parameters["seed"], (80,))
    kinds = [discrepancies(kind, sizes=(80,)) for kind in KINDS.values()]
    ahead = sum(min(kind[s].item() for kind in kinds) < np.median(halton[s]) for s in DIMENSIONS)
    fair = f"against scrambled Halton points, the best kind is more even in {ahead} of {len(DIMENSIONS)} dimensions"
    source, in_two, in_more = ("abstract, Note 4", "stated"), partial(more_even, [2]), partial(more_even, [5, 10])
    readings.claim(EVEN, *source, points, in_two, fair=fair, main=True, why=WHY.get(EVEN))
    readings.claim("Eighty of them are more even in five and ten variables too", *source, points, in_more)
    text = "Their discrepancy falls like 1/n in any dimension, already with a few hundred points"
    readings.claim(text, "Note 4, which gives only the limit for large n", "slope -1", points, falls_fast, all_slow)


def discrepancies(kind: Any, runs: int = 1, seed: int = 0, sizes: Any = SIZES) -> dict[int, Array]:
    """By dimension, a row for each set of points and a column for each of the `sizes`."""
    rng, most, found = np.random.default_rng(seed), sizes[-1], {}
    draw = {"random": lambda s: rng.random((most, s)), "Halton": lambda s: stats.qmc.Halton(s, seed=rng).random(most)}
    for s in DIMENSIONS:
        sets = [draw[kind](s) for _ in range(runs)] if kind in draw else [good_points(most, s, kind)]
        found[s] = np.array([[stats.qmc.discrepancy(x[:n], method="L2-star") for n in sizes] for x in sets])
    return found


def slope(values: Array) -> float:
    """Of the median against the `SIZES`, on logarithmic axes."""
    return np.polyfit(np.log(SIZES), np.log(np.median(values, axis=0)), 1)[0]


def settles(result: Runs) -> Array:
    """The first generation in which each run is within 0.0001 of its final value."""
    curves = result.curve(np.arange(result.generations.max() + 1), "generation")
    return (curves <= result.best_f[:, None] + 1e-4).argmax(axis=1)


def items(study: PaperStudy) -> list[Item]:
    def arrives(item: str, f: str, fitted: str = "") -> Item:
        generation = np.ceil(runs[f, "IMPGA-GPS"].first_hit(-0.9998, "generation") / closest.shrink_every[1])
        printed = figures.loc[item[-1], "generation"]
        why = f"The paper's run is at the optimum after {printed:.0f} generations, as are "
        why += f"{np.mean(generation <= printed):.0%} of ours."
        nearly = runs[f, "IMPGA-GPS"].first_hit(-0.99, "generation") <= printed * closest.shrink_every[1]
        why += f" By then {nearly.mean():.0%} are within 0.01, which a plot may not tell from it." * (f == "Instance 1")
        return compared(item, why, {"the generation": usual(generation, printed)}, fitted)

    closest, figures = paper.reading("closest"), study.published("figures", "figure")
    job = partial(study.job, max_generations=study.parameters["generations"])
    jobs = {(f, name): job(one, CASES[f].problem) for f in CASES for name, one in paper.algorithms(closest, f).items()}
    runs = study.race("instances", jobs, closest, own_methods=False)
    ends, stuck = runs["Instance 2", "BGA"].best_f, figures.loc["4", "best"]
    why = f"The paper's run ends at {stuck}, and ours at a median of {np.median(ends):.4f}."
    return [
        flow_chart("Fig. 1"),
        Item("Fig. 2", NOTHING, "Our copy lacks the picture, and the text gives no value from it."),
        arrives("Fig. 3", "Instance 1"),
        compared("Fig. 4", why, {"the final value": usual(ends, stuck, 5e-5)}, "the basic GA's bits"),
        arrives("Fig. 5", "Instance 2", "three answers of `closest`"),
        _table1(study, {"BGA": runs["Instance 2", "BGA of Table 1"], "IMPGA-GPS": runs["Instance 2", "IMPGA-GPS"]}),
        _table2(study),
    ]


def _table1(study: PaperStudy, runs: Mapping[str, Runs]) -> Item:
    table: Any = study.published("table1", "algorithm", "test")
    parts, notes = {}, []
    for name, result in runs.items():
        generation = np.ceil(settles(result) / (1 if name == "BGA" else paper.reading("closest").shrink_every[1]))
        value, average = table.loc[name, "best"].drop("Average").median(), table.loc[(name, "Average"), "generation"]
        parts[f"{name}'s values"] = usual(result.best_f, value, 1e-4)
        parts[f"{name}'s generations"] = within(2, generation, average)
        ours = f"{np.median(result.best_f):.4f} in generation {generation.mean():.1f}"
        notes.append(f"{name} typically ends at {ours} (the paper: {value:g} in {average}).")
    return compared("Table 1", " ".join(notes), parts, "all four changes of `closest`")


def _table2(study: PaperStudy) -> Item:
    closest, table = paper.reading("closest"), study.published("table2", "groups").drop("Average")
    limits = {
        "runs": 2 * study.parameters["runs"],
        "max_generations": study.parameters["generations"],
        "target": -0.99995,
    }
    each = {count: impga(closest, "Instance 2", int(count), 100) for count in table.index}
    jobs = {(count,): study.job(one, CASES["Instance 2"].problem, **limits) for count, one in each.items()}
    runs, parts, medians = study.race("table2", jobs, closest, own_methods=False), {}, []
    for count, row in table.iterrows():
        generation = np.ceil(settles(runs[count,]) / closest.shrink_every[1])
        parts[f"the value with {count} groups"] = usual(runs[count,].best_f, row["best"], 5e-5)
        parts[f"the generation with {count} groups"] = usual(generation, row["generation"])
        medians.append(f"{np.median(generation):.0f}")
    why = f"Our runs need {', '.join(medians)} generations, and the paper's "
    why += f"{', '.join(map('{:.0f}'.format, table['generation']))}. "
    why += f"With four groups {runs['4',].reached.mean():.0%} of ours already reach -1.0000, where the paper needs six."
    return compared("Table 2", why, parts, "three answers of `closest`")


def advice(study: PaperStudy, fair: FairTest) -> tuple[str, str]:
    better, worse = fair.score("IMPGA-GPS", "BGA")
    return "Borrow the shrinking boxes, with a limit on the shrinking.", study.finding(
        "At equal evaluations, with such a limit and against a tuned basic GA, the method is better on "
        f"{better} of the 2 functions and worse on {worse}. Of its parts, the shrinking boxes help most clearly.",
        fair.score("IMPGA-GPS", "without space compression") == (2, 0),
    )


def oddities(study: PaperStudy) -> list[str]:
    table1: Any = study.published("table1", "algorithm", "test")
    new, four = table1.loc["IMPGA-GPS"], study.published("table2", "groups").loc["4"]
    times = new["seconds"].drop("Average")
    axis = np.linspace(-100, 100, 2**11)[1000:1048]
    best = CASES["Instance 2"].fun(np.array(list(itertools.product(axis, axis)))).min()
    repeated = table1.loc["BGA", "best"].mode().item()
    return [
        study.finding(
            f"Table 1 gives IMPGA-GPS a mean time of {new['seconds']['Average']} s, but its five rows average "
            f"{times.mean():.5f}. Without row 3 they average {times.drop('3').mean():.5f}.",
            abs(times.drop("3").mean() - new["seconds"]["Average"]) < 1e-5,
        ),
        study.finding(
            f"Table 2's first row repeats Table 1's first run, down to its {four['seconds']} s, though the groups have "
            "100 individuals in one and 80 in the other.",
            (four == new.loc["1"]).all(),
        ),
        study.finding(
            f"Two of the basic GA's five runs end at {repeated}. The best point on a grid of 11 bits has {best:.4f}, "
            "so its strings may have been too short to hold the optimum.",
            abs(best - repeated) < 2e-4,
        ),
    ]
