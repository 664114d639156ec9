"""The highest rate that a set of waiting times shows.

Any rate can give a time near zero, and a free prior would explain that time by a point near its reciprocal. The
error of that estimate has no finite mean, so the rates get a ceiling that the data must earn.
"""

import bisect
import math

import numpy as np

from bayesgof_py.ebayes.priors.constrained_newton import Solver
from bayesgof_py.ebayes.priors.sample import Sample
from bayesgof_py.studies.kernels import quantile

WITNESSES = 4  # no rate is believed on the word of fewer of the shortest times
RUNG = 0.25  # between the logs of the ceilings tried
MARGIN = 0.6  # added to the log of the lowest ceiling that will do, which errs low


def log_rate_ceiling(sample: Sample) -> float:
    """Of pooled times: about the lowest ceiling that costs the likelihood less than BIC charges for a point."""
    count, log_rates = sample.weights.sum(), sample.centres
    pooled = math.log(count / (sample.weights @ np.exp(-log_rates)))
    highest = max(pooled, -float(quantile(-log_rates, min((WITNESSES - 0.5) / count, 0.5), sample.weights)))
    binned = Solver(sample).binned()

    def loglik(ceiling: float) -> float:
        (points, mass), _ = Solver(binned, ceiling).solve(0.01 / max(count, 1), 100, tidy=False)
        logs = binned.log_ratios(np.exp(points)[:, None])
        return float(binned.weights @ np.logaddexp.reduce(logs + np.log(mass)[:, None]))

    enough = loglik(highest) - math.log(max(count, 8))
    ceilings = np.append(np.arange(pooled, highest, RUNG), highest)
    return float(ceilings[bisect.bisect(ceilings[:-1], enough, key=loglik)]) + MARGIN
