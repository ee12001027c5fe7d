"""One picture of every claim under every reading."""

import textwrap
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from gacore.audit.rules import GRADES, HOLDS
from gacore.audit.verdicts import Evidence
from gacore.notebook.style import COLOURS
from gacore.papers.questions import Question

_SHADES = ["#EDEDED", COLOURS[4], COLOURS[0]]


def outcomes(questions: Sequence[Question], evidence: Mapping[str, Evidence]) -> Figure:
    """Left, a square for each reading. Right, for each answer, how often the claim holds in readings that give it."""
    choices = list(next(iter(evidence.values())).first)
    graded = [one.grades for one in evidence.values()]
    grades = np.array([[GRADES.index(each[choice]) for choice in choices] for each in graded])
    answers, holds = np.array(choices), grades == GRADES.index(HOLDS)
    starts = np.cumsum([0, *(len(question.answers) + 0.5 for question in questions)])
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(11.5, 0.29 * len(evidence) + 3.1), sharey=True, width_ratios=[1, 2.4]
    )
    order = [0, *(1 + np.argsort(-grades[:, 1:].sum(axis=0), kind="stable"))]
    left.pcolormesh(grades[:, order], cmap=ListedColormap(_SHADES), vmin=0, vmax=2, edgecolors="white", linewidth=0.5)
    left.axvline(1, color="black", linewidth=1)
    rows = np.arange(len(evidence) + 1)
    left.set_yticks(rows[:-1] + 0.5, [textwrap.fill(_literal(claim), 48) for claim in evidence], fontsize=7.5)
    left.set_xticks([0.5, len(choices) / 2 + 1], ["main", f"{len(choices) - 1} other readings"])
    left.set_ylim(len(evidence), 0)
    shading = LinearSegmentedColormap.from_list("share", _SHADES[::2])
    for place, (question, start) in enumerate(zip(questions, starts, strict=False)):
        count = len(question.answers)
        given = answers[:, [place]] == np.arange(count)
        shares = holds @ (given / np.maximum(given.sum(axis=0), 1))
        is_idle = np.array([[place not in one.relevant] for one in evidence.values()]) | ~given.any(axis=0)
        mesh = right.pcolormesh(
            start + np.arange(count + 1), rows, np.ma.array(shares, mask=is_idle), cmap=shading, vmin=0, vmax=1
        )
        mesh.set(edgecolor="white", linewidth=0.5)
        right.text(start + count / 2, -0.2, question.title, rotation=35, rotation_mode="anchor", fontsize=8)
    for row, one in enumerate(evidence.values()):
        for place in one.deciders:
            size = len(questions[place].answers), 1
            right.add_patch(Rectangle((starts[place], row), *size, fill=False, color=COLOURS[1], lw=2, clip_on=False))
    ticks = {
        start + i + 0.5: label
        for one, start in zip(questions, starts, strict=False)
        for i, label in enumerate(one.answers)
    }
    labels = [textwrap.shorten(_literal(label), 28, placeholder="…") for label in ticks.values()]
    right.set_xticks(list(ticks), labels, rotation=90, fontsize=7.5)
    for axes in (left, right):
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    key = [Patch(color=shade, label=grade) for shade, grade in zip(_SHADES[::-1], GRADES[::-1], strict=True)]
    key.append(Patch(fill=False, color=COLOURS[1], lw=2, label="this question decides"))
    figure.legend(handles=key, loc="outside lower center", ncols=4)
    figure.colorbar(mesh, ax=right, shrink=0.5, pad=0.03, label="holds in this share of readings with the answer")
    return figure


def _literal(text: str) -> str:
    return text.replace("$", r"\$")
