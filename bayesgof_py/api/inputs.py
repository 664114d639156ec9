"""Users' options and priors as the model's objects, or an error that says what to change."""

from typing import Any

import numpy as np

from bayesgof_py.ds.basis import UFunction
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import conjugates
from bayesgof_py.studies.conjugates import Law
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.intake import LARGEST, SMALLEST

MAX_ORDER = 50
MAX_GRID_POINTS = 100_000
MAX_ITERATIONS = 100_000
MAX_DRAWS = 100_000_000
_G_NAMES = (("mu", "tau^2"), ("alpha", "beta"), ("shape1", "shape2"))


def warn_unused(family: Family, **arguments: Any) -> None:
    """R ignores these arguments in silence."""
    for name, value in arguments.items():
        if value is not None:
            warn(f"{name} has no meaning for the {family.name} family, and is ignored.", UserWarning)


def as_law(value: Any) -> Law:
    return conjugates.LAWS[checks.match_arg(value, list(conjugates.LAWS), "con_prior", any_case=True)]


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
    if hasattr(value, "g_par"):
        raise ValueError(f"{name}: got a whole fit; pass its .g_par, {meaning}.")
    if isinstance(value, str):
        raise ValueError(f"{name}: is {value!r}, not a prior's {meaning}; name that argument, as in family={value!r}.")
    names = getattr(value, "names", None)
    if names in _G_NAMES and (names == conjugates.NORMAL.parameter_names) != (law is conjugates.NORMAL):
        warn(
            f"{name}: holds {' and '.join(names)}, but is read as a {law.name} prior's {meaning}; set the family or "
            "con_prior that it was fitted for.",
            UserWarning,
        )
    a, b = as_pair(value, name, meaning)
    if law is conjugates.NORMAL and b == 0:
        raise ValueError(
            f"{name}: the prior variance is zero, as gMLE_nn finds when the studies agree within their standard "
            "errors. There is then no spread of effects to model: use the common mean, or pass a positive variance."
        )
    for row, number in enumerate((a, b)):
        signed = law is conjugates.NORMAL and row == 0
        if not (signed or number > 0):
            raise ValueError(f"{name}: row {row} (from 0) is {number:g}; it must be above zero in {meaning}.")
        if abs(number) > LARGEST**2 or not (signed or number >= SMALLEST**2):
            raise ValueError(f"{name}: row {row} (from 0) is {number:g}; change the units to bring it nearer to 1.")
    return float(a), float(b)


def as_u_function(LP_par: Any, maxent: bool, name: str = "LP_par") -> UFunction:
    if hasattr(LP_par, "LP_par"):
        raise ValueError(f"{name}: got a whole fit; pass its .LP_par.")
    coefficients = checks.as_vector(LP_par, name)
    if len(coefficients) > MAX_ORDER + 1:
        raise ValueError(f"{name}: has {len(coefficients)} coefficients; the highest order is {MAX_ORDER}.")
    if np.abs(coefficients).max() > LARGEST:
        raise ValueError(f"{name}: holds {np.abs(coefficients).max():g}; pass the LP_par of a fit.")
    return UFunction(coefficients, maxent)
