"""R's answer as plain JSON data, and the comparison of ours with it."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from parity.rsession import RValue, from_r

RECORDED_VALUES = 40
# These fields repeat the input. They are compared live only, so that recordings hold none of R's data sets.
INPUT_FIELDS = {"obs.data", "n.vec", "se.vec", "exposure", "n", "se"}


def snapshot(value, thin=False):
    """Describe what a case returned in R. `thin` keeps a spread of each long vector, for recording."""
    if isinstance(value, RValue):
        value = from_r(value.sexp)
    if value is None or isinstance(value, str):
        return {"equals": value}
    if isinstance(value, dict):
        return {"fields": {k: None if thin and k in INPUT_FIELDS else snapshot(v, thin) for k, v in value.items()}}
    if isinstance(value, list | tuple):
        return {"items": [snapshot(item, thin) for item in value]}
    array = np.asarray(value, dtype=float)
    described = {"shape": list(array.shape), "values": array.ravel()}
    if isinstance(value, pd.Series):
        described["names"] = list(value.index)
    if thin:
        described["values"] = array.ravel()[_spread(array.size)].tolist()
    return described


def _spread(size):
    return np.linspace(0, size - 1, min(size, RECORDED_VALUES)).round().astype(int)


def assert_matches(ours, theirs, rtol, atol, path="result"):
    """Raise AssertionError at the first place where ours is not what the snapshot describes."""
    if "equals" in theirs:
        assert ours == theirs["equals"], f"{path}:\n{ours}\nR has:\n{theirs['equals']}"
    elif "fields" in theirs:
        assert set(ours.keys()) == set(theirs["fields"]), f"{path}: {list(ours.keys())}, R has {list(theirs['fields'])}"
        for name, field in theirs["fields"].items():
            if field is not None:
                assert_matches(ours[name], field, rtol, atol, f"{path}${name}")
    elif "items" in theirs:
        for index, (item, expected) in enumerate(zip(ours, theirs["items"], strict=True)):
            assert_matches(item, expected, rtol, atol, f"{path}[{index}]")
    else:
        array, shape = np.asarray(ours, dtype=float), tuple(theirs["shape"])
        assert array.shape == shape or array.size == np.prod(shape) == 1, f"{path}: shape {array.shape}, R has {shape}"
        # A vector of length one is a Python float, which has no name. ChildIll's elements are all named "x".
        if array.size > 1 and len(set(theirs.get("names", ())) - {""}) == array.size:
            assert list(ours.names) == theirs["names"], f"{path}: names {ours.names}, R has {theirs['names']}"
        values = array.ravel() if array.size == len(theirs["values"]) else array.ravel()[_spread(array.size)]
        assert_allclose(values, theirs["values"], rtol=rtol, atol=atol, err_msg=path)
