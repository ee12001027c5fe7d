"""Claims, outcomes and readings as a reader sees them, and as they are saved."""

import dataclasses
import html
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import display

from gacore.notebook.display import markdown_table, say, show
from gacore.notebook.outcomes import OUTCOMES
from gacore.notebook.rule import NO, PARTLY, YES, Result
from gacore.papers.questions import NamedReadings, Reading, Settled, labels_of, meanings_of

COLUMNS = ("printed", "closest", "stricter")
NOT_TESTED, DOES_NOT_APPLY = "not testable", "does not apply"
_PICKED = "We picked our changes knowing the paper's results, so they are no independent confirmation. "
LEGEND = (
    "Every column holds runs of our code, not the paper's numbers. Our copy of the paper has gaps and damaged "
    f"formulas, so we may have misread it. {_PICKED}The stricter test gives the method of the column before it and "
    "its rival equal evaluations and equal tuning, and moves the optimum. *Partly* means on some functions."
)
_VERDICTS = {YES: "reproduced", PARTLY: "partly reproduced", NO: "not reproduced", NOT_TESTED: NOT_TESTED}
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
    """A claim's `results` by column, and its `changes`: the results with one (question, answer) changed."""

    text: str
    source: str
    rule: str  # or why it is not tested
    results: dict[str, Result] = dataclasses.field(default_factory=dict)
    changes: dict[tuple[str, str], Result] = dataclasses.field(default_factory=dict)

    def giving(self, word: str) -> list[tuple[str, str]]:
        """The changes that move the claim to this word: clearly or, from "yes" to "no" or back, even narrowly."""
        now = self.results["closest"].word
        moved = [key for key, result in self.changes.items() if word == result.word != now]
        return [key for key in moved if {word, now} == {YES, NO} or not self._is_narrow(key)]

    def _is_narrow(self, change: tuple[str, str]) -> bool:
        return self.results["closest"].word in self.changes[change].other_words

    def sentence(self, reading: Reading) -> str:
        """On the single guesses that turn the word round. A step to or from "partly" is not called so."""
        if not self.changes:
            return "No open question touches it."
        now = self.results["closest"].word
        moves = {word: self._in_words(self.giving(word), reading) for word in (YES, NO, PARTLY) if self.giving(word)}
        if now == PARTLY:
            sentences = [f"It becomes “{word}” with {guesses}." for word, guesses in moves.items()]
            return " ".join(sentences) or "No single guess clearly changes it."
        opposite, text = NO if now == YES else YES, "No single guess reverses it."
        if opposite in moves:
            text = f"It turns to “{opposite}” with {moves[opposite]}."
        if PARTLY in moves:
            text += f" It is “partly” with {moves[PARTLY]}."
        return text

    def _in_words(self, changes: Sequence[tuple[str, str]], reading: Reading) -> str:
        phrases = []
        for question in dict.fromkeys(question for question, _ in changes):
            answers, meanings = [answer for name, answer in changes if name == question], meanings_of(reading, question)
            notes = {answer: " (narrowly)" if self._is_narrow((question, answer)) else "" for answer in answers}
            others = " or ".join(meanings.get(answer, answer) + notes[answer] for answer in answers)
            now = labels_of(reading)[question]
            phrases.append(f"{others} (`{question}`)" if meanings else f"`{question}` = {others} in place of {now}")
        return ", or with ".join(phrases)

    def row(self) -> dict[str, Any]:
        """For claims.csv."""
        row: dict[str, Any] = dict.fromkeys([*_RELEASED, *COLUMNS, "depends_on", "may_change"], "")
        row |= {column: result.word for column, result in self.results.items()}
        word = row["closest"] or NOT_TESTED
        row |= {"claim": self.text, "source": self.source, "rule": self.rule, "main": bool(self.results)}
        row |= {"verdict": _VERDICTS[word], "answer": word, "fair_test": row["stricter"]}
        if self.results:
            row["ours"] = self.results["closest"].evidence
            row["evidence"] = " ".join(f"{name.capitalize()}: {one.evidence}" for name, one in self.results.items())
            row["depends_on"] = "; ".join(f"{name}={answer}" for name, answer in self.giving(YES) + self.giving(NO))
            row["may_change"] = " ".join(column for column, result in self.results.items() if result.other_words)
        return row

    def show(self, headers: Mapping[str, str], reading: Reading, has_changes: bool) -> None:
        lines = [f"- {header}: {self.results.get(column, DOES_NOT_APPLY)}" for column, header in headers.items()]
        say("\n".join([f"**{self.text}**", "", *lines, "", self.sentence(reading) if has_changes else ""]))
        rows = {
            (header, f): (one.standing.name.lower().replace("_", " "), one.effect, one.runs)
            for column, header in headers.items()
            if column in self.results
            for f, one in self.results[column].hardest.items()
        }
        table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), ["the claim is", "effect", "runs of each"])
        show(table.rename_axis(["column", "on"]), digits=2, folded="Case by case")
        if self.changes:
            changes = [(f"{name} = {answer}", one.word, one.evidence) for (name, answer), one in self.changes.items()]
            table = pd.DataFrame(changes, columns=["change", "word", "evidence"])
            show(table, folded=f"Each of the {len(table)} single guesses that touch it")


def headers_for(named: NamedReadings, reading: Reading) -> dict[str, str]:
    """The columns of the table of claims. If the reading is `printed`, one column serves for the first two."""
    headers = {"printed": "The method as printed"}
    if reading != named("printed"):
        count = len(named.changes)
        headers["closest"] = f"With our {count} changes" if count > 1 else "With our change"
        if reading != named("closest"):
            headers["closest"] = "Under your reading"
    return headers | {"stricter": "In a stricter test"}


def claims_page(verdicts: Sequence[Verdict], headers: Mapping[str, str], reading: Reading, has_changes: bool) -> str:
    """The table of claims with its legend, what they depend on, and those that are not tested."""
    tested = dict(enumerate((one for one in verdicts if one.results), start=1))
    rows = [
        [f"{number}. {one.text} ({one.source})", *(str(one.results.get(name, DOES_NOT_APPLY)) for name in headers)]
        for number, one in tested.items()
    ]
    legend = LEGEND if "closest" in headers else LEGEND.replace(_PICKED, "")
    blocks = [markdown_table(["The paper claims", *headers.values()], rows), f"> {legend}"]
    if has_changes:
        column = headers.get("closest", headers["printed"])
        blocks.append(
            f"**What “{column}” depends on**, if we change one of our guesses at a time. "
            "The section “The reading” explains each under its short name."
        )
        blocks.append("\n".join(f"{number}. {one.sentence(reading)}" for number, one in tested.items()))
    blocks += [f"**Not tested:** {one.text} ({one.source}). {one.rule}" for one in verdicts if not one.results]
    return "\n\n".join(blocks)


def index_page(items: Mapping[str, str]) -> str:
    """A link to each figure and table, under its outcome."""
    lines = ["**Do its figures and tables come out?**", ""]
    for outcome in OUTCOMES:
        links = [f'<a href="#{_anchor(item)}">{item}</a>' for item, found in items.items() if found == outcome]
        if links:
            lines.append(f"- {outcome.capitalize()}: {', '.join(links)}.")
    return "\n".join(lines)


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


def show_reading(named: NamedReadings, chosen: Reading, settled: Sequence[Settled]) -> None:
    """What `closest` changes and why, which reading is in use, and every question with its answers."""
    lines, now = changes_in_words(named), labels_of(chosen)
    opening = "`closest` changes these answers of `printed`:" if lines else "`closest` is the same as `printed` here."
    say("\n".join([opening, "", *lines, "", f"The figures and tables below come from **{chosen}**."]))
    page = []
    for one in named.questions:
        more = {"Answers": ", ".join(one.answers), "Why": one.why, "Settled": one.settled}
        page.append(_folded(f"<code>{one.name}</code> {html.escape(one.text)}", f"here: {now[one.name]}", more))
    page += [_folded(html.escape(one.text), "settled", {"We take": one.answer, "Why": one.why}) for one in settled]
    display({"text/html": "".join(page), "text/plain": chosen.describe()}, raw=True)


def _folded(opening: str, aside: str, more: Mapping[str, str]) -> str:
    items = "".join(f"<li><i>{key}:</i> {html.escape(text)}</li>" for key, text in more.items() if text)
    summary = f'{opening} <span style="opacity: 0.7">({html.escape(aside)})</span>'
    return f'<details style="margin: 0.2em 0"><summary>{summary}</summary><ul>{items}</ul></details>'
