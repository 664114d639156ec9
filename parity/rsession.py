"""The embedded R, and an object with our packages' names that sends every call to it."""

import functools
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from bayesgof_py.io.rlibrary import is_stand_in

PACKAGES = ("BayesGOF", "predictiveInference")
# Why R, or one of its packages, is not used though it is installed.
REFUSALS = {}


@functools.cache
def robjects():
    """rpy2's interface, or None on a machine without R or rpy2."""
    if shutil.which("R") is None:
        return None
    library_path = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import robjects
    except Exception as error:  # an rpy2 that does not suit this R fails with cffi's own error
        if getattr(error, "name", None) != "rpy2":
            REFUSALS["base"] = f"rpy2 does not load against this R (R 4.2 needs rpy2 3.5.17): {error}"
        return None
    finally:
        # rpy2 puts the system's libraries first, where a child Python would find another build's libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if library_path is not None:
            os.environ["LD_LIBRARY_PATH"] = library_path
    robjects.r("options(warn = -1)")
    return robjects


@functools.cache
def available(package="base"):
    """Whether R runs and has this package, which is then attached. A stand-in would compare the port with itself."""
    if robjects() is None:
        return False
    for folder in robjects().r["find.package"](package, quiet=True):
        if is_stand_in(Path(folder)):
            REFUSALS[package] = f"{folder} is this port's stand-in; put the original's library first on R_LIBS"
            return False
    return bool(robjects().r(f"isTRUE(suppressMessages(require({package}, quietly = TRUE)))")[0])


def missing():
    """What keeps both original packages from running, in words; empty if they run."""
    if not available():
        return REFUSALS.get("base", "R or rpy2 is not installed")
    return "; ".join(REFUSALS.get(name, f"R cannot load {name}") for name in PACKAGES if not available(name))


def to_r(value):
    ro = robjects()
    if isinstance(value, RValue):
        return value.sexp
    if value is None:
        return ro.NULL
    if isinstance(value, pd.DataFrame):
        return ro.r["data.frame"](**{str(name): to_r(column.to_numpy()) for name, column in value.items()})
    if isinstance(value, dict):
        return ro.ListVector({name: to_r(item) for name, item in value.items()})
    array = np.asarray(value)
    kinds = {"b": ro.BoolVector, "U": ro.StrVector, "O": ro.StrVector}
    vector = kinds.get(array.dtype.kind, ro.FloatVector)(array.ravel(order="F").tolist())
    return ro.r["array"](vector, dim=ro.IntVector(array.shape)) if array.ndim > 1 else vector


def from_r(sexp):
    """R's value as None, text, an array, a Series (a named vector) or a dict (a list or data frame)."""
    r = robjects().r
    if r["is.null"](sexp)[0]:
        return None
    names = None if r["is.null"](r["names"](sexp))[0] else list(r["names"](sexp))
    if r["is.list"](sexp)[0]:
        items = [from_r(r["[["](sexp, index + 1)) for index in range(r["length"](sexp)[0])]
        return items if names is None else dict(zip(names, items, strict=True))
    if r["is.character"](sexp)[0] or r["is.factor"](sexp)[0]:
        return "\n".join(r["as.character"](sexp))
    array = np.array(r["as.double"](sexp))
    if not r["is.null"](r["dim"](sexp))[0]:
        return array.reshape(tuple(r["dim"](sexp)), order="F")
    return array if names is None else pd.Series(array, index=names)


class RValue:
    """An R object, indexed like ours: by field or column name, or by position from 0."""

    def __init__(self, sexp):
        self.sexp = sexp

    def __getitem__(self, key):
        return RValue(robjects().r["[["](self.sexp, key if isinstance(key, str) else key + 1))

    def __str__(self):
        r = robjects().r("function(x) capture.output(print(x))")
        return "\n".join(r(self.sexp))


class RPackage:
    """Answers to our Python names by calling R's function of that name: `api.DS_prior(max_m=4)`."""

    def data(self, name):
        return RValue(robjects().r("function(name) get(data(list = name, envir = environment()))")(name))

    def __getattr__(self, name):
        r = robjects().r
        function = r[name if r["exists"](name)[0] else name.replace("_", ".")]
        formals = r("function(f) as.character(names(formals(f)))")(function)
        spelling = {formal.replace(".", "_"): formal for formal in formals}

        def call(*args, **kwargs):
            named = {spelling.get(key, key.rstrip("_")): to_r(value) for key, value in kwargs.items()}
            return RValue(function(*map(to_r, args), **named))

        return call
