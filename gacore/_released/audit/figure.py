"""A small chart of where a claim holds."""

import textwrap
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from gacore._released.audit.conditions import WIDELY
from gacore._released.audit.rules import GRADES, Finding
from gacore.notebook.style import COLOURS

_SHADES = dict(zip(GRADES[::-1], [COLOURS[0], "#B5DDF5", "#E4E4E4"], strict=True))


def bars(groups: Mapping[str, Sequence[Finding]]) -> Figure:
    """A bar for each group of readings, as narrow as a phone."""
    labels = [textwrap.fill(f"{name} ({len(group)})", 30).replace("$", r"\$") for name, group in groups.items()]
    lines = max(label.count("\n") + 1 for label in labels)
    figure, axes = plt.subplots(figsize=(4, 0.9 + len(groups) * (0.1 + 0.15 * lines)))
    left = np.zeros(len(groups))
    for grade, shade in _SHADES.items():
        shares = np.array([np.mean([finding.grade == grade for finding in group]) for group in groups.values()])
        axes.barh(range(len(groups)), shares, 0.7, left, color=shade, label=grade)
        left += shares
    axes.axvline(WIDELY, color="black", linewidth=0.8, linestyle=":")
    axes.set(yticks=range(len(groups)), yticklabels=labels, xlim=(0, 1), xticks=[0, WIDELY])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
