"""Real data: each study's trials are split at random, and one half predicts the other. Writes into simulation.md.

    python -m benchmarks.split_halves CAREERS.csv

The file has a row for each player of the Lahman baseball database, with the columns H, AB and pitcher.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import bayesgof_py as bg
from benchmarks.harness import write_table


def error_ratio(y, n, splits, covariates=None):
    """`shrink`'s squared error over the conjugate fit's, once the held-out half's own noise is taken off both."""
    rng, errors = np.random.default_rng(1), np.zeros(2)
    for _ in range(splits):
        first = n // 2
        seen, rest = rng.hypergeometric(y, n - y, first), n - first
        held = (y - seen) / rest
        noise = held * (1 - held) / (rest - 1)
        a, b = bg.DS_prior(np.column_stack([seen, first]), 0, family="Binomial", estimator="ml").g_par
        ours = bg.shrink(seen, trials=first, covariates=covariates).posterior().mean()
        errors += [np.mean((mean - held) ** 2 - noise) for mean in (ours, (a + seen) / (a + b + first))]
    return errors[0] / errors[1]


def counts(table, y, n):
    return table[y].to_numpy(int), table[n].to_numpy(int)


def main(careers):
    warnings.simplefilter("ignore", bg.AccuracyWarning)
    tables = {f"`{name}`": bg.data(name).query("n >= 4") for name in ("rat", "terb", "tacks", "surg")}
    ratios = {name: error_ratio(*counts(table, "y", "n"), 100) for name, table in tables.items()}
    players = pd.read_csv(careers).query("AB >= 20")
    ratios["Lahman's careers"] = error_ratio(*counts(players, "H", "AB"), 5)
    covariates = {"log_AB": np.log(players["AB"].to_numpy()), "pitcher": players["pitcher"].to_numpy()}
    ratios["With log at-bats and `pitcher`"] = error_ratio(*counts(players, "H", "AB"), 5, covariates)
    write_table("simulation.md", "real", ratios, [[f"{ratio:.2f}" for ratio in ratios.values()]])


if __name__ == "__main__":
    main(*sys.argv[1:])
