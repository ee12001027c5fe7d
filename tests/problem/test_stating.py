"""Arguments, a guess, whole numbers, log scales, seeds and the history: the same for every method."""

import dataclasses
import sys
import warnings

import numpy as np
import pytest
from observing import happens, uniform

import gacore

every_method = pytest.mark.parametrize("method", gacore.METHODS)
BOX = [(-5, 5)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def recorded(fun):
    seen = []
    return (lambda x, *args: (seen.append(x.copy()), fun(x, *args))[1]), seen


@every_method
def test_every_method_keeps_to_the_stated_variables_and_reports_what_it_evaluated(method):
    def fun(x, centre):
        return -((x[0] - centre) ** 2) - np.log10(x[1] / 1e-3) ** 2 - np.log(x[2] / 40) ** 2

    watched, seen = recorded(fun)
    stated = dict(args=(3.3,), x0=[0, 0.7, 9], integrality=[1, 0, 1], log_scale=[False, True, True])
    result = gacore.maximize(watched, [(-0.5, 9.9), (1e-9, 1), (1, 1e6)], method, seed=0, max_evals=400, **stated)
    points = np.array(seen)
    assert result.nfev == len(seen) == 400 and points[0].tolist() == [0, 0.7, 9]
    assert (points[:, ::2] % 1 == 0).all() and (points >= [0, 1e-9, 1]).all() and (points <= [9, 1, 1e6]).all()
    assert result.fun == fun(result.x, 3.3) == max(fun(x, 3.3) for x in points)


@pytest.mark.parametrize("args, value", [((2, 3), 5), (np.array([2, 3]), 5), ([2, 3], 5), (4, 4)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_args_are_passed_as_scipy_passes_them(args, value, vectorized):
    def fun(x, *given):
        assert len(given) == (len(args) if isinstance(args, tuple) else 1)
        return 0 * x[..., 0] + np.sum(given)

    for objective in (fun, gacore.penalized(fun)):
        assert gacore.minimize(objective, BOX, args=args, vectorized=vectorized, max_evals=5).fun == value


@pytest.mark.parametrize("method", [name for name in gacore.METHODS if name not in ("random-search", "cma-es")])
def test_the_guess_joins_the_first_population(method):
    fun, seen = recorded(bowl)
    gacore.minimize(fun, BOX, method, x0=[4.321, -1.234], seed=0, max_evals=2)
    assert seen[1] == pytest.approx([4.321, -1.234], abs=1e-4)


@pytest.mark.parametrize("method, options", [("hybrid", {}), ("cma-es", {"sigma": 1e-3})])
def test_a_guess_in_a_narrow_well_is_improved(method, options):
    def well(x):
        return -np.exp(-1e4 * ((x - 2.5) ** 2).sum())

    assert (
        gacore.minimize(well, [(-5, 5)] * 4, method, x0=[2.505] * 4, seed=0, max_evals=900, options=options).fun
        < -0.9999
    )


def test_every_run_evaluates_the_guess_and_one_that_meets_the_target_ends_there():
    runs = gacore.run("sga", gacore.Problem(bowl, BOX, True, x0=[1, 1]), runs=3, target=0, workers=1)
    assert runs.evaluations.tolist() == [1] * 3 and runs.reached.all() and runs.settings["x0"] == [1, 1]


def test_whole_numbers_are_equally_likely_and_a_log_scale_is_even_by_decades():
    fun, seen = recorded(bowl)
    stated = dict(integrality=[True, False], log_scale=[False, True])
    gacore.minimize(fun, [(-1, 2), (1e-4, 1e4)], "random-search", seed=0, max_evals=4000, vectorized=True, **stated)
    whole, wide = np.concatenate(seen).T
    assert all(happens(whole == value, 1 / 4) for value in (-1, 0, 1, 2)) and uniform(np.log10(wide), -4, 4)


def test_the_default_method_solves_a_mixed_problem():
    result = gacore.minimize(
        lambda x: (x[0] - 3.3) ** 2 + (x[1] - x[0] / 6) ** 2,
        [(0, 9), (0, 1)],
        integrality=[1, 0],
        seed=0,
        max_evals=1000,
    )
    assert result.x == pytest.approx([3, 0.5], abs=1e-6)


def test_a_range_of_many_decades_gets_a_hint_unless_the_user_has_chosen():
    with pytest.warns(UserWarning, match=r"variable 1.*log_scale=\[False, True\]"):
        gacore.Problem(bowl, [(0, 1e9), (1e3, 1e15)])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gacore.Problem(bowl, [(1e3, 1e15)], log_scale=False), gacore.Problem(bowl, [(1, 1e4), (-1e9, 1e9)])


@pytest.mark.parametrize(
    "stated, complaint",
    [
        ({"x0": [1]}, "each of the 2 variables"),
        ({"x0": [0.5, 7]}, r"x0\[1\] is 7.0, which is not within"),
        ({"x0": [np.nan, 0]}, r"x0\[0\] is nan"),
        ({"x0": "near 1"}, "x0 must be one number per variable"),
        ({"integrality": [True, False]}, "variable 0.*no whole number"),
        ({"integrality": [0, 2]}, "integrality must be True or False"),
        ({"log_scale": [True] * 3}, "log_scale must be True or False"),
        ({"log_scale": "no"}, "log_scale must be True or False"),
        ({"log_scale": True}, "variable 1.*above 0"),
    ],
)
def test_a_bad_statement_is_named(stated, complaint):
    with pytest.raises(ValueError, match=complaint):
        gacore.Problem(bowl, [(0.2, 0.8), (0, 5)], **stated)


def test_a_copy_of_a_problem_keeps_its_statement():
    problem = gacore.Problem(bowl, [(1, 9)] * 2, args=[1], x0=[2.4, 3], integrality=[True, False], log_scale=True)
    copy = dataclasses.replace(problem, maximize=True)
    assert (copy.args, copy.x0.tolist(), copy.scale.box.tolist()) == (([1],), [2, 3], problem.scale.box.tolist())


@pytest.mark.parametrize(
    "source", [np.random.default_rng, np.random.RandomState, np.random.SeedSequence, np.random.PCG64]
)
def test_a_generator_is_a_seed_and_the_result_names_a_number_that_repeats_it(source):
    def best(seed):
        return gacore.minimize(bowl, BOX, "sga", seed=seed, max_evals=60)

    first = best(source(7))
    assert first.fun == best(source(7)).fun == best(first.seed).fun != best(source(8)).fun


def test_a_generator_moves_on():
    rng = np.random.default_rng(7)
    assert len({gacore.minimize(bowl, BOX, seed=rng, max_evals=9).fun for _ in range(3)}) == 3


def test_the_history_lists_each_improvement():
    fun, seen = recorded(bowl)
    history = gacore.maximize(fun, BOX, "sga", seed=0, max_evals=300).history
    values, first = np.unique(np.maximum.accumulate(bowl(np.array(seen))), return_index=True)
    assert history.tolist() == list(zip(first + 1, first // 50, values, strict=True))


@pytest.mark.parametrize("progress, shown", [(True, True), (False, False), (None, False)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_progress_counts_the_points(progress, shown, vectorized, capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr("gacore.engine.progress_bar._PATIENCE", {"delay": 0, "mininterval": 0, "miniters": 1})
    gacore.minimize(bowl, BOX, max_evals=40, progress=progress, vectorized=vectorized)
    assert ("40/40" in capsys.readouterr().err) is shown


@pytest.mark.parametrize(
    "change", [{"args": (2,)}, {"x0": None}, {"x0": [3, 3]}, {"integrality": None}, {"log_scale": True}]
)
def test_a_checkpoint_resumes_a_stated_problem_and_refuses_another(change, tmp_path):
    def run(**changes):
        stated = dict(args=(1,), x0=[2, 2], integrality=[True, False], log_scale=[False, True]) | changes
        problem = gacore.Problem(lambda x, a: a * bowl(x), [(1, 9)] * 2, True, **stated)
        return gacore.run("sga", problem, runs=4, max_evals=80, checkpoint=tmp_path, workers=1)

    first = run()
    (tmp_path / "block-1.npz").unlink()
    assert (run().best_x == first.best_x).all()
    with pytest.raises(ValueError, match="different settings"):
        run(**change)
