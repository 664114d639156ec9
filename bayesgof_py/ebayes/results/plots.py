"""Plots that several results share."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.plotting import SKY, axes_for, plain
from bayesgof_py.rbase.types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CROWDED = 300
LEGEND_ENTRIES = 10
NAMED_ROWS = 25
DRAWN_ROWS = 2000


def plot_shrinkage(
    raw: FloatArray, estimates: FloatArray, names: Any, xlabel: str, ylabel: str, ax: "Axes | None"
) -> "Axes":
    """One colour for each column, with the line of no shrinkage."""
    ax = axes_for(ax)
    crowded = len(raw) > CROWDED
    points = ax.plot(raw, estimates, "o", markersize=2 if crowded else 5, alpha=0.6, rasterized=crowded)
    ends = [np.nanmin(raw), np.nanmax(raw)]
    handles, entries = ax.plot(ends, ends, "--", color="0.5", linewidth=1), ["no shrinkage"]
    if 1 < len(points) <= LEGEND_ENTRIES:
        handles, entries = [*points, *handles], [*map(plain, names), *entries]
    ax.legend(handles, entries, loc="upper left", markerscale=3 if crowded else 1)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def plot_items(
    values: FloatArray, spans: FloatArray | None, names: Any, order: Any, xlabel: str, ax: "Axes | None"
) -> "Axes":
    """A dot for each item, from the top down in `order`. `spans`, of shape (2, items), adds a bar to each."""
    ax = axes_for(ax)
    heights = range(0, -len(values), -1)
    ax.axvline(0, color="0.8", linewidth=1)
    (dots,) = ax.plot(values[order], heights, "o")
    if spans is not None:
        ax.hlines(heights, *spans[:, order], color=dots.get_color(), alpha=0.5)
    ax.set_yticks(heights, [plain(names[item]) for item in order])
    ax.set(xlabel=xlabel, ylabel="item")
    return ax


def plot_intervals(
    means: FloatArray, bounds: FloatArray, names: pd.Index | None, level: float, xlabel: str, ax: "Axes | None"
) -> "Axes":
    """Estimates in order of size, each with its interval. A few show their names; many their ranks, evenly thinned."""
    ax = axes_for(ax)
    ranks = np.linspace(0, len(means) - 1, min(len(means), DRAWN_ROWS)).round().astype(int)
    rows, few = np.argsort(means)[ranks], len(means) <= NAMED_ROWS
    ax.hlines(ranks + 1, *bounds[rows].T, color=SKY, linewidth=2 if few else 1, label=f"{100 * level:g}% interval")
    ax.plot(means[rows], ranks + 1, "o", markersize=5 if few else 2, label="posterior mean")
    if few:
        ax.set_yticks(ranks + 1, [plain(row if names is None else names[row]) for row in rows])
    ax.set(xlabel=xlabel, ylabel="" if few else "rank")
    ax.legend(loc="lower right")
    return ax
