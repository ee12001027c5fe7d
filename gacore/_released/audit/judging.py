"""A notebook's open questions, the experiments that depend on them, and its claims."""

import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from gacore._released.audit.answers import Answer, Why
from gacore._released.audit.claim import Claim
from gacore._released.audit.conditions import Space
from gacore._released.audit.controls import Null, against_itself
from gacore._released.audit.experiment import FRESH, LEAD, SAMPLED, Experiment, Results, Rule, Task
from gacore._released.audit.figure import bars
from gacore._released.audit.rules import FAILS, HOLDS, Finding
from gacore._released.audit.sampling import readings_of
from gacore._released.audit.verdicts import Evidence
from gacore._released.claim_lists import DEPENDS, FAILED, PARTLY, UNTESTABLE, show_main_claim, show_question_list
from gacore._released.first_study import Study
from gacore.notebook.display import show
from gacore.papers.questions import Choice, Question, Reading, Settled, choice_of
from gacore.problem.settings import Count, coerce

_COLUMNS = ["claim", "source", "published", "ours", "rule", "verdict", "holds_in", "readings", "decided_by"]
_COLUMNS += ["fair_test", "borderline", "main", "answer", "condition", "in_words", "evidence", "why", "close_call"]


class Readings:
    """`sample` is how many readings besides the main one are tried, if there are too many to try all."""

    def __init__(
        self,
        study: Study,
        declared: Sequence[Question | Settled],
        sample: int = 24,
        main_name: str = "the main reading",
    ) -> None:
        self.study, self._declared, self._main_name = study, declared, main_name
        self.questions = [one for one in declared if isinstance(one, Question)]
        if not self.questions:
            raise ValueError("Readings need at least one Question.")
        if twice := [name for name, count in Counter(one.name for one in self.questions).items() if count > 1]:
            raise ValueError(f"Two questions are named {twice[0]!r}.")
        self._sample = coerce("sample", sample, Count)
        self._choices = readings_of(self.questions, self._sample)
        self._space = Space([len(one.answers) if one.sampled else 1 for one in self.questions])
        self._rows: dict[str, dict[str, Any]] = {}
        self._claims: dict[str, Claim] = {}
        self._evidence: dict[str, Evidence] = {}
        self.main = Reading(self.questions, self._choices[0])

    def keep_only(self, live: Sequence[Mapping[Any, Any]]) -> None:
        """Before any experiment, rule out all readings but the main one and these, each given by its answers."""
        main = self._choices[0]
        others = sorted({choice_of(self.questions, answers) for answers in live} - {main})
        self._space.live = [main, *others]
        self._choices = [main, *random.Random(0).sample(others, min(self._sample, len(others)))]

    def show_questions(self) -> None:
        table = question_table(self._declared)
        self.study.save("questions", table)
        show_question_list(table[table["question"] != "settled"])
        if len(settled := table.loc[table["question"] == "settled", ["our copy", "main reading", "why"]]):
            show(settled, folded=f"{len(settled)} more points have only one workable answer")

    def experiment(
        self, label: str, jobs: Callable[[Reading], Mapping[Any, Task]], few: int = 30, shared_starts: bool = False
    ) -> Experiment:
        """Run `jobs(reading)` under the main reading; the results are `.main`. Other readings get `few` runs a job.

        With `shared_starts`, jobs whose keys differ only in their last part draw the same random numbers.
        """
        few = coerce("few", few, Count)
        return Experiment(self.study, self.questions, self._choices, label, jobs, few, shared_starts)

    def claim(
        self,
        claim: str,
        source: str,
        published: object,
        experiment: Experiment,
        rule: Rule,
        null: Null = against_itself,
        fair: str = "",
        also_try: Mapping[str, Any] | None = None,
        *,
        main: bool = False,
        why: Why | None = None,
    ) -> None:
        """`rule` turns one reading's results into a finding. `fair` is what a `FairTest` says of a comparison.

        `also_try` has the answers, where they are not the main ones, of a promising reading that a sample may miss.
        It runs on fresh seeds, at no less than the main reading's scale. A `main` claim is shown with a chart, and a
        reading that leaves it unclear gets more runs.
        """
        if why and why.about and why.about not in (one.name for one in self.questions):
            raise ValueError(f"The mechanism of {claim!r} is about {why.about!r}, which is not one of the questions.")
        leads = [choice_of(self.questions, also_try)] if also_try else []
        results = experiment.results(self._choices[0])
        finding = rule(results)
        if not isinstance(finding, Finding):
            raise TypeError(f"The rule for {claim!r} must return what a function of `rules` does, got {finding!r}.")
        self._claims[claim] = Claim(experiment, rule, null, list(results.used), leads, main, why)
        self._rows[claim] = {"claim": claim, "source": source, "published": str(published)}
        self._rows[claim] |= {"ours": finding.ours, "rule": finding.rule, "fair_test": fair, "main": main}

    def untestable(self, claim: str, source: str, published: object, reason: str) -> None:
        self._claims.pop(claim, None)
        self._rows[claim] = {"claim": claim, "source": source, "published": str(published)}
        self._rows[claim] |= {"rule": reason, "verdict": UNTESTABLE, "answer": UNTESTABLE}

    def judge(self) -> pd.DataFrame:
        """Run the other readings, save the answers and draw them. Returns the claims, indexed by their text."""
        self._run(SAMPLED, [(claim, choice) for claim in self._claims.values() for choice in self._choices[1:]])
        evidence = self._evidence = {text: claim.evidence() for text, claim in self._claims.items()}
        answers = {text: claim.answer(evidence[text], self._space) for text, claim in self._claims.items()}
        self._find_support()
        self._repeat_main()
        self._find_deciders()
        rows = dict(self._rows)
        for text, claim in self._claims.items():
            rows[text] = (
                rows[text] | self._ruling(rows[text], evidence[text]) | claim.columns(answers[text], self._main_name)
            )
        table = pd.DataFrame(rows.values(), columns=_COLUMNS).astype({"holds_in": "Int64", "readings": "Int64"})
        marks = ["borderline", "main", "close_call"]
        table[marks] = table[marks].eq(True)
        self.study.record(table.fillna(dict.fromkeys(table.columns.drop(["holds_in", "readings", *marks]), "")))
        self._save_evidence(evidence)
        self._try_controls()
        self._draw(rows, answers)
        return table.set_index("claim")

    def _draw(self, rows: Mapping[str, Mapping[str, Any]], answers: Mapping[str, Answer]) -> None:
        mains = {text: claim for text, claim in self._claims.items() if claim.is_main}
        for number, (text, claim) in enumerate(mains.items(), start=1):
            show_main_claim(rows[text])
            groups = claim.groups(answers[text], self._evidence[text].deciders, self._main_name)
            self.study.figure(f"claim{number}", bars(groups), "Share of readings in which it holds")
        if others := {text: list(one.findings.values()) for text, one in answers.items() if text not in mains}:
            self.study.figure("readings", bars(others), f"Where {'the other' if mains else 'the'} claims hold")

    def grade(self, claim: str) -> str:
        """After `judge`, how the main reading came out: "holds", "holds in part" or "fails". Empty if untested."""
        return self._evidence[claim].first[self._choices[0]].grade if claim in self._evidence else ""

    def share(self, claim: str, **answers: Any) -> float:
        """After `judge`, the share of the readings with these answers in which the claim holds."""
        grades = self._evidence[claim].grades if claim in self._evidence else {}
        chosen = [choice for choice in self._choices if Reading(self.questions, choice).agrees_with(answers)]
        return sum(grades.get(choice) == HOLDS for choice in chosen) / len(chosen) if chosen else float("nan")

    def _run(self, stage: str, wanted: list[tuple[Claim, Choice]]) -> None:
        for experiment in dict.fromkeys(claim.experiment for claim, _ in wanted):
            experiment.run(stage, [(choice, claim.keys) for claim, choice in wanted if claim.experiment is experiment])

    def _find_support(self) -> None:
        """Run each claim's most promising readings on fresh seeds, until one holds."""
        queues = {
            text: filter(self._space.__contains__, one.candidates(self._claims[text].leads))
            for text, one in self._evidence.items()
        }
        while turn := {text: choice for text, queue in queues.items() if (choice := next(queue, None))}:
            stages = {text: LEAD if choice in self._claims[text].leads else FRESH for text, choice in turn.items()}
            for stage in (LEAD, FRESH):
                self._run(stage, [(self._claims[text], turn[text]) for text in turn if stages[text] == stage])
            for text, choice in turn.items():
                self._evidence[text].fresh[choice] = (
                    self._claims[text].findings([choice], stages[text])[choice].strictly()
                )

    def _repeat_main(self) -> None:
        """What holds at the paper's scale is not marked down because a smaller, noisier repeat missed it."""
        main = self._choices[0]
        for text, evidence in self._evidence.items():
            if evidence.first[main].grade == HOLDS and evidence.verdict in (PARTLY, FAILED):
                evidence.fresh[main] = self._claims[text].findings([main], LEAD)[main].strictly()

    def _find_deciders(self) -> None:
        """Where a claim holds too seldom to show a pattern, see which change to its supporting reading breaks it."""
        probes = {}
        for text, evidence in self._evidence.items():
            evidence.deciders = evidence.explaining()
            if evidence.verdict == DEPENDS and not evidence.deciders:
                probes[text] = {place: one for place, one in evidence.neighbours().items() if one in self._space}
        self._run(FRESH, [(self._claims[text], choice) for text in probes for choice in probes[text].values()])
        for text, neighbours in probes.items():
            claim = self._claims[text]
            margins = {
                place: claim.rule(claim.experiment.results(choice, FRESH)).scores()[0]
                for place, choice in neighbours.items()
            }
            self._evidence[text].deciders = [
                place for place in sorted(margins, key=margins.__getitem__)[:3] if margins[place] < 0
            ]

    def _ruling(self, row: dict[str, Any], evidence: Evidence) -> dict[str, Any]:
        grades, deciders = list(evidence.grades.values()), [self.questions[place] for place in evidence.deciders]
        ours, support = row["ours"], evidence.support
        if support and any(support) and grades[0] != evidence.fresh[support].grade:
            names = [self.questions[place].name for place in evidence.relevant if support[place]]
            answers = Reading(self.questions, support).describe(*names) if names else "fresh seeds"
            fresh = evidence.fresh[support]
            ours += f". With {answers} — {fresh.ours}"
            ours += "; at the stricter level for fresh seeds it holds only in part" * (
                fresh.is_comparison and fresh.grade != HOLDS
            )
        nobody = "no single question" if evidence.verdict in (DEPENDS, PARTLY) and HOLDS in grades else "none"
        return {
            "ours": ours,
            "verdict": evidence.verdict,
            "holds_in": grades.count(HOLDS),
            "readings": len(grades),
            "decided_by": ", ".join(one.title for one in deciders) or nobody,
            "borderline": evidence.is_borderline,
        }

    def _save_evidence(self, evidence: Mapping[str, Evidence]) -> None:
        rows = [
            (text, stage, Reading(self.questions, choice).describe(), finding.grade, finding.ours)
            for text, one in evidence.items()
            for stage, findings in (("first", one.first), ("fresh", one.fresh))
            for choice, finding in findings.items()
        ]
        self.study.save("raw/findings", pd.DataFrame(rows, columns=["claim", "seeds", "reading", "grade", "ours"]))

    def _try_controls(self) -> None:
        rows = {}
        for text, claim in self._claims.items():
            paper, null = claim.experiment.paper, claim.null(claim.experiment.main)
            rows[text] = [
                "" if made_up is None else claim.rule(Results(self.main, made_up, made_up.__getitem__)).grade
                for made_up in (paper, null)
            ]
            self.study.expect(
                rows[text][0] in ("", HOLDS), f"The paper's own numbers do not pass the rule for {text!r}."
            )
            self.study.expect(rows[text][1] == FAILS, f"A null does not fail the rule for {text!r}.")
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["the paper's numbers", "a null"])
        self.study.save("controls", table.rename_axis("claim"))


def question_table(declared: Sequence[Question | Settled]) -> pd.DataFrame:
    rows = []
    for one in declared:
        if isinstance(one, Settled):
            rows.append(("settled", one.text, one.answer, "", one.why))
            continue
        main, *others = one.answers
        notes = [one.why, f"Fitted to {one.fitted}." * bool(one.fitted), "†" * one.prompted]
        notes.append("Not varied in the sample." * (not one.sampled))
        rows.append((one.title, one.text, main, "; ".join(others), " ".join(filter(None, notes))))
    return pd.DataFrame(rows, columns=["question", "our copy", "main reading", "other answers", "why"])
