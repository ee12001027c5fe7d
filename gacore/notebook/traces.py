"""One run, watched closely enough to draw its mechanism."""

import copy
import dataclasses
import io
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import PIL.Image
import PIL.ImageSequence
from IPython.display import Image
from matplotlib.artist import Artist

from gacore.engine.files import replacing
from gacore.engine.jobs import Job
from gacore.engine.loop import steps
from gacore.engine.noise import seeded_noise
from gacore.engine.state import State
from gacore.ga.cases import Case
from gacore.ga.joints import GeneticAlgorithm
from gacore.notebook import figures
from gacore.notebook.statistics import median_run
from gacore.notebook.studies import seed_for
from gacore.notebook.style import page_width, to_png
from gacore.optimize import Hybrid
from gacore.problem import Array
from gacore.problem.problem import Problem


class Moment(NamedTuple):
    """The end of a generation."""

    state: State
    batches: list[Array]  # the points that it evaluated
    best_x: Array
    best_f: float


def populations(method: Any, problem: Problem | Case, **limits: Any) -> list[Array]:
    """The points (size, variables) of each generation of one run, from generation 0 on.

    >>> from gacore.suites import classic
    >>> history = populations("sga", classic(3)["sphere"], max_generations=20, seed=0)
    >>> len(history), history[0].shape
    (21, (50, 3))

    The `limits` are `seed`, `max_generations`, `max_evals` and `target`, and give the run that `gacore.run` would.
    """
    if unknown := limits.keys() - {"seed", "max_generations", "max_evals", "target"}:
        raise TypeError(f"populations watches one run, and takes no `{min(unknown)}`.")
    job, found = Job(method, problem.problem if isinstance(problem, Case) else problem, **limits), []
    with seeded_noise(job):
        for state, evaluate in steps(job):
            if isinstance(job.algorithm, GeneticAlgorithm):
                points = job.algorithm._population(state, evaluate)[0]
            elif np.ndim(getattr(state, "x", 0)) == 3 and not isinstance(job.algorithm, Hybrid):
                points = state.x
            else:
                raise TypeError(f"{job.settings()['algorithm']} keeps no population as `state.x`. Watch a GA, or pso.")
            found.append(np.array(job.problem.scale.to_user(np.array(points[0], float))))
    return found


def animation(problem: Problem | Case, history: Sequence[Array], path: str | os.PathLike[str] = "") -> Image:
    """A film of the `populations`, in the first two variables, for a notebook. It is also saved to a .png or .gif."""
    problem = problem.problem if isinstance(problem, Case) else problem
    if path and Path(path).suffix.lower() not in (".png", ".gif"):
        raise ValueError(f"An animation is saved as .png or .gif, not as {Path(path).name}.")
    figure, (axes,) = figures.panels(size=(3.8, 3.4))
    if problem.dim == 2:
        figures.landscape(axes, problem, alpha=0.5)
    if problem.dim == 1:
        history = [np.column_stack([points, np.linspace(0, 1, len(points))]) for points in history]
    across, up = [*problem.bounds, (0, 1)][:2]
    axes.set(xlim=across, ylim=up, xlabel="$x_1$", ylabel="$x_2$" if problem.dim > 1 else "individuals")
    figure.suptitle(" ")  # room for the count

    def frame(generation: int, points: Array) -> list[Artist]:
        dots = axes.plot(*points[:, :2].T, "o", markersize=4, color="black", markeredgecolor="white", clip_on=False)
        return [*dots, axes.text(0.5, 1.03, f"generation {generation}", ha="center", transform=axes.transAxes)]

    png = to_png(figure, itertools.starmap(frame, enumerate(history)), milliseconds=200)
    plt.close(figure)
    if path:
        with replacing(path) as temporary, PIL.Image.open(io.BytesIO(png)) as film:
            pixels = [np.asarray(frame.convert("RGB")) for frame in PIL.ImageSequence.Iterator(film)]
            first, *others = map(PIL.Image.fromarray, pixels)  # anew, or black would be saved as transparent
            first.save(temporary, Path(path).suffix[1:], save_all=True, append_images=others, duration=200, loop=0)
    return Image(png, width=page_width(png))


def typical_run(job: Job, label: str, among: int = 11) -> list[Moment]:
    """Of so many runs of `job` at most, the one with the median final value, from generation 0 on."""
    runs = [_watched(job, seed_for(job.seed, f"{label} {number}")) for number in range(min(among, job.runs))]
    return runs[median_run(np.array([run[-1].best_f for run in runs]))]


def _watched(job: Job, seed: int) -> list[Moment]:
    batches, moments = [], []

    def recording(x: Array, *args: Any) -> Any:
        batches.append(np.array(x, ndmin=2))
        return job.problem.fun(x, *args)

    single = dataclasses.replace(job, problem=dataclasses.replace(job.problem, fun=recording), runs=1, seed=seed)
    with seeded_noise(single):
        for state, evaluate in steps(single):
            best = evaluate.best_x[0].copy(), float(evaluate.sign * evaluate.best_cost[0])
            moments.append(Moment(copy.deepcopy(state), batches.copy(), *best))
            batches.clear()
    return moments
