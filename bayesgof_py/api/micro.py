"""Microinference: the posterior of one study, and the table of all of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.api import inputs
from bayesgof_py.api.distribution import DSDistribution
from bayesgof_py.api.fit import DSPrior, checked_parts
from bayesgof_py.api.parts import FitParts
from bayesgof_py.api.results import EXACT_NAMES, SUMMARY_NAMES, MicroInference, frame
from bayesgof_py.ds.bootstrap import whole_parts
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import exact as exact_posterior
from bayesgof_py.ds.posterior.on_grid import MEAN_TOLERANCE, GridSummaries
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.labels import is_default, labelled
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies import families
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.rows import Studies

_MOST_COUNT_ROWS = 10_000_000
_PLOTTED_TAIL = 1e-6


def _exact_columns(prior: Prior, a: FloatArray, b: FloatArray, level: float | None) -> dict[str, FloatArray]:
    """R's four summaries, and with a level the median, standard deviation and interval too."""
    law = prior.law
    if level is None:
        mean, mode = exact_posterior.by_block(prior, a, b, lambda p: (p.mean_and_sd()[0], p.mode()))
        return dict(zip(SUMMARY_NAMES, (law.mean(a, b), mean, law.mode(a, b), mode), strict=True))
    found = exact_posterior.summarise(prior, a, b, level)
    summaries = (law.mean(a, b), found.mean, law.mode(a, b), found.mode)
    extras = (law.ppf(0.5, a, b), found.median, found.sd, found.lower, found.upper)
    return dict(zip(SUMMARY_NAMES + EXACT_NAMES, summaries + extras, strict=True))


def _grid_columns(found: GridSummaries) -> dict[str, FloatArray]:
    return dict(zip(SUMMARY_NAMES, (found.conjugate_mean, found.mean, found.conjugate_mode, found.mode), strict=True))


def _warn_of_grid(
    fit: FitParts, a: FloatArray, b: FloatArray, found: GridSummaries, position: Any, function: str
) -> None:
    """`position` maps the caller's rows to the studies that were computed."""
    errors, misplaced = (values[position] for values in fit.grid_posterior.errors(a, b, found))
    far = np.abs(errors) > MEAN_TOLERANCE
    remedy = f"{function}(..., exact=True) integrates over the whole support."

    def where(flagged: Any, row: int) -> str:
        return "" if len(errors) == 1 else f" in row {row} (from 0), one of {flagged.sum():,} such rows"

    if far.any():
        row = int(np.argmax(np.abs(errors)))
        off = f"{abs(errors[row]):.2g} posterior standard deviations"
        warn(f"R's grid puts the posterior mean {off} from its exact value{where(far, row)}; {remedy}", AccuracyWarning)
    elif misplaced.any():
        warn(
            f"R's grid misses the posterior mode{where(misplaced, int(np.argmax(misplaced)))}; {remedy}",
            AccuracyWarning,
        )


def _level(exact: Any, cred_interval: Any) -> float | None:
    level = checks.as_level(cred_interval, "cred_interval")
    return level if checks.as_flag(exact, "exact") else None


def _density_table(
    prior: Prior, theta: FloatArray, conjugate: FloatArray, corrected: Callable[[], Any]
) -> pd.DataFrame:
    columns = {"theta.vals": theta, "parm.pos": conjugate}
    return frame(columns if prior.d.flat else columns | {"ds.pos": corrected()})


def _exact_table(fit: FitParts, a: float, b: float) -> pd.DataFrame:
    """On a grid that spans both posteriors, wherever they are."""
    prior, ends = fit.model, np.array([_PLOTTED_TAIL, 1 - _PLOTTED_TAIL])
    posterior = DSDistribution(prior, a, b)
    reach = np.append(posterior.ppf(ends), prior.law.ppf(ends, a, b))
    cells = np.linspace(reach.min(), reach.max(), len(fit.prior_fit) + 1)
    theta = (cells[1:] + cells[:-1]) / 2  # midpoints stay clear of a pole at the end
    return _density_table(prior, theta, prior.law.pdf(theta, a, b), lambda: posterior.pdf(theta))


def micro_inference(
    fit: FitParts, study: Studies, shown: Any, level: float | None, check: bool = True
) -> MicroInference:
    prior = fit.model
    a, b = fit.family.update(*prior.g, study.y, study.size)
    found = fit.grid_posterior.summarise(a, b) if level is None and fit.follows_r else None
    if found is None or found.missed[0]:
        columns, table = _exact_columns(prior, a, b, level), _exact_table(fit, a[0], b[0])
    else:
        grid = fit.grid_posterior
        conjugate = prior.law.pdf(grid.theta, a[0], b[0])
        columns = _grid_columns(found)
        table = _density_table(prior, grid.theta, conjugate, lambda: conjugate * (grid.d / found.normaliser[0]))
        if check:
            _warn_of_grid(fit, a, b, found, [0], "DS_micro_inf")
    value = {name: float(column[0]) for name, column in columns.items()}
    return MicroInference(
        PEB_mode=value["PEB_MD"],
        PEB_mean=value["PEB_MN"],
        post_fit=table,
        DS_mean=value["DS_MN"],
        DS_mode=value["DS_MD"],
        post_vec=NamedVector([value[name] for name in SUMMARY_NAMES], SUMMARY_NAMES),
        study=shown,
        PEB_median=value.get("PEB_median"),
        DS_median=value.get("DS_median"),
        DS_sd=value.get("DS_sd"),
        interval=None if level is None else np.array([value["DS_lower"], value["DS_upper"]]),
        cred_interval=level,
    )


def one_study(fit: FitParts, y_0: Any, n_0: Any, e_0: Any, n_name: str = "n_0") -> tuple[Studies, Any]:
    """The study, and R's `study` field, which shows an exposure only when the fit is flat."""
    if np.size(y_0) > 1:
        raise ValueError(f"y_0: has {np.size(y_0)} values; pass a single number, or use fit.posterior(y, n) for many.")
    study = fit.new_studies(y_0, n_0, e_0, ("y_0", n_name, "e_0"))
    shows_exposure = fit.family is families.POISSON and e_0 is not None and (fit.model.d.flat or not fit.follows_r)
    return study, np.append(study.y, study.size) if fit.family.size_column or shows_exposure else float(study.y[0])


def DS_micro_inf(
    DS_GF_obj: DSPrior,
    y_0: float,
    n_0: float | None = None,
    e_0: float | None = None,
    *,
    exact: bool = False,
    cred_interval: float = 0.9,
) -> MicroInference:
    """The posterior of one study under a fitted prior. R: `DS.micro.inf`.

    R's numbers come from the fit's grid. An `AccuracyWarning` says when the mean is off by more than a tenth of a
    posterior standard deviation. Where R fails, or could not have made the fit, the numbers are the exact ones.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0 : float
        The study's successes, estimate, count or waiting time.
    n_0 : float, optional
        Its number of trials (Binomial) or standard error (Normal).
    e_0 : float, optional
        Its exposure (Poisson).
    exact : bool
        Integrate over the whole support, and add the medians, `DS_sd` and `interval`.
    cred_interval : float
        The probability of that interval.

    Returns
    -------
    MicroInference
        With `DS_mean`, `DS_mode` and `plot()`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> round(bg.DS_micro_inf(fit, y_0=4, n_0=14).DS_mean, 4)
    0.1904
    """
    fit = checked_parts(DS_GF_obj)
    return micro_inference(fit, *one_study(fit, y_0, n_0, e_0), _level(exact, cred_interval))


def DS_micro_inf_bbu(DS_GF_obj: DSPrior, y_0: float, n_0: float) -> MicroInference:
    """`DS_micro_inf` for a Binomial fit. R: `DS.micro.inf.bbu`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0, n_0 : float
        The study's successes and trials.

    Returns
    -------
    MicroInference

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> round(bg.DS_micro_inf_bbu(fit, 4, 14).DS_mean, 4)
    0.1904
    """
    fit = checked_parts(DS_GF_obj, family=families.BINOMIAL)
    return micro_inference(fit, *one_study(fit, y_0, n_0, None), None)


def DS_micro_inf_nnu(DS_GF_obj: DSPrior, y_0: float, se_0: float) -> MicroInference:
    """`DS_micro_inf` for a Normal fit. R: `DS.micro.inf.nnu`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0, se_0 : float
        The study's estimate and standard error.

    Returns
    -------
    MicroInference

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([[-1, 1], [0.5, 1], [4, 1]], max_m=0, g_par=(1, 4))
    >>> round(bg.DS_micro_inf_nnu(fit, 3, 2).DS_mean, 2)
    2.0
    """
    fit = checked_parts(DS_GF_obj, family=families.NORMAL)
    return micro_inference(fit, *one_study(fit, y_0, se_0, None, "se_0"), None)


def DS_micro_inf_pgu(DS_GF_obj: DSPrior, y_0: float) -> MicroInference:
    """`DS_micro_inf` for a Poisson fit. R: `DS.micro.inf.pgu`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0 : float
        The study's count.

    Returns
    -------
    MicroInference

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([0, 0, 1, 2, 9], max_m=0, g_par=(1, 2), family="Poisson")
    >>> round(bg.DS_micro_inf_pgu(fit, 2).DS_mean, 2)
    2.0
    """
    fit = checked_parts(DS_GF_obj, family=families.POISSON)
    return micro_inference(fit, *one_study(fit, y_0, None, None), None)


def DS_micro_inf_pge(DS_GF_obj: DSPrior, y_0: float, e_0: float) -> MicroInference:
    """`DS_micro_inf` for a Poisson fit and a study with an exposure. R: `DS.micro.inf.pge`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0, e_0 : float
        The study's count and exposure.

    Returns
    -------
    MicroInference

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([0, 0, 1, 2, 9], max_m=0, g_par=(1, 2), family="Poisson")
    >>> round(bg.DS_micro_inf_pge(fit, 2, 2.5).DS_mean, 2)
    1.0
    """
    fit = checked_parts(DS_GF_obj, family=families.POISSON)
    return micro_inference(fit, *one_study(fit, y_0, None, e_0), None)


def with_exposure(fit: FitParts, exposure: Any) -> Studies | None:
    """The fit's studies under R's `exposure` argument, where it adds something: for a Poisson fit made without one."""
    if exposure is None or fit.family is not families.POISSON:
        inputs.warn_unused(fit.family, exposure=exposure)
        return None
    own = fit.studies
    given = as_studies(
        fit.family, labelled(own.y, own.index), exposure, names=("the counts", "exposure"), whole_counts=False
    )
    if fit.has_exposure and not np.array_equal(given.size, own.size):
        raise ValueError("exposure: differs from the one that the fit was made with; leave it out.")
    return None if fit.has_exposure else replace(given, weight=own.weight)


def _rows_to_reduce(fit: FitParts, exposed: Studies | None, per_study: bool) -> Studies:
    by_count = fit.family is families.POISSON and not fit.has_exposure and not per_study
    if not by_count or (exposed is not None and not quirks_enabled()):
        return exposed or fit.studies
    whole = whole_parts(fit.studies.y)
    if np.ptp(whole) >= _MOST_COUNT_ROWS:
        raise ValueError(f"DS_GF_obj: a row for every count up to {whole.max():g} is too many; pass per_study=True.")
    counts = np.arange(whole.min(), whole.max() + 1)
    if exposed is not None and len(exposed.y) < len(counts):  # R runs out of exposures and stops
        return exposed
    if not is_default(fit.studies.index):
        warn(
            f"as in R, the rows are the counts from {counts[0]:g} to {counts[-1]:g}, not the studies; per_study=True "
            "gives a row for each study, under its label.",
            UserWarning,
        )
    return Studies.of(counts, None if exposed is None else exposed.size[: len(counts)])


def DS_posterior_reduce(
    DS_GF_obj: DSPrior,
    exposure: ArrayLike | None = None,
    *,
    exact: bool = False,
    cred_interval: float = 0.9,
    per_study: bool = False,
) -> pd.DataFrame:
    """The posterior means (MN) and modes (MD) of the fit's own studies. R: `DS.posterior.reduce`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    exposure : array_like, shape (k,), optional
        For a Poisson fit that was made without one.
    exact : bool
        Integrate over the whole support, and add the columns PEB_median, DS_median, DS_sd, DS_lower and DS_upper.
    cred_interval : float
        The probability between DS_lower and DS_upper.
    per_study : bool
        Give a Poisson fit one row for each study. As in R, it otherwise has one for each count from the least to the
        greatest, unless there are exposures.

    Returns
    -------
    DataFrame
        PEB_MN, DS_MN, PEB_MD and DS_MD, under the conjugate (PEB, parametric empirical Bayes) and the DS prior. A row
        for each study carries the input's label. For a fit that R cannot make, the values are always exact.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> bg.DS_posterior_reduce(fit).shape
    (70, 4)
    """
    fit, level = checked_parts(DS_GF_obj), _level(exact, cred_interval)
    rows = _rows_to_reduce(fit, with_exposure(fit, exposure), checks.as_flag(per_study, "per_study"))
    studies, position = rows.distinct()
    a, b = fit.family.update(*fit.model.g, studies.y, studies.size)
    if level is None and fit.follows_r:
        found = fit.grid_posterior.summarise(a, b)
        _warn_of_grid(fit, a, b, found, position, "DS_posterior_reduce")
        columns = _grid_columns(found)
    else:
        columns = _exact_columns(fit.model, a, b, level)
    return frame({name: column[position] for name, column in columns.items()}, rows.index)
