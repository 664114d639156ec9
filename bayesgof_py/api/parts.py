"""A fit as the model's own objects, for the code that computes with it."""

import functools
from dataclasses import dataclass
from typing import Any

from bayesgof_py.api import inputs
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.posterior.on_grid import GridPosterior
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import EXPONENTIAL, Family
from bayesgof_py.studies.rows import Studies


@dataclass(frozen=True, eq=False)
class FitParts:
    family: Family
    model: Prior
    studies: Studies
    table: Table
    estimator: str
    has_exposure: bool

    @functools.cached_property
    def grid_posterior(self) -> GridPosterior:
        return GridPosterior(self.model, self.table)

    @property
    def follows_r(self) -> bool:
        """Whether R could have made this fit. If not there are no numbers to match, and later steps are exact."""
        return self.estimator == "mom" and not self.has_exposure and self.family is not EXPONENTIAL

    def new_studies(self, y: FloatArray, n: Any, e: Any, names: tuple[str, str, str]) -> Studies:
        if self.has_exposure and e is None:
            raise ValueError(f"{names[2]}: is missing; the fit has exposures, so a new study needs one too.")
        return inputs.as_new_studies(self.family, y, n, e, names)
