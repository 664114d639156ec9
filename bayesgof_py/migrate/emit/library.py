"""The R functions and constants that have a translation, found by inspecting their Python counterparts."""

import dataclasses
import functools
import inspect
import math
import operator
import typing
from collections.abc import Callable
from typing import Any

import pandas as pd

import bayesgof_py
import predinf
from bayesgof_py.migrate import runtime
from bayesgof_py.migrate.emit.code import CERTAIN, FOREIGN, LOGICAL, NUMBERS, TEXT, Code, Fact, number_fact
from bayesgof_py.migrate.runtime.distributions import DISTRIBUTIONS, RANDOM_FUNCTIONS
from bayesgof_py.migrate.runtime.matching import Formals, words
from bayesgof_py.migrate.runtime.packages import DOUBLES, SHAPED_BY
from bayesgof_py.rbase import RList

IMPORTS = {
    "math": "import math",
    "np": "import numpy as np",
    "bg": "import bayesgof_py as bg",
    "predinf": "import predinf",
    "rds": "from bayesgof_py.migrate.runtime import rds",
    "r": "from bayesgof_py.migrate import runtime as r",
}
# Attaching these changes nothing that a translated script can see.
PACKAGES = words("BayesGOF predictiveInference base stats graphics grDevices utils methods magrittr")
_ONE_NUMBER = NUMBERS.element()
CONSTANTS = {
    **{name: Code(f"r.{name}", Fact(shape="vector")) for name in words("NA_character_ letters LETTERS")},
    **{name: Code(f"r.{name}", _ONE_NUMBER) for name in words("NA_real_ NA_integer_ NaN Inf")},
    "NA": Code("r.NA", dataclasses.replace(LOGICAL, single=True, shape="vector")),
    ".Machine": Code("r.MACHINE"),
    **dict.fromkeys(("TRUE", "T"), Code("True", CERTAIN)),
    **dict.fromkeys(("FALSE", "F"), Code("False", CERTAIN)),
    "NULL": Code("None"),
    "pi": Code("math.pi", number_fact(math.pi)),
}
DATA_COLUMNS = {
    **dict.fromkeys(("rat", "ship", "surg", "tacks", "terb"), ("y", "n")),
    **dict.fromkeys(("arsenic", "steroid", "ulcer"), ("y", "se")),
    **dict.fromkeys(("AutoIns", "ChildIll", "CorbBfly"), ()),
    "galaxy": ("y", "se", "X"),
    "NorbergIns": ("group", "deaths", "exposure"),
}
REPLACEMENTS = {name: f"set_{name}" for name in words("colnames rownames dimnames dim levels diag length")}
REPLACEMENTS |= {"names": "setNames", "row.names": "set_rownames"}
FUNCTIONALS = words("lapply sapply vapply mapply apply tapply Map Reduce Filter outer sweep do.call")
FUNCTIONALS |= {"replicate", "curve", "tryCatch", "aggregate", "ave", "Vectorize"}
GRAPHICS = words("plot lines points curve abline segments text title grid rug axis legend hist barplot par")
GRAPHICS |= words("polygon arrows mtext box matplot matlines boxplot")
INVISIBLE = GRAPHICS | words(
    "cat print message writeLines invisible set.seed write.csv write.table saveRDS stop stopifnot warning "
    "str save load options pdf png dev.off library require data rm setwd <- = <<- for while repeat break next"
)
# Arguments of R's that would otherwise be taken for data, since they follow `...`.
UNSUPPORTED_OPTIONS = {
    "table": ("exclude", "dnn", "deparse.level"),
    "data.frame": ("check.rows", "fix.empty.names"),
    "cbind": ("deparse.level", "stringsAsFactors", "row.names", "check.names", "check.rows"),
    "rbind": ("deparse.level", "stringsAsFactors", "make.row.names", "factor.exclude"),
    "expand.grid": ("KEEP.OUT.ATTRS",),
    "stopifnot": ("exprs", "exprObject", "local"),
    "tapply": ("default", "simplify"),
    "apply": ("simplify",),
    "aggregate": ("simplify", "drop", "data"),
}

# Parts of the run time that stand for syntax, and are no function of R's.
_HELPERS = words(
    "Frame Integer Number Vector and_ call caught colon column_or compare each equal expression field first_function "
    "function index is_in item label named not_ operator or_ plain set_field set_index set_item show show_plots span "
    "switch_key unequal vec copy holds num signed store store_item truth try_error visible as_in_r"
) | set(REPLACEMENTS.values()) - {"setNames"}
_ALIASES = {"as.double": "as_numeric", "grey": "gray", "proportions": "prop_table", "row.names": "rownames"}
_ALIASES |= {"%in%": "is_in", "is.element": "is_in", ":": "colon", "!": "not_", "[": "index", "[[": "item"}
_ALIASES |= {"class": "class_", "seq.int": "seq", **{name: name for name in ("seq_len", "seq_along", "rep_len")}}
_SHAPES = {
    **dict.fromkeys(words("c colon seq seq_len seq_along rep numeric as_numeric mean sd sum length paste"), "vector"),
    **dict.fromkeys(words("min max median prod quantile nrow ncol paste0 sprintf order which cumsum range"), "vector"),
    **dict.fromkeys(words("rowSums colSums rowMeans colMeans as_integer as_character weighted_mean"), "vector"),
    **dict.fromkeys(RANDOM_FUNCTIONS - {"sample", "rmultinom"}, "vector"),
    **dict.fromkeys(("matrix", "as_matrix", "scale"), "matrix"),
    **dict.fromkeys(
        (
            "data_frame",
            "as_data_frame",
            "read_csv",
            "read_csv2",
            "read_table",
            "read_delim",
            "aggregate",
            "expand_grid",
        ),
        "frame",
    ),
}
_NUMERIC = (DISTRIBUTIONS | RANDOM_FUNCTIONS) - {"sample"}
_NUMERIC |= words(
    "colon seq seq_len seq_along numeric integer as_numeric as_integer mean sd var cor cov sum prod length lengths log "
    "quantile order which which_max which_min cumsum cumprod rowSums colSums rowMeans colMeans round signif pmin pmax "
    "weighted_mean nchar match rank NROW NCOL gamma lgamma beta lbeta choose lchoose factorial table"
)
_SINGLE = words("sum prod mean sd min max median length weighted_mean NROW NCOL")
_DOUBLE = (DISTRIBUTIONS - words("rbinom rpois rnbinom rgeom")) | words(
    "numeric as_numeric mean sd var prod quantile lgamma"
)
# These take any number as a double, so a loop's counter may come as either.
TYPE_BLIND = DISTRIBUTIONS | words("colon seq_len numeric log lgamma gamma choose factorial set_seed")
# A vector for a vector, and numbers for numbers.
SAME_SHAPE = words("rev sort unique head tail unname round signif diff pmin pmax")
SAME_KIND = SAME_SHAPE | words("c rep min max range median matrix cbind rbind t")


@dataclasses.dataclass(frozen=True)
class Builtin:
    python: str
    formals: Formals
    fact: Fact = dataclasses.field(default_factory=Fact)
    draws: bool = False
    takes_names: bool = False  # whether `...` accepts named arguments

    @property
    def as_value(self) -> str:
        """The function for any arguments. A few of the packages' need their results put into R's form."""
        is_shaped = self.python.partition(".")[2] in (*SHAPED_BY, *DOUBLES)
        return f"r.as_in_r({self.python})" if is_shaped else self.python


def _from_run_time(name: str) -> Builtin:
    function = getattr(runtime, name)
    signature = inspect.signature(function)
    takes_names = any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    fact = Fact(shape=_SHAPES.get(name, ""), numeric=name in _NUMERIC, single=name in _SINGLE, double=name in _DOUBLE)
    if signature.return_annotation is bool:
        fact = CERTAIN
    elif signature.return_annotation is str:
        fact = TEXT
    elif name in ("is_na", "is_in", "is_finite", "any", "all", "xor", "not_", "as_logical"):
        fact = LOGICAL
    return Builtin(f"r.{name}", Formals.of(function), fact, name in RANDOM_FUNCTIONS or name == "set_seed", takes_names)


def _returned(function: Callable[..., Any]) -> Any:
    annotation = inspect.signature(function).return_annotation
    names = vars(inspect.getmodule(function))
    if not isinstance(annotation, str):
        return annotation
    # Postponed annotations are text. Only results and data frames matter here.
    found = [pd.DataFrame if part == "pd.DataFrame" else names.get(part, object) for part in annotation.split(" | ")]
    return functools.reduce(operator.or_, found) if all(isinstance(each, type) for each in found) else object


def _from_package(prefix: str, function: Callable[..., Any]) -> Builtin:
    formals, returned = Formals.of(function), _returned(function)
    classes = typing.get_args(returned) or (returned,)
    is_result = all(isinstance(each, type) and issubclass(each, RList) for each in classes)
    fact = Fact(results=classes) if is_result else FOREIGN
    if getattr(returned, "__name__", "") == "DataFrame":
        fact = Fact(foreign=True, shape="frame")
    elif not is_result and (prefix == "predinf" or "sampler" in function.__name__):
        fact = Fact(foreign=True, numeric=True)
    # Keyword-only parameters are ours, not R's.
    in_r = Formals(formals.before, required=formals.required)
    return Builtin(f"{prefix}.{function.__name__}", in_r, fact, "rng" in formals.after or formals.dots)


@functools.cache
def builtin(name: str) -> Builtin | None:
    """The translation of the R function with this name."""
    if name.startswith(("plot.DS_", "print.DS_")) and hasattr(bayesgof_py, name.replace(".", "_")):
        name = name.partition(".")[0]
    if name in _ALIASES:
        return _from_run_time(_ALIASES[name])
    if "_" in name.removesuffix("_v0"):
        return None
    python = name.replace(".", "_")
    if python in runtime.__all__ and python not in _HELPERS and inspect.isfunction(getattr(runtime, python)):
        return _from_run_time(python)
    for prefix, package in (("bg", bayesgof_py), ("predinf", predinf)):
        function: Any = getattr(package, python) if python in package.__all__ else None
        if inspect.isfunction(function) and function.__module__.startswith(("bayesgof_py.api", "predinf")):
            return _from_package(prefix, function)
    return None
