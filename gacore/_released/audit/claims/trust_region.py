"""The claims, figures and tables of the trust-region paper."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gacore._released.audit import controls, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.experiment import Experiment, Results, Task
from gacore._released.audit.fair import FairTest
from gacore._released.audit.items import Item, compared, surface, usual
from gacore._released.audit.judging import Readings
from gacore._released.audit.rules import Finding
from gacore._released.claim_lists import NO, YES, YES_IF
from gacore._released.paper_study import PaperStudy
from gacore.engine.jobs import Job
from gacore.engine.loop import steps
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.papers import trust_region as paper
from gacore.papers.questions import Reading
from gacore.papers.trust_region import CASES
from gacore.papers.trust_region.variants import Search, in_own_units, search_settings, searches
from gacore.problem import Array
from gacore.problem.penalties import penalized
from gacore.problem.problem import Problem

STARTS = {"(0,0)": (0, 0), "(1,1)": (1, 1)}
FLOOR = 5e-6  # an error below any in the paper
CLEARLY = 0.85  # the share of pairs of runs that one side wins

MORE_OFTEN = "The new local search finds the optimum more often than an ordinary trust region"
MEMORY, IMPROVES = "The memory itself is what helps", "It improves the GA's final result"
PENALTY, STEPS = "Its penalty curbs infeasible solutions", "Its steepest-descent and conjugate steps help"
WHY = {
    MORE_OFTEN: Why(
        YES_IF,
        "Its extra steps, if nothing bounds them, can jump from one dip into the next. That pays where many starts lie "
        "in a wrong dip and the slopes lead towards the optimum, as on f1. It also holds on f2 under closest, but "
        "never on f3.",
        "extra_steps=unbounded; table1_function=f1; table1_starts=3",
        "its extra steps are unbounded, on f1, from widely scattered starts",
    ),
    MEMORY: Why(
        NO,
        "With and without its memory the search finds the optimum about equally often, and a heavy memory can harm. "
        "Where the method wins, it wins by its extra steps. The paper does not try the two apart.",
    ),
    IMPROVES: Why(
        YES,
        "A search that follows the slope gains digits in a few iterations, where random mutation takes generations. "
        "Any local search would do so.",
    ),
    PENALTY: Why(
        YES,
        "A quadratic penalty pulls a search to the edge of what is allowed, and the closer the greater its weight. The "
        "paper has no constrained example, so this one is ours.",
    ),
}


def declare(study: PaperStudy, readings: Readings, fair: FairTest, fair_searches: FairTest) -> None:
    few = study.fewer("reading_runs", 10)
    _local_search(readings, readings.experiment("searches", partial(_searches, study), 50 * few, True), fair_searches)
    race = readings.experiment("race", partial(_duels, study), few)
    printed: Any = study.published("table2", "function", "method")
    race.paper = {(f, "errors"): _as_published(printed, f) for f in CASES}
    source, fairly = ("abstract, conclusion", "stated"), fair("MTR-GA", "plain GA")
    readings.claim(IMPROVES, *source, race, _beats_plain, _level, fair=fairly, main=True, why=WHY.get(IMPROVES))
    _penalty(readings, few)
    ratios = printed["seconds"].xs("MTR-GA", level="method") / printed["seconds"].xs("rival", level="method")
    reason = "The rival is only cited, and the speed of our stand-in says nothing about it."
    readings.untestable(
        "MTR-GA is faster than the rival", "Table 2", f"{ratios.min():.2f} to {ratios.max():.2f} of its time", reason
    )


def _searches(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    case, given = CASES[reading.table1_function], study.parameters
    limits = {"runs": 20 * given["runs"], "max_generations": given["iterations"], "block_size": 2000}
    limits |= {"target": case.value_at(given["tolerance"])}
    own_units = {name: in_own_units(one, case) for name, one in searches(reading).items()}
    each = {(start, name): replace(one, origin=STARTS[start]) for start in STARTS for name, one in own_units.items()}
    return {key: study.job(one, case.problem, **limits) for key, one in each.items()}


def _duels(study: PaperStudy, reading: Reading) -> dict[Any, Task]:
    generations = study.parameters["generations"]
    each = {f: paper.algorithms(reading, case) for f, case in CASES.items()}
    return {(f, "errors"): partial(duel, one["MTR-GA"], one["plain GA"], f, generations) for f, one in each.items()}


def duel(method: Any, rival: Any, f: str, generations: int, runs: int, seed: int) -> tuple[Array, Array]:
    """Each side's errors. The method stops once it is clearly below the rival's final ones: it could only gain."""

    def errors(algorithm: Any, seed: int) -> Iterator[Array]:
        limits: Any = {"max_generations": generations, "target": case.value_at(FLOOR), "block_size": runs}
        for _, evaluate in steps(Job(algorithm, case.problem, runs=runs, seed=seed, **limits)):
            yield np.maximum(case.error(evaluate.sign * evaluate.best_cost), FLOOR)

    case = CASES[f]
    *_, final = errors(rival, seed + 1)
    for own in errors(method, seed):
        if np.mean(own[:, None] < final) >= CLEARLY:
            break
    return own, final


def _local_search(readings: Readings, alone: Experiment, fair: FairTest) -> None:
    def counted(start: str, name: str) -> Runs:
        """The printed successes in 100 trials. A variant without one of MTR's parts stands where TR does."""
        hits = counts[start, name if name == "MTR" else "TR"]
        return controls.scripted((np.arange(100) >= hits)[:, None], target=0)

    def time_to_optimum(result: Runs, case: Case) -> Array:
        return result.first_hit(case.value_at(readings.study.parameters["tolerance"]))

    counts = readings.study.published("table1", "start", "method")["found"]
    alone.paper = {key: counted(*key) for key in alone.main}
    for claim, source, stated, rival in [
        (MORE_OFTEN, "abstract, Table 1", "29 against 16, 27 against 14", "TR"),
        (MEMORY, "title, abstract, conclusion", "implied; the paper does not try the memory alone", "no memory"),
        (STEPS, "abstract", "stated", "no extra steps"),
    ]:
        rule, fairly = partial(_finds_more_than, rival), fair("MTR", rival, measure=time_to_optimum)
        readings.claim(claim, source, stated, alone, rule, fair=fairly, main=claim != STEPS, why=WHY.get(claim))


def _finds_more_than(rival: str, r: Results) -> Finding:
    pairs = {start: (~r[start, "MTR"].reached, ~r[start, rival].reached) for start in STARTS}
    found = " and ".join("{:.0%} against {:.0%}".format(*(1 - np.mean(pair, axis=1))) for pair in pairs.values())
    return rules.beats(pairs, f"from around that point MTR misses the optimum less often than '{rival}'", note=found)


def _as_published(printed: Any, f: str) -> list[Array]:
    """Errors a little below the printed ones. The plain GA stands where the rival does."""
    return [CASES[f].error(printed.loc[(f, name), "best"]) * np.linspace(0.9, 0.99, 20) for name in ("MTR-GA", "rival")]


def _beats_plain(r: Results) -> Finding:
    pairs = {f: r[f, "errors"] for f in CASES}
    return rules.beats(pairs, "on that function MTR-GA ends closer than the plain GA", FLOOR)


def _level(results: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: (rivals, rivals) for key, (_, rivals) in results.items()}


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
    readings.claim(PENALTY, "conclusion", "to some effect", constrained, feasible, main=True, why=WHY.get(PENALTY))


def items(study: PaperStudy) -> list[Item]:
    return [*(surface(f"Fig. {number}") for number in (1, 2, 3)), _table1(study), _table2(study)]


def _table1(study: PaperStudy) -> Item:
    closest, printed = paper.reading("closest"), study.published("table1", "start", "method")["found"]
    jobs, trials = _searches(study, closest), closest.table1_trials
    runs = study.race("searches", {key: jobs[key] for key in printed.index}, closest, False, same_starts=True)
    counts = {
        key: np.resize(one.reached, (max(len(one) // trials, 1), trials)).sum(axis=1) for key, one in runs.items()
    }
    why = f"We count {', '.join(f'{one.mean():.0f}' for one in counts.values())}, and the paper "
    why += f"{', '.join(map('{:.0f}'.format, printed))}."
    parts = {f"{name} from {start}": usual(one, printed[start, name]) for (start, name), one in counts.items()}
    return compared("Table 1", why, parts, "the function, the scatter of the starts and the number of trials")


def _table2(study: PaperStudy) -> Item:
    closest, error = paper.reading("closest"), min(FLOOR, study.parameters["tolerance"])
    job = partial(study.job, max_generations=study.parameters["generations"], block_size=2000)
    jobs = {
        (f, "MTR-GA"): job(paper.algorithms(closest, case)["MTR-GA"], case.problem, target=case.value_at(error))
        for f, case in CASES.items()
    }
    printed: Any = study.published("table2", "function", "method").xs("MTR-GA", level="method")
    runs = study.race("table2", jobs, closest, own_methods=False)
    values = {f: case.value_at(case.error(printed.loc[f, "best"])) for f, case in CASES.items()}
    times = {f: runs[f, "MTR-GA"].first_hit(value, "generation") for f, value in values.items()}
    why = "MTR-GA reaches the printed values in generation {:.0f}, {:.0f} and {:.0f}, where the paper has "
    why += "{:.0f}, {:.0f} and {:.0f}. "
    why = why.format(*map(np.median, times.values()), *printed["achieved"])
    why += (
        'That the paper\'s "numbers of achievement" are generations is our guess; if they count something else, this '
    )
    why += "miss is ours. The rival is only cited, so its rows are not judged."
    return compared("Table 2", why, {f: usual(times[f], printed.loc[f, "achieved"]) for f in CASES})


def advice(study: PaperStudy, fair: FairTest) -> tuple[str, str]:
    better, worse = fair.score("MTR-GA", "plain GA")
    return "Use a local search; an ordinary one will do.", study.finding(
        f"At equal evaluations, a local search makes the GA better on {better} of 3 functions. An ordinary trust "
        "region does as well on f1 and f2.",
        better > worse,
        all(np.median(fair.cases[f].error(fair.best()[f, "rival"].best_f)) <= 1e-10 for f in ["f1", "f2"]),
    )


def oddities(study: PaperStudy) -> list[str]:
    printed: Any = study.published("table2", "function", "method")
    point, step = printed.loc[("f1", "MTR-GA"), ["x", "y"]].to_numpy(float), 1e-7 * np.eye(2)
    slope = np.linalg.norm(CASES["f1"].fun(point + step) - CASES["f1"].fun(point - step)) / 2e-7
    value = printed.loc[("f3", "rival"), "best"]
    at_point = CASES["f3"].fun(printed.loc[[("f3", "rival")], ["x", "y"]].to_numpy(float)).item()
    return [
        "Table 1 counts the successes of deterministic methods from fixed points, which can only be all or none. "
        "The point (0, 0) is already the optimum of f1 and f3.",
        study.finding(
            f"At MTR-GA's point on f1 the slope is {slope:.2g}, though its local search is to go on until 0.000001. "
            "The result looks like that of a run which stopped at a set error.",
            slope > 1e-3,
        ),
        study.finding(
            f"The rival's value on f3 is {value}, but f3 is never negative. Its point gives {at_point:.5f}.",
            abs(value + at_point) < 1e-4,
        ),
        "Step 1 demands that alpha 2 be below 1, and the experiments set it to 2.",
    ]
