"""The claims of the trust-region paper."""

import functools
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gacore.audit import controls, rules
from gacore.audit.evidence import Conclude, Summary
from gacore.audit.experiment import Experiment, Results, Task
from gacore.audit.fair import FairTest
from gacore.audit.judging import Readings
from gacore.audit.rules import Finding
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.paper_study import PaperStudy
from gacore.papers import trust_region as paper
from gacore.papers.questions import Reading
from gacore.papers.trust_region import CASES
from gacore.papers.trust_region.variants import Search, in_own_units, search_settings, searches
from gacore.problem import Array
from gacore.problem.penalties import penalized
from gacore.problem.problem import Problem

STARTS = {"(0,0)": (0, 0), "(1,1)": (1, 1)}


def declare(study: PaperStudy, readings: Readings, fair: FairTest, fair_searches: FairTest) -> Conclude:
    few = study.fewer("reading_runs", 5)
    alone = readings.experiment("searches", partial(_searches, study), 100 * few, shared_starts=True)
    race = readings.experiment("table2", partial(_whole_method, study), few)
    _local_search(readings, alone, fair_searches)
    _table2(readings, race, fair)
    _penalty(readings, few)
    return partial(_conclusions, study, readings, race, fair)


def _searches(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    case, given = CASES[reading.table1_function], study.parameters
    limits = {"runs": 20 * given["runs"], "max_generations": given["iterations"], "block_size": 2000}
    limits |= {"target": case.value_at(given["tolerance"])}
    own_units = {name: in_own_units(one, case) for name, one in searches(reading).items()}
    each = {(start, name): replace(one, origin=STARTS[start]) for start in STARTS for name, one in own_units.items()}
    return {key: study.job(one, case.problem, **limits) for key, one in each.items()}


def _whole_method(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    job = partial(study.job, max_generations=study.parameters["generations"], block_size=2000)
    error = min(5e-6, study.parameters["tolerance"])
    return {
        (f, name): job(paper.algorithms(reading, case)[name], case.problem, target=case.value_at(error))
        for f, case in CASES.items()
        for name in ("plain GA", "MTR-GA")
    }


def _conclusions(study: PaperStudy, readings: Readings, race: Experiment, fair: FairTest, verdicts: Any) -> Summary:
    printed: Any = study.published("table2", "function", "method")
    times = [np.median(reaches(race.main[f, "MTR-GA"], f, printed)) for f in CASES]
    stated = printed["achieved"].xs("MTR-GA", level="method").tolist()
    reached = {f: f"MTR-GA reaches the printed value on {f}" for f in CASES}
    all_reached = all(readings.grade(claim) == "holds" for claim in reached.values())
    long, short = (readings.share(reached["f3"], search_length=length) for length in (50, 10))
    more_often = "MTR finds the optimum more often than the ordinary trust region"
    better, worse = fair.score("MTR-GA", "plain GA")
    findings = [
        study.finding(
            "**Does it reproduce? Its accuracy does.** MTR-GA reaches all three values of Table 2, though far sooner "
            "than the paper: in generation {:.0f}, {:.0f} and {:.0f}, against {:.0f}, {:.0f} and {:.0f}. ".format(
                *times, *stated
            )
            + f"On f3 its searches must be allowed to finish: the value comes out in {long:.0%} of the readings with "
            f"long searches, and in {short:.0%} of those with ten iterations.",
            all_reached and np.less(times, np.divide(stated, 2)).all(),
            long > short + 0.3,
        ),
        study.finding(
            "Alone, the new local search finds the optimum more often than the ordinary one under `printed`, and in "
            f"{readings.share(more_often):.0%} of all readings. Its extra steps help under more of them than its "
            "memory.",
            readings.grade(more_often) == "holds",
            readings.share("The steepest-descent and conjugate steps help")
            > readings.share("Memory is what raises the search ability"),
        ),
        study.finding(
            "**Should you use it? Use a local search; an ordinary one will do.** At equal evaluations, a local search "
            f"makes the GA better on {better} of 3 functions. An ordinary trust region does as well on f1 and f2.",
            better > worse,
            all(np.median(fair.cases[f].error(fair.best()[f, "rival"].best_f)) <= 1e-10 for f in ["f1", "f2"]),
        ),
    ]
    brief = study.finding(
        "In each generation, the runners-up are refined by a local search that remembers its earlier models of the "
        "function. The whole method reaches the paper's values, and sooner. The local search is well worth having, "
        "but an ordinary one without the memory does about as well.",
        all_reached,
        better > worse and fair.score("MTR-GA", "rival")[0] <= 1,
    )
    return Summary(findings, brief)


def reaches(result: Runs, f: str, printed: Any, by: Any = "generation") -> Array:
    """When each run first does as well as MTR-GA does in the `printed` Table 2."""
    return result.first_hit(CASES[f].value_at(CASES[f].error(printed.loc[(f, "MTR-GA"), "best"])), by)


def _local_search(readings: Readings, alone: Experiment, fair: FairTest) -> None:
    def counted(start: str, name: str) -> Runs:
        """The printed successes in 100 trials. A variant without one of MTR's parts stands where TR does."""
        hits = counts[start, name if name == "MTR" else "TR"]
        return controls.scripted((np.arange(100) >= hits)[:, None], target=0)

    def time_to_optimum(result: Runs, case: Case) -> Array:
        return result.first_hit(case.value_at(readings.study.parameters["tolerance"]))

    counts = readings.study.published("table1", "start", "method")["found"]
    alone.paper = {key: counted(*key) for key in alone.main}
    lead = {"table1_function": "f2", "table1_starts": 3, "alpha_2": 0.75}  # where the memory has been seen to help
    more_often = "MTR finds the optimum more often than the ordinary trust region"
    for claim, source, stated, rival in [
        (more_often, "abstract, Table 1", "29 against 16, 27 against 14", "TR"),
        ("Memory is what raises the search ability", "abstract, conclusion", "implied", "no memory"),
        ("The steepest-descent and conjugate steps help", "abstract", "stated", "no extra steps"),
    ]:
        fairly = fair("MTR", rival, measure=time_to_optimum)
        readings.claim(claim, source, stated, alone, partial(_finds_more_than, rival), fair=fairly, also_try=lead)
    readings.untestable(
        "The counts of Table 1 are as printed",
        "Table 1",
        "16, 29, 14, 27",
        "The method is deterministic, and the paper names no function, no number of trials and nothing that varies.",
    )


def _finds_more_than(rival: str, r: Results) -> Finding:
    pairs = {start: (~r[start, "MTR"].reached, ~r[start, rival].reached) for start in STARTS}
    found = " and ".join("{:.0%} against {:.0%}".format(*(1 - np.mean(pair, axis=1))) for pair in pairs.values())
    return rules.beats(pairs, f"from around that point MTR misses the optimum less often than '{rival}'", note=found)


def _table2(readings: Readings, race: Experiment, fair: FairTest) -> None:
    printed: Any = readings.study.published("table2", "function", "method")
    race.paper, idle = {key: as_published(printed, *key) for key in race.main}, controls.never_improves()
    for f in CASES:
        value, rule = printed.loc[(f, "MTR-GA"), "best"], partial(_reaches_printed, printed, f)
        readings.claim(f"MTR-GA reaches the printed value on {f}", "Table 2", value, race, rule, idle)
    rule = partial(_achieves, printed, readings.study.parameters["tolerance"])
    readings.claim(
        'MTR-GA\'s "numbers of achievement" are as good as printed', "Table 2", "56, 54 and 100", race, rule, idle
    )
    readings.claim(
        "MTR-GA is more accurate than the rival's printed results",
        "Table 2",
        "on all three functions",
        race,
        partial(_beats_printed_rival, printed),
        idle,
        "against the stand-in, " + fair("MTR-GA", "rival"),
    )
    claim, fairly = "The local search improves the GA's final result", fair("MTR-GA", "plain GA")
    readings.claim(claim, "abstract, conclusion", "stated", race, _beats_plain, fair=fairly)
    ratios = printed["seconds"].xs("MTR-GA", level="method") / printed["seconds"].xs("rival", level="method")
    readings.untestable(
        "MTR-GA is faster than the rival",
        "Table 2",
        f"{ratios.min():.2f} to {ratios.max():.2f} of its time",
        "The rival is only cited, and the speed of our stand-in says nothing about it.",
    )


def as_published(printed: Any, f: str, name: str) -> Runs:
    """The printed value, in the generation that "achievement" gives. The plain GA stands where the rival does."""
    best, achieved = printed.loc[(f, name if name == "MTR-GA" else "rival"), ["best", "achieved"]]
    errors = np.where(np.arange(101) < achieved, 1, CASES[f].error(best) * np.linspace(0.9, 0.99, 20)[:, None])
    return controls.scripted(CASES[f].value_at(errors), maximize=CASES[f].maximize)


def _reaches_printed(printed: Any, f: str, r: Results) -> Finding:
    return rules.typical(reaches(r[f, "MTR-GA"], f, printed) < np.inf, "do at least as well")


def _achieves(printed: Any, tolerance: float, r: Results) -> Finding:
    margins = {}
    for f, number in printed["achieved"].xs("MTR-GA", level="method").items():
        if r.reading.achievement == "generations":
            margins[f] = rules.share_margin(reaches(r[f, "MTR-GA"], f, printed) <= number, 0.5)
        else:
            margins[f] = rules.share_margin(CASES[f].error(r[f, "MTR-GA"].best_f) <= tolerance, (number - 10) / 100)
    return rules.cases(
        margins,
        "half of the runs reach the printed value by that generation or, read as successes, at most 10 fewer in 100 "
        "find the optimum",
    )


def _beats_printed_rival(printed: Any, r: Results) -> Finding:
    margins = {}
    for f, case in CASES.items():
        is_closer = case.error(r[f, "MTR-GA"].best_f) < case.error(printed.loc[(f, "rival"), "best"])
        margins[f] = rules.share_margin(is_closer, 0.5)
    return rules.cases(margins, "half of the runs end closer than the rival's printed value")


def _beats_plain(r: Results) -> Finding:
    pairs = {f: (case.error(r[f, "MTR-GA"].best_f), case.error(r[f, "plain GA"].best_f)) for f, case in CASES.items()}
    return rules.beats(pairs, "on that function MTR-GA ends closer than the plain GA", floor=5e-6)


def _broken_by(points: Array) -> Array:
    """The constraints of the notebook's example."""
    return np.column_stack([points[:, 0] ** 2 - points[:, 1], points.sum(axis=1) - 2])


def _distance(points: Array) -> Array:
    return ((points - [2, 1]) ** 2).sum(axis=1)


def _penalty(readings: Readings, few: int) -> None:
    def jobs(reading: Reading) -> dict[str, Task]:
        search, weights = Search(span=6, **search_settings(reading)), {"none": 1e-9, "penalty": reading.penalty_weight}
        return {name: readings.study.job(search, problem(weight), **limits) for name, weight in weights.items()}

    @functools.cache
    def problem(weight: float) -> Problem:
        return Problem(penalized(_distance, inequalities=[_broken_by], weight=weight), [(-3, 3)] * 2, vectorized=True)

    def feasible(r: Results) -> Finding:
        what = "of our example end with at most half the violation that no penalty leaves"
        return rules.typical(_broken_by(r["penalty"].best_x).max(axis=1) <= 1.5, what)

    limits = {
        "max_generations": readings.study.parameters["iterations"],
        "block_size": readings.study.parameters["runs"],
    }
    constrained = readings.experiment("constrained example", jobs, few)
    exact = replace(controls.scripted(np.ones((20, 1))), best_x=np.ones((20, 2)))
    constrained.paper = {"penalty": exact}
    readings.claim("The penalty removes infeasible solutions", "conclusion", "to some effect", constrained, feasible)
