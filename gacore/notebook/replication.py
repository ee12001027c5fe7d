"""A paper's notebook: its reading, the reader's own functions and methods, its tables and its claims."""

import copy
import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from types import ModuleType
from typing import Any

import pandas as pd

from gacore.engine.jobs import Job
from gacore.engine.results import Runs
from gacore.notebook import outcomes, own, verdicts
from gacore.notebook.claims import Claim
from gacore.notebook.display import Shown, say, show_beside
from gacore.notebook.parameters import read_answers
from gacore.notebook.rule import Result
from gacore.notebook.studies import Key, Study
from gacore.papers.questions import Reading, labels_of
from gacore.problem.settings import Count, Natural


class PaperStudy(Study):
    """A `Study` whose notebook also sets `reading`, `answers`, `sample`, `reading_runs`, `own_cases` and `own_methods`.

    `paper` is its folder in `gacore.papers`. The notebook sets `is_papers_scale` to False if its parameters make
    another experiment than the paper's.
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
        self._own_as_set = {name: copy.copy(namespace.get(name)) for name in ("own_cases", "own_methods")}
        self._published_as.append(paper.__name__.rpartition(".")[2])
        self._headers = verdicts.headers_for(paper.reading, self.reading)
        self._verdicts: dict[str, verdicts.Verdict] = {}
        self._items: dict[str, dict[str, str]] = {}

    def _changes(self) -> list[str]:
        edited = [name for name, old in self._own_as_set.items() if not own.is_same(old, self._namespace.get(name))]
        return super()._changes() + edited

    def fewer(self, parameter: str, times: int) -> int:
        """The runs of a smaller batch: the `parameter` if it is set, and otherwise `runs` divided by `times`."""
        runs = self.parameters["runs"]
        return min(self.parameters[parameter] or max(math.ceil(runs / times), 2), runs)

    def show_reading(self) -> None:
        self._require_current()
        verdicts.show_reading(self.paper.reading, self.reading, self.paper.SETTLED)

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
        tables = {"paper": paper} | {f"ours, {one}": table for one, table in differing.items()}
        show_beside(tables, columns, across, labels_on_top, name)
        if not self.is_papers_scale:
            say("*These runs have other parameters than the paper's, or are fewer, so the rows need not agree.*")

    def remark(self, sentence: str, *facts: object) -> str:
        """A sentence with `facts` explains our own results. Under another reading or scale, it is left out."""
        if facts and not (self.is_papers_scale and self.reading == self.paper.reading("closest")):
            return Shown()
        return super().remark(sentence, *facts)

    def outcome(
        self, items: str | Sequence[str], matches: Mapping[Any, outcomes.Match], why: str = "", fitted: str = ""
    ) -> None:
        """Say whether a figure or table came out. `matches` has a test for each thing that the paper prints in it.

        `fitted` names what `closest` chose in order to match them.
        """
        items = [items] if isinstance(items, str) else items
        is_fitted = bool(fitted) and self.reading != self.paper.reading("printed")
        word = outcomes.outcome_of(matches.values(), is_fitted)
        misses = [_label(name) for name, match in matches.items() if not outcomes.is_matched(match)]
        sentences = [why]
        if len(matches) > 1:
            sentences.append(
                f"Of {len(matches)} comparisons, {len(matches) - len(misses)} match and {len(misses)} miss."
            )
        if word == outcomes.PARTLY_OUT and len(misses) <= 8:
            sentences.append(f"Not matched: {'; '.join(misses)}.")
        if is_fitted:
            sentences.append(f"We chose {fitted} to fit it.")
        if others := outcomes.other_outcomes(matches.values(), is_fitted):
            sentences.append(f"Other seeds may give {' or '.join(f'“{other}”' for other in others)}.")
        row = {"outcome": word, "why": " ".join(sentences).strip(), "close_call": "", "may_change": "; ".join(others)}
        self._items |= {item: {"item": item} | row for item in items}
        self._items = dict(sorted(self._items.items()))
        self.save("items", pd.DataFrame(self._items.values()))
        say(f"**{', '.join(items)}: {word}.** {row['why']}")

    def claim(self, text: str, source: str, claim: Claim, stricter: Claim | None = None) -> dict[str, Result]:
        """Judge and show a claim: as printed, under the notebook's reading, and as the `stricter` test has it.

        Unless `sample` is 0, each open question is then changed alone. Returns the three results.
        """
        results = {"closest": claim.judge(self.reading, self.most_runs)}
        results["printed"] = results["closest"]
        if "closest" in self._headers:
            results["printed"] = claim.judge(self.paper.reading("printed"), self.most_runs)
        if stricter:
            results["stricter"] = stricter.judge(None, self.most_runs)
        results = {column: results[column] for column in verdicts.COLUMNS if column in results}
        rivals = claim.rivals if isinstance(claim.rivals, str) else " and ".join(claim.rivals)
        verdict = verdicts.Verdict(
            text, source, f"{results['closest'].measure}: {claim.method} against {rivals}", results
        )
        if self.parameters["sample"]:
            verdict.changes = self._single_changes(claim, results["closest"])
        self._record(verdict)
        verdict.show(self._headers, self.reading, bool(self.parameters["sample"]))
        return results

    def not_tested(self, text: str, source: str, why: str) -> None:
        self._record(verdicts.Verdict(text, source, why))
        say(f"**Not tested:** {text} ({source}). {why}")

    def _single_changes(self, claim: Claim, before: Result) -> dict[tuple[str, str], Result]:
        found, answers = {}, labels_of(self.reading)
        for question in self.paper.QUESTIONS:
            for answer in () if question.settled else question.answers:
                changed = self.paper.reading(self.parameters["reading"], **answers | {question.name: answer})
                runs = self.parameters["reading_runs"]
                result = claim.judge_change(self.reading, changed, before, runs, self.most_runs)
                if result is not before:
                    found[question.name, answer] = result
        return found

    def _record(self, verdict: verdicts.Verdict) -> None:
        self._verdicts[verdict.text] = verdict
        self.save("claims", pd.DataFrame(one.row() for one in self._verdicts.values()))

    def show_claims(self) -> None:
        """The table of the claims that have been judged so far."""
        self._require_current()
        say(self._claims_page())

    def _claims_page(self) -> str:
        has_changes = bool(self.parameters["sample"])
        return verdicts.claims_page(list(self._verdicts.values()), self._headers, self.reading, has_changes)

    def _page(self, summary: Sequence[str]) -> str:
        """The `summary` opens with what we found, and the rest of it follows the table of claims."""
        index = verdicts.index_page({item: row["outcome"] for item, row in self._items.items()})
        return "\n\n".join(filter(None, [*summary[:1], self._claims_page(), *summary[1:], index]))


def _label(name: Any) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _agrees(printed: pd.DataFrame, ours: pd.DataFrame) -> bool:
    """`ours` may have more rows, for the reader's own methods."""
    return printed.equals(ours.reindex(printed.index))
