"""Effective draws per second beside plain NumPy loops, and the permutation sampler's time and memory by size.

    python -m benchmarks.mcmc_speed

Writes its tables into docs/methods/robustified.md and docs/methods/classical-models.md.
"""

import time
import tracemalloc
import warnings
from functools import partial
from itertools import islice

import numpy as np
from scipy import special

from bayesgof_py import AccuracyWarning, ConvergenceWarning, ebayes
from bayesgof_py.ebayes.samplers import diagnostics
from bayesgof_py.ebayes.samplers.sweeps import permutation_sweeps, working_priors
from benchmarks import numpy_samplers as plain
from benchmarks.harness import cpu_seconds, duration, write_table
from benchmarks.robustified_simulation import simulate

COMMAND = "python -m benchmarks.mcmc_speed"


def heavy_tailed(size):
    return np.random.default_rng(1).permutation(simulate(size, "t", 0)[1])


def rounded(value):
    return (
        np.format_float_positional(value, 3, fractional=False, trim="-")
        if value < 100
        else f"{float(f'{value:.3g}'):,.0f}"
    )


def loop_draws(sampler, data, sweeps):
    """Four chains with the library's warm-up."""
    return np.array(
        [list(islice(sampler(np.random.default_rng(chain), *data), sweeps // 4, sweeps * 5 // 4)) for chain in range(4)]
    )


def compare(name, library, loop, data, loop_sweeps):
    call = partial(library, *data, rng=1)
    fit, seconds = call(), cpu_seconds(call, budget=3)
    ours = fit.summary(0.5)
    start = time.process_time()
    draws = loop_draws(loop, data, loop_sweeps)
    loop_seconds = time.process_time() - start
    if loop_seconds < 3:
        loop_seconds = cpu_seconds(partial(loop_draws, loop, data, loop_sweeps), budget=3, warm_up=False)
    # The two must have the same target, or their speeds say nothing.
    loop_ess = diagnostics.by_columns(diagnostics.bulk_effective_size, draws)
    error = ours["sd"] / np.sqrt(loop_ess)
    np.testing.assert_array_less(np.abs(draws.mean(axis=(0, 1)) - ours["mean"]), 6 * np.hypot(error, ours["mcse"]))
    rate, loop_rate = ours["ess"].min() / seconds, loop_ess.min() / loop_seconds
    return [name, duration(seconds), *map(rounded, (rate, loop_rate, rate / loop_rate))]


def write_comparison(page, cases):
    header = ["Sampler and data", "Default call", "Effective draws a second", "NumPy loop", "Ratio"]
    write_table(page, "speed", header, [compare(*case) for case in cases], COMMAND)


def robustified_cases():
    for size, label, loop, sweeps in (
        (1000, "one swap at a time", plain.robustified_one_swap_at_a_time, 2000),
        (1000, "all pairs at once", plain.robustified_all_pairs_at_once, 4000),
        (10_000, "all pairs at once", plain.robustified_all_pairs_at_once, 2000),
    ):
        name = f"Robustified normal, p = {size:,}; the loop makes {label}"
        yield name, ebayes.robustified_posterior, loop, [heavy_tailed(size)], sweeps
    yield "Dirichlet process, p = 100", ebayes.dirichlet_process, plain.dirichlet_process, [heavy_tailed(100)], 600


def classical_cases():
    rng = np.random.default_rng(1)
    for count in (8, 200):
        groups = rng.normal(rng.normal(0, 3, (count, 1)), 2.5, (count, 4))
        yield (
            f"Hierarchical normal, {count} groups of 4",
            ebayes.hierarchical_normal,
            plain.hierarchical_normal,
            [groups],
            5000,
        )
    signals = [-5.65, -5.56, -2.62, -1.20, -1.01, -0.90, -0.15, 1.65, 1.94, 3.57]
    x = np.r_[signals, special.ndtri((np.arange(100) + 0.5) / 100)]
    yield "Scott-Berger, 110 values", ebayes.scott_berger, plain.scott_berger, [x], 5000
    X = rng.standard_normal((442, 10)) + rng.standard_normal((442, 1))
    X = (X - X.mean(axis=0)) / (X.std(axis=0) * np.sqrt(len(X)))
    y = X @ [0, -200, 500, 300, -150, 0, -150, 100, 500, 50] + rng.normal(150, 54, len(X))
    yield "Bayesian lasso, 442 rows and 10 predictors", ebayes.bayesian_lasso, plain.bayesian_lasso, [X, y], 5000
    x = 4.0 * (np.arange(200) < 25) + rng.standard_normal(200)
    yield "Sparse normal means, 200 values", ebayes.sparse_normal_means, plain.sparse_normal_means, [x], 5000


def scaling_row(size):
    y, cells, sweeps = heavy_tailed(size), [], max(10, 10**5 // size)
    for prior, hyperparameters in ((working_priors.NORMAL, 1), (working_priors.MIXTURE, 3)):
        data = {"y": y, "se": np.ones(size), "fixed": np.ones(size, dtype=bool)}
        advance = permutation_sweeps.start(np.random.default_rng(1), **data, prior=prior, max_sd=50.0)
        draws = np.empty((sweeps, size + hyperparameters))
        seconds = cpu_seconds(partial(advance, draws, np.zeros(draws.shape[1]))) / sweeps
        cells.append(f"{duration(seconds)} ({seconds / size * 1e9:.0f} ns an effect)")
    tracemalloc.start()
    ebayes.robustified_posterior(y, rng=1, sweeps=100 if size > 50_000 else None)  # 100 draws are kept either way
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{size:,}", *cells, f"{peak / 1e6:.0f} MB"]


def main():
    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.simplefilter("ignore", AccuracyWarning)  # that the normal prior does not suit these heavy tails
    write_comparison("classical-models.md", classical_cases())
    write_comparison("robustified.md", robustified_cases())
    header = ["Effects", "A sweep, normal prior", "A sweep, mixture prior", "Peak memory of a default call"]
    for row in (header, *map(scaling_row, (1000, 10_000, 100_000))):
        print(*row, sep=" | ")


if __name__ == "__main__":
    main()
