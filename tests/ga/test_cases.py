"""A moved function has its optimum off the centre and off the diagonal, no flat strip, and no better point."""

from dataclasses import replace

import numpy as np
import pytest
from notebooks_in_process import PAPERS
from scipy import optimize

from gacore import Case, papers
from gacore.ga.functions import rastrigin, sphere


def schwefel(x):
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def only_inside(x):
    if np.abs(x).max() > 1 + 1e-9:
        raise ValueError("outside")
    return sphere(x)


CASES = {f"{name} {f}": case for name in PAPERS for f, case in getattr(papers, name).CASES.items()}
CASES |= {
    "30 variables": Case("a", rastrigin, -5.12, 5.12, (0,) * 30),
    "better outside": Case("a", schwefel, -500, 500, (420.968746,) * 10),
    "no value outside": Case("a", lambda x: -np.sqrt(1 - x * x).sum(axis=1), -1, 1, (0,) * 3),
    "an error outside": Case("a", only_inside, -1, 1, (0,) * 3),
    "a box without 0": Case("a", lambda x: 5 - sphere(x - 12), 10, 14, (12,) * 4, maximize=True),
    "in a corner": Case("a", lambda x: x.sum(axis=1), 2, 3, (2,) * 5),
}
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@every_case
def test_the_optimum_moves_off_the_centre_and_the_diagonal(case):
    moved, side = case.off_centre(), case.high - case.low
    place = (np.array(moved.solution) - case.low) / side
    assert (moved.low, moved.high, moved.target) == (case.low, case.high, case.target)
    assert moved.optimum == pytest.approx(case.optimum, abs=1e-9) and 0 <= place.min() <= place.max() <= 1
    assert np.abs(place - 0.5).max() > 0.1 and np.abs(np.subtract(moved.solution, case.solution)).max() > 0.05 * side
    assert len(place) == 1 or np.ptp(place) > 0.2


@every_case
def test_no_strip_is_flat(case):
    def flat_share(one):
        return np.array([np.mean(one.fun(points + step) == one.fun(points)) for step in steps])

    dim, side = len(case.solution), case.high - case.low
    points = np.random.default_rng(0).uniform(case.low, case.high - side / 1000, (3000, dim))
    steps = side / 1000 * np.eye(dim)
    if flat_share(case).max() < 0.01:
        assert flat_share(case.off_centre()).max() < 0.05
    else:  # it has flat parts of its own, so no others may be added to a plain shift
        moved = case.off_centre()
        assert moved.fun(points) == pytest.approx(case.fun(points - moved.solution + case.solution))


@every_case
def test_no_better_point_appears(case):
    moved, sign, dim = case.off_centre(), -1 if case.maximize else 1, len(case.solution)
    points = np.random.default_rng(1).uniform(case.low, case.high, (400_000 // dim, dim))
    costs = sign * moved.fun(points)
    assert np.isfinite(costs).all()
    for start in points[costs.argsort()[:5]]:
        found = optimize.minimize(lambda x: sign * moved.fun(x[None])[0], start, bounds=moved.problem.bounds)
        assert found.fun >= sign * case.optimum - 1e-6


def test_a_function_that_can_be_shifted_is_shifted_by_another_amount_on_each_axis():
    moved = Case("a", sphere, -5, 5, (0,) * 30).off_centre()
    points = np.random.default_rng(0).uniform(-5, 5, (50, 30))
    assert moved.fun(points) == pytest.approx(((points - moved.solution) ** 2).sum(axis=1))
    assert len(set(np.abs(moved.solution).round(6))) == 30


def test_the_diagonal_holds_nothing_good_any_more():
    moved = papers.chaos.CASES["Rastrigin"].off_centre()
    assert moved.fun(np.linspace(moved.low, moved.high, 10_000)[:, None].repeat(5, axis=1)).min() > 5


def slope(x):
    return x.sum(axis=1)


@pytest.mark.parametrize("move", [Case.shifted, Case.off_centre])
def test_a_case_with_a_range_for_each_variable_moves_within_each(move):
    case = Case("strip", lambda x: np.abs(x - [3, 1000]).sum(axis=1) + 7, [-5, 0], np.array([10, 2000]), (3, 1000))
    moved = move(case)
    assert moved.problem.bounds.tolist() == [[-5, 10], [0, 2000]] and moved.optimum == pytest.approx(7)
    shares = np.abs(np.subtract(moved.solution, [2.5, 1000])) / [15, 2000]
    assert (shares >= 0.1).all() and (shares <= 0.3).all() and case.longest_side == 2000 and case == replace(case)
    with pytest.raises(ValueError, match="'strip' cannot be moved"):
        move(replace(case, solution=None, best=7))


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"low": [0], "high": 1}, "needs its best point"),
        ({"low": 0, "high": 1, "best": 0}, "must list every variable"),
        ({"low": [0, 0], "high": 1, "solution": (0, 0, 0)}, "different numbers of variables"),
        ({"low": [0], "high": 1, "best": np.nan}, "best must be a finite number"),
    ],
)
def test_a_case_that_says_too_little_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        Case("slope", slope, **given)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sign", [1, -1])
def test_a_shortfall_is_negative_only_with_a_warning(sign):
    case = Case("slope", slope, [0], 1, maximize=sign < 0, best=300)
    assert case.shortfall(300 + sign * np.array([2, -1e-10])).tolist() == [2, 0] and case.value_at(2) == 300 + 2 * sign
    with pytest.warns(UserWarning, match="rounded or wrong"):
        assert case.shortfall(300 - sign * np.array([1e-6])) == pytest.approx(-1e-6)
        assert case.error(300 - sign * np.array([1e-6])) == pytest.approx(1e-6)


def test_a_noisy_case_has_one_optimum():
    rng = np.random.default_rng(0)
    case = Case("noisy", lambda x: slope(x) + rng.random(len(x)), 0, 1, (0,))
    with pytest.warns(UserWarning, match="'noisy' is noisy"):
        assert len({case.optimum for _ in range(5)}) == 1
    assert replace(case, best=0).optimum == 0


def test_no_papers_solution_can_be_beaten_nearby():
    for paper in ("acceleration", "chaos", "cycle_mutation", "good_point_set", "trust_region"):
        for case in getattr(papers, paper).CASES.values():
            steps = np.random.default_rng(0).normal(size=(3000, case.dim)) * np.geomspace(1e-10, 1e-3, 3000)[:, None]
            assert case.shortfall(case.fun(np.clip(case.solution + steps, case.low, case.high))).min() >= 0


def test_each_move_takes_the_place_of_the_next_axis():
    case = Case("a", sphere, -5, 5, (0,) * 4)
    assert case.shifted(1).solution[:3] == case.shifted().solution[1:] == case.off_centre(1).solution[:3]


def test_a_mirror_is_no_move_for_an_optimum_near_the_centre_of_a_wide_box():
    def dips_outside(x):
        return sphere(x - [3, -3]) - 1e6 * (np.abs(x) > 100).any(axis=-1)

    assert np.abs(Case("a", dips_outside, -100, 100, (3, -3)).off_centre().solution).min() >= 20


def test_one_value_beyond_the_optimum_among_many_is_warned_of():
    with pytest.warns(UserWarning, match="beats the stated optimum"):
        Case("a", sphere, -5, 5, (1, 1)).error(np.array([1.0, 3, 4]))
