"""What a report says of a fit of either kind: its findings, its pictures, and the studies that stand out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.api import plots, study_plots
from bayesgof_py.api.fit import parts_of
from bayesgof_py.api.shrink import findings
from bayesgof_py.api.summary import show_g, term_names
from bayesgof_py.io.tables.fitting import TableFit
from bayesgof_py.io.tables.shrinking import ShrunkTable
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SURE = 0.9
_MOST_NAMED = 10
_MOST_GROUPS = 50
_RAW_TO_SHRUNK = "From raw to shrunk. A study with little data moves far toward the others; one with much data stays."
_FOREST = "The estimates, highest first. Studies whose intervals overlap widely cannot be told apart."


@dataclass(frozen=True, eq=False)
class Side:
    """The studies that are likely to lie on one side of the benchmark. `table` has the surest, or the nearest miss."""

    name: str
    count: int
    mistakes: float  # the expected number of them that do not lie there
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Content:
    family: str
    level: float
    estimates: pd.DataFrame  # raw and mean, under the labels of the rows that were fitted
    weight: FloatArray
    interval: Callable[[NDArray[np.intp]], tuple[FloatArray, FloatArray]]  # of some rows
    p_above: Callable[[float], FloatArray]
    threshold: float | None
    sentences: list[str]
    pictures: dict[str, Callable[[Axes], object]]  # under their captions
    legend: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def median(self) -> float:
        return study_plots.median_study(self.estimates["mean"].to_numpy(), self.weight)

    @property
    def benchmark(self) -> float:
        return self.median if self.threshold is None else self.threshold

    def with_intervals(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        lower, upper = self.interval(rows)
        return self.estimates.iloc[rows].assign(lower=lower, upper=upper)

    def sides(self) -> list[Side]:
        above, mean = self.p_above(self.benchmark), self.estimates["mean"].to_numpy()
        found = []
        for name, chance, distance in (("above", above, mean), ("below", 1 - above, -mean)):
            sure = chance >= SURE
            order = np.lexsort((-distance, -chance.round(3)))[: np.clip(sure.sum(), 1, _MOST_NAMED)]
            table = self.with_intervals(order).assign(chance=chance[order])
            found.append(
                Side(name, round(float(self.weight @ sure)), float(self.weight @ (sure * (1 - chance))), table)
            )
        return found

    def all_pictures(self) -> dict[str, Callable[[Axes], object]]:
        def raw_to_shrunk(ax: Axes) -> None:
            plots.finish_above(ax, {}, *study_plots.raw_to_shrunk(ax, self.estimates, self.family))

        def forest(ax: Axes) -> None:
            table = self.with_intervals(study_plots.forest_rows(self.estimates["mean"].to_numpy()))
            hidden = len(self.estimates) - len(table)
            plots.finish_above(ax, {}, *study_plots.forest(ax, table, self.family, self.level, self.median, hidden))

        return {_RAW_TO_SHRUNK: raw_to_shrunk, _FOREST: forest} | self.pictures


def of_shrink(shrunk: ShrunkTable) -> Content:
    fit, by = shrunk.fit, ", ".join(shrunk.fit.layout.by_names)
    table = shrunk.table.loc[shrunk.table["mean"].notna(), "raw":].set_axis(fit.index)
    has_covariates, tables = bool(fit.layout.coding.names), {}
    if by:
        sentences = [f"Each {by} has a prior of its own.", *findings.group_sentences(fit.findings)]
        cut = f" (the first {_MOST_GROUPS} of {len(fit.findings):,})" * (len(fit.findings) > _MOST_GROUPS)
        tables[f"The groups{cut}"] = findings.group_table(fit.findings[:_MOST_GROUPS], by)
    else:
        sentences = findings.sentences(fit.findings[0], fit.family, has_covariates)
    if has_covariates:
        caption = f"{findings.coefficients_heading(fit.family)}; p_effect is the probability of any effect"
        tables[caption] = fit.coefficients().reset_index(allow_duplicates=True)
    pictures = {
        "prior": "How the true values are spread (the prior), over the raw estimates, which noise spreads further.",
        "check": "A check of the model. Most bars should end within the range of the data sets simulated from it.",
        "ufunc": "The U-function. Where its band leaves the dashed line, the textbook prior misses the data's shape.",
    }
    legend = (
        "raw is the study's own estimate, and mean the shrunk one. The true value lies between lower and upper with a "
        f"probability of {100 * shrunk.level:g}%. rank is the expected rank, 1 being the largest."
    )
    if shrunk.above is not None:
        legend += f" p_above is the probability that the true value exceeds {shrunk.above:g}."
    return Content(
        fit.family,
        shrunk.level,
        table[["raw", "mean"]],
        fit.rows.studies.weight,
        lambda rows: (table["lower"].to_numpy()[rows], table["upper"].to_numpy()[rows]),
        lambda threshold: fit.p_above(threshold).to_numpy(),
        shrunk.above,
        sentences,
        {caption: partial(fit.plot, kind, level=shrunk.level) for kind, caption in pictures.items()},
        legend,
        tables,
    )


def _ds_sentences(fitted: TableFit, estimates: pd.DataFrame) -> list[str]:
    fit = fitted.fit
    (_, values, law), centre, spread = findings.SUBJECTS[fit.fam], float(fit.prior.mean()), float(fit.prior.std())
    way = (estimates["raw"] - centre).where(lambda way: way != 0)
    share = ((estimates["raw"] - estimates["mean"]) / way).median()
    terms = term_names(np.asarray(fit.LP_par)[fit.LP_type == "MaxEnt" :])
    shape = "with no correction" if terms == "none" else f"and corrected by the terms {terms}"
    g = NamedVector(np.asarray(fit.g_par), parts_of(fit).family.law.parameter_names)
    sentences = [
        f"The {values} centre on {findings.number(centre, spread)}, with a spread (sd) of {spread:.3g}.",
        f"A typical estimate was shrunk {np.clip(np.nan_to_num(share), 0, 1):.0%} of the way to that centre.",
        f"The prior is a {law} distribution, with {show_g(g)}, {shape}.",
    ]
    try:
        verdict = fit.summary().verdict
    except ValueError:  # one study, or counts that are not whole, have no likelihood to compare
        verdict = ""
    # The verdict's later sentences advise on Python's functions, or repeat a warning.
    if terms != "none" and verdict:
        sentences.append(verdict.partition(". ")[0].rstrip(".") + ".")
    return [
        *sentences,
        "The intervals and probabilities here take that prior as known, so few studies make them too sure.",
    ]


def of_ds(fitted: TableFit) -> Content:
    fit, level, studies = fitted.fit, fitted.cred_interval or 0.9, parts_of(fitted.fit).studies
    mean = fitted.table["DS_MN"].dropna().to_numpy()
    with np.errstate(divide="ignore"):
        raw = parts_of(fit).family.raw_estimate(studies.y, studies.size)
    labels = pd.RangeIndex(1, len(mean) + 1, name="row") if fitted.labels is None else fitted.labels
    estimates, (distinct, position) = pd.DataFrame({"raw": raw, "mean": mean}, labels), studies.distinct()
    sized = fit.fam != "Exponential"
    pictures = {
        "DSg": "How the true values are spread: the conjugate prior, and the DS prior that corrects it.",
        "Ufunc": "The U-function. It is flat at 1 where the conjugate prior needed no correction.",
    }
    legend = "PEB is the conjugate prior and DS the corrected one; MN is the posterior mean and MD the posterior mode."
    if fitted.cred_interval is not None:
        legend += f" DS_lower and DS_upper bound a {100 * level:g}% credible interval."
    return Content(
        fit.fam,
        level,
        estimates,
        studies.weight,
        lambda rows: fit.posterior(studies.y[rows], studies.size[rows] if sized else None).interval(level),
        lambda threshold: fit.posterior(distinct.y, distinct.size if sized else None).sf(threshold)[position],
        None,
        _ds_sentences(fitted, estimates),
        {caption: partial(lambda kind, ax: fit.plot(kind, ax=ax), kind) for kind, caption in pictures.items()},
        legend,
    )
