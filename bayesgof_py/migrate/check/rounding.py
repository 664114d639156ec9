"""A fit that differs from R's because its iteration magnifies rounding, shown by taking that cause out."""

from dataclasses import replace

import numpy as np

from bayesgof_py.api.fit import DSPrior, curve_fields, parts_of
from bayesgof_py.api.results import frame
from bayesgof_py.ds.conventions import CONVENTIONS
from bayesgof_py.ds.estimate import Settings, selected
from bayesgof_py.ds.model import tabulate
from bayesgof_py.ds.moments import fit_moments

# R sums its basis as a power series, which keeps about twelve digits.
_LAST_DIGITS = 1 + 1e-12 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (2, 2), (-2, 2), (2, -2), (-2, -2)])
_REACH = 3.0  # R's value is one more draw of what these few show


def with_rs_rounding(ours: DSPrior, theirs: DSPrior) -> DSPrior | None:
    """Our fit, made again from R's g and coefficients; or None, unless g's last digits move ours as far as those."""
    fit, g = parts_of(ours), parts_of(theirs).model.g
    if theirs.LP_max_uns is None or len(theirs.LP_max_uns) != fit.max_order:
        return None
    settings = Settings(fit.max_order, fit.criterion, ours.LP_type == "MaxEnt")
    runs = [fit_moments(fit.family, (a, b), fit.studies, fit.max_order, settings.iters) for a, b in g * _LAST_DIGITS]
    found = np.array([run.coefficients for run in runs])
    if (np.abs(theirs.LP_max_uns - found[0]) > _REACH * np.ptp(found, axis=0) + 1e-12).any():
        return None
    again = selected(fit.family, g, replace(runs[0], coefficients=theirs.LP_max_uns), fit.studies.count, settings)
    table = tabulate(again.prior, fit.table.theta, rescale=True, rescale_u=CONVENTIONS[fit.family].normalise_u)
    deviance = frame({"m": np.arange(1, fit.max_order + 1), "dev": again.deviance})
    coefficients = {"LP_max_uns": again.unsmoothed, "LP_max_smt": again.smoothed, "dev_df": deviance}
    return replace(ours, **curve_fields(again.prior, table) | coefficients)
