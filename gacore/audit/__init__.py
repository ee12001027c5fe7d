"""Judging claims under every plausible reading of a text. docs/verdicts.md has the method and an example.

Start at a paper's file in `claims/`, then `rules`. `judging` runs each `experiment` under the readings, `answers` and
`conditions` sum a `claim` up, and `controls` tries the rules themselves. `items` asks whether a figure or table comes
out, and `fair` whether an idea is any good.
"""

from gacore.audit import controls, rules
from gacore.audit.answers import Why
from gacore.audit.evidence import judge
from gacore.audit.fair import FairTest
from gacore.audit.judging import Readings
from gacore.papers.questions import Question, Settled

__all__ = ["FairTest", "Question", "Readings", "Settled", "Why", "controls", "judge", "rules"]
