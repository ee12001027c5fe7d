"""Claims, outcomes and readings as a reader sees them, and as they are saved."""

import dataclasses
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from gacore.notebook.display import markdown_table
from gacore.notebook.rule import CANNOT, NO, PARTLY, YES, Result
from gacore.papers.questions import NamedReadings, Reading, labels_of

COLUMNS = ("printed", "closest", "stricter")
DESCRIBED, ADJUSTED = "as described", "adjusted to match"
TITLES = dict(zip(COLUMNS, [DESCRIBED.capitalize(), ADJUSTED.capitalize(), "In the stricter test"], strict=True))
NOT_TESTED, DOES_NOT_APPLY = "not testable", "does not apply"
_VERDICTS = {YES: "reproduced", PARTLY: "partly reproduced", NO: "not reproduced"}
# Programs read these by name and by place, so those without a counterpart stay, empty.
_RELEASED = [
    "claim",
    "source",
    "published",
    "ours",
    "rule",
    "verdict",
    "holds_in",
    "readings",
    "decided_by",
    "fair_test",
    "borderline",
    "main",
    "answer",
    "condition",
    "in_words",
    "evidence",
    "why",
    "close_call",
]


@dataclasses.dataclass
class Verdict:
    """A claim's `results` by column, or why that column is `unjudged`.

    `changes` has, by column, the results with one (question, answer) changed. `sides` tells it from other claims.
    """

    text: str
    source: str
    rule: str  # or why it is not tested
    results: dict[str, Result] = dataclasses.field(default_factory=dict)
    changes: dict[str, dict[tuple[str, str], Result]] = dataclasses.field(default_factory=dict)
    unjudged: dict[str, str] = dataclasses.field(default_factory=dict)
    sides: tuple = ()

    @property
    def is_tested(self) -> bool:
        return bool(self.results or self.unjudged)

    def giving(self, word: str, column: str = "closest") -> list[str]:
        """The changes that move a column to this word: clearly or, from "yes" to "no" or back, even narrowly."""
        found = []
        for (question, answer), result in self.changes.get(column, {}).items():
            now = self.results[column].word
            if word == result.word != now and ({word, now} == {YES, NO} or now not in result.other_words):
                found.append(f"{question}={answer}")
        return found

    def cell(self, column: str) -> str:
        if column in self.results:
            return self.results[column].cell
        return CANNOT if column in self.unjudged else DOES_NOT_APPLY

    def row(self) -> dict[str, Any]:
        """For claims.csv."""
        row: dict[str, Any] = dict.fromkeys([*_RELEASED, *COLUMNS, "depends_on", "may_change"], "")
        row |= dict.fromkeys(self.unjudged, CANNOT) | {column: result.word for column, result in self.results.items()}
        row |= {"claim": self.text, "source": self.source, "rule": self.rule, "main": self.is_tested}
        row |= {"verdict": _VERDICTS.get(row["closest"], NOT_TESTED), "answer": row["closest"] or NOT_TESTED}
        row |= {"fair_test": row["stricter"], "why": " ".join(dict.fromkeys(self.unjudged.values()))}
        if "closest" in self.results:
            row["ours"] = self.results["closest"].evidence
        row["evidence"] = " ".join(f"{name.capitalize()}: {one.evidence}" for name, one in self.results.items())
        row["depends_on"] = "; ".join(self.giving(YES) + self.giving(NO))
        row["may_change"] = " ".join(column for column, result in self.results.items() if result.other_words)
        return row


def details(verdicts: Sequence[Verdict]) -> dict[str, pd.DataFrame]:
    """What stands behind the words: each function's standing, and each single guess."""
    functions, guesses = [], []
    for verdict in verdicts:
        for column, result in verdict.results.items():
            for f, one in result.hardest.items():
                standing = one.standing.name.lower().replace("_", " ")
                functions.append((verdict.text, column, f, standing, one.effect, one.runs))
            for (question, answer), changed in verdict.changes.get(column, {}).items():
                guesses.append((verdict.text, column, question, answer, changed.word, changed.evidence))
    return {
        "functions": pd.DataFrame(functions, columns=["claim", "column", "on", "the claim is", "effect", "runs"]),
        "guesses": pd.DataFrame(guesses, columns=["claim", "column", "question", "answer", "word", "evidence"]),
    }


def version_of(named: NamedReadings, reading: str) -> str:
    """A reading's name as a reader meets it."""
    if reading == "printed" or (reading == "closest" and not named.changes):
        return DESCRIBED
    return ADJUSTED if reading == "closest" else f"under the reading {reading}"


def headers_for(named: NamedReadings, reading: Reading) -> dict[str, str]:
    """The columns of the table of claims. If the reading is `printed`, one column serves for the first two."""
    headers = dict(TITLES)
    if reading == named("printed"):
        del headers["closest"]
    elif reading != named("closest"):
        headers["closest"] = "Under your reading"
    return headers


def claims_page(verdicts: Sequence[Verdict], headers: Mapping[str, str], copy_is_damaged: bool) -> str:
    """The table of claims with its legend, the guesses that turn a word, and what is not judged."""
    tested = dict(enumerate((one for one in verdicts if one.is_tested), start=1))
    rows = [[f"{number}. {one.text} ({one.source})", *map(one.cell, headers)] for number, one in tested.items()]
    table = markdown_table(["The paper claims", *headers.values()], rows)
    legend = ["All columns are runs of our code"]
    if copy_is_damaged:
        legend.append("written from a damaged copy of the paper")
    if headers.get("closest") == TITLES["closest"]:
        legend.append("with adjustments chosen knowing its results")
    key = "In brackets: on how many of the test cases the claim holds, leaving out those that both sides solve."
    if "†" in table:
        key += " † Another seed may change the word."
    blocks = [table, f"> {', '.join(legend)}. {key}", _turns(tested, headers)]
    for why in dict.fromkeys(why for one in tested.values() for why in one.unjudged.values()):
        numbers = [str(number) for number, one in tested.items() if why in one.unjudged.values()]
        label = "Claim" if len(numbers) == 1 else "Claims"
        blocks.append(f"**{label} {' and '.join(numbers)}:** {why}")
    blocks += [f"**Not tested:** {one.text} ({one.source}). {one.rule}" for one in verdicts if not one.is_tested]
    return "\n\n".join(filter(None, blocks))


def _turns(tested: Mapping[int, Verdict], headers: Mapping[str, str]) -> str:
    """The single guesses that turn a word to "yes" or "no"."""
    if not any(one.changes for one in tested.values()):
        return ""
    sentences = []
    for column in ("printed", "closest"):
        turns = []
        for (number, one), word in itertools.product(tested.items(), (YES, NO)):
            if guesses := one.giving(word, column):
                turns.append(f"claim {number} becomes *{word}* with " + " or ".join(f"`{each}`" for each in guesses))
        if turns:
            sentences.append(f"{headers.get(column, headers['printed'])}, {'; '.join(turns)}.")
    return "**If one guess is changed.** " + (" ".join(sentences) or "No word turns round.")


def index_page(items: Collection[str]) -> str:
    """One line of links to the figures and tables."""
    links = [f'<a href="#{_anchor(item)}">{item}</a>' for item in items]
    return f"**Go to** {', '.join(links)}." if links else ""


def _anchor(item: str) -> str:
    return item.lower().replace(".", "").replace(" ", "")


def changes_in_words(named: NamedReadings) -> list[str]:
    """A line for each change that `closest` makes to `printed`."""
    printed, closest = labels_of(named("printed")), labels_of(named("closest"))
    lines = []
    for name, change in named.changes.items():
        line = f"- `{name}`: **{closest[name]}** in place of {printed[name]}. {change.why}"
        if change.touches:
            departure = (
                f"**departs from the paper**, which {change.departs}" if change.departs else "the paper leaves it open"
            )
            line += f" This touches {change.touches}, and {departure}."
        lines.append(line)
    return lines


def questions_page(named: NamedReadings, chosen: Reading) -> str:
    """Every open question with its answers."""
    printed, now, rows = labels_of(named("printed")), labels_of(chosen), []
    for one in named.questions:
        if not one.settled or now[one.name] != printed[one.name]:
            answers = sorted(one.answers, key=lambda answer: answer != printed[one.name])
            cells = [f"**`{answer}`**" if answer == now[one.name] else f"`{answer}`" for answer in answers]
            rows.append([f"`{one.name}`", one.text, ", ".join(cells)])
    table = markdown_table(["Question", "What is open", "Answers"], rows)
    return f"{table}\n\nThe first answer is the one {DESCRIBED}, and the bold one is in use."
