"""A paper's notebook: the chosen reading, the reader's own functions and methods, and tables beside the paper's."""

import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from types import ModuleType
from typing import Any

import pandas as pd

from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook import own
from gacore.notebook.claim_lists import show_reading
from gacore.notebook.display import say, show_beside
from gacore.notebook.parameters import read_answers
from gacore.notebook.study import Key, Study, job_name
from gacore.papers.questions import Reading
from gacore.problem import Array
from gacore.problem.settings import Count, Natural


class PaperStudy(Study):
    """A `Study` whose notebook also sets `reading`, `answers`, `sample`, `reading_runs`, `own_cases` and `own_methods`.

    `paper` is its folder in `gacore.papers`. The notebook sets `is_papers_scale` to False if its parameters make
    another experiment than the paper's. Sentences on the results are then left out.
    """

    def __init__(self, name: str, namespace: MutableMapping[str, Any], paper: ModuleType, /, **types: Any) -> None:
        namespace["answers"] = read_answers(namespace.get("answers"))
        types |= {"reading": str, "answers": dict, "sample": Natural, "reading_runs": Count | None}
        super().__init__(name, namespace, **types)
        self.paper, self.is_papers_scale = paper, True
        self.reading: Reading = paper.reading(self.parameters["reading"], **self.parameters["answers"])
        self.own_cases = own.checked_cases(namespace.get("own_cases", []), paper.CASES)
        self.own_methods = own.checked_methods(namespace.get("own_methods", {}))
        self._own_globals = own.Globals(namespace, [*self.own_cases.values(), *self.own_methods.values()])
        self._published_as.append(paper.__name__.rpartition(".")[2])
        self._made: dict[tuple, Runs] = {}
        self._noted: dict[int, tuple[str, Array]] = {}

    def fewer(self, parameter: str, times: int) -> int:
        """The runs of a smaller batch: the `parameter` if it is set, and otherwise `runs` divided by `times`."""
        runs = self.parameters["runs"]
        return min(self.parameters[parameter] or max(math.ceil(runs / times), 2), runs)

    def show_reading(self) -> None:
        show_reading(self.paper.reading, self.reading, self.paper.SETTLED)

    def each_reading(self, measure: Callable[[Reading], Any]) -> dict[str, Any]:
        """`measure` of the notebook's reading and, if that is another, of `printed`."""
        printed = self.paper.reading("printed")
        return {str(one): measure(one) for one in [self.reading, *[printed] * (printed != self.reading)]}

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
        self._own_globals.require_unchanged()
        keys = {key: job.identity() for key, job in jobs.items() if own.is_gacores(job)}
        made = super()._run_all(label, {key: job for key, job in jobs.items() if keys.get(key) not in self._made})
        self._made |= {keys[key]: runs for key, runs in made.items() if key in keys}
        for runs in made.values():
            if complaint := own.beaten_solution(runs, self.own_cases):
                self._report(complaint)
        return {key: made[key] if key in made else self._made[keys[key]] for key in jobs}

    def _note(self, name: str, job: Job, best_f: Array, evaluations: Array) -> None:
        """Shared runs are checked once: the pooled tests take jobs to be independent."""
        if self._noted.setdefault(id(best_f), (name, best_f))[0] == name:
            super()._note(name, job, best_f, evaluations)

    def _report(self, complaint: str) -> None:
        """Once for each case."""
        if not any(doubt.partition(":")[0] == complaint.partition(":")[0] for doubt in self._doubts):
            self.expect(False, complaint)

    def paper_table(
        self,
        name: str,
        ours: Mapping[str, pd.DataFrame],
        paper: pd.DataFrame,
        columns: Mapping[str, tuple[str, str]],
        across: str = "",
        erratic: Sequence[str] = (),
        labels_on_top: bool = False,
    ) -> None:
        """Save one of the paper's tables, and show the paper's row above each of ours.

        `ours` is by reading, as from `each_reading`. `columns` gives those to show a header and a number format. The
        labels of the index level `across` become columns: under each header, or with `labels_on_top` above them.
        """
        first, *others = ours.values()
        self.save(name, first.join(paper.add_prefix("paper_")), erratic=erratic)
        for table in others:  # these may be few runs
            self.save(f"{name}_printed", table, erratic=list(table))
        differing = {one: table for one, table in ours.items() if table is first or not _agrees(table, first)}
        show_beside(
            {"paper": paper} | {f"ours, {one}": table for one, table in differing.items()},
            columns,
            across,
            labels_on_top,
        )
        if not self.is_papers_scale:
            say("*These runs have other parameters than the paper's, or are fewer, so the rows need not agree.*")

    def remark(self, sentence: str, *facts: object) -> None:
        if self.is_papers_scale:
            super().remark(sentence, *facts)

    def explain(self, sentence: str, *facts: object) -> None:
        """A `remark` on the results of `closest`. Under any other reading it is left out."""
        if self.reading == self.paper.reading("closest"):
            self.remark(sentence, *facts)


def _agrees(printed: pd.DataFrame, ours: pd.DataFrame) -> bool:
    """`ours` may have more rows, for the reader's own methods."""
    return printed.equals(ours.reindex(printed.index))
