"""The fair test: equal evaluations, optima off centre, and each side at the best of its settings."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gacore._released.audit.rules import FAILS, Finding, beats
from gacore._released.first_study import Study
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.display import interval, say, show
from gacore.notebook.own import require_new_labels
from gacore.notebook.statistics import median_interval
from gacore.problem import Array
from gacore.problem.settings import choose

Measure = Callable[[Runs, Case], Array]  # one number per run; lower is better
_ENOUGH = 7  # with fewer runs a side, no outcome reaches the strict level


class FairTest:
    """`sides` maps each name to an algorithm, or to its candidate settings by label.

    On each function, half of the runs pick a side's settings and the other half are compared. They are compared
    by their error, of which anything up to `floor` is as good as 0, or by the evaluations to a case's target.
    A reader's own methods join the sides. Their own functions are shown, but count in no comparison of the others.
    """

    def __init__(
        self,
        study: Study,
        cases: Mapping[str, Case],
        sides: Mapping[str, Any],
        budget: int,
        runs: int,
        floor: float = 0,
        label: str = "fair_test",
    ) -> None:
        require_new_labels(study.own_methods, sides)
        self.cases = {name: case.off_centre() if _is_centred(case) else case for name, case in cases.items()}
        self.papers_cases = [name for name in cases if name not in study.own_cases]
        sides = {**sides, **study.own_methods}
        self.budget = budget
        self._sides = {name: side if isinstance(side, Mapping) else {"": side} for name, side in sides.items()}
        self._study, self._label, self._floor, self._half = study, label, floor, max(runs // 2, 1)
        limits = {"runs": 2 * self._half, "max_evals": budget, "block_size": 2 * self._half}
        jobs = {
            (name, side, setting): study.job(algorithm, case.problem, target=self._target(case), **limits)
            for name, case in self.cases.items()
            for side, settings in self._sides.items()
            for setting, algorithm in settings.items()
        }
        self._runs = study.run(label, jobs)

    def best(self, *sides: str) -> dict[tuple[str, str], Runs]:
        """By (function, side), all runs of the chosen settings. The reader's own methods are always among the sides."""
        keys = [(name, side) for name in self.cases for side in [*(sides or self._sides), *self._study.own_methods]]
        return {key: self._runs[*key, self._pick(*key, self._outcome)[0]] for key in keys}

    def __call__(self, first: str, *others: str, measure: Measure | None = None) -> str:
        """Whether `first` beats the `others`, in words."""
        return "; ".join(
            f"against {other}, " * (len(others) > 1)
            + _in_words(*self._findings(first, other, measure), len(self._counted(first)))
            for other in others
        )

    def _findings(self, first: str, second: str, measure: Measure | None = None) -> tuple[Finding, Finding]:
        """For `first` beating `second`, and for the reverse."""
        pairs = {
            name: tuple(self._pick(name, side, measure or self._outcome)[1] for side in (first, second))
            for name in self._counted(first)
        }
        ahead, behind = ({name: (pair[i], pair[1 - i]) for name, pair in pairs.items()} for i in (0, 1))
        return beats(ahead, "", self._floor).strictly(), beats(behind, "", self._floor).strictly()

    def _counted(self, side: str) -> list[str]:
        return list(self.cases) if side in self._study.own_methods else self.papers_cases

    def score(self, first: str, second: str, measure: Measure | None = None) -> tuple[int, int]:
        """On how many functions `first` is better, and on how many worse."""
        better, worse = (int((finding.whole >= 0).sum()) for finding in self._findings(first, second, measure))
        return better, worse

    def show(self, folded: str = "", against: Sequence[str] = ()) -> None:
        """Save and show each side's median with its 95% interval. The file also names the chosen settings.

        Each of the reader's own methods is compared in words with the sides `against`.
        """
        rows = {}
        for name in self.cases:
            for side in self._sides:
                setting, values = self._pick(name, side, self._outcome)
                rows[name, side] = (np.median(values), *median_interval(values), setting)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["median", "low", "high", "settings"])
        table.index = pd.MultiIndex.from_tuples(rows, names=["function", "method"])
        self._study.save(self._label, table)
        cells = {name: {side: interval(*rows[name, side][:3], digits=2) for side in self._sides} for name in self.cases}
        wide = pd.DataFrame(cells).rename_axis("method")
        show(
            wide if len(self.cases) <= len(self._sides) + 2 else wide.T.rename_axis("function", columns=None),
            folded=folded,
        )
        if against and self._half < _ENOUGH:
            return say(
                f"*Each cell rests on {self._half} run(s). It takes {_ENOUGH} to tell two sides apart: raise `runs`.*"
            )
        for mine, other in itertools.product(self._study.own_methods, against):
            better, worse = self.score(mine, other)
            say(f"Against {other}, `{mine}` is better on {better} of {len(self.cases)} functions and worse on {worse}.")

    def _target(self, case: Case) -> float | None:
        """A run that has reached the floor can gain nothing more."""
        if case.target is not None or not self._floor:
            return case.target
        return case.value_at(self._floor / 2)

    def _outcome(self, runs: Runs, case: Case) -> Array:
        return case.error(runs.best_f) if case.target is None else runs.first_hit(case.target)

    def _pick(self, name: str, side: str, measure: Measure) -> tuple[str, Array]:
        side = choose("side", side, self._sides)
        settings = list(self._sides[side])
        values = np.array([measure(self._runs[name, side, setting], self.cases[name]) for setting in settings], float)
        values = np.maximum(np.where(np.isnan(values), np.inf, values), self._floor)
        best = stats.rankdata(values[:, : self._half]).reshape(len(settings), -1).mean(axis=1).argmin()
        return settings[best], values[best, self._half :]


def _is_centred(case: Case) -> bool:
    return bool(np.abs(np.subtract(case.solution, (case.low + case.high) / 2)).max() <= 0.05 * (case.high - case.low))


def _in_words(ahead: Finding, behind: Finding, functions: int) -> str:
    better, worse = ((finding.whole >= 0).sum() for finding in (ahead, behind))
    counts = {"better": better, "worse": worse, "level": functions - better - worse}
    grade = ahead.grade if better > worse else FAILS
    return f"{grade} ({', '.join(f'{word} on {count}' for word, count in counts.items() if count)})"
