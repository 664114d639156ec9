"""Random R programs: a few variables, an optional assignment into one of them, and an expression."""

import random

NUMBERS = ["0", "1", "2", "3", "7", "0.5", "2.5", "1e3", "2L", "0L", "TRUE", "FALSE", "NA", "Inf", "NaN", "pi"]
OPERATORS = ["+", "-", "*", "/", "^", "%%", "%/%", "<", ">=", "==", "!=", "&", "|", "%in%"]
ON_VECTORS = [
    *("sum({})", "mean({})", "max({})", "range({})", "length({})", "rev({})", "sort({})", "order({})", "cumsum({})"),
    *("abs({})", "sqrt({})", "exp({})", "log({})", "floor({})", "round({} / 3, 2)", "is.na({})", "unique({})"),
    *("which({} > 1)", "which.max({})", "median({})", "var({})", "diff({})", "sum({}, na.rm = TRUE)", "any({} > 2)"),
    *("rep({}, 2)", "rep({}, each = 2)", "head({}, 2)", "tail({}, -1)", "as.integer({})", "as.logical({})"),
    *("sapply({}, function(e) e * 2)", "quantile({}, 0.3, na.rm = TRUE)", "seq_along({})", "c(u = {})"),
]
ON_TWO = ["c({}, {})", "ifelse({} > 1, {}, -1)", "pmin({}, {})", "match({}, {})", "append({}, {}, 1)"]
FINAL = [
    *("{}", "{}", "{}", "paste({})", "table({})", "cbind(x, {})", "rbind(k = {}, 1)", "list(a = {}, 2)"),
    *("data.frame(k = {})", "matrix({}, 2, 3)", 'sprintf("%6.2f", {})', "factor({})", "format({})", "names({})"),
]
KEYS = ["1", "2", "5", "0", "-1", "-(1:2)", "c(3, 1)", "c(2, 2)", "c(TRUE, FALSE)", "NA", '"b"', 'c("c", "a")', "2:3"]
CELLS = ["1", "2", "-1", "", "c(2, 1)", "c(TRUE, FALSE)", '"b"']
SETUP = """x <- c(a = {}, b = {}, c = {}); y <- c({}, {}, {}, {}); s <- {}; n <- {}
m <- matrix(1:6, 2, dimnames = list(c("a", "b"), NULL)); d <- data.frame(a = c(1.5, 4), b = 2:3)
z <- list(a = 1, b = y)"""


def atom(pick):
    return pick(
        [
            *(pick(NUMBERS), pick(NUMBERS), "x", "y", "s", "n", "s", "n", "1:3", "d$a", "z$b", 'z[["a"]]', "x[[2]]"),
            *(f"{pick('xy')}[{pick(KEYS)}]", f"m[{pick(CELLS)}, 2]", f"m[1, {pick(CELLS)}]", f"d[{pick(CELLS)}, 1]"),
        ]
    )


def expression(pick, depth):
    """Operators are mostly joined without parentheses, so that precedence decides."""

    def inner():
        return expression(pick, depth - 1)

    match pick(range(8)) if depth else 0:
        case 0:
            return atom(pick)
        case 1 | 2 | 3:
            return f"{inner()} {pick(OPERATORS)} {inner()}"
        case 4:
            return pick(["-{}", "!{}", "({})", "-({})"]).format(inner())
        case 5 | 6:
            return pick(ON_VECTORS).format(inner())
    return pick(ON_TWO).format(inner(), inner())


def program(seed):
    """A program that leaves its answer in `answer`."""
    pick = random.Random(seed).choice
    setup = SETUP.format(*(pick(NUMBERS) for _ in range(9)))
    if pick(range(4)):
        return f"{setup}\nanswer <- {pick(FINAL).format(expression(pick, pick([1, 2, 3])))}"
    cell = f"[{pick(CELLS)}, {pick(CELLS)}]"
    target = pick([f"x[{pick(KEYS)}]", f"y[{pick(KEYS)}]", f"z[{pick(KEYS)}]", f"m{cell}", f"d{cell}", "d$k", "z$k"])
    change = pick([f"{target} <- {expression(pick, 1)}\nanswer <- {target[0]}", f"answer <- {target}"])
    return f"{setup}\n{change}"
