"""The verdicts, and claims and open questions as short lists, whose lines open on a click."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import display

from gacore.notebook.display import say
from gacore.papers.questions import NamedReadings, Reading, Settled, labels_of

REPRODUCED, PARTLY, FAILED, UNTESTABLE = "reproduced", "partly reproduced", "not reproduced", "not testable"
DEPENDS = "depends on a guess"
VERDICTS = (REPRODUCED, DEPENDS, PARTLY, FAILED, UNTESTABLE)
VERDICT_COLOURS = dict(zip(VERDICTS, ["#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#BBBBBB"], strict=True))


def show_claim_list(claims: pd.DataFrame) -> None:
    """By verdict. The numbers and the rule are folded away."""
    page, plain = [], []
    for verdict in VERDICTS:
        rows = claims[claims["verdict"] == verdict].to_dict("records")
        if rows:
            mark = f'<span style="color: {VERDICT_COLOURS[verdict]}">&#9632;</span>'
            page.append(f'<p style="margin: 1em 0 0.3em">{mark} <b>{verdict.capitalize()}</b></p>')
            page += map(_claim, rows)
            plain += [f"{verdict}: {row['claim']}" for row in rows]
    display({"text/html": "".join(page), "text/plain": "\n".join(plain)}, raw=True)


def _claim(row: Mapping[Any, Any]) -> str:
    row = {key: "" if pd.isna(value) else value for key, value in row.items()}
    notes = [f"holds in {row['holds_in']:.0f} of {row['readings']:.0f} readings"] if row["readings"] != "" else []
    notes += ["borderline"] * (row["borderline"] is True)
    more = {
        f"The paper ({row['source']})": row["published"],
        "Ours": row["ours"],
        "Decided by": "" if row["decided_by"] == "none" else row["decided_by"],
        "Fair test": row["fair_test"],
        "Rule" if notes else "Why": row["rule"],
    }
    return _line(html.escape(row["claim"]), "; ".join(notes), more)


def show_question_list(questions: pd.DataFrame) -> None:
    """What the text leaves open, with the main answer. Other answers and the reasons are folded away."""
    lines = [
        _line(
            f"<b>{html.escape(row['question'][0].upper() + row['question'][1:])}.</b> {html.escape(row['our copy'])}",
            f"main reading: {row['main reading']}",
            {"Other answers": row["other answers"], "Why": row["why"]},
        )
        for row in questions.to_dict("records")
    ]
    display({"text/html": "".join(lines), "text/plain": questions.to_csv(sep="\t", index=False)}, raw=True)


def show_reading(named: NamedReadings, chosen: Reading, settled: Sequence[Settled]) -> None:
    """What `closest` changes and why, which reading is in use, and every question with its answers."""
    printed, closest, now = map(labels_of, (named("printed"), named("closest"), chosen))
    lines = [
        f"- `{name}`: **{closest[name]}** in place of {printed[name]}. {why}" for name, why in named.reasons.items()
    ]
    opening = "`closest` changes these answers of `printed`:" if lines else "`closest` is the same as `printed` here."
    say("\n".join([opening, "", *lines, "", f"The figures and tables below come from **{chosen}**."]))
    page = [
        _line(
            f"<code>{one.name}</code> {html.escape(one.text)}",
            f"here: {now[one.name]}",
            {"Answers": ", ".join(one.answers), "Why": one.why},
        )
        for one in named.questions
    ]
    page += [_line(html.escape(one.text), "settled", {"We take": one.answer, "Why": one.why}) for one in settled]
    display({"text/html": "".join(page), "text/plain": chosen.describe()}, raw=True)


def _line(opening: str, aside: str, more: Mapping[str, Any]) -> str:
    aside = aside and f' <span style="opacity: 0.7">({html.escape(aside)})</span>'
    items = "".join(
        f"<li><i>{html.escape(key)}:</i> {html.escape(str(text))}</li>" for key, text in more.items() if text
    )
    return f'<details style="margin: 0.2em 0"><summary>{opening}{aside}</summary><ul>{items}</ul></details>'
