"""predinf against R's predictiveInference."""

import functools
import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import predinf
from parity import rsession

PACKAGE = "predictiveInference"
# RandomState's draws are frozen across NumPy versions, as recordings need.
SOURCE = np.random.RandomState(11)
COUNTS = [6, 1, 7, 4, 8, 4, 7, 5]
TIMES, OBSERVED = [31, 4, 180, 77, 12.5, 180, 58], [1, 1, 0, 1, 1, 0, 1]
LENGTHS = [1.64, 1.7, 1.72, 1.74, 1.82, 1.9, 2.08]
LABELS = SOURCE.permutation(np.arange(30) % 5 + 1)
SCORES = SOURCE.normal(45 + 2 * LABELS, 9)
X = np.column_stack([np.ones(25), SOURCE.normal(3, 2, (25, 3))])
Y = X @ [2, 1, 0, -3] + SOURCE.normal(size=25)
GROUP_PRIOR = (2, 100, 3, 80, 50, 25)

AGREED = {
    "dpredBB": ("dpredBB", [3, 0, 40, 3], 10, 7, 40, 2, 8),
    "dpredBB, defaults": ("dpredBB", np.arange(6).reshape(2, 3), 0, 0, 5),
    "ppredBB": ("ppredBB", np.arange(41), 10, 7, 40, 2, 8),
    "ppredBB, upper": ("ppredBB", np.arange(30), 10, 7, 40, 2, 8, False),
    "rpredBB": ("rpredBB", 2000, 10, 7, 40, 2, 8),
    "rpredBB, U-shaped": ("rpredBB", 2000, 0, 0, 300, 0.2, 0.3),
    "rpredBB, one draw": ("rpredBB", 1, 10, 7, 40),
    "dpredPG": ("dpredPG", [9, 0, 9, 60], COUNTS, 10, 2.5),
    "dpredPG, no data": ("dpredPG", [0, 3], [], 10, 2.5),
    "ppredPG": ("ppredPG", [0, 2, 11], COUNTS, 10, 2.5),
    "ppredPG, upper": ("ppredPG", [0, 2, 11], COUNTS, 1, 1, False),
    "rpredPG": ("rpredPG", 2000, COUNTS, 10, 2.5),
    "rpredPG, large counts": ("rpredPG", 500, [4100, 3900]),
    "dpredEG": ("dpredEG", [0, 50, 3, 4000], TIMES, OBSERVED, 0.5, 50),
    "dpredEG_v0": ("dpredEG_v0", [0, 50, 3], TIMES, 5, 0.5, 50),
    "rpredEG": ("rpredEG", 2000, TIMES, OBSERVED, 0.5, 50),
    "rpredEG, all censored": ("rpredEG", 2000, TIMES, np.zeros(7), 0.5, 50),
    "rpredEG_v0": ("rpredEG_v0", 2000, TIMES, 5, 0.5, 50),
    "dpredNormIG1, Jeffreys": ("dpredNormIG1", [1.8, -4, 2.2], LENGTHS, 0, 1, 1, 1, 10, True),
    "ppredNormIG1, Jeffreys": ("ppredNormIG1", [1.8, -4, 2.2], LENGTHS, 0, 1, 1, 1, 10, True),
    "rpredNormIG1": ("rpredNormIG1", 2000, LENGTHS, 1.9, 2, 0.01, 3),
    "rpredNormIG1, defaults": ("rpredNormIG1", 2000, LENGTHS),
    "rpredNormIG1, Jeffreys": ("rpredNormIG1", 2000, LENGTHS, 0, 1, 1, 1, True),
    "rpredNormIG2": ("rpredNormIG2", 500, SCORES[:17], SCORES[17:], 50, 625, 1, 400, 2, 100),
    "rpredNormIG2, one scan": ("rpredNormIG2", 1, [0.3], [1, 2]),
    "rpredNormReg": ("rpredNormReg", 500, X[:3], X, Y),
    "rpredNormReg, one row": ("rpredNormReg", 500, X[0], X, Y),
    "rpredNormReg, one draw": ("rpredNormReg", 1, X[0], X, Y),
    "rpredNormReg, square": ("rpredNormReg", 50, X[5], X[:4], Y[:4]),
}
QUIRKS = {
    "ppredBB": ("ppredBB", [3, 7], 10, 7, 10, 2, 8),
    "ppredBB, upper": ("ppredBB", [9, 2, 5], 10, 7, 10, 2, 8, False),
    "ppredPG": ("ppredPG", [7, 2, 2, 4], COUNTS),
    "dpredEG": ("dpredEG", [-20, 5], TIMES, OBSERVED, 0.5, 50),
    "dpredEG_v0": ("dpredEG_v0", [-20, 5], TIMES, 5, 0.5, 50),
    "dpredNormIG1": ("dpredNormIG1", [1.5, 1.8, 2.4], LENGTHS, 1.9, 2, 0.01, 3, 5000),
    "ppredNormIG1": ("ppredNormIG1", [1.5, 1.8, 2.4], LENGTHS, 1.9, 2, 0.01, 3, 5000),
    "rpredNormIGk": ("rpredNormIGk", 300, np.c_[LABELS, SCORES], *GROUP_PRIOR),
    "rpredNormIGk, group 0": ("rpredNormIGk", 50, np.c_[LABELS - 1, SCORES], *GROUP_PRIOR),
    "rpredNormIGk, frame of two groups": ("rpredNormIGk", 50, pd.DataFrame({"g": LABELS % 2 + 1, "y": SCORES})),
}


def seeded(name, *args, seed=314, **options):
    """The call, and the next uniform, which shows that it left the stream where R leaves it."""

    def case(api):
        api.set_seed(seed)
        return [getattr(api, name)(*args, **options), api.rpredBB(3, 0, 0, 9999)]

    return case


@pytest.mark.parametrize("quirks", [False, True], ids=["default", "quirks"])
@pytest.mark.parametrize("name", AGREED)
def test_where_r_is_right(parity, name, quirks):
    parity(seeded(*AGREED[name]), PACKAGE, rtol=1e-9, atol=1e-13, quirks=quirks)


@pytest.mark.parametrize("name", QUIRKS)
def test_quirks(parity, name):
    case = seeded(*QUIRKS[name])
    parity(case, PACKAGE, rtol=1e-9, atol=1e-13, quirks=True)
    with predinf.r_quirks():
        mistaken = str(case(predinf)[0])
    assert str(case(predinf)[0]) != mistaken


def test_ppredEG_integration(parity):
    code = "unlist(ppredEG(c(0, 3, 40, -1, 1e9), c(1, 2), c(1, 0), 1, 1))"
    theirs = parity.recording(lambda r: list(r(code)), PACKAGE)
    assert_allclose(predinf.ppredEG([0, 3, 40], [1, 2], [1, 0], 1, 1), theirs[:3], rtol=1e-8)
    assert max(theirs[3:]) < 1e-3  # the right values are 0 and 1
    with predinf.r_quirks():
        assert_allclose(predinf.ppredEG([0, 3, 40, -1, 1e9], [1, 2], [1, 0], 1, 1), theirs, rtol=1e-8)


def test_rpredPG_table_end(parity):
    # This seed's first uniform is above 1 - 2e-6, beyond the end of R's table for so wide a distribution.
    case = seeded("rpredPG", 2, [2e6], seed=1373062)
    parity(case, PACKAGE, rtol=0, atol=0, quirks=True)
    with predinf.r_quirks():
        capped = case(predinf)[0][0]
    assert capped < case(predinf)[0][0]


def test_semi_conjugate_regression(parity):
    """R's sampler reads four variables that it never defines. Given them, it runs, and its draws are ours."""
    beta0, Sigma0 = [1, 0, 0.5, -2], np.eye(4) + 0.3

    def ask_r(r):
        run = r("""function(X, y, beta0, Sigma0) {
            sampler <- rpredNormReg
            missing <- list(Sigma.0 = Sigma0, nu.0 = 3, sigma2.0 = 2, result = list())
            environment(sampler) <- list2env(missing, parent = environment(sampler))
            set.seed(5)
            lapply(sampler(20, X[1:2, ], X, y, beta0, Sigma0, 3, 2, FALSE), function(field) c(t(field)))
        }""")
        return [list(field) for field in run(*map(rsession.to_r, (X, Y, beta0, Sigma0)))]

    ours = predinf.rpredNormReg(20, X[:2], X, Y, beta0, Sigma0, 3, 2, False, rng=5)
    for name, theirs in zip(ours, parity.recording(ask_r, PACKAGE), strict=True):
        assert_allclose(ours[name].ravel(), theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        "ppredEG_v0(4, c(1, 2), 1, 1, 1)",
        "rpredPG(5, c(0, 0))",
        "rpredBB(50, 1000, 1000, 100, 1, 1e-20)",
        "dpredNormIG1(1:1001, c(1, 3), Jeffreys = TRUE)",
        "ppredNormIG1(1:1001, c(1, 3), Jeffreys = TRUE)",
        "rpredNormIG1(5, 2)",
        "rpredEG(50, 1, 0, 1e-3, 1)",
        "rpredNormIGk(5, data.frame(g = rep(1:3, 2), y = 1:6))",
        "rpredNormIGk(5, cbind(c(1, 1, 3, 3), 1:4))",
        "rpredNormIGk(5, cbind(c(1, 2, 2), c(3, 4, 6)))",
        "rpredNormReg(5, c(1, 2), cbind(1, 1:3), c(1, 2, 4), c(0, 0), diag(2), gprior = FALSE)",
    ],
)
def test_r_fails_on_valid_input(parity, call):
    code = f"set.seed(1); tryCatch(anyNA(unlist({call})), error = function(e) TRUE)"
    assert parity.recording(lambda r: bool(r(code)[0]), PACKAGE)


def test_signatures(parity):
    def ask_r(r):
        defaults = r("function(name) vapply(formals(get(name)), deparse, '')")
        exports = sorted(r(f"getNamespaceExports('{PACKAGE}')"))
        return {name: list(map(list, zip(defaults(name).names, defaults(name), strict=True))) for name in exports}

    signatures = parity.recording(ask_r, PACKAGE)
    assert len(signatures) == 18
    assert set(signatures) <= set(predinf.__all__)
    for name, formals in signatures.items():
        parameters = inspect.signature(getattr(predinf, name)).parameters.values()
        ours = [parameter for parameter in parameters if parameter.kind is not parameter.KEYWORD_ONLY]
        assert [parameter.name for parameter in ours] == [formal for formal, _ in formals], name
        for parameter, (_, default) in zip(ours, formals, strict=True):
            if default:
                assert parameter.default == float({"TRUE": 1, "FALSE": 0}.get(default, default)), (name, parameter)
            else:
                assert parameter.default in (parameter.empty, None), (name, parameter)


POSITIVE = st.floats(-2, 4).map(np.exp)
SEEDS = st.integers(0, 2**31 - 1)


def live_comparison(parity):
    parity.require(PACKAGE)
    return functools.partial(parity.live, package=PACKAGE, rtol=1e-8, atol=1e-11, quirks=True)


def test_generated_counts(parity):
    compare = live_comparison(parity)

    @given(SEEDS, st.integers(0, 60), st.integers(0, 60), st.integers(1, 80), POSITIVE, POSITIVE)
    def check(seed, successes, failures, M, alpha, beta):
        source = np.random.default_rng(seed)
        trials = (successes + failures, successes, M, alpha, beta)
        points, y = np.append(source.integers(M, size=min(M, 4)), M), source.poisson(successes, failures + 1) + 1
        for call in [
            ("dpredBB", points, *trials),
            ("ppredBB", points, *trials, seed % 2 == 0),
            ("rpredBB", 40, *trials),
            ("dpredPG", points, y, alpha, beta),
            ("ppredPG", points, y, alpha, beta, seed % 2 == 0),
            ("rpredPG", 40, y, alpha, beta),
        ]:
            compare(seeded(*call, seed=seed))

    check()


def test_generated_lifetimes_and_normal_samples(parity):
    compare = live_comparison(parity)

    @given(SEEDS, st.integers(2, 30), POSITIVE, POSITIVE, POSITIVE, st.booleans())
    def check(seed, n, first, second, third, jeffreys):
        source = np.random.default_rng(seed)
        y, points, flags = source.exponential(third, n), source.exponential(third, 4), source.integers(2, size=n)
        prior = (source.normal(), first, second, third)
        for call in [
            ("dpredEG", points, y, flags, first, second),
            ("rpredEG", 40, y, flags, first, second),
            ("dpredNormIG1", points, y, *prior, 200, jeffreys),
            ("ppredNormIG1", points, y, *prior, 200, jeffreys),
            ("rpredNormIG1", 40, y, *prior, jeffreys),
        ]:
            compare(seeded(*call, seed=seed))

    check()


def test_generated_groups_and_regressions(parity):
    compare = live_comparison(parity)

    @given(SEEDS, st.integers(2, 6), st.integers(0, 20), st.lists(POSITIVE, min_size=5, max_size=5))
    def check(seed, k, extra, variances):
        source = np.random.default_rng(seed)
        labels = source.permutation(np.arange(2 * k + extra) % k + 1)
        y, design = source.normal(labels, 2), source.normal(size=(labels.size, k - 1))
        a, b, c, d, e = variances
        for call in [
            ("rpredNormIG2", 20, y[:k], y[k:], 1, a, -1, b, c, d),
            ("rpredNormIGk", 20, np.c_[labels, y], a, b, c, d, 2, e),
        ]:
            compare(seeded(*call, seed=seed))
        compare(seeded("rpredNormReg", 20, design[:2], design, y, nu0=a, s20=b, seed=seed))

    check()
