"""Every data set has R's columns, order and values."""

import hashlib

import numpy as np
import pandas as pd
import pytest

import bayesgof_py as bg
from bayesgof_py.io.datasets import NAMES, SHIPPED


def digest(values):
    """A fingerprint of every bit, so that the recording holds none of R's data."""
    return hashlib.sha256(np.array(values, dtype="<f8").tobytes()).hexdigest()


@pytest.mark.parametrize("name", NAMES)
def test_data_set(parity, request, name):
    def ask_r(r):
        value = r(f'get(data({name}, package = "BayesGOF", envir = environment()))')
        if not r["is.data.frame"](value)[0]:
            return digest(value)
        return [[label, r["is.integer"](column)[0], digest(column)] for label, column in value.items()]

    if name not in SHIPPED and not parity.is_live("BayesGOF"):
        request.getfixturevalue("bayesgof_data")
    ours = bg.data(name)
    if isinstance(ours, pd.DataFrame):
        assert ours.index.equals(pd.RangeIndex(len(ours)))
        described = [[label, column.dtype.kind == "i", digest(column)] for label, column in ours.items()]
    else:
        assert (type(ours), ours.dtype, ours.ndim) == (np.ndarray, float, 1)
        described = digest(ours)
    assert described == parity.recording(ask_r, "BayesGOF")


def test_no_data_set_is_missing(parity):
    theirs = parity.recording(lambda r: sorted(r('data(package = "BayesGOF")$results[, "Item"]')), "BayesGOF")
    assert sorted(NAMES) == theirs
