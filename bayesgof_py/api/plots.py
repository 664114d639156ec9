"""R's plots, in R's colours, with labelled axes and legends."""

from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from bayesgof_py.ds.model import Prior, Table, modes
from bayesgof_py.ds.posterior import exact
from bayesgof_py.rbase.checks import FloatArray, as_vector
from bayesgof_py.rbase.plotting import axes_for, plain
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DS_RED, CONJUGATE_BLUE = "#cd0000", "blue"
_CURVES: dict[str, dict[str, Any]] = {
    "ds": {"color": DS_RED, "label": "DS"},
    "parm": {"color": CONJUGATE_BLUE, "linestyle": "--", "label": "Conjugate"},
    "finite": {"color": "darkgreen", "label": "Finite Bayes"},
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
    xlim: Any
    ylim: Any


def finish(ax: "Axes", labels: Labels, xlabel: str, ylabel: str) -> "Axes":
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


def _limits(value: Any, name: str) -> tuple[float, ...]:
    limits = as_vector(value, name)
    if len(limits) != 2:
        raise ValueError(f"{name}: has {len(limits)} values; pass the two ends of the axis.")
    return tuple(limits)


def _draw_densities(table: pd.DataFrame, ax: "Axes") -> None:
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


def densities(table: pd.DataFrame, kind: str, ax: "Axes | None", labels: Labels) -> "Axes":
    ax = axes_for(ax)
    _draw_densities(table, ax)
    return finish(ax, labels, r"$\theta$", _DENSITY_LABELS[kind])


def u_function(table: pd.DataFrame, ax: "Axes | None", labels: Labels) -> "Axes":
    ax = axes_for(ax)
    ax.plot(table["UF.x"], table["UF.y"], color="black", linewidth=2, label="U-function")
    ax.axhline(1, color="red", linestyle="--", linewidth=2, label="No correction")
    ax.set_xlim(0, 1)
    return finish(ax, labels, r"$u = G(\theta)$", r"$\hat d(u)$")


def deviance(table: pd.DataFrame, criterion: str, ax: "Axes | None", labels: Labels) -> "Axes":
    ax = axes_for(ax)
    ax.plot(table["m"], table["dev"], color="darkorchid", linewidth=2, marker="o")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return finish(ax, labels, "m", f"Deviance: {criterion}")


def macro(
    table: pd.DataFrame, centres: FloatArray, sds: FloatArray, name: str, ax: "Axes | None", labels: Labels
) -> "Axes":
    ax = axes_for(ax)
    _draw_densities(table.iloc[:, [0, -1]], ax)
    ax.plot(centres, np.zeros(len(centres)), "^", color="limegreen", markersize=11, clip_on=False, zorder=5, label=name)
    for index, (centre, sd) in enumerate(zip(centres, sds[np.isfinite(sds)], strict=False)):
        ax.axvspan(
            centre - sd, centre + sd, color="goldenrod", alpha=0.3, linewidth=0, label=None if index else "± 1 SD"
        )
    return finish(ax, labels, r"$\theta$", _DENSITY_LABELS["prior"])


def shrinkage(
    family: Family, prior: Prior, studies: Studies, table: Table, statistic: str, ax: "Axes | None", labels: Labels
) -> "Axes":
    """The paper's Figure 5: the DS estimate against the conjugate one, and the points that each shrinks toward."""
    rows = studies.pooled()
    shown = np.linspace(0, len(rows.y) - 1, min(len(rows.y), _MOST_POINTS)).astype(int)
    a, b = family.update(*prior.g, rows.y[shown], rows.size[shown])

    def summary(posteriors: exact.Posteriors) -> tuple[FloatArray]:
        if statistic == "mean":
            return (posteriors.mean_and_sd()[0],)
        return (posteriors.mode() if statistic == "mode" else posteriors.quantile(0.5),)

    # The last entry is the conjugate prior itself.
    (conjugate,) = exact.by_block(
        Prior(prior.law, prior.g), np.append(a, prior.g[0]), np.append(b, prior.g[1]), summary
    )
    (corrected,) = exact.by_block(prior, a, b, summary)
    ax = axes_for(ax)
    which = "Studies" if len(shown) == len(rows.y) else f"{len(shown):,} of {len(rows.y):,} distinct studies"
    ax.plot(conjugate[:-1], corrected, "o", color="black", markersize=4, alpha=0.6, label=which)
    ax.axline((conjugate[-1], conjugate[-1]), slope=1, color="grey", linestyle="--", label="Equal estimates")
    peaks = modes(table.theta, table.density)
    on_y, on_x = ax.get_yaxis_transform(), ax.get_xaxis_transform()
    ax.plot(np.full(len(peaks), 0.015), peaks, ">", color=DS_RED, transform=on_y, label="Modes of the DS prior")
    ax.plot(conjugate[-1], 0.015, "^", color=CONJUGATE_BLUE, transform=on_x, label=f"Conjugate prior's {statistic}")
    return finish(ax, labels, f"Conjugate posterior {statistic}", f"DS posterior {statistic}")


def predictive_check(
    observed: FloatArray, simulated: FloatArray, kind: str, ax: "Axes | None", labels: Labels
) -> "Axes":
    ax = axes_for(ax)
    shown = simulated[:_MOST_CURVES]
    for run, values in enumerate(shown):
        label = f"{kind.capitalize()} predictive, {len(shown)} of {len(simulated)} runs" if run == 0 else None
        ax.ecdf(values, color=DS_RED, alpha=0.3, linewidth=1, label=label)
    ax.ecdf(observed, color="black", linewidth=2, label="Observed")
    return finish(ax, labels, "y", "Share of studies at or below y")
