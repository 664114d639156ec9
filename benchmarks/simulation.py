"""The estimators and the test on simulated data. Writes the tables of docs/evidence/simulation.md.

    python -m benchmarks.simulation [--checkpoints FOLDER]

With a folder, each finished setting is saved there and is not run again. Empty it after changing an estimator.
"""

import argparse
import warnings
import zlib
from pathlib import Path

import numpy as np

import bayesgof_py as bg
from bayesgof_py import ebayes
from bayesgof_py.api.fit import parts_of
from bayesgof_py.ds.posterior.exact import Posteriors
from bayesgof_py.studies.maximiser import NoMaximumError
from benchmarks import simulation_tables
from benchmarks.scenarios import PRIORS, Scenario

SIZES = (20, 100, 2000)
DATA_SETS = 200
SCORED = 100  # studies in each data set
LEVEL = 0.9
TEST_REPLICATES = 19  # the fewest that give a test at 5%
NULL_DATA_SETS = 1000  # for the size of the test


def data_sets(scenario, count, purpose):
    for index in range(count):
        rng = np.random.default_rng([zlib.crc32(f"{scenario} {purpose}".encode()), index])
        yield (*scenario.draw(rng), rng)


def ds_prior(family, y, size, **options):
    if family in ("Normal", "Binomial"):
        return bg.DS_prior(np.column_stack([y, size]), family=family, **options)
    return bg.DS_prior(y, family=family, exposure=size, **options)


def ds_fits(family, y, size):
    conjugate = ds_prior(family, y, size, max_m=0, estimator="ml")
    try:
        moments = ds_prior(family, y, size)
    except ValueError as error:
        if not isinstance(error, NoMaximumError) and not isinstance(error.__context__, NoMaximumError):
            raise
        moments = conjugate  # R's estimators of g have no answer without overdispersion
    return {
        "conjugate": conjugate,
        "mom": moments,
        "ml": ds_prior(family, y, size, estimator="ml"),
        "held": ds_prior(family, y, size, estimator="ml", g_par=conjugate.g_par),
        "MaxEnt": ds_prior(family, y, size, estimator="ml", LP_type="MaxEnt"),
        "AIC": ds_prior(family, y, size, estimator="ml", smooth_crit="AIC"),
    }


def ds_answers(fit, y, size):
    """`fit.posterior(y, size)`'s mean and interval, from one integration rather than three."""
    a, b = parts_of(fit).family.update(*parts_of(fit).model.g, y, 1.0 if size is None else size)
    law, tails = parts_of(fit).model.law, ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
    a, b = np.broadcast_arrays(a, b)
    if not fit.m_val:
        return law.mean(a, b), *(law.ppf(tail, a, b) for tail in tails)
    posteriors = Posteriors(parts_of(fit).model, a, b, nodes=4)
    return posteriors.mean_and_sd()[0], *map(posteriors.quantile, tails)


def score(scenario, theta, y, size):
    """Each method's error, coverage and, for a DS fit, whether it has a correction."""
    fits = ds_fits(scenario.family, y, size)
    others = {"deconvolution": ebayes.deconvolve, "NPMLE": ebayes.npmle}
    others = {name: method(y, size, scenario.family) for name, method in others.items()}
    theta, y, size = theta[:SCORED], y[:SCORED], None if size is None else size[:SCORED]
    answers = {name: ds_answers(fit, y, size) for name, fit in fits.items()}
    for name, fit in others.items():
        answers[name] = fit.predict(y, size, level=LEVEL)[["mean", "lower", "upper"]].to_numpy().T
    support, posterior = scenario.true_posteriors(y, size)
    true_mean, below = posterior @ support, posterior.cumsum(axis=1)
    answers["oracle"] = true_mean, *(support[(below < tail).sum(axis=1)] for tail in ((1 - LEVEL) / 2, (1 + LEVEL) / 2))
    # Averaging the squared error over the true posterior keeps its mean, and lowers its noise.
    least_error = np.mean(posterior @ support**2 - true_mean**2)
    scores = {f"structure {name}": bool(fit.m_val) for name, fit in fits.items()}
    scores |= {f"converged {name}": fit.converged for name, fit in (fits | others).items()}
    scores["no start"] = fits["mom"] is fits["conjugate"]
    for name, (mean, lower, upper) in answers.items():
        scores[f"error {name}"] = least_error + np.mean((mean - true_mean) ** 2)
        scores[f"coverage {name}"] = np.mean((lower <= theta) & (theta <= upper))
    return scores


def estimation(scenario):
    return [score(scenario, theta, y, size) for theta, y, size, _ in data_sets(scenario, DATA_SETS, "estimation")]


def testing(scenario):
    scores = []
    for _, y, size, rng in data_sets(scenario, NULL_DATA_SETS if scenario.null else DATA_SETS, "testing"):
        fit = ds_prior(scenario.family, y, size, estimator="ml", max_m=0)
        test = bg.DS_gof_test(fit, TEST_REPLICATES, rng=rng)
        scores.append({"p": test.p_value, "statistic": test.statistic, "overdispersed": test.overdispersed})
    return scores


def run(study, scenario, folder):
    """One array over the data sets for each score."""
    saved = folder and folder / f"{study.__name__}-{scenario}.npz"
    if saved and saved.exists():
        return dict(np.load(saved))
    scores = study(scenario)
    columns = {name: np.array([row[name] for row in scores], dtype=float) for name in scores[0]}
    if saved:
        np.savez(saved, **columns)
    print(study.__name__, scenario, flush=True)
    return columns


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--checkpoints", type=Path)
    folder = parser.parse_args().checkpoints
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bg.AccuracyWarning)
    warnings.simplefilter("ignore", bg.ConvergenceWarning)
    scenarios = [Scenario(family, prior, k) for family in PRIORS for prior in PRIORS[family] for k in SIZES]
    tests = {one: run(testing, one, folder) for one in scenarios if one.null or one.k == 100}
    simulation_tables.write({one: run(estimation, one, folder) for one in scenarios}, tests)


if __name__ == "__main__":
    main()
