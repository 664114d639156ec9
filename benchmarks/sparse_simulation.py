"""The total squared error of `sparse_normal_means` on 200 means, of which s equal A and the rest are zero.

    python -m benchmarks.sparse_simulation

Writes its table into docs/methods/classical-models.md.
"""

import warnings

import numpy as np
from scipy import stats

from bayesgof_py import ConvergenceWarning
from bayesgof_py.ebayes import sparse_normal_means
from benchmarks.harness import write_table

MEANS, DATA_SETS, SIGNALS = 200, 200, (3, 4, 5)
PUBLISHED = {25: (144, 140, 137), 50: (161, 163, 161), 100: (186, 176, 179)}


def loss(count, signal, a):
    theta = signal * (np.arange(MEANS) < count)
    data = np.random.default_rng([count, signal]).normal(theta, size=(DATA_SETS, MEANS))
    fits = [sparse_normal_means(x, a=a, chains=1, sweeps=200, rng=seed) for seed, x in enumerate(data)]
    losses = [np.sum((fit.mean - theta) ** 2) for fit in fits]
    return f"{np.mean(losses):.0f} ± {stats.sem(losses):.0f}"


def main():
    warnings.simplefilter("ignore", ConvergenceWarning)  # R-hat is noisy in chains this short
    rows = [
        [count, signal, printed, loss(count, signal, 0.25), loss(count, signal, 1.0)]
        for count, row in PUBLISHED.items()
        for signal, printed in zip(SIGNALS, row, strict=True)
    ]
    header = ["s", "A", "Printed", "`a=0.25`", "`a=1`"]
    write_table("classical-models.md", "sparse", header, rows, "python -m benchmarks.sparse_simulation")


if __name__ == "__main__":
    main()
