"""A claim is a measure and two sides. It is judged on the runs of a `Race`, by the rule in `rule.py`."""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook.race import Race, Task, identity, runs_of
from gacore.notebook.rule import Comparison, Result
from gacore.problem import Array

Measure = Callable[[Any, Any], Array]  # (runs, case) -> a number for each run; lower is better
MOST_GROWTH = 16  # a function near a limit gets up to so many times the runs that it began with


def final_error(result: Runs, case: Case) -> Array:
    return case.error(result.best_f)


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
        return self._settle(reading, self._plan(reading), {}, None, most_runs)

    def judge_change(self, reading: Any, changed: Any, before: Result, runs: int | None, most_runs: int) -> Result:
        """Under `changed`, given the result under `reading`. It is `before` itself if the change touches no job.

        It begins with so many `runs`, or a quarter of the race's, and adds more only while its word is in doubt.
        """
        old, new = self._identities(reading), self._identities(changed)
        touched = {f for f, name in new if new[f, name] != old.get((f, name))}
        if not touched:
            return before
        plan = {key: task for key, task in self._plan(changed).items() if key[0] in touched}
        same = {f: before.comparisons[f] for f, _ in new if f not in touched}
        first = runs or max(min(map(runs_of, plan.values())) // 4, 2)
        return self._settle(changed, plan, same, first, most_runs)

    @property
    def _rivals(self) -> list[str]:
        return [self.rivals] if isinstance(self.rivals, str) else list(self.rivals)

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

    def _settle(self, reading: Any, plan: Mapping[Any, Task], known: dict, first: int | None, most_runs: int) -> Result:
        batches = {key: [one] for key, one in self.race.batch(reading, plan, first).items()}
        done = first or min(map(runs_of, plan.values()))
        cap = min(most_runs, MOST_GROWTH * done)
        while True:
            comparisons = known | {f: self._compare(f, batches) for f, name in plan if name == self.method}
            result = Result(comparisons, self._measure_name, self.race.unit)
            plan = {key: task for key, task in plan.items() if key[0] in result.near_a_limit}
            if not plan or done >= cap or (first and not result.other_words):
                return result
            more, known = min(done, cap - done), comparisons
            for key, one in self.race.batch(reading, plan, more, after=done).items():
                batches[key].append(one)
            done += more

    def _compare(self, f: str, batches: Mapping[Any, list]) -> list[Comparison]:
        def values(name: str, measure: Measure) -> Array:
            return np.concatenate([measure(one, self._case_of(one)) for one in batches[f, name]])

        ours, rival_measure = values(self.method, self.measure), self.rival_measure or self.measure
        return [Comparison(ours, values(rival, rival_measure), self.floor, self.alike) for rival in self._rivals]

    def _case_of(self, result: Any) -> Case | None:
        return self.race.cases.get(result.settings["problem"]) if isinstance(result, Runs) else None

    @property
    def _measure_name(self) -> str:
        name = getattr(self.measure, "__name__", "")
        return name.replace("_", " ") if name.isidentifier() else "measure"
