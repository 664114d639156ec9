"""The most likely conjugate prior, for any data: what the likelihood estimator and the test start from.

The search stops short of a point mass. No prior is taken to be narrower than the posterior of one theta common to all
studies, so studies with no overdispersion still get a density.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies, row_blocks

_STENCIL = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)], dtype=float)
_SCAN = 8
_MAX_STEPS = 60


@dataclass(frozen=True, eq=False)
class Chart:
    """Conjugate priors by two nearly orthogonal coordinates: a shift of the centre, and the log concentration."""

    prior_at: Callable[[Values, Values], Pair]
    widest: float
    narrowest: float
    # False when the data are all zeros or all successes, so that the likelihood has no peak in the shift either.
    peaked: bool = True

    def g(self, point: FloatArray) -> tuple[float, float]:
        a, b = self.prior_at(*point)
        return float(a), float(b)


def _normal_chart(rows: Studies) -> Chart:
    precision, count = rows.weight / rows.size**2, rows.count
    pooled, plain = precision @ rows.y / precision.sum(), rows.weight @ rows.y / rows.count
    least, usual = 1 / precision.sum(), np.exp(2 * rows.weight @ np.log(rows.size) / rows.count)

    def prior_at(shift: Values, log_precision: Values) -> Pair:
        variance = np.exp(-log_precision)
        # The best mean goes from the pooled one to the plain one as the prior widens.
        centre = pooled + (plain - pooled) * variance / (variance + usual)
        return centre + shift * np.sqrt(variance + count * least), variance

    return Chart(prior_at, -np.log(4 * (np.ptp(rows.y) ** 2 + least)), -np.log(least))


def _beta_chart(rows: Studies) -> Chart:
    successes, trials = float(rows.weight @ rows.y), float(rows.weight @ rows.size)
    centre = np.log((successes + 0.5) / (trials - successes + 0.5))

    def prior_at(shift: Values, log_total: Values) -> Pair:
        return np.exp(log_total) * special.expit(centre + shift), np.exp(log_total) * special.expit(-centre - shift)

    return Chart(prior_at, np.log(0.1), np.log(trials + 1), 0 < successes < trials)


def _gamma_chart(rate: float, events: float, peaked: bool = True) -> Chart:
    return Chart(
        lambda shift, log_shape: (np.exp(log_shape), rate * np.exp(shift - log_shape)),
        np.log(0.01),
        np.log(events),
        peaked,
    )


def _poisson_chart(rows: Studies) -> Chart:
    events = float(rows.weight @ rows.y) + 0.5
    return _gamma_chart(events / float(rows.weight @ rows.size), events, bool(rows.y.any()))


def _exponential_chart(rows: Studies) -> Chart:
    # The geometric mean resists a heavy tail.
    return _gamma_chart(float(np.exp(-np.euler_gamma - rows.weight @ np.log(rows.y) / rows.count)), rows.count)


CHARTS = {
    "Normal": _normal_chart,
    "Binomial": _beta_chart,
    "Poisson": _poisson_chart,
    "Exponential": _exponential_chart,
}


def climb(
    values_at: Callable[[FloatArray], FloatArray], point: FloatArray, chart: Chart, spacing: float, tolerance: float
) -> FloatArray:
    """A local maximum within the chart, by Newton's method on differences. `values_at` takes a point in each row."""
    value = values_at(point[None])[0]
    for _ in range(_MAX_STEPS):
        east, west, north, south, above, below = values_at(point + spacing * _STENCIL) - value
        gradient = np.array([east - west, north - south]) / (2 * spacing)
        twist = (above + below - east - west - north - south) / 2
        hessian = np.array([[east + west, twist], [twist, north + south]]) / spacing**2
        if point[1] == (chart.narrowest if gradient[1] > 0 else chart.widest):
            gradient[1] = hessian[0, 1] = hessian[1, 0] = 0
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = gradient @ axes
        step = axes @ (slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / 1.5 + 1e-300))
        while gradient @ step > tolerance:
            trial = np.clip(point + step, (-np.inf, chart.widest), (np.inf, chart.narrowest))
            if (trial_value := values_at(trial[None])[0]) > value:
                point, value = trial, trial_value
                break
            step /= 3
        else:
            break
    return point


def conjugate_loglik(family: Family, a: Values, b: Values, rows: Studies) -> Values:
    """For one prior, or for a column of them."""
    blocks = row_blocks(len(rows.y), np.size(a))
    return sum(family.log_marginal(a, b, rows.y[block], rows.size[block]) @ rows.weight[block] for block in blocks)


@dataclass(frozen=True, eq=False)
class Conjugate:
    chart: Chart
    point: FloatArray

    @property
    def g(self) -> tuple[float, float]:
        return self.chart.g(self.point)

    @property
    def overdispersed(self) -> bool:
        return bool(self.point[1] < self.chart.narrowest)


def fit_conjugate(family: Family, rows: Studies) -> Conjugate:
    """`rows` are pooled studies."""
    chart = CHARTS[family.name](rows)

    def values_at(points: FloatArray) -> FloatArray:
        return conjugate_loglik(family, *chart.prior_at(points[:, :1], points[:, 1:]), rows)

    # A scan guards against a local maximum, and of equally likely priors it takes the narrowest.
    scan = np.column_stack([np.zeros(_SCAN), np.linspace(chart.narrowest, chart.widest, _SCAN)])
    if not chart.peaked:
        return Conjugate(chart, scan[0])
    values, tolerance = values_at(scan), 1e-8 * max(1, rows.count / 100)
    start = scan[np.argmax(values > values.max() - tolerance)]
    return Conjugate(chart, climb(values_at, start, chart, 1e-3, tolerance))
