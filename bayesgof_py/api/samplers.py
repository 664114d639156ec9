"""Draws from a DS prior, a posterior and the predictive distribution."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayesgof_py.api import inputs
from bayesgof_py.api.fit import DSPrior, checked_parts, observed
from bayesgof_py.api.micro import with_exposure
from bayesgof_py.api.parts import FitParts
from bayesgof_py.api.results import PredictiveDraws
from bayesgof_py.api.tables import new_studies
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.sampling import Predictive, Sampler
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.progress import progress_bar
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from bayesgof_py.studies import families
from bayesgof_py.studies.maximiser import telling
from bayesgof_py.studies.rows import Studies

PRED_TYPES = ("posterior", "prior")
_FAMILY_OF_LAW = {family.law.name: family for family in (families.NORMAL, families.BINOMIAL, families.POISSON)}


def _sampler(g_par: ArrayLike, LP_par: ArrayLike, con_prior: str, LP_type: str, B: int) -> Sampler:
    law, maxent = inputs.as_law(con_prior), inputs.is_maxent(LP_type)
    names = getattr(LP_par, "names", None)
    if names and names[0].startswith("LP") and names[0].startswith("LP(ME)") != maxent and not quirks_enabled():
        raise ValueError(f"LP_type: does not match LP_par, whose first term is {names[0]}; pass the fit's LP_type.")
    with np.errstate(over="ignore"):
        sampler = Sampler(
            Prior(law, inputs.as_g(law, g_par), inputs.as_u_function(LP_par, maxent)), inputs.as_grid_points(B)
        )
    if not 0 < sampler.bound < np.inf:
        raise ValueError(f"LP_par: its U-function reaches {sampler.bound:g} on the grid; pass the LP_par of a fit.")
    return sampler


def _draw_count(k: Any) -> int:
    return checks.as_count(k, "k", maximum=inputs.MAX_DRAWS)


def DS_sampler(
    k: int,
    g_par: ArrayLike,
    LP_par: ArrayLike,
    con_prior: str = "Normal",
    LP_type: str = "L2",
    B: int = 250,
    *,
    rng: Rng = None,
) -> FloatArray:
    """`k` draws from a DS prior, by accept-reject. R: `DS.sampler`, whose draws it repeats after `set_seed`.

    Parameters
    ----------
    k : int
        The number of draws, at most 100 million.
    g_par, LP_par, LP_type
        As in a fit.
    con_prior : {"Normal", "Beta", "Gamma"}
    B : int
        The number of points over which the U-function's maximum is sought.
    rng : int or numpy.random.Generator, optional
        Another source than the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (k,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.DS_sampler(25, (2.3, 14.1), (0, 0, -0.5), "Beta", rng=1).shape
    (25,)
    """
    sampler = _sampler(g_par, LP_par, con_prior, LP_type, B)
    return sampler.draw(_draw_count(k), sampler.prior.g, resolve_rng(rng))


def DS_sampler_post(
    k: int,
    g_par: ArrayLike,
    LP_par: ArrayLike,
    y_0: float,
    n_0: float | None = None,
    con_prior: str = "Normal",
    LP_type: str = "L2",
    B: int = 250,
    *,
    e_0: float | None = None,
    rng: Rng = None,
) -> FloatArray:
    """`k` draws from one study's posterior. R: `DS.sampler.post`.

    If almost no proposal is accepted this raises `RuntimeError`, where R would run for ever.

    Parameters
    ----------
    k, g_par, LP_par, con_prior, LP_type, B, rng
        As in `DS_sampler`. "Gamma" means a Poisson count.
    y_0, n_0, e_0 : float
        The study, as in `DS_micro_inf`.

    Returns
    -------
    ndarray, shape (k,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.DS_sampler_post(25, (2.3, 14.1), (0, 0, -0.5), 4, 14, "Beta", rng=1).shape
    (25,)
    """
    sampler = _sampler(g_par, LP_par, con_prior, LP_type, B)
    family = _FAMILY_OF_LAW[sampler.prior.law.name]
    study = new_studies(family, checks.as_number(y_0, "y_0"), n_0, e_0, ("y_0", "n_0", "e_0"))
    return sampler.draw(_draw_count(k), family.update(*sampler.prior.g, study.y[0], study.size[0]), resolve_rng(rng))


def simulated_studies(studies: Studies, runs: int = 1) -> Studies:
    """One to a row."""
    if studies.count * runs > inputs.MAX_DRAWS:
        raise ValueError(
            f"runs: {runs:,} of {studies.count:,.0f} studies pass the limit of {inputs.MAX_DRAWS:,} draws."
        )
    return studies.expanded()


def refitted_studies(fit: FitParts, exposed: Studies | None = None) -> Studies:
    """What a bootstrap simulates. Only R's own spends draws on studies that say nothing."""
    studies = exposed or fit.studies
    if not fit.follows_r:
        studies = studies.take(telling(fit.family, fit.model.g, studies))
    return simulated_studies(studies.take(studies.informative))


def predictive(fit: FitParts, studies: Studies, pred_type: str, ignore_exposure: bool = False) -> Predictive:
    """`ignore_exposure` forms the posteriors as R does, as if every exposure were 1."""
    given = Studies.of(studies.y) if ignore_exposure else studies
    return Predictive(fit.family, Sampler(fit.model), studies.size, given if pred_type == "posterior" else None)


def rPPD_ds(
    DS_object: DSPrior,
    runs: int,
    pred_type: str = "posterior",
    exposure: ArrayLike | None = None,
    *,
    rng: Rng = None,
    progress: bool = True,
) -> PredictiveDraws:
    """Simulate the fit's studies again, `runs` times. R: `rPPD.ds`.

    Parameters
    ----------
    DS_object : DSPrior
    runs : int
    pred_type : {"posterior", "prior"}
        Draw each study's theta from its posterior, or from the prior.
    exposure : array_like, shape (k,), optional
        For a Poisson fit that was made without one. R's posteriors ignore it; here they do only inside `r_quirks()`.
    rng : int or numpy.random.Generator, optional
    progress : bool
        Show a bar, on a terminal or in a notebook, once the work passes two seconds.

    Returns
    -------
    PredictiveDraws
        With a data set in each row of `y_matrix`, and `plot()`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> bg.rPPD_ds(fit, runs=3, rng=1).y_matrix.shape
    (3, 70)
    """
    fit, count = checked_parts(DS_object, "DS_object"), checks.as_count(runs, "runs", minimum=1)
    pred_type, exposed = checks.match_arg(pred_type, PRED_TYPES, "pred_type"), with_exposure(fit, exposure)
    studies, family, generator = simulated_studies(exposed or fit.studies, count), fit.family, resolve_rng(rng)
    source = predictive(fit, studies, pred_type, exposed is not None and quirks_enabled())
    y_matrix = np.empty((count, len(studies.y)))
    with progress_bar(count, "simulating", progress) as advance:
        for row in y_matrix:
            row[:] = source.draw(generator)
            advance(1)
    return PredictiveDraws(
        obs_data=observed(family, studies),
        y_matrix=y_matrix,
        pred_type=pred_type,
        first_set=observed(family, replace(studies, y=y_matrix[0].copy())),
        n_vec=studies.size if family is families.BINOMIAL else None,
        exposure=None if exposed is None and not fit.has_exposure else studies.size,
        se_vec=studies.size if family is families.NORMAL else None,
        bin=1.0 if family is families.BINOMIAL else None,
    )
