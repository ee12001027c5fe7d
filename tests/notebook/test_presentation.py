"""Figures, animations and typical runs."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence

import gacore
from gacore.ga.joints import GeneticAlgorithm
from gacore.notebook import figures
from gacore.notebook.style import to_png
from gacore.notebook.traces import animation, populations, typical_run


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


@pytest.mark.parametrize("known", [[], ["sga", "real-ga", "basic-ga", "SGA", "de"]])
def test_no_two_methods_share_a_line(known):
    lines = figures.styles([*known, *range(70)])
    assert len({(line["color"], line["linestyle"]) for line in lines.values()}) == len(known) + 70


def is_whole(figure):
    figure.draw_without_rendering()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    return drawn.x0 >= 0 and drawn.y0 >= 0 and drawn.x1 <= width and drawn.y1 <= height


def test_in_a_script_long_names_fit_and_the_readers_settings_stay():
    names = [f"mutation_rate=0.0{n}, population_size=200, crossover_index=15" for n in range(7)]
    with plt.rc_context(plt.rcParamsDefault | {"axes.spines.top": True, "font.size": 7, "backend": "agg"}):
        before = dict(plt.rcParams)
        figure, (axes,) = figures.panels()
        figures.bands(axes, np.arange(2), dict.fromkeys(names, np.ones((3, 2))), "x", "y")
        figures.legend_below(figure, axes)
        record = pd.DataFrame({"mean rank": 9.96 + 0.07 * np.arange(7), "wins": 9, "ties": 0, "losses": 0}, names)
        ranks = figures.critical_difference(record)
        assert is_whole(figure) and is_whole(ranks) and dict(plt.rcParams) == before
    assert not figure.legends[0].get_window_extent().overlaps(axes.xaxis.label.get_window_extent())
    assert axes.xaxis.label.get_fontsize() == 7 and any("10.38" in text.get_text() for text in ranks.axes[0].texts)
    plt.close("all")


GAS = [name for name, kind in gacore.METHODS.items() if issubclass(kind, GeneticAlgorithm)]


@pytest.mark.parametrize("method", [*GAS, "pso"])
def test_a_population_holds_points_that_the_same_run_has_evaluated(method):
    seen = set()

    def fun(x):
        seen.update(map(tuple, x))
        return np.abs(x - [20, 3]).sum(axis=1)

    problem = gacore.Problem(fun, [(1, 1000), (-9, 9)], True, log_scale=[True, False], integrality=[False, True])
    gacore.run(method, problem, seed=4, max_generations=3, workers=1)
    evaluated = np.array(list(seen))
    history = populations(method, problem, seed=4, max_generations=3)
    assert len(history) == 4 and not np.array_equal(history[0], history[-1])
    for points in history:
        assert points.shape == history[0].shape and len(points) >= gacore.METHODS[method]().population_size
        assert np.abs(points[:, None] - evaluated).sum(axis=2).min(axis=1).max() < 1e-9


def test_only_one_run_of_a_method_with_a_population_can_be_watched():
    case = gacore.suites.classic(2)["sphere"]
    with pytest.raises(TypeError, match="RandomSearch keeps no population"):
        populations("random-search", case)
    with pytest.raises(TypeError, match="takes no `runs`"):
        populations("sga", case, runs=5)


@pytest.mark.parametrize("dim, name", [(1, "a.png"), (2, "a.gif"), (5, "a.gif")])
def test_an_animation_has_a_frame_for_each_generation(tmp_path, dim, name):
    case = gacore.suites.classic(dim)["sphere"]
    shown = animation(case, populations("sga", case, max_generations=4), tmp_path / name)
    with Image.open(tmp_path / name) as saved, Image.open(io.BytesIO(shown.data)) as played:
        assert saved.n_frames == played.n_frames == 5
        for film in (saved, played):
            film.seek(4)
        assert np.abs(np.asarray(saved.convert("RGB"), int) - np.asarray(played.convert("RGB"))).max() < 30
        assert np.asarray(saved.convert("RGBA"))[..., 3].min() == 255
