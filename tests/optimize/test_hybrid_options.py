"""What each option of the hybrid does, and each part against a calculation of its own."""

import numpy as np
import pytest
from observing import advance, finish, flat, generator, start, watched

import gacore
from gacore.optimize.hybrid.algorithm import Hybrid
from gacore.optimize.hybrid.descent import _bfgs, descend, is_at_wall
from gacore.optimize.hybrid.scan import scan
from gacore.optimize.hybrid.searches import Chart, Found, side_by_side
from gacore.optimize.hybrid.strategy import Mutations, evolve

BOX = np.array([(-10.0, 10), (-50, 100)])
WIDTH = BOX[:, 1] - BOX[:, 0]
NOTHING = {"offspring": 0, "restarts": 0, "descent_length": 0, "scan_points": 0}


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):  # as in the engine
        yield


@pytest.fixture
def chart():
    return Chart.of_box(*BOX.T.copy())[0]


def bowl(x):
    return (((x - [1, 60]) / WIDTH) ** 2).sum(axis=-1)


def batch_sizes(fun, generation=1, max_evals=None, **options):
    """Those of the start, and those of one generation."""
    algorithm, (evaluate, seen) = Hybrid(**NOTHING | options), watched(fun, BOX, 1, generation, None, max_evals)
    state = start(algorithm, evaluate)
    opening = len(seen)
    advance(algorithm, state, evaluate)
    return [len(batch) for batch in seen[:opening]], [len(batch) for batch in seen[opening:]]


def test_a_sample_is_a_stretch_of_the_exponential_good_points(chart):
    found, (points,) = finish(Hybrid(population_size=9).sample(chart, generator()), bowl)
    steps = np.diff(points, axis=0) / (0.94 * WIDTH) % 1  # it keeps 3% from each bound
    assert steps == pytest.approx(np.tile(np.exp([1, 2]) % 1, (8, 1)), abs=1e-6) and found.cost == bowl(points).min()


@pytest.mark.parametrize("restarts, samples", [(0, 1), (1, 1), (4, 4)])
def test_each_restart_takes_one_sample(restarts, samples):
    assert batch_sizes(flat(0), population_size=11, restarts=restarts) == ([11], [11] * samples)


@pytest.mark.parametrize(
    "offspring, growth, generation, max_evals, size",
    [(5, 1.5, 1, None, 30), (5, 1.5, 3, None, 68), (2, 2, 2, None, 24), (5, 2, 99, None, 2000), (5, 2, 9, 584, 10)],
)
def test_the_strategys_population_grows_as_far_as_the_budget_allows(offspring, growth, generation, max_evals, size):
    # CMA-ES has 6 in two variables. 560 evaluations are left, for 40 + 8 * 2 generations.
    assert batch_sizes(flat(0), generation, max_evals, offspring=offspring, growth=growth)[1][-1] == size


@pytest.mark.parametrize("descent_length", [1, 3])
def test_a_descent_lasts_so_many_iterations_per_variable(descent_length):
    opening, _ = batch_sizes(lambda x: bowl(x) ** 2, descent_length=descent_length)  # too flat to finish early
    assert opening == [24] + [6, 4] * 2 * descent_length


@pytest.mark.parametrize("scan_points", [5, 41])
def test_a_scan_takes_so_many_points_per_variable(scan_points):
    assert sum(batch_sizes(bowl, scan_points=scan_points)[0]) == 24 + 2 * scan_points


def test_a_scan_moves_one_variable_at_a_time(chart):
    x = np.array([-5.0, 20])
    rng = generator()
    scans = [finish(scan(chart, Found(x, bowl(x), chart.axes(1)), 18, rng), bowl) for _ in range(25)]
    assert all([np.count_nonzero(np.ptp(batch, axis=0)) for batch in batches] == [1] * 4 for _, batches in scans)
    # A parabola's lowest point is exact. It is not tried where a first point happens to lie next to it.
    assert np.median([found.place for found, _ in scans], axis=0) == pytest.approx([1, 60])


@pytest.mark.parametrize(
    "option", [{"compression": True}, {"breeders": 0}, {"sweep": False}, {"smallest_box": 0.1}, {"volume_factor": 0.5}]
)
def test_an_option_whose_part_is_gone_warns_and_changes_nothing(option):
    with pytest.warns(UserWarning, match=f"no longer has the part that {next(iter(option))} set"):
        given = gacore.minimize(bowl, BOX, seed=0, max_evals=300, options=option)
    assert (given.history == gacore.minimize(bowl, BOX, seed=0, max_evals=300).history).all()


def test_the_update_of_the_axes_is_the_textbook_bfgs_update():
    axes, (slope, step) = generator().normal(size=(3, 3)), np.array([[1.0, -2, 0.5], [0.3, 0.1, -1]])
    change = step * [1, 2, 3]
    s, y, gradient = step @ axes, np.linalg.solve(axes, change), np.linalg.solve(axes, slope)
    left = np.eye(3) - np.outer(s, y) / (s @ y)
    new_axes, new_slope = _bfgs(axes, slope, step, change)
    assert new_axes.T @ new_axes == pytest.approx(left @ axes.T @ axes @ left.T + np.outer(s, s) / (s @ y))
    assert new_slope == pytest.approx(new_axes @ gradient)


def test_a_descent_gives_up_where_it_cannot_catch_up(chart):
    def batches(to_beat):
        x = np.array([-5.0, 20])
        return len(finish(descend(chart, Found(x, bowl(x), chart.axes(0.01)), 40, to_beat), bowl)[1])

    assert batches(-100) == 2 < batches(np.inf)


def test_the_mutations_take_the_shape_of_the_valley():
    hessian, rng = np.array([[1001.0, 999], [999, 1001]]), generator()
    mutations = Mutations(np.ones(2), np.eye(2), 12)
    for _ in range(80):
        z = rng.standard_normal((12, 2))
        x = mutations.mean + z @ mutations.axes
        mutations.learn(z[np.einsum("ni,ij,nj->n", x, hessian, x).argsort()])
    assert np.linalg.cond(mutations.axes @ hessian @ mutations.axes.T) < 10 and np.abs(mutations.mean).max() < 1e-6


def test_the_strategy_ends_early_when_it_trails_or_when_two_descents_agree(chart):
    def spent(to_beat, sounding):
        rng = generator()
        searches = (evolve(chart, np.zeros(2), chart.axes(0.2), 12, to_beat, sounding, rng) for _ in range(25))
        ends = (finish(search, lambda x: 1 + bowl(x)) for search in searches)
        return np.median([(sum(map(len, batches)), found.cost - 1) for found, batches in ends], axis=0)

    (whole, error), (sounded, sounded_error) = spent(None, 0), spent(np.inf, 3)
    assert spent(-9, 0)[0] == 6 * 12 and sounded < 0.85 * whole and max(error, sounded_error) < 1e-11


@pytest.mark.parametrize(
    "fun, is_wall",
    [
        (lambda x: x[:, 0] + 9.0 * (x[:, 0] < 0), True),
        (lambda x: np.where(x[:, 0] < 0, np.inf, x[:, 0]), True),
        (lambda x: np.abs(x).sum(axis=1), False),
        (lambda x: generator().random(len(x)), False),
        (flat(0), False),
    ],
)
def test_a_jump_is_a_wall_but_a_kink_or_noise_is_not(chart, fun, is_wall):
    assert finish(is_at_wall(chart, np.zeros(2)), fun)[0] is is_wall


@pytest.mark.parametrize("lower", [1e-3, 0, -4])
def test_every_chart_folds_all_of_space_into_the_box_and_back(lower):
    charts = Chart.of_box(np.array([lower, 2.0]), np.array([50, 2.0]))
    charts = [*charts, *filter(None, [charts[0].near_zero()])]
    assert len(charts) == 1 + (lower >= 0)
    for chart in charts:
        points = chart.to_box(generator().normal(size=(500, 2)) * 100)
        assert lower <= points[:, 0].min() < lower + 1 and 40 < points[:, 0].max() <= 50 and (points[:, 1] == 2).all()
        assert chart.to_box(chart.place_of(points)) == pytest.approx(points, rel=1e-9)


def test_searches_share_batches_and_each_gets_its_own_costs_until_its_budget_ends():
    def search(x, answers):
        for _ in range(3):
            answers.append((yield np.full((x, 2), float(x))).tolist())

    (evaluate, seen), first, second = watched(lambda x: x[:, 0], BOX, runs=2, max_evals=4), [], []
    side_by_side([search(1, first), search(3, second)], evaluate)
    assert [len(batch) for batch in seen] == [4, 2, 1] and first == [[1]] * 3 and second == [[3] * 3]


@pytest.mark.parametrize("dim, size", [(2, 6), (5, 8), (10, 40), (3, 100)])
@pytest.mark.parametrize("drift", [0, 3], ids=["steady", "running away"])
def test_the_strategys_update_is_that_of_hansens_tutorial(dim, size, drift):
    """His table 1 and figure 6, with our rank-mu rate, and the square root of C's update taken to first order."""
    raw = np.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw[: size // 2], raw[size // 2 :]
    mu, mu_bad = (part.sum() ** 2 / (part @ part) for part in (good, bad))
    c1, cs, cc = 2 / ((dim + 1.3) ** 2 + mu), (mu + 2) / (dim + mu + 5), (4 + mu / dim) / (dim + 4 + 2 * mu / dim)
    cmu = min(1 - c1, 2.6 * (0.25 + mu + 1 / mu - 2) / ((dim + 2) ** 2 + mu))
    alpha = min(1 + c1 / cmu, 1 + 2 * mu_bad / (mu + 2), (1 - c1 - cmu) / (dim * cmu))
    w = np.concatenate([good / good.sum(), -alpha * bad / bad.sum()])
    damping = 1 + 2 * max(0, np.sqrt((mu - 1) / (dim + 1)) - 1) + cs
    expected_length = np.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
    rng = generator()
    mean, axes, ps, pc = np.ones(dim), rng.normal(size=(dim, dim)), np.zeros(dim), np.zeros(dim)
    mutations = Mutations(mean, axes, size)
    for _ in range(3):
        z = rng.standard_normal((size, dim)) + drift
        mutations.learn(z)
        step = w[: size // 2] @ z[: size // 2]
        mean, ps = mean + step @ axes, (1 - cs) * ps + np.sqrt(cs * (2 - cs) * mu) * step
        h = np.linalg.norm(ps) < (1.4 + 2 / (dim + 1)) * expected_length
        pc = (1 - cc) * pc + h * np.sqrt(cc * (2 - cc) * mu) * step
        rank_mu = sum(wi * (1 if wi > 0 else dim / (zi @ zi)) * np.outer(zi, zi) for wi, zi in zip(w, z, strict=True))
        change = c1 * np.outer(pc, pc) + cmu * rank_mu - (c1 + cmu * w.sum()) * np.eye(dim)
        sigma = np.exp(min(1, cs / damping * (np.linalg.norm(ps) / expected_length - 1)))
        axes = sigma * (np.eye(dim) + change / 2) @ axes
    assert mutations.mean == pytest.approx(mean) and mutations.axes == pytest.approx(axes)
