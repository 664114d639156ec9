"""The samplers' arguments. Bootstraps make thousands of small calls, so valid input takes a short path."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from bayesgof_py.rbase.checks import as_array, as_number, require_rows
from bayesgof_py.rbase.types import FloatArray

_LARGEST = sys.float_info.max


class Domain(NamedTuple):
    """The closed range of a parameter, and how to say it."""

    low: float
    high: float
    words: str


ANY = Domain(-math.inf, math.inf, "a number")
FINITE = Domain(-_LARGEST, _LARGEST, "a finite number")
NON_NEGATIVE = Domain(0.0, math.inf, "zero or more")
FINITE_NON_NEGATIVE = Domain(0.0, _LARGEST, "a finite number, zero or more")
POSITIVE = Domain(math.nextafter(1 / _LARGEST, 1), math.inf, "a number above zero")  # its reciprocal is finite
PROBABILITY = Domain(0.0, 1.0, "a probability from 0 to 1")
TRIALS = Domain(0.0, 2.0**53, "a whole number from 0 to 2^53")


def as_parameter(value: Any, name: str, domain: Domain, count: int) -> FloatArray:
    """A fresh vector within the domain, to recycle over `count` draws. A matrix is read by columns, as in R."""
    if isinstance(value, float | int) and domain.low <= value <= domain.high and abs(value) <= _LARGEST:
        return np.array([value], dtype=float)
    plain = type(value) is np.ndarray and value.dtype.kind in "iuf"
    values = (value.astype(float) if plain else as_array(value, name)).ravel(order="F")
    if count and not values.size:
        raise ValueError(f"{name}: has no values; pass at least one.")
    if values.size and not domain.low <= values.min() <= values.max() <= domain.high:
        require_rows(
            (values >= domain.low) & (values <= domain.high),
            name,
            lambda row: "has a missing value" if np.isnan(values[row]) else f"is {values[row]:g}",
            f"pass {domain.words}",
        )
    return values


def as_size(value: Any, name: str) -> int:
    """A number of draws. As in R, a fraction is cut off."""
    number = value if type(value) is int else as_number(value, name)
    if not 0 <= number <= 2**52:
        raise ValueError(f"{name}: is {value}; pass a number of draws from 0 to 2^52.")
    return int(number)


def draw_count(n: Any) -> int:
    """R's `n`: the number of draws, or a vector whose length is that number."""
    if type(n) is int or np.size(n) == 1:
        return as_size(n, "n")
    return int(np.size(n))
