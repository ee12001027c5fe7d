"""The claims of the acceleration paper."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from gacore.audit import controls, rules
from gacore.audit.evidence import Conclude, Summary
from gacore.audit.experiment import Experiment, Results
from gacore.audit.fair import FairTest, Measure
from gacore.audit.judging import Readings
from gacore.audit.rules import Finding
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.paper_study import PaperStudy
from gacore.papers import acceleration as paper
from gacore.papers.acceleration import CASES
from gacore.papers.questions import Reading
from gacore.problem import Array

NEW, OLD = "new", "traditional"


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> Conclude:
    def jobs(reading: Reading) -> dict[Any, Job]:
        """Each runs for as many generations as its table has."""
        return {
            (f, name): study.job(
                one, case.problem, max_generations=tables[f].loc[OLD if name == OLD else NEW].index[-1]
            )
            for f, case in cases.items()
            for name, one in paper.algorithms(reading, case).items()
        }

    cases = {f: CASES[f] for f in study.parameters["functions"]}
    tables: Any = {f: study.published(f"table{f[1]}", "algorithm", "generation") for f in cases}
    race = readings.experiment("tables", jobs, study.fewer("reading_runs", 5))
    text: Any = readings.study.published("text", "function", "algorithm")
    race.paper = {(f, name): as_published(cases[f], name, tables[f], text.loc[f]) for f, name in race.main}
    _tables(readings, race, tables, text)
    _comparisons(readings, race, fair, cases)
    clock = text["ms"].unstack().loc[list(cases)]
    ours = np.array([race.main[f, NEW].evaluations.mean() / race.main[f, OLD].evaluations.mean() for f in cases])
    theirs = clock[NEW] / clock[OLD]
    readings.untestable(
        "It takes a small fraction of the time",
        "abstract, conclusion",
        f"{theirs.min():.2f} to {theirs.max():.2f} of the time",
        f"The new GA makes {ours.min():.1f} to {ours.max():.1f} times as many evaluations, so the printed times must "
        "come from the two programs, which are not public.",
    )
    return partial(_conclusions, study, readings, fair, ours)


def _conclusions(study: PaperStudy, readings: Readings, fair: FairTest, cost_ratios: Array, verdicts: Any) -> Summary:
    solving = {claim.split()[4]: claim for claim in verdicts.index if claim.startswith("The new GA solves")}
    sure = [
        f
        for f, one in solving.items()
        if readings.grade(one) == "holds" and readings.share(one, failed_step=True) > 0.5
    ]
    lucky = [f for f in solving if f not in sure]
    lower, rival = "The new GA ends lower than the traditional one", verdicts[verdicts.index.str.startswith("The trad")]
    better, worse = fair.score(NEW, OLD)
    findings = [
        study.finding(
            "**Does it reproduce? Mostly.** The method works as described, provided that a failed step turns around, "
            "which our copy of eq. 5 does not show clearly. It then ends lower than the traditional GA, and solves "
            f"{', '.join(sure)} at least as early as in the paper. The paper's runs on {' and '.join(lucky)} are "
            "matched less often.",
            readings.grade(lower) == "holds" and readings.share(lower, failed_step=False) < 0.25,
            sure and lucky,
        ),
        study.finding(
            "Each of the traditional GA's results comes out under some reading; its unstated tournament size and "
            "mutation rate decide which.",
            rival["verdict"].isin(["reproduced", "depends on a guess"]).all(),
            all(rival["decided_by"].str.contains(name).any() for name in ["tournament", "mutation rate"]),
        ),
        study.finding(
            "**Should you use it? Yes, on problems like these.** The paper's times cannot be checked: the new GA's few "
            f"generations take {cost_ratios.min():.1f} to {cost_ratios.max():.1f} times the rival's evaluations. Even "
            f"at equal evaluations, with the optimum moved and the rival tuned, it is better on {better} of "
            f"{len(solving)} functions and worse on {worse}. On harder problems, in [the comparison]"
            "(06_comparison.ipynb), it does well only where the variables act separately.",
            cost_ratios.min() > 1 and better > worse,
        ),
    ]
    brief = study.finding(
        "Every individual is driven to a local minimum, one variable at a time, and there is no selection. It works as "
        "described once a damaged formula in our copy is read the sensible way, though the paper's times cannot be "
        f"checked. At equal evaluations it beats a tuned GA on {better} of its {len(solving)} functions. On harder "
        "problems it is worth using where the variables act separately.",
        readings.grade(lower) == "holds" and better > worse,
    )
    return Summary(findings, brief)


def as_published(case: Case, name: str, table: Any, text: Any) -> Runs:
    """Runs a little better than the printed one, timed by the paper's clock. A variant stands where the rival does."""
    name = NEW if name == NEW else OLD
    printed = (table.loc[name, "best"] - case.optimum).rename(int)
    errors = printed.reindex(range(printed.index.max() + 1)).ffill().fillna(1e6).cummin().to_numpy()
    curves = case.optimum + np.linspace(0.5, 1, 20)[:, None] * errors
    return controls.scripted(curves, round(1000 * text.loc[name, "ms"] / len(errors)))


def _tables(readings: Readings, race: Experiment, tables: Mapping[str, Any], text: Any) -> None:
    def solves(key: tuple[str, str], generation: float, value: float, r: Results) -> Finding:
        what = "are by then within 0.0005 of the printed value, or below it"
        return rules.typical(r[key].first_hit(value + 5e-4, "generation") <= generation, what)

    def does_not_solve(f: str, r: Results) -> Finding:
        return rules.typical(CASES[f].error(r[f, OLD].best_f) > r.reading.solved_within, "end without having solved it")

    def all_solved(results: Mapping[Any, Any]) -> Mapping[Any, Any]:
        return {(f, name): controls.scripted(np.full((20, 1), CASES[f].optimum)) for f, name in results}

    for (f, name), generation in text["found_in_generation"].loc[list(tables)].items():
        if np.isnan(generation):
            claim, rule = f"The traditional GA does not solve {f}", partial(does_not_solve, f)
            readings.claim(claim, f"Table {f[1]}", "not in 100 generations", race, rule, all_solved)
        else:
            value = tables[f].loc[(name, f"{generation:.0f}"), "best"]
            claim = f"The {name} GA solves {f} by generation {generation:.0f}"
            rule = partial(solves, (f, name), generation, value)
            readings.claim(claim, f"Table {f[1]}", value, race, rule, controls.never_improves())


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


def _comparisons(readings: Readings, race: Experiment, fair: FairTest, cases: Mapping[str, Case]) -> None:
    def claim(
        text: str, source: str, printed: str, measure: Any, what: str, rival: str = OLD, fairly: Measure | None = None
    ) -> None:
        def rule(r: Results) -> Finding:
            pairs: Any = {f: [measure(r[f, one], cases[f], r[f, rival]) for one in (NEW, rival)] for f in cases}
            return rules.beats(pairs, f"on that function the new GA {what}", floor=1e-4)

        readings.claim(text, source, printed, race, rule, fair=fair(NEW, rival, measure=fairly))

    def early(result: Runs, case: Case) -> Array:
        return case.error(result.curve(max(fair.budget / 4, 200))[:, 0])

    claim("The new GA ends lower than the traditional one", "conclusion", "on all six functions", _final, "ends lower")
    text = "With a quarter of the population, it converges in fewer generations"
    claim(text, "abstract", "Tables 1-6", _after_ten, "is lower after 10 generations", fairly=early)
    claim("It is more stable", "abstract", "stated", _scatter, "has results nearer their median", fairly=_scatter)
    what = "ends with an error above 0.002 less often"
    claim("It avoids premature convergence", "abstract", "stated", _trapped, what, fairly=_trapped)
    both = "abstract, conclusion", "stated"
    claim(
        "It searches more efficiently", *both, _catches_up, "reaches the rival's final median after fewer evaluations"
    )
    text = "The acceleration operator does the local search"
    claim(text, *both, _final, "ends lower than without it", "no acceleration")
    text = "Crossover and mutation do the global search"
    claim(text, *both, _final, "ends lower than without them", "no crossover or mutation")
