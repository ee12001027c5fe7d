"""The claims of the cycle-mutation paper."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore.audit import controls, rules
from gacore.audit.controls import Null
from gacore.audit.evidence import Conclude, Summary
from gacore.audit.experiment import Experiment, Results, Rule
from gacore.audit.fair import FairTest, Measure
from gacore.audit.judging import Readings
from gacore.audit.rules import Finding
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.paper_study import PaperStudy
from gacore.papers import cycle_mutation as paper
from gacore.papers.cycle_mutation import CASES
from gacore.papers.cycle_mutation.parents import RANKS, count_parents, fits, geometric_counts, r_squared
from gacore.papers.cycle_mutation.variants import ByRank, watched_algorithms
from gacore.papers.questions import Reading
from gacore.problem import Array

STARTS = ["ones", "zeros", "alternating"]
OVER_RIVALS, OVER_EQ_5 = [("ICMGA", "SIA"), ("ICMGA", "AGA")], [("ICMGA", "ICMGA with eq. 5")]


def declare(study: PaperStudy, readings: Readings, fair: FairTest) -> Conclude:
    def tables(reading: Reading) -> dict[Any, Job]:
        each = paper.algorithms(reading)
        return {(f, name): job(f, each[name], side if name == "DMGA" else runs) for name in each for f in functions}

    def laws(reading: Reading) -> dict[Any, Job]:
        each = {
            "rival law": ByRank(law=reading.rival_law, peak=reading.peak_rate),
            "power law": ByRank(peak=reading.peak_rate),
        }
        return {(f, name): job(f, each[name], side) for name in each for f in functions if int(f[1:]) % 2 == 0}

    def job(f: str, algorithm: Any, runs: int) -> Job:
        limits = {"runs": runs, "max_generations": generations, "target": CASES[f].target}
        return study.job(algorithm, problems[f], block_size=125_000 // algorithm.footprint(2), **limits)

    def parentage(reading: Reading) -> dict[str, partial]:
        return {name: partial(_parentage, one, side, generations) for name, one in watched_algorithms(reading).items()}

    runs, generations = study.parameters["runs"], study.parameters["generations"]
    few, side = study.fewer("reading_runs", 50), study.fewer("side_runs", 10)
    functions = [f for f in CASES if {f, "all"} & set(study.parameters["functions"])]
    problems = {f: CASES[f].problem for f in functions}
    race, watched = (
        readings.experiment("tables", tables, few),
        readings.experiment("parents", parentage, max(few // 2, 2)),
    )
    shapes = readings.experiment("shapes", laws, 2 * few)
    claims = _OnEvenFunctions(readings, race, fair)
    dmga_gap = claims.gap("DMGA", [f for f in functions if f not in claims.even])
    clock = pd.Series(
        {key: row["ms"] or np.nan for key, row in claims.printed.items() if key[0] in functions}
    ).unstack()
    times = clock.div(clock["ICMGA"], axis=0).median()
    claims.schedules()
    unlike = f"Our reconstruction of DMGA misses the printed rates on the odd functions by {dmga_gap:.0f} "
    unlike += "percentage points, so it cannot speak for the paper's."
    readings.untestable("DMGA's success rates are as printed", "Table 1", claims.paper_rates("DMGA"), unlike)
    readings.untestable("BSGA and CMGA are steadier and faster than DMGA", "section 2", "Table 1", unlike)
    readings.untestable(
        "A generation of DMGA or SIA takes several times as long as ICMGA's",
        "Tables 1 and 3",
        f"{times['DMGA']:.1f} and {times['SIA']:.1f} times",
        "SIA's time follows from its five clones, and our DMGA was chosen to fit its time, so neither is a test.",
    )
    claims.against_sia_and_aga()
    claims.first_population()
    claims.selection()
    _parents(readings, watched)
    claims.power_law(shapes)
    return partial(_conclusions, study, readings, claims, dmga_gap)


def _parentage(algorithm: Any, most: int, generations: int, runs: int, seed: int) -> dict[str, Any]:
    counts, new_bests = count_parents(algorithm, min(runs, most), seed, generations)
    return {"counts": counts, "fits": fits(counts), "new bests": pd.DataFrame(new_bests, columns=["run", "parent"])}


def _conclusions(
    study: PaperStudy, readings: Readings, claims: "_OnEvenFunctions", dmga_gap: float, verdicts: Any
) -> Summary:
    gaps = [claims.gap(name, claims.even) for name in ["SGA", "BSGA", "CMGA", "SIA", "AGA", "ICMGA"]]
    fair, main = claims.fair, claims.race.main
    lead = 100 * np.mean([main[f, "ICMGA"].reached.mean() - main[f, "CMGA"].reached.mean() for f in claims.functions])
    new, old = (np.mean([fair.best()[f, name].reached for f in fair.papers_cases]) for name in ("ICMGA", "CMGA"))
    alone = "The new selection alone makes ICMGA succeed more often"
    literal, shifted = (readings.share(alone, negative_values=answer) for answer in ["signed", "window"])
    sooner, later = fair.score("ICMGA", "CMGA")
    is_only_quicker = sooner > later and 100 * abs(new - old) < lead / 3
    power_law = "ICMGA's selection follows a power law"
    findings = [
        study.finding(
            "**Does it reproduce? Yes, under `closest`, which we fitted to half of the functions.** On the other half, "
            f"six algorithms' success rates miss the paper's by {min(gaps):.0f} to {max(gaps):.0f} percentage points "
            "on "
            "average, and ICMGA leads its rivals. We could not reconstruct the seventh, a rival that is only cited.",
            max(gaps) <= 10 and dmga_gap > 20,
            readings.grade("ICMGA succeeds more often than SIA and AGA") == "holds",
        ),
        study.finding(
            "**Should you use it? For speed on easy problems, not for reliability.** Its lead of "
            f"{lead:.0f} percentage points over CMGA comes from CMGA's roulette, which favours the worst individuals "
            "where values are negative. With that mended, equal evaluations and optima off centre, the two succeed in "
            f"{new:.0%} and {old:.0%} of runs on {len(fair.papers_cases)} functions. ICMGA is clearly the quicker on "
            f"{sooner} of them, and clearly the slower on {later}.",
            lead > 15 and literal > shifted + 0.5,
            is_only_quicker,
        ),
        study.finding(
            "A power curve does fit ICMGA's parents best, as in Table 5. Whether the law itself is a power law depends "
            "on the order in which candidates come up: under `closest` it is exponential, and under another it is not.",
            verdicts["verdict"][power_law] == "depends on a guess" and readings.grade(power_law) == "fails",
            readings.grade("The power fit is the best of the three for ICMGA") == "holds",
        ),
    ]
    brief = study.finding(
        "The mutation rate swings between 0 and 1 on a cycle, and selection strongly favours the best individuals. For "
        f"six of the seven algorithms the paper's success rates come out again, on average to {max(gaps):.0f} "
        "percentage "
        "points or better, under a reading in which the rivals' roulette fails on negative values. Against mended "
        "rivals the method is often quicker, but succeeds about as often.",
        max(gaps) <= 10,
        is_only_quicker,
    )
    return Summary(findings, brief)


def as_published(row: Mapping[str, float], target: Any) -> Runs:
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


def _generations(result: Runs, case: Any) -> Array:
    return result.first_hit(case.target, "generation")


def _evaluations(result: Runs, case: Any) -> Array:
    return result.first_hit(case.target)


class _OnEvenFunctions:
    """The claims on success and speed. The main reading was fitted to the odd functions, so those do not count."""

    def __init__(self, readings: Readings, race: Experiment, fair: FairTest) -> None:
        self.readings, self.race, self.fair = readings, race, fair
        self.functions = list(dict.fromkeys(f for f, _ in race.main))
        self.even = [f for f in self.functions if int(f[1:]) % 2 == 0]
        labels = {"table1": "algorithm", "table3": "algorithm", "table4": "initial"}
        table = pd.concat(readings.study.published(name, "function", label) for name, label in labels.items())
        self.printed: Any = table.assign(spread=table["deviation"] * np.sqrt(table["hits"])).to_dict("index")
        self.paper = race.paper = {
            (f, name): as_published(self.printed[f, "CMGA" if name == "ICMGA with eq. 5" else name], CASES[f].target)
            for f, name in race.main
            if f in self.even
        }

    def claim(self, text: str, source: str, published: str, rule: Rule, **options: Any) -> None:
        if self.even:
            self.readings.claim(text, source, published, options.pop("experiment", self.race), rule, **options)
        else:
            self.readings.untestable(text, source, published, "None of the even-numbered functions was run.")

    def paper_rates(self, *names: str) -> str:
        hits = {name: [self.printed[f, name]["hits"] for f in self.even or self.functions] for name in names}
        return ", ".join(f"{name} {np.mean(hits[name]) / 10:.1f}%" for name in names)

    def gap(self, name: str, functions: Sequence[str], results: Any = None) -> float:
        """The mean gap between our success rates and the paper's, in percentage points."""
        gaps = [_rate(results or self.race.main, name, [f])[0] - self.printed[f, name]["hits"] / 10 for f in functions]
        return float(np.mean(np.abs(gaps))) if gaps else np.nan

    def schedules(self) -> None:
        self.claim(
            "A varying mutation rate succeeds more often than SGA's fixed one",
            "section 2",
            self.paper_rates("SGA", "BSGA", "CMGA"),
            self.beats([("BSGA", "SGA"), ("CMGA", "SGA")], _misses),
            fair="; ".join(f"{name}, {self.fair(name, 'SGA')}" for name in ["BSGA", "CMGA"]),
        )
        source, idle = ("section 2", self.paper_rates("BSGA", "CMGA")), controls.never_improves("CMGA")
        self.claim("BSGA and CMGA perform alike", *source, partial(self.cycle_gap, True), null=idle)
        text, rule = "Cycle mutation is no worse than BSGA's schedule", partial(self.cycle_gap, False)
        self.claim(text, *source, rule, null=idle, fair=self.fair("CMGA", "BSGA"))
        for name, table in {"SGA": 1, "BSGA": 1, "CMGA": 1, "SIA": 3, "AGA": 3}.items():
            text, rule = f"{name}'s success rates are as printed", partial(self.rates_as_printed, name)
            self.claim(text, f"Table {table}", self.paper_rates(name), rule, null=controls.always_hits())

    def against_sia_and_aga(self) -> None:
        def scatter(result: Runs, case: Case) -> Array:
            times = np.fmin(_evaluations(result, case), self.fair.budget)
            return np.where(result.reached, np.abs(times - np.median(times)), np.inf)

        fair, both = partial(self.fair, "ICMGA", "SIA", "AGA"), "abstract, section 5.1"
        text, rates = "ICMGA succeeds more often than SIA and AGA", self.paper_rates("ICMGA", "SIA", "AGA")
        self.claim(text, both, rates, self.beats(OVER_RIVALS, _misses), fair=fair(measure=_misses))
        text = "ICMGA needs fewer generations than SIA and AGA"
        self.claim(text, "section 5.1", "Table 3", self.beats(OVER_RIVALS, _generations), fair=fair())
        text = "ICMGA computes faster than SIA and AGA"
        self.claim(text, both, "Table 3", self.beats(OVER_RIVALS, _evaluations), fair=fair())
        self.claim("ICMGA is steadier than SIA and AGA", both, "Table 3", self.steadier, fair=fair(measure=scatter))
        text = "ICMGA succeeds in 98% of runs, except on F20"
        self.claim(text, "section 5.1", "almost always above 98%", self.nearly_always, null=controls.never_improves())
        self.claim(
            "Only ICMGA solves the hardest functions: F16, F18 and F20",
            "section 5.1",
            "over 760 hits; also on the odd F9 and F21, though its own AGA has 977 on F21",
            self.only_icmga,
            fair=fair(measure=_misses),
        )
        self.claim(
            "ICMGA's success rates and generations are as printed",
            "Table 3",
            self.paper_rates("ICMGA"),
            self.like_printed(["ICMGA"], np.mean, "generation", "its mean generation"),
            null=controls.always_hits(),
        )

    def first_population(self) -> None:
        def hardly_matters(r: Results) -> Finding:
            success, error = np.transpose([_rate(r, name, self.even) for name in ["ICMGA", *STARTS]])
            what = "the range of the four success rates, in percentage points,"
            return rules.at_most(np.ptp(success), np.sqrt(2) * error.max(), what, (10, 20))

        text = "The first population hardly matters to ICMGA"
        self.claim(text, "abstract, section 5.2", "Table 4", hardly_matters, null=controls.never_improves("zeros"))
        self.claim(
            "Table 4's success rates and deviations are as printed",
            "Table 4",
            "Table 4",
            self.like_printed(STARTS, np.std, "spread", "the spread of its hits"),
            null=controls.always_hits(),
            also_try={"negative_values": "shifted", "first_t": 1, "ICMGA_elites": "one"},
        )

    def selection(self) -> None:
        for text, pairs in {
            "ICMGA succeeds more often than CMGA": [("ICMGA", "CMGA")],
            "The new selection alone makes ICMGA succeed more often": OVER_EQ_5,
        }.items():
            fair = self.fair(*pairs[0], measure=_misses)
            self.claim(text, "section 5.3", self.paper_rates("ICMGA", "CMGA"), self.beats(pairs, _misses), fair=fair)
        text, fair = "The new selection is what speeds ICMGA up", self.fair(*OVER_EQ_5[0])
        self.claim(text, "section 5.3", "stated", self.beats(OVER_EQ_5, _generations), fair=fair)

    def power_law(self, shapes: Experiment) -> None:
        shapes.paper = {(f, name): self.paper[f, "ICMGA" if name == "power law" else "CMGA"] for f, name in shapes.main}
        self.claim(
            "The power law is the reason for ICMGA's efficiency",
            "conclusion",
            "stated",
            self.beats([("power law", "rival law")], _generations),
            fair="against a geometric law, " + self.fair("power law", "geometric law"),
            experiment=shapes,
        )

    def beats(self, pairs: Sequence[tuple[str, str]], measure: Measure) -> Rule:
        what = "misses less often" if measure is _misses else f"hits after fewer {measure.__name__.lstrip('_')}"

        def rule(r: Results) -> Finding:
            names = dict.fromkeys(name for pair in pairs for name in pair)
            values = {name: np.concatenate([measure(r[f, name], CASES[f]) for f in self.even]) for name in names}
            note = ", ".join(f"{name} {_rate(r, name, self.even)[0]:.1f}%" for name in names if measure is _misses)
            samples = {f"{a} over {b}": (values[a], values[b]) for a, b in pairs}
            return rules.beats(samples, f"over all even functions the first {what}", note=note)

        return rule

    def cycle_gap(self, either_way: bool, r: Results) -> Finding:
        (cycle, error), (falling, other) = _rate(r, "CMGA", self.even), _rate(r, "BSGA", self.even)
        error, ours = np.hypot(error, other), f"BSGA {falling:.1f}%, CMGA {cycle:.1f}%"
        if either_way:
            what = "the gap between their success rates, in percentage points,"
            return rules.at_most(abs(falling - cycle), error, what, (10, 20), ours)
        return rules.at_most(falling - cycle, error, "CMGA's lag, in percentage points,", (5, 15), ours)

    def rates_as_printed(self, name: str, r: Results) -> Finding:
        gap = self.gap(name, self.even, r)
        return rules.at_most(gap, _rate(r, name, self.even)[1], "the mean gap in percentage points", (10, 20))

    def steadier(self, r: Results) -> Finding:
        margins = {}
        for rival in ["SIA", "AGA"]:
            pairs = [[_hit_at(r[f, name]) for name in ("ICMGA", rival)] for f in self.even]
            pairs = [pair for pair in pairs if all(len(times) >= 4 and np.ptp(times) > 0 for times in pair)]
            logs = [np.log(ours.std() / theirs.std() * np.sqrt(len(theirs) / len(ours))) for ours, theirs in pairs]
            error = np.sqrt(sum(2 / len(times) for pair in pairs for times in pair)) / max(len(pairs), 1)
            margins[rival] = rules.margin(np.mean(logs) if logs else np.nan, np.log(0.8), error)
        each = "ICMGA's deviation is typically at most 0.8 of that rival's, where both have four hits or more"
        return rules.cases(margins, each)

    def nearly_always(self, r: Results) -> Finding:
        success, error = _rate(r, "ICMGA", [f for f in self.even if f != "F20"] or self.even)
        return rules.at_most(100 - success, error, "the percentage of misses", (2, 10), f"{success:.1f}% of runs hit")

    def only_icmga(self, r: Results) -> Finding:
        margins = {}
        for f in filter(["F16", "F18", "F20"].__contains__, self.even):
            wanted = r[f, "ICMGA"].reached, ~r[f, "SIA"].reached, ~r[f, "AGA"].reached
            margins[f] = min(rules.share_margin(outcomes, 0.7) for outcomes in wanted)
        note = "ICMGA hits in " + ", ".join(f"{_rate(r, 'ICMGA', [f])[0]:.0f}%" for f in margins)
        return rules.cases(margins, "ICMGA hits in 70% of its runs or more, and each rival in 30% at most", note)

    def like_printed(self, names: Sequence[str], statistic: Callable[[Array], Any], column: str, what: str) -> Rule:
        def margin(r: Results, f: str, name: str) -> float:
            (success, error), times, row = _rate(r, name, [f]), _hit_at(r[f, name]), self.printed[f, name]
            margins = [rules.margin(abs(success - row["hits"] / 10), 10, error)]
            if row[column] > 0:
                gap = abs(np.log((statistic(times) + 0.01) / row[column])) if len(times) else np.nan
                error = (1 if statistic is np.mean else 1.5) / np.sqrt(max(len(times), 1))
                margins.append(rules.margin(gap, np.log(2), error))
            return min(margins)

        each = f"its success rate is within 10 percentage points, and {what} within a factor of 2, of the printed"
        keys = {(f, name) if len(names) > 1 else f: (f, name) for f in self.even for name in names}
        return lambda r: rules.cases({label: margin(r, *key) for label, key in keys.items()}, each)


def _parents(readings: Readings, watched: Experiment) -> None:
    """The claims of Tables 2 and 5."""
    table2 = readings.study.published("table2", "test")
    table5: Any = readings.study.published("table5", "algorithm", "fit")
    laws, geometric = {"CMGA": "linear", "ICMGA": "power"}, geometric_counts(readings.study.parameters["generations"])
    watched.paper = {name: _seen_by_paper(table2, table5.loc[name], law) for name, law in laws.items()}
    nulls = {"CMGA": _made_up("CMGA", geometric), "ICMGA": _made_up("ICMGA", 2040.0 - 40 * RANKS)}
    claim = "Close to 40% of new bests have no elitist parent"
    readings.claim(claim, "Table 2", "40%", watched, _not_elitist, nulls["CMGA"])
    for name, law in laws.items():
        claim, rule = f"The {law} fit is the best of the three for {name}", partial(_best_fit, name, law)
        readings.claim(claim, "Table 5", f"R² {table5.loc[name, law]['r2']}", watched, rule, nulls[name])
        claim, rule = f"{name}'s fitted coefficients are as printed", partial(_coefficients, name, table5.loc[name])
        readings.claim(claim, "Table 5", "Table 5", watched, rule, nulls[name])
    readings.claim(
        "ICMGA's selection follows a power law",
        "section 5.3, conclusion",
        "stated",
        watched,
        _follows_power_law,
        _made_up("ICMGA", geometric),
        also_try={"candidates": "stored", "reserve_replaces": "first"},
    )


def _seen_by_paper(table2: pd.DataFrame, fitted: Any, law: str) -> dict[str, Any]:
    a, b, _ = fitted.loc[law]
    return {
        "counts": np.tile(a * RANKS + b if law == "linear" else a * RANKS**b, (10, 1)),
        "fits": {law: np.tile(row, (10, 1)) for law, row in fitted.iterrows()},
        "new bests": pd.DataFrame({"parent": np.repeat([0, 49], table2.dropna().sum().astype(int))}),
    }


def _made_up(name: str, counts: Array) -> Null:
    counts = np.tile(counts, (10, 1))
    return lambda _: {name: {"counts": counts, "new bests": pd.DataFrame({"parent": [0, 0]}), "fits": fits(counts)}}


def _not_elitist(r: Results) -> Finding:
    others = r["CMGA"]["new bests"]["parent"] >= r.reading.elitist_parent
    gap, error = abs(100 * others.mean() - 40), 100 * stats.sem(others)
    return rules.at_most(gap, error, "the gap to 40%, in percentage points,", (10, 20), f"{others.mean():.0%}")


def _best_fit(name: str, law: str, r: Results) -> Finding:
    r2 = pd.DataFrame({each: values[:, 2] for each, values in r[name]["fits"].items()})
    return rules.typical((r2.idxmax(axis=1) == law).to_numpy(), f"have their highest R² for the {law} fit")


def _coefficients(name: str, printed: Any, r: Results) -> Finding:
    margins = {}
    for law, values in r[name]["fits"].items():
        for column, ours in zip(printed, values.T, strict=True):
            if (name, law) != ("ICMGA", "linear"):  # which suggested the ranked scan
                ratios = ours / printed.loc[law, column]
                margins[law, column] = rules.share_margin((ratios >= 0.75) & (ratios <= 1.33), 0.5)
    return rules.cases(margins, "in half of the runs it is 0.75 to 1.33 times the published")


def _follows_power_law(r: Results) -> Finding:
    r2 = [r_squared(counts, really_selected=True) for counts in r["ICMGA"]["counts"]]
    is_better = np.array([one["power"] > one["exponential"] for one in r2])
    return rules.typical(is_better, "fit a power law better than an exponential on the ranks really selected")
