"""The README's picture of what holds: a square for each claim. It is SVG text, so it is the same on every machine."""

import html
from collections.abc import Mapping

import pandas as pd

from gacore.notebook.claim_lists import DEPENDS, VERDICT_COLOURS, VERDICTS

_LEFT, _TOP, _STEP, _SIDE, _ROW, _KEY_WIDTH = 215, 44, 21, 18, 30, 165


def verdict_chart(papers: Mapping[str, pd.DataFrame]) -> str:
    """`papers` maps each title to its claims.csv."""
    width = max([_LEFT + _STEP * len(claims) + 15 for claims in papers.values()] + [_KEY_WIDTH * len(VERDICTS) + 15])
    bottom = _TOP + _ROW * len(papers) + 10
    parts = [_text(15, 26, "What holds: one square for each claim of each paper", 'font-weight="bold"')]
    for row, (title, claims) in enumerate(papers.items()):
        shares = claims["holds_in"] / claims["readings"] if "readings" in claims else pd.Series(1.0, claims.index)
        ordered = sorted(zip(claims["verdict"].map(VERDICTS.index), -shares.fillna(0), claims["claim"], strict=True))
        parts.append(_text(15, _TOP + _ROW * row + 14, title))
        for column, (verdict, share, claim) in enumerate(ordered):
            parts.append(_square(_LEFT + _STEP * column, _TOP + _ROW * row, VERDICTS[verdict], -share, claim))
    for column, name in enumerate(VERDICTS):
        x = 15 + _KEY_WIDTH * column
        parts += [_square(x, bottom, name, 0.5, name), _text(x + 24, bottom + 14, name)]
    remark = (
        "The papers leave settings open. A light square is filled to the share of our guesses under which it holds."
    )
    parts.append(_text(15, bottom + 44, remark, 'fill="#555"'))
    height = bottom + 58
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="14">\n<rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _square(x: int, y: int, verdict: str, share: float, label: str) -> str:
    colour, filled = VERDICT_COLOURS[verdict], round(_SIDE * share) if verdict == DEPENDS else _SIDE
    return (
        f"<g><title>{html.escape(label)}</title>"
        f'<rect x="{x}" y="{y}" width="{_SIDE}" height="{_SIDE}" fill="white" stroke="{colour}"/>'
        f'<rect x="{x}" y="{y + _SIDE - filled}" width="{_SIDE}" height="{filled}" fill="{colour}"/></g>'
    )


def _text(x: int, y: int, words: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" {style}>{html.escape(words)}</text>'
