"""The checks and labels that every method starts from."""

import numpy as np
import pandas as pd
import pytest

from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON
from bayesgof_py.studies.intake import as_family, as_studies

Y, N = pd.Series([1, 5, 2], list("abc")), pd.Series([10, 20, 30], list("abc"))


@pytest.mark.parametrize("name", ["Binomial", "binomial", "BINOMIAL", "bin"])
def test_a_family_is_named_in_any_case(name):
    assert as_family(name) is BINOMIAL


def test_columns_are_paired_by_label():
    studies = as_studies(BINOMIAL, Y, N[::-1], (N // 10).iloc[[1, 2, 0]])
    assert (studies.size.tolist(), studies.weight.tolist()) == ([10, 20, 30], [1, 2, 3])
    assert studies.index.tolist() == list("abc")


def test_one_size_serves_all_and_lends_no_labels():
    studies = as_studies(BINOMIAL, [1, 5, 2], N[:1])
    assert studies.size.tolist() == [10, 10, 10] and studies.index is None


def test_the_input_is_copied():
    y = np.array([1.0, 2.0])
    studies = as_studies(POISSON, y)
    y[0] = 7
    assert studies.y[0] == 1


@pytest.mark.parametrize("family", [BINOMIAL, POISSON])
def test_a_unit_with_no_trials_is_kept_but_says_nothing(family):
    studies = as_studies(family, [0, 1, 1], [0, 4, 4])
    assert studies.informative.tolist() == [False, True, True] and studies.pooled().count == 2
    assert family.log_marginal(2.0, 3.0, studies.y, studies.size)[0] == pytest.approx(0, abs=1e-14)


def test_missing_rows_can_be_kept_and_the_rest_are_still_checked():
    studies = as_studies(BINOMIAL, [1, None, 2, 3], [5, 5, np.nan, 5], keep_missing=True)
    assert studies.missing.tolist() == [False, True, True, False]
    assert studies.take(~studies.missing).y.tolist() == [1, 3]
    with pytest.raises(ValueError, match=r"row 2 \(from 0\) has 9 successes"):
        as_studies(BINOMIAL, [1, None, 9], 5, keep_missing=True)


@pytest.mark.parametrize(
    ("family", "y", "size", "weights", "message"),
    [
        (BINOMIAL, N, Y, None, r"hits: row 0 \(from 0\), labelled 'a', has 10 successes in 1 trials"),
        (BINOMIAL, [0.1, 0.5], 10, None, "not their share"),
        (BINOMIAL, [1, 2], None, None, "tries: is missing"),
        (BINOMIAL, [1, 2], [3, 4, 5], None, "hits has 2, tries has 3"),
        (BINOMIAL, [1, np.nan], 5, None, "hits: row 1 .* missing value"),
        (NORMAL, [0.2, 0.1], [1.0, -2.0], None, "the estimates come first"),
        (NORMAL, [0.2, 0.1], [1.0, np.inf], None, "tries: row 1 .* infinite"),
        (POISSON, [0, 1], [1, 0], None, "tries: row 1 .* above zero"),
        (POISSON, [0, 1.5], None, None, "whole numbers"),
        (POISSON, [0, 1], None, [1, 1.5], "weights: row 1 .* whole numbers"),
        (POISSON, [0, 1], None, [0, 0], "weights: all are zero"),
        (EXPONENTIAL, [1.0, 0.0], None, None, "waiting time must be above zero"),
    ],
)
def test_an_error_names_the_callers_argument_and_the_row(family, y, size, weights, message):
    with pytest.raises(ValueError, match=message):
        as_studies(family, y, size, weights, names=("hits", "tries"))
