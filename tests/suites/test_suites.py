"""The suites, against formulas worked by hand and against ioh itself."""

import importlib
import pickle
import sys

import ioh
import numpy as np
import pytest

import gacore
from gacore import suites


def test_the_classic_functions_by_hand():
    values = {name: case.fun(np.array([[1.0, -2]]))[0] for name, case in suites.classic(2, shift=False).items()}
    expected = {"sphere": 5, "ellipsoid": 4e6 + 1, "ridge": 2, "largest": 2, "rosenbrock": 900, "rastrigin": 5}
    expected |= {"ackley": 20 - 20 * np.exp(-0.2 * 2.5**0.5), "griewank": 1 + 5 / 4000 - np.cos(1) * np.cos(2**0.5)}
    assert values == pytest.approx(expected)
    boxes = [(-case.low, case.high) for case in suites.classic(2).values()]
    assert boxes == [(reach, reach) for reach in (100, 100, 100, 100, 30, 5.12, 32, 600)]  # Yao, Liu and Lin, 1999


@pytest.mark.parametrize("dimension", [1, 2, 7, 300])
def test_a_shift_moves_the_whole_function_differently_on_each_axis(dimension):
    plain, rng = suites.classic(dimension, shift=False), np.random.default_rng(0)
    for name, case in suites.classic(dimension).items():
        move, x = np.subtract(case.solution, plain[name].solution), rng.uniform(case.low, case.high, (50, dimension))
        assert case.fun(x) == pytest.approx(plain[name].fun(x - move)) and case.fun(x).min() > 0
        assert abs(case.optimum) < 1e-12 and len(set(move)) == dimension
        assert 0.2 * case.high <= np.abs(case.solution).min() and np.abs(case.solution).max() <= 0.6 * case.high


@pytest.mark.parametrize("dimension, instance", [(2, 1), (7, 3)])
def test_bbob_is_iohs(dimension, instance):
    x, cases = np.random.default_rng(0).uniform(-5, 5, (4, dimension)), suites.bbob(dimension, instance)
    assert list(cases) == [f"f{number}" for number in range(1, 25)]
    for number, case in enumerate(cases.values(), start=1):
        theirs = ioh.get_problem(number, instance, dimension)
        assert case.fun(x).tolist() == list(map(theirs, x)) and case.optimum == pytest.approx(theirs.optimum.y)


def test_the_blends_are_iohs():
    x, cases = np.random.default_rng(0).uniform(-5, 5, (4, 3)), suites.many_affine(3, 2)
    assert len(cases) == 2 and cases["blend 2"].fun(x).tolist() == list(map(ioh.problem.ManyAffine(2, 3), x))
    assert cases["blend 2"].optimum == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: suites.classic(0), "dimension"),
        (lambda: suites.classic(2.5), "dimension"),
        (lambda: suites.cec2022(30), r"one of \(10, 20\)"),
        (lambda: suites.cec2017(20), "one of"),
        (lambda: suites.bbob(1), "dimension must be at least 2"),
        (lambda: suites.bbob(2, instance=0), "instance"),
        (lambda: suites.bbob(2)["f1"].fun(np.zeros((2, 3))), "has 2 variables"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_released_names_stay():
    assert suites.Case is gacore.Case and suites.by_name() == {}
    for paper in ("acceleration", "chaos", "cycle_mutation", "good_point_set", "trust_region"):
        assert getattr(suites, paper).CASES is getattr(gacore.papers, paper).CASES
        assert importlib.import_module(f"gacore.suites.{paper}") is getattr(suites, paper)


@pytest.mark.processes
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suite, name, other", [(suites.classic, "ackley", "sphere"), (suites.bbob, "f8", "f9")])
def test_with_workers_and_checkpoints(suite, name, other, tmp_path):
    def run(case, **how):
        problem = gacore.Problem(case.fun, [(-5, 5)] * 3, vectorized=True, name="one name")
        return gacore.run("sga", problem, runs=4, max_evals=200, block_size=2, **how).best_f.tolist()

    alone = run(suite(3)[name], workers=1)
    assert run(suite(3)[name], workers=2, checkpoint=tmp_path) == alone
    (tmp_path / "block-1.npz").unlink()
    assert run(suite(3)[name], workers=2, checkpoint=tmp_path) == alone
    with pytest.raises(ValueError, match="objective"):
        run(suite(3)[other], workers=1, checkpoint=tmp_path)


@pytest.mark.parametrize("year, dimension, count", [(2022, 10, 12), (2022, 20, 12), (2017, 30, 29)])
def test_the_cec_suites_are_minionpys(year, dimension, count):
    minionpy = pytest.importorskip("minionpy")
    cases, x = getattr(suites, f"cec{year}")(dimension), np.random.default_rng(0).uniform(-100, 100, (3, dimension))
    assert len(cases) == count and ("F2" in cases) == (year == 2022)
    for name, case in pickle.loads(pickle.dumps(cases)).items():
        theirs = getattr(minionpy, f"CEC{year}Functions")(int(name[1:]), dimension)
        assert case.fun(x).tolist() == theirs(x.tolist()) and case.problem.bounds.tolist() == [[-100, 100]] * dimension
    assert cases["F9"].optimum == {2022: 2300, 2017: 900}[year]  # as in the competitions' reports


def test_a_cec_function_can_be_solved_to_its_best_value():
    pytest.importorskip("minionpy")
    case = suites.cec2022(10)["F1"]
    assert case.error(gacore.run("hybrid", case.problem, max_evals=10_000, workers=1).best_f) < 1e-6


def test_without_minionpy_the_cec_suites_say_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    with pytest.raises(ImportError, match="CEC suites.*minionpy.*Linux on Arm"):
        suites.cec2017(100)
