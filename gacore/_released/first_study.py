"""The `Study` that released notebooks use: the present one, with the methods that the old audit needs."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gacore._released.claim_lists import ANSWERS, show_claim_list
from gacore.notebook import studies
from gacore.notebook.display import Shown, say


class Study(studies.Study):
    def __init__(self, /, *arguments: Any, **types: Any) -> None:
        super().__init__(*arguments, **types)
        self._claims: dict[str, dict[Any, Any]] = {}

    def _stop(self, complaint: str) -> None:
        """A release went on, with the earlier values."""
        warnings.warn(complaint, stacklevel=2)

    def record(self, claims: pd.DataFrame) -> None:
        """Record and save claims that `Readings` has judged."""
        self._claims |= {row["claim"]: row for row in claims.to_dict("records")}
        self._save_claims()

    def claims(self) -> None:
        """Save and show the claims recorded so far."""
        show_claim_list(self._save_claims())

    def _save_claims(self) -> pd.DataFrame:
        table = pd.DataFrame(self._claims.values())
        self.save("claims", table, erratic=["holds_in", "borderline", "close_call"] * ("borderline" in table))
        return table

    def expect(self, is_so: object, complaint: str) -> None:
        """If not `is_so`, say so here and in the summary. Under nbval, `finish` then fails."""
        if not is_so and complaint not in self._doubts:
            self._doubts.append(complaint)
            say(f"**Check this:** {complaint}")

    def finding(self, sentence: str, *facts: object) -> str:
        """A sentence for the summary, which is marked if this run does not bear out all the `facts` behind it."""
        self.expect(all(facts), f"This run does not bear out: {sentence}")
        return sentence if all(facts) else f"*Not borne out by this run:* ~~{sentence}~~"

    def remark(self, sentence: str, *facts: object) -> str:
        """Show a `finding` here."""
        sentence = self.finding(sentence, *facts)
        say(sentence)
        return Shown(sentence)

    def finish(self, title: str, summary: Sequence[str] = (), brief: str = "", numbers: str = "") -> None:
        super().finish(title, self._summary(summary), brief, numbers)

    def _summary(self, findings: Sequence[str]) -> list[str]:
        """Without main claims to sum the others up, their answers are counted."""
        counts = Counter(row.get("answer") for row in self._claims.values())
        tally = "; ".join(f"{answer}: {counts[answer]}" for answer in ANSWERS if counts[answer])
        if not counts or any(row.get("main") for row in self._claims.values()):
            return list(findings)
        return [*findings, f"**{len(self._claims)} claims.** {tally.capitalize()}."]
