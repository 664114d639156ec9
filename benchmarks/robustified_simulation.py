"""Rerun Liao, Berg and McMurry's simulation, with the DS prior, Tweedie's formula and the NPMLE as further rows.

    python -m benchmarks.robustified_simulation [--replications 100] [--workers 2] [--resume FOLDER]

Writes the tables of docs/methods/robustified.md, and prints the errors of less extreme effects and of all. Every method
sees the same data sets, so differences are paired.
"""

import argparse
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import ebayes
from bayesgof_py.rbase.parallel import run_tasks
from benchmarks.harness import write_table

TRUTHS = ("normal", "t", "hybrid")
SIZES = (1000, 2000)
SETTINGS = list(product(SIZES, TRUTHS))
T_SCALE = 2 * np.sqrt(3 / 5)
LEVEL = 0.9
PAPER_METHODS = ("Laplace", "R Laplace", "Normal", "R Normal", "Mixture", "R Mixture", "DP")
# Tables 1 and 2 of arXiv:1806.10483, by [size, rank, truth, method].
PUBLISHED = np.array(
    [
        [1.25, 1.29, 0.85, 0.84, 0.90, 0.84, 0.88],
        [1.02, 1.02, 4.29, 3.25, 1.31, 1.03, 1.61],
        [1.09, 1.08, 3.57, 2.81, 1.59, 1.36, 1.53],
        [1.31, 1.34, 0.79, 0.79, 0.89, 0.80, 0.80],
        [1.13, 1.12, 2.30, 2.05, 1.25, 1.14, 1.23],
        [1.26, 1.25, 2.28, 2.09, 1.46, 1.39, 1.41],
        [1.12, 1.14, 0.85, 0.84, 0.88, 0.83, 0.84],
        [1.09, 1.09, 1.90, 1.75, 1.14, 1.10, 1.17],
        [1.08, 1.08, 1.65, 1.56, 1.14, 1.10, 1.12],
        [1.56, 1.50, 0.74, 0.74, 0.94, 0.76, 0.75],
        [1.07, 1.07, 6.08, 4.33, 1.79, 1.06, 1.60],
        [0.97, 0.97, 4.20, 3.21, 1.81, 0.98, 1.34],
        [1.38, 1.33, 0.85, 0.85, 1.02, 0.87, 0.87],
        [1.33, 1.33, 3.51, 3.02, 1.87, 1.33, 1.48],
        [1.18, 1.19, 2.82, 2.56, 1.52, 1.23, 1.32],
        [1.40, 1.35, 0.99, 0.99, 1.15, 1.01, 1.00],
        [1.15, 1.16, 2.67, 2.41, 1.30, 1.15, 1.18],
        [1.02, 1.03, 2.04, 1.92, 1.32, 1.02, 1.09],
    ]
).reshape(2, 3, 3, 7)
# What a replication records: the squared error at ranks 1 to 3 from either end, that of all the effects, and
# whether the two most extreme effects lie in their intervals.
OVERALL, COVERAGE = 3, 4


def simulate(size, truth, replication):
    """The effects and their estimates, in order of the estimates."""
    rng = np.random.default_rng([size, TRUTHS.index(truth), replication])
    if truth == "normal":
        theta = rng.normal(0, 2, size)
    elif truth == "t":
        theta = T_SCALE * rng.standard_t(5, size)
    else:
        tails = T_SCALE * stats.t.isf(rng.random(size) * stats.t.sf(4 / T_SCALE, 5), 5) * rng.choice([-1, 1], size)
        middle = stats.truncnorm.rvs(-2, 2, scale=2, size=size, random_state=rng)
        theta = np.where(rng.random(size) < 0.9, middle, tails)
    y = theta + rng.standard_normal(size)
    order = np.argsort(y)
    return theta[order], y[order]


def sampled(sampler, y, seed, *, sweeps, **options):
    fit = sampler(y, chains=1, sweeps=sweeps, rng=seed, progress=False, **options)
    return fit.mean, np.quantile(fit.draws["theta"][0][:, [0, -1]], [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0).T


def tweedie(y, seed, *, score):
    fit = ebayes.tweedie(y, score=score)
    return fit.mean, fit.interval(LEVEL)[[0, -1]]


def npmle(y, seed):
    fit = ebayes.npmle(y, np.ones(len(y)))
    return fit.mean, fit.interval(LEVEL)[[0, -1]]


def ds_prior(y, seed, *, estimator, exact):
    fit = bg.DS_prior(np.column_stack([y, np.ones(len(y))]), family="Normal", estimator=estimator)
    table = bg.DS_posterior_reduce(fit, exact=exact, cred_interval=LEVEL)
    return table["DS_MN"].to_numpy(), table[["DS_lower", "DS_upper"]].to_numpy()[[0, -1]] if exact else None


def parametric(prior, robust):
    # The standard samplers average conditional means, so they need fewer sweeps.
    return partial(sampled, ebayes.robustified_posterior, prior=prior, robust=robust, sweeps=1200 if robust else 400)


METHODS = {
    "Laplace": parametric("laplace", False),
    "R Laplace": parametric("laplace", True),
    "Normal": parametric("normal", False),
    "R Normal": parametric("normal", True),
    "Mixture": parametric("mixture", False),
    "R Mixture": parametric("mixture", True),
    "DP": partial(sampled, ebayes.dirichlet_process, sweeps=800),
    "Tweedie, Pearson": partial(tweedie, score="pearson"),
    "Tweedie, Lindsey": partial(tweedie, score="lindsey"),
    "NPMLE": npmle,
    "DS, as in R": partial(ds_prior, estimator="mom", exact=False),
    "DS, exact": partial(ds_prior, estimator="mom", exact=True),
    "DS, ml and exact": partial(ds_prior, estimator="ml", exact=True),
}


def replicate(method, size, truth, replication):
    theta, y = simulate(size, truth, replication)
    with warnings.catch_warnings():
        # Short chains and doubtful fits count as they come, as they would for a user who read no warning.
        warnings.simplefilter("ignore", bg.ConvergenceWarning)
        warnings.simplefilter("ignore", bg.AccuracyWarning)
        try:
            mean, bounds = METHODS[method](y, replication)
        except ValueError:  # counted in the tables
            return np.full(5, np.nan)
    squares, extremes = (mean - theta) ** 2, theta[[0, -1]]
    # An interval that a method fails to give (NaN) counts as a miss.
    covered = np.nan if bounds is None else np.mean((bounds[:, 0] <= extremes) & (extremes <= bounds[:, 1]))
    return np.array([*(squares[:3] + squares[:-4:-1]) / 2, squares.mean(), covered])


def run_cell(replications, folder, cell):
    """One method in one setting, with a row for each replication."""
    saved = folder and folder / ("-".join(map(str, [*cell, replications])) + ".npy")
    if saved and saved.exists():
        return np.load(saved)
    results = np.array([replicate(*cell, replication) for replication in range(replications)])
    if saved:
        np.save(saved, results)
    return results


def mean_and_error(values, digits=2):
    known = values[~np.isnan(values)]
    if known.size < 2:
        return "–"
    note = f" [{values.size - known.size} failed]" if known.size < values.size else ""
    return f"{known.mean():z.{digits}f} ± {stats.sem(known):.{digits}f}{note}"


def published(method, size, truth, rank):
    return PUBLISHED[SIZES.index(size), rank, TRUTHS.index(truth), PAPER_METHODS.index(method)]


def write_tables(results):
    header = ["Method", *(f"{truth}, p = {size}" for size, truth in SETTINGS)]

    def table(rows, cell):
        return [[row, *(cell(row, *setting) for setting in SETTINGS)] for row in rows]

    def write(name, rows, cell):
        write_table("robustified.md", name, header, table(rows, cell))

    def show(name, cell):
        print(name, pd.DataFrame(table(METHODS, cell), columns=header).to_string(index=False), sep="\n", end="\n\n")

    def error(rank, method, size, truth):
        paper = f" ({published(method, size, truth, rank):.2f})" if method in PAPER_METHODS else ""
        return mean_and_error(results[method, size, truth][:, rank]) + paper

    def gain(method, size, truth):
        ours = results[method, size, truth][:, 0] - results[f"R {method}", size, truth][:, 0]
        paper = published(method, size, truth, 0) - published(f"R {method}", size, truth, 0)
        return f"{mean_and_error(ours)} ({paper:z.2f})"

    write("rank 1", METHODS, partial(error, 0))
    for rank in (1, 2):
        show(f"Error at rank {rank + 1}", partial(error, rank))
    write("gains", ["Laplace", "Normal", "Mixture"], gain)
    show("Error of all the effects", lambda *cell: mean_and_error(results[cell][:, OVERALL], 3))
    write("coverage", METHODS, lambda *cell: mean_and_error(results[cell][:, COVERAGE]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", type=Path, help="a folder in which to keep, and look for, finished cells")
    options = parser.parse_args()
    if options.resume:
        options.resume.mkdir(parents=True, exist_ok=True)
    cells = [(method, *setting) for method in METHODS for setting in SETTINGS]
    outcomes = run_tasks(partial(run_cell, options.replications, options.resume), cells, workers=options.workers)
    write_tables(dict(zip(cells, outcomes, strict=True)))


if __name__ == "__main__":
    main()
