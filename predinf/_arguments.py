"""What the models share in reading arguments and shaping results."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import FloatArray, as_array, require_counts, require_rows

Values: TypeAlias = float | NDArray[Any]


def simplify(values: NDArray[Any]) -> Values:
    """R's vector of length one is a Python float."""
    return float(values.item()) if values.size == 1 else values


def require_given(function: str, **arguments: Any) -> None:
    """Python's error for a missing argument, for those that R requires after one with a default."""
    missing = [repr(name) for name, value in arguments.items() if value is None]
    if missing:
        raise TypeError(f"{function}() missing required argument: {', '.join(missing)}")


def as_points(value: Any, name: str) -> FloatArray:
    """Points to evaluate at, in any shape. Infinity is a point; a missing value is not."""
    points = np.atleast_1d(as_array(value, name))
    require_rows(~np.isnan(points.ravel()), name, lambda row: "has a missing value", "remove it or fill it in")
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
