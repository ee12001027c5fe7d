"""The picture in docs/verdicts.md: every tested claim, in its three results."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from gacore.notebook.rule import CANNOT, NO, PARTLY, YES
from gacore.notebook.style import COLOURS, literal, to_png, use_style
from gacore.notebook.verdicts import DOES_NOT_APPLY, TITLES
from gacore.runner.scorecard import tested_claims

PICTURE = Path("figures", "claims.png")
_MARKS = {
    YES: ("o", COLOURS[0]),
    PARTLY: ("^", COLOURS[4]),
    NO: ("X", COLOURS[1]),
    CANNOT: ("$?$", COLOURS[7]),
    "": ("_", COLOURS[7]),
}


def picture(root: Path) -> bytes:
    claims = tested_claims(root)
    with plt.rc_context():
        use_style()
        figure = Figure(figsize=(6.6, 1.3 + 0.38 * len(claims)))
        grid = figure.subplots(1, 3, sharex=True, sharey=True)
        for axes, (column, title) in zip(grid, TITLES.items(), strict=True):
            words = [(x, y, word) for y, paper in enumerate(claims.values()) for x, word in enumerate(paper[column])]
            for word, (marker, colour) in _MARKS.items():
                xs, ys = ([place[side] for place in words if place[2] == word] for side in (0, 1))
                axes.plot(xs, ys, ls="", marker=marker, color=colour, markersize=11, label=word or DOES_NOT_APPLY)
            axes.set(title=title, xticks=[], facecolor="0.96")
            axes.tick_params(length=0, labelsize=10)
            axes.spines[:].set_visible(False)
        grid[0].set_yticks(range(len(claims)), [literal(title).replace(" with", "\nwith") for title in claims])
        grid[0].set(xlim=(-0.7, max(map(len, claims.values()), default=1) - 0.3), ylim=(len(claims) - 0.4, -0.6))
        legend = {"title": "Each mark is a claim. Does it hold in our runs?", "fontsize": 10, "title_fontsize": 10}
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, **legend)
        return to_png(figure)
