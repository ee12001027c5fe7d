"""A reader's own functions and methods, on their way through a paper's notebook."""

import dataclasses
import dis
import functools
import inspect
from collections.abc import Mapping
from types import CellType, CodeType
from typing import Any

import numpy as np

from gacore.engine.algorithm import Algorithm
from gacore.engine.jobs import Job, as_algorithm
from gacore.engine.origins import is_from_own_module
from gacore.engine.own_code import plain_function
from gacore.engine.results import Runs
from gacore.ga.cases import Case

MOST_RUNS = 100  # a reader's method may be plain Python


def checked_cases(cases: Any, taken: Mapping[str, Case]) -> dict[str, Case]:
    if not isinstance(cases, list | tuple) or not all(isinstance(case, Case) for case in cases):
        raise TypeError(f"own_cases must be a list of gacore.Case(name, fun, low, high, solution), got {cases!r}.")
    names = [*taken, *(case.name for case in cases)]
    for case in cases:
        if not isinstance(case.name, str) or names.count(case.name) > 1:
            raise ValueError(f"Each case needs a name of its own, as text: {case.name!r} will not do.")
        if case.solution is None:
            raise ValueError(
                f"A paper's notebook moves the optimum, so {case.name!r} needs its best point as `solution`. "
                "Without one, start from the template."
            )
        solution, (low, high) = np.asarray(case.solution, float), case.problem.bounds.T
        if solution.ndim != 1 or not ((low <= solution) & (solution <= high)).all():
            raise ValueError(f"The solution of {case.name!r} must list a value for each variable, from low to high.")
        try:
            case.problem.values(np.tile(solution, (len(solution) + 1, 1)))
        except Exception as error:
            raise ValueError(
                f"The function of {case.name!r} must take a point per row, and return a value per row: {error}"
            ) from error
    return {case.name: case for case in cases}


def checked_methods(methods: Any) -> dict[str, Algorithm]:
    if not isinstance(methods, Mapping):
        raise TypeError(f'own_methods must be a dict such as {{"mine": method}}, got {methods!r}.')
    return {str(label): as_algorithm(method) for label, method in methods.items()}


def is_same(old: Any, new: Any) -> bool:
    """For `own_cases` or `own_methods`. A function or class whose cell has run again is another one."""
    try:
        return bool(old == new)
    except ValueError:  # they hold arrays, and not the same ones
        return False


class Globals:
    """The notebook's names that the reader's code uses. A later cell that reuses one would change that code unseen."""

    def __init__(self, namespace: Mapping[str, Any], things: list[Any]) -> None:
        self._namespace, self._used = namespace, dict[str, Any]()
        seen: set[int] = set()
        for thing in things:  # which grows
            if id(thing) in seen:
                continue
            seen.add(id(thing))
            things += _code_within(thing)
            if inspect.isfunction(thing) and thing.__globals__ is namespace:
                names = _globals_in(thing.__code__) & namespace.keys()
                self._used |= {name: namespace[name] for name in names}
                things += [namespace[name] for name in names]

    def require_unchanged(self) -> None:
        for name, value in self._used.items():
            if self._namespace.get(name) is not value:
                raise ValueError(
                    f"Your own function or method uses `{name}`, which has been given another value since the set-up. "
                    "If one of the notebook's cells did that, rename yours. If you did, run the set-up cells again."
                )


def _code_within(thing: Any) -> list[Any]:
    """What a case, a method, a part or a function holds that may lead to more of the reader's code."""
    if inspect.isfunction(thing):
        cells = [cell.cell_contents for cell in thing.__closure__ or () if cell != CellType()]
        return [*cells, *(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
    if isinstance(thing, functools.partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, list | tuple | dict):
        return list(filter(callable, thing.values() if isinstance(thing, dict) else thing))
    if isinstance(thing, type):
        kinds = filter(is_from_own_module, thing.__mro__)
        return [plain_function(value) or value for kind in kinds for value in vars(kind).values()]
    if isinstance(thing, Case | Algorithm) or is_from_own_module(type(thing)):
        return [type(thing), *getattr(thing, "__dict__", {}).values()]
    return []


def _globals_in(code: CodeType) -> set[str]:
    own = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return own.union(*(_globals_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def require_new_labels(methods: Mapping[str, Any], taken: Any) -> None:
    if clashes := sorted(set(methods) & set(taken)):
        raise ValueError(
            f"The notebook has a method named {clashes[0]!r} already. Choose another label in own_methods."
        )


def entries(
    methods: Mapping[str, Any], jobs: Mapping[Any, Job], results: Mapping[Any, Runs], paper: str
) -> dict[Any, tuple[Job, float]]:
    """Each method's job on each case, with the limits of the case's last job.

    A method without generations like the paper's gets that job's evaluations instead. The number is then how many of
    them make a generation, and otherwise 0.
    """
    require_new_labels(methods, (key[-1] for key in jobs))
    added = {}
    for case, key in {key[:-1]: key for key in jobs}.items():
        job, runs = jobs[key], results[key]
        for label, given in methods.items():
            method = as_algorithm(given)  # it may have been added since the set-up
            limits: dict[str, Any] = {"algorithm": method, "runs": min(job.runs, MOST_RUNS), "block_size": None}
            is_papers = any(kind.__module__.startswith(paper) for kind in type(method).__mro__)
            each = 0.0
            if method.long_generations and not is_papers and job.max_generations is not None:
                each = runs.evaluations.sum() / (runs.generations + 1).sum()
                limits |= {"max_generations": None, "max_evals": int(each * (job.max_generations + 1))}
            added[*case, label] = dataclasses.replace(job, **limits), each
    return added


def in_generations(runs: Runs, each: float) -> Runs:
    """The runs as if `each` evaluations made a generation."""
    history = runs.history.copy()
    history["generation"] = (history["evaluation"] - 1) // each
    return dataclasses.replace(runs, history=history, generations=((runs.evaluations - 1) // each).astype(int))


def is_gacores(job: Job) -> bool:
    """Whether its function is one of the papers', and its method gacore's own with plain options."""
    is_papers = getattr(job.problem.fun, "__module__", "").startswith(("gacore.papers", "gacore.ga.functions"))
    is_plain = not any(map(callable, vars(job.algorithm).values()))
    return is_papers and is_plain and type(job.algorithm).__module__.startswith("gacore.")


def beaten_solution(runs: Runs, cases: Mapping[str, Case]) -> str:
    """A complaint, if these runs on one of the `cases` did better than its stated solution."""
    if (case := cases.get(runs.settings["problem"])) is None:
        return ""
    gain = np.nan_to_num((runs.best_f - case.optimum) * (1 if case.maximize else -1))
    if gain.max() <= 1e-6 * max(abs(case.optimum), 1):
        return ""
    best = gain.argmax()
    return (
        f"A run beat the stated solution of `{case.name}`: it found {runs.best_f[best]:.6g} at "
        f"{runs.best_x[best].round(6).tolist()}, where the solution gives {case.optimum:.6g}. Errors on this case are "
        "wrong until that is corrected."
    )
