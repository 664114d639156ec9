"""Running a sampler's chains in bounded memory, and gathering them into a `Posterior`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bayesgof_py.ebayes.samplers import diagnostics
from bayesgof_py.ebayes.samplers.posterior import Posterior, row_names
from bayesgof_py.rbase.checks import as_count, as_flag
from bayesgof_py.rbase.conditions import ConvergenceWarning, warn
from bayesgof_py.rbase.parallel import check_workers, run_tasks
from bayesgof_py.rbase.progress import progress_bar
from bayesgof_py.rbase.random import resolve_rng, spawn
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.matrices import Labels

BATCHES = 32  # running sums for each chain, from which the Monte Carlo error comes
BLOCK_COST = 2**17  # work between returns to Python, which shows progress and hears Ctrl-C
KEPT_VALUES = 16_000_000  # 128 MB
MAX_KEPT_VALUES = 1_000_000_000
MIN_KEPT_DRAWS = 100
MAX_CHAINS = 64
R_HAT_LIMIT = 1.05
SCREENED_DRAWS = 250
SUSPECTS = 20

# `advance(draws, totals)` makes one sweep for each row of `draws` and writes the effects, then the hyperparameters,
# there. It adds to `totals` each sweep's estimates of those (conditional means, where they are known), then the
# inclusion probabilities if the model has them. An importance sampler weights what it adds, and ends `totals` with
# the sums of the weights and of their squares.
Advance = Callable[[FloatArray, FloatArray], None]


@dataclass(frozen=True, eq=False)
class Model:
    """A sampler, and how to read its output. It works in standard units: a value is `offset + unit * drawn`."""

    method: str
    start: Callable[[np.random.Generator], Advance]
    effect_name: str
    labels: Labels
    hyperparameters: tuple[str, ...]
    unit: FloatArray
    offset: FloatArray | float = 0.0
    cost: int = 0  # of a sweep, in updates of one effect, where that exceeds the number of effects
    has_inclusion: bool = False
    weighted: bool = False
    widest_level: float = 1.0  # of an interval that the draws can reach

    @property
    def width(self) -> int:
        return len(self.unit)

    @property
    def count(self) -> int:
        """The number of effects."""
        return self.width - len(self.hyperparameters)

    @property
    def sweep_cost(self) -> int:
        return max(self.cost, self.width)


@dataclass(frozen=True)
class Plan:
    """How long each chain runs, and what it keeps."""

    chains: int
    sweeps: int
    warmup: int
    thin: int

    @classmethod
    def checked(cls, model: Model, chains: Any, sweeps: Any, warmup: Any, thin: Any) -> "Plan":
        chains = as_count(chains, "chains", minimum=1, maximum=MAX_CHAINS)
        if sweeps is None:
            sweeps = min(max(1000 * (4000 // model.sweep_cost), 2000), 20_000)
        sweeps = as_count(sweeps, "sweeps", minimum=MIN_KEPT_DRAWS, maximum=10**10)
        warmup = sweeps // 4 if warmup is None else as_count(warmup, "warmup", maximum=10**10)
        most_thinning = sweeps // MIN_KEPT_DRAWS
        if thin is None:
            thin = min(math.ceil(chains * sweeps * model.width / KEPT_VALUES), most_thinning)
        thin = as_count(thin, "thin", minimum=1, maximum=most_thinning)
        kept = chains * (sweeps // thin) * model.width
        if kept > MAX_KEPT_VALUES:
            raise ValueError(
                f"thin: is {thin}, which keeps {kept * 8 / 1e9:,.0f} GB of draws; raise it or lower chains."
            )
        return cls(chains, sweeps, warmup, thin)


def _storage(model: Model, plan: Plan, *chains: int) -> tuple[FloatArray, FloatArray]:
    """Room for the kept draws and for the totals by batch."""
    totals = np.zeros((*chains, BATCHES, model.width + model.has_inclusion * model.count + 2))
    return np.empty((*chains, plan.sweeps // plan.thin, model.width)), totals


def _run_chain(
    model: Model,
    plan: Plan,
    rng: np.random.Generator,
    storage: tuple[FloatArray, FloatArray] | None = None,
    report: Callable[[int], object] = lambda sweeps: None,
) -> tuple[FloatArray, FloatArray]:
    """One chain's kept draws, and its totals by batch."""
    kept, totals = storage or _storage(model, plan)
    advance = model.start(rng)
    block = np.empty((max(1, BLOCK_COST // model.sweep_cost), model.width))
    edges = [-plan.warmup, *(plan.sweeps * batch // BATCHES for batch in range(BATCHES + 1))]
    for total, (first, last) in zip([totals[0].copy(), *totals], pairwise(edges), strict=True):
        for done in range(first, last, len(block)):
            draws = block[: last - done]
            advance(draws, total)
            report(len(draws))
            if done >= 0:
                due = draws[(-done - 1) % plan.thin :: plan.thin]
                kept[done // plan.thin :][: len(due)] = due
        if not model.weighted:
            total[-2:] = last - first
    return kept, totals


def _run_chains(model: Model, plan: Plan, rng: Any, workers: Any, progress: bool) -> tuple[FloatArray, FloatArray]:
    streams = spawn(resolve_rng(rng), plan.chains)
    draws, totals = _storage(model, plan, plan.chains)
    if workers is None or workers == 1:
        with progress_bar(plan.chains * (plan.warmup + plan.sweeps), model.method, progress) as report:
            for chain, stream in enumerate(streams):
                _run_chain(model, plan, stream, (draws[chain], totals[chain]), report)
    else:
        task = partial(_run_chain, model, plan)
        for chain, run in enumerate(run_tasks(task, streams, workers=workers, progress=progress, label=model.method)):
            draws[chain], totals[chain] = run
    return draws, totals


def _disagreement(model: Model, draws: FloatArray) -> str | None:
    """What to tell the user if the chains disagree."""
    # Ranking every draw would cost more than making it. So a sample of the draws picks the effects that look worst,
    # and all the draws are ranked only for a parameter that comes near the limit.
    few = draws[:, :: max(1, draws.shape[1] // SCREENED_DRAWS)]
    suspects = np.argsort(diagnostics.by_columns(diagnostics.split_r_hat, few)[: model.count])[-SUSPECTS:]
    columns = np.r_[suspects, model.count : model.width]
    r_hat = diagnostics.r_hat(few[:, :, columns])
    for near in np.flatnonzero(r_hat > (1 + R_HAT_LIMIT) / 2):
        r_hat[near] = diagnostics.r_hat(draws[:, :, columns[[near]]])[0]
    if r_hat.max() <= R_HAT_LIMIT:
        return None
    names = [*row_names(model.effect_name, model.labels, suspects), *model.hyperparameters]
    effects_agree = r_hat[: len(suspects)].max() <= R_HAT_LIMIT
    comfort = f", though under {R_HAT_LIMIT} for {model.effect_name}" if effects_agree else ""
    return (
        f"{model.method}: the chains disagree. R-hat is {r_hat.max():.2f} for {names[r_hat.argmax()]}{comfort}; "
        "raise sweeps, and see summary() and plot_trace()."
    )


def sample(
    model: Model, *, chains: Any, sweeps: Any, warmup: Any, thin: Any, rng: Any, workers: Any, progress: Any
) -> Posterior:
    """Check the options that every sampler takes, run the chains, and warn if they disagree."""
    plan = Plan.checked(model, chains, sweeps, warmup, thin)
    draws, totals = _run_chains(model, plan, rng, check_workers(workers), as_flag(progress, "progress"))
    disagreement = _disagreement(model, draws)
    if disagreement:
        warn(disagreement, ConvergenceWarning)

    sums, weights = totals[:, :, :-2], totals[:, :, -2:-1]
    means = sums.sum(axis=(0, 1)) / weights.sum()
    for chain_sums, chain_weights in zip(sums, weights, strict=True):
        chain_sums -= means * chain_weights
    errors = diagnostics.by_columns(diagnostics.batch_error, sums) / weights.mean()
    draws *= model.unit
    if np.any(model.offset):
        draws += model.offset
    return Posterior(
        method=model.method,
        effect_name=model.effect_name,
        hyperparameters=model.hyperparameters,
        sweeps=plan.sweeps,
        thin=plan.thin,
        converged=disagreement is None,
        inclusion=model.labels.attach(means[model.width :]) if model.has_inclusion else None,
        inclusion_mcse=model.labels.attach(errors[model.width :]) if model.has_inclusion else None,
        importance_ess=float(weights.sum() ** 2 / totals[:, :, -1].sum()) if model.weighted else None,
        _widest_level=model.widest_level,
        _labels=model.labels,
        _draws=draws,
        _means=model.offset + model.unit * means[: model.width],
        _errors=model.unit * errors[: model.width],
    )
