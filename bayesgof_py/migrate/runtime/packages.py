"""The packages' functions with R's names and types on their results, where the port's suit Python."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from bayesgof_py.migrate.runtime.values import as_vector, build, like, simplify

__all__ = ["as_in_r"]

# R's arithmetic passes on the names and dimensions of the first of these that has any and is as long as the result.
SHAPED_BY = {
    "dpredBB": ("M", "N", "alpha", "beta", "tpred", "t"),
    "dpredPG": ("ypred",),
    "dpredEG": ("dt", "gm", "ypred"),
    "dpredEG_v0": ("d", "dt", "gm", "ypred"),
    "dpredNormIG1": ("ypred",),
    "ppredNormIG1": ("ypred",),
    "weight_fun_univ": ("u",),
    "LP_smooth": ("CR",),
}
DOUBLES = ("rpredBB", "rpredPG")  # counts, which R holds as doubles


def as_in_r(function: Callable[..., Any]) -> Callable[..., Any]:
    """One of the functions in `SHAPED_BY` or `DOUBLES`, with R's form of result."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def wrapper(*args: Any, **named: Any) -> Any:
        result, given = as_vector(function(*args, **named)), signature.bind(*args, **named).arguments
        is_simulated = "Jeffreys" in signature.parameters and not given.get("Jeffreys")
        is_emptied = function.__name__ == "LP_smooth" and not result.values.any()
        for name in () if is_simulated or is_emptied else SHAPED_BY.get(function.__name__, ()):
            if name in given and len(operand := as_vector(given[name])) == len(result) and not operand.is_bare():
                return like(operand, result.values)
        return simplify(build(result.values))

    return wrapper
