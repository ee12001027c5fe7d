"""A paper's notebook: its reading, the reader's own functions and methods, its tables and its claims."""

import copy
import math
from collections.abc import Callable, Collection, Mapping, MutableMapping, Sequence
from types import ModuleType
from typing import Any

import pandas as pd

from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook import layout, outcomes, own, verdicts
from gacore.notebook.claims import Claim
from gacore.notebook.display import Shown, say
from gacore.notebook.export import save_table
from gacore.notebook.parameters import read_answers
from gacore.notebook.rule import YES, Result
from gacore.notebook.studies import Key, Study
from gacore.papers.questions import Reading, labels_of
from gacore.problem.settings import Count, Natural, Positive, choose

_OPTIONAL = {"most_runs": Count, "parts_move": Natural, "parts_budget": Positive}


class PaperStudy(Study):
    """A `Study` whose notebook also sets `reading`, `answers`, `sample`, `reading_runs`, `own_cases` and `own_methods`.

    `paper` is its folder in `gacore.papers`. The notebook sets `is_papers_scale` to False if its parameters make
    another experiment than the paper's.
    """

    def __init__(self, name: str, namespace: MutableMapping[str, Any], paper: ModuleType, /, **types: Any) -> None:
        namespace["answers"] = read_answers(namespace.get("answers"))
        types |= {"reading": str, "answers": dict, "sample": Natural, "reading_runs": Count | None}
        types |= {name: hint for name, hint in _OPTIONAL.items() if name in namespace and name not in types}
        super().__init__(name, namespace, **types)
        self.paper, self.is_papers_scale = paper, True
        self.reading: Reading = paper.reading(self.parameters["reading"], **self.parameters["answers"])
        self.own_cases = own.checked_cases(namespace.get("own_cases", []), paper.CASES)
        self.own_methods = own.checked_methods(namespace.get("own_methods", {}))
        self._own_globals = own.Globals(namespace, [*self.own_cases.values(), *self.own_methods.values()])
        self._own_as_set = {name: copy.copy(namespace.get(name)) for name in ("own_cases", "own_methods")}
        self._published_as.append(paper.__name__.rpartition(".")[2])
        self._headers = verdicts.headers_for(paper.reading, self.reading)
        self._verdicts: list[verdicts.Verdict] = []
        self._has_shown_claims = False
        self._items: dict[str, dict[str, str]] = {}

    def _changes(self) -> list[str]:
        edited = [name for name, old in self._own_as_set.items() if not own.is_same(old, self._namespace.get(name))]
        return super()._changes() + edited

    def fewer(self, parameter: str, times: int) -> int:
        """The runs of a smaller batch: the `parameter` if it is set, and otherwise `runs` divided by `times`."""
        runs = self.parameters["runs"]
        return min(self.parameters[parameter] or max(math.ceil(runs / times), 2), runs)

    def show_reading(self) -> None:
        """The open questions, and the answers in use."""
        self._require_current()
        say(verdicts.questions_page(self.paper.reading, self.reading))

    def each_reading(self, measure: Callable[[Reading], Any]) -> dict[str, Any]:
        """`measure` of the notebook's reading and, if that is another, of `printed`."""
        printed, found = self.paper.reading("printed"), {str(self.reading): measure(self.reading)}
        if printed != self.reading:
            found["printed"] = measure(printed)
        return found

    def with_own_methods(self, label: str, reading: Any, jobs: Mapping[Any, Any], results: dict) -> dict:
        """Under the notebook's reading, the reader's methods join each function."""
        if not self.own_methods or reading is not self.reading:
            return results
        added = own.entries(self.own_methods, jobs, results, self.paper.__name__)
        for key, runs in self.run(f"{label} own", {key: job for key, (job, _) in added.items()}).items():
            results[key] = own.in_generations(runs, added[key][1]) if added[key][1] else runs
        cases = [key[:-1] for key in jobs]
        return dict(sorted(results.items(), key=lambda item: cases.index(item[0][:-1])))

    def _run_all(self, label: str, jobs: Mapping[Key, Job]) -> dict[Key, Runs]:
        self._own_globals.require_unchanged()
        results = super()._run_all(label, jobs)
        for runs in results.values():
            complaint = own.beaten_solution(runs, self.own_cases)
            is_new = all(doubt.partition(":")[0] != complaint.partition(":")[0] for doubt in self._doubts)
            if complaint and is_new:
                self._doubts.append(complaint)
                say(f"**Check this:** {complaint}")
        return results

    def paper_table(
        self,
        name: str,
        ours: Mapping[str, pd.DataFrame],
        paper: pd.DataFrame,
        columns: Mapping[str, tuple[str, str]],
        across: str = "",
        erratic: Sequence[str] = (),
        labels_on_top: bool = False,
        *,
        title: str = "",
        key: str = "",
        matches: Mapping[tuple, outcomes.Match] | None = None,
        described: Collection[str] | None = None,
        arrange: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        """Save one of the paper's tables, and show it with our values beside the paper's.

        - `ours`: by reading, as from `each_reading`.
        - `columns`: those to show, each with a header and a number format.
        - `across`: an index level whose labels become columns, under each header or with `labels_on_top` above them.
        - `matches`: as for `outcome`, by (the row's labels..., column). Those that miss are marked.
        - `described`: the columns to show for the method as described too. By default, all.
        - `arrange`: lays the cells out anew, if the paper has them otherwise.
        """
        (label, first), *others = ours.items()
        tables = {"paper": paper, "ours": first}
        saved, erratic = [first, paper.add_prefix("paper_")], list(erratic)
        for _, table in others:  # these may be few runs
            self.save(f"{name}_printed", table, erratic=list(table))
            shown = table[[one for one in table if one in (columns if described is None else described)]]
            saved.append(shown.add_prefix("printed_"))
            erratic += list(saved[-1])
            if not _agrees(table, first):
                tables[verdicts.DESCRIBED] = shown
        rows = layout.all_rows(first, paper)
        self.save(name, pd.concat([_with_rows(table, rows) for table in saved], axis=1), erratic=erratic)
        misses = {place for place, match in (matches or {}).items() if not outcomes.is_matched(match)}
        cells = layout.beside(tables, columns, across, labels_on_top, misses)
        notes = [key, f"Ours is {verdicts.version_of(self.paper.reading, label)}."]
        if misses:
            notes.append(f"{layout.MISS} marks a miss.")
        self.show_cells(name, arrange(cells) if arrange else cells, title, " ".join(filter(None, notes)))
        if not self.is_papers_scale:
            say("*These runs have other parameters than the paper's, or are fewer, so the rows need not agree.*")

    @property
    def _explains(self) -> bool:
        return self.is_papers_scale and self.reading == self.paper.reading("closest")

    def remark(self, sentence: str, *facts: object) -> str:
        """A sentence with `facts` explains our own results. Under another reading or scale, it is left out."""
        return super().remark(sentence, *facts) if self._explains or not facts else Shown()

    def finding(self, sentence: str, *facts: object) -> str:
        return super().finding(sentence, *facts) if self._explains or not facts else Shown()

    def outcome(
        self,
        items: str | Sequence[str],
        matches: Mapping[Any, outcomes.Match],
        why: str = "",
        fitted: str = "",
        counted: str = "",
    ) -> None:
        """Say whether a figure or table came out. `matches` has a test for each thing that the paper prints in it.

        `fitted` names what `closest` chose in order to match them. `counted` follows "3 of 8" and gives the tolerance,
        as in "values lie within a factor of 3".
        """
        items = [items] if isinstance(items, str) else items
        is_fitted = bool(fitted) and self.reading != self.paper.reading("printed")
        word = outcomes.outcome_of(matches.values(), is_fitted)
        misses = [_label(name) for name, match in matches.items() if not outcomes.is_matched(match)]
        count = f"{len(matches) - len(misses)} of {len(matches)} {counted or 'comparisons match'}."
        sentences = [count if counted or len(matches) > 1 else "", why]
        if word == outcomes.PARTLY_OUT and len(misses) <= 8 and not counted:
            sentences.append(f"Not matched: {'; '.join(misses)}.")
        if is_fitted:
            sentences.append(f"We chose {fitted} to fit it.")
        if others := outcomes.other_outcomes(matches.values(), is_fitted):
            sentences.append(f"Other seeds may give {' or '.join(f'“{other}”' for other in others)}.")
        row = {
            "outcome": word,
            "why": " ".join(filter(None, sentences)),
            "close_call": "",
            "may_change": "; ".join(others),
        }
        self._items |= {item: {"item": item} | row for item in items}
        self._items = dict(sorted(self._items.items()))
        self.save("items", pd.DataFrame(self._items.values()))
        say(f"**{', '.join(items)}: {word}.** {row['why']}")

    def claim(
        self,
        text: str,
        source: str,
        claim: Claim,
        stricter: Claim | None = None,
        cannot_judge: Mapping[str, str] | None = None,
    ) -> dict[str, Result]:
        """Judge a claim for `show_claims`: as described, under the notebook's reading, and in the `stricter` test.

        Returns the results under "printed", "closest" and "stricter". `cannot_judge` says, under the same names, why
        an invention of ours would decide a column; that one is not run. Unless `sample` is 0, each open question is
        then changed alone.
        """
        unjudged = {choose("column", name, verdicts.COLUMNS): why for name, why in (cannot_judge or {}).items()}
        readings = {"printed": self.paper.reading("printed"), "closest": self.reading}
        rivals = claim.rivals if isinstance(claim.rivals, str) else " and ".join(claim.rivals)
        rule = f"{claim.measure_name}: {claim.method} against {rivals}"
        verdict = verdicts.Verdict(text, source, rule, unjudged=unjudged, sides=claim.sides)
        for column, reading in readings.items():
            if column not in unjudged:
                verdict.results[column] = claim.judge(reading, self.most_runs)
        if stricter and "stricter" not in unjudged:
            verdict.results["stricter"] = stricter.judge(None, self.most_runs)
        for column, reading in readings.items() if self.parameters["sample"] else ():
            before = verdict.results.get(column)
            if before and (column == "closest" or (before.word != YES and "closest" in self._headers)):
                verdict.changes[column] = self._single_changes(claim, reading, before)
        self._record(verdict)
        return dict(verdict.results)

    def not_tested(self, text: str, source: str, why: str) -> None:
        self._record(verdicts.Verdict(text, source, why, sides=(source, why)))

    def _single_changes(self, claim: Claim, reading: Reading, before: Result) -> dict[tuple[str, str], Result]:
        found, answers = {}, labels_of(reading)
        name = self.parameters["reading"] if reading is self.reading else "printed"
        for question in self.paper.QUESTIONS:
            for answer in () if question.settled else question.answers:
                changed = self.paper.reading(name, **answers | {question.name: answer})
                result = claim.judge_change(reading, changed, before, self.parameters["reading_runs"], self.most_runs)
                if result is not before:
                    found[question.name, answer] = result
        return found

    def _record(self, verdict: verdicts.Verdict) -> None:
        """It takes the place of any with the same words or the same sides."""
        is_old = [one.text == verdict.text or one.sides == verdict.sides for one in self._verdicts]
        place = is_old.index(True) if any(is_old) else len(is_old)
        self._verdicts = [one for one, old in zip(self._verdicts, is_old, strict=True) if not old]
        self._verdicts.insert(place, verdict)
        self.save("claims", pd.DataFrame(one.row() for one in self._verdicts))
        for name, table in verdicts.details(self._verdicts).items():
            save_table(table, self.results / "claims" / f"{name}.csv")
        if self._has_shown_claims:  # or a cell that is run again would show nothing
            self.show_claims()

    def show_claims(self) -> None:
        """The table of the claims that have been judged so far."""
        self._require_current()
        self._has_shown_claims = True
        say(verdicts.claims_page(self._verdicts, self._headers, getattr(self.paper, "COPY_IS_DAMAGED", False)))

    def _page(self, summary: Sequence[str]) -> str:
        return "\n\n".join(filter(None, [*summary, verdicts.index_page(self._items)]))


def _with_rows(table: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    return table.reindex(rows) if len(table) else pd.DataFrame(index=rows, columns=table.columns, dtype=float)


def _label(name: Any) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _agrees(printed: pd.DataFrame, ours: pd.DataFrame) -> bool:
    """`ours` may have more rows, for the reader's own methods."""
    return printed.equals(ours.reindex(printed.index))
