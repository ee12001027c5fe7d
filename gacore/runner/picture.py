"""The README's picture: every tested claim, in its three results."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from gacore.notebook.style import COLOURS, literal, to_png, use_style
from gacore.notebook.verdicts import COLUMNS
from gacore.runner.scorecard import TITLES, tested_claims

PICTURE = Path("figures", "claims.png")
_MARKS = {"yes": ("o", COLOURS[0]), "partly": ("^", COLOURS[4]), "no": ("X", COLOURS[1]), "": ("_", COLOURS[7])}


def picture(root: Path) -> bytes:
    claims = tested_claims(root)
    with plt.rc_context():
        use_style()
        figure = Figure(figsize=(5.2, 1.3 + 0.38 * len(claims)))
        grid = figure.subplots(1, 3, sharex=True, sharey=True)
        for axes, column, title in zip(grid, COLUMNS, TITLES, strict=True):
            words = [(x, y, word) for y, paper in enumerate(claims.values()) for x, word in enumerate(paper[column])]
            for word, (marker, colour) in _MARKS.items():
                xs, ys = ([place[side] for place in words if place[2] == word] for side in (0, 1))
                axes.plot(xs, ys, marker, color=colour, markersize=11, label=word or "does not apply")
            axes.set(title=title.replace(" ", "\n", 1), xticks=[], facecolor="0.96")
            axes.tick_params(length=0, labelsize=10)
            axes.spines[:].set_visible(False)
        grid[0].set_yticks(range(len(claims)), [literal(title).replace(" with", "\nwith") for title in claims])
        grid[0].set(xlim=(-0.7, max(map(len, claims.values()), default=1) - 0.3), ylim=(len(claims) - 0.4, -0.6))
        legend = {"title": "Each mark is a claim. Does it hold in our runs?", "fontsize": 10, "title_fontsize": 10}
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, **legend)
        return to_png(figure)
