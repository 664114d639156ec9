"""What the stand-ins export, and each function's R formals, read from its Python signature."""

import functools
import inspect
import math
import os
import re
import typing
from collections.abc import Callable
from typing import Any

import bayesgof_py
import predinf
from bayesgof_py.rbase.checks import REQUIRED

PACKAGES = {"BayesGOF": bayesgof_py, "predictiveInference": predinf}
FIT_ARGUMENTS = ("DS_GF_obj", "DS_object", "DS_obj", "fit")

_PATTERNS = {
    "BayesGOF": re.compile(r"(DS|EXP|LP|Local|Reduce|gLP|gMLE|maxent|rPPD|weight)_\w+|shrink"),
    "predictiveInference": re.compile(r"[dpqr]pred\w+"),
}
# R shows an option's choices where Python shows the first. Each pattern is of "function argument".
_CHOICES = {
    r"(DS_prior|weight_fun_univ) family": ("Normal", "Binomial", "Poisson"),
    r"\w+ LP_type": ("L2", "MaxEnt"),
    r"\w+ con_prior": ("Normal", "Beta", "Gamma"),
    r"\w+ pred_type": ("posterior", "prior"),
    r"DS_macro_inf\w* method": ("mean", "mode"),
    r"gMLE_nn method": ("DL", "SJ", "REML", "MoM"),
}
# R has no default for these, where Python's None stands for "left out".
_WITHOUT_DEFAULT = re.compile(r"DS_prior g_par|rpredNorm\w+ (y1|y2|Y|Xpred|X|y|beta0|Sigma0)")


def _summary(fit: Any) -> Any:
    """Under a name of its own, since summary(fit) has a meaning in R already."""
    return fit.summary()


def _shrink(**arguments: Any) -> Any:
    of_table = {name: arguments.pop(name) for name in _table_parameters() if name in arguments}
    return bayesgof_py.shrink(**arguments).table(**of_table)


def _table_parameters() -> dict[str, inspect.Parameter]:
    _, *parameters = inspect.signature(bayesgof_py.ShrinkFit.table).parameters.values()
    return {parameter.name: parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters}


@functools.cache
def functions(package: str) -> tuple[str, ...]:
    """The Python names of the functions that a stand-in passes to the engine."""
    names = [name for name in PACKAGES[package].__all__ if _PATTERNS[package].fullmatch(name)]
    return (*names, "DS_summary") if package == "BayesGOF" else tuple(names)


def function(name: str) -> Callable[..., Any]:
    """An exported function. No other name can be reached."""
    for package, module in PACKAGES.items():
        if name in functions(package):
            own: dict[str, Callable[..., Any]] = {"DS_summary": _summary, "shrink": _shrink}
            return own.get(name) or getattr(module, name)
    raise ValueError(f"{name!r:.60} is not a function of the port; write the stand-ins again with bayesgof r-library.")


@functools.cache
def parameters(name: str) -> dict[str, inspect.Parameter]:
    """A function's parameters, with a typed `**options` spelt out."""
    if name == "shrink":
        return {**inspect.signature(bayesgof_py.shrink).parameters, **_table_parameters()}
    found = {}
    for parameter in inspect.signature(function(name)).parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            found[parameter.name] = parameter
            continue
        # Only the per-family bootstraps have these, and they share them with the general one.
        (options,) = typing.get_args(typing.get_type_hints(function(name))[parameter.name])
        found |= {option: parameters(name.rpartition("_")[0])[option] for option in options.__annotations__}
    return found


def r_name(name: str) -> str:
    """R's spelling of a function, an argument or a field."""
    return name if name.endswith("_v0") or name in ("alpha_0", "beta_0") else name.replace("_", ".")


def r_literal(value: Any) -> str:
    """A default or a path as R code. Text is written byte by byte, so that it is the same in every locale."""
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return (
            '"' + re.sub(rb"[^ !#-\[\]-~]", lambda byte: b"\\x%02x" % ord(byte[0]), os.fsencode(value)).decode() + '"'
        )
    if isinstance(value, tuple):
        return f"c({', '.join(map(r_literal, value))})"
    return repr(value) if math.isfinite(value) else "-" * (value < 0) + "Inf"


def _formal(name: str, parameter: inspect.Parameter) -> str:
    key, default = f"{name} {parameter.name}", parameter.default
    if default is parameter.empty or default is REQUIRED or _WITHOUT_DEFAULT.fullmatch(key):
        return r_name(parameter.name)
    default = next((choices for pattern, choices in _CHOICES.items() if re.fullmatch(pattern, key)), default)
    return f"{r_name(parameter.name)} = {r_literal(default)}"


def wrapper(name: str) -> str:
    """The R function that stands for a Python one.

    The port's own arguments follow `...`, where R matches only whole names: `e =` still means `e.0`, beside `exact`.
    """
    listed = parameters(name).values()
    formals = [_formal(name, one) for one in listed if one.kind is not one.KEYWORD_ONLY]
    if extras := [_formal(name, one) for one in listed if one.kind is one.KEYWORD_ONLY]:
        formals += ["...", *extras]
    return f"{r_name(name)} <- function({', '.join(formals)}) .forward({r_literal(name)})\n"
