"""Sums, means, quantiles and other summaries, with R's treatment of NA and of empty input."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import Floats, collation_key, common_size, elementwise, recycle
from bayesgof_py.migrate.runtime.columns import as_array
from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.indexing import ALL, index
from bayesgof_py.migrate.runtime.matrices import as_matrix
from bayesgof_py.migrate.runtime.ordering import rank
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    NA,
    NOT_AVAILABLE,
    Integer,
    Named,
    Number,
    Vector,
    as_vector,
    build,
    count,
    floats,
    like,
    make,
    missing,
    number,
    simplify,
    strings,
    widest,
)
from bayesgof_py.migrate.runtime.vectors import c, list_
from bayesgof_py.rbase.conditions import warn

__all__ = ["IQR", "colMeans", "colSums", "cor", "cov", "cummax", "cummin", "cumprod", "cumsum", "density", "diff"]
__all__ += ["mad", "mean", "median", "pmax", "pmin", "prod", "quantile", "rowMeans", "rowSums", "scale", "sd", "var"]
__all__ += ["all_", "any_", "max_", "min_", "range_", "sum_", "weighted_mean"]

quiet = np.errstate(all="ignore")
EXTENDED = np.longdouble  # R accumulates in extended precision


def _pooled(values: tuple[Any, ...], na_rm: Any) -> Vector:
    if len(values) == 1 and type(values[0]) is Vector and values[0].levels is None and not na_rm:
        return values[0]
    if any(isinstance(value, pd.DataFrame) and as_array(value).kind == "character" for value in values):
        raise RError("only defined on a data frame whose columns are all numeric.")
    pool = as_vector(c(*(as_array(value) for value in values), use_names=False))
    if any(as_vector(value).levels is not None for value in values):
        raise RError("got a factor where numbers are needed.")
    return pool.but(values=pool.values[~missing(pool)]) if na_rm else pool


def _numbers(x: Any, na_rm: Any) -> Floats:
    values = floats(x)
    return values[~np.isnan(values)] if na_rm else values


def _number_kind(vector: Vector) -> str:
    return "double" if vector.kind == "double" else "integer"


def _absent(values: Floats) -> float:
    """NA if there is one, or else NaN."""
    return NOT_AVAILABLE if None in strings(values[np.isnan(values)]) else np.nan


@quiet
def sum_(*values: Any, na_rm: Any = False) -> Any:
    pool = _pooled(values, na_rm)
    total = float(np.add.reduce(floats(pool), dtype=EXTENDED))
    if pool.kind == "double":
        return Number(total)
    if abs(total) > MAX_INTEGER:
        raise unsupported("sum: R's versions differ when integers overflow; use as.numeric first")
    return make(total, "integer") if total != total else Integer(total)


@quiet
def prod(*values: Any, na_rm: Any = False) -> Any:
    return make(floats(_pooled(values, na_rm)).prod(dtype=EXTENDED))


def _extreme(pool: Vector, pick: Callable[..., Any], empty: float) -> Any:
    if pool.kind == "character":
        if not len(pool):
            raise unsupported(f"{pick.__name__}: is not supported for no strings at all")
        return make([None if missing(pool).any() else pick(pool.values, key=collation_key)], "character")
    values = floats(pool)
    if not len(values):
        warn(f"no non-missing arguments to {pick.__name__}; returning {empty}", UserWarning)
        return Number(empty)
    return make(_absent(values) if np.isnan(values).any() else getattr(values, pick.__name__)(), _number_kind(pool))


def _two_doubles(values: tuple[Any, ...]) -> bool:
    """As in `min(1, ratio)`, which samplers compute at every step."""
    return (
        len(values) == 2
        and {*map(type, values)} <= {Number, float, int}
        and not math.isnan(values[0].real - values[1].real)
    )


def max_(*values: Any, na_rm: Any = False) -> Any:
    if _two_doubles(values):
        return Number(max(values[0].real, values[1].real))
    return _extreme(_pooled(values, na_rm), max, -np.inf)


def min_(*values: Any, na_rm: Any = False) -> Any:
    if _two_doubles(values):
        return Number(min(values[0].real, values[1].real))
    return _extreme(_pooled(values, na_rm), min, np.inf)


def range_(*values: Any, na_rm: Any = False) -> Any:
    return c(min_(*values, na_rm=na_rm), max_(*values, na_rm=na_rm))


def any_(*values: Any, na_rm: Any = False) -> Any:
    flags = floats(_pooled(values, na_rm))
    return True if (abs(flags) > 0).any() else NA if np.isnan(flags).any() else False


def all_(*values: Any, na_rm: Any = False) -> Any:
    flags = floats(_pooled(values, na_rm))
    return False if (flags == 0).any() else NA if np.isnan(flags).any() else True


@quiet
def _mean(values: Floats) -> float:
    first = values.sum(dtype=EXTENDED) / EXTENDED(len(values))
    return float(first + (values - first).sum() / len(values) if np.isfinite(first) else first)


def mean(x: Any, trim: Any = 0, na_rm: Any = False) -> Any:
    values, share = _numbers(x, na_rm), number(trim)
    if share > 0 and len(values):
        if share >= 0.5 or np.isnan(values).any():
            return median(values)
        cut = int(len(values) * share)
        values = np.sort(values)[cut : len(values) - cut]
    return Number(_mean(values))


def weighted_mean(x: Any, w: Any = None, *, na_rm: Any = False) -> Any:
    if w is None:
        return mean(x, na_rm=na_rm)
    values, weights = floats(x), floats(w)
    if len(values) != len(weights):
        raise RError("weighted.mean: x and w must have the same length.")
    kept = (weights != 0) & ~(np.isnan(values) & bool(na_rm))
    return sum_(build(values[kept]) * weights[kept]) / sum_(weights[kept])


def median(x: Any, na_rm: Any = False) -> Any:
    values, kind = np.sort(_numbers(x, na_rm)), as_vector(x).kind
    if not len(values) or np.isnan(values).any():
        return make(NOT_AVAILABLE, kind)
    half = len(values) // 2
    return make(values[half], kind) if len(values) % 2 else Number(_mean(values[half - 1 : half + 1]))


def _covariance(x: Floats, y: Floats) -> float:
    if len(x) != len(y):
        raise RError(f"incompatible dimensions: {len(x)} and {len(y)} values.")
    if len(x) < 2 or np.isnan(x).any() or np.isnan(y).any():
        return NOT_AVAILABLE
    return float(((x - EXTENDED(_mean(x))) * (y - EXTENDED(_mean(y)))).sum() / (len(x) - 1))


def _correlation(x: Floats, y: Floats) -> float:
    spread = np.sqrt(_covariance(x, x)) * np.sqrt(_covariance(y, y))
    return float(np.clip(_covariance(x, y) / spread, -1, 1)) if spread else NOT_AVAILABLE


@quiet
def _between_columns(measure: Callable[[Floats, Floats], float], x: Any, y: Any) -> Any:
    sides = as_array(x), as_array(x if y is None else y)
    if "character" in (sides[0].kind, sides[1].kind) or (y is not None and not all(map(len, sides))):
        raise unsupported("var, cor and cov are not supported for text, or for two sets of data if one is empty")
    left, right = (floats(side).reshape(side.dim or (len(side), 1), order="F").T for side in sides)
    cells = np.array([[measure(a, b) for b in right] for a in left])
    if not any(side.dim for side in sides):
        return make(cells)
    dimnames = tuple(side.labels(1) for side in sides)
    return build(cells, dim=cells.shape, dimnames=dimnames if any(dimnames) else None)


def _require_pair(x: Any, y: Any) -> None:
    if y is None and not as_array(x).dim:
        raise Stop("supply both 'x' and 'y' or a matrix-like 'x'")


def cov(x: Any, y: Any = None) -> Any:
    _require_pair(x, y)
    return _between_columns(_covariance, x, y)


def cor(x: Any, y: Any = None, *, method: str = "pearson") -> Any:
    _require_pair(x, y)
    if method == "spearman":
        return _between_columns(lambda a, b: _correlation(*(floats(rank(v)) + 0 * v for v in (a, b))), x, y)
    if method != "pearson":
        raise unsupported(f"method: {method!r} is not supported.")
    found = as_vector(_between_columns(_correlation, x, y))
    if y is None and found.dim and len(as_vector(x).values) > 1:  # R's diagonal is 1 whatever is missing
        found = found.but(values=np.where(np.eye(found.dim[0]).ravel(), 1.0, found.values))
    return simplify(found)


def var(x: Any, y: Any = None, na_rm: Any = False) -> Any:
    if na_rm and (y is not None or as_array(x).dim):
        raise unsupported("var: na.rm is supported for a single vector only.")
    return _between_columns(_covariance, _numbers(x, True) if na_rm else x, y)


def sd(x: Any, na_rm: Any = False) -> Any:
    return elementwise(np.sqrt, var(_numbers(x, na_rm)))


@quiet
def quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: Any = False, names: Any = True, type: Any = 7) -> Any:
    values, levels = np.sort(_numbers(x, na_rm)), floats(probs)
    if np.isnan(values).any():
        raise RError("quantile: x has missing values; pass na.rm = TRUE.")
    if np.isnan(levels).any():
        raise unsupported("quantile: NA among the probs is not supported")
    if not ((levels > -1e-14) & (levels < 1 + 1e-14)).all():
        raise RError("quantile: probs must lie between 0 and 1.")
    levels = np.clip(levels, 0, 1)
    if not len(values):
        found = np.full(len(levels), NOT_AVAILABLE)
    elif type == 7:
        place = 1 + (len(values) - 1) * levels
        low, high, share = values[np.floor(place).astype(int) - 1], values[np.ceil(place).astype(int) - 1], place % 1
        found = np.where(low == high, low, (1 - share) * low + share * high)
    else:
        methods = "inverted_cdf averaged_inverted_cdf closest_observation interpolated_inverted_cdf hazen weibull"
        methods += " linear median_unbiased normal_unbiased"
        found = np.quantile(values, levels, method=methods.split()[int(type) - 1])  # type: ignore[call-overload]
    return make(found, names=[f"{100 * level:.7g}%" for level in levels] if names and len(levels) else None)


def IQR(x: Any, na_rm: Any = False) -> Any:
    return diff(quantile(x, [0.25, 0.75], na_rm, names=False))


def mad(x: Any, *, constant: Any = 1.4826, na_rm: Any = False) -> Any:
    values = build(_numbers(x, na_rm))
    return median(abs(values - median(values))) * constant


@quiet
def _running(x: Any, step: np.ufunc, kind: str | None = None) -> Any:
    vector = as_vector(x)
    return make(step.accumulate(floats(vector), dtype=EXTENDED), kind or _number_kind(vector), vector.names)


def cumsum(x: Any) -> Any:
    return _running(x, np.add)


def cumprod(x: Any) -> Any:
    return _running(x, np.multiply, "double")


def cummax(x: Any) -> Any:
    return _running(x, np.maximum)


def cummin(x: Any) -> Any:
    return _running(x, np.minimum)


def diff(x: Any, lag: Any = 1, differences: Any = 1) -> Any:
    gap = count(lag)
    if gap != number(lag) or not gap or not count(differences) or as_vector(x).is_one_way():
        raise unsupported("diff: is supported for a vector or a matrix, with whole lags above zero")
    for _ in range(count(differences)):
        vector = as_vector(x)
        if (vector.dim or [len(vector)])[0] <= gap:
            return index(x, 0)
        early, columns = np.arange(1, (vector.dim or [len(vector)])[0] - gap + 1), [ALL] if vector.dim else []
        x = index(x, early + gap, *columns, drop=False) - as_vector(index(x, early, *columns, drop=False))
    return x


def _parallel(pick: np.ufunc, values: tuple[Any, ...]) -> Any:
    vectors = list(map(as_vector, values))
    size = common_size(*vectors)
    best = recycle(floats(vectors[0]), size)
    for other in (recycle(floats(vector), size) for vector in vectors[1:]):
        picked = pick(best, other)  # of two NAs or NaNs, R keeps the later
        best = np.where(np.isnan(picked), np.where(np.isnan(other), other, best), picked)
    are_bare = all(vector.is_bare() for vector in vectors)
    kind = "double" if widest(vectors) == "double" else "integer" if are_bare else widest(vectors)
    return like(vectors[0], best, kind) if len(vectors[0]) == size else make(best, kind)


def pmax(*values: Any, na_rm: Any = False) -> Any:
    return _parallel(np.fmax if na_rm else np.maximum, values)


def pmin(*values: Any, na_rm: Any = False) -> Any:
    return _parallel(np.fmin if na_rm else np.minimum, values)


@quiet
def _margin(x: Any, kept: int, average: bool, na_rm: Any) -> Any:
    matrix = as_array(x)
    if matrix.dim is None:
        raise RError("x must be a matrix or a data frame.")
    cells = floats(matrix).reshape(matrix.dim, order="F")
    used = ~(np.isnan(cells) & bool(na_rm))
    totals = np.where(used, cells, 0).sum(axis=1 - kept, dtype=EXTENDED)
    names = matrix.labels(kept)
    return make(totals / used.sum(axis=1 - kept) if average else totals, names=names)


def rowSums(x: Any, na_rm: Any = False) -> Any:
    return _margin(x, 0, False, na_rm)


def colSums(x: Any, na_rm: Any = False) -> Any:
    return _margin(x, 1, False, na_rm)


def rowMeans(x: Any, na_rm: Any = False) -> Any:
    return _margin(x, 0, True, na_rm)


def colMeans(x: Any, na_rm: Any = False) -> Any:
    return _margin(x, 1, True, na_rm)


def scale(x: Any, center: Any = True, scale: Any = True) -> Any:
    if not (isinstance(center, bool) and isinstance(scale, bool)):
        raise unsupported("scale: center and scale are supported as TRUE or FALSE.")
    matrix = as_matrix(x)
    cells = np.asarray(matrix, dtype=float)
    with np.errstate(all="ignore"):
        centres = colMeans(matrix, na_rm=True)
        cells = cells - floats(centres) if center else cells
        spread = np.sqrt(np.nansum(cells**2, axis=0) / np.maximum(1, (~np.isnan(cells)).sum(axis=0) - 1))
        extras = dict(matrix.extras or ())
        extras |= {"scaled:center": centres} if center else {}
        extras |= {"scaled:scale": make(spread, names=matrix.labels(1))} if scale else {}
        kept = tuple(Named(*pair) for pair in extras.items()) or None
        return like(matrix.but(extras=kept), cells / spread if scale else cells)


def density(
    x: Any, bw: Any = None, adjust: Any = 1, *, n: Any = 512, from_: Any = None, to: Any = None, na_rm: Any = False
) -> Vector:
    """The Gaussian kernel estimate, from binned data as in R 4.2."""
    values = _numbers(x, na_rm)
    if len(values) < 2 or not np.isfinite(values).all():
        raise RError("density: x needs at least two values, and none missing.")
    if bw is None:
        spread = min(number(sd(values)), number(IQR(values)) / 1.34) or number(sd(values)) or abs(values[0]) or 1
        bw = 0.9 * spread * len(values) ** -0.2
    width = number(bw) * number(adjust)
    low = values.min() - 3 * width if from_ is None else number(from_)
    grid = np.linspace(low, values.max() + 3 * width if to is None else number(to), int(number(n)))
    size = 2 ** int(np.ceil(np.log2(max(len(grid), 512))))
    bins, step = np.linspace(grid[0] - 4 * width, grid[-1] + 4 * width, size, retstep=True)
    place = (values - bins[0]) / step
    place = place[(place > -1) & (place < size)]
    below, share = np.floor(place).astype(int) + 1, place % 1
    mass = (np.bincount(below, 1 - share, size + 2) + np.bincount(below + 1, share, size + 2))[1:-1] / len(values)
    lags = np.arange(1 - size, size) * 2 * (bins[-1] - bins[0]) / (2 * size - 1)
    kernel = np.exp(-0.5 * (lags / width) ** 2) / (width * np.sqrt(2 * np.pi))
    heights = np.interp(grid, bins, np.convolve(mass, kernel, "valid"))
    return list_(x=grid, y=heights, bw=width, n=np.int64(len(values))).but(r_class="density")
