"""Users' data as checked and labelled studies, or an error that says what to change. Every method starts here."""

import math
from typing import Any

import numpy as np

from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, FAMILIES, NORMAL, POISSON, Family
from bayesgof_py.studies.rows import Studies

# Squares, and their reciprocals, must stay within floating point.
LARGEST, SMALLEST = 1e75, 1e-75
_FAMILY_NAMES = tuple(FAMILIES)
_SIZE_MEANINGS = {NORMAL: "standard error", BINOMIAL: "number of trials"}


def as_family(value: Any, name: str = "family") -> Family:
    """The family that `value` names or uniquely begins, in any letter case."""
    return FAMILIES[checks.match_arg(value, _FAMILY_NAMES, name, any_case=True)]


def as_studies(
    family: Family,
    y: Any,
    size: Any = None,
    weights: Any = None,
    *,
    names: tuple[str, str] = ("y", "size"),
    whole_counts: bool = True,
    whole_weights: bool = True,
    keep_missing: bool = False,
) -> Studies:
    """Copies of the arguments, paired by label and checked against the family.

    `size` is the standard error, the number of trials or the exposure, and one number serves all studies. `names`
    gives the caller's spelling of `y` and `size`, for messages. Without `whole_counts` Poisson counts may be
    fractions. With `keep_missing` a row with a missing value stays, unchecked, and `Studies.missing` finds it.
    """
    y_name, size_name = names
    if size is None and family in _SIZE_MEANINGS:
        raise ValueError(f"{size_name}: is missing; a {family.name} study needs its {_SIZE_MEANINGS[family]}.")
    if size is not None and family is EXPONENTIAL:
        raise ValueError(f"{size_name}: has no meaning for waiting times; leave it out.")
    (y, size, weights), index = paired(**{y_name: y, size_name: size, "weights": weights})
    values = checks.as_vector(y, y_name, finite=False)
    studies = Studies(
        values,
        _beside(values, size, (y_name, size_name), recycle=True),
        _beside(values, weights, (y_name, "weights"), recycle=False),
        index if index is not None and len(index) == len(values) else None,
    )
    if not _plainly_valid(family, studies):
        _Checker(studies, keep_missing).check_studies(family, names, whole_counts)
    if index is not None and family is NORMAL and _is_error(y) and not _is_error(size):
        warn(f"{y_name}: is named {y.name!r}; the estimates come first, and their standard errors second.", UserWarning)
    if weights is not None:
        _Checker(studies, keep_missing).check_weights(whole_weights)
    return studies


def require_several(rows: Studies, name: str) -> Studies:
    """The informative rows that were passed, if they can give a prior."""
    if rows.count < 2:
        raise ValueError(
            f"{name}: holds {'one study' if rows.count else 'no study'} with data; a prior can be estimated only "
            "from two or more."
        )
    return rows


def _is_error(column: Any) -> bool:
    return getattr(column, "name", None) in ("se", "SE", "sei", "stderr", "std_error", "std.error")


def _beside(y: FloatArray, value: Any, names: tuple[str, str], recycle: bool) -> FloatArray:
    """A column as long as y, of ones if none is given."""
    column = 1.0 if value is None else checks.as_vector(value, names[1], finite=False)
    if isinstance(column, float) or (recycle and len(column) == 1):
        filled = np.empty(len(y))
        filled.fill(column if isinstance(column, float) else column[0])
        return filled
    if len(column) != len(y):
        checks.require_same_length(**dict(zip(names, (y, column), strict=True)))
    return column


def _plainly_valid(family: Family, studies: Studies) -> bool:
    """A quick pass for the usual data. Whatever fails it is looked at row by row. NaN fails every comparison."""
    y, size = studies.y, studies.size
    least_y = -LARGEST if family is NORMAL else SMALLEST if family is EXPONENTIAL else 0
    # argmin and argmax find a NaN too, and cost a third of min and max.
    if not (least_y <= y[y.argmin()] and y[y.argmax()] <= LARGEST):
        return False
    if not (size[size.argmin()] >= SMALLEST and size[size.argmax()] <= LARGEST):
        return False
    if family is BINOMIAL:
        return not np.count_nonzero((y > size) | (y != np.floor(y)) | (size != np.floor(size)))
    return family is not POISSON or not np.count_nonzero(y != np.floor(y))


class _Checker:
    """Finds the first row that a family's likelihood cannot have."""

    def __init__(self, studies: Studies, keep_missing: bool) -> None:
        self.studies = studies
        absent = np.isnan([studies.y, studies.size, studies.weight]).any(axis=0)
        self.excused = absent & keep_missing

    def require(self, valid: BoolArray, values: FloatArray, name: str, remedy: str) -> None:
        def problem(row: int) -> str:
            if math.isfinite(values[row]):
                return f"is {values[row]:.15g}"
            return "has a missing value" if math.isnan(values[row]) else "has an infinite value"

        checks.require_rows(valid | self.excused, name, problem, remedy, self.studies.index)

    def require_numbers(self, values: FloatArray, name: str) -> None:
        checks.require_rows(
            ~np.isinf(values), name, lambda row: "has an infinite value", "remove it or fill it in", self.studies.index
        )
        self.require(~np.isnan(values), values, name, "remove it or fill it in")
        self.require(np.abs(values) <= LARGEST, values, name, "change the units to bring it nearer to 1")

    def require_positive(self, values: FloatArray, name: str, remedy: str, unless: BoolArray | bool = False) -> None:
        self.require((values > 0) | unless, values, name, remedy)
        self.require((values >= SMALLEST) | unless, values, name, "change the units to bring it nearer to 1")

    def require_counts(self, values: FloatArray, name: str, hint: str = "") -> None:
        self.require(
            (values >= 0) & (values == np.floor(values)), values, name, f"counts are whole numbers, zero or more{hint}"
        )

    def check_studies(self, family: Family, names: tuple[str, str], whole_counts: bool) -> None:
        (y_name, size_name), y, size = names, self.studies.y, self.studies.size
        self.require_numbers(y, y_name)
        self.require_numbers(size, size_name)
        if family is NORMAL:
            swapped = "; the estimates come first, and their standard errors second" * bool(size.min() < 0 < y.min())
            self.require_positive(size, size_name, f"a standard error must be above zero{swapped}")
        elif family is EXPONENTIAL:
            self.require_positive(y, y_name, "a waiting time must be above zero")
        elif family is POISSON:
            self.require(y >= 0, y, y_name, "a count cannot be negative")
            if whole_counts:
                remedy = "counts are whole numbers: for rates, pass the counts and exposure="
                self.require(y == np.floor(y), y, y_name, remedy)
            self.require_positive(size, size_name, "an exposure must be above zero", unless=(size == 0) & (y == 0))
        else:
            rates = ": pass the number of successes, not their share" * bool(0 <= y.min() <= y.max() <= 1)
            self.require_counts(y, y_name, rates)
            self.require_counts(size, size_name)
            checks.require_rows(
                (y <= size) | self.excused,
                y_name,
                lambda row: f"has {y[row]:g} successes in {size[row]:g} trials",
                "put successes first and trials second",
                self.studies.index,
            )

    def check_weights(self, whole: bool) -> None:
        weights = self.studies.weight
        self.require_numbers(weights, "weights")
        if whole:
            self.require_counts(weights, "weights", ": a weight is the number of studies that its row stands for")
        self.require(weights >= 0, weights, "weights", "a weight cannot be negative")
        if not (weights > 0).any():
            raise ValueError("weights: all are zero; give the number of studies that each row stands for.")
