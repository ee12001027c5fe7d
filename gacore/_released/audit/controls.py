"""Made-up results that try a rule: the paper's own numbers must pass it, and a null must fail it.

A null turns the main reading's results, keyed by (case..., method), into results in which the claim is false.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gacore.engine.counting import HISTORY
from gacore.engine.results import Runs
from gacore.problem import Array

Null = Callable[[Mapping[Any, Any]], Mapping[Any, Any]]


def scripted(curves: Any, evaluations: Any = 1, maximize: bool = False, target: float | None = None) -> Runs:
    """Runs whose best values in generations 0, 1, ... are the rows of `curves`, at `evaluations` a generation.

    A run lasts until its row ends or turns to NaN, or until it reaches `target`.
    """
    curves = np.atleast_2d(np.asarray(curves, float))
    cost, runs = -curves if maximize else curves, np.arange(len(curves))
    hit = cost <= (-np.inf if target is None else -target if maximize else target)
    last = np.where(hit.any(axis=1), hit.argmax(axis=1), (~np.isnan(cost)).sum(axis=1) - 1)
    is_news = (np.diff(cost, prepend=np.inf) < 0) & (np.arange(cost.shape[1]) <= last[:, None])
    run, generation = is_news.nonzero()
    each = np.broadcast_to(evaluations, len(runs))
    history = np.rec.fromarrays([run, (generation + 1) * each[run], generation, curves[run, generation]], dtype=HISTORY)
    best_x, settings = np.full((len(runs), 1), np.nan), {"maximize": maximize, "target": target}
    return Runs(curves[runs, last], best_x, (last + 1) * each, last, hit.any(axis=1), np.array(history), 0, settings)


def against_itself(results: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """On each case, every method has the runs of the first."""
    first = {case_of(key): runs for key, runs in reversed(list(results.items()))}
    return {key: first[case_of(key)] for key in results}


def never_improves(*methods: str) -> Null:
    """These methods, or all, keep the first point that they evaluate, and use all their generations."""

    def idle(runs: Runs, _: list[Runs]) -> Runs:
        first = runs.history[np.unique(runs.history["run"], return_index=True)[1]]
        best_f, longest = np.full(len(runs), np.nan), np.full(len(runs), runs.generations.max())
        best_f[first["run"]] = first["value"]
        return dataclasses.replace(runs, best_f=best_f, history=first, generations=longest, reached=longest < 0)

    return _changing(methods, idle)


def always_hits(*methods: str) -> Null:
    """These methods, or all, start at their target, or at the best value that any method found on the case."""

    def perfect(runs: Runs, kin: list[Runs]) -> Runs:
        maximize, target = runs.settings["maximize"], runs.settings["target"]
        values: Array = np.concatenate([other.best_f for other in kin])
        best = (np.nanmax if maximize else np.nanmin)(values) if target is None else target
        return scripted(np.full((len(runs), 1), best), 1, maximize, best)

    return _changing(methods, perfect)


def _changing(methods: tuple[str, ...], change: Callable[[Runs, list[Runs]], Runs]) -> Null:
    def null(results: Mapping[Any, Any]) -> Mapping[Any, Any]:
        chosen = [key for key in results if not methods or (key[-1] if isinstance(key, tuple) else key) in methods]
        kin = {key: [runs for other, runs in results.items() if case_of(other) == case_of(key)] for key in chosen}
        return {**results, **{key: change(results[key], kin[key]) for key in chosen}}

    return null


def case_of(key: Any) -> tuple:
    return key[:-1] if isinstance(key, tuple) else ()
