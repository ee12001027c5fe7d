"""The claims of the chaos paper."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gacore.audit import controls, rules
from gacore.audit.evidence import Conclude, Summary
from gacore.audit.experiment import Experiment, Results, Rule
from gacore.audit.fair import FairTest, Measure
from gacore.audit.judging import Readings
from gacore.audit.rules import Finding
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook.paper_study import PaperStudy
from gacore.papers import chaos as paper
from gacore.papers.chaos import CASES
from gacore.papers.chaos.variants import cases_of
from gacore.papers.questions import Reading
from gacore.problem import Array

NEW, OLD = "chaos AGA", "simple GA"
LOWEST_TRAP = {"Griewank": 0.007, "Rastrigin": 0.99, "Ackley": 1.0}  # just below each one's best local minimum
LUCKY: dict[str, Any] = {"mutation_direction": "either", "epsilon": 0.01, "baseline_mutation": 0.1}
LUCKY |= {"fitness": "inverse", "statistic": "best"}  # the simple GA then sometimes escapes Griewank's traps


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> Conclude:
    race = readings.experiment("table1", partial(_jobs, study), study.fewer("reading_runs", 5))
    generations = study.parameters["generations"]
    published = readings.study.published("table1", "function", "algorithm")["value"]
    race.paper = {(f, name): as_published(published[f], name, generations) for f, name in race.main}
    _against_the_simple_ga(readings, race, fair, generations)
    _parts(readings, race, fair)
    _table1(readings, race, published)
    _smoothness(readings, race, fair, generations)
    return partial(_conclusions, study, readings, published, fair)


def _jobs(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    runs = study.parameters["runs"] * (3 if reading.search_region == "above" and not reading.get("box") else 1)
    job = partial(study.job, runs=runs, max_generations=study.parameters["generations"])  # chaos gains little "above"
    cases = cases_of(reading, study.parameters["dimension"])
    return {(f, name): job(one, cases[f].problem) for name, one in paper.algorithms(reading).items() for f in cases}


def _conclusions(study: PaperStudy, readings: Readings, published: Any, fair: FairTest, verdicts: Any) -> Summary:
    def ends(name: str) -> dict[Any, Array]:
        jobs = {key: job for key, job in _jobs(study, paper.reading(name)).items() if key[1] in (NEW, OLD)}
        return {key: one.best_f for key, one in study.race("table1", jobs, paper.reading(name), False).items()}

    closest, small = ends("closest"), ends("small_box")
    wins = sum(rules.lower_margin(closest[f, NEW], closest[f, OLD]) >= 0 for f in CASES)
    off, fitted = ([values.mean() / published[key] for key, values in each.items()] for each in (closest, small))
    misfit = np.exp(np.abs(np.log(fitted)).mean())
    lower = "The chaos AGA ends lower than the simple GA"
    box, near = (fair.score(name, OLD) for name in [NEW, "neighbourhood"])
    chaos_is_idle = fair.score("neighbourhood", "random neighbourhood")[0] <= 1
    findings = [
        study.finding(
            f"**Does it reproduce? Its lead does, with two textbook signs.** Under `closest` the new method beats the "
            f"simple GA on {wins} of the 4 functions, at a mutation rate that we had to guess for that rival. Under "
            "`printed` it does not. It wins on all four in "
            f"{readings.share(lower):.0%} of the readings that we tried.",
            wins >= 3,
            readings.grade(lower) == "fails",
        ),
        study.finding(
            f"**Table 1's values do not come out.** Our means are {min(off):.0f} to {max(off):,.0f} times the paper's. "
            f"They can be fitted, typically to a factor of {misfit:.1f}, in a box of ±0.5; but the text has other "
            "boxes.",
            min(off) > 3 > misfit,
        ),
        study.finding(
            "**Should you use it? Only the search near the best point.** At equal evaluations against a tuned simple "
            f"GA, the search over the box is worse on {box[1]} of 4 functions, and the search near the best point is "
            f"better on {near[0]}. In both, ordinary random numbers serve as well as chaos.",
            box[1] > box[0] and near[0] > near[1],
            chaos_is_idle and fair.score(NEW, "random search")[0] <= 1,
        ),
    ]
    brief = study.finding(
        "A GA whose rates change over the run also tries points from a chaotic sequence. It beats the simple GA once "
        "two signs are the textbook's, but not as printed. At equal cost the extra search helps only if it stays near "
        "the best point, and ordinary random numbers then do as well as chaos.",
        wins >= 3 and readings.grade(lower) == "fails",
        box[1] > box[0] and near[0] > near[1],
        chaos_is_idle,
    )
    return Summary(findings, brief)


def as_published(values: pd.Series, name: str, generations: int) -> Runs:
    """The paper gives only final values. A variant without one of its parts stands where the simple GA does."""
    ends = values[NEW if name == NEW else OLD] * np.linspace(0.99, 1.01, 100)
    curves = np.geomspace(100, ends, generations + 1).T
    if name != NEW:  # its curves are said to be less smooth
        curves[:, 1:-1:2] = curves[:, :-2:2]
    return controls.scripted(curves)


def _beats(rival: str, what: str, measure: Callable[[Runs, Runs], Array] = lambda own, rivals: own.best_f) -> Rule:
    def rule(r: Results) -> Finding:
        pairs = {f: (measure(r[f, NEW], r[f, rival]), measure(r[f, rival], r[f, rival])) for f in CASES}
        return rules.beats(pairs, f"on that function the chaos AGA {what}", floor=1e-10)

    return rule


def _both_searches(fair: FairTest, measure: Measure | None = None) -> str:
    box, near = (fair(name, OLD, measure=measure) for name in [NEW, "neighbourhood"])
    return f"{box}. With the neighbourhood search: {near}"


def _against_the_simple_ga(readings: Readings, race: Experiment, fair: FairTest, generations: int) -> None:
    def early(own: Runs, _: Runs) -> Array:
        return own.curve(max(generations // 10, 1), "generation")[:, 0]

    def catches_up(own: Runs, rivals: Runs) -> Array:
        return own.first_hit(np.median(rivals.best_f), "generation")

    def at_share(share: float) -> Measure:
        return lambda result, _: result.curve(max(share * fair.budget, 100))[:, 0]

    readings.claim(
        "The chaos AGA ends lower than the simple GA",
        "abstract, Table 1",
        "on all four functions",
        race,
        _beats(OLD, "ends lower"),
        fair=_both_searches(fair),
    )
    readings.claim(
        "The chaos AGA is ahead early in the run",
        "section 3.2",
        "Figs 6-9",
        race,
        _beats(OLD, "is lower after a tenth of the run", early),
        fair=_both_searches(fair, at_share(0.1)),
    )
    readings.claim(
        "The chaos AGA converges sooner",
        "abstract, conclusion",
        "Figs 6-9",
        race,
        _beats(OLD, "reaches the simple GA's final median in fewer generations", catches_up),
        fair=_both_searches(fair, at_share(0.5)),
    )


def _parts(readings: Readings, race: Experiment, fair: FairTest) -> None:
    # Both have held in rare readings with these answers.
    seen: dict[str, Any] = {"fitness": "inverse", "missing_ranges": 5}
    seen |= {"crossover_sign": "plus", "elitism": "stored"}
    for_rates = {"mutation_direction": "either", "search_region": "neighbourhood", "orbits": "shared"}
    for_chaos = {"theta": "0.3", "mutation_unit": "individuals", "search_region": "above"}
    readings.claim(
        "The adaptive rates improve precision",
        "abstract",
        "stated",
        race,
        _beats("fixed rates", "ends lower than with the simple GA's rates"),
        fair=fair(NEW, "fixed rates"),
        also_try=seen | for_rates | {"search_length": 100},
    )
    readings.claim(
        "Chaotic search beats random search",
        "section 2.2",
        "stated",
        race,
        _beats("random search", "ends lower than with uniform trial points"),
        fair=f"{fair(NEW, 'random search')}. With the neighbourhood search: "
        + fair("neighbourhood", "random neighbourhood"),
        also_try=seen | for_chaos | {"baseline_mutation": 0.1},
    )


def _table1(readings: Readings, race: Experiment, published: pd.Series) -> None:
    def as_printed(f: str, name: str, r: Results) -> Finding:
        return rules.near(r[f, name].best_f, r.reading.statistic, published[f, name], (3, 30), or_lower=name == NEW)

    idle = controls.never_improves()
    readings.claim("The chaos AGA avoids local minima", "abstract, section 3.2", "stated", race, _avoids_traps, idle)
    for name, verb in {NEW: "reaches the printed value", OLD: "ends near the printed value"}.items():
        for f in CASES:
            rule, lead = partial(as_printed, f, name), LUCKY if (f, name) == ("Griewank", OLD) else None
            readings.claim(f"The {name} {verb} on {f}", "Table 1", published[f, name], race, rule, idle, also_try=lead)
    gain = published["Sphere", OLD] / published["Sphere", NEW]
    readings.claim("Sphere gains the most", "section 3.2", f"factor {gain:.0f}", race, _sphere_gains_most)


def _avoids_traps(r: Results) -> Finding:
    free = {f: r[f, NEW].best_f < level for f, level in LOWEST_TRAP.items()}
    shares = ", ".join(f"{np.mean(ends):.0%} on {f}" for f, ends in free.items())
    margins = {f: rules.share_margin(ends, 0.5) for f, ends in free.items()}
    return rules.cases(margins, "half of the runs end below that function's best local minimum", shares)


def _sphere_gains_most(r: Results) -> Finding:
    def decades(values: Array, axis: int | None = None) -> Any:
        return np.log10(np.maximum(r.reading.statistic(values, axis=axis), 1e-300))

    pairs = {f: (r[f, OLD].best_f, r[f, NEW].best_f) for f in CASES}
    gain = {f: decades(simple) - decades(chaos) for f, (simple, chaos) in pairs.items()}
    error = {f: math.hypot(*(rules.standard_error(decades, values) for values in pair)) for f, pair in pairs.items()}
    most, doubt = gain.pop("Sphere"), error["Sphere"]
    margins = [rules.margin(gain[f], most, np.hypot(error[f], doubt)) for f in gain]
    margin = min(rules.margin(np.log10(3), most, doubt), *margins)
    return rules.cases(
        {"Sphere": margin}, "its value improves threefold, and more than any other", f"factor {10**most:.2g}"
    )


def _smoothness(readings: Readings, race: Experiment, fair: FairTest, generations: int) -> None:
    def stalls(result: Runs, at: Array, by: Any) -> Array:
        return (np.diff(result.curve(at, by)) == 0).sum(axis=1)

    what = "has fewer generations without an improvement, a measure that a model-written review chose and tried"
    readings.claim(
        "The chaos AGA's curves are smoother",
        "section 3.2",
        "Figs 6-9",
        race,
        _beats(OLD, what, lambda own, _: stalls(own, np.arange(generations + 1), "generation")),
        fair=_both_searches(fair, lambda result, _: stalls(result, np.linspace(100, fair.budget, 101), "evaluation")),
        also_try={"crossover_sign": "plus", "mutation_direction": "either", "mutation_unit": "individuals"}
        | {"fitness": "inverse", "search_region": "neighbourhood"},
    )
