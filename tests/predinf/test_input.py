"""What predinf accepts and what it refuses."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import predinf as pi
from bayesgof_py.rbase import runif

X, Y = np.array([[1.0, 0], [1, 1], [1, 3]]), [0.1, 1.2, 2.9]
GIBBS = {"Xpred": [1, 2], "X": X, "y": Y, "beta0": [0, 0], "Sigma0": np.eye(2), "gprior": False}
VALID = {
    "dpredBB": {"tpred": 1, "N": 5, "t": 2, "M": 4},
    "qpredBB": {"p": 0.5, "N": 5, "t": 2, "M": 4},
    "rpredBB": {"S": 9, "N": 5, "t": 2, "M": 4},
    "ppredPG": {"ypred": 1, "y": [2, 3]},
    "rpredPG": {"S": 9, "y": [2, 3]},
    "dpredEG": {"ypred": 1, "y": [2, 3], "c": [1, 0], "dt": 1, "gm": 1},
    "rpredEG": {"S": 9, "y": [2, 3], "c": [1, 0], "dt": 1, "gm": 1},
    "rpredEG_v0": {"S": 9, "y": [2, 3], "d": 1, "dt": 1, "gm": 1},
    "rpredNormIG1": {"S": 9, "y": [2, 3]},
    "rpredNormIG2": {"S": 9, "y1": [2, 3], "y2": [4]},
    "rpredNormIGk": {"S": 9, "Y": [(1, 2), (1, 3), (2, 5)]},
    "rpredNormReg": {"S": 9, **GIBBS},
}
HYPERPARAMETERS = {
    "dpredBB": "alpha beta",
    "ppredPG": "alpha beta",
    "dpredEG": "dt gm",
    "rpredNormIG1": "k0 sig20 nu0",
    "rpredNormIG2": "g20 t20 nu0 s20",
    "rpredNormIGk": "nu0 s20 eta0 t20 g20",
    "rpredNormReg": "nu0 s20",
}
SAMPLERS = [name for name in VALID if name.startswith("r")]


def call(name, **changes):
    return getattr(pi, name)(**VALID[name] | changes)


@pytest.mark.parametrize("name", HYPERPARAMETERS)
def test_hyperparameters_must_be_positive(name):
    for argument in HYPERPARAMETERS[name].split():
        for value in (0, -1, np.nan, np.inf):
            with pytest.raises(ValueError, match=f"^{argument}: .*; (pass|remove)"):
                call(name, **{argument: value})


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("dpredBB", {"t": 6}, "t: is 6, more successes than the N = 5"),
        ("dpredBB", {"t": -1}, "t: is -1"),
        ("dpredBB", {"M": 2.5}, "M: is 2.5"),
        ("dpredBB", {"tpred": [1, 5]}, "tpred: row 1 .* 0 to M = 4"),
        ("dpredBB", {"tpred": 1.5}, "tpred: is 1.5; counts are whole"),
        ("dpredBB", {"log": "TRUE"}, "log: "),
        ("qpredBB", {"p": [0.5, 95]}, "p: row 1 .* from 0 to 1"),
        ("ppredPG", {"ypred": -1}, "ypred: is -1"),
        ("ppredPG", {"y": [1, 2.5]}, "y: row 1 .* counts are whole"),
        ("ppredPG", {"y": [1, None]}, "y: row 1 .* missing"),
        ("ppredPG", {"y": [1e300]}, "y: .* use a normal model"),
        ("dpredEG", {"ypred": [1, np.nan]}, "ypred: row 1 .* missing"),
        ("dpredEG", {"c": [1, 2]}, "c: row 1 .* 0 for a censored one"),
        ("dpredEG", {"c": [1]}, "y and c: unequal lengths"),
        ("dpredEG", {"y": [1, -3]}, "y: row 1 .* zero or more"),
        ("rpredEG_v0", {"d": 3}, "d: is 3; .* from 0 to 2"),
        ("rpredNormIG1", {"y": [0.1, 0.1, 0.1], "Jeffreys": True}, "y: Jeffreys' prior needs two different"),
        ("rpredNormIG1", {"y": [1e200, -1e200]}, "y: .* larger units"),
        ("rpredNormIG2", {"y2": []}, "y2: has 0 values"),
        ("rpredNormIGk", {"Y": [1, 2, 3]}, "Y: has shape .* two columns"),
        ("rpredNormIGk", {"Y": [("a", 1), (None, 2)]}, "Y: row 1 .* has no group"),
        ("rpredNormIGk", {"Y": [(1, "a"), (2, "b")]}, "Y: .* swap its columns"),
        ("rpredNormIGk", {"Y": [(1, 2), (2, "b")]}, "Y: row 1 .* not a number"),
        ("rpredNormIGk", {"Y": pd.DataFrame(np.ones((4, 3)))}, r"two columns, as in table\[\["),
        ("rpredPG", {"S": [2, 3], "y": 100}, "S: is the number of draws, and comes before the data"),
        ("rpredNormIGk", {"Y": [(1, 2), (1, np.nan)]}, "Y: row 1 .* missing"),
        ("rpredNormIGk", {"Y": np.ma.array(X, mask=[[0, 0], [1, 0], [0, 0]])}, "Y: row 1 .* has no group"),
        ("rpredNormReg", {"X": [[1, 2], [2, 4], [3, 6]]}, "X: is singular, since column 0"),
        ("rpredNormReg", {"X": X * [1, 0]}, "X: is singular, since column 1"),
        ("rpredNormReg", {"X": X[:1], "y": [1]}, "X: is singular, with 1 rows"),
        ("rpredNormReg", {"X": X * [[1], [np.nan], [1]]}, "X: row 1 .* missing"),
        ("rpredNormReg", {"y": [1, 2]}, "X and y: unequal lengths"),
        ("rpredNormReg", {"Xpred": [2]}, "Xpred: has 1 columns and X has 2"),
        ("rpredNormReg", {"beta0": 0}, "beta0: has 1 values"),
        ("rpredNormReg", {"Sigma0": [1, 1]}, "Sigma0: has shape"),
        ("rpredNormReg", {"Sigma0": [[1, 0.5], [0, 1]]}, "Sigma0: is not symmetric"),
        ("rpredNormReg", {"Sigma0": [[1, 2], [2, 1]]}, "Sigma0: is not positive definite"),
    ],
)
def test_bad_input_is_refused(name, changes, message):
    with pytest.raises(ValueError, match=message):
        call(name, **changes)


@pytest.mark.parametrize("name", SAMPLERS)
def test_the_number_of_draws_must_be_a_count(name):
    for S in (-1, 2.5):
        with pytest.raises(ValueError, match=r"^S: .* whole number"):
            call(name, S=S)


def test_required_arguments_after_a_default():
    for name, argument in [("rpredNormIG2", "y2"), ("rpredNormIGk", "Y"), ("rpredNormReg", "Sigma0")]:
        with pytest.raises(TypeError, match=f"{name}.. missing required argument: '{argument}'"):
            getattr(pi, name)(**{key: value for key, value in VALID[name].items() if key != argument})


def test_a_prior_that_would_be_ignored_warns():
    with pytest.warns(UserWarning, match="pass gprior=False"):
        call("rpredNormReg", gprior=True)


@pytest.mark.parametrize("name", SAMPLERS)
def test_rng_gives_the_seeds_draws_and_spares_the_shared_stream(name):
    pi.set_seed(4)
    own = call(name, rng=4)
    assert runif(1) == runif(1, rng=4)
    pi.set_seed(4)
    shared = call(name)
    np.testing.assert_equal(*(dict(draws.items()) if hasattr(draws, "items") else draws for draws in (own, shared)))


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_and_series(library):
    frame = library.DataFrame({"one": X[:, 0], "x": X[:, 1]})
    draws = pi.rpredNormReg(5, frame, frame, library.Series(Y), rng=1)
    assert_array_equal(draws.predictions, pi.rpredNormReg(5, X, X, Y, rng=1).predictions)
    assert call("dpredEG", y=library.Series([2, 3]), c=library.Series([True, False])) == call("dpredEG")


def test_values_first_and_groups_second_is_noticed():
    with pytest.warns(UserWarning, match="first column must be the group"):
        call("rpredNormIGk", Y=[(0.3, 1), (0.3, 1), (1.7, 2), (2.2, 2)])
