"""Time and memory of the linear, interval, Tweedie and ranking methods, and the accuracy of the scores.

python -m benchmarks.duan [speed] [scores]
"""

import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from bayesgof_py import AccuracyWarning
from bayesgof_py import ebayes as eb
from benchmarks.harness import cpu_seconds, duration, write_table

REPLICATES = 50


def means(n, rng, score):
    return partial(eb.tweedie, rng.standard_t(8, n) + rng.normal(size=n), score=score)


def variances(n, rng):
    sample = rng.f(10, 12, n)
    return lambda: eb.tweedie_variance(sample, 10).sigma2()


def counts(n, rng):
    sample = rng.negative_binomial(3, 0.5, n)
    return lambda: eb.tweedie_poisson(sample).rate


def vectors(n, rng):
    return partial(eb.tweedie_multivariate, 2 * rng.standard_t(12, (n, 3)))


def tilts(n, rng, carrier):
    return partial(eb.saddlepoint_tweedie, 4 * rng.standard_t(12, n), carrier)


def logistic_cumulant(t):
    return -np.log(np.sinc(t))


def groups(n, rng, long):
    sizes = rng.integers(2, 11, n)
    group = np.repeat(np.arange(n), sizes)
    values = rng.normal(size=(n, 3))[group] + rng.normal(size=(group.size, 3))
    data = pd.DataFrame(values).assign(group=group) if long else np.split(values, np.cumsum(sizes)[:-1])
    return partial(eb.linear_eb, data)


def clusters(n, rng, **options):
    # One cloud with no gaps is the slow case: the boundaries creep for many iterations.
    lower = rng.normal(size=(n, 2))
    return partial(eb.dynamic_clustering, lower, lower + rng.exponential(size=(n, 2)), 5, rng=0, **options)


def rankings(n, rng):
    return partial(eb.tweedie_rankings, stats.rankdata(np.arange(10) + 9 * rng.normal(size=(n, 10)), axis=1), "vmf")


TASKS = [
    ("`tweedie`, Pearson", 10**6, partial(means, score="pearson")),
    ("`tweedie`, Lindsey", 10**6, partial(means, score="lindsey")),
    ("`tweedie_variance` with `sigma2()`", 10**6, variances),
    ("`tweedie_poisson` with `rate`", 10**6, counts),
    ("`tweedie_multivariate`, 3 columns", 10**6, vectors),
    ("`saddlepoint_tweedie`, Laplace carrier", 10**6, partial(tilts, carrier=eb.carriers.Laplace())),
    ("`saddlepoint_tweedie`, own K without derivatives", 10**5, partial(tilts, carrier=logistic_cumulant)),
    ("`tweedie_rankings`, 10 items", 10**5, rankings),
    ("`linear_eb`, long table, 3 variables, 2 to 10 rows a group", 10**5, partial(groups, long=True)),
    ("`linear_eb`, the same as a list of arrays", 10**5, partial(groups, long=False)),
    ("`dynamic_clustering`, Hausdorff", 10**5, clusters),
    ("`dynamic_clustering`, Wasserstein", 10**5, partial(clusters, distance="wasserstein")),
    ("`dynamic_clustering`, Hausdorff medoids", 10**5, partial(clusters, prototype="medoid")),
]


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.3g} MB"


def speed():
    rows = []
    for name, size, make in TASKS:
        tenth, full = (make(n, np.random.default_rng(0)) for n in (size // 10, size))
        short, long = cpu_seconds(tenth), cpu_seconds(full, warm_up=False)
        rows.append([name, f"{size:,}", duration(long), f"{long / short:.0f}", peak_megabytes(full)])
    header = ["Call", "n", "CPU time", "Times that for n/10", "Peak memory"]
    write_table("duan-thesis.md", "duan-speed", header, rows, "python -m benchmarks.duan speed")


PRIORS = {
    "normal, sd 2": lambda n, rng: rng.normal(0, 2, n),
    "90% zero, else normal with sd 3": lambda n, rng: rng.normal(0, 3, n) * (rng.random(n) < 0.1),
    "exponential, mean 2": lambda n, rng: rng.exponential(2, n),
    "-3 or 3": lambda n, rng: rng.choice([-3.0, 3.0], n),
}


def risk(samples, score):
    """The mean squared error with its standard error, and how many samples the score refused."""
    errors = []
    for mu, z in samples:
        try:
            errors.append(np.mean((eb.tweedie(z, score=score).mean - mu) ** 2))
        except ValueError:
            continue
    refused = f"{len(samples) - len(errors)} refused" if len(errors) < len(samples) else ""
    found = f"{np.mean(errors):.3f} ± {stats.sem(errors):.3f}" if len(errors) > 1 else ""
    return ", ".join(filter(None, [found, refused]))


def scores():
    rng, rows, names = np.random.default_rng(0), [], ["normal", "pearson", "lindsey"]
    for name, prior in PRIORS.items():
        for n in (40, 5000):
            samples = [(mu, mu + rng.normal(size=n)) for mu in (prior(n, rng) for _ in range(REPLICATES))]
            rows.append([name, f"{n:,}", *(risk(samples, score) for score in names)])
    header = ["True means", "n", *(f'`"{name}"`' for name in names)]
    write_table("tweedie.md", "score-risk", header, rows, "python -m benchmarks.duan scores")


if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)
    parts = {"speed": speed, "scores": scores}
    for part in sys.argv[1:] or parts:
        parts[part]()
