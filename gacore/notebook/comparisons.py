"""Methods and settings over a whole suite of functions. Results are keyed by (function, method)."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from gacore.engine.algorithm import Algorithm
from gacore.engine.jobs import Job, as_algorithm
from gacore.engine.many_runs import run_all
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.statistics import compare, costs_of, mean_ranks, summarize
from gacore.problem import Array
from gacore.problem.problem import Problem
from gacore.problem.settings import unknown

Results = Mapping[tuple[str, str], Runs]
Cases = Mapping[str, Case | Problem]


def as_errors(runs: Runs, case: Case | Problem) -> Runs:
    """The runs with distances from a `Case`'s best value in place of values. A `Problem` has no such value."""
    if not isinstance(case, Case):
        return runs
    history, settings = runs.history.copy(), runs.settings | {"maximize": False}
    history["value"] = case.error(history["value"])
    return dataclasses.replace(runs, best_f=case.error(runs.best_f), history=history, settings=settings)


def compare_suite(results: Results, cases: Cases, method: str, floor: float = 1e-8) -> pd.DataFrame:
    """On how many functions `method` wins, ties and loses against each other one, and every method's mean rank.

    A win or a loss is a clear difference by `compare`. Ranks are by median error, and 1 is best. Errors under `floor`
    tie; a `Problem` has no errors, so its values are compared as they are.
    """
    names, tallies, medians = list(dict.fromkeys(name for _, name in results)), [], {}
    if method not in names:
        raise unknown("method", method, names)
    for f in dict.fromkeys(f for f, _ in results):
        if absent := [name for name in names if (f, name) not in results]:
            raise ValueError(f"There are no runs of {absent[0]!r} on {f!r}, so the methods cannot be ranked.")
        errors = {name: as_errors(results[f, name], cases[f]) for name in names}
        least = floor if isinstance(cases[f], Case) else 0
        medians[f] = {name: np.median(costs_of(runs, least)) for name, runs in errors.items()}
        for pair, better in compare(errors, floor=least)["better"].items():
            outcome = "wins" if better == method else "losses" if better in pair else "ties"
            tallies += [(rival, outcome) for rival in pair if method in pair and rival != method]
    table = pd.DataFrame({"mean rank": mean_ranks(-pd.DataFrame(medians).T)[0]["mean rank"]})
    for outcome in ("wins", "ties", "losses"):
        table[outcome] = [np.nan if name == method else tallies.count((name, outcome)) for name in table.index]
    failed = [sum(np.isnan(results[f, name].best_f).sum() for f in medians) for name in table.index]
    if any(failed):
        table["failed runs"] = failed
    return table.rename_axis(f"{method} against")


def settings(method: Any, **options: Sequence[Any]) -> dict[str, Algorithm]:
    """The `method` under every combination of these options' values, each with its label."""
    found = {}
    for name, values in options.items():
        if isinstance(values, str) or not np.iterable(values) or not len(values):
            raise ValueError(f"{name} must list the values to try, got {values!r}.")
    for values in itertools.product(*options.values()):
        chosen = dict(zip(options, values, strict=True))
        found[", ".join(f"{name}={value}" for name, value in chosen.items())] = as_algorithm(method, chosen)
    return found


def sweep(
    method: Any,
    cases: Cases | Case | Problem,
    options: Mapping[str, Sequence[Any]] | None = None,
    *,
    floor: float = 1e-8,
    workers: int | str = -1,
    checkpoint: Any = None,
    run: Callable[[dict[Any, Job]], Results] | None = None,
    **limits: Any,
) -> pd.DataFrame:
    """Run `method` under every combination of the `options`' values: a row for each function and setting.

    >>> from gacore.suites import classic
    >>> table = sweep("sga", classic(5)["sphere"], {"mutation_rate": [0.02, 0.5]}, max_evals=3000, workers=1)
    >>> table["mean rank"].idxmin()
    ('sphere', 'mutation_rate=0.02')

    The `limits` are those of `gacore.run`, with 20 `runs` by default. `method` may also be a dict of ready settings.
    On a `Case` the table has errors, and a run ends at its target or, without one, at an error of `floor`.
    `mean rank` is that of a setting's runs among all on the function, where those that met the target rank by their
    evaluations. Each option has a column too. `run` takes the place of `gacore.run_all`.
    """
    cases = cases if isinstance(cases, Mapping) else {cases.name: cases}
    bases = method if isinstance(method, Mapping) else {"": method}
    candidates = {
        ", ".join(filter(None, [base, label])): one
        for base in bases
        for label, one in settings(bases[base], **options or {}).items()
    }
    jobs = {}
    for (f, case), (label, one) in itertools.product(cases.items(), candidates.items()):
        problem, target = (case.problem, target_of(case, floor)) if isinstance(case, Case) else (case, None)
        usual: dict[str, Any] = {"runs": 20, "target": target}
        jobs[f, label] = Job(one, problem, **usual | limits)
    results, tables = run(jobs) if run else run_all(jobs, workers=workers, checkpoint=checkpoint), {}
    for f, case in cases.items():
        errors = {label: as_errors(results[f, label], case) for label in candidates}
        ranks = _mean_ranks([results[f, label] for label in candidates], list(errors.values()))
        chosen = {name: [getattr(one, name) for one in candidates.values()] for name in options or {}}
        tables[f] = summarize(errors).assign(**{"mean rank": ranks}, **chosen)
    return pd.concat(tables, names=["function", "setting"])


def _mean_ranks(results: list[Runs], errors: list[Runs]) -> Array:
    scores = scipy.stats.rankdata([costs_of(runs) for runs in errors]).reshape(len(errors), -1)
    if (target := results[0].settings["target"]) is not None:
        times = np.array([runs.first_hit(target) for runs in results])
        scores = np.where(times < np.inf, -1 / times, scores)
    return scipy.stats.rankdata(scores).reshape(scores.shape).mean(axis=1)


def target_of(case: Case, floor: float) -> float:
    return case.value_at(floor) if case.target is None else case.target
