"""Judge claims under every plausible reading of a text. docs/verdicts.md has the method and an example."""

from gacore.reporting.readings.fair import FairTest
from gacore.reporting.readings.judging import Readings
from gacore.reporting.readings.questions import Question, Settled

__all__ = ["FairTest", "Question", "Readings", "Settled"]
