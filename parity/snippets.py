"""Small R programs by the thousand, run in one R process and as translations: each must be right or refused.

`python -m parity.snippets COUNT [SEED] [FUNCTION ...]` hunts for differences, and lists those that it finds.
"""

import collections
import contextlib
import io
import random
import re
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from bayesgof_py.migrate import runtime, translate
from bayesgof_py.migrate.runtime.settings import DEFAULTS
from parity import expressions

RIGHT, REFUSED, WRONG = "right", "refused", "wrong"
ERROR = "<error>"
MOST_BYTES = 6 * 2**30  # in a hunt, where a snippet may ask for billions of items

LARGE = ["1e5", "100000L", "123456.789", "1e15", "2147483647L", "c(1e-3, 10, 1234.5678)"]  # too large to be a size
NUMBERS = [
    *("0", "1", "2", "3L", "-1", "2.5", "-0.5", "1e-5", "Inf", *LARGE),
    *("NaN", "NA_real_", "NA_integer_", "1:4", "c(3, 1, 2, 3)", "c(0.5, NA, -2)", "c(a = 1.5, b = 20)", "c(b = 2L)"),
    *("c(-Inf, 0, NaN)", "c(2L, NA, 7L)", "numeric(0)", "integer(0)", "c(0.1, 0.25, 0.9)"),
]
LOGICALS = ["TRUE", "FALSE", "NA", "c(TRUE, FALSE, TRUE)", "c(p = TRUE, q = NA)", "logical(0)"]
TEXTS = [
    *('"a"', '""', '"3"', '"TRUE"', '" x y "', '"stra\\u00dfe"', "NA_character_", 'c("b", "A", NA)', "character(0)"),
    *('c(u = "one", v = "three")', 'c("10", "9", "1e2")'),
]
OTHERS = [
    *("NULL", 'factor(c("lo", "hi", "lo"))', "factor(c(10, NA, 2))", "list(1, 2)", 'list(a = 1, b = "x")', "list()"),
    *("list(a = 1:2, b = NULL)", "matrix(1:4, 2)", 'matrix(c(2, 0.5, NA, 4), 2, dimnames = list(c("a", "b"), NULL))'),
    *("cbind(u = c(1, 4, 9), v = 2:4)", 'matrix(c("a", "b"), 1)', "table(c(1, 1, 5))", "table(c(1, 1, 2), c(3, 4, 4))"),
    *("data.frame(a = c(1.5, 4), b = 2:3)", 'data.frame(g = c("x", "y", "x"), n = c(1L, NA, 3L))', "matrix(7)"),
    *("scale(c(1, 2, 6))", "na.omit(c(4, NA, 1))", "summary(c(1, 2, 9))", 'tapply(1:3, c("a", "b", "a"), sum)'),
]
POOLS = {
    "x": NUMBERS + LOGICALS + TEXTS + OTHERS,
    "n": NUMBERS,
    "s": TEXTS,
    "k": ["0", "1", "2", "2", "3", "3L", "5", "-1", "1.5", "NA", "NULL", "c(1, 2)", '"2"', "TRUE"],
    "b": ["TRUE", "FALSE"],
    "i": [*expressions.KEYS, "NULL", "TRUE", "1.9", "c(1, NA)", '"a"', "-9", "c(-1, 1)", "factor(7)"],
    "o": expressions.OPERATORS,
    "f": ["sum", "length", "range", "is.na", "as.character", "function(e) e", "function(e) NULL", "function(e) e * 2"],
}
_OF_ONE = """abs sqrt exp log log2 log1p floor ceiling trunc sign cos gamma lgamma digamma trigamma factorial round
signif sum prod min max range mean median var sd IQR mad quantile cumsum cumprod cummax cummin diff any all rev sort
order rank unique duplicated which which.max which.min length lengths names unname unlist c list is.na is.nan is.finite
is.infinite is.numeric is.character is.logical is.list is.null is.vector is.matrix is.integer anyNA isTRUE as.numeric
as.integer as.logical as.character as.vector as.list as.matrix as.factor as.data.frame factor levels nlevels droplevels
table tabulate prop.table nchar toupper tolower trimws paste toString format formatC summary head tail t dim nrow ncol
NROW NCOL rownames colnames dimnames diag det solve crossprod rowSums colMeans scale na.omit complete.cases cbind rbind
matrix seq seq_len seq_along numeric cat writeLines str pnorm dexp qnorm cor stopifnot pretty - !"""
_OF_TWO = """c cbind rbind paste pmin pmax max match union intersect setdiff append identical all.equal xor cor cov
outer weighted.mean choose beta log setNames split table order findInterval startsWith crossprod rep cat expand.grid"""
CALLS = [
    *(f"{name}(<x>)" for name in _OF_ONE.split()),
    *(f"{name}(<x>, <x>)" for name in _OF_TWO.split()),
    *(
        f"{name}(<x>, <k>)"
        for name in ("round", "signif", "head", "tail", "rep", "rep_len", "diff", "matrix", "strrep")
    ),
    *(f"{name}(<x>, na.rm = TRUE)" for name in ("sum", "mean", "max", "range", "median", "var", "quantile", "all")),
    *["(<x>) <o> (<x>)", "(function(a, b) a <o> b)(<x>, <x>)", "(<n>) <o> (<n>)", "(<x>)[<i>]"] * 4,
    *("(<x>)[[<i>]]", "(<x>)[<i>, <i>]", "(<x>)[<i>, ]", "(<x>)[, <i>]", "(<x>)$a", "(<x>) %*% (<x>)", "(<k>):(<x>)"),
    *("(<x>) && (<x>)", "(<x>) || (<x>)", "if (<x>) 1 else 2", "if ((<x>) > 1 || (<x>)) 1", "if (!(<x>)) 1 else 2"),
    *("(function(a) if (a) 1 else 2)(<x>)", "(function(a) if (a == 1 && TRUE) 1 else 2)(<x>)", "ifelse(<x>, <x>, 0)"),
    *("switch(<x>, a = 1, 2)", "switch(<x>, 10, 20)", "sapply(<x>, <f>)", "lapply(<x>, <f>)", "apply(<x>, <k>, <f>)"),
    *(
        "vapply(<x>, <f>, numeric(1))",
        "mapply(c, <x>, <x>)",
        'Reduce("+", <x>, accumulate = <b>)',
        "Filter(is.na, <x>)",
    ),
    *(
        "tapply(<x>, <x>, <f>)",
        "do.call(rbind, list(<x>, <x>))",
        "data.frame(a = <x>, b = <x>)",
        "replace(<x>, <i>, <x>)",
    ),
    *("seq(<k>, <n>)", "seq(<k>, <k>, by = <k>)", "seq(<k>, <k>, length.out = <k>)", "rep(<x>, each = <k>)"),
    *('sprintf("%d", <x>)', 'sprintf("%5s|", <x>)', 'sprintf("%+08.2f", <x>)', 'sprintf("%g %e", <n>, <n>)'),
    *("format(<x>, nsmall = 2)", "format(<x>, digits = 3)", "format(<x>, width = 8)", 'format(<n>, big.mark = ",")'),
    *("format(<n>, scientific = <b>)", 'formatC(<x>, format = "f", digits = 1)', 'formatC(<x>, width = 6, flag = "0")'),
    *('formatC(<n>, format = "d", big.mark = ",")', 'formatC(<n>, format = "e")', "formatC(<n>, digits = 3)"),
    *('paste(<x>, collapse = "+")', 'cat(<x>, <x>, sep = "-")', 'cat(<x>, <x>, sep = "\\n")', "print(<x>, digits = 3)"),
    *(
        "substr(<x>, <k>, <k>)",
        'strsplit(<x>, "")',
        'gsub("e", <s>, <x>)',
        "grepl(<s>, <x>)",
        "print(<x>, quote = FALSE)",
    ),
    *("cut(<n>, <k>)", "cut(<x>, c(-Inf, 0, 1000.5, Inf))", "cut(<n>, <n>, include.lowest = <b>, right = <b>)"),
    *("factor(<x>, levels = <x>)", 'table(<x>, useNA = "ifany")', "sort(<x>, decreasing = TRUE)", "quantile(<n>, <n>)"),
    *("dbinom(<k>, <k>, <n>)", "pgamma(<n>, <k>)", "qbeta(<n>, <k>, 2)", "dpois(<n>, <k>)", "dnorm(<n>, <k>, <k>)"),
    *("rnorm(<k>, <n>)", "rbinom(<k>, <k>, 0.3)", "rgamma(1, <n>, <k>)", "sample(<x>)", "sample(<n>, <k>, <b>)"),
]
CHANGES = [
    *["v[<i>] <- <x>", "v[[<i>]] <- <x>"] * 3,
    *("v[<i>, <i>] <- <x>", "v$a <- <x>", "names(v) <- <x>", "length(v) <- <k>", "dim(v) <- <k>", "colnames(v) <- <x>"),
    *("levels(v) <- <s>", "for (e in v) print(e)", "for (j in 1:3) v[j] <- j * <n>", "for (j in 2:3) v[j] <- v[j - 1]"),
    *("w <- v; for (j in 1:2) v[j] <- <n>; print(w)", "for (j in 1:2) v <- v <o> j", "while (v) break"),
]
SHOWN = "print(v); print(class(v)); print(is.double(v))"


def generate(seed, only=()):
    """One snippet, from the forms that hold any of the words in `only`."""
    pick = random.Random(seed).choice
    forms = [f"v <- {call}" for call in CALLS] + [f"v <- <x>; {change}" for change in CHANGES]
    if not only and not pick(range(8)):
        return f"{expressions.program(seed)}\nv <- answer\n{SHOWN}"
    text = pick([form for form in forms if not only or any(word in form for word in only)])
    is_size = re.search(r"seq|rep|- numeric|diag|sample|tabulate|\):\(", text)
    for mark, pool in POOLS.items():
        while f"<{mark}>" in text:
            text = text.replace(f"<{mark}>", pick([x for x in pool if not (is_size and x in LARGE)]), 1)
    return f"{text}\n{SHOWN}"


_R_PROGRAM = """local({
  pdf(NULL)
  pristine <- options()
  for (text in strsplit(readChar("snippets", 1e8), "\\001", fixed = TRUE)[[1]]) {
    set.seed(1)
    tryCatch(
      for (code in parse(text = text)) {
        result <- withVisible(suppressWarnings(eval(code, globalenv())))
        if (result$visible) print(result$value)
      },
      error = function(e) cat("<error>")
    )
    cat("\\001")
    rm(list = ls(globalenv()), envir = globalenv())
    options(pristine)
  }
})"""


def printed_by_r(snippets):
    """What each prints, with ERROR where it stops."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "snippets").write_text("\1".join(snippets), encoding="utf-8")
        Path(folder, "all.R").write_text(_R_PROGRAM)
        ended = subprocess.run(["Rscript", "all.R"], cwd=folder, capture_output=True, check=True, timeout=300)
    return ended.stdout.decode(errors="replace").split("\1")[:-1]


def printed_here(snippet):
    """What its translation prints, with ERROR where it stops as R might; or None, if it is refused."""
    translation = translate(text=snippet)
    if translation.problems:
        return None
    runtime.set_seed(1)
    with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings(action="ignore"):
        try:
            exec(translation.code, {"__name__": "__main__"})
        except NotImplementedError:
            return None
        except (ValueError, IndexError, OSError, NameError):
            print(ERROR, end="")
        except Exception as error:
            print(repr(error))
        finally:
            runtime.options(runtime.list(**DEFAULTS))
    return output.getvalue()


def outcomes(snippets):
    """For each snippet its verdict, and an account of it."""
    for snippet, theirs in zip(snippets, printed_by_r(snippets), strict=True):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            ours = printed_here(snippet)
        verdict = REFUSED if ours is None else RIGHT if ours == theirs else WRONG
        yield verdict, (snippet.removesuffix(f"\n{SHOWN}"), theirs, ours)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    tally = collections.Counter()
    for verdict, account in outcomes(list({generate(seed, sys.argv[3:]): 0 for seed in range(first, first + count)})):
        tally[verdict] += 1
        if verdict == WRONG:
            print("{}\n    R:    {!r}\n    here: {!r}".format(*account))
    print(dict(tally))
