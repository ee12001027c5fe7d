"""The one call with which a paper's notebook judges its claims, or shows the committed verdicts."""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

import pandas as pd

from gacore.audit.fair import FairTest
from gacore.audit.judging import Readings, question_table
from gacore.notebook import ROOT
from gacore.notebook.claim_lists import show_claim_list
from gacore.notebook.display import say
from gacore.notebook.paper_study import PaperStudy
from gacore.notebook.study import summary_of

_NOT_JUDGED = "**With `sample = 0` no claim is judged.**"


class Summary(NamedTuple):
    """For the top of the notebook, and in `brief` for the README."""

    findings: list[str]
    brief: str = ""


Conclude = Callable[[pd.DataFrame], Summary]  # from the verdicts


def judge(study: PaperStudy, claims: ModuleType, *fair_tests: FairTest) -> Summary:
    """`claims` is the paper's file in `gacore.audit.claims`. Neither the notebook's reading nor a reader's own
    functions and methods enter.
    """
    if not study.parameters["sample"]:
        return _committed(claims.__name__.rpartition(".")[2])
    declared = [*study.paper.QUESTIONS, *study.paper.SETTLED]
    study.save("questions", question_table(declared))
    readings = Readings(study, declared, study.parameters["sample"])
    conclude: Conclude = claims.declare(study, readings, *fair_tests)
    verdicts = readings.judge()
    study.claims()
    return conclude(verdicts)


def _committed(name: str) -> Summary:
    results = ROOT / "data" / "results" / name
    if not (results / "claims.csv").exists():  # as in an install without the clone
        say(_NOT_JUDGED)
        return Summary([_NOT_JUDGED])
    mark = f"{_NOT_JUDGED} These are the committed verdicts, not this run's."
    say(mark)
    show_claim_list(pd.read_csv(results / "claims.csv"))
    return Summary([mark, *summary_of(results)["summary"]])
