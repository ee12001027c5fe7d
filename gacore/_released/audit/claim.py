"""One claim: its findings under the readings, its answer, and its row of claims.csv."""

import dataclasses
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from gacore._released.audit.answers import Answer, Why, is_settled
from gacore._released.audit.conditions import Condition, Space, search
from gacore._released.audit.controls import Null, case_of
from gacore._released.audit.experiment import SAMPLED, SECOND_LOOK, Experiment, Rule
from gacore._released.audit.rules import Finding
from gacore._released.audit.verdicts import Evidence
from gacore._released.claim_lists import YES, YES_IF
from gacore.notebook.studies import seed_for
from gacore.papers.questions import Choice, Reading

_UNCLEAR = -1.65, 0.3  # margins: from a dead heat to a narrow pass
_BATCH = 10  # fresh trials at a time


@dataclasses.dataclass
class Claim:
    experiment: Experiment
    rule: Rule
    null: Null
    keys: list[Any]  # the jobs that the rule reads
    leads: list[Choice]
    is_main: bool
    why: Why | None

    def evidence(self) -> Evidence:
        """Under the sampled readings. Only questions that change a job, or that the rule asks, are relevant."""
        main, *others = self.experiment.choices
        results = {choice: self.experiment.results(choice) for choice in (main, *others)}
        findings = {choice: self.rule(each) for choice, each in results.items()}
        self.keys = list(dict.fromkeys(key for each in results.values() for key in each.used))
        findings |= self._second_look({choice: findings[choice] for choice in others}, SAMPLED)
        names = self.experiment.questions_behind(self.keys)
        names = names.union(*(each.reading.questions_asked() for each in results.values()))
        return Evidence(findings, [place for place, one in enumerate(self.experiment.questions) if one.name in names])

    def findings(self, choices: Sequence[Choice], stage: str) -> dict[Choice, Finding]:
        self.experiment.run(stage, [(choice, self.keys) for choice in choices])
        return {choice: self.rule(self.experiment.results(choice, stage)) for choice in choices}

    def _second_look(self, findings: dict[Choice, Finding], stage: str) -> dict[Choice, Finding]:
        """Few runs must not decide a main claim where they leave it unclear. Those cases get more, on new seeds."""
        again, keys = f"{stage} {SECOND_LOOK}", {}
        for choice, one in findings.items():
            if self.is_main and _UNCLEAR[0] < one.scores()[0] < _UNCLEAR[1]:
                unclear = [(name,) for name, margin in zip(one.names, one.whole, strict=False) if margin < _UNCLEAR[1]]
                keys[choice] = [key for key in self.keys if case_of(key) in unclear] or self.keys
        self.experiment.run(again, keys.items())
        return findings | {
            choice: self.rule(self.experiment.results(choice, stage, dict.fromkeys(keys[choice], again)))
            for choice in keys
        }

    def answer(self, evidence: Evidence, space: Space) -> Answer:
        def afresh(condition: Condition) -> list[Finding]:
            seed = seed_for(self.experiment.study.parameters["seed"], str(condition))
            rounds = space.fresh(condition, evidence.first, evidence.relevant, seed)
            trials, found = [(number, one) for number, each in enumerate(rounds) for one in each], list[Finding]()
            while len(found) < len(trials) and not is_settled(found):
                for number, batch in groupby(trials[len(found) :][:_BATCH], key=itemgetter(0)):
                    stage = f"confirming {number}"
                    found += self._second_look(self.findings([one for _, one in batch], stage), stage).values()
            return found

        answer = Answer(evidence.first)
        if answer.word != YES:
            found = search(answer.holds, evidence.relevant, space.is_covered(evidence.first, evidence.relevant))
            explained = self.why and self.why.condition
            answer.confirm(sorted(found, key=lambda condition: self._typed(condition) != explained), afresh)
        return answer

    def columns(self, answer: Answer, main_name: str) -> dict[str, Any]:
        condition = self._typed(answer.condition) if answer.word == YES_IF else ""
        is_explained = self.why and (self.why.answer, self.why.condition) == (answer.word, condition)
        why = self.why if self.why and is_explained else Why(answer.word, "")
        row = {"answer": answer.word, "condition": condition, "in_words": why.in_words or condition}
        return row | {"evidence": answer.evidence(main_name), "why": why.mechanism, "close_call": answer.is_close_call}

    def groups(self, answer: Answer, deciders: Sequence[int], main_name: str) -> dict[str, Sequence[Finding]]:
        """For its chart: the readings by its condition, or else by the question that explains it best."""
        each = list(answer.findings.values())
        groups: dict[str, Sequence[Finding]] = {main_name: each[:1], "all readings": each}
        if answer.word == YES_IF:
            return groups | answer.groups()
        about = self.why.about if self.why else ""
        for place in [n for n, one in enumerate(self.experiment.questions) if one.name == about] or deciders[:1]:
            for choice, finding in sorted(answer.findings.items(), key=lambda item: item[0][place]):
                label = Reading(self.experiment.questions, choice).describe(self.experiment.questions[place].name)
                groups[label] = [*groups.get(label, []), finding]
        return groups

    def _typed(self, condition: Condition) -> str:
        questions = self.experiment.questions
        return "; ".join(f"{questions[place].name}={list(questions[place].answers)[one]}" for place, one in condition)
