"""The d, p, q and r functions, in R's parametrisations, over SciPy and the shared random stream."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.migrate.runtime import shortcuts
from bayesgof_py.migrate.runtime.arithmetic import Floats, elementwise
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.indexing import index
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    MISSING,
    SINGLES,
    as_vector,
    build,
    count,
    floats,
    make,
    number,
)
from bayesgof_py.migrate.runtime.vectors import is_numeric, length
from bayesgof_py.rbase import random

Function = Callable[..., Any]
Parameter = inspect.Parameter
_LOG_TINY = -700.0
_COUNTING = ("binom", "poisson", "nbinom", "geom")


def _function(name: str, parameters: list[Parameter], body: Function) -> Function:
    signature = inspect.Signature(parameters)
    defaults = [MISSING if p.default is p.empty else p.default for p in parameters]
    places = {p.name: place for place, p in enumerate(parameters)}

    def function(*args: Any, **named: Any) -> Any:
        values = [*args, *defaults[len(args) :]]  # `signature.bind` takes longer than a draw
        for key, value in named.items():
            values[places[key]] = value
        return body(*values)

    function.__name__ = function.__qualname__ = name
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def _option(name: str, default: Any = Parameter.empty, by_name: bool = False) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY if by_name else Parameter.POSITIONAL_OR_KEYWORD, default=default)


def _point_mass(method: str, x: Floats, at: Floats, logarithm: bool) -> Floats:
    if method in ("ppf", "isf"):
        sign, p = 1 if method == "ppf" else -1, np.exp(x) if logarithm else x
        return np.select([p == 0, p == 1, (p > 0) & (p < 1)], [-sign * np.inf, sign * np.inf, at], np.nan)
    found = {"pdf": np.where(x == at, np.inf, 0), "cdf": 1.0 * (x >= at), "sf": 1.0 * (x < at)}[
        method.removeprefix("log")
    ]
    return np.log(found) if method.startswith("log") else found


def _log_tail(law: Any, upper: bool, x: float) -> float:
    """The logarithm of a tail too small for a float, from the log density."""
    from scipy import integrate

    low, high = law.support()
    if not hasattr(law, "logpmf"):
        return float(np.real(integrate.tanhsinh(law.logpdf, *((x, high) if upper else (low, x)), log=True).integral))
    count = 256
    while (terms := law.logpmf(x + 1 + np.arange(count) if upper else x - np.arange(count)))[-1] > terms[0] - 50:
        count *= 4
    return float(special.logsumexp(terms))


def _evaluated(distribution: Any, method: str, x: Floats, arguments: tuple[Any, ...], logarithm: bool) -> Floats:
    """SciPy's method, with R's conventions for counts and for logarithms of probabilities."""
    discrete, (low, high) = hasattr(distribution, "pmf"), distribution.support(*arguments)
    if method in ("ppf", "isf"):
        found = getattr(distribution, method)(np.exp(x) if logarithm else x, *arguments)
        if logarithm and distribution.name == "norm":
            found = arguments[0] + arguments[1] * special.ndtri_exp(x) * (1 if method == "ppf" else -1)
        elif logarithm:
            if (np.isfinite(x) & (x < _LOG_TINY)).any():
                raise unsupported("log.p: the quantile of so small a probability is not supported.")
            other = getattr(distribution, "isf" if method == "ppf" else "ppf")(-np.expm1(x), *arguments)
            found = np.where(x > -0.1, other, found)
        return np.maximum(found, low)
    if discrete and method.endswith("pdf"):  # R forgives rounding error in a count
        x, method = np.where(abs(x - np.rint(x)) <= 1e-7 * np.maximum(1, abs(x)), np.rint(x), x), method[:-2] + "mf"
    elif discrete:
        x = np.floor(x + 1e-7)
    found = np.array(getattr(distribution, method)(x, *arguments))
    if method.endswith(("pdf", "pmf")):  # nothing lies at an infinity
        found = np.where(np.isinf(x) & np.isnan(found) & ~np.isnan(low), -np.inf if method[0] == "l" else 0, found)
    if method in ("logcdf", "logsf") and distribution.name != "norm":
        for place in np.flatnonzero((found < _LOG_TINY) & (x >= low if discrete else x > low) & (x < high)):
            law = distribution(*(np.broadcast_to(argument, x.shape)[place] for argument in arguments))
            found[place] = _log_tail(law, method == "logsf", x[place])
    return found


def _family(
    name: str, law: str, shapes: Function, draw: Function | None = None, has_ncp: bool = False
) -> dict[str, Function]:
    """A family's functions. `shapes` has R's parameters, and returns those of `scipy.stats.<law>`.

    R puts `ncp` before the options, so where there is one (we have none) the options must be given by name.
    """
    own = list(inspect.signature(shapes).parameters.values())

    def evaluate(method: str, x: Any, given: tuple[Any, ...], logarithm: bool = False) -> Any:
        from scipy import stats

        distribution = getattr(stats, law)
        present = {
            parameter.name: value
            for parameter, value in zip(own, given, strict=True)
            if value is not None or parameter.default is not None
        }
        if any(value is None for value in present.values()) or isinstance(x, pd.DataFrame):
            raise RError(f"{name}: an argument is NULL or a data frame.")

        def compute(points: Floats, *values: Floats) -> Floats:
            arguments = shapes(**dict(zip(present, values, strict=True)))
            found = _evaluated(distribution, method, points, arguments, logarithm)
            if law == "norm":  # R takes a standard deviation of zero as a point mass
                return np.where(arguments[1] == 0, _point_mass(method, points, arguments[0], logarithm), found)
            edge = np.any([(x == 0) | np.isinf(x) for x in values], axis=0) | (law == "uniform" and arguments[1] == 0)
            if (edge & np.isnan(found) & ~np.isnan([points, *values]).any(axis=0)).any():
                raise unsupported(f"{name}: a parameter is at the edge of its range, where SciPy has no value.")
            return found

        return elementwise(compute, x, *present.values())

    def density(x: Any, *rest: Any) -> Any:
        quick = shortcuts.density(name, (x, *rest[:-1]), rest[-1])
        return evaluate("logpdf" if rest[-1] else "pdf", x, rest[:-1]) if quick is None else quick

    def lower_tail(x: Any, rest: tuple[Any, ...], inverse: bool) -> Any:
        return shortcuts.lower_tail(name, (x, *rest[:-2]), inverse) if rest[-2] and not rest[-1] else None

    def probability(q: Any, *rest: Any) -> Any:
        if (quick := lower_tail(q, rest, inverse=False)) is not None:
            return quick
        return evaluate("log" * bool(rest[-1]) + ("cdf" if rest[-2] else "sf"), q, rest[:-2])

    def quantile(p: Any, *rest: Any) -> Any:
        if (quick := lower_tail(p, rest, inverse=True)) is not None:
            return quick
        return evaluate("ppf" if rest[-2] else "isf", p, rest[:-2], bool(rest[-1]))

    def variates(n: Any, *rest: Any) -> Any:
        if type(n) in SINGLES and n.real == 1 and (quick := shortcuts.one_draw(name, rest)) is not None:
            return quick
        size = count(n if n is None or length(n) == 1 else length(n))
        given = {
            p.name: floats(value)
            for p, value in zip(own, rest, strict=True)
            if value is not None or p.default is not None
        }
        if any(value is None and p.default is not None for p, value in zip(own, rest, strict=True)):
            raise unsupported(f"r{name}: a parameter is NULL")
        try:
            values = np.asarray(draw(size, **given))  # type: ignore[misc]
        except ValueError as problem:
            raise unsupported(f"r{name}: R gives NA here. {problem}") from None
        return make(values, "integer" if law in _COUNTING and values.max(initial=0) <= MAX_INTEGER else "double")

    tails = [_option("lower_tail", True, has_ncp), _option("log_p", False, has_ncp)]
    parts = {
        f"d{name}": ([_option("x"), *own, _option("log", False, has_ncp)], density),
        f"p{name}": ([_option("q"), *own, *tails], probability),
        f"q{name}": ([_option("p"), *own, *tails], quantile),
    } | ({f"r{name}": ([_option("n"), *own], variates)} if draw else {})
    return {title: _function(title, *definition) for title, definition in parts.items()}


def _one_by_one(draw: Function) -> Function:
    """R makes each of these variates from two others before it starts the next."""

    def variates(n: int, **parameters: Floats) -> list[float]:
        rows = ({name: values[place % len(values)] for name, values in parameters.items()} for place in range(n))
        return [float(draw(**row)[0]) for row in rows]

    return variates


def _inverting(transform: Function) -> Function:
    def variates(n: int, **parameters: Floats) -> Any:
        return transform(random.runif(n), **{name: np.resize(values, n) for name, values in parameters.items()})

    return variates


def _negative_binomial(size: float, prob: float | None = None, mu: float = 0) -> Any:
    scale = mu / size if prob is None else (1 - prob) / prob
    return random.rpois(1, random.rgamma(1, size, scale=scale)) if scale else [0]


def _gamma_variates(n: int, shape: Floats, rate: Floats, scale: Floats | None = None) -> Any:
    return random.rgamma(n, shape, scale=1 / rate if scale is None else scale)


_FAMILIES = {
    **_family("norm", "norm", lambda mean=0, sd=1: (mean, sd), random.rnorm),
    **_family("unif", "uniform", lambda min=0, max=1: (min, max - min), random.runif),
    **_family("exp", "expon", lambda rate=1: (0, 1 / rate), random.rexp),
    **_family("beta", "beta", lambda shape1, shape2: (shape1, shape2), random.rbeta, has_ncp=True),
    **_family("binom", "binom", lambda size, prob: (size, prob), random.rbinom),
    **_family("pois", "poisson", lambda lambda_: (lambda_,), random.rpois),
    **_family("t", "t", lambda df: (df,), random.rt, has_ncp=True),
    **_family("chisq", "chi2", lambda df: (df,), random.rchisq, has_ncp=True),
    **_family("hyper", "hypergeom", lambda m, n, k: (m + n, m, k)),
    **_family(
        "gamma",
        "gamma",
        lambda shape, rate=1, scale=None: (shape, 0, 1 / rate if scale is None else scale),
        _gamma_variates,
    ),
    **_family(
        "lnorm",
        "lognorm",
        lambda meanlog=0, sdlog=1: (sdlog, 0, np.exp(meanlog)),
        lambda n, meanlog, sdlog: np.exp(random.rnorm(n, meanlog, sdlog)),
    ),
    **_family(
        "f",
        "f",
        lambda df1, df2: (df1, df2),
        _one_by_one(lambda df1, df2: (random.rchisq(1, df1) / df1) / (random.rchisq(1, df2) / df2)),
        has_ncp=True,
    ),
    **_family(
        "nbinom",
        "nbinom",
        lambda size, prob=None, mu=None: (size, size / (size + mu) if prob is None else prob),
        _one_by_one(_negative_binomial),
    ),
    **_family(
        "geom",
        "geom",
        lambda prob: (prob, -1),
        _one_by_one(lambda prob: random.rpois(1, random.rexp(1) * ((1 - prob) / prob))),
    ),
    **_family(
        "weibull",
        "weibull_min",
        lambda shape, scale=1: (shape, 0, scale),
        _inverting(lambda u, shape, scale: scale * (-np.log(u)) ** (1 / shape)),
    ),
    **_family(
        "cauchy",
        "cauchy",
        lambda location=0, scale=1: (location, scale),
        _inverting(lambda u, location, scale: location + scale * np.tan(np.pi * u)),
    ),
    **_family(
        "logis",
        "logistic",
        lambda location=0, scale=1: (location, scale),
        _inverting(lambda u, location, scale: location + scale * np.log(u / (1 - u))),
    ),
}
globals().update(_FAMILIES)
__all__ = ["rmultinom", "sample", "sample_int", "set_seed"]
__all__ += _FAMILIES
DISTRIBUTIONS = frozenset(_FAMILIES)
RANDOM_FUNCTIONS = frozenset(
    {"rmultinom", "sample", "sample_int", *(name for name in _FAMILIES if name.startswith("r"))}
)


def set_seed(seed: Any) -> None:
    random.set_seed(int(number(seed)))


def rmultinom(n: Any, size: Any, prob: Any) -> Any:
    chances, names = floats(prob), as_vector(prob).names
    if not (np.isfinite(chances).all() and (chances >= 0).all() and chances.any()):
        raise RError("prob: must be finite and not negative, with one above zero.")
    chances = chances / np.cumsum(chances)[-1]
    counts = np.zeros((len(chances), int(number(n))))
    for column in counts.T:
        left, rest = int(number(size)), np.cumsum(chances, dtype=np.longdouble)[-1]
        for place, chance in enumerate(chances[:-1]):
            if chance and left:
                share = float(chance / rest)
                column[place] = random.rbinom(1, left, share)[0] if share < 1 else left
            left, rest = left - int(column[place]), rest - chance
        column[-1] = left
    return build(counts, "integer", dim=counts.shape, dimnames=names and (names, None))


def sample_int(n: Any, size: Any = None, replace: Any = False, prob: Any = None) -> Any:
    wanted, population = None if size is None else count(size), count(n) or np.empty(0)
    return make(random.sample(population, wanted, bool(replace), None if prob is None else floats(prob)), "integer")


def sample(x: Any, size: Any = None, replace: Any = False, prob: Any = None) -> Any:
    if length(x) == 1 and is_numeric(x) and 1 <= as_vector(x).values[0] < np.inf:
        if number(x) % 1:
            raise unsupported("sample: from one number that is not whole is not supported")
        return sample_int(x, size, replace, prob)
    return index(x, sample_int(length(x), size, replace, prob))
