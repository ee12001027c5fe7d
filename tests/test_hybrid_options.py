"""What each option of the hybrid does to its part, and how the parts are put together."""

import numpy as np
import pytest
from observing import advance, copies, flat, generator, overriding, start, watched

from gacore.algorithms.hybrid import Hybrid

BOX = np.array([(-10.0, 10), (0, 100)])
WIDTH = BOX[:, 1] - BOX[:, 0]
NO_POLISH = {"descent_length": 0, "scan_points": 0, "sweep": False}
NOTHING_TO_BEAT = np.full(1, np.inf)


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):  # as in the engine
        yield


def bowl(x):
    return (((x - [1, 60]) / WIDTH) ** 2).sum(axis=-1)


def is_the_best_seen(x, cost, seen, fun=bowl):
    points = np.concatenate(seen)
    return cost.item() == pytest.approx(fun(points).min(), abs=0) == fun(x).item()


def with_layouts():
    """The hybrid, and a list of the count and the box of each layout that it makes."""
    layouts = []

    def lay_out(self, count, lower, upper, evaluate, rng):
        layouts.append((count, lower.ravel(), upper.ravel()))
        return Hybrid.lay_out(self, count, lower, upper, evaluate, rng)

    return overriding(Hybrid, lay_out=lay_out), layouts


def test_a_layout_is_each_runs_own_stretch_of_the_exponential_good_points():
    points = Hybrid().lay_out(9, *BOX.T, watched(bowl, BOX, runs=3)[0], generator())
    assert np.diff(points, axis=1) / WIDTH % 1 == pytest.approx(np.tile(np.exp([1, 2]) % 1, (3, 8, 1)), abs=1e-6)
    assert len(np.unique(points[:, 0, 0])) > 1


def test_it_starts_by_polishing_the_best_of_one_layout():
    evaluate, seen = watched(bowl, BOX)
    state = start(Hybrid(population_size=11, **NO_POLISH), evaluate)
    assert evaluate.evaluations == 11 and is_the_best_seen(state.x, state.cost, seen)
    assert start(Hybrid(), evaluate).cost < 1e-15


@pytest.mark.parametrize(
    "dim, options, budget, order",
    [
        (3, {}, None, ["breed", "compress", "restart"]),
        (4, {}, None, ["compress", "restart", "breed"]),
        (3, {"compression": False}, None, ["breed", "restart"]),
        (3, {"breeders": 0}, None, ["compress", "restart"]),
        (3, {}, 2, ["breed", "compress"]),
    ],
)
def test_the_challengers_take_turns_against_the_best_so_far(dim, options, budget, order):
    calls = []

    def challenger(name):
        def field(self, to_beat, evaluate, rng):
            calls.append((name, to_beat.item()))
            evaluate(np.zeros((1, dim)))
            return np.zeros((1, dim)), to_beat - 1

        return field

    kind = overriding(Hybrid, **{name: challenger(name) for name in ("breed", "compress", "restart")})
    evaluate = watched(flat(0), [(0, 1)] * dim, max_evals=budget)[0]
    advance(kind(**NO_POLISH, **options), copies(1, x=np.ones(dim), cost=9.0), evaluate)
    assert calls == [(name, 9 - turn) for turn, name in enumerate(order)]


@pytest.mark.parametrize("volume_factor, smallest_box, boxes", [(0.25, 0.01, 7), (0.64, 0.3, 6)])
def test_the_box_shrinks_around_the_weighted_mean_of_its_best_quarter(volume_factor, smallest_box, boxes):
    (kind, layouts), (evaluate, seen) = with_layouts(), watched(bowl, BOX)
    algorithm = kind(population_size=12, volume_factor=volume_factor, smallest_box=smallest_box)
    x, cost = algorithm.compress(NOTHING_TO_BEAT, evaluate, generator())
    assert len(layouts) == boxes and is_the_best_seen(x, cost, seen)
    for step, (points, (_, lower, upper)) in enumerate(zip(seen[:-1], layouts[1:], strict=True), 1):
        centre = np.average(points[np.argsort(bowl(points))[:4]], axis=0, weights=np.log(4.5 / np.arange(1, 5)))
        half = WIDTH / 2 * volume_factor ** (step / 2)
        assert lower == pytest.approx(np.maximum(centre - half, BOX[:, 0]))
        assert upper == pytest.approx(np.minimum(centre + half, BOX[:, 1]))


@pytest.mark.parametrize(
    "size, growth, generation, count", [(10, 1.5, 1, 10), (10, 1.5, 3, 22), (10, 2, 30, 1000), (1200, 2, 2, 1200)]
)
def test_the_boxs_population_grows_with_the_generations_up_to_a_limit(size, growth, generation, count):
    evaluate = watched(flat(0), BOX, generation=generation)[0]
    Hybrid(population_size=size, growth=growth).compress(NOTHING_TO_BEAT, evaluate, generator())
    assert evaluate.evaluations == count  # a flat population ends the challenge at once


@pytest.mark.parametrize("part, batches", [("compress", 1), ("breed", 2)])
def test_a_run_gives_up_when_it_trails_by_more_than_twice_its_spread(part, batches):
    # The first layout costs 0, 1, 2, ... in each run, and all later points more: the best is 0 and the median 6.
    evaluate, seen = watched(lambda x: np.arange(len(x)) % 12 + 50.0 * (len(seen) > 1), BOX, runs=2)
    algorithm = Hybrid(population_size=12, breeders=5)
    getattr(algorithm, part)(np.array([-12.5, -11.5]), evaluate, generator())
    assert evaluate.evaluations[0] == 12 * batches < evaluate.evaluations[1]


def test_restarts_descend_from_the_best_of_their_own_points():
    evaluate, seen = watched(bowl, BOX)
    x, cost = Hybrid(population_size=10, restarts=3).restart(NOTHING_TO_BEAT, evaluate, generator())
    starts = [group[bowl(group).argmin()] for group in seen[0].reshape(3, 5, 2)]
    assert seen[1].reshape(3, 4, 2).mean(axis=1) == pytest.approx(np.array(starts), abs=1e-6)  # the first gradients
    assert cost.item() == pytest.approx(evaluate.best_cost.item(), abs=1e-9) == bowl(x).item()


@pytest.mark.parametrize("options, count", [({"restarts": 0}, 5), ({"restarts": 3, "descent_length": 0}, 15)])
def test_without_descents_a_restart_is_the_best_of_its_points(options, count):
    evaluate, seen = watched(bowl, BOX)
    x, cost = Hybrid(population_size=10, **options).restart(NOTHING_TO_BEAT, evaluate, generator())
    assert evaluate.evaluations == count and is_the_best_seen(x, cost, seen)


def test_descents_last_so_many_iterations_per_variable():
    def quartic(x):  # too flat at the bottom to finish early
        return bowl(x) ** 2

    # A gradient costs 4 points, and an iteration a trial and a gradient.
    evaluate = watched(quartic, BOX, runs=2)[0]
    Hybrid(population_size=10, restarts=3).restart(np.full(2, np.inf), evaluate, generator())
    assert (evaluate.evaluations == 15 + 3 * (4 + 2 * 2 * 5)).all()
    evaluate, x = watched(quartic, BOX)[0], np.array([[-5.0, 20]])
    state = copies(1, x=[0.0, 0], cost=np.inf)
    Hybrid(**NO_POLISH | {"descent_length": 3}).challenge(state, x, quartic(x), evaluate, generator())
    assert evaluate.evaluations == 4 + 3 * 2 * 5 and state.cost < quartic(x)


@pytest.mark.parametrize("breeders, size", [(5, 12), (20, 42), (900, 1000)])
def test_the_ga_has_so_many_breeders_per_variable_and_gives_up_after_ten_idle_generations(breeders, size):
    evaluate, seen = watched(lambda x: bowl(x) + 9 * (len(seen) not in (1, 4)) - (len(seen) == 4), BOX)
    Hybrid(breeders=breeders, smallest_box=1e-300).breed(NOTHING_TO_BEAT, evaluate, generator())
    assert [len(batch) for batch in seen] == [size] * (4 + 10)  # only the fourth batch improves on the first


def test_the_ga_stops_when_its_better_half_fits_the_smallest_box():
    def bred(smallest_box):
        evaluate, seen = watched(bowl, BOX)
        x, cost = Hybrid(breeders=49, smallest_box=smallest_box).breed(NOTHING_TO_BEAT, evaluate, generator())
        assert is_the_best_seen(x, cost, seen)
        for last in range(2, len(seen) + 1):
            points = np.concatenate(seen[:last])
            yield (np.ptp(points[np.argsort(bowl(points))[:50]], axis=0) / WIDTH).max()

    for smallest_box in (0.05, 0.002):
        *earlier, last = bred(smallest_box)
        assert min(earlier) > smallest_box >= last


def test_the_gas_children_have_the_mean_of_tournaments_of_three_and_a_wider_spread():
    # The best of three uniform numbers has the mean 1/4 and the variance 3/80. A crossing with theta uniform on
    # (-0.8, 0.5) multiplies the variance by E[theta^2 + (1 - theta)^2] = 1.6267, and there are three.
    kind = overriding(Hybrid, lay_out=lambda self, count, *_: np.tile(np.linspace(0, 1, count)[:, None], (60, 1, 1)))
    evaluate, seen = watched(lambda x: x[:, 0], [(-100, 100)], runs=60)
    kind(breeders=999, smallest_box=1).breed(np.full(60, np.inf), evaluate, generator())
    assert seen[1].mean() == pytest.approx(1 / 4, abs=0.006)
    assert seen[1].var() == pytest.approx(3 / 80 * 1.6267**3, rel=0.07)


def test_only_a_new_best_is_swept_and_scanned_and_again_while_scans_find_lower_valleys():
    calls = []

    def accelerate(self, x, cost, evaluate):
        calls.append((evaluate.live.tolist(), cost.tolist()))
        return x + 1, cost - 1

    def scan(self, x, cost, evaluate, rng):
        return x + 10 * (cost > 0)[:, None], cost - 2 * (cost > 0)

    algorithm = overriding(Hybrid, accelerate=accelerate, scan=scan)(descent_length=0)
    state, evaluate = copies(4, x=[0.0, 0], cost=5.0), watched(bowl, BOX, runs=4)[0]
    algorithm.challenge(state, np.ones((4, 2)), np.array([5.0, 1, 6, 4]), evaluate, generator())
    assert calls == [([1, 3], [1, 4]), ([3], [1])]
    assert state.x[:, 0].tolist() == [0, 2, 0, 13] and state.cost.tolist() == [5, 0, 5, 0]


def test_the_sweep_starts_with_a_hundredth_of_the_range_and_ends_on_a_fine_grid():
    def kinked(x):
        return np.abs(x - [1.2345, 99.9]).sum(axis=1)

    (evaluate, seen), x = watched(kinked, BOX), np.array([[-5.0, 20]])
    end, cost = Hybrid().accelerate(x, kinked(x), evaluate)
    assert seen[0][0] == pytest.approx([-4.8, 20]) and is_the_best_seen(end, cost, seen, kinked) and cost < 1


@pytest.mark.parametrize("dim, scan_points, count", [(1, 10, 3), (2, 10, 5), (4, 10, 10), (5, 7, 7)])
def test_scans_cover_three_stretches_of_each_axis_through_the_best_point(dim, scan_points, count):
    def fun(x):
        return np.abs(x - 6).sum(axis=1)

    (kind, layouts), (evaluate, seen), best = with_layouts(), watched(fun, [(0, 10)] * dim), np.full(dim, 0.5)
    x, cost = kind(scan_points=scan_points).scan(best[None], fun(best[None]), evaluate, generator())
    assert len(seen) == 3 * dim
    for turn, (points, layout) in enumerate(zip(seen, layouts, strict=True)):
        axis, half = turn // 3, [10, 2, 0.5][turn % 3]
        assert np.hstack(layout) == pytest.approx([count, max(best[axis] - half, 0), min(best[axis] + half, 10)])
        assert (np.delete(points, axis, axis=1) == np.delete(best, axis)).all()
        best = min([best, *points], key=lambda point: fun(point[None]))
    assert (x == best).all() and cost == fun(x)


def test_a_run_without_budget_does_not_hold_the_others_back():
    evaluate = watched(bowl, BOX, runs=2, max_evals=500)[0]
    evaluate.evaluations[0] = 500
    state = advance(Hybrid(**NO_POLISH), copies(2, x=[0.0, 0], cost=9.0), evaluate)
    assert state.cost[0] == 9 and state.cost[1] == evaluate.best_cost[1] < 9


@pytest.mark.parametrize("origin, end", [(0.9, -0.1), (0.3, 0.3)])
def test_a_descent_first_tries_a_twentieth_of_the_box_takes_any_gain_and_learns_from_a_failure(origin, end):
    evaluate, state = watched(lambda x: x[:, 0] ** 2, [(-10, 10)])[0], copies(1, x=[5.0], cost=25.0)
    algorithm = Hybrid(**NO_POLISH | {"descent_length": 1})
    algorithm.challenge(state, np.array([[origin]]), np.array([origin**2]), evaluate, generator())
    assert state.x.item() == pytest.approx(end) and evaluate.evaluations == 2 + 1 + 2


def test_children_that_only_match_the_best_count_as_idle():
    evaluate, seen = watched(lambda x: np.arange(len(x)) * (1 if len(seen) == 1 else 1e3), BOX)
    Hybrid(smallest_box=1e-300).breed(NOTHING_TO_BEAT, evaluate, generator())
    assert len(seen) == 1 + 10
