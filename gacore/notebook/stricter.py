"""The stricter test: equal evaluations, and the optimum moved. `parts.py` draws it for a paper's notebook."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gacore.engine.algorithm import Algorithm
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook import figures, own
from gacore.notebook.claims import Claim, Measure, evaluations, final_error
from gacore.notebook.comparisons import as_errors, settings, sweep, target_of
from gacore.notebook.display import say
from gacore.notebook.race import Race, Task
from gacore.notebook.rule import Result
from gacore.notebook.statistics import costs_of
from gacore.notebook.studies import Study

__all__ = ["StricterTest", "settings"]

Sides = Callable[[Case], Mapping[str, Mapping[str, Algorithm]]]


class StricterTest(Race):
    """A race with `budget` evaluations a run, on the `cases` moved by `Case.off_centre`.

    `sides(case)` gives each side's `settings`. If there are several, a `sweep` chooses among them on each function,
    with half as many runs for each setting as the chosen one then gets. A run ends at its case's target or, without
    one, at an error of `floor`. A reader's own methods join as they are.

    A notebook's parameter `parts_move` picks another move, and `parts_budget` multiplies the budget.
    """

    def __init__(
        self,
        study: Study,
        cases: Mapping[str, Case],
        sides: Sides,
        budget: int,
        runs: int,
        floor: float = 0,
        label: str = "stricter",
    ) -> None:
        moved = {f: case.off_centre(study.parameters.get("parts_move", 0)) for f, case in cases.items()}
        self.budget = max(round(budget * study.parameters.get("parts_budget", 1)), 1)
        self.runs, self.floor = runs, floor
        plan: dict[Any, Job] = {}
        super().__init__(study, label, lambda reading: plan, moved)
        candidates = {(f, side): each for f, case in moved.items() for side, each in sides(case).items()}
        own.require_new_labels(study.own_methods, (side for _, side in candidates))
        self.chosen = self._tune(candidates, max(runs // 2, 1))
        for f in moved:
            methods = {side: candidates[f, side][label] for (name, side), label in self.chosen.items() if name == f}
            plan |= {(f, side): self._job(f, one, runs) for side, one in (methods | study.own_methods).items()}
        # Another processor may choose other settings, so only the tuning has a committed counterpart.
        self.results = self.batch(None, plan, checked=all(len(each) == 1 for each in candidates.values()))

    def compare(
        self, method: str, rival: str | Sequence[str], measure: Measure = final_error, on: Collection[str] | None = None
    ) -> Result:
        """How `method` fares against `rival`, on at most four times the runs.

        Unless `on` names the functions, a reader's own count only for their own methods.
        """
        if on is None and method in self.study.own_methods:
            on = list(self.cases)
        floor = self.floor if measure is final_error else -np.inf
        return Claim(self, method, rival, measure, floor, on).judge(None, min(self.study.most_runs, 4 * self.runs))

    def save(self) -> pd.DataFrame:
        """Write each side's results and settings, and return them."""
        rows = {}
        for (f, side), result in self.results.items():
            rows[f, side] = {
                "median error": max(np.median(costs_of(as_errors(result, self.cases[f]))), self.floor),
                "solved, %": 100 * result.reached.mean(),
                "median evaluations to solve": np.median(evaluations(result, self.cases[f])),
                "chosen settings": self.chosen.get((f, side), "not tuned"),
            }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["function", "method"])
        if all(case.target is not None for case in self.cases.values()):  # runs stop there, so errors say little
            table = table.drop(columns="median error")
        self.study.save(self.label, table, erratic=list(table))
        return table

    def show(self, against: Sequence[str] = (), measure: Measure = final_error) -> None:
        """Save and show each side's results and settings, and compare a reader's methods with the sides `against`."""
        self.study.show_cells(self.label, self.save().astype(object).replace(np.inf, "most never do"), digits=2)
        self.compare_own(*against, measure=measure)

    def compare_own(self, *against: str, measure: Measure = final_error) -> None:
        """Say how each of a reader's own methods fares against these sides."""
        for mine, other in itertools.product(self.study.own_methods, against):
            say(f"Against {other}, `{mine}` is {self.compare(mine, other, measure).evidence}")

    def figure(self, *sides: str, columns: int = 3) -> None:
        """The error against the evaluations, for these sides and a reader's own."""
        shown = {key: result for key, result in self.results.items() if key[1] in (*sides, *self.study.own_methods)}
        figure, grid = figures.panels(len(self.cases), columns, size=(3.6, 2.7))
        for axes, (f, case) in zip(grid, self.cases.items(), strict=True):
            at = np.linspace(self.budget / 100, self.budget, 100)
            figures.convergence(axes, shown, case, "evaluation", at, self.floor, f)
        figures.legend_below(figure, axes)
        self.study.figure(self.label, figure, "The stricter test: equal evaluations and tuning, optimum moved")

    def _tune(self, candidates: Mapping[Any, Mapping[str, Algorithm]], runs: int) -> dict[Any, str]:
        counts = {side: len(each) for (_, side), each in candidates.items()}
        if len(set(counts.values())) > 1:
            raise ValueError(f"Every side must be tuned over equally many settings, but they have {counts}.")
        return {(f, side): self._best(f, side, each, runs) for (f, side), each in candidates.items()}

    def _best(self, f: str, side: str, candidates: Mapping[str, Algorithm], runs: int) -> str:
        if len(candidates) == 1:
            return next(iter(candidates))

        def run(jobs: dict[Any, Job]) -> dict[Any, Runs]:
            named = {(f, side, label): job for (_, label), job in jobs.items()}
            streams = dict.fromkeys(named, f"{self.label} tuning/{f}/{side}")  # so that an idle option shows
            return dict(zip(jobs, self.study.run(f"{self.label} tuning", named, streams=streams).values(), strict=True))

        limits = {"runs": runs, "block_size": runs, "max_evals": self.budget, "seed": self.study.parameters["seed"]}
        return sweep(candidates, {f: self.cases[f]}, floor=self.floor, run=run, **limits)["mean rank"][f].idxmin()

    def _job(self, f: str, method: Any, runs: int) -> Job:
        case, limits = self.cases[f], {"runs": runs, "block_size": runs, "max_evals": self.budget}
        return self.study.job(method, case.problem, target=target_of(case, self.floor), **limits)

    def _known_as(self, key: Any, task: Task) -> Any:
        """Its jobs were fixed when it was made."""
        return key
