"""Answers, outcomes and open questions as a reader sees them: short lists, whose lines open on a click."""

import html
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.display import display

from gacore.notebook.display import say

REPRODUCED, PARTLY, FAILED, UNTESTABLE = "reproduced", "partly reproduced", "not reproduced", "not testable"
DEPENDS = "depends on a guess"
VERDICTS = (REPRODUCED, DEPENDS, PARTLY, FAILED, UNTESTABLE)

YES, YES_IF, NO, CANNOT_TELL = "yes", "yes, if", "no", "cannot tell"
ANSWERS = (YES, YES_IF, NO, CANNOT_TELL, UNTESTABLE)

CAME_OUT, FITTED, PARTLY_OUT = "came out", "came out when fitted", "came out in part"
DID_NOT, NOTHING = "did not come out", "nothing to compare"
OUTCOMES = (CAME_OUT, FITTED, PARTLY_OUT, DID_NOT, NOTHING)

PROMPTED = "† marks a question to which results that we had already seen suggested an answer."

Row = Mapping[Any, Any]  # of claims.csv


def answered(row: Row) -> str:
    """A claim and its answer, as HTML that Markdown also takes."""
    row = _filled(row)
    answer = f"<b>{(row['answer'] or row['verdict']).capitalize()}</b> {html.escape(row['in_words'], False)}".strip()
    return f"{html.escape(row['claim'], False)}? {answer}."


def headline(row: Row) -> str:
    """For where the answer stands without its evidence."""
    return answered(row)[:-1] + " (a close call)" * (_filled(row)["close_call"] is True) + "."


def opening(claims: pd.DataFrame, items: pd.DataFrame) -> list[str]:
    """For the top of a notebook: the main claims, and a link to each figure and table under its outcome."""
    answers = "".join(f"\n  - {headline(row)}" for row in claims[claims["main"]].to_dict("records"))
    groups = {outcome: items.loc[items["outcome"] == outcome, "item"].map(_link) for outcome in OUTCOMES}
    index = "".join(f"\n  - {name.capitalize()}: {', '.join(links)}." for name, links in groups.items() if len(links))
    evidence = '(<a href="#evidence">evidence</a>)'
    return [f"**Do its conclusions hold?** {evidence}{answers}", f"**Do its figures and tables come out?**{index}"]


def _link(item: str) -> str:
    return f'<a href="#{item.lower().replace(".", "").replace(" ", "")}">{item}</a>'


def show_main_claim(row: Row) -> None:
    row = _filled(row)
    fair = f"Fair test: {row['fair_test'] or 'none, as the claim has no rival'}."
    text = "".join(f"<p>{html.escape(one)}</p>" for one in (row["why"], _evidence(row), fair) if one)
    page = (
        f'<p style="margin-top: 1.5em; font-size: 1.1em">{answered(row)}</p>{text}{_line("Details", "", _details(row))}'
    )
    display({"text/html": page, "text/plain": f"{row['answer']}: {row['claim']}"}, raw=True)


def show_claim_list(claims: pd.DataFrame) -> None:
    """All but the main claims. Beside those, the list is folded."""
    rows = [row for row in map(_filled, claims.to_dict("records")) if row["main"] is not True]
    more = [{"Why": row["why"], "Evidence": _evidence(row), "Fair test": row["fair_test"]} for row in rows]
    page = "".join(_line(answered(row), "", first | _details(row)) for row, first in zip(rows, more, strict=True))
    if len(rows) < len(claims):
        page = f"<details><summary>The other claims, with their answers</summary>{page}</details>"
    plain = "\n".join(f"{row['answer'] or row['verdict']}: {row['claim']}" for row in rows)
    display({"text/html": page, "text/plain": plain}, raw=True)


def show_items(items: pd.DataFrame) -> None:
    lines = ["**The figures and tables, under `closest`.**", ""]
    for (outcome, why, is_close), same in items.groupby(["outcome", "why", "close_call"], sort=False):
        lines.append(
            f"- {', '.join(map(_link, same['item']))}: **{outcome}**{' (a close call)' if is_close else ''}. {why}"
        )
    say("\n".join(lines))


def _filled(row: Row) -> Row:
    return defaultdict(str, {key: value for key, value in row.items() if not pd.isna(value)})


def _evidence(row: Row) -> str:
    return row["evidence"] + " It is a close call: other seeds might give another answer." * (row["close_call"] is True)


def _details(row: Row) -> dict[str, Any]:
    details = {f"The paper ({row['source']})": row["published"], "Ours": row["ours"], "Condition": row["condition"]}
    return details | {"Reason" if row["answer"] == UNTESTABLE else "Rule": row["rule"]}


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
    lines += [f"<p>{PROMPTED}</p>"] * bool(questions["why"].str.contains("†").any())
    display({"text/html": "".join(lines), "text/plain": questions.to_csv(sep="\t", index=False)}, raw=True)


def _line(opening: str, aside: str, more: Mapping[str, Any]) -> str:
    aside = aside and f' <span style="opacity: 0.7">({html.escape(aside)})</span>'
    items = "".join(
        f"<li><i>{html.escape(key)}:</i> {html.escape(str(text))}</li>" for key, text in more.items() if text
    )
    return f'<details style="margin: 0.2em 0"><summary>{opening}{aside}</summary><ul>{items}</ul></details>'
