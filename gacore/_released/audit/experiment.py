"""One experiment under many readings. A job that several readings share is run once."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from gacore._released.audit.controls import case_of
from gacore._released.audit.rules import Finding
from gacore._released.first_study import Study
from gacore.engine.jobs import Job
from gacore.engine.workers.executor import spread
from gacore.notebook.studies import job_name, seed_for
from gacore.papers.questions import Choice, Question, Reading

MAIN, SAMPLED, FRESH, LEAD = "main", "readings", "fresh", "lead"
SECOND_LOOK = "second look"  # ends the name of a stage
_FRESH_SCALE = 3

Task = Job | functools.partial  # the second is a measurement, called with `runs` and `seed`


class Results(Mapping[Any, Any]):
    """What a rule is given: each job's `Runs` by its key, and the `reading` that they were made under."""

    def __init__(self, reading: Reading, keys: Collection[Any], fetch: Callable[[Any], Any]) -> None:
        self.reading, self._keys, self._fetch = reading, keys, fetch
        self.used: dict[Any, None] = {}

    def __getitem__(self, key: Any) -> Any:
        if key not in self._keys:
            raise KeyError(f"{key!r} is not among the experiment's jobs, such as {list(self._keys)[:3]}.")
        self.used[key] = None
        return self._fetch(key)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


Rule = Callable[[Results], Finding]


@dataclasses.dataclass(eq=False)
class Experiment:
    """See `Readings.experiment`. Other readings than the main one run only the jobs that are asked for."""

    study: Study
    questions: Sequence[Question]
    choices: Sequence[Choice]
    label: str
    jobs: Callable[[Reading], Mapping[Any, Task]]
    few: int
    shared_starts: bool
    paper: Mapping[Any, Any] | None = None  # the paper's own numbers as results, to try the rules on

    def __post_init__(self) -> None:
        self._plans: dict[Choice, Mapping[Any, Task]] = {}
        self._done: dict[Hashable, Any] = {}
        self._batches = 0
        first = self.choices[0]
        self.run(MAIN, [(first, self._plan(first))])
        self.main = dict(self.results(first))

    def results(self, choice: Choice, stage: str = "", other_stages: Mapping[Any, str] | None = None) -> Results:
        def fetch(key: Any) -> Any:
            own = (other_stages or {}).get(key) or stage or (SAMPLED if any(choice) else MAIN)
            self.run(own, [(choice, [key])])
            return self._done[own, self._identity(choice, key)]

        return Results(Reading(self.questions, choice), self._plan(choice), fetch)

    def across(self, measure: Callable[[Results], Any]) -> list[tuple[Reading, Any]]:
        """Each reading, the main one first, with what `measure` makes of its results."""
        main = self.results(self.choices[0])
        measure(main)
        self.run(SAMPLED, [(choice, main.used) for choice in self.choices[1:]])
        return [(results.reading, measure(results)) for results in map(self.results, self.choices)]

    def questions_behind(self, keys: Collection[Any]) -> set[str]:
        """The questions whose answers change any of these jobs."""
        found = set()
        for place, question in enumerate(self.questions):
            for base in (self.choices[0], tuple(len(one.answers) - 1 for one in self.questions)):
                changed = [(*base[:place], answer, *base[place + 1 :]) for answer in range(len(question.answers))]
                if any(len({self._identity(choice, key) for choice in changed}) > 1 for key in keys):
                    found.add(question.name)
        return found

    def run(self, stage: str, wanted: Iterable[tuple[Choice, Iterable[Any]]]) -> None:
        """Make those of the wanted jobs that are new, through one queue."""
        new: dict[tuple[str, Hashable], tuple[tuple, Task]] = {}
        for choice, keys in wanted:
            for key in filter(self._plan(choice).__contains__, keys):
                if (slot := (stage, self._identity(choice, key))) not in self._done:
                    code = () if stage == MAIN else ("".join(map(str, choice)),)
                    new.setdefault(
                        slot, ((*(key if isinstance(key, tuple) else (key,)), *code), self._plan(choice)[key])
                    )
        label = self.label if stage == MAIN else f"{self.label} {stage}"
        jobs, streams, measurements = {}, {}, {}
        for slot, (name, task) in new.items():
            streams[name] = job_name(label, name[: -1 if stage == MAIN else -2] if self.shared_starts else name)
            if isinstance(task, Job):
                jobs[name] = self._scaled(task, stage)
            else:
                seed = seed_for(self.study.parameters["seed"], streams[name])
                measurements[slot] = task, self._runs(self.study.parameters["runs"], stage), seed
        if slots := list(measurements):
            with spread(_measure, list(measurements.values()), self.study.parameters["workers"]) as outcomes:
                self._done |= {slots[number]: outcome for number, outcome in outcomes}
        if jobs:
            self._batches += 1
            # Which readings get fresh seeds depends on the results, so those jobs have no committed counterpart.
            batch = label if stage == MAIN else f"{label} {self._batches}"
            made = self.study.run(batch, jobs, streams=streams, checked=stage in (MAIN, SAMPLED), saved=stage == MAIN)
            self._done |= {slot: made[name] for slot, (name, _) in new.items() if name in made}

    def _runs(self, full: int, stage: str) -> int:
        few = min(self.few, full)
        if stage.endswith(SECOND_LOOK):
            return min(_FRESH_SCALE * few, full)
        return {MAIN: full, FRESH: _FRESH_SCALE * few, LEAD: max(_FRESH_SCALE * few, full)}.get(stage, few)

    def _scaled(self, job: Job, stage: str) -> Job:
        if stage == MAIN:
            return job
        small = dataclasses.replace(job, runs=self._runs(job.runs, stage))
        small.block_size = job.block_size or 2 * small.runs_per_block  # there are enough jobs to share out whole
        return small

    def _plan(self, choice: Choice) -> Mapping[Any, Task]:
        if choice not in self._plans:
            plan = self.jobs(Reading(self.questions, choice))
            if not isinstance(plan, Mapping) or not all(isinstance(task, Task) for task in plan.values()):
                raise TypeError(f"The experiment {self.label!r} must return a dict of study.job(...), got {plan!r}.")
            self._plans[choice] = plan
        return self._plans[choice]

    def _identity(self, choice: Choice, key: Any) -> Hashable:
        """Equal for the same job on the same case. Where that cannot be told, nothing is shared."""
        task = self._plan(choice).get(key)
        parts: tuple = ()
        if isinstance(task, Job):
            parts = task.identity()
        elif task is not None:
            parts = (task.func, task.args, *task.keywords.items())
        try:
            hash(parts)
        except TypeError:
            return key, choice
        return case_of(key), parts


def _measure(task: functools.partial, runs: int, seed: int) -> Any:
    return task(runs=runs, seed=seed)
