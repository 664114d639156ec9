"""The kinds of data that estimators take: how to draw one, change its units, and add a study that says nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

STUDIES = 60


@dataclass(frozen=True)
class Design:
    draw: Callable[[np.random.Generator], dict]
    # A change of units multiplies these columns by c, and the estimates by c ** power.
    measured: tuple[str, ...] = ()
    power: int = 1
    empty: dict = field(default_factory=dict)

    def sample(self, seed):
        return pd.DataFrame(self.draw(np.random.default_rng(seed)))


def two_humps(rng, low, high, count=STUDIES):
    """No conjugate prior fits these, so a method that can correct one has work to do."""
    return rng.choice([low, high], count, p=[0.65, 0.35]) * rng.lognormal(0, 0.08, count)


def normal(rng):
    se = rng.uniform(0.5, 1.2, STUDIES)
    return {"y": rng.normal(two_humps(rng, -1, 4), se), "n": se}


def binomial(rng):
    trials = rng.integers(15, 60, STUDIES)
    return {"y": rng.binomial(trials, two_humps(rng, 0.12, 0.5)), "n": trials}


def rates(rng):
    exposure = rng.uniform(1, 4, STUDIES)
    return {"y": rng.poisson(exposure * two_humps(rng, 1, 6)), "n": exposure}


def grouped(rng):
    group = np.repeat(list("abcdefgh"), 6)
    centres = np.repeat(rng.normal(0, 2, (8, 2)), 6, axis=0)
    a, b = rng.normal(centres).T
    return {"a": a, "b": b, "width": rng.uniform(0.5, 2, len(a)), "group": group}


def rankings(rng):
    ranks = rng.normal(np.arange(4), 1.5, (200, 4)).argsort().argsort() + 1
    return {**dict(zip("abcd", ranks.T, strict=True)), "group": np.repeat(list("vwxyz"), 40)}


NORMAL = Design(normal, ("y", "n"), empty={"y": 3e3, "n": 1e6})
BINOMIAL = Design(binomial, empty={"y": 0, "n": 0})
RATES = Design(rates, ("n",), -1, empty={"y": 0, "n": 0})
TIMES = Design(lambda rng: {"y": rng.exponential(1 / two_humps(rng, 0.2, 8, 200))}, ("y",), -1)
COUNTS = Design(lambda rng: {"y": rng.poisson(two_humps(rng, 1, 6, 400))})
Z_VALUES = Design(lambda rng: {"y": rng.normal(rng.normal(0, 1.5, 600)), "n": 1.0}, ("y", "n"))
EQUAL_TRIALS = Design(lambda rng: {"y": rng.binomial(20, rng.beta(5, 7, 600)), "n": 20})
VARIANCES = Design(lambda rng: {"y": rng.gamma(20, 1, 600) * rng.chisquare(30, 600) / 30}, ("y",))
VECTORS = Design(lambda rng: {"a": rng.normal(0, 2, 400), "b": rng.normal(1, 2, 400), "n": 1.0}, ("a", "b", "n"))
TALLIES = Design(lambda rng: dict(zip("abc", rng.multinomial(30, rng.dirichlet([6, 5, 7], 600)).T, strict=True)))
GROUPED = Design(grouped, ("a", "b", "width"))
RANKINGS = Design(rankings)
BY_FAMILY = {"Normal": NORMAL, "Binomial": BINOMIAL, "Poisson": RATES, "Exponential": TIMES}
