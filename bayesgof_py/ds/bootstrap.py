"""The smooth bootstrap: simulate from the fit, fit again, and keep a statistic. One loop serves every use."""

import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from bayesgof_py.ds.conventions import CONVENTIONS
from bayesgof_py.ds.estimate import Estimate, Settings, estimate, estimate_with_g, fit_grid, tabulate_fit
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.sampling import Predictive
from bayesgof_py.rbase.parallel import run_tasks
from bayesgof_py.rbase.random import resolve_rng, spawn
from bayesgof_py.rbase.types import FloatArray, Rng, Workers
from bayesgof_py.studies.rows import Studies

MAX_ATTEMPTS = 1000  # for one replicate
NO_ESTIMATE = "gave no estimate of g"
_MOST_TASKS = 100

Value = TypeVar("Value")


class Rejected(Exception):
    """A statistic's way to ask for another data set. The message completes "N data sets ..."."""


class _TooLarge(Rejected):
    """A fit past its plan's limit, which is rejected before it becomes a replicate."""

    def __init__(self, found: Estimate) -> None:
        super().__init__("gave coefficients over 1.1 times the fit's in norm")
        self.found = found


def whole_parts(values: FloatArray) -> FloatArray:
    """Truncate as R does with Poisson input: after rounding to 15 significant digits."""
    return np.floor(values + 5e-15 * 10 ** np.floor(np.log10(np.maximum(values, 0.1))))


@dataclass(frozen=True, eq=False)
class Replicate:
    """A fit to simulated data."""

    plan: "Plan"
    studies: Studies
    estimate: Estimate

    @property
    def prior(self) -> Prior:
        return self.estimate.prior

    @property
    def degenerate(self) -> bool:
        """Whether g is a point mass, as a normal start is when the simulated studies agree."""
        return self.prior.g[1] == 0

    def grid(self) -> FloatArray:
        return fit_grid(self.plan.predictive.family, self.prior, self.studies, self.plan.settings)

    def table(self) -> Table:
        return tabulate_fit(self.plan.predictive.family, self.prior, self.studies, self.plan.settings)


@dataclass(frozen=True, eq=False)
class Plan:
    predictive: Predictive
    settings: Settings
    # R rejects a MaxEnt replicate whose coefficients' norm passes a limit: the L2 norm, or the MaxEnt one.
    l2_limit: float = np.inf
    maxent_limit: float = np.inf
    # R's way with exposures: the correction is fitted to y / exposure, truncated, as if those were counts.
    fit_to_ratios: bool = False
    # A data set that R draws and throws away before each one that it uses.
    discarded: Predictive | None = None
    # Convert MOM-II replicates to MaxEnt once they have passed the L2 limit.
    convert: bool = False

    def attempt(self, rng: np.random.Generator) -> Replicate:
        family = self.predictive.family
        if self.discarded is not None:
            self.discarded.draw(rng)
        studies = Studies.of(self.predictive.draw(rng), self.predictive.size)
        if self.settings.estimator == "ml" and not self.fit_to_ratios:
            return Replicate(self, studies, estimate_with_g(family, studies, self.settings))
        g = CONVENTIONS[family].refit(studies, self.predictive.sampler.prior.g)
        if g is None:
            raise Rejected(NO_ESTIMATE)
        if self.fit_to_ratios:
            studies = Studies.of(whole_parts(studies.y / studies.size))
        found = estimate(family, g, studies, self.settings if g[1] > 0 else Settings(max_order=0))
        _require_norm(found, self.l2_limit)
        if self.convert:
            found = found.as_maxent()
        _require_norm(found, self.maxent_limit)
        return Replicate(self, studies, found)


def _require_norm(found: Estimate, limit: float) -> None:
    if np.linalg.norm(found.prior.d.coefficients) > limit:
        raise _TooLarge(found)


@dataclass(frozen=True, eq=False)
class Outcome(Generic[Value]):
    """The statistics in order, the rejections by cause, and how many fits were unstable.

    Rejected fits count too, since R may keep an unstable one that is rejected here.
    """

    values: list[Value]
    rejections: Counter[str]
    unstable: int


def _one_replicate(plan: Plan, statistic: Callable[[Replicate], Value], rng: np.random.Generator) -> Outcome[Value]:
    rejections: Counter[str] = Counter()
    unstable = 0
    for _ in range(MAX_ATTEMPTS):
        try:
            replicate = plan.attempt(rng)
            unstable += not replicate.estimate.stable
            return Outcome([statistic(replicate)], rejections, unstable)
        except Rejected as cause:
            unstable += isinstance(cause, _TooLarge) and not cause.found.stable
            rejections[str(cause)] += 1
    causes = "; ".join(f"{count:,} {cause}" for cause, count in rejections.most_common())
    raise RuntimeError(
        f"the bootstrap rejected {MAX_ATTEMPTS:,} simulated data sets in a row: {causes}. Ask for a num_modes that "
        'occurs, use method="mean", or refit with a lower max_m or with estimator="ml".'
    )


def _merge(outcomes: list[Outcome[Value]]) -> Outcome[Value]:
    return Outcome(
        [value for outcome in outcomes for value in outcome.values],
        sum((outcome.rejections for outcome in outcomes), Counter()),
        sum(outcome.unstable for outcome in outcomes),
    )


def _replicates(
    plan: Plan, statistic: Callable[[Replicate], Value], streams: list[np.random.Generator]
) -> Outcome[Value]:
    return _merge([_one_replicate(plan, statistic, stream) for stream in streams])


def run_bootstrap(
    plan: Plan, statistic: Callable[[Replicate], Value], count: int, rng: Rng, workers: Workers, progress: bool
) -> Outcome[Value]:
    """With neither `rng` nor `workers`, replicates draw in turn from the shared stream, as R's do.

    Otherwise each has a stream of its own, so that the result does not depend on who runs it.
    """
    source = resolve_rng(rng)
    streams = [source] * count if rng is None and workers is None else spawn(source, count)
    step = 1 if workers is None else -(-count // _MOST_TASKS)
    tasks = [streams[start : start + step] for start in range(0, count, step)]
    work = functools.partial(_replicates, plan, statistic)
    return _merge(
        run_tasks(work, tasks, workers=workers, progress=progress, label="bootstrap", sizes=list(map(len, tasks)))
    )
