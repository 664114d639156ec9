"""What the sweeps need of their arguments, beyond being valid: sizes whose squares and products stay in range."""

from typing import Any

import numpy as np

from bayesgof_py.rbase.checks import as_positive, require_rows
from bayesgof_py.rbase.types import BoolArray
from bayesgof_py.studies.families import NORMAL
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.kernels import vague
from bayesgof_py.studies.rows import Studies

MAX_RATIO = 1e12


def as_setting(value: Any, name: str) -> float:
    """A positive constant of a prior."""
    number = as_positive(value, name)
    if not 1 / MAX_RATIO <= number <= MAX_RATIO:
        raise ValueError(f"{name}: is {number:g}; pass a number from 1e-12 to 1e12, such as 1.")
    return number


def read_effects(y: Any, se: Any, name: str, fewest: int) -> tuple[Studies, BoolArray, float]:
    """Normal studies, those that are not vague, and the median standard error of those: the sweeps' unit."""
    studies = as_studies(NORMAL, y, se, names=(name, "se"))
    values, errors = studies.y, studies.size
    if values.size < fewest:
        raise ValueError(f"{name}: has {values.size} values; pass at least {fewest}.")
    telling = ~vague(values, errors)
    telling |= telling.sum() < fewest
    unit = float(np.median(errors[telling]))
    require_rows(
        (np.abs(np.log(errors / unit)) <= np.log(MAX_RATIO)) & (np.abs(values) <= MAX_RATIO * errors),
        f"{name} and se",
        lambda row: f"is {values[row]:g} with a standard error of {errors[row]:g}, where the median is {unit:g}",
        "check the units of both, or remove the row",
        studies.index,
    )
    return studies, telling, unit
