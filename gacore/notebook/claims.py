"""A claim is a measure and two sides. It is judged on the runs of a `Race`, by the rule in `rule.py`."""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.race import Race, Task, identity, runs_of
from gacore.notebook.rule import NO, YES, Comparison, Result
from gacore.problem import Array

Measure = Callable[[Any, Any], Array]  # (runs, case) -> a number for each run; lower is better
MOST_GROWTH = 16  # a function near a limit gets up to so many times the runs that it began with


def final_error(result: Runs, case: Case) -> Array:
    if not isinstance(case, Case):
        name = result.settings["problem"]
        raise ValueError(f"An error needs a best value, but the race has no Case under the key of its job on {name!r}.")
    return case.shortfall(result.best_f)


def missed(result: Runs, case: Case) -> Array:
    return ~result.reached


def evaluations(result: Runs, case: Case) -> Array:
    """Those that each run needed to reach its target; infinite if it never did."""
    return result.first_hit(result.settings["target"])


@dataclasses.dataclass(frozen=True)
class Claim:
    """In this `race`, the `method` has a lower `measure` than each of its `rivals`.

    - `floor`: values up to this are equally good.
    - `on`: the functions that count. By default all do, but for a reader's own.
    - `alike`: the claim is that the sides do not differ.
    - `rival_measure`: for a claim that sets two measures against each other.
    """

    race: Race
    method: str
    rivals: str | Sequence[str]
    measure: Measure = final_error
    floor: float = -np.inf
    on: Collection[str] | None = None
    alike: bool = False
    rival_measure: Measure | None = None

    def judge(self, reading: Any = None, most_runs: int = 1600) -> Result:
        """On the race's own runs. A function near a limit gets as many again, and again, up to `most_runs`."""
        plan = self._plan(reading)
        batches = {key: [one] for key, one in self.race.batch(reading, plan).items()}
        counts = {key: runs_of(task) for key, task in plan.items()}
        return self._settle(reading, batches, counts, most_runs)

    def judge_change(self, reading: Any, changed: Any, before: Result, runs: int | None, most_runs: int) -> Result:
        """Under `changed`, given the result under `reading`. It is `before` itself if the change touches no job.

        A job that it touches begins with so many `runs`, or a quarter of its own, and gets more while chance might
        explain a turn to "yes" or "no". The other jobs keep their runs.
        """
        old, new = self._identities(reading), self._identities(changed)
        touched = [key for key in new if new[key] != old.get(key)]
        if not touched:
            return before
        functions = {f for f, _ in touched}
        plan = {key: task for key, task in self._plan(changed).items() if key[0] in functions}
        kept = {key: task for key, task in self._plan(reading).items() if key in plan and key not in touched}
        if self.race.same_starts:
            kept = {}
        fresh = {key: task for key, task in plan.items() if key not in kept}
        first = runs or max(min(map(runs_of, fresh.values())) // 4, 2)
        made = self.race.batch(reading, kept) | self.race.batch(changed, fresh, first)
        counts = {key: runs_of(kept[key]) if key in kept else first for key in plan}
        return self._settle(changed, {key: [made[key]] for key in plan}, counts, most_runs, before)

    @property
    def _rivals(self) -> list[str]:
        labels = [self.rivals] if isinstance(self.rivals, str) else self.rivals
        return [name for label in labels for name in self.race.entrants(label)]

    @property
    def sides(self) -> tuple:
        """Equal for a claim whose cell has been run again, whatever its words."""
        measures = [_known_as(one) for one in (self.measure, self.rival_measure)]
        return self.race.label, self.method, self._rivals, measures, self.floor, sorted(self.on or ()), self.alike

    def _plan(self, reading: Any) -> dict[Any, Task]:
        jobs = self.race.jobs(reading)
        functions = self.on
        if functions is None:
            functions = [f for f, *_ in jobs if f not in self.race.study.own_cases]
        keys = [(f, name) for f in functions for name in (self.method, *self._rivals)]
        if not keys:
            raise ValueError(f"The claim has no function of `{self.race.label}` to be judged on.")
        if missing := [key for key in keys if key not in jobs]:
            raise ValueError(f"The claim needs {missing[0]}, which is not among the jobs of `{self.race.label}`.")
        return {key: jobs[key] for key in keys}

    def _identities(self, reading: Any) -> dict[Any, tuple]:
        plan = self._plan(reading)
        return {key: (identity(task, runs=1), self.race.per_generation(key[1], reading)) for key, task in plan.items()}

    def _settle(
        self,
        reading: Any,
        batches: dict[Any, list],
        counts: dict[Any, int],
        most_runs: int,
        before: Result | None = None,
    ) -> Result:
        """Add to the `batches` of runs, which hold `counts` runs, until the result is clear or the cap is reached."""
        plan, wanted = self._plan(reading), min(counts.values())
        comparisons, cap = dict(before.comparisons if before else {}), min(most_runs, MOST_GROWTH * wanted)
        functions = [f for f, name in batches if name == self.method]
        while True:
            comparisons |= {f: self._compare(f, batches) for f in functions}
            result = Result(comparisons, self.measure_name, self.race.unit)
            functions = [f for f in functions if f in result.near_a_limit]
            is_clear = before is not None and not _may_have_turned(result, before)
            if not functions or wanted >= cap or is_clear:
                return result
            wanted, short = min(2 * wanted, cap), self._in_doubt(functions, comparisons)
            for count in sorted({counts[key] for key in short if counts[key] < wanted}):
                jobs = {key: plan[key] for key in short if counts[key] == count}
                for key, one in self.race.batch(reading, jobs, wanted - count, after=count).items():
                    batches[key].append(one)
                    counts[key] = wanted

    def _in_doubt(self, functions: Sequence[str], comparisons: Mapping[str, Sequence[Comparison]]) -> list[Any]:
        """The method on these functions, and the rivals with which it is near a limit there."""
        keys = [(f, self.method) for f in functions]
        for f in functions:
            pairs = zip(self._rivals, comparisons[f], strict=True)
            keys += [(f, rival) for rival, comparison in pairs if len(comparison.possible) > 1]
        return keys

    def _compare(self, f: str, batches: Mapping[Any, list]) -> list[Comparison]:
        def values(name: str, measure: Measure) -> Array:
            return np.concatenate([measure(one, self._case_of(f, one)) for one in batches[f, name]])

        ours, rival_measure = values(self.method, self.measure), self.rival_measure or self.measure
        return [Comparison(ours, values(rival, rival_measure), self.floor, self.alike) for rival in self._rivals]

    def _case_of(self, f: str, result: Any) -> Case | None:
        """By the job's key. A key that names no case may be a label for one that does."""
        if not isinstance(result, Runs):
            return None
        return self.race.cases.get(f) or self.race.cases.get(result.settings["problem"])

    @property
    def measure_name(self) -> str:
        name = getattr(self.measure, "__name__", "")
        return name.replace("_", " ") if name.isidentifier() else "measure"


def _may_have_turned(result: Result, before: Result) -> bool:
    """Whether the word has changed, and more runs must show if it is now "yes" or "no"."""
    turns = ({YES, NO} - {before.word}) & {result.word, *result.other_words}
    return result.word != before.word and bool(result.other_words and turns)


def _known_as(measure: Measure | None) -> Any:
    """A function of the notebook's goes by its name. Lambdas and closures share theirs, so each stands for itself."""
    name = getattr(measure, "__qualname__", "")
    return name if name.isidentifier() else measure
