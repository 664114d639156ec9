"""Plots that several results share."""

from typing import TYPE_CHECKING, Any

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.plotting import axes_for, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CROWDED = 300
LEGEND_ENTRIES = 10


def plot_shrinkage(
    raw: FloatArray, estimates: FloatArray, names: Any, xlabel: str, ylabel: str, ax: "Axes | None"
) -> "Axes":
    """One colour for each column, with the line of no shrinkage."""
    ax = axes_for(ax)
    crowded = len(raw) > CROWDED
    points = ax.plot(raw, estimates, "o", markersize=2 if crowded else 5, alpha=0.6, rasterized=crowded)
    ends = [raw.min(), raw.max()]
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
