"""The claims, figures and tables of the chaos paper."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore._released.audit import controls, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.experiment import Results, Rule
from gacore._released.audit.fair import FairTest, Measure
from gacore._released.audit.items import Item, compared, flow_chart, surface, within
from gacore._released.audit.judging import Readings
from gacore._released.audit.rules import Finding
from gacore._released.claim_lists import NO, YES_IF
from gacore._released.paper_study import PaperStudy
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.papers import chaos as paper
from gacore.papers.chaos import CASES
from gacore.papers.chaos.variants import cases_of
from gacore.papers.questions import Reading
from gacore.problem import Array

NEW, OLD = "chaos AGA", "simple GA"
LOWEST_TRAP = {"Griewank": 0.007, "Rastrigin": 0.99, "Ackley": 1.0}  # just below each one's best local minimum

LOWER, SOONER, FREE = "The chaos AGA ends lower than the simple GA", "It converges sooner", "It avoids local minima"
RATES, CHAOS = "Its adaptive rates improve precision", "Chaotic search beats random search"
_DIAGONAL = "search_region=box; orbits=shared", "one orbit serves all variables (a lucky accident)"
WHY = {
    LOWER: Why(
        YES_IF,
        "One orbit over the whole box searches only its diagonal, on which all four optima happen to lie. That is an "
        "accident of the test functions. The reading closest wins without it, by mutating more than the simple GA at "
        "the rate that we guessed for it.",
        *_DIAGONAL,
    ),
    SOONER: Why(
        YES_IF,
        "The same accident: a search along the diagonal is a search in one variable, and soon passes close to the "
        "optimum.",
        *_DIAGONAL,
    ),
    FREE: Why(
        YES_IF,
        "Again the diagonal leads past all local minima to the optimum, and a long search comes close enough to it. "
        "Otherwise runs stay trapped on Griewank, and often on Rastrigin.",
        _DIAGONAL[0] + "; search_length=100",
        "that one orbit also gives 100 points a generation",
    ),
    RATES: Why(
        NO,
        "They act mainly as another amount of mutation. They win on some functions if the fixed rate, which we had to "
        "guess, is too low or too high, and lose to a well-chosen one. Closest is such a case. With other seeds "
        "they can win there on every function, and the answer is then 'cannot tell'.",
        about="baseline_mutation",
    ),
    CHAOS: Why(
        NO,
        "An orbit is no better a source of trial points than random numbers. It lingers near the ends of its range, "
        "which helps only in some readings that put one end at the best point.",
    ),
}


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> None:
    def claim(text: str, source: str, printed: str, rule: Rule, fairly: str, main: bool = True, **options: Any) -> None:
        readings.claim(text, source, printed, race, rule, fair=fairly, why=WHY.get(text), main=main, **options)

    def both_searches(measure: Measure | None = None) -> str:
        box, near = (fair(name, OLD, measure=measure) for name in [NEW, "neighbourhood"])
        return f"{box}. With the neighbourhood search: {near}"

    def at_share(share: float) -> Measure:
        return lambda result, _: result.curve(max(share * fair.budget, 100))[:, 0]

    race = readings.experiment("table1", partial(_jobs, study), study.fewer("reading_runs", 10))
    published = study.published("table1", "function", "algorithm")["value"]
    race.paper = {
        (f, name): _as_published(published[f], name, study.parameters["generations"]) for f, name in race.main
    }
    claim(LOWER, "abstract, Table 1", "on all four functions", _beats(OLD, "ends lower"), both_searches())
    rule = _beats(OLD, "reaches the simple GA's final median in fewer generations", _catches_up)
    claim(SOONER, "abstract, conclusion", "Figs 6-9", rule, both_searches(at_share(0.5)))
    fairly = both_searches(lambda result, case: result.best_f > LOWEST_TRAP.get(case.name, np.inf))
    claim(FREE, "abstract, section 3.2", "stated", _avoids_traps, fairly, null=controls.never_improves())
    rule = _beats("fixed rates", "ends lower than with the simple GA's rates")
    claim(RATES, "abstract", "stated", rule, fair(NEW, "fixed rates"))
    fairly = (
        f"{fair(NEW, 'random search')}. With the neighbourhood search: {fair('neighbourhood', 'random neighbourhood')}"
    )
    claim(
        CHAOS,
        "abstract, section 2.2",
        "stated",
        _beats("random search", "ends lower than with uniform trial points"),
        fairly,
    )
    rule = _beats(OLD, "is lower after a tenth of the run", _early)
    claim("It is ahead early in the run", "section 3.2", "Figs 6-9", rule, both_searches(at_share(0.1)), main=False)


def _jobs(study: PaperStudy, reading: Reading) -> dict[Any, Job]:
    job = partial(study.job, max_generations=study.parameters["generations"])
    cases = cases_of(reading, study.parameters["dimension"])
    return {(f, name): job(one, cases[f].problem) for name, one in paper.algorithms(reading).items() for f in cases}


def _as_published(values: pd.Series, name: str, generations: int) -> Runs:
    """The paper gives only final values. A variant without one of its parts stands where the simple GA does."""
    ends = values[NEW if name == NEW else OLD] * np.linspace(0.99, 1.01, 100)
    return controls.scripted(np.geomspace(100, ends, generations + 1).T)


def _beats(rival: str, what: str, measure: Callable[[Runs, Runs], Array] = lambda own, rivals: own.best_f) -> Rule:
    def rule(r: Results) -> Finding:
        pairs = {f: (measure(r[f, NEW], r[f, rival]), measure(r[f, rival], r[f, rival])) for f in CASES}
        return rules.beats(pairs, f"on that function the chaos AGA {what}", floor=1e-10)

    return rule


def _early(own: Runs, rivals: Runs) -> Array:
    return own.curve(max(rivals.generations.max() // 10, 1), "generation")[:, 0]


def _catches_up(own: Runs, rivals: Runs) -> Array:
    return own.first_hit(np.median(rivals.best_f), "generation")


def _avoids_traps(r: Results) -> Finding:
    free = {f: r[f, NEW].best_f < level for f, level in LOWEST_TRAP.items()}
    shares = ", ".join(f"{np.mean(ends):.0%} on {f}" for f, ends in free.items())
    margins = {f: rules.share_margin(ends, 0.5) for f, ends in free.items()}
    return rules.cases(margins, "half of the runs end below that function's best local minimum", shares)


def items(study: PaperStudy) -> list[Item]:
    def race(name: str) -> dict[Any, Runs]:
        jobs = {key: job for key, job in _jobs(study, paper.reading(name)).items() if key[1] in (NEW, OLD)}
        return study.race("table1", jobs, paper.reading(name), own_methods=False)

    def curves(item: str, f: str) -> Item:
        """The text says that the new method leads early and at the end, and Table 1 says by how much."""
        new, old, stated = runs[f, NEW], runs[f, OLD], printed[f, OLD] / printed[f, NEW]
        lead = old.best_f.mean() / new.best_f.mean()
        error = np.hypot(*(stats.sem(one.best_f) / one.best_f.mean() for one in (new, old)))
        parts = {"the early lead": rules.lower_margin(_early(new, old), _early(old, old))}
        parts["a final lead"] = rules.lower_margin(new.best_f, old.best_f)
        parts["the size of that lead"] = rules.margin(abs(np.log(lead / stated)), np.log(3), error)
        why = "Our copy lacks the picture, so we compare with the text and Table 1. "
        why += f"The simple GA's mean ends {lead:.1f} times as high as the chaos AGA's (the paper: {stated:.1f})."
        return compared(item, why, parts, "the changes of `closest`")

    runs, printed = race("closest"), study.published("table1", "function", "algorithm")["value"]
    off, small = ([one.best_f.mean() / printed[key] for key, one in each.items()] for each in (runs, race("small_box")))
    why = (
        f"Our means are {min(off):.0f} to {max(off):,.0f} times the paper's. They can be fitted, typically to a factor "
    )
    why += f"of {np.exp(np.abs(np.log(small)).mean()):.1f}, in a box of ±0.5; but the text has other boxes."
    parts = {f"the {name} on {f}": within(3, one.best_f, printed[f, name]) for (f, name), one in runs.items()}
    pictures = [flow_chart("Fig. 1"), *(surface(f"Fig. {number}") for number in range(2, 6))]
    return [
        *pictures,
        *(curves(f"Fig. {number}", f) for number, f in enumerate(CASES, 6)),
        compared("Table 1", why, parts),
    ]


def advice(study: PaperStudy, fair: FairTest) -> tuple[str, str]:
    box, near = (fair.score(name, OLD) for name in [NEW, "neighbourhood"])
    return "Only a search near the best point, which needs no chaos.", study.finding(
        f"At equal evaluations against a tuned simple GA, the search over the box is worse on {box[1]} of 4 functions, "
        f"and the search near the best point is better on {near[0]}. In both, ordinary random numbers serve as well as "
        "chaos.",
        box[1] > box[0] and near[0] > near[1],
        max(fair.score("neighbourhood", "random neighbourhood")[0], fair.score(NEW, "random search")[0]) <= 1,
    )


def oddities(study: PaperStudy) -> list[str]:
    printed, trap = (
        study.published("table1", "function", "algorithm")["value"]["Griewank", OLD],
        LOWEST_TRAP["Griewank"],
    )
    return [
        study.finding(
            f"On Griewank even the simple GA has {printed:g}. Every local minimum but the global one lies above "
            f"{trap}, so a "
            f"single trapped run in 100 would lift the mean above {trap / 100:g}. If the value is a mean, the simple "
            "GA was never trapped either.",
            printed < trap / 100,
        ),
        "Eq. 2 has a minus where arithmetic crossover has a plus, and eq. 3 can only lower a gene.",
        "The text gives Sphere as many local minima as variables, and also calls it unimodal. It has one.",
    ]
