"""Pearson's and Lindsey's scores, against exact densities and their own invariances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import PearsonScore, lindsey_score, pearson_score, tweedie, tweedie_binomial

pytestmark = pytest.mark.filterwarnings("error")

SKEWED = stats.skewnorm(2).ppf(np.arange(0.5, 2000) / 2000)


def exact_pearson(law):
    mean, variance, skewness, excess = law.stats("mvsk")
    return PearsonScore(mean, variance, skewness, excess + 3)


@pytest.mark.parametrize(
    ("law", "coefficients", "x", "score"),
    [
        # By hand, from the moments and from the derivative of each log density.
        (stats.gamma(4), (15, -4, -1, 0), 2, 0.5),
        (stats.beta(5, 2), (98 / 15, -2 / 49, 3 / 35, 0.2), 0.5, 6),
        (stats.t(10), (22, -10 / 11, 0, -1 / 11), 1.5, -66 / 49),
    ],
)
def test_pearson_coefficients(law, coefficients, x, score):
    fitted = exact_pearson(law)
    assert_allclose(list(fitted.coefficients.values()), coefficients, atol=1e-12)
    assert fitted(x) == pytest.approx(score, rel=1e-12)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(3, 2),
        stats.gamma(4),
        stats.gamma(1e6),
        stats.expon(),
        stats.beta(5, 2),
        stats.beta(0.4, 0.7),
        stats.uniform(),
        stats.invgamma(9),
        stats.t(4.5),
        stats.f(10, 30),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_pearson_is_exact_for_its_own_family(law):
    fitted, x = exact_pearson(law), law.ppf([0.02, 0.3, 0.5, 0.8, 0.99])
    step = 1e-5 * np.minimum(law.std(), np.minimum(x - law.support()[0], law.support()[1] - x))
    # Tolerances: the central differences, and the quadrature of the constant.
    assert_allclose(fitted(x), (law.logpdf(x + step) - law.logpdf(x - step)) / (2 * step), rtol=1e-5, atol=1e-6)
    assert_allclose(fitted.slope(x), (fitted(x + step) - fitted(x - step)) / (2 * step), rtol=1e-5, atol=1e-6)
    assert_allclose(fitted.density(x), law.pdf(x), rtol=1e-6)


def test_a_type_iv_curve_has_the_moments_it_was_given():
    fitted = PearsonScore(0, 1, 0.5, 4.5)
    x = np.sinh(np.linspace(-8, 8, 20001))
    moments = [integrate.simpson(fitted.density(x) * x**power, x=x) for power in range(5)]
    assert_allclose(moments, [1, 0, 1, 0.5, 4.5], atol=1e-7)


@pytest.mark.parametrize("fit", [pearson_score, lambda x: lindsey_score(x, spline_df=4)], ids=["pearson", "lindsey"])
@given(shift=st.floats(-1e3, 1e3), scale=st.sampled_from([-50, -1, -0.01, 0.01, 7]))
def test_scores_follow_shifts_and_reflections_of_skewed_data(fit, shift, scale):
    x = np.array([-0.5, 0.7, 2.5])
    assert_allclose(fit(shift + scale * SKEWED)(shift + scale * x), fit(SKEWED)(x) / scale, rtol=1e-7)


def test_a_pole_within_the_data_is_refused_with_a_remedy():
    x = np.repeat([1, 2, 3, 4], [5, 60, 5, 30])
    for call in (pearson_score, tweedie):
        with pytest.raises(ValueError, match=r"pole at 1\.60837.*row 0 .*5 in all.*score='lindsey'"):
            call(x)


def test_points_beyond_or_beside_a_pole_are_reported():
    fitted = exact_pearson(stats.beta(5, 2))
    assert_allclose(fitted.support, [0, 1], atol=1e-12)
    with pytest.warns(AccuracyWarning, match="In 2 of 3 rows.*pole"):
        assert_allclose(fitted([-0.1, 0.5, 1.1]), [np.nan, 6, np.nan])
    with pytest.warns(AccuracyWarning, match=r"first: row 1.*within 0\.1 standard deviations of a pole"):
        tweedie([0.5, 0.99], 1e-4, fitted)


def test_prostate_moments(test_data):
    fitted = pearson_score(pd.read_csv(test_data / "prostz.csv"))
    # Duan (2021), section 3.4.1. Its "skewness" 0.0017 is the square.
    assert_allclose(
        [fitted.mean, fitted.variance, fitted.skewness**2, fitted.kurtosis], [0.003, 1.2885, 0.0017, 3.6445], atol=5e-5
    )
    assert_allclose(list(fitted.coefficients.values()), [18.424173, -1.019168, -0.017116, -0.069679], atol=5e-7)


@pytest.mark.parametrize("degree", [2, 5, 8])
def test_lindsey_matches_the_binned_moments(degree):
    fitted = lindsey_score(SKEWED, degree=degree)
    powers = np.vander((fitted.edges[1:] + fitted.edges[:-1]) / 2, degree + 1)
    assert_allclose(fitted.fitted @ powers, fitted.counts @ powers, rtol=1e-7)
    assert fitted.fitted.sum() == pytest.approx(SKEWED.size)


@pytest.mark.parametrize("options", [{}, {"degree": 12}])
def test_lindsey_recovers_a_bimodal_density(options):
    rng = np.random.default_rng(0)
    fitted = lindsey_score(rng.choice([-1.5, 1.5], 200_000) + rng.normal(size=200_000), **options)
    x = np.linspace(-2.5, 2.5, 11)
    # Tolerances: sampling error and the stiffness of the basis.
    assert_allclose(fitted.density(x), (stats.norm.pdf(x, -1.5) + stats.norm.pdf(x, 1.5)) / 2, rtol=0.12)
    assert_allclose(fitted(x), 1.5 * np.tanh(1.5 * x) - x, atol=0.25)
    assert_allclose(fitted.slope(x + 0.01), (fitted(x + 0.01001) - fitted(x + 0.00999)) / 2e-5, atol=1e-6)


def test_lindsey_on_the_prostate_data(test_data):
    z = pd.read_csv(test_data / "prostz.csv").z
    quintic = tweedie(z, score=lindsey_score(z, degree=5, limits=(-4.5, 5.5)))
    # From a separate Poisson regression on the powers of the same 100 midpoints.
    at = quintic.predict([2, 5.29])
    assert_allclose([*at.mean, at.variance[0]], [0.447048, 4.797797, 0.531641], atol=1e-6)
    assert (quintic.mean.abs() > 2).sum() == 34
    quadratic = tweedie(z, score=lindsey_score(z, degree=2, limits=(-4.5, 5.5)))
    assert_allclose([quadratic.mean.max(), tweedie(z, score="normal").mean.max()], [1.192, 1.187], atol=5e-4)


@pytest.mark.parametrize("rate", [4, 900])
def test_whole_numbers_get_bins_of_whole_width(rate):
    edges = lindsey_score(np.random.default_rng(0).poisson(rate, 5000)).edges
    assert set(edges % 1) == {0.5}
    assert len(set(np.diff(edges))) == 1


def test_an_isolated_count_does_not_turn_the_tail_up():
    counts = np.append(
        np.repeat(np.arange(14), np.round(5000 * stats.nbinom.pmf(np.arange(14), 3, 0.5)).astype(int)), 30
    )
    with pytest.warns(AccuracyWarning, match="extrapolated"):
        assert -2 < lindsey_score(counts)(30) < 0


@pytest.mark.parametrize("outlier", [8, 15, 1e6])
def test_one_large_effect_is_kept_and_does_not_spoil_the_rest(outlier):
    with pytest.warns(AccuracyWarning):  # the outlier's score is extrapolated
        mean = tweedie(np.append(stats.norm.ppf(np.arange(0.5, 2000) / 2000), outlier), score="lindsey").mean
    assert outlier - 2 < mean[-1] <= outlier
    assert np.mean(mean[:-1] ** 2) < 0.05


def test_a_polynomial_that_climbs_to_an_outlier_is_reported():
    with pytest.warns(AccuracyWarning, match="turns up"):
        lindsey_score(np.append(SKEWED, 8), degree=5)


def test_the_end_terms_of_a_count_are_differentiated():
    counts = np.repeat(np.arange(21), np.round(1e5 * stats.betabinom.pmf(np.arange(21), 20, 2, 3)).astype(int))
    score, x = tweedie_binomial(counts, 20).score, np.array([0.2, 7.3, 19.6])
    assert (np.abs(score.fitted - score.counts) < 3 * np.sqrt(score.counts)).all()  # within sampling error
    assert_allclose(score.density(np.arange(21)) * counts.size, score.fitted)
    above, below = (np.array([np.log(score.density(at)), *score.log_slopes(at)]) for at in (x + 1e-5, x - 1e-5))
    assert_allclose(score.log_slopes(x), (above - below)[:3] / 2e-5, atol=1e-7)


def test_lindsey_reports_extrapolation_and_coarse_bins():
    with pytest.warns(AccuracyWarning, match="extrapolated"):
        lindsey_score(SKEWED, spline_df=3)(10)
    with pytest.warns(AccuracyWarning, match="20 values are too few"):
        lindsey_score(SKEWED[50::100])
    with pytest.warns(AccuracyWarning, match="one bin"):
        lindsey_score(stats.cauchy.ppf(np.arange(0.5, 5000) / 5000))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pearson_score([1, 2, 3]), "at least 4"),
        (lambda: pearson_score([2] * 9), "every value is 2"),
        (lambda: pearson_score([0, 1] * 9), "no Pearson curve.*score='normal'"),
        (lambda: PearsonScore(0, 1, 0, 0), "not the excess"),
        (lambda: PearsonScore(0, -1), "variance"),
        (lambda: lindsey_score(SKEWED, degree=3, spline_df=3), "only one"),
        (lambda: lindsey_score(SKEWED, limits=(0, 9)), "row 0 .*outside the limits"),
        (lambda: lindsey_score(SKEWED, limits=(9, 0)), "limits"),
        (lambda: lindsey_score([0, 1, 2] * 9, degree=5), "fills 3 bins"),
        (lambda: lindsey_score([0, 1] * 50), "fills 2 bins"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
