"""What the bootstrap functions share: how a fit is refitted, and what the caller is told."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayesgof_py.api.parts import FitParts
from bayesgof_py.ds.bootstrap import NO_ESTIMATE, Outcome, Plan
from bayesgof_py.ds.estimate import Settings
from bayesgof_py.ds.sampling import Predictive
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn

MAX_REPLICATES = 100_000
_NORM_ALLOWANCE = 1.1


def as_replicates(iters: Any) -> int:
    return checks.as_count(iters, "iters", minimum=1, maximum=MAX_REPLICATES)


def refit_plan(fit: FitParts, source: Predictive, order: int, limited: str) -> Plan:
    """Refit up to `order` as R does, whatever the fit's own options were: by BIC, on 1000 points.

    `limited` names the Plan's limit on a MaxEnt replicate. A likelihood fit is refitted as it was fitted.
    """
    maxent = fit.model.d.maxent
    if fit.estimator == "ml":
        return Plan(source, Settings(fit.max_order, fit.criterion, maxent, "ml", move_g=fit.g_refitted))
    plan = Plan(source, Settings(order), convert=maxent)
    if not maxent or fit.smoothed is None:
        return plan
    limit: dict[str, Any] = {limited: _NORM_ALLOWANCE * float(np.linalg.norm(fit.smoothed))}
    return replace(plan, **limit)


def report(outcome: Outcome[Any]) -> dict[str, int]:
    """The counts that every bootstrap result carries. Unstable fits are warned of once."""
    rejected = outcome.rejections.total()
    if (failed := outcome.rejections[NO_ESTIMATE]) > max(len(outcome.values) / 2, 4):
        warn(
            f"{failed:,} of {len(outcome.values) + rejected:,} simulated data sets {NO_ESTIMATE} and were drawn again, "
            'so the result describes only the others. After DS_prior(..., estimator="ml") none is left out.',
            AccuracyWarning,
        )
    if outcome.unstable:
        warn(
            f"{outcome.unstable:,} of {len(outcome.values) + rejected:,} bootstrap fits are unstable, counting any "
            "that were rejected: rounding decides R's values for them, so R may differ from the first one on. "
            'DS_prior(..., estimator="ml") has no such trouble.',
            ConvergenceWarning,
        )
    return {"rejected": rejected, "unstable": outcome.unstable}
