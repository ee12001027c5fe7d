"""Boxes, returned values and penalties as people write them."""

import dataclasses
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

import gacore

pytestmark = pytest.mark.filterwarnings("error")
LOWER, UPPER, PAIRS = [0, 0.1], [5, 10], [[0, 5], [0.1, 10]]
TABLE = pd.DataFrame({"a": PAIRS[0], "k": PAIRS[1]}, index=["lower", "upper"])


@pytest.mark.parametrize(
    "bounds",
    [
        TABLE,
        TABLE.T,
        TABLE.iloc[::-1].T.assign(unit="m"),
        TABLE.agg(["min", "max"]),
        TABLE.set_axis(["Lower bound", "Upper bound"]),
        TABLE.T.to_records(),
        pd.Series({"lb": LOWER, "ub": UPPER}),
        {"lower": TABLE.loc["lower"], "upper": TABLE.loc["upper"].iloc[::-1]},
        {"lower": {"a": 0, "k": 0.1}, "upper": {"k": 10, "a": 5}},
        {"high": UPPER, "low": LOWER},
        namedtuple("Box", "lower upper")(LOWER, UPPER),
        SimpleNamespace(lower=LOWER, upper=UPPER),
        Bounds(LOWER, UPPER),
        pd.DataFrame(PAIRS),
        np.array(PAIRS),
    ],
)
def test_labels_say_which_side_is_which(bounds):
    assert gacore.Problem(sum, bounds).bounds.tolist() == PAIRS


@pytest.mark.parametrize(
    "bounds", [(LOWER, UPPER), [np.array(LOWER), np.array(UPPER)], [[0, 0], UPPER], TABLE.set_axis(["x_min", "x_max"])]
)
def test_bounds_that_may_be_by_side_are_read_as_pairs_with_a_warning(bounds):
    with pytest.warns(UserWarning, match=r"Bounds\(lower, upper\)"):
        assert (gacore.Problem(sum, bounds).bounds == np.array(bounds)).all()


@pytest.mark.parametrize("bounds", [[(0, 1), (2, 3)], [[0, 1], [2, 3]], [(0, 0), (2, 3)], ([0, 1], [0, 1])])
def test_plain_pairs_need_no_warning(bounds):
    assert (gacore.Problem(sum, bounds).bounds == np.array(bounds)).all()


@pytest.mark.parametrize(
    "fun, vectorized",
    [
        (lambda x: np.ma.sqrt(x[0]) + 1, False),
        (lambda x: np.ma.masked_array(x + 1, x < 0), False),
        (lambda x: np.ma.sqrt(x[:, 0]) + 1, True),
        (lambda x: np.ma.masked_array(x + 1, x < 0), True),
    ],
)
def test_a_masked_value_ranks_last(fun, vectorized):
    result = gacore.minimize(fun, [(-1, 1)], "sga", seed=0, max_evals=500, vectorized=vectorized)
    assert result.x >= 0 and 1 <= result.fun < 1.3


@pytest.mark.parametrize(
    "fun, vectorized, advice",
    [
        (lambda x: (x @ x, 2 * x), False, "the value alone"),
        (lambda x: (x @ x, 1), False, "the value alone"),
        (lambda x: (x.sum(axis=1), x.sum(axis=1)), True, "the value alone"),
        (lambda x: np.ones(40), False, "reduce residuals"),
        (lambda x: x**2, True, "reduce residuals"),
        (lambda x: [], False, "no number at all"),
        (lambda x: None, False, "got None"),
        (lambda x: {"loss": 1}, False, "got {'loss': 1}"),
        (lambda x: "1.5", False, "real numbers"),
        (lambda x: np.emath.sqrt(-1), False, "real numbers"),
    ],
)
def test_advice_fits_what_was_returned(fun, vectorized, advice):
    with pytest.raises((TypeError, ValueError), match=advice) as caught:
        gacore.minimize(fun, [(0, 1)] * 2, vectorized=vectorized)
    assert "vectorized" not in " ".join([str(caught.value), *caught.value.__notes__])


@pytest.mark.parametrize("fun", [lambda x: x[:, 0], lambda x: x.sum(axis=1)])
def test_a_forgotten_vectorized_is_suggested(fun):
    with pytest.raises(IndexError, match="vectorized=True"):
        gacore.minimize(fun, [(0, 1)])


def test_a_penalty_follows_the_direction():
    def limited(fun, **options):
        return gacore.penalized(fun, inequalities=[lambda x: x[0] - 1], weight=10, **options)

    def at_three(fun, maximize):
        return dataclasses.replace(gacore.Problem(fun, [(0, 3)], maximize=True), maximize=maximize).value(
            np.array([3.0])
        )

    merit = limited(lambda x: x[0])
    assert [at_three(merit, True), at_three(merit, False), at_three(limited(merit), True)] == [-37, 43, -77]
    assert at_three(lambda x: -merit(x), True) == -43 and limited(sum, maximize=True)(np.array([3.0])) == -37
    assert gacore.maximize(merit, [(0, 3)], seed=0, max_evals=500).x == pytest.approx(1.05)
