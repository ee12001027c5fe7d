"""An experiment, written once as its jobs under a reading. Tables, figures and claims all take its runs."""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.ga.cases import Case
from gacore.notebook import own
from gacore.notebook.studies import Study, job_name, seed_for

Task = Job | functools.partial  # the second is a measurement, which is called with `runs` and `seed`


@dataclasses.dataclass(eq=False)
class Race:
    """`jobs(reading)` gives a job for each (function, method), and `cases` has the functions by name.

    - `unit`: what the first part of a key is, in the plural.
    - `same_starts`: whether all methods draw the same random numbers, as deterministic searches must.
    - `per_generation(method, reading)`: how many of a method's generations the paper counts as one.
    """

    study: Study
    label: str
    jobs: Callable[[Any], Mapping[Any, Task]]
    cases: Mapping[str, Case]
    unit: str = "functions"
    same_starts: bool = False
    per_generation: Callable[[str, Any], int] = lambda method, reading: 1
    _kept: dict[Hashable, Any] = dataclasses.field(default_factory=dict, init=False, repr=False)

    def __call__(self, reading: Any = None, *methods: str, on: str | None = None, with_own: bool = True) -> dict:
        """The runs of these `methods`, or of all, `on` one function or on all. The reader's own methods join them."""
        plan = self.jobs(reading)
        if unknown := set(methods) - {key[-1] for key in plan}:
            raise ValueError(f"`{self.label}` has no method named {min(unknown)!r}.")
        if methods:
            keys = [(*case, name) for case in dict.fromkeys(key[:-1] for key in plan) for name in methods]
            plan = {key: plan[key] for key in keys if key in plan}
        plan = {key: task for key, task in plan.items() if on in (None, key[0])}
        results = self.batch(reading, plan)
        return self.study.with_own_methods(self.label, reading, plan, results) if with_own else results

    def methods(self, reading: Any, on: str) -> dict[str, Any]:
        """The algorithms that run `on` one function, by name. Nothing is run."""
        return {
            key[-1]: job.algorithm for key, job in self.jobs(reading).items() if key[0] == on and isinstance(job, Job)
        }

    def entrants(self, label: str) -> list[str]:
        """The methods that a claim means by this label."""
        return [label]

    def batch(
        self, reading: Any, plan: Mapping[Any, Task], runs: int | None = None, after: int = 0, checked: bool = True
    ) -> dict:
        """The runs of the `plan` as it stands or, for a claim, so many `runs` that follow `after` earlier ones."""
        label = f"{self.label} {_short_name(reading)}".strip()
        streams = {key: job_name(self.label, key[:-1] if self.same_starts else key) for key in plan}
        if runs is not None:
            label += f" {after}+{runs}"
            streams = {key: f"{stream} {after}+{runs}" for key, stream in streams.items()}
            plan = {key: _resized(task, runs) for key, task in plan.items()}
        slots = {key: (streams[key], known) for key, task in plan.items() if (known := self._known_as(key, task))}
        made = {key: self._kept[slot] for key, slot in slots.items() if slot in self._kept}
        new = {key: task for key, task in plan.items() if key not in made}
        jobs = {key: task for key, task in new.items() if isinstance(task, Job)}
        # Which functions get more runs depends on the results, so those runs have no committed counterpart.
        made |= self.study.run(label, jobs, streams=streams, checked=checked and runs is None, saved=runs is None)
        for key, task in new.items():
            if not isinstance(task, Job):
                made[key] = task(seed=seed_for(self.study.parameters["seed"], streams[key]))
        self._kept |= {slot: made[key] for key, slot in slots.items()}
        return {key: in_papers_generations(made[key], self.per_generation(key[-1], reading)) for key in plan}

    def _known_as(self, key: Any, task: Task) -> Hashable:
        """What its runs are kept under. Nothing of the reader's is kept: it may have changed."""
        is_ours = own.is_gacores(task) if isinstance(task, Job) else task.func.__module__.startswith("gacore.")
        return identity(task) if is_ours else None


def experiment(study: Study, cases: Mapping[str, Case], **options: Any) -> Callable[[Callable], Race]:
    """Decorates a function that lists jobs. Calling it then runs them, each only once. See `Race` for the options."""
    return lambda jobs: Race(study, jobs.__name__, jobs, cases, **options)


def runs_of(task: Task) -> int:
    return task.runs if isinstance(task, Job) else task.keywords["runs"]


def identity(task: Task, runs: int | None = None) -> tuple:
    """Equal for tasks that make the same runs. Give both the same `runs` to compare all else."""
    if runs is not None:
        task = _resized(task, runs)
    return task.identity() if isinstance(task, Job) else (task.func, task.args, *task.keywords.items())


def in_papers_generations(result: Runs, each: int) -> Runs:
    """The runs with so many of their generations counted as one."""
    if each == 1:
        return result
    history = result.history.copy()
    history["generation"] = (history["generation"] + each - 1) // each
    return dataclasses.replace(result, history=history, generations=(result.generations + each - 1) // each)


def _resized(task: Task, runs: int) -> Task:
    if not isinstance(task, Job):
        return functools.partial(task, runs=runs)
    job = dataclasses.replace(task, runs=runs)
    job.block_size = task.block_size or 2 * job.runs_per_block  # there are enough jobs to share out whole
    return job


def _short_name(reading: Any) -> str:
    """Fit for a file's name, however many answers are changed."""
    name, _, changes = ("" if reading is None else str(reading)).partition(" with ")
    return f"{name} {seed_for(0, changes):x}" if changes else name
