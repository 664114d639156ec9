"""The saddlepoint density, and Tweedie's formula with it as the carrier (Duan 2021, section 3.6)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesgof_py.ebayes.saddlepoint.carriers import Custom
from bayesgof_py.ebayes.saddlepoint.cumulants import Carrier, solve_jointly
from bayesgof_py.ebayes.tweedie_formula import derivatives
from bayesgof_py.ebayes.tweedie_formula.moments import Likelihood, ScoreLike, TweedieFit
from bayesgof_py.rbase.checks import as_count, as_flag, as_number, as_vector, require_rows
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labels, as_rows

# The step of the one difference that the skewness needs, as a share of the range over which K'' changes.
_SKEWNESS_STEP = 1e-3


def _as_carrier(carrier: Any) -> Carrier:
    if isinstance(carrier, Carrier):
        return carrier
    if callable(carrier) and not isinstance(carrier, type):
        return Custom(carrier)
    raise ValueError(f"carrier: is {carrier!r:.60}; pass one such as carriers.Gamma(3), or a cumulant function.")


@dataclass(frozen=True)
class Tilt(Likelihood):
    """The exponential family of a sum of `n` draws, with its carrier replaced by the saddlepoint density."""

    family: Carrier
    n: int

    parameter = "tilt"
    observation = "observed value"

    def read(self, values: Any, name: str) -> FloatArray:
        x = super().read(values, name)
        low, high = (self.n * end for end in self.family.support)
        require_rows(
            (low < x) & (x < high),
            name,
            lambda row: f"is {x[row]:g}",
            f"a saddlepoint exists only strictly between {low:g} and {high:g} "
            "(tweedie_poisson and tweedie_binomial take counts at the ends)",
        )
        return x

    def possible(self, mean: FloatArray) -> np.ndarray:
        return (self.family.domain[0] < mean) & (mean < self.family.domain[1])

    def saddlepoint(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The root t of n K'(t) = x, and n K with its derivatives there."""
        t = self.family.solve(x / self.n)
        cumulants = self.n * self.family.at(t)
        require_rows(
            ~np.isnan(cumulants[0]),
            "x",
            lambda row: f"is {x[row]:g}, for which no saddlepoint was found",
            "it must lie strictly inside the carrier's support, and not so far out that K overflows",
        )
        return t, cumulants

    @staticmethod
    def _curvature(cumulants: FloatArray) -> FloatArray:
        _, _, second, third, fourth = cumulants
        return -(1 + (fourth / second / 2 - (third / second) ** 2) / second) / second

    def carrier_slopes(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        t, cumulants = self.saddlepoint(x)
        return -t - cumulants[3] / cumulants[2] / cumulants[2] / 2, self._curvature(cumulants)

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        if order < 3:
            return self.carrier_slopes(x)[order - 1]
        t, (_, _, second, third, fourth) = self.saddlepoint(x)
        step = _SKEWNESS_STEP / np.sqrt(second / self.n + (third / second) ** 2 + np.abs(fourth / second))
        above, below = (self._curvature(self.n * self.family.at(t + side * step)) for side in (1, -1))
        return (above - below) / (2 * step * second)


def _log_density(x: FloatArray, carrier: Carrier, n: int, tilt: Any) -> FloatArray:
    theta = as_number(tilt, "tilt")
    at_theta = carrier.value(np.array([theta]))[0]
    if np.isnan(at_theta):
        raise ValueError(f"tilt: is {theta:g}, where the carrier's K is not finite; pass a tilt nearer 0.")
    family = Tilt(carrier, n)
    t, (value, _, variance, _, _) = family.saddlepoint(family.read(x, "x"))
    return value - n * at_theta + (theta - t) * x - np.log(2 * math.pi * variance) / 2


def _joint_log_density(x: FloatArray, carrier: Any, n: int, tilt: Any) -> FloatArray:
    size = x.shape[1]
    if isinstance(carrier, Carrier | type) or not callable(carrier):
        raise ValueError(f"x: has {size} columns; pass one column, or a joint cumulant function as the carrier.")
    cumulant = partial(derivatives.evaluate, carrier, name="carrier")
    theta = as_vector(tilt, "tilt")
    if theta.size not in (1, size):
        raise ValueError(f"tilt: has {theta.size} values; pass one for each of the {size} columns of x.")
    at_zero, at_theta = cumulant(np.outer([0, 1], np.broadcast_to(theta, size)))
    if not abs(at_zero) < 1e-8:
        raise ValueError(f"carrier: gives {at_zero:g} at t = 0, not 0; pass the log of E[exp(t'X)].")
    if np.isnan(at_theta):
        raise ValueError("tilt: lies where the carrier's K is not finite; pass a tilt nearer 0.")
    t, hessian = solve_jointly(cumulant, x / n)
    found = ~np.isnan(t[:, 0])
    require_rows(found, "x", lambda _: "has no saddlepoint", "it must lie strictly inside a support of full dimension")
    exponent = n * (cumulant(t) - at_theta) + ((theta - t) * x).sum(axis=1)
    return exponent - np.linalg.slogdet(2 * math.pi * n * hessian)[1] / 2


def saddlepoint_density(
    x: ArrayLike,
    carrier: Carrier | Callable[[FloatArray], FloatArray],
    *,
    n: int = 1,
    tilt: ArrayLike = 0.0,
    log: bool = False,
) -> float | PerStudy:
    """The saddlepoint approximation exp(K(t) - t x) / sqrt(2 pi K''(t)), where K'(t) = x. It is not renormalised.

    Parameters
    ----------
    x : float or array_like, shape (m,) or (m, k)
        Points strictly inside the support. Rows of k >= 2 columns are vectors.
    carrier : a member of `carriers`, or callable
        A callable is the cumulant function K. For vectors it takes an (m, k) array and returns m values.
    n : int
        Approximate the density of a sum of `n` independent draws.
    tilt : float or array_like, shape (k,)
        Approximate the member of the carrier's exponential family with this natural parameter.
    log : bool
        Return the log density.

    Returns
    -------
    float, ndarray or Series
        One density for each point.

    Examples
    --------
    >>> import math
    >>> from bayesgof_py import ebayes
    >>> round(ebayes.saddlepoint_density(1.0, ebayes.carriers.Exponential()) / math.exp(-1), 4)
    1.0844
    """
    points, n, log = as_rows(x, "x"), as_count(n, "n", minimum=1), as_flag(log, "log")
    if points.ndim == 2 and points.shape[1] > 1:
        values = _joint_log_density(points, carrier, n, tilt)
    else:
        values = _log_density(points.ravel(), _as_carrier(carrier), n, tilt)
    values = values if log else np.exp(values)
    return float(values[0]) if np.ndim(x) == 0 else Labels(Labels.of(x).index).attach(values)


def saddlepoint_tweedie(
    x: ArrayLike, carrier: Carrier | Callable[[FloatArray], FloatArray], *, score: ScoreLike = "pearson", n: int = 1
) -> TweedieFit:
    """Tweedie's formula for any exponential family, from the cumulant function K of its carrier alone.

    Each x[i] has density exp(theta[i] x - K(theta[i])) times the carrier's. The posterior mean of the tilt theta is
    s(x) + t + K'''(t) / (2 K''(t)²), with s the marginal score and K'(t) = x. This is exact for normal and gamma
    carriers.

    Parameters
    ----------
    x : array_like, shape (m,)
        Strictly inside the carrier's support.
    carrier : a member of `carriers`, or callable
        A callable is K.
    score : {"pearson", "lindsey", "normal"}, fitted score or callable
        As in `tweedie`.
    n : int
        Each value of `x` is a sum of `n` draws with the same theta.

    Returns
    -------
    TweedieFit
        With the tilt's `mean`, `variance`, `interval(level)` and `predict(new)`.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> totals = rng.gamma(30, 1 / rng.gamma(40, 1 / 20, 2000))  # times to 30 failures, at rates near 2
    >>> fit = ebayes.saddlepoint_tweedie(totals, ebayes.carriers.Exponential(rate=2), n=30)
    >>> (2 - fit.predict([10, 15, 25]).mean).round(1)
    array([2.4, 2. , 1.5])
    """
    return TweedieFit.fitted(x, "x", Tilt(_as_carrier(carrier), as_count(n, "n", minimum=1)), score)
