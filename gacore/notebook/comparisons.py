"""Methods and settings over a whole suite of functions. Results are keyed by (function, method)."""

import functools
import inspect
import itertools
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from gacore.engine.algorithm import Algorithm
from gacore.engine.jobs import Job, as_algorithm
from gacore.engine.many_runs import run_all
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.statistics import as_errors, comparable, compare, mean_ranks, summarize, warn_of_unequal_budgets
from gacore.problem import Array
from gacore.problem.problem import Problem
from gacore.problem.settings import Count, NonNegative, coerce, unknown

if TYPE_CHECKING:
    from gacore.notebook.report import Report

__all__ = ["as_errors", "benchmark", "compare_suite", "settings", "sweep", "target_of"]

Results = Mapping[tuple[str, str], Runs]
Cases = Mapping[str, Case | Problem]


def benchmark(
    methods: Mapping[str, Any] | Sequence[str],
    suite: Cases | Case | Problem,
    *,
    max_evals: int,
    runs: int = 30,
    seed: Any = 0,
    target: float | None = None,
    floor: float = 1e-8,
    workers: int | str = -1,
    checkpoint: Any = None,
    progress: bool | None = None,
    run: Callable[[dict[Any, Job]], Results] | None = None,
) -> "Report":
    """Run every method on every function with `max_evals` evaluations. The first method is the one on trial.

    >>> from gacore.suites import classic
    >>> report = benchmark({"DE": "de", "chance": "random-search"}, classic(2), runs=8, max_evals=2000, workers=1)
    >>> report.table.loc["wins / ties / losses", "chance"]
    '8 / 0 / 0'

    A run stops at the `target`, which is an error on a `Case` and a value on a `Problem`, or else at its case's own.
    Values within `floor` of each other tie. `run` takes the place of `gacore.run_all`, and the other arguments are
    those of `gacore.run`.
    """
    from gacore.notebook.report import Report  # it needs matplotlib, which is better missed before the runs

    cases, methods, jobs = _named_cases(suite), _named_methods(methods), {}
    max_evals, floor = coerce("max_evals", max_evals, Count), coerce("floor", floor, NonNegative)
    target = coerce("target", target, float | None)
    for f, case in cases.items():
        if isinstance(case, Case):
            problem, stop = case.problem, case.target if target is None else case.value_at(target)
        else:
            problem, stop = case, target
        for name, method in methods.items():
            jobs[f, name] = Job(method, problem, runs=runs, seed=seed, max_evals=max_evals, target=stop)
    results = run(jobs) if run else run_all(jobs, workers=workers, checkpoint=checkpoint, progress=progress)
    _warn_of_identical_runs(results)
    return Report(results, cases, floor)


def _named_cases(suite: Any) -> dict[str, Case | Problem]:
    cases = {suite.name: suite} if isinstance(suite, Case | Problem) else suite
    if not (isinstance(cases, Mapping) and cases and all(isinstance(one, Case | Problem) for one in cases.values())):
        raise TypeError(f"The functions must be a Case, a Problem, or a dict of those by name, got {suite!r}.")
    return dict(cases)


def _named_methods(methods: Any) -> Mapping[str, Any]:
    if isinstance(methods, list | tuple) and all(isinstance(name, str) for name in methods):
        methods = {name: name for name in methods}
    if not (isinstance(methods, Mapping) and methods):
        raise TypeError(f'The methods must be a dict such as {{"mine": Mine(), "GA": "sbx-ga"}}, got {methods!r}.')
    return methods


def compare_suite(results: Results, cases: Cases, method: str, floor: float = 1e-8) -> pd.DataFrame:
    """On how many functions `method` wins, ties and loses against each other one, and every method's mean rank.

    A win or a loss is a clear difference by `compare`. Ranks are by the median, and 1 is best.
    """
    return record_of(results, *duels(results, cases, method, floor), method)


def record_of(results: Results, outcomes: pd.DataFrame, medians: pd.DataFrame, method: str) -> pd.DataFrame:
    """The `duels`, summed up."""
    table = pd.DataFrame({"mean rank": mean_ranks(-medians)[0]["mean rank"]})
    for outcome in ("wins", "ties", "losses"):
        table[outcome] = (outcomes == outcome).sum().astype(float)
    failed = [sum(np.isnan(results[f, name].best_f).sum() for f in medians.index) for name in table.index]
    if any(failed):
        table["failed runs"] = failed
    return table.rename_axis(f"{method} against")


def duels(results: Results, cases: Cases, method: str, floor: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """With a row for each function: whether `method` wins, ties or loses against each rival, and the median costs.

    Both go by the values themselves, so a wrong optimum cannot change them.
    """
    names, outcomes, medians = list(dict.fromkeys(name for _, name in results)), {}, {}
    if method not in names:
        raise unknown("method", method, names)
    for f in dict.fromkeys(f for f, _ in results):
        if absent := [name for name in names if (f, name) not in results]:
            raise ValueError(f"There are no runs of {absent[0]!r} on {f!r}, so the methods cannot be ranked.")
        runs = {name: results[f, name] for name in names}
        least = floor_on(cases[f], runs, floor)
        medians[f] = [np.median(costs) for costs in comparable(runs, least).values()]
        better = compare(runs, floor=least, method=method)["better"]
        outcomes[f] = [{method: "wins", rival: "losses"}.get(one, "ties") for (_, rival), one in better.items()]
    rivals = [name for name in names if name != method]
    return pd.DataFrame(outcomes, rivals).T, pd.DataFrame(medians, names).T


def floor_on(case: Case | Problem, results: Mapping[str, Runs], floor: float) -> float:
    """A `Problem` may have tiny units. If all its values are below 1, the floor shrinks with them."""
    if isinstance(case, Case):
        return floor
    return floor * min(1, max(np.abs(runs.history["value"]).max(initial=0) for runs in results.values()))


def settings(method: Any, **options: Sequence[Any]) -> dict[str, Algorithm]:
    """The `method` under every combination of these options' values, each with its label."""
    found = {}
    for name, values in options.items():
        if isinstance(values, str) or not np.iterable(values) or not len(values):
            raise ValueError(f"{name} must list the values to try, got {values!r}.")
    for values in itertools.product(*map(_labelled, options.values())):
        label = ", ".join(f"{name}={text}" for name, (text, _) in zip(options, values, strict=True))
        found[label] = as_algorithm(method, {name: value for name, (_, value) in zip(options, values, strict=True)})
    return found


def _labelled(values: Sequence[Any]) -> list[tuple[str, Any]]:
    """Labels are the keys of a checkpoint, so they are the same in every process. Those that repeat are numbered."""
    texts = [_label(value) for value in values]
    labelled = []
    for place, (text, value) in enumerate(zip(texts, values, strict=True)):
        earlier = texts[:place].count(text)
        labelled.append((f"{text} #{earlier + 1}" if earlier else text, value))
    return labelled


def _label(value: Any) -> str:
    if isinstance(value, functools.partial):
        arguments = [*map(_label, value.args), *(f"{name}={_label(one)}" for name, one in value.keywords.items())]
        return f"{_label(value.func)}({', '.join(arguments)})"
    if inspect.isroutine(value):
        return value.__name__
    return re.sub(r"<(?:function )?(?:[\w<>]+\.)*([\w<>]+)(?: object)? at 0x\w+>", r"\1", str(value))


def _warn_of_identical_runs(results: Results) -> None:
    """Then an option is without effect, as when a reader's class never reads it."""
    labels: dict[bytes, list[str]] = {}
    for label in dict.fromkeys(label for _, label in results):
        own = [runs for (_, name), runs in results.items() if name == label]
        trace = b"".join(one.tobytes() for runs in own for one in (runs.history, runs.best_x, runs.evaluations))
        labels.setdefault(trace, []).append(label)
    if same := next((each for each in labels.values() if len(each) > 1), None):
        warnings.warn(
            f"{same[0]!r} and {same[1]!r} gave identical runs, so what differs between them has no effect here.",
            stacklevel=3,
        )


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
    cases = _named_cases(cases)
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
    _warn_of_identical_runs(results)
    for f, case in cases.items():
        runs = {label: results[f, label] for label in candidates}
        warn_of_unequal_budgets(runs)
        errors = {label: as_errors(one, case) for label, one in runs.items()}
        ranks = _mean_ranks(runs, floor_on(case, runs, floor))
        chosen = {name: [getattr(one, name) for one in candidates.values()] for name in options or {}}
        tables[f] = summarize(errors).assign(**{"mean rank": ranks}, **chosen)
    return pd.concat(tables, names=["function", "setting"])


def _mean_ranks(results: Mapping[str, Runs], floor: float) -> Array:
    scores = scipy.stats.rankdata(list(comparable(results, floor).values())).reshape(len(results), -1)
    if (target := next(iter(results.values())).settings["target"]) is not None:
        times = np.array([runs.first_hit(target) for runs in results.values()])
        scores = np.where(times < np.inf, -1 / times, scores)
    return scipy.stats.rankdata(scores).reshape(scores.shape).mean(axis=1)


def target_of(case: Case, floor: float) -> float:
    return case.value_at(floor) if case.target is None else case.target
