"""Users' data and options as the model's arrays, or an error that says what to change."""

import itertools
from typing import Any

import numpy as np

from bayesgof_py.ds.basis import UFunction
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.studies import conjugates, families
from bayesgof_py.studies.conjugates import Law
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

MAX_ORDER = 50
MAX_GRID_POINTS = 100_000
MAX_ITERATIONS = 100_000
MAX_DRAWS = 100_000_000
# Squares, and their reciprocals, must stay within floating point.
_LARGEST, _SMALLEST = 1e75, 1e-75

REQUIRED, require_given = checks.REQUIRED, checks.require_given


def warn_unused(family: Family, **arguments: Any) -> None:
    """R ignores these arguments in silence."""
    for name, value in arguments.items():
        if value is not None:
            warn(f"{name} has no meaning for the {family.name} family, and is ignored.", UserWarning)


def as_family(value: Any) -> Family:
    return families.FAMILIES[checks.match_arg(value, list(families.FAMILIES), "family")]


def as_law(value: Any) -> Law:
    return conjugates.LAWS[checks.match_arg(value, list(conjugates.LAWS), "con_prior")]


def as_criterion(value: Any, name: str) -> str:
    # R takes anything but "BIC", even "bic" or "B", to mean AIC.
    if not isinstance(value, str) or value not in ("BIC", "AIC"):
        raise ValueError(f"{name}: is {value!r}; choose 'BIC' or 'AIC', in full.")
    return value


def is_maxent(LP_type: Any) -> bool:
    return checks.match_arg(LP_type, ("L2", "MaxEnt"), "LP_type") == "MaxEnt"


def as_order(value: Any, name: str, minimum: int = 0) -> int:
    return checks.as_count(value, name, minimum=minimum, maximum=MAX_ORDER)


def as_grid_points(value: Any) -> int:
    return checks.as_count(value, "B", minimum=3, maximum=MAX_GRID_POINTS)


def as_pair(value: Any, name: str, meaning: str) -> FloatArray:
    pair = checks.as_vector(value, name)
    if len(pair) != 2:
        raise ValueError(f"{name}: has {len(pair)} values; pass two, {meaning}.")
    return pair


def as_g(law: Law, value: Any, name: str = "g_par") -> tuple[float, float]:
    """The parameters of a conjugate prior."""
    meaning = {"Normal": "(mean, variance)", "Beta": "(alpha, beta)", "Gamma": "(shape, scale)"}[law.name]
    if hasattr(value, "estimate"):
        raise ValueError(f"{name}: got a whole gMLE result; pass its .estimate, {meaning}.")
    a, b = as_pair(value, name, meaning)
    if law is conjugates.NORMAL and b == 0:
        raise ValueError(
            f"{name}: the prior variance is zero, as gMLE_nn finds when the studies agree within their standard "
            "errors. There is then no spread of effects to model: use the common mean, or pass a positive variance."
        )
    pair = np.array([a, b])
    signed = np.array([law is conjugates.NORMAL, False])
    checks.require_rows(
        signed | (pair > 0), name, lambda row: f"is {pair[row]:g}", f"it must be above zero in {meaning}"
    )
    _require_scale(pair, name, ~signed, power=2)
    return float(a), float(b)


def as_u_function(LP_par: Any, maxent: bool, name: str = "LP_par") -> UFunction:
    coefficients = checks.as_vector(LP_par, name)
    if len(coefficients) > MAX_ORDER + 1:
        raise ValueError(f"{name}: has {len(coefficients)} coefficients; the highest order is {MAX_ORDER}.")
    if np.abs(coefficients).max() > _LARGEST:
        raise ValueError(f"{name}: holds {np.abs(coefficients).max():g}; pass the LP_par of a fit.")
    return UFunction(coefficients, maxent)


def _require_scale(values: FloatArray, name: str, not_tiny: Any = False, power: int = 1) -> None:
    size = np.abs(values)
    within = (size <= _LARGEST**power) & ~(not_tiny & (size < _SMALLEST**power))
    checks.require_rows(within, name, lambda row: f"is {values[row]:g}", "change the units to bring it nearer to 1")


def _positive(values: FloatArray, name: str, remedy: str) -> None:
    checks.require_positive(values, name, remedy)
    _require_scale(values, name, True)


def as_exposure(value: Any, y: FloatArray, name: str = "exposure") -> FloatArray:
    """One exposure for each count; a single number serves them all."""
    exposure = checks.as_vector(value, name)
    if len(exposure) == 1:
        exposure = np.repeat(exposure, len(y))
    checks.require_same_length(**{"the counts": y, name: exposure})
    _positive(exposure, name, "an exposure must be above zero")
    return exposure


def as_weights(value: Any, y: FloatArray) -> FloatArray | None:
    if value is None:
        return None
    weights = checks.as_vector(value, "weights")
    checks.require_same_length(**{"the data": y, "weights": weights})
    checks.require_counts(weights, "weights")
    if not weights.any():
        raise ValueError("weights: all are zero; give the number of studies that each row stands for.")
    return weights


def check_studies(family: Family, y: FloatArray, size: FloatArray | None, names: tuple[str, str]) -> None:
    """Refuse values that the family's likelihood cannot have. Poisson counts need not be whole here."""
    y_name, size_name = names
    _require_scale(y, y_name)
    if family is families.POISSON:
        checks.require_rows(y >= 0, y_name, lambda row: f"is {y[row]:g}", "a count cannot be negative")
    elif family is families.EXPONENTIAL:
        _positive(y, y_name, "a waiting time must be above zero")
    if size is None or family.size_column is None:
        return
    checks.require_same_length(**{y_name: y, size_name: size})
    if family is families.NORMAL:
        _positive(size, size_name, "a standard error must be above zero")
        return
    checks.require_counts(y, y_name)
    checks.require_counts(size, size_name)
    _require_scale(size, size_name)
    checks.require_rows(
        y <= size,
        y_name,
        lambda row: f"has {y[row]:g} successes in {size[row]:g} trials",
        "put successes first and trials second",
    )


def _first_columns(table: Any, name: str, second: str) -> tuple[FloatArray, FloatArray]:
    """Read by position, as R does. Later columns, such as labels, are not looked at."""
    if isinstance(table, dict):
        columns = list(table.values())
    elif hasattr(table, "iloc") and table.ndim == 2:
        columns = [column for _, column in itertools.islice(table.items(), 2)]
    elif hasattr(table, "get_columns"):
        columns = table.get_columns()
    else:
        array = checks.as_array(table, name)
        if array.ndim == 2 and array.shape[0] == 2 and array.shape[1] > 2:
            raise ValueError(f"{name}: has 2 rows and {array.shape[1]} columns; put y and {second} in columns.")
        columns = list(array.T) if array.ndim == 2 else [array]
    if len(columns) < 2:
        raise ValueError(f"{name}: needs two columns, y and {second}; for one column of counts set family='Poisson'.")
    return checks.as_vector(columns[0], f"{name}, column y"), checks.as_vector(columns[1], f"{name}, column {second}")


def as_studies(family: Family, table: Any, name: str, exposure: Any = None, weights: Any = None) -> Studies:
    if exposure is not None and family is not families.POISSON:
        raise ValueError(f"exposure: belongs to the Poisson family, not the {family.name}; leave it out.")
    if family.size_column is None:
        y = checks.as_vector(table, name)
        size = None if exposure is None else as_exposure(exposure, y)
        names = (name, "exposure")
    else:
        y, size = _first_columns(table, name, family.size_column)
        names = (f"{name}, column y", f"{name}, column {family.size_column}")
    check_studies(family, y, size, names)
    return Studies.of(y, size, as_weights(weights, y))


def as_new_studies(family: Family, y: FloatArray, n: Any, e: Any, names: tuple[str, str, str]) -> Studies:
    """Studies given as (y, trials or standard error, exposure), the last two as the family needs them."""
    y_name, n_name, e_name = names
    warn_unused(
        family, **{n_name: None if family.size_column else n, e_name: None if family is families.POISSON else e}
    )
    size = None
    if family.size_column is not None:
        if n is None:
            meaning = "standard error" if family is families.NORMAL else "number of trials"
            raise ValueError(f"{n_name}: is missing; a {family.name} study needs its {meaning}.")
        size = checks.as_vector(n, n_name)
        size = np.repeat(size, len(y)) if len(size) == 1 else size
    elif family is families.POISSON and e is not None:
        size = as_exposure(e, y, e_name)
    check_studies(family, y, size, (y_name, n_name))
    return Studies.of(y, size)
