"""A `Study` that also takes claims judged under a single reading, by the rules in `claims`."""

from collections.abc import Sequence
from typing import Any

from gacore._released import first_study
from gacore._released.claim_lists import FAILED, PARTLY, REPRODUCED
from gacore._released.claims import Ruling
from gacore.notebook.display import show


class Study(first_study.Study):
    def __init__(self, /, *arguments: Any, **types: Any) -> None:
        super().__init__(*arguments, **types)
        self._headlines: dict[str, str] = {}

    def claim(self, claim: str, source: str, published: object, ruling: Ruling, headline: str = "") -> None:
        """Record a claim that was judged under one reading. One with a `headline` is also named in the summary."""
        row = {"claim": claim, "source": source, "published": str(published)}
        self._claims[claim] = row | {"ours": ruling.ours, "rule": ruling.rule, "verdict": ruling.verdict}
        if headline:
            self._headlines[claim] = headline + ruling.caveat

    def claims(self) -> None:
        return super().claims() if self._has_readings() else show(self._save_claims())

    def finish(self, title: str, summary: Sequence[str] = (), brief: str = "", numbers: str = "") -> None:
        super().finish(title, summary, brief, numbers)
        for row in self._claims.values():
            if "borderline" not in row:  # nbval compares this output exactly
                print(f"{row['verdict']:>17}  {row['claim']}")

    def _has_readings(self) -> bool:
        return any("readings" in row for row in self._claims.values())

    def _summary(self, findings: Sequence[str]) -> list[str]:
        if self._has_readings():
            return super()._summary(findings)
        return list(findings) or [self._summary_line(verdict) for verdict in (REPRODUCED, PARTLY, FAILED)]

    def _summary_line(self, verdict: str) -> str:
        claims = [claim for claim, row in self._claims.items() if row["verdict"] == verdict]
        headlines = "; ".join(self._headlines[claim] for claim in claims if claim in self._headlines)
        count = f"**{verdict.capitalize()}, {len(claims)} of {len(self._claims)} claims"
        return f"{count}:** {headlines}." if headlines else f"{count}.**"
