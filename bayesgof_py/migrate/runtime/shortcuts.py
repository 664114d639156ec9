"""The common distributions where nothing is at an edge. SciPy's general methods take too long for a sampler's loop."""

import math
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.migrate.runtime.values import SINGLES, Integer, Number, Vector, bare_numbers, simplify
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.random.kernels import continuous, counts, standard

_LARGE = 1e4  # beyond this, differences of log gammas lose too many digits
_ARRAYS = types.SimpleNamespace(log=np.log, log1p=np.log1p, lgamma=special.gammaln)
_LOG_ROOT_TWO_PI = 0.918938533204672741780329736406


def _binomial(m: Any, x: Any, size: Any, prob: Any) -> Any:
    ways = m.lgamma(size + 1) - m.lgamma(x + 1) - m.lgamma(size - x + 1)
    return (x % 1 + size % 1 == 0) & (size < _LARGE), ways + x * m.log(prob) + (size - x) * m.log1p(-prob)


def _beta(m: Any, x: Any, a: Any, b: Any) -> Any:
    scale = m.lgamma(a + b) - m.lgamma(a) - m.lgamma(b)
    return (a > 0) & (b > 0) & (a + b < _LARGE), scale + (a - 1) * m.log(x) + (b - 1) * m.log1p(-x)


def _gamma(m: Any, x: Any, shape: Any, rate: Any, scale: Any = None) -> Any:
    rate = rate if scale is None else 1 / scale
    return (shape > 0) & (shape < _LARGE), shape * m.log(rate) + (shape - 1) * m.log(x) - rate * x - m.lgamma(shape)


def _student(m: Any, x: Any, df: Any) -> Any:
    scale = m.lgamma((df + 1) / 2) - m.lgamma(df / 2) - 0.5 * m.log(df * math.pi)
    return df < _LARGE, scale - (df + 1) / 2 * m.log1p(x * x / df)


# Of a module of mathematics, a point and R's parameters: whether the formula holds, and the log density.
_LOG_DENSITIES: dict[str, Callable[..., Any]] = {
    "norm": lambda m, x, mean, sd: (True, -(_LOG_ROOT_TWO_PI + 0.5 * ((x - mean) / sd) ** 2 + m.log(sd))),
    "exp": lambda m, x, rate: (x > 0, m.log(rate) - rate * x),
    "unif": lambda m, x, low, high: ((low <= x) & (x <= high), -m.log(high - low)),
    "cauchy": lambda m, x, at, scale: (True, -m.log(math.pi * scale * (1 + ((x - at) / scale) ** 2))),
    "pois": lambda m, x, mean: ((x % 1 == 0) & (x < _LARGE), x * m.log(mean) - mean - m.lgamma(x + 1)),
    "binom": _binomial,
    "beta": _beta,
    "gamma": _gamma,
    "t": _student,
}
# The lower tail and its inverse, for the standard member of a family of location and scale.
_TAILS = {"norm": (special.ndtr, special.ndtri), "logis": (special.expit, special.logit)}


def _singles(values: Sequence[Any]) -> list[float] | None:
    found = [float(value) for value in values if type(value) in SINGLES]
    return found if len(found) + (values[-1] is None) == len(values) and math.isfinite(sum(found)) else None


@np.errstate(all="ignore")
def _of_vectors(formula: Callable[..., Any], values: Sequence[Any], logarithm: Any) -> Any:
    operands = [bare_numbers(value) for value in (values[:-1] if values[-1] is None else values)]
    sizes = {len(each) for each in operands if type(each) is np.ndarray}
    if len(sizes) != 1 or any(each is None for each in operands):
        return None
    holds, found = formula(_ARRAYS, *operands)
    if np.size(found) != sizes.pop() or not (np.isfinite(found) & holds).all():
        return None
    return simplify(Vector(np.atleast_1d(found if logarithm else np.exp(found)), "double"))


def density(family: str, values: Sequence[Any], logarithm: Any) -> Any:
    """The density at `values[0]` with the parameters that follow, or None if it takes the general method."""
    formula = _LOG_DENSITIES.get(family)
    if formula is None or (family == "unif" and not logarithm) or (values[-1] is None and family != "gamma"):
        return None
    try:
        if (singles := _singles(values)) is None:
            return _of_vectors(formula, values, logarithm)
        holds, found = formula(math, *singles)
        return Number(found if logarithm else math.exp(found)) if holds and math.isfinite(found) else None
    except (ArithmeticError, ValueError):
        return None


def lower_tail(family: str, values: Sequence[Any], inverse: bool) -> Any:
    """One probability or quantile, or None if it takes the general method."""
    if family not in _TAILS or (singles := _singles(values)) is None or singles[2] <= 0:
        return None
    x, at, scale = singles
    return Number(at + scale * _TAILS[family][1](x) if inverse else _TAILS[family][0]((x - at) / scale))


# The shared stream's uniforms, each drawn only when it is needed. R never gives 0.
_WORDS = map(lambda word: word * 2.0**-32 or 0.5 / (2**32 - 1), iter(resolve_rng(None).bit_generator.random_raw, None))  # noqa: C417


def _one_gamma(shape: float, rate: float, scale: float | None = None) -> Any:
    if shape >= 0.1 and rate > 0 and (scale is None or scale > 0):
        return Number(continuous.gamma(_WORDS, shape, 1 / rate if scale is None else scale))
    return None


def _one_binomial(size: float, prob: float) -> Any:
    if size.is_integer() and 0 <= size < 1e6 and 0 <= prob <= 1:
        return Integer(counts.binom(_WORDS, size, prob, False))
    return None


_DRAWS: dict[str, Callable[..., Any]] = {
    "unif": lambda low, high: Number(low + (high - low) * next(_WORDS)) if low < high else None,
    "norm": lambda mean, sd: Number(mean + sd * standard.norm(_WORDS)) if sd > 0 else None,
    "exp": lambda rate: Number(1 / rate * standard.exp(_WORDS)) if rate > 1e-300 else None,
    "beta": lambda a, b: Number(continuous.beta(_WORDS, a, b)) if 0.1 <= a < 1e9 and 0.1 <= b < 1e9 else None,
    "chisq": lambda df: _one_gamma(df / 2, 0.5),
    "pois": lambda mean: Integer(counts.pois(_WORDS, mean)) if 1e-9 < mean < 1e9 else None,
    "gamma": _one_gamma,
    "binom": _one_binomial,
}


def one_draw(family: str, parameters: Sequence[Any]) -> Any:
    """One draw from the shared stream, or None, with the stream untouched, if it takes the general sampler."""
    if family not in _DRAWS or (singles := _singles(parameters)) is None:
        return None
    return _DRAWS[family](*singles)
