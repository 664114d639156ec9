"""The right values where R's are wrong or missing. parity/test_predinf.py has R's side of each."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import predinf as pi
from bayesgof_py.rbase import runif

ROOT = Path(__file__).resolve().parents[2]
LIFETIMES = ([1, 2], [1, 0], 1, 1)  # Lomax with shape 2 and scale 4: P(Y > y) = (1 + y / 4)^-2


def test_ppredBB_uses_its_points():
    assert_allclose(pi.ppredBB([7, 3], 10, 7, 10, 2, 8), stats.betabinom.cdf([7, 3], 10, 9, 11))


def test_ppredBB_has_no_missing_values_under_quirks():
    with pi.r_quirks():
        assert_allclose(pi.ppredBB([1, 1, 1], 0, 0, 9), [0.1, 0.2, 0.2])


def test_ppredPG_keeps_order_and_repeats():
    assert_allclose(pi.ppredPG([2, 0, 0], [0]), [26 / 27, 2 / 3, 2 / 3])  # geometric: 1 - 3^-(k + 1)


def test_rpredPG_reaches_the_whole_tail():
    level = runif(1, rng=1373062)[0]
    assert level > 1 - 2e-6
    assert pi.rpredPG(5, [2e6], rng=1373062)[0] == stats.nbinom.ppf(level, 2e6 + 1, 2 / 3)


def test_rpredPG_takes_observed_zeros():
    assert np.mean(pi.rpredPG(20_000, [0, 0], rng=1) == 0) == pytest.approx(3 / 4, abs=0.013)  # 4 standard errors


def test_count_samplers_where_the_cdf_is_flat():
    assert_array_equal(pi.rpredBB(50, 1000, 1000, 100, 1, 1e-20, rng=1), 100)
    assert_array_equal(pi.rpredBB(50, 1000, 0, 100, 1e-20, 1, rng=1), 0)


def test_no_lifetime_is_negative():
    assert pi.dpredEG(-1, *LIFETIMES) == pi.dpredEG_v0(-1, [1, 2], 1, 1, 1) == pi.ppredEG(-1, *LIFETIMES) == 0


def test_ppredEG_is_a_vector_that_rises_to_one():
    points = np.array([4, 1e9, np.inf])
    assert_allclose(pi.ppredEG(points, *LIFETIMES), 1 - (1 + points / 4) ** -2, strict=True)


def test_ppredEG_v0_runs():
    assert pi.ppredEG_v0(4, [1, 2], 1, 1, 1) == pytest.approx(3 / 4)


def test_rpredEG_under_a_vague_prior_has_no_missing_values():
    draws = pi.rpredEG(20_000, [1], [0], 1e-3, 1, rng=1)
    assert not np.isnan(draws).any()
    assert np.mean(draws > 1e300) == pytest.approx((1e300 / 2) ** -1e-3, abs=0.015)  # 4 standard errors


def test_normal_density_and_cdf_are_exact_and_draw_nothing():
    # y = (1, 3) with the default prior: centre 4/3, 3 degrees of freedom, sum of squares 1 + 2 + 8/3, weight 3.
    law, points = stats.t(3, 4 / 3, np.sqrt(17 / 9 * 4 / 3)), np.linspace(-50, 50, 2001)
    pi.set_seed(1)
    assert_allclose(pi.dpredNormIG1(points, [1, 3]), law.pdf(points))
    assert_allclose(pi.ppredNormIG1(points, [1, 3]), law.cdf(points))
    assert runif(1) == runif(1, rng=1)


def test_one_normal_observation_is_enough():
    # Centre 1, 2 degrees of freedom, sum of squares 1 + 2, weight 2.
    assert pi.ppredNormIG1(3, [2]) == pytest.approx(stats.t.cdf(3, 2, 1, 1.5))


def test_the_docs_name_tests_that_exist():
    tests = "".join(file.read_text() for file in [*Path(__file__).parent.glob("*.py"), ROOT / "parity/test_predinf.py"])
    section = (ROOT / "docs/guides/predinf.md").read_text().partition("## Differences from R")[2].partition("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("| ") and not re.match(r"\| (Call|---)", line)]
    assert rows
    for row in rows:
        names = re.findall(r"`(test_\w+)`", row)
        assert names and all(f"def {name}(" in tests for name in names), row
