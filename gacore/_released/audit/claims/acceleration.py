"""The claims, figures and tables of the acceleration paper."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gacore._released.audit import controls, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.experiment import Results
from gacore._released.audit.fair import FairTest, Measure
from gacore._released.audit.items import Item, compared, flow_chart, usual
from gacore._released.audit.judging import Readings
from gacore._released.audit.rules import Finding
from gacore._released.claim_lists import YES, YES_IF
from gacore._released.paper_study import PaperStudy
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.papers import acceleration as paper
from gacore.papers.acceleration import CASES
from gacore.papers.questions import Reading
from gacore.problem import Array

NEW, OLD = "new", "traditional"

SOONER, STABLE = "With a quarter of the population, the new GA converges in fewer generations", "It is more stable"
FREE, EFFICIENT = "It avoids premature convergence", "It searches more efficiently"
GLOBAL = "Its crossover and mutation do the global search"
_ONCE = "single_point=per-string", "crossover and mutation act once per string"
WHY = {
    SOONER: Why(
        YES,
        "In one generation every individual is driven to a local minimum, at the price of over a hundred evaluations "
        "each.",
    ),
    STABLE: Why(
        YES_IF,
        "A child then keeps most of its parents' variables whole, and the next search builds on them. Cutting and "
        "mutating every variable throws that away, above all on f2 and f3.",
        *_ONCE,
    ),
    FREE: Why(
        YES_IF,
        "Its runs then go on improving on f3, where the traditional GA stalls. On f2 the traditional GA is only "
        "slower, but our limit of 0.002 counts that as trapped too.",
        *_ONCE,
    ),
    EFFICIENT: Why(
        YES_IF,
        "The second part is our guess at the rival: tournaments of two make it slow. With larger ones it often keeps "
        "up on f2, though the new GA still leads on most functions.",
        _ONCE[0] + "; tournament=2",
        "they act once per string, and the rival's tournaments are of two",
    ),
    GLOBAL: Why(
        YES_IF,
        "They then help on two functions: on f3 crossover speeds the way along the valley, and on f5 they do as well "
        "as fresh random starts. The other four are solved without them.",
        *_ONCE,
    ),
}


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> None:
    def claim(
        text: str,
        source: str,
        measure: Any,
        what: str,
        rival: str = OLD,
        fairly: Measure | None = None,
        main: bool = True,
    ) -> None:
        def rule(r: Results) -> Finding:
            pairs: Any = {f: [measure(r[f, one], CASES[f], r[f, rival]) for one in (NEW, rival)] for f in functions}
            return rules.beats(pairs, f"on that function the new GA {what}", floor=1e-4)

        readings.claim(
            text, source, "stated", race, rule, fair=fair(NEW, rival, measure=fairly), main=main, why=WHY.get(text)
        )

    def early(result: Runs, case: Case) -> Array:
        return case.error(result.curve(max(fair.budget / 4, 200))[:, 0])

    functions, tables, both = study.parameters["functions"], _tables(study), "abstract, conclusion"
    race = readings.experiment("tables", partial(_jobs, study, tables, functions), study.fewer("reading_runs", 10))
    text: Any = study.published("text", "function", "algorithm")
    race.paper = {(f, name): _as_published(CASES[f], name, tables[f], text.loc[f]) for f, name in race.main}
    claim(SOONER, "abstract", _after_ten, "is lower after 10 generations", fairly=early)
    claim(STABLE, "abstract", _scatter, "has results nearer their median", fairly=_scatter)
    claim(FREE, "abstract", _trapped, "ends with an error above 0.002 less often", fairly=_trapped)
    claim(EFFICIENT, both, _catches_up, "reaches the rival's final median after fewer evaluations")
    claim(GLOBAL, both, _final, "ends lower than without them", "no crossover or mutation")
    claim("It ends lower than the traditional GA", "conclusion", _final, "ends lower", main=False)
    claim(
        "The acceleration operator does the local search",
        both,
        _final,
        "ends lower than without it",
        "no acceleration",
        main=False,
    )
    clock = text["ms"].unstack().loc[functions]
    ours = np.array([race.main[f, NEW].evaluations.mean() / race.main[f, OLD].evaluations.mean() for f in functions])
    theirs = clock[NEW] / clock[OLD]
    reason = f"Our new GA makes {ours.min():.1f} to {ours.max():.1f} times as many evaluations, so the "
    reason += "printed times must come from the two programs, which are not public."
    readings.untestable(
        "It takes a small fraction of the time", both, f"{theirs.min():.2f} to {theirs.max():.2f} of the time", reason
    )


def _tables(study: PaperStudy) -> dict[str, Any]:
    return {f: study.published(f"table{f[1]}", "algorithm", "generation") for f in CASES}


def _jobs(study: PaperStudy, tables: Mapping[str, Any], functions: Sequence[str], reading: Reading) -> dict[Any, Job]:
    """Each runs for as many generations as its table has."""
    return {
        (f, name): study.job(
            one, CASES[f].problem, max_generations=tables[f].loc[OLD if name == OLD else NEW].index[-1]
        )
        for f in functions
        for name, one in paper.algorithms(reading, CASES[f]).items()
    }


def _as_published(case: Case, name: str, table: Any, text: Any) -> Runs:
    """Runs a little better than the printed one, timed by the paper's clock. A variant stands where the rival does."""
    name = NEW if name == NEW else OLD
    printed = (table.loc[name, "best"] - case.optimum).rename(int)
    errors = printed.reindex(range(printed.index.max() + 1)).ffill().fillna(1e6).cummin().to_numpy()
    curves = case.optimum + np.linspace(0.5, 1, 20)[:, None] * errors
    return controls.scripted(curves, round(1000 * text.loc[name, "ms"] / len(errors)))


def _final(result: Runs, case: Case, rival: Any = None) -> Array:
    return case.error(result.best_f)


def _after_ten(result: Runs, case: Case, rival: Any) -> Array:
    return case.error(result.curve(10, "generation")[:, 0])


def _scatter(result: Runs, case: Case, rival: Any = None) -> Array:
    return np.abs(result.best_f - np.median(result.best_f))


def _trapped(result: Runs, case: Case, rival: Any = None) -> Array:
    return case.error(result.best_f) > 0.002


def _catches_up(result: Runs, case: Case, rival: Runs) -> Array:
    return result.first_hit(np.median(rival.best_f) + 1e-4)


def items(study: PaperStudy) -> list[Item]:
    """Each table is compared in the first and the last row of both algorithms."""
    closest, tables, found = paper.reading("closest"), _tables(study), [flow_chart("Fig. 1")]
    jobs = {
        key: job
        for key, job in _jobs(study, tables, study.parameters["functions"], closest).items()
        if key[1] in (NEW, OLD)
    }
    runs = study.race("tables", jobs, closest, own_methods=False)
    for f in study.parameters["functions"]:
        parts, notes = {}, []
        for name in (NEW, OLD):
            printed = (tables[f].loc[name, "best"] - CASES[f].optimum).iloc[[0, -1]]
            errors = CASES[f].error(runs[f, name].curve(printed.index.astype(int), "generation")).T
            for row, ours, theirs in zip(("first", "last"), errors, printed, strict=True):
                parts[f"the {name} GA's {row} row"] = usual(ours, theirs, 5e-4)
            fall = "{:.2g} to {:.2g}".format
            notes.append(
                f"The {name} GA's median error goes from {fall(*np.median(errors, axis=1).round(4))} (the paper's run: "
                f"{fall(*printed.round(4))})."
            )
        found.append(compared(f"Table {f[1]}", " ".join(notes), parts))
    return found


def advice(study: PaperStudy, fair: FairTest) -> tuple[str, str]:
    better, worse = fair.score(NEW, OLD)
    return "Yes, where the variables act separately.", study.finding(
        f"At equal evaluations, with the optimum moved and the rival tuned, it is better on {better} of "
        f"{len(fair.papers_cases)} "
        f"functions and worse on {worse}. On harder problems, in [the comparison](06_comparison.ipynb), it does well "
        "only on separable ones.",
        better > worse,
    )


def oddities(study: PaperStudy) -> list[str]:
    tables, x = _tables(study), ["x1", "x2", "x3"]
    first, thirtieth = tables["f1"].loc[(NEW, "1")], tables["f1"].loc[(OLD, "30")]
    rivals = np.concatenate([table.loc[OLD, x] for table in tables.values()])
    last = tables["f5"].loc[(NEW, "10")]
    at_point = CASES["f5"].fun(last[x].to_numpy(float)[None]).item()
    return [
        study.finding(
            "In Table 1 the new GA's row 1 has the same point as the traditional GA's row 30, with the values "
            f"{first['best']} "
            f"and {thirtieth['best']}. The point gives the first.",
            np.allclose(first[x], thirtieth[x], atol=1e-4),
            abs(CASES["f1"].fun(first[x].to_numpy(float)[None]).item() - first["best"]) < 1e-3,
        ),
        study.finding(
            f"None of the traditional GA's {rivals.size} coordinates is negative, and {np.sum(rivals == 0)} are "
            "exactly 0. "
            "The functions are symmetric, but for f3, so about half should be negative.",
            rivals.min() >= 0,
        ),
        study.finding(
            f"Table 5 ends at {last['best']:g}, the optimum, but the point beside it gives {at_point:.2f}.",
            at_point > last["best"] + 1,
        ),
        "A paragraph on image histograms interrupts the method, just before eq. 5.",
    ]
