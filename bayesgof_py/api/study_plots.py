"""Pictures of any method's estimates, readable whatever the number of studies.

They take a table with the studies' labels as its index, and the columns `raw`, `mean` and, for a forest, `lower` and
`upper`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.rbase.plotting import BLUE, VERMILION, fonts_for, plain
from bayesgof_py.rbase.types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITY = {"Normal": "Estimate", "Binomial": "Rate", "Poisson": "Rate", "Exponential": "Rate"}
GREY = "0.45"
MOST_IN_FOREST = 25
_MOST_NAMED = 16
_MOST_LINES = 150
_LONGEST_LABEL = 24
_FENCE = 2.0  # in lengths of the bulk: anything farther is left off the axis, and counted


def short(label: object) -> str:
    """A user's label on one short line. The middle is cut, since labels often differ only at their ends."""
    text = " ".join((", ".join(map(str, label)) if isinstance(label, tuple) else str(label)).split())
    text = "".join(character if character.isprintable() else "\ufffd" for character in text)
    return plain(text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 9]}…{text[-8:]}")


def span(values: FloatArray) -> tuple[float, float]:
    """The range of the values, less any so remote that they would squeeze the others into a line."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 1.0
    tail = min(max(1.5 / len(finite), 0.02), 0.25)
    low, high = np.quantile(finite, tail, method="higher"), np.quantile(finite, 1 - tail, method="lower")
    if len(finite) > 5 and high > low:
        reach = _FENCE * (high - low) * (2 if len(finite) < 100 else 1)
        finite = finite[(finite >= low - reach) & (finite <= high + reach)]
    least, most = float(finite.min()), float(finite.max())
    return (least, most) if most > least else (least - abs(least) / 2, most + (abs(most) or 1) / 2)


def median_study(mean: FloatArray, weight: FloatArray) -> float:
    """The shrunk estimate that studies are compared with. No outlier moves it."""
    return float(np.quantile(mean, 0.5, weights=weight + 1e-300, method="inverted_cdf"))


def _spaced(places: FloatArray, gap: float) -> FloatArray:
    """Rising places between 0 and 1, moved as little as keeps them `gap` apart."""
    from scipy.optimize import isotonic_regression

    steps = gap * np.arange(len(places))
    return isotonic_regression(places - steps).x.clip(gap / 2, 1 - gap / 2 - steps[-1]) + steps


def raw_to_shrunk(ax: Axes, table: pd.DataFrame, family: str) -> tuple[str, str]:
    """A line for each study. Many studies are sampled, and get a histogram of them all at either end."""
    is_log = family == "Exponential"
    table = table[table["raw"].notna() & table["mean"].notna()].sort_values("raw", kind="stable")
    with np.errstate(divide="ignore"):
        ends = np.log10(table[["raw", "mean"]].to_numpy()) if is_log else table[["raw", "mean"]].to_numpy()
    (low, high), (least, most) = span(ends[:, 0]), span(ends[:, 1])
    low, high = min(low, least), max(high, most)
    inside = np.flatnonzero((ends[:, 0] >= low) & (ends[:, 0] <= high))
    bottom, top = low - 0.04 * (high - low), high + 0.04 * (high - low)
    shown = inside[np.unique(np.linspace(0, len(inside) - 1, min(len(inside), _MOST_LINES)).astype(int))]
    named = inside
    if len(inside) > _MOST_NAMED:
        by_estimate = inside[np.argsort(ends[inside, 1], kind="stable")]
        named = np.unique([*inside[[0, -2, -1]], *by_estimate[[0, -2, -1]]])

    def on_axis(values: FloatArray) -> FloatArray:
        return 10.0**values if is_log else values

    ax.set(xlim=(-0.5, 1.5), ylim=on_axis(np.array([bottom, top])), yscale="log" if is_log else "linear")
    ax.plot([0, 1], on_axis(ends[np.setdiff1d(shown, named)].T), color=GREY, linewidth=0.6, alpha=0.45)
    ax.plot([0, 1], on_axis(ends[named].T), color="black", linewidth=1, zorder=3)
    for side, colour in enumerate((BLUE, VERMILION)):
        ax.plot(np.full(len(named), side), on_axis(ends[named, side]), "o", color=colour, markersize=5, zorder=4)
    if len(inside) > _MOST_NAMED:
        edges = np.linspace(low, high, int(np.clip(2 * np.sqrt(len(inside)), 12, 60)) + 1)
        counts = np.array([np.histogram(ends[:, side], edges)[0] for side in (0, 1)])
        for side, colour in enumerate((BLUE, VERMILION)):
            bars = side + (2 * side - 1) * 0.42 * counts[side] / counts.max()
            ax.fill_betweenx(on_axis(edges), side, np.append(bars, side), step="post", color=colour, alpha=0.4, lw=0)
    else:
        ax.set_xlim(-0.15, 1.12)

    named = named[np.argsort(ends[named, 1], kind="stable")]
    places = _spaced((ends[named, 1] - bottom) / (top - bottom), 0.055) if len(named) else np.empty(0)
    names, edge = list(map(short, table.index[named])), ax.get_xlim()[1]
    for row, name, place in zip(named, names, on_axis(bottom + places * (top - bottom)), strict=True):
        ax.plot([1, edge], [on_axis(ends[row, 1]), place], color="0.7", linewidth=0.6)
        ax.text(edge, place, f" {name}", va="center", fontsize="small", fontfamily=fonts_for([name]))
    ax.set_xticks([0, 1], ["Raw", "Shrunk"])
    remarks = [f"Lines for {len(shown):,} of {len(table):,} studies"] * (len(shown) < len(inside))
    remarks += [f"{len(table) - len(inside):,} beyond the axis"] * (len(inside) < len(table))
    return "; ".join(remarks), QUANTITY[family]


def forest_rows(mean: FloatArray) -> np.ndarray:
    """The rows of a forest, from the top: all of them, or the highest and the lowest."""
    order = np.argsort(-mean, kind="stable")[: np.count_nonzero(~np.isnan(mean))]
    half = MOST_IN_FOREST // 2
    return order if len(order) <= MOST_IN_FOREST else np.append(order[:half], order[-half:])


def forest(ax: Axes, table: pd.DataFrame, family: str, level: float, centre: float, hidden: int) -> tuple[str, str]:
    """The table's rows in order, with a gap in the middle for `hidden` others."""
    raw, mean, lower, upper = table[["raw", "mean", "lower", "upper"]].to_numpy().T
    place = np.arange(len(table)) + bool(hidden) * (np.arange(len(table)) >= len(table) // 2)
    is_log = family == "Exponential" and lower.min() > 0
    least, most = span(mean)
    usual = (mean >= least) & (mean <= most)
    bounds = np.concatenate([lower[usual], upper[usual], mean[usual], [centre]])
    low, high = (np.log(bounds.min()), np.log(bounds.max())) if is_log else span(bounds)
    reach = 0.35 * (high - low)
    with np.errstate(divide="ignore"):
        at = np.log(raw) if is_log else raw
    near = at[(at >= low - reach) & (at <= high + reach)]
    low, high = near.min(initial=low), near.max(initial=high)
    limits = np.array([low, high]) + 0.04 * (high - low) * np.array([-1, 1])
    low, high = np.exp(limits) if is_log else limits
    ax.set(xscale="log" if is_log else "linear", xlim=(low, high), ylim=(place[-1] + 0.7, -0.7))
    ax.axvline(centre, color=GREY, linestyle=":", label="Median study")
    ax.hlines(place, lower, upper, color=VERMILION, linewidth=1.5)
    ax.plot(mean, place, "o", color=VERMILION, markersize=5, label=f"Shrunk, {100 * level:g}% interval")
    ax.plot(raw, place, "o", color=BLUE, fillstyle="none", markersize=5, label="Raw")
    for values, colour, fill in ((raw, BLUE, "none"), (mean, VERMILION, "full")):
        for beyond, edge, marker in ((values < low, low, "<"), (values > high, high, ">")):
            if beyond.any():  # an empty line that is not clipped would stretch the layout to the figure's corner
                ax.plot(np.full(beyond.sum(), edge), place[beyond], marker, color=colour, fillstyle=fill, clip_on=False)
    for row in np.flatnonzero((mean < low) | (mean > high)):
        side = int(mean[row] > high)
        text = {"ha": ("left", "right")[side], "va": "center", "fontsize": "small", "color": VERMILION}
        ax.text(0.03 + 0.94 * side, place[row], f"{mean[row]:.4g}", text, transform=ax.get_yaxis_transform())
    ticks = dict(zip(place, map(short, table.index), strict=True))
    if hidden:
        ticks[len(table) // 2] = f"… {hidden:,} more …"
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize="small", fontfamily=fonts_for(ticks.values()))
    ax.tick_params(axis="y", length=0)
    return QUANTITY[family], ""
