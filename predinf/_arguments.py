"""What the models share in reading arguments and shaping results."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import (
    REQUIRED,
    as_array,
    as_count,
    require_counts,
    require_finite,
    require_given,
    require_rows,
)
from bayesgof_py.rbase.labels import index_of
from bayesgof_py.rbase.types import FloatArray

# R's vector of length one is a Python float.
Draws: TypeAlias = float | NDArray[Any]
# One value for each point, in the shape and under the labels that the points had.
Values: TypeAlias = float | FloatArray | pd.Series | pd.DataFrame


def simplify(values: NDArray[Any]) -> Draws:
    return float(values.item()) if values.size == 1 else values


def like(points: Any, values: FloatArray) -> Values:
    """The values at these points."""
    if values.size == 1 or index_of(points) is None:
        return simplify(values)
    if isinstance(points, pd.DataFrame):
        return pd.DataFrame(values, points.index, points.columns)
    return pd.Series(values, points.index)


def require_not_none(function: str, **arguments: Any) -> None:
    """For arguments that R requires after one with a default. Here they default to None."""
    require_given(function, **{name: REQUIRED for name, value in arguments.items() if value is None})


def as_draw_count(S: Any, minimum: int = 0) -> int:
    if np.size(S) > 1:
        raise ValueError("S: is the number of draws, and comes before the data; pass a single number, such as 1000.")
    return as_count(S, "S", minimum=minimum)


def as_points(value: Any, name: str) -> FloatArray:
    """Points to evaluate at, in any shape. Infinity is a point; a missing value is not."""
    points = np.atleast_1d(as_array(value, name))
    require_finite(np.sign(points), name)
    return points


def as_count_points(value: Any, name: str) -> FloatArray:
    """Points that are counts."""
    points = as_points(value, name)
    require_counts(points.ravel(), name)
    return points


def as_probabilities(value: Any) -> FloatArray:
    """The `p` of a quantile function."""
    levels = as_points(value, "p")
    flat = levels.ravel()
    require_rows((flat >= 0) & (flat <= 1), "p", lambda row: f"is {flat[row]:g}", "pass probabilities from 0 to 1")
    return levels


def require_no_overflow(total: Any, name: str) -> None:
    """Refuse data whose sum, or sum of squares, is beyond floating point."""
    if not np.isfinite(total).all():
        raise ValueError(f"{name}: its values are too large to sum; express them in larger units.")


class Summary(NamedTuple):
    """All that a normal model needs of a sample."""

    size: float
    mean: float
    squares: float  # about the mean


def summarise(values: FloatArray, name: str) -> Summary:
    """The size, mean and sum of squares of a sample."""
    if values.min() == values.max():  # a rounded mean would leave a spread that is not there
        return Summary(float(values.size), float(values[0]), 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        mean = values.mean()
        squares = np.square(values - mean).sum()
    require_no_overflow(squares, name)
    return Summary(float(values.size), float(mean), float(squares))
