"""The first way of judging claims, under many readings at once. It is frozen: docs/verdicts.md has the present one.

Start at a paper's file in `claims/`, then `rules`. `judging` runs each `experiment` under the readings, `answers` and
`conditions` sum a `claim` up, and `controls` tries the rules themselves. `items` asks whether a figure or table comes
out, and `fair` whether an idea is any good.
"""

from gacore._released.audit import controls, rules
from gacore._released.audit.answers import Why
from gacore._released.audit.evidence import judge
from gacore._released.audit.fair import FairTest
from gacore._released.audit.judging import Readings
from gacore.papers.questions import Question, Settled

__all__ = ["FairTest", "Question", "Readings", "Settled", "Why", "controls", "judge", "rules"]
