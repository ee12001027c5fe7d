"""The `PaperStudy` that released notebooks use: the present one, with the methods that it has since lost."""

from collections.abc import Mapping, Sequence
from typing import Any

from gacore._released import first_study
from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook import own, replication, studies
from gacore.notebook.display import Shown
from gacore.notebook.studies import Key, job_name
from gacore.papers.questions import Reading
from gacore.problem import Array

_FORMER_CLOSEST = {"gacore.papers.chaos": "textbook_signs"}


class PaperStudy(replication.PaperStudy, first_study.Study):
    def __init__(self, /, *arguments: Any, **types: Any) -> None:
        super().__init__(*arguments, **types)
        self._made: dict[tuple, Runs] = {}
        self._noted: dict[int, tuple[str, Array]] = {}

    def _page(self, summary: Sequence[str]) -> str:
        return studies.Study._page(self, summary)

    def race(
        self,
        label: str,
        jobs: Mapping[Any, Job],
        reading: Reading,
        own_methods: bool = True,
        same_starts: bool = False,
        part_of: str = "",
    ) -> dict[Any, Runs]:
        """Run `jobs`, keyed by (case..., method). Under the notebook's reading, the reader's methods join each case.

        With `same_starts`, the methods of a case draw the same random numbers. Races that are `part_of` one experiment
        share their runs.
        """

        def run(jobs: Mapping[Any, Job], whose: str) -> dict[Any, Runs]:
            streams = {key: job_name(part_of or label, key[:-1] if same_starts else key) for key in jobs}
            return self.run(f"{label} {whose}", jobs, streams=streams)

        results = run(jobs, str(reading).partition(" with ")[0] + " changed" * (" with " in str(reading)))
        if own_methods and self.own_methods and reading is self.reading:
            added = own.entries(self.own_methods, jobs, results, self.paper.__name__)
            for key, runs in run({key: job for key, (job, _) in added.items()}, "own").items():
                results[key] = own.in_generations(runs, added[key][1]) if added[key][1] else runs
        cases = [key[:-1] for key in jobs]
        return dict(sorted(results.items(), key=lambda item: cases.index(item[0][:-1])))

    def _run_all(self, label: str, jobs: Mapping[Key, Job]) -> dict[Key, Runs]:
        """Sections share runs, yet each must work alone. Nothing of the reader's is kept: it may have changed."""
        keys = {key: job.identity() for key, job in jobs.items() if own.is_gacores(job)}
        made = super()._run_all(label, {key: job for key, job in jobs.items() if keys.get(key) not in self._made})
        self._made |= {keys[key]: runs for key, runs in made.items() if key in keys}
        return {key: made[key] if key in made else self._made[keys[key]] for key in jobs}

    def _note(self, name: str, job: Job, best_f: Array, evaluations: Array) -> None:
        """Shared runs are checked once: the pooled tests take jobs to be independent."""
        if self._noted.setdefault(id(best_f), (name, best_f))[0] == name:
            super()._note(name, job, best_f, evaluations)

    def remark(self, sentence: str, *facts: object) -> str:
        return first_study.Study.remark(self, sentence, *facts) if self.is_papers_scale else Shown()

    def explain(self, sentence: str, *facts: object) -> None:
        """A `remark` on the results of what was then `closest`. Under any other reading it is left out."""
        if self.reading == self.paper.reading(_FORMER_CLOSEST.get(self.paper.__name__, "closest")):
            self.remark(sentence, *facts)
