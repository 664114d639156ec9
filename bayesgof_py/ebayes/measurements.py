"""Checks for effects that are measured with known standard errors."""

from typing import Any

import numpy as np

from bayesgof_py.ebayes.labelled import Labels, require_same_rows
from bayesgof_py.rbase.checks import FloatArray, as_vector, require_positive, require_rows, require_same_length

MAX_RATIO = 1e12


def shared_labels(**columns: Any) -> Labels:
    """The row labels of equally long columns. Rows pair by position, so labels that differ are refused."""
    labelled = {name: index for name, value in columns.items() if (index := Labels.of_vector(value).index) is not None}
    if not labelled:
        return Labels()
    (first, index), *others = labelled.items()
    for name, other in others:
        require_same_rows(other, index, name, first)
    return Labels(index)


def as_measurements(y: Any, se: Any, name: str, min_size: int) -> tuple[FloatArray, FloatArray, Labels]:
    """The values, one standard error for each, and the values' labels."""
    values, errors = as_vector(y, name, min_size=min_size), as_vector(se, "se")
    require_positive(errors, "se", "standard errors must be above zero")
    if errors.size == 1:
        errors, labels = np.full(values.size, errors[0]), Labels.of_vector(y)
    else:
        require_same_length(**{name: values, "se": errors})
        labels = shared_labels(**{name: y, "se": se})
    typical = np.median(errors)
    require_rows(
        (errors / MAX_RATIO <= typical) & (typical / MAX_RATIO <= errors),
        "se",
        lambda row: f"is {errors[row]:g} where the median is {typical:g}",
        "check its units, or remove the row",
    )
    require_rows(
        np.abs(values) / MAX_RATIO <= errors,
        name,
        lambda row: f"is {values[row]:g} with a standard error of {errors[row]:g}",
        "check the units of both, or remove the row",
    )
    return values, errors, labels
