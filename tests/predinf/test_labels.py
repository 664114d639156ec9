"""Labelled input is paired by its labels, results carry them, and nothing outside a call is disturbed."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bayesgof_py as bg
import predinf as pi

MODELS = {
    "BB": (5, 2, 9),
    "PG": ([2, 3],),
    "EG": ([2, 3], [1, 0], 1, 1),
    "EG_v0": ([2, 3], 1, 1, 1),
    "NormIG1": ([2, 3],),
}
X = pd.DataFrame({"one": 1.0, "age": [20, 31, 25, 40], "dose": [1, 0, 3, 2]}, index=[*"pqrs"])
Y = pd.Series([0.1, 1.2, 2.9, 1.7], X.index)
MEAN = pd.Series([1, 0.1, -2], X.columns)
COVARIANCE = pd.DataFrame([[9, 1, 0], [1, 2, 0.5], [0, 0.5, 4]], X.columns, X.columns)


@pytest.mark.parametrize("name", [name for name in pi.__all__ if name[:5] in ("dpred", "ppred", "qpred")])
def test_values_carry_the_labels_of_their_points(name):
    function, model = getattr(pi, name), MODELS[name[5:]]
    points = pd.Series([0.9, 0.2] if name[0] == "q" else [7, 2], [5, 0])
    pd.testing.assert_series_equal(function(points, *model), pd.Series(function(points.to_numpy(), *model), [5, 0]))
    assert function(points.to_frame("x"), *model).columns.tolist() == ["x"]


def test_times_and_flags_are_paired_by_label():
    times, flags = pd.Series([2, 3, 4], [*"aab"]), pd.Series([1, 0, 0], [*"baa"])
    with pytest.raises(ValueError, match="c: has the labels of y in another order, and some repeat"):
        pi.dpredEG(1, times, flags, 1, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"y": Y[::-1]},
        {"Xpred": X.iloc[:1, ::-1]},
        {"Xpred": X.iloc[0, ::-1]},
        {"Xpred": {"dose": [1], "one": [1], "age": [20]}},
        {"beta0": MEAN[::-1]},
        {"Sigma0": COVARIANCE.iloc[::-1]},
        {"Sigma0": COVARIANCE.iloc[::-1, ::-1].reset_index(drop=True)},
        {"X": X.to_numpy(), "Sigma0": COVARIANCE.iloc[::-1, ::-1]},
    ],
)
def test_a_regression_pairs_rows_and_coefficients_by_label(changes):
    given = {"Xpred": X[:1], "X": X, "y": Y, "beta0": MEAN, "Sigma0": COVARIANCE}
    plain = pi.rpredNormReg(5, *map(np.array, given.values()), gprior=False, rng=1)
    assert_array_equal(pi.rpredNormReg(5, **given | changes, gprior=False, rng=1).predictions, plain.predictions)


def test_regression_draws_are_labelled_and_settled():
    design = X.copy()
    draws = pi.rpredNormReg(5, design[::-2], design, Y, rng=1)
    design.columns = [*"abc"]
    assert (draws.index, draws.columns) == (("s", "q"), ("one", "age", "dose"))
    for values in (draws.betas, draws.sigma2, draws.predictions):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0


def test_groups_and_values_by_name_are_paired_by_label():
    groups = pd.Series([*"abab"], Y.index)
    draws = pi.rpredNormIGk(5, {"group": groups, "value": Y[::-1]}, rng=1)
    assert_array_equal(draws.THETA, pi.rpredNormIGk(5, list(zip(groups, Y, strict=True)), rng=1).THETA)


def test_no_call_swaps_the_warning_filters(monkeypatch):
    """Swapping them, as `catch_warnings` does, corrupts them when threads interleave."""
    pi.predPG([1])  # loads scipy.stats
    swaps, enter = [], warnings.catch_warnings.__enter__
    monkeypatch.setattr(warnings.catch_warnings, "__enter__", lambda self: swaps.append(self) or enter(self))
    pi.rpredNormReg(5, X, X, Y, MEAN, COVARIANCE, gprior=False)
    pi.rpredNormIGk(5, [("a", 1), ("a", 2), ("b", 3)])
    for name in pi.__all__:
        if name[1:5] == "pred" and name[5:] in MODELS:
            assert np.isfinite(getattr(pi, name)(0.5 if name[0] == "q" else 3, *MODELS[name[5:]])).all()
    assert not swaps


def test_the_version_is_the_distributions():
    assert pi.__version__ == bg.__version__
