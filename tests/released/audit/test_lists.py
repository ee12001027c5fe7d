"""How the old audit shows its answers."""

import re

import pandas as pd
import pytest

from gacore._released import claim_lists as lists

CLAIMS = pd.DataFrame(
    {"claim": ["<b>A</b>", "B", "C"], "answer": ["not testable", "yes, if", "no"], "main": [False, True, False]}
    | {"in_words": [None, "<x> is small", None], "verdict": "depends on a guess", "close_call": [False, False, True]}
    | dict.fromkeys(["source", "published", "ours", "rule", "evidence", "fair_test"], "<i>")
)


def test_the_list_has_the_other_claims_with_their_answers_and_keeps_text_as_text(monkeypatch):
    shown = []
    monkeypatch.setattr(lists, "display", lambda bundle, raw: shown.append(bundle["text/html"]))
    lists.show_claim_list(CLAIMS)
    lines = [re.sub("<.*?>", "", line) for line in re.findall("<summary>(.*?)</summary>", shown[0])]
    assert lines[1:] == ["&lt;b&gt;A&lt;/b&gt;? Not testable.", "C? No."]
    assert shown[0].count("close call") == 1 and "depends" not in shown[0]


def test_a_notebook_opens_with_the_main_claims_and_a_linked_index():
    items = pd.DataFrame(
        {"item": ["Fig. 1", "Table 1", "Table 2"], "outcome": ["did not come out", "came out", "came out"]}
    )
    answers, index = lists.opening(CLAIMS, items)
    assert answers.splitlines()[1:] == ["  - B? <b>Yes, if</b> &lt;x&gt; is small."]
    assert index.splitlines()[1:] == [
        '  - Came out: <a href="#table1">Table 1</a>, <a href="#table2">Table 2</a>.',
        '  - Did not come out: <a href="#fig1">Fig. 1</a>.',
    ]


@pytest.mark.parametrize("is_close, ending", [(True, "<b>No</b> (a close call)."), (False, "<b>No</b>.")])
def test_a_close_call_is_marked_where_its_answer_stands_alone(is_close, ending):
    claims = pd.DataFrame({"claim": ["A"], "answer": ["no"], "main": [True], "close_call": [is_close]})
    assert lists.opening(claims, pd.DataFrame({"item": [], "outcome": []}))[0].endswith(f"A? {ending}")
