"""Figures, animations and typical runs."""

import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

import gacore
from gacore.notebook import figures
from gacore.notebook.style import to_png
from gacore.notebook.traces import typical_run


def test_a_method_keeps_its_colour_in_any_company_and_lends_it_to_no_stranger():
    known = ["impga-gps", "chaos-aga", "mtr-ga", "icmga", "accelerated-ga", "sga", "hybrid", "cma-es", "de"]
    lines = figures.styles(["mine", *known, "yours"])
    assert len({line["color"] for line in lines.values()}) == len(lines)
    assert (
        figures.styles(["ICMGA"])["ICMGA"] == lines["icmga"] and figures.colour_of("MTR-GA") == lines["mtr-ga"]["color"]
    )


def test_each_frame_of_an_animation_shows_its_own_artists_at_twice_the_pages_size():
    figure, (axes,) = figures.panels(size=(2, 1.7))
    axes.set(xlim=(0, 4), ylim=(0, 1))
    frames = (axes.plot(x, 0.5, "o", color="#FF0000", markersize=9) for x in (1, 3, 2))
    with Image.open(io.BytesIO(to_png(figure, frames))) as film:
        pictures = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(film)]
    red = [np.nonzero(picture[..., 0] - picture[..., 1] > 200)[1] for picture in pictures]
    assert pictures[0].shape == (400, 400, 3) and all(np.ptp(columns) < 40 for columns in red)
    assert [columns.mean() for columns in red] == pytest.approx(
        [axes.transData.transform((x, 0))[0] for x in (1, 3, 2)], abs=2
    )


def test_a_typical_run_is_the_median_one_with_the_points_of_each_generation():
    seen = []
    problem = gacore.Problem(lambda x: (seen.append(x[:, 0].min()), x[:, 0])[1], [(0, 1)], vectorized=True)
    run = typical_run(gacore.Job("random-search", problem, runs=9, max_generations=2), "label", among=5)
    assert run[-1].best_f == np.median(np.reshape(seen, (5, 3)).min(axis=1)) and len(set(seen)) == 15
    assert [one.best_f for one in run] == np.minimum.accumulate([one.batches[0].min() for one in run]).tolist()
