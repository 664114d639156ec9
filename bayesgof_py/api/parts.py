"""A fit as the model's own objects, for the code that computes with it."""

import functools
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesgof_py.api import tables
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.posterior.on_grid import GridPosterior
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import EXPONENTIAL, Family
from bayesgof_py.studies.rows import Studies


@dataclass(frozen=True, eq=False)
class FitParts:
    family: Family
    model: Prior
    studies: Studies
    table: Table
    prior_fit: pd.DataFrame
    estimator: str
    has_exposure: bool
    g_refitted: bool
    converged: bool
    # R's max.m, sm.crit and m.val, and the L2 coefficients up to m.val. A fit with max.m = 0 has none.
    max_order: int
    criterion: str
    order: int
    smoothed: FloatArray | None

    @functools.cached_property
    def grid_posterior(self) -> GridPosterior:
        return GridPosterior(self.model, self.table)

    @property
    def follows_r(self) -> bool:
        """Whether R could have made this fit. If not there are no numbers to match, and later steps are exact."""
        return self.estimator == "mom" and not self.has_exposure and self.family is not EXPONENTIAL

    def new_studies(self, y: Any, n: Any, e: Any, names: tuple[str, str, str]) -> Studies:
        if self.has_exposure and e is None:
            raise ValueError(f"{names[2]}: is missing; the fit has exposures, so a new study needs one too.")
        return tables.new_studies(self.family, y, n, e, names)

    def warn_if_coarse(self, what: str) -> None:
        """For a result that is read off the fit's grid."""
        steps = self.model.law.sd(*self.model.g) / (self.table.theta[1] - self.table.theta[0])
        if steps < 3:
            warn(
                f"the prior's standard deviation spans {steps:.2g} steps of the fit's grid, too few for {what}. "
                'Refit with a larger B, or with estimator="ml", whose grid follows the prior.',
                AccuracyWarning,
            )
