"""The hybrid's inner steps and stop rules, each against a calculation by hand."""

import numpy as np
import pytest
from observing import advance, finish, generator, watched

from gacore.engine.state import State
from gacore.optimize.hybrid import algorithm as hybrid
from gacore.optimize.hybrid import descent, floor, strategy
from gacore.optimize.hybrid.algorithm import Champion, Hybrid
from gacore.optimize.hybrid.scan import _intervals, _promising, scan
from gacore.optimize.hybrid.searches import Chart, Found
from gacore.problem.problem import Problem

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # as in the engine
ORIGIN = np.zeros(2)
PLAIN = Problem(np.sum, [(-100, 100)] * 2)


def chart_of(*bounds):
    return Chart.of_box(*np.array(bounds, float).T.copy())


@pytest.fixture
def chart():
    return chart_of((-100, 100), (-100, 100))[0]


def bowl(x):
    return (x - [3, -4]) ** 2 @ [1, 50]


@pytest.mark.parametrize(
    "down, up, slope, bend",
    [
        (-3, 5, 4, 2),
        (np.inf, 5, 5, 0),  # one-sided beside a gap
        (-3, np.inf, 3, 0),
        (np.inf, np.inf, 0, 0),
        (-1, -2, -8, 3),  # a ridge is left by its steeper side
        (-2, -1, 8, 3),
        (-2, -0.2, 0.9, 2.2),  # unless a side's fall is within three times the noise
        (-2, -0.35, 8, 2.35),
    ],
)
def test_a_probe_takes_central_differences(chart, down, up, slope, bend):
    rises = np.array([up, 7, down, 7, 0.04, 0.06])
    probes, (points,) = finish(descent._probe(chart, ORIGIN, 10, np.diag([4.0, 2]), 0.5), lambda _: 10 + rises)
    nearby = np.array([2, 1]) / 1000 / 2**0.5
    assert points == pytest.approx(np.array([[2, 0], [0, 1], [-2, 0], [0, -1], nearby, -nearby]))
    assert [*probes.slope, *probes.bend, probes.noise] == pytest.approx([2 * slope, 0, bend, 14, 0.1])
    assert probes.blocked.tolist() == [up == down, False] and probes.cost == 10 + rises.min()


@pytest.mark.parametrize("nearby", [0, np.inf])
def test_without_a_measure_of_it_the_noise_is_rounding(chart, nearby):
    costs = np.array([0, 0, 0, 0, nearby, nearby]) - 1e6
    assert finish(descent._probe(chart, ORIGIN, -1e6, np.eye(2), 1), lambda _: costs)[0].noise == pytest.approx(1e-9)


@pytest.mark.parametrize("floor, batches, stride", [(9, 1, 1), (0.04, 2, 0.004), (2.5e-3, 3, 2.5e-4), (-1, 3, 1e-5)])
def test_a_line_search_shortens_its_strides_until_one_gains(chart, floor, batches, stride):
    search = descent._line_search(chart, ORIGIN, abs(floor), np.array([10.0, 0]))
    (best, cost), seen = finish(search, lambda x: np.abs(x[:, 0] - floor))
    assert np.array(seen)[..., 0] == pytest.approx(np.outer([1, 1e-2, 1e-4], [1, 4, 10, 25])[:batches])
    assert (best, cost) == pytest.approx((stride, abs(10 * stride - floor)))


def test_a_line_search_starts_within_a_side_of_the_box(chart):
    assert next(descent._line_search(chart, ORIGIN, 0, np.array([0, 1e4])))[:2, 1] == pytest.approx([20, 80])


def descent_of(chart, fun, iterations=99, to_beat=np.inf):
    return finish(descent.descend(chart, Found(ORIGIN, fun(ORIGIN[None])[0], np.eye(2)), iterations, to_beat), fun)


def test_the_first_step_is_newtons_and_the_next_probes_span_a_tenth_of_it(chart):
    found, (_, line, probes, *_) = descent_of(chart, bowl, 2)
    assert line[2] == pytest.approx([3, -4]) and found.cost < 1e-20
    assert bowl(probes[:4]) == pytest.approx([809 / 100] * 4)
    assert np.abs(found.axes) == pytest.approx(np.diag([2**-0.5, 0.1]), abs=1e-4)  # the inverse Hessian's root


@pytest.mark.parametrize("gap, goes_on", [(39, True), (41, False)])
def test_a_descent_gives_up_at_twenty_times_what_it_hoped_to_gain(chart, gap, goes_on):
    assert (len(descent_of(chart, bowl, to_beat=-gap * 809)[1]) > 2) is goes_on


def test_a_descent_ends_after_four_idle_iterations_with_ever_closer_probes(chart):
    found, batches = descent_of(chart, lambda x: np.abs(x).sum(axis=1) + x[:, 0] / 2)
    reach = [batch[0, 0] for batch in batches if len(batch) == 6]
    assert len(reach) == 4 and (np.diff(reach) < 0).all() and found.cost == 0


def test_a_descent_does_not_begin_on_a_plateau_or_without_a_value(chart):
    assert len(descent_of(chart, lambda x: np.ones(len(x)))[1]) == 1
    assert list(descent.descend(chart, Found(ORIGIN, np.inf, np.eye(2)), 9)) == []


def test_a_descent_moves_to_a_probe_that_beats_its_line(chart):
    found, _ = descent_of(chart, lambda x: bowl(x) - 1e4 * (x == [0, 1]).all(axis=1), 1)
    assert found.place.tolist() == [0, 1] and found.cost == 9 + 1250 - 1e4


@pytest.mark.parametrize("curvature, is_used", [(0.011, True), (0.009, False), (-1, False)])
def test_bfgs_skips_a_step_with_too_little_curvature(curvature, is_used):
    step = np.array([3.0, 0])
    assert bool(descent._bfgs(np.eye(2), step, step, curvature * step)[0][0, 0] != 1) is is_used


@pytest.mark.parametrize("near, is_wall", [(5.1, True), (4.9, False)])
def test_a_wall_rises_half_as_much_over_a_tenth_of_the_way(chart, near, is_wall):
    found, (points,) = finish(descent.is_at_wall(chart, ORIGIN + 1), lambda _: 3 + np.repeat([0, 10, near], [2, 4, 4]))
    cross = np.vstack([np.eye(2), -np.eye(2)])
    assert found is is_wall and points - 1 == pytest.approx(np.vstack([ORIGIN, ORIGIN, 0.2 * cross, 0.02 * cross]))


def test_a_scan_halves_the_intervals_that_most_easily_dip_to_the_goal():
    ease, where = _intervals(np.array([0.0, 2, 8, 9]), np.array([1.0, 4, 16, 25]))
    assert ease == pytest.approx([2 / 3, 6 / 6, 1 / 9]) and where.tolist() == [1, 5, 8.5]
    assert _promising(np.array([0.0, 2, 8, 9]), np.array([0.0, 9, 16, 25]), 2).tolist() == [5, 1]


@pytest.mark.parametrize("bottom, interval", [(2.5, 0), (3.5, 1)])
@pytest.mark.parametrize("depth, is_tried", [(-0.01, True), (0.01, False)])
def test_a_scan_tries_a_parabolas_lowest_point_if_that_reaches_the_goal(bottom, interval, depth, is_tried):
    at = np.array([1.0, 3, 7])
    ease, where = _intervals(at, 3 * (at - bottom) ** 2 + depth)
    assert (where[interval] == pytest.approx(bottom)) == is_tried == (ease[interval] == np.inf)


@pytest.mark.parametrize("gain, is_tried", [(1.1e-4, True), (0.9e-4, False)])
def test_a_scans_goal_is_a_ten_thousandth_of_the_way_to_the_median(gain, is_tried):
    at, bottom = np.array([-1.0, 0, 1, 2]), gain**0.5
    costs = np.append(7 + (at[:3] - bottom) ** 2, np.inf)
    assert (_promising(at, costs, 1)[0] == pytest.approx(bottom)) == is_tried


def test_a_scan_begins_with_an_even_comb_and_keeps_a_start_that_it_cannot_beat():
    start = Found(np.array([5.0, 1]), -1, np.eye(2))
    found, batches = finish(scan(chart_of((0, 24), (1, 1))[0], start, 20, generator()), lambda x: x[:, 0])
    assert list(map(len, batches)) == [12, 6, 2] and np.diff(batches[0][1:-1, 0]) == pytest.approx([2] * 9)
    assert found.place.tolist() == [5, 1] and found.cost == -1 and found.axes == pytest.approx(np.diag([0.024, 0]))


FALLING, SPREAD = list(np.arange(40.0, 0, -1)), np.arange(8.0) / 8


@pytest.mark.parametrize(
    "medians, costs, to_beat, is_over",
    [
        (FALLING, SPREAD, np.inf, False),
        ([9, 5, 6, 5], [0] * 7 + [1], np.inf, True),  # three quarters tie, and the median stands still
        ([5, 6, 5], [0] * 7 + [1], np.inf, False),
        ([9, 5, 6, 5], [0] * 6 + [1, 1], np.inf, False),
        ([9, 6, 5, 5], [0] * 7 + [1], np.inf, False),
        ([9, 4, 5, 5], [0] * 7 + [1], np.inf, False),
        ([100 + 0.9e-11], 100 + SPREAD, np.inf, True),  # it has settled
        ([100 + 1.1e-11], 100 + SPREAD, np.inf, False),
        (FALLING[-6:], 1 + SPREAD, -3.1, True),  # it trails by twice its recent spread
        (FALLING[-6:], 1 + SPREAD, -2.9, False),
        (FALLING[-5:], 1 + SPREAD, -99, False),
        ([9, 9] + [5] * 6 + [9] * 6 + [5] * 6, SPREAD, np.inf, True),  # no better than two spans of patience ago
        ([1, 1] + [5] * 6 + [1] * 6 + [4] * 6, SPREAD, np.inf, False),
        ([1, 1] + [5] * 6 + [9] * 6 + [6] * 6, SPREAD, np.inf, True),
        ([5] * 21, SPREAD, np.inf, False),  # which is asked in every fifth generation, after three spans
        ([5] * 15, SPREAD, np.inf, False),
    ],
)
def test_when_the_strategy_is_over(medians, costs, to_beat, is_over):
    assert strategy._is_over(medians, np.array(costs, float), to_beat, 6) is is_over


@pytest.mark.parametrize("share, is_steady", [(0.99, True), (1.01, False)])
@pytest.mark.parametrize("dim", [2, 9])
def test_a_path_that_is_too_long_does_not_stretch_the_mutations(dim, share, is_steady):
    mutations = strategy.Mutations(np.zeros(dim), np.eye(dim), 6)
    length = share * (1.4 + 2 / (dim + 1)) * mutations.chi_n
    mutations.learn(
        np.tile(np.eye(dim)[0], (6, 1))
        * length
        / np.sqrt(mutations.c_sigma * (2 - mutations.c_sigma) * mutations.mu_eff)
    )
    assert bool(mutations.p_c.any()) is is_steady


def test_the_strategy_breeds_mirrored_pairs_stays_narrow_and_returns_its_best(chart):
    rng = generator()
    found, batches = finish(strategy.evolve(chart, ORIGIN, np.eye(2), 8, None, 0, rng), bowl)
    assert batches[0][:4] == pytest.approx(-batches[0][4:]) and found.cost == bowl(np.vstack(batches)).min()
    wide = strategy.evolve(chart, ORIGIN, 1e4 * np.eye(2), 8, None, 0, rng)
    costs = iter([np.arange(8.0), np.repeat([0.0, 1], [5, 3]), np.arange(8.0), np.zeros(8)])  # then it is flat
    found, batches = finish(wide, lambda _: next(costs))
    assert len(batches) == 4 and chart.spread(found.axes) == pytest.approx([0.4, 0.4])


def test_the_strategy_looks_ahead_as_its_costs_draw_closer_and_ends_when_two_looks_agree(chart, monkeypatch):
    spreads, looks = iter([100, 11, 9, 0.1, 0.08, 0.0009, 0.0007]), []
    floors = iter([-5, -6, -6 - 6e-7])

    def look(chart, start, iterations, to_beat):
        looks.append((iterations, to_beat))
        return start._replace(cost=next(floors))
        yield

    monkeypatch.setattr(strategy, "descend", look)
    search = strategy.evolve(chart, ORIGIN, np.eye(2), 4, 7, 5, generator())
    found, batches = finish(search, lambda _: next(spreads) * np.array([0, 0.5, 1, 2]))
    assert len(batches) == 7 and looks == [(13, 0), (13, -5), (13, -6)] and found.cost == -6 - 6e-7


def test_a_chart_folds_by_mirrors_and_parabolas():
    (chart,) = chart_of((0, 100))
    places, points = [-2, 0, 2, 50, 98, 100, 102, -54, 154, 258], [0, 0.5, 2, 50, 98, 99.5, 100, 50, 50, 50]
    assert chart.to_box(np.array(places, float)[:, None])[:, 0] == pytest.approx(points)
    assert chart.place_of(np.array(points[:7], float)[:, None])[:, 0] == pytest.approx(places[:7])
    assert chart.inside(np.array([0, 1])) == pytest.approx([3, 97]) and chart.length(np.array([-20.0])) == 0.2
    assert [chart.are_near(np.array([50.0]), np.array([x]), 0.01) for x in (-54.9, 51.1)] == [True, False]


def test_which_ranges_are_also_searched_by_decades():
    by_decades, plain = chart_of((2, 2000), (2, 1999), (0, 5), (-1, 1e9), (0, 0), (0.5, 1e3))
    assert np.flatnonzero(by_decades.logarithmic).tolist() == [0, 5] and not plain.logarithmic.any()
    near_zero = plain.near_zero()
    assert np.flatnonzero(near_zero.logarithmic).tolist() == [2] and np.exp(near_zero.lower[2]) == pytest.approx(5e-12)
    assert chart_of((0, 0.5))[0].near_zero() and chart_of((1, 5))[0].near_zero() is None


@pytest.fixture
def parts(monkeypatch):
    """Stand-ins for the searches, which note their calls. Each scan moves by the next of `parts.moves`."""

    class Calls(list):
        moves, is_wall = [], False

    calls = Calls()

    def part(name, result):
        def search(chart, *arguments):
            calls.append((name, *(one for one in arguments if isinstance(one, int | float | None))))
            return result(*arguments)
            yield

        monkeypatch.setattr(floor if name == "descend" else hybrid, name, search)

    part("descend", lambda found, *_: found)
    part("scan", lambda found, *_: found._replace(place=found.place + calls.moves.pop(0)))
    part("evolve", lambda mean, axes, *_: Found(mean, 99, axes))
    part("is_at_wall", lambda _: calls.is_wall)
    return calls


def test_a_challenger_descends_and_a_new_valley_is_scanned_while_scans_find_some(chart, parts):
    champion, parts.moves = Champion(PLAIN, 20), [5, 0, 0]

    def challenge(place, cost):
        parts.clear()
        list(Hybrid().challenge(champion, chart, Found(ORIGIN + place, cost, np.eye(2)), generator()))
        return [name for name, *_ in parts]

    assert challenge(0, 9) == ["descend", "scan", "descend"] and parts[:2] == [("descend", 40, np.inf), ("scan", 100)]
    assert champion.x.tolist() == [5, 5] and challenge(50, 9) == challenge(50, 10) == []
    assert challenge(5.19, 8) == ["descend"] and challenge(5.4, 7) == challenge(20, 6) == ["descend", "scan"]
    assert challenge(30, 5) == ["descend"] and champion.cost == 5
    champion, parts.moves = Champion(PLAIN, 20), [0]
    assert [challenge(0, 9), challenge(20, 8)] == [["descend", "scan"], ["descend"]]


@pytest.mark.parametrize("brood, slide", [(20, 6), (100, 20)])
@pytest.mark.parametrize("is_wall", [False, True])
def test_a_round_slides_along_a_wall_evolves_and_restarts(chart, parts, is_wall, brood, slide):
    parts.is_wall = is_wall
    finish(Hybrid(restarts=2).round(Champion(PLAIN, 20, x=ORIGIN, cost=-1.0), chart, brood, generator()), bowl)
    sliding = [("evolve", slide, None, 0)] * is_wall
    assert parts == [("is_at_wall",), *sliding, ("evolve", brood, -1, 3), *[("descend", 6, -1)] * 2]


def test_generations_take_the_charts_in_turn_and_the_first_restart_looks_near_zero(parts):
    def medians(generation):
        evaluate, seen = watched(lambda x: x[:, 0], [(2e-5, 1), (0, 1)], generation=generation)
        advance(Hybrid(offspring=0, restarts=2), State(champions=[Champion(PLAIN, 20, x=ORIGIN, cost=-1.0)]), evaluate)
        return (np.median(seen, axis=1) < 0.1).tolist()

    assert medians(1) == medians(3) == [[True, True], [True, False]] and medians(2) == [[False, True], [False, False]]


@pytest.mark.parametrize("options, dim, rows", [({}, 500, 1002), ({"population_size": 999}, 3, 999), ({}, 2, 102)])
def test_the_footprint_is_the_probes_the_sample_or_the_last_brood(options, dim, rows):
    assert Hybrid(**options).footprint(dim) == rows * dim
