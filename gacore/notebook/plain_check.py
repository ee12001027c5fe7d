"""Does a notebook's plain NumPy version of a method give the same results as the package's fast one?"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gacore.ga.cases import Case
from gacore.notebook import figures
from gacore.notebook.display import say
from gacore.notebook.statistics import p_lower
from gacore.notebook.studies import Study

LEVEL = 1e-4  # the chance of a false alarm
FLOOR = 1e-7  # smaller errors differ by rounding alone


def compare_with_fast(
    study: Study,
    plain: Callable[..., Any],
    fast: Any,
    case: Case,
    budget: int,
    runs: int,
    generations: int | None = None,
    shares: Sequence[float] = (0.25, 0.5, 1),
) -> None:
    """Compare the runs' errors after these `shares` of the `budget`, by two-sided Mann-Whitney tests.

    Give `generations` if the plain version's schedule lasts so many, whatever the budget.
    """
    limit = {"max_generations": generations} if generations else {"max_evals": budget}
    jobs = {
        "plain NumPy": study.job(plain, case.problem, runs=runs, max_evals=budget, block_size=-(-runs // 4)),
        "gacore": study.job(fast, case.problem, runs=runs, **limit),
    }
    results, at = study.run("plain", jobs), np.linspace(budget / 10, budget, 50)
    figure, (axes,) = figures.panels(size=(5.2, 2.8))
    figures.bands(
        axes, at, {name: case.error(one.curve(at)) for name, one in results.items()}, "evaluations", "error", FLOOR
    )
    figures.legend_below(figure, axes)
    study.figure("plain_numpy", figure, f"{runs} runs of each version on {case.name}")
    first, second = (case.error(one.curve(budget * np.array(shares))).clip(FLOOR).T for one in results.values())
    p = 2 * len(shares) * min(min(p_lower(a, b), p_lower(b, a)) for a, b in zip(first, second, strict=True))
    sentence = "A Mann-Whitney test of their errors finds no difference beyond chance"
    sentence += ", with so few runs." if runs < 30 else "."
    Study.remark(study, sentence, p > LEVEL)  # under any reading and at any scale
    if not p > LEVEL:
        say(f"The two differ by more than chance (p = {p:.1g}). That is as it should be if you have edited one.")
