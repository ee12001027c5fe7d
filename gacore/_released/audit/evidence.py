"""The one call with which a paper's notebook judges its claims and tables, or shows the committed answers."""

import dataclasses
from pathlib import Path
from types import ModuleType

import pandas as pd

from gacore._released.audit.fair import FairTest
from gacore._released.audit.judging import Readings, question_table
from gacore._released.claim_lists import opening, show_claim_list, show_items, show_main_claim
from gacore._released.paper_study import PaperStudy
from gacore.notebook import ROOT
from gacore.notebook.display import say
from gacore.notebook.studies import summary_of
from gacore.papers.questions import Question, labels_of

_NOT_JUDGED = "**With `sample = 0` no claim is judged.**"


def judge(study: PaperStudy, claims: ModuleType, *fair_tests: FairTest) -> tuple[list[str], str]:
    """Returns the summary for the top of the notebook, and a brief one for the README.

    `claims` is the paper's file in `gacore.audit.claims`. Neither the notebook's reading nor a reader's own functions
    and methods enter.
    """
    if not study.parameters["sample"]:
        return _committed(ROOT / "data" / "results" / claims.__name__.rpartition(".")[2]), ""
    declared = [*from_closest(study.paper), *study.paper.SETTLED]
    study.save("questions", question_table(declared))
    readings = Readings(study, declared, study.parameters["sample"], main_name="closest")
    claims.declare(study, readings, *fair_tests)
    answers = readings.judge().reset_index()
    study.claims()
    items = pd.DataFrame(claims.items(study))
    study.save("items", items, erratic=["close_call"])
    show_items(items)
    brief, advice = claims.advice(study, fair_tests[0])
    return [*opening(answers, items), f"**Should you use it? {brief}** {advice}"], brief


def from_closest(paper: ModuleType) -> list[Question]:
    """The paper's questions with the answers of `closest` first, which makes it the main reading."""
    printed, closest = (labels_of(paper.reading(name)) for name in ("printed", "closest"))
    questions = []
    for one in paper.QUESTIONS:
        first, reason = closest[one.name], paper.reading.reasons.get(one.name)
        why = f"{one.why} `printed` has {printed[one.name]}. Why {first}: {reason}".strip() if reason else one.why
        questions.append(dataclasses.replace(one, answers={first: one.answers[first]} | one.answers, why=why))
    return questions


def _committed(results: Path) -> list[str]:
    if not (results / "claims.csv").exists():  # as in an install without the clone
        say(_NOT_JUDGED)
        return [_NOT_JUDGED]
    mark = f"{_NOT_JUDGED} These are the committed answers, not this run's."
    say(mark)
    answers = pd.read_csv(results / "claims.csv")
    for row in answers[answers["main"]].to_dict("records"):
        show_main_claim(row)
    show_claim_list(answers)
    show_items(pd.read_csv(results / "items.csv").assign(close_call=False))
    return [mark, *summary_of(results)["summary"]]
