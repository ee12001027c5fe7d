"""The claims and tables of the cycle-mutation paper. Success and speed are judged on the even functions alone."""

import functools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore._released.audit import controls, cycle_fit, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.experiment import Results, Rule, Task
from gacore._released.audit.fair import FairTest, Measure
from gacore._released.audit.items import Item, compared
from gacore._released.audit.judging import Readings
from gacore._released.audit.rules import Finding
from gacore._released.claim_lists import YES, YES_IF
from gacore._released.paper_study import PaperStudy
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.papers import cycle_mutation as paper
from gacore.papers.cycle_mutation import CASES
from gacore.papers.cycle_mutation.parents import RANKS, count_parents, fits, geometric_counts, r_squared
from gacore.papers.cycle_mutation.variants import watched_algorithms
from gacore.papers.questions import Reading
from gacore.problem import Array

STARTS, OVER_RIVALS = ["ones", "zeros", "alternating"], [("ICMGA", "SIA"), ("ICMGA", "AGA")]

RELIABLE, FASTER, STEADIER = "ICMGA succeeds more often than its rivals SIA and AGA", "It is faster", "It is steadier"
ANY_START, POWER_LAW = "Its first population hardly matters", "Its selection follows a power law"
WHY = {
    RELIABLE: Why(
        YES,
        "But the lead comes from the rivals. The only readings that fit the paper have a roulette that favours the "
        "worst individuals where values are negative, and an SIA that flips 40% of its bits. With those mended, the "
        "lead is gone.",
    ),
    FASTER: Why(
        YES,
        "We count evaluations. Its selection breeds mostly from the best individual, which is quick on easy functions, "
        "while SIA spends five evaluations on each individual. Part of this lead survives the fair test.",
    ),
    STEADIER: Why(
        YES,
        "It hits early and nearly always, so its generations of success lie close together. The rivals are weakened as "
        "above.",
    ),
    ANY_START: Why(
        YES,
        "Its mutation rate is so high at the start of each cycle that any population soon becomes a varied one. That "
        "is surest if the rate peaks at alpha. Some misses are no fault of its own: all zeros already solve F20.",
    ),
    POWER_LAW: Why(
        YES_IF,
        "That order gives a long tail of low ranks, though not the paper's exponent. Under closest, whose order gives "
        "Table 5's linear fit, the law is exponential, and a power curve fits only because of the ranks that are never "
        "selected. The paper also calls the law the reason for ICMGA's speed, but a geometric law is as quick.",
        "candidates=stored",
        "candidates come up in stored order, not from the best down",
    ),
}


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> None:
    def claim(text: str, source: str, published: str, rule: Rule, **options: Any) -> None:
        if even:
            readings.claim(text, source, published, race, rule, why=WHY.get(text), **options)
        else:
            readings.untestable(text, source, published, "None of the even-numbered functions was run.")

    def rates(*names: str) -> str:
        hits = {name: [printed[f, name]["hits"] for f in even or CASES] for name in names}
        return ", ".join(f"{name} {np.mean(hits[name]) / 10:.1f}%" for name in names)

    def scatter(result: Runs, case: Case) -> Array:
        times = np.fmin(_evaluations(result, case), fair.budget)
        return np.where(result.reached, np.abs(times - np.median(times)), np.inf)

    readings.keep_only(cycle_fit.survivors(study).to_dict("records"))
    even, printed, few = cycle_fit.functions(study, 0), _printed(study), study.fewer("reading_runs", 50)
    race = readings.experiment("tables", partial(_jobs, study, [*cycle_fit.FITTED, *STARTS]), few)
    race.paper = {(f, name): _as_published(printed[f, name], CASES[f].target) for f, name in race.main}
    both, fairly, beats = "abstract, conclusion", partial(fair, "ICMGA", "SIA", "AGA"), partial(_beats, even)
    claim(
        RELIABLE,
        both,
        rates("ICMGA", "SIA", "AGA"),
        beats(OVER_RIVALS, _misses),
        fair=fairly(measure=_misses),
        main=True,
    )
    claim(FASTER, both, "Table 3", beats(OVER_RIVALS, _evaluations), fair=fairly(), main=True)
    claim(STEADIER, both, "Table 3", partial(_steadier, even), fair=fairly(measure=scatter), main=True)
    claim(
        ANY_START,
        "abstract",
        "Table 4",
        partial(_hardly_matters, even),
        null=controls.never_improves("zeros"),
        main=True,
    )
    _power_law(readings, fair, max(few // 2, 2))
    rule, each = (
        beats([("BSGA", "SGA"), ("CMGA", "SGA")], _misses),
        [f"{name}, {fair(name, 'SGA')}" for name in ["BSGA", "CMGA"]],
    )
    claim(
        "A varying mutation rate succeeds more often than SGA's fixed one",
        "section 2",
        rates("SGA", "BSGA", "CMGA"),
        rule,
        fair="; ".join(each),
    )
    rule, verdict = beats([("ICMGA", "CMGA")], _misses), fair("ICMGA", "CMGA", measure=_misses)
    claim(
        "The new selection makes ICMGA succeed more often than CMGA",
        "section 5.3",
        rates("ICMGA", "CMGA"),
        rule,
        fair=verdict,
    )
    reason = "DMGA is only cited, and ours is a guess that cannot speak for the paper's."
    readings.untestable("BSGA and CMGA are steadier and faster than DMGA", "section 2", "Table 1", reason)


def _printed(study: PaperStudy) -> Any:
    labels = {"table1": "algorithm", "table3": "algorithm", "table4": "initial"}
    table = pd.concat(study.published(name, "function", label) for name, label in labels.items())
    return table.assign(spread=table["deviation"] * np.sqrt(table["hits"])).to_dict("index")


def _jobs(study: PaperStudy, names: Sequence[str], reading: Reading) -> dict[Any, Job]:
    each = paper.algorithms(reading)
    return {
        (f, name): cycle_fit.job(study, f, each[name], study.parameters["runs"])
        for f in cycle_fit.functions(study, 0)
        for name in names
    }


def _as_published(row: Mapping[str, float], target: Any) -> Runs:
    """250 runs with the printed share of hits and, where they are printed, their mean generation and spread."""
    hits, spread = round(row["hits"] / 4), np.fmax(row["spread"], 0.01)
    mean = np.fmax(row["generation"], 0) or 2 * spread + 1
    times = stats.gamma.ppf((np.arange(hits) + 0.5) / max(hits, 1), (mean / spread) ** 2, scale=spread**2 / mean)
    hit_at = np.concatenate([np.fmin(times, 1000), np.full(250 - hits, np.inf)])
    curves = target - (np.arange(1001) < hit_at[:, None])
    return controls.scripted(curves, round(100 * np.fmax(row["ms"], 0.4)), maximize=True, target=target)


def _rate(r: Mapping[Any, Runs], name: str, functions: Sequence[str]) -> tuple[float, float]:
    """The success rate in percentage points, and its standard error."""
    hits, size = np.array([(r[f, name].reached.sum(), len(r[f, name])) for f in functions]).T
    share = (hits + 0.25) / (size + 0.5)
    return 100 * np.mean(hits / size), 100 * np.sqrt(np.sum(share * (1 - share) / size)) / len(functions)


def _hit_at(result: Runs) -> Array:
    return result.generations[result.reached]


def _misses(result: Runs, case: Case) -> Array:
    return ~result.reached


def _evaluations(result: Runs, case: Any) -> Array:
    return result.first_hit(case.target)


def _beats(even: Sequence[str], pairs: Sequence[tuple[str, str]], measure: Measure) -> Rule:
    what = "misses less often" if measure is _misses else "hits after fewer evaluations"

    def rule(r: Results) -> Finding:
        names = dict.fromkeys(name for pair in pairs for name in pair)
        values = {name: np.concatenate([measure(r[f, name], CASES[f]) for f in even]) for name in names}
        note = ", ".join(f"{name} {_rate(r, name, even)[0]:.1f}%" for name in names if measure is _misses)
        samples = {f"{a} over {b}": (values[a], values[b]) for a, b in pairs}
        return rules.beats(samples, f"over all even functions the first {what}", note=note)

    return rule


def _steadier(even: Sequence[str], r: Results) -> Finding:
    margins = {}
    for rival in ["SIA", "AGA"]:
        pairs = [[_hit_at(r[f, name]) for name in ("ICMGA", rival)] for f in even]
        pairs = [pair for pair in pairs if all(len(times) >= 4 and np.ptp(times) > 0 for times in pair)]
        logs = [np.log(ours.std() / theirs.std() * np.sqrt(len(theirs) / len(ours))) for ours, theirs in pairs]
        error = np.sqrt(sum(2 / len(times) for pair in pairs for times in pair)) / max(len(pairs), 1)
        margins[rival] = rules.margin(np.mean(logs) if logs else np.nan, np.log(0.8), error)
    return rules.cases(
        margins, "ICMGA's deviation is typically at most 0.8 of that rival's, where both have four hits or more"
    )


def _hardly_matters(even: Sequence[str], r: Results) -> Finding:
    success, error = np.transpose([_rate(r, name, even) for name in ["ICMGA", *STARTS]])
    what = "the range of the four success rates, in percentage points,"
    return rules.at_most(np.ptp(success), np.sqrt(2) * error.max(), what, (10, 20))


def _power_law(readings: Readings, fair: FairTest, few: int) -> None:
    def measurements(reading: Reading) -> dict[str, Task]:
        return {"ICMGA": partial(_parents, watched_algorithms(reading)["ICMGA"], 4 * few, generations)}

    def rule(r: Results) -> Finding:
        r2 = [r_squared(counts, really_selected=True) for counts in r["ICMGA"]]
        is_better = np.array([one["power"] > one["exponential"] for one in r2])
        return rules.typical(is_better, "fit a power law better than an exponential on the ranks really selected")

    generations = readings.study.parameters["generations"]
    a, b, r2 = readings.study.published("table5", "algorithm", "fit").loc["ICMGA"].loc["power"]
    watched, geometric = (
        readings.experiment("parents", measurements, few),
        np.tile(geometric_counts(generations), (10, 1)),
    )
    watched.paper = {"ICMGA": np.tile(a * RANKS**b, (10, 1))}
    options: dict[str, Any] = {
        "fair": f"a power law against a geometric one, {fair('power law', 'geometric law')}",
        "why": WHY.get(POWER_LAW),
    }
    readings.claim(
        POWER_LAW, "conclusion", f"R² {r2}", watched, rule, lambda _: {"ICMGA": geometric}, main=True, **options
    )


def _parents(algorithm: Any, most: int, generations: int, runs: int, seed: int) -> Array:
    return count_parents(algorithm, min(runs, most), seed, generations)[0]


def items(study: PaperStudy) -> list[Item]:
    def table(item: str, names: Sequence[str], timed: Sequence[str] = (), note: str = "") -> Item:
        gaps = {
            name: np.abs([_rate(runs, name, [f])[0] - printed[f, name]["hits"] / 10 for f in even])
            for name in names
            if even
        }
        parts = {
            f"{name}'s success rates": rules.margin(gap.mean(), 10, _rate(runs, name, even)[1])
            for name, gap in gaps.items()
        }
        why = "On the held-out even functions, the mean gap in success, in percentage points, is: "
        why += ", ".join(f"{name} {gap.mean():.0f}" for name, gap in gaps.items())
        why += f". Single results off by over 30: {sum(np.sum(gap > 30) for gap in gaps.values())} of "
        why += f"{len(names) * len(even)}."
        for name in timed if even else ():
            column, statistic = ("spread", np.std) if name in STARTS else ("generation", np.mean)
            known = [f for f in even if printed[f, name][column] > 0 and runs[f, name].reached.sum() > 1]
            logs = [abs(np.log((statistic(_hit_at(runs[f, name])) + 0.01) / printed[f, name][column])) for f in known]
            label = f"the deviations from {name}" if name in STARTS else f"{name}'s generations"
            parts[label] = rules.margin(
                float(np.mean(logs or np.nan)), np.log(2), 1 / np.sqrt(study.parameters["runs"])
            )
        return compared(item, why + note, parts)

    closest, even, printed = paper.reading("closest"), cycle_fit.functions(study, 0), _printed(study)
    runs = study.race("tables", _jobs(study, [*cycle_fit.FITTED, *STARTS], closest), closest, own_methods=False)
    limits = study.fewer("side_runs", 10), study.parameters["seed"], study.parameters["generations"]
    watched = {name: counted_parents(one, *limits) for name, one in watched_algorithms(closest).items()}
    return [
        table("Table 1", ["SGA", "BSGA", "CMGA"], note=" DMGA is only cited, so its columns are not judged."),
        _table2(study, np.array([better for _, better in watched["CMGA"][1]])),
        table("Table 3", ["SIA", "AGA", "ICMGA"], ["SIA", "AGA", "ICMGA"]),
        table("Table 4", STARTS, STARTS),
        _table5(study, {name: fits(counts) for name, (counts, _) in watched.items()}),
    ]


counted_parents = functools.lru_cache(8)(count_parents)  # the notebook has counted them already


def _table2(study: PaperStudy, better: Array) -> Item:
    """`better` has, for each new best, how many individuals were better than both of its parents."""
    counts = study.published("table2", "test").dropna().sum()
    printed, others = counts["not_elitist"] / counts.sum(), better > 0
    why = (
        f"In the paper {printed:.0%} of new bests have no elitist parent. We get {others.mean():.0%} if only the best "
    )
    why += f"individual is an elitist, as in `closest`, and {np.mean(better >= 10):.0%} if the ten best are. "
    why += "The paper does not define the word, so the miss may lie in our guesses."
    return compared("Table 2", why, {"the share": rules.margin(abs(others.mean() - printed), 0.1, stats.sem(others))})


def _table5(study: PaperStudy, ours: Mapping[str, Mapping[str, Array]]) -> Item:
    printed: Any = study.published("table5", "algorithm", "fit")
    parts, best = {}, []
    for name, laws in ours.items():
        for law, values in laws.items():
            ratios = values / printed.loc[(name, law)].to_numpy()
            parts[f"{name}'s {law} fit"] = min(
                rules.share_margin((one >= 0.75) & (one <= 1.33), 0.5) for one in ratios.T
            )
        law = max(laws, key=lambda law: np.median(ours[name][law][:, 2]))
        best.append(f"{law} for {name} (the paper: {printed.loc[name, 'r2'].idxmax()})")
    why = f"The best fit is {' and '.join(best)}. A fit is matched if its a, b and R² are within a third."
    return compared("Table 5", why, parts, "the order of the candidates, which ICMGA's linear fit suggested")


def advice(study: PaperStudy, fair: FairTest) -> tuple[str, str]:
    new, old = (np.mean([fair.best()[f, name].reached for f in fair.papers_cases]) for name in ("ICMGA", "CMGA"))
    sooner, later = fair.score("ICMGA", "CMGA")
    return "For speed on easy problems, not for reliability.", study.finding(
        "With the rivals' roulette mended, equal evaluations and optima off centre, ICMGA and CMGA succeed in "
        f"{new:.0%} and {old:.0%} of runs on {len(fair.papers_cases)} functions. ICMGA is clearly the quicker on "
        f"{sooner} of them, "
        f"and clearly the slower on {later}.",
        sooner > later and abs(new - old) < 0.1,
    )


def oddities(study: PaperStudy) -> list[str]:
    printed, tests = _printed(study), study.published("table2", "test").dropna()
    hits = {key: round(row["hits"]) for key, row in printed.items()}
    return [
        study.finding(
            f"Table 2's {len(tests)} legible tests have only {len(tests.drop_duplicates())} different results, so some "
            "may have shared their random numbers.",
            tests.duplicated().any(),
        ),
        study.finding(
            f"AGA hits {hits['F18', 'AGA']} times on F18 and {hits['F9', 'AGA']} times on F9, each with a deviation of "
            "0: all in the same generation.",
            printed["F18", "AGA"]["deviation"] == 0 == printed["F9", "AGA"]["deviation"],
        ),
        study.finding(
            f"The text says that only ICMGA solves F21, but Table 3 gives AGA {hits['F21', 'AGA']} hits there, and "
            f"ICMGA {hits['F21', 'ICMGA']}.",
            hits["F21", "AGA"] > 760,
        ),
        "Eq. 4 peaks at a quarter of alpha, while the text calls alpha its peak.",
    ]
