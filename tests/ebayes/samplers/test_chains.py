"""What the samplers share: the running of chains, the diagnostics and the result."""

import dataclasses
import pickle
import subprocess
import sys
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from bayesgof_py import ConvergenceWarning, ebayes
from bayesgof_py.ebayes.samplers import chains, diagnostics
from bayesgof_py.rbase.random import set_seed
from bayesgof_py.studies.matrices import Labels

X = np.array([0, 0.5, -1, 1.5, -2, 3, 4, -5])
SAMPLERS = {
    "robustified": lambda **options: ebayes.robustified_posterior(X, prior="mixture", **options),
    "standard": lambda **options: ebayes.robustified_posterior(X, robust=False, **options),
    "dirichlet": lambda **options: ebayes.dirichlet_process(X, **options),
    "hierarchical": lambda **options: ebayes.hierarchical_normal(X.reshape(4, 2), **options),
    "scott_berger": lambda **options: ebayes.scott_berger(X, **options),
    "lasso": lambda **options: ebayes.bayesian_lasso(np.arange(8), X, **options),
    "sparse": lambda **options: ebayes.sparse_normal_means(X, **options),
}


def autoregression(rng, correlation, shape):
    return signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.standard_normal(shape), axis=1)


def run_toy(start, width=2, **options):
    """Run a sampler of `width - 1` effects whose `start(rng)` gives a function that fills a block of draws."""

    def start_chain(rng):
        fill = start(rng)

        def advance(draws, totals):
            draws[:] = fill(draws.shape)
            totals[:width] += draws.sum(axis=0)

        return advance

    model = chains.Model("Toy", start_chain, "theta", Labels(), ("last",), np.ones(width))
    defaults = {"chains": 4, "sweeps": 1000, "warmup": 50, "thin": None, "rng": 1, "workers": None, "progress": True}
    return chains.sample(model, **defaults | options)


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return pytest.importorskip("arviz")


@pytest.fixture(scope="module")
def fit():
    labels = ["$a$", "<b>", *"cdefgh"]
    return ebayes.sparse_normal_means(pd.Series(X, labels), sweeps=1000, rng=1)


def test_effective_size_of_an_autoregression():
    draws = autoregression(np.random.default_rng(1), 0.8, (4, 2000, 30))
    assert_allclose(diagnostics.effective_size(draws).mean(), 8000 * 0.2 / 1.8, rtol=0.06)


def test_diagnostics_agree_with_arviz(arviz):
    draws = autoregression(np.random.default_rng(2), 0.7, (4, 600, 5))
    draws[0, :, 1] += 1  # a chain apart
    draws[0, :, 2] *= 4  # a chain that differs in spread alone
    draws[:, :, 3] = draws[:, :, 3].round()  # ties
    draws[:, :, 4] = np.exp(5 * draws[:, :, 4])  # heavy tails
    columns = np.moveaxis(draws, 2, 0)
    assert_allclose(diagnostics.r_hat(draws), [arviz.rhat(column) for column in columns], rtol=1e-10)
    # ArviZ adds one more lag at the end of Geyer's sequence.
    assert_allclose(diagnostics.bulk_effective_size(draws), [arviz.ess(column) for column in columns], rtol=0.03)


def test_a_constant_has_converged():
    draws = np.full((4, 100, 1), 0.1)
    assert diagnostics.r_hat(draws) == 1
    assert diagnostics.bulk_effective_size(draws) == 400


def test_monte_carlo_errors_are_the_spread_over_reruns():
    y = np.linspace(-4, 4, 40)
    fits = [ebayes.robustified_posterior(y, sweeps=400, rng=seed) for seed in range(20)]
    variance = np.var([fit.mean for fit in fits], axis=0, ddof=1)
    assert_allclose(np.sqrt(np.mean([fit.mcse**2 for fit in fits]) / variance.mean()), 1, atol=0.15)


@pytest.mark.parametrize("thin", [1, 7])
def test_thinning_keeps_every_nth_sweep_and_the_mean_uses_them_all(monkeypatch, thin):
    def count_sweeps(rng):
        numbers = iter(range(-49, 2000))
        return lambda shape: [[next(numbers)] for _ in range(shape[0])]

    monkeypatch.setattr(chains, "BLOCK_COST", 10)
    with pytest.warns(ConvergenceWarning):
        fit = run_toy(count_sweeps, thin=thin)
    assert_array_equal(fit.draws["last"], [np.arange(thin, 1001, thin)] * 4)
    assert fit.mean == [500.5]


def test_memory_does_not_grow_with_the_sweeps(monkeypatch):
    monkeypatch.setattr(chains, "KEPT_VALUES", 50_000)
    monkeypatch.setattr(chains, "BLOCK_COST", 5000)
    x, peaks = np.linspace(-3, 3, 99), []
    for sweeps in (500, 500, 20_000):  # the first run may compile
        tracemalloc.start()
        fit = ebayes.sparse_normal_means(x, sweeps=sweeps, rng=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert fit.draws["theta"].shape == (4, 125, 99)
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize(("column", "name"), [(70, r"theta\[70\];"), (99, "last, though under 1.05 for theta")])
def test_disagreeing_chains_warn_and_name_the_parameter(column, name):
    def start(rng):
        shift = 3 * rng.standard_normal() * (np.arange(100) == column)
        return lambda shape: rng.standard_normal(shape) + shift

    with pytest.warns(ConvergenceWarning, match=f"R-hat is .* for {name}") as caught:
        fit = run_toy(start, width=100)
    assert not fit.converged
    assert "disagree" in str(fit)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLERS)
def test_a_seed_fixes_the_result_whatever_the_workers(name, capsys):
    first = SAMPLERS[name](sweeps=1000, rng=5)
    with ThreadPoolExecutor(2) as pool:
        again = SAMPLERS[name](sweeps=1000, rng=5, workers=pool)
    assert isinstance(first, ebayes.Posterior)
    assert first.converged
    pd.testing.assert_frame_equal(first.summary(0.5), again.summary(0.5), check_exact=True)
    assert not np.array_equal(first.mean, SAMPLERS[name](sweeps=1000, rng=6).mean)
    assert not np.array_equal(*first.draws[first.effect_name][:2])
    assert capsys.readouterr() == ("", "")


def test_chains_run_in_other_processes():
    alone, shared = (SAMPLERS["sparse"](chains=2, sweeps=500, rng=5, workers=workers) for workers in (None, 2))
    assert_array_equal(alone.draws["theta"], shared.draws["theta"])


def test_set_seed_controls_the_default_stream():
    means = []
    for _ in range(2):
        set_seed(3)
        means.append([SAMPLERS["sparse"](sweeps=500).mean for _ in range(2)])
    assert_array_equal(*means)
    assert not np.array_equal(*means[0])


def test_progress_counts_every_sweep(monkeypatch):
    steps = []

    @contextmanager
    def bar(total, label, enabled):
        yield steps.append
        assert enabled
        assert sum(steps) == total == 4 * 1250

    monkeypatch.setattr(chains, "progress_bar", bar)
    SAMPLERS["sparse"](sweeps=1000)
    assert len(steps) > 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chains": 0}, "chains: is 0"),
        ({"sweeps": 10}, "sweeps: is 10"),
        ({"warmup": -1}, "warmup: is -1"),
        ({"sweeps": 1000, "thin": 11}, "thin: is 11; pass a whole number from 1 to 10"),
        ({"sweeps": 10**9, "thin": 1}, "thin: is 1, which keeps 288 GB"),
        ({"workers": 0}, "workers: is 0"),
        ({"progress": "no"}, "progress: is 'no'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        SAMPLERS["sparse"](**options)


def test_intervals_and_summary_describe_the_draws(fit):
    draws = fit.draws["theta"].reshape(-1, 8)
    assert_allclose(fit.interval(0.8).T, np.quantile(draws, [0.1, 0.9], axis=0))
    table = fit.table(0.8)
    pd.testing.assert_frame_equal(table[["lower", "upper"]], fit.interval(0.8))
    assert_allclose(table["sd"], draws.std(axis=0, ddof=1))
    assert list(fit.summary().index[-2:]) == ["theta[h]", "null_share"]
    with pytest.raises(ValueError, match="level: is 95"):
        fit.interval(95)


def test_the_result_is_frozen_and_survives_pickling(fit):
    copy = pickle.loads(pickle.dumps(fit))
    assert str(copy) == str(fit)
    with pytest.raises(ValueError, match="read-only"):
        copy.draws["theta"][0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.thin = 2


def test_labels_stay_text(fit):
    assert "theta[&lt;b&gt;]" in fit._repr_html_()
    assert fit.plot_trace("theta[$a$]")[0].get_ylabel() == r"theta[\$a\$]"
    assert r"\$a\$" in [label.get_text() for label in fit.plot().get_yticklabels()]
    plt.close("all")


def test_trace_plot_draws_each_chain(fit):
    panels = fit.plot_trace()
    assert [panel.get_ylabel() for panel in panels] == ["theta[h]", "null_share"]
    assert_array_equal([line.get_ydata() for line in panels[1].lines], fit.draws["null_share"])
    with pytest.raises(ValueError, match="parameters: has 'omega'"):
        fit.plot_trace(["omega"])
    with pytest.raises(ValueError, match="ax: has 1 axes for 2 parameters"):
        fit.plot_trace(ax=panels[0])
    plt.close("all")


def test_hand_over_to_arviz(fit, arviz):
    data = fit.to_arviz()
    assert_array_equal(data.posterior["theta"].sel(effect="c"), fit.draws["theta"][:, :, 2])
    assert_allclose(arviz.rhat(data)["null_share"], fit.summary().loc["null_share", "r_hat"])


def test_without_arviz_the_error_says_how_to_get_it(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match="pip install arviz"):
        fit.to_arviz()


def test_importing_loads_no_compiler():
    code = "import sys, bayesgof_py.ebayes; print({'numba', 'scipy.stats', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
