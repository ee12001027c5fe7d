"""Intervals and tests for comparing runs. Intervals are at 95%."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts on first use

from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.problem import Array
from gacore.problem.problem import Problem
from gacore.problem.settings import unknown

ROUNDING = 1e-13  # values that differ by a smaller share are equal


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's interval for a success rate."""
    low, high = scipy.stats.binomtest(int(hits), int(trials), p=hits / trials).proportion_ci(method="wilson")
    return float(low), float(high)


def median_interval(values: Array) -> tuple[float, float]:
    """A distribution-free interval for the median. Below 6 values it is their range, and less than 95%."""
    ordered = np.sort(values)
    rank = max(int(scipy.stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    return float(ordered[rank]), float(ordered[-1 - rank])


def mean_interval(values: Array) -> tuple[float, float]:
    """Student's interval for the mean."""
    margin = scipy.stats.t.ppf(0.975, len(values) - 1) * scipy.stats.sem(values) if len(values) > 1 else np.nan
    return float(np.mean(values) - margin), float(np.mean(values) + margin)


def stratified_interval(table: pd.DataFrame) -> tuple[float, float, float]:
    """The mean of the rows' means, and Student's interval for it, where the rows are given and each holds a sample."""
    if missing := table.isna().to_numpy().sum():
        message = f"{missing} scores are missing (NaN). They are left out, and a row without any makes the mean NaN."
        warnings.warn(message, stacklevel=2)
    if not table.count(axis=1).all():
        return np.nan, np.nan, np.nan
    freedom, mean = (table.count(axis=1) - 1).sum(), float(table.mean(axis=1).mean())
    error = np.sqrt((table.var(axis=1) / table.count(axis=1)).sum()) / len(table)
    margin = float(scipy.stats.t.ppf(0.975, freedom) * error) if freedom else np.nan
    return mean, mean - margin, mean + margin


def median_run(values: Array) -> int:
    """Which run to show as a typical one."""
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])


def p_lower(first: Array, second: Array) -> float:
    """One-sided Mann-Whitney p-value for "`first` tends to be lower". `inf` ranks last, as a miss should."""
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    if np.ptp(ranks) == 0:
        return 1.0
    return float(scipy.stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :], alternative="less").pvalue)


def holm(p_values: Sequence[float] | Array) -> Array:
    """Holm's correction for making several tests."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def costs_of(runs: Runs, floor: float = 0) -> Array:
    """The best values, turned so that lower is better. A failed run is worst, and sizes under `floor` count as 0."""
    cost = -runs.best_f if runs.settings["maximize"] else runs.best_f
    return np.where(np.isnan(cost), np.inf, np.where(np.abs(cost) < floor, 0, cost))


def as_errors(runs: Runs, case: Case | Problem) -> Runs:
    """The runs with distances from a `Case`'s best value in place of values. A `Problem` has no such value."""
    if not isinstance(case, Case):
        return runs
    history, settings = runs.history.copy(), runs.settings | {"maximize": False}
    history["value"] = case.shortfall(history["value"])
    if (target := settings.get("target")) is not None:
        settings["target"] = case.optimum - target if case.maximize else target - case.optimum
    return dataclasses.replace(runs, best_f=case.shortfall(runs.best_f), history=history, settings=settings)


def without_overshoot(results: Mapping[str, Runs], floor: float = 0) -> dict[str, Array]:
    """Each method's `costs_of` on one problem. A run stops at a target, so how far it overshoots one is luck."""
    if len({runs.settings["maximize"] for runs in results.values()}) > 1:
        raise ValueError("Some of these runs maximise and others minimise, so they cannot be compared.")
    lowest = -np.inf
    for runs in results.values():
        if (target := runs.settings.get("target")) is not None:
            lowest = max(lowest, -target if runs.settings["maximize"] else target)
    return {name: np.maximum(costs_of(runs, floor), lowest) for name, runs in results.items()}


def tied(costs: Array, floor: float = 0) -> Array:
    """The costs, with those made equal that lie within `floor`, or within rounding, of the lowest of their group.

    >>> tied(np.array([-3, -2.95, -2.85, 7]), floor=0.1)
    array([-3.  , -3.  , -2.85,  7.  ])
    """
    values, places = np.unique(costs, return_inverse=True)
    for n in range(1, len(values)):
        if values[n] - values[n - 1] <= max(floor, ROUNDING * abs(values[n - 1])):
            values[n] = values[n - 1]
    return values[places]


def comparable(results: Mapping[str, Runs], floor: float = 0) -> dict[str, Array]:
    """The costs by which methods are ranked on one problem. Neither an overshoot nor idle digits tell them apart."""
    costs = without_overshoot(results, floor)
    ends = np.cumsum([len(one) for one in costs.values()])
    return dict(zip(costs, np.split(tied(np.concatenate(list(costs.values())), floor), ends[:-1]), strict=True))


def warn_of_unequal_budgets(results: Mapping[str, Runs]) -> None:
    """If one method's runs were ended, short of any target, well before another's."""
    spent = {name: runs.evaluations.mean() for name, runs in results.items()}
    allowed = {name: runs.evaluations[~runs.reached].mean() for name, runs in results.items() if not runs.reached.all()}
    if allowed and max(spent.values()) > 1.1 * min(allowed.values()):
        rich, poor = max(spent, key=spent.__getitem__), min(allowed, key=allowed.__getitem__)
        warnings.warn(
            f"The budgets are unequal: {rich!r} spent {spent[rich]:,.0f} evaluations a run, and {poor!r} "
            f"{allowed[poor]:,.0f}. For a fair comparison, give all the same max_evals and no max_generations.",
            stacklevel=3,
        )


def summarize(results: Mapping[str, Runs]) -> pd.DataFrame:
    """One row per method: the median best value with its interval, the extremes, and the mean cost.

    Here and in the other tables, a run that found no value counts as the worst, and a column `failed` then appears.
    """
    rows = {}
    for name, runs in results.items():
        sign = -1 if runs.settings["maximize"] else 1
        cost = costs_of(runs)
        low, high = sorted(sign * np.array(median_interval(cost)))
        rows[name] = {
            "runs": len(runs),
            "median": sign * np.median(cost),
            "95% low": low,
            "95% high": high,
            "best": sign * cost.min(),
            "worst": sign * cost.max(),
            "evaluations": runs.evaluations.mean(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
    return _with_failures(table, failed=results.values())


def compare(
    results: Mapping[str, Runs], level: float = 0.05, floor: float = 0, *, method: str | None = None
) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests on the best values of every pair of methods, with Holm's correction.

    With a `method`, only its pairs are tested and corrected for. `A` is Vargha and Delaney's effect size: the chance
    that a run of the first method beats one of the second, with a tie as a half. Values within `floor` of each other
    tie, and so do all runs that met a target.
    """
    pairs = list(itertools.combinations(results, 2))
    if method is not None:
        if method not in results:
            raise unknown("method", method, results)
        pairs = [(method, rival) for rival in results if rival != method]
    costs, medians = comparable(results, floor), summarize(results)["median"]
    warn_of_unequal_budgets(results)
    one_sided = [(p_lower(costs[a], costs[b]), p_lower(costs[b], costs[a])) for a, b in pairs]
    # No p can be below the chance of one order of the runs. With ties, SciPy's approximation goes lower.
    least = [2 / math.comb(len(costs[a]) + len(costs[b]), len(costs[a])) for a, b in pairs]
    if pairs and holm(least).min() >= level:
        warnings.warn("There are too few runs for any difference to be clear, so every pair ties.", stacklevel=2)
    table = pd.DataFrame(pairs, columns=["first", "second"])
    table["p (Holm)"] = holm(np.maximum([2 * min(both) for both in one_sided], least))
    table["better"] = [
        pair[int(np.argmin(both))] if p < level else "no clear difference"
        for pair, both, p in zip(pairs, one_sided, table["p (Holm)"], strict=True)
    ]
    table["A"] = [_chance_of_lower(costs[a], costs[b]) for a, b in pairs]
    for side in ("first", "second"):
        table[f"median of {side}"] = [medians[name] for name in table[side]]
    sides = {f"{side} failed": [results[name] for name in table[side]] for side in ("first", "second")}
    return _with_failures(table, **sides).set_index(["first", "second"])


def _chance_of_lower(first: Array, second: Array) -> float:
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    return float((ranks[len(first) :].mean() - (len(second) + 1) / 2) / len(first))


def _with_failures(table: pd.DataFrame, **columns: Iterable[Runs]) -> pd.DataFrame:
    counts = {name: [int(np.isnan(runs.best_f).sum()) for runs in each] for name, each in columns.items()}
    return table.assign(**counts) if any(map(any, counts.values())) else table


def mean_ranks(scores: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Friedman's test on `scores` (problems by methods; higher is better), and Holm's against the leader."""
    problems, methods = scores.shape
    if (missing := scores.isna().sum()).any():
        warnings.warn(f"A missing score (NaN) ranks last. There are {missing[missing > 0].to_dict()}.", stacklevel=2)
    places = scores.fillna(-np.inf).rank(axis=1, ascending=False)
    ranks = places.mean().sort_values(kind="stable")
    z = (ranks - ranks.iloc[0]).iloc[1:] / np.sqrt(methods * (methods + 1) / (6 * problems))
    table = pd.DataFrame({"mean rank": ranks, "p vs leader (Holm)": [np.nan, *holm(2 * scipy.stats.norm.sf(z))]})
    differ = methods >= 3 and (places.nunique(axis=1) > 1).any()
    return table, float(scipy.stats.friedmanchisquare(*places.to_numpy().T).pvalue) if differ else np.nan


def error_table(results: Mapping[tuple[str, str], Runs], cases: Mapping[str, Case | Problem]) -> pd.DataFrame:
    """The distance from the optimum, for results keyed by (function, method). A `Problem` has its values instead."""
    rows = {}
    for key, runs in results.items():
        errors = as_errors(runs, cases[key[0]])
        sign, cost = -1 if errors.settings["maximize"] else 1, costs_of(errors)
        low, high = sorted(sign * np.array(median_interval(cost)))
        rows[key] = {"median": sign * np.median(cost), "low": low, "high": high}
        rows[key] |= {"mean": sign * cost.mean(), "best": sign * cost.min()}
        rows[key] |= {"evaluations": runs.evaluations.mean(), "seconds": runs.seconds / len(runs)}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["function", "method"])
    return _with_failures(table, failed=results.values())
