"""R's plots, with labelled axes and legends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from bayesgof_py.api.distribution import estimates
from bayesgof_py.api.parts import FitParts
from bayesgof_py.ds.conventions import following
from bayesgof_py.ds.model import Prior, modes, tabulate
from bayesgof_py.rbase.checks import as_vector
from bayesgof_py.rbase.plotting import BLUE, GREEN, ORANGE, VERMILION, axes_for, fonts_for, plain
from bayesgof_py.rbase.types import ArrayLike, FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES: dict[str, dict[str, Any]] = {
    "ds": {"color": VERMILION, "label": "DS"},
    "parm": {"color": BLUE, "linestyle": "--", "label": "Conjugate"},
    "finite": {"color": GREEN, "linestyle": "-.", "label": "Finite Bayes"},
}
_DENSITY_LABELS = {
    "prior": r"Prior density $\hat\pi(\theta)$",
    "posterior": r"Posterior density $\hat\pi(\theta \mid y)$",
}
_MOST_POINTS = 5000
_MOST_CURVES = 50


class Labels(TypedDict, total=False):
    """R's usual plot arguments."""

    main: str | None
    xlab: str | None
    ylab: str | None
    xlim: ArrayLike | None
    ylim: ArrayLike | None


def finish(ax: Axes, labels: Labels, xlabel: str, ylabel: str) -> Axes:
    """Apply our axis labels and a legend, then whatever the user asked for."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    properties = {"main": "title", "xlab": "xlabel", "ylab": "ylabel", "xlim": "xlim", "ylim": "ylim"}
    for name, value in labels.items():
        if name not in properties:
            raise TypeError(f"plot() got an unexpected keyword argument {name!r}; it takes {', '.join(properties)}")
        if value is not None:
            ax.set(**{properties[name]: _limits(value, name) if name.endswith("lim") else plain(value)})
    return ax


def finish_above(ax: Axes, labels: Labels, xlabel: str, ylabel: str) -> Axes:
    """As `finish`, with the legend between the axes and their title, where it can hide nothing."""
    if entries := finish(ax, labels, xlabel, ylabel).get_legend_handles_labels()[1]:
        font = {"size": "small", "family": fonts_for(entries)}
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "borderaxespad": 0.1}
        ax.legend(frameon=False, prop=font, columnspacing=1, handletextpad=0.4, **place)
        ax.set_title(ax.get_title(), pad=8 + 14 * -(-len(entries) // 3))
    return ax


def _limits(value: Any, name: str) -> tuple[float, ...]:
    limits = as_vector(value, name)
    if len(limits) != 2:
        raise ValueError(f"{name}: has {len(limits)} values; pass the two ends of the axis.")
    return tuple(limits)


def _draw_densities(table: pd.DataFrame, ax: Axes) -> None:
    """Column names begin with the curve's key: ds.prior, parm.pos, finite.post."""
    columns = {name.partition(".")[0]: table[name].to_numpy() for name in table}
    drawn = [key for key in _CURVES if key in columns]
    for key in drawn:
        ax.plot(columns["theta"], columns[key], linewidth=2, **_CURVES[key])
    # A pole of g at an end of the grid would flatten everything else.
    heights = np.array([columns[key][1:-1] for key in drawn])
    ends = np.array([columns[key][[0, -1]] for key in drawn])
    inner = heights[np.isfinite(heights)].max(initial=0)
    ax.set_ylim(0, 1.05 * min(max(inner, ends[np.isfinite(ends)].max(initial=0)), 1.5 * inner) or None)


def densities(table: pd.DataFrame, kind: str, ax: Axes | None, labels: Labels) -> Axes:
    ax = axes_for(ax)
    _draw_densities(table, ax)
    return finish(ax, labels, r"$\theta$", _DENSITY_LABELS[kind])


def prior(fit: FitParts, ax: Axes | None, labels: Labels) -> Axes:
    """On the fit's grid, unless the prior is lost between its points."""
    table = fit.table
    if (theta := following(fit.model, table.theta)) is not table.theta:
        table = tabulate(fit.model, theta)
    columns = {"theta": table.theta, "parm": table.conjugate} | ({} if fit.model.d.flat else {"ds": table.density})
    return densities(pd.DataFrame(columns), "prior", ax, labels)


def u_function(u: ArrayLike, d: ArrayLike, ax: Axes | None, labels: Labels, name: str = "U-function") -> Axes:
    ax = axes_for(ax)
    ax.plot(u, d, color=VERMILION, linewidth=2, label=name)
    ax.axhline(1, color=BLUE, linestyle="--", linewidth=2, label="No correction")
    ax.set_xlim(0, 1)
    return finish(ax, labels, r"$u = G(\theta)$", r"$\hat d(u)$")


def null_band(band: pd.DataFrame, level: float, ax: Axes, labels: Labels) -> Axes:
    name = f"Chance alone ({100 * level:g}%, pointwise)"
    ax.fill_between(band["u"], band["lower"], band["upper"], color="0.85", linewidth=0, label=name)
    ax.set_ylim(0, 1.45 * max(band["d"].max(), band["upper"].max()))  # room for the legend
    return u_function(band["u"], band["d"], ax, labels, "Best correction")


def null_statistics(observed: float, simulated: FloatArray, ax: Axes, labels: Labels) -> Axes:
    ax.hist(simulated, "sqrt", color="0.7", label="Chance alone")
    ax.axvline(observed, color=VERMILION, linewidth=2, label="Observed")
    return finish(ax, labels, "Gain of the best correction", "Simulated data sets")


def deviance(table: pd.DataFrame, criterion: str, ax: Axes | None, labels: Labels) -> Axes:
    ax = axes_for(ax)
    ax.plot(table["m"], table["dev"], color=VERMILION, linewidth=2, marker="o")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return finish(ax, labels, "m", f"Deviance: {criterion}")


def macro(
    table: pd.DataFrame, centres: FloatArray, sds: FloatArray, name: str, ax: Axes | None, labels: Labels
) -> Axes:
    ax = axes_for(ax)
    _draw_densities(table[["theta.vals", "ds.prior" if "ds.prior" in table else "parm.prior"]], ax)
    ax.plot(centres, np.zeros(len(centres)), "^", color=GREEN, markersize=11, clip_on=False, zorder=5, label=name)
    for index, (centre, sd) in enumerate(zip(centres, sds[np.isfinite(sds)], strict=False)):
        ax.axvspan(centre - sd, centre + sd, color=ORANGE, alpha=0.3, linewidth=0, label=None if index else "± 1 SD")
    return finish(ax, labels, r"$\theta$", _DENSITY_LABELS["prior"])


def shrinkage(fit: FitParts, statistic: str, ax: Axes | None, labels: Labels) -> Axes:
    """The paper's Figure 5: the DS estimate against the conjugate one, and the points that each shrinks toward."""
    rows, g, table = fit.studies.pooled(), fit.model.g, fit.table
    shown = np.linspace(0, len(rows.y) - 1, min(len(rows.y), _MOST_POINTS)).astype(int)
    a, b = fit.family.update(*g, rows.y[shown], rows.size[shown])
    # The last entry is the conjugate prior itself.
    conjugate = estimates(Prior(fit.model.law, g), np.append(a, g[0]), np.append(b, g[1]), statistic)
    corrected = estimates(fit.model, a, b, statistic)
    ax = axes_for(ax)
    which = "Studies" if len(shown) == len(rows.y) else f"{len(shown):,} of {len(rows.y):,} distinct studies"
    ax.plot(conjugate[:-1], corrected, "o", color="black", markersize=4, alpha=0.6, label=which)
    ax.axline((conjugate[-1], conjugate[-1]), slope=1, color="grey", linestyle="--", label="Equal estimates")
    peaks = modes(table.theta, table.density)
    on_y, on_x = ax.get_yaxis_transform(), ax.get_xaxis_transform()
    ax.plot(np.full(len(peaks), 0.015), peaks, ">", color=VERMILION, transform=on_y, label="Modes of the DS prior")
    ax.plot(conjugate[-1], 0.015, "^", color=BLUE, transform=on_x, label=f"Conjugate prior's {statistic}")
    return finish(ax, labels, f"Conjugate posterior {statistic}", f"DS posterior {statistic}")


def predictive_check(observed: FloatArray, simulated: FloatArray, kind: str, ax: Axes | None, labels: Labels) -> Axes:
    ax = axes_for(ax)
    shown = simulated[:_MOST_CURVES]
    for run, values in enumerate(shown):
        label = f"{kind.capitalize()} predictive, {len(shown)} of {len(simulated)} runs" if run == 0 else None
        ax.ecdf(values, color=VERMILION, alpha=0.3, linewidth=1, label=label)
    ax.ecdf(observed, color="black", linewidth=2, label="Observed")
    return finish(ax, labels, "y", "Share of studies at or below y")
