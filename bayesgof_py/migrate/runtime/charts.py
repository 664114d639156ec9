"""Histograms, bar charts and box plots."""

from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.arithmetic import Floats, signif
from bayesgof_py.migrate.runtime.devices import new_axes
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.graphics import draw_histogram, pretty, settle
from bayesgof_py.migrate.runtime.styles import colours, texts
from bayesgof_py.migrate.runtime.summaries import IQR
from bayesgof_py.migrate.runtime.values import Named, as_vector, floats, make, number
from bayesgof_py.migrate.runtime.vectors import length, list_

__all__ = ["barplot", "boxplot", "hist"]


def _breaks(values: Floats, breaks: Any) -> Floats:
    if isinstance(breaks, str):
        rule, count = breaks.lower(), len(values)
        if rule == "sturges":
            breaks = np.ceil(np.log2(count) + 1)
        elif rule == "scott" and count > 1 and np.ptp(values):
            breaks = np.ceil(np.ptp(values) / (3.5 * values.std(ddof=1) * count ** (-1 / 3)))
        elif rule in ("fd", "freedman-diaconis") and (spread := number(IQR(signif(values, 5)))):
            breaks = np.ceil(np.ptp(values) / (2 * spread) * count ** (1 / 3))
        else:
            raise unsupported(f"hist: the rule {breaks!r} is not supported here; give a number of breaks.")
    return np.sort(floats(pretty(values, int(number(breaks))) if length(breaks) == 1 else breaks))


def hist(
    x: Any,
    breaks: Any = "Sturges",
    freq: Any = None,
    probability: Any = None,
    *,
    right: Any = True,
    plot: Any = True,
    add: Any = False,
    **style: Any,
) -> Any:
    name, values = x.name if isinstance(x, Named) else "x", floats(x)[np.isfinite(floats(x))]
    edges = _breaks(values, breaks)
    widths = np.diff(edges)
    # R counts a value within rounding error of a break as on it.
    fuzz = 1e-7 * (np.median(widths) if len(edges) > 5 else np.ptp(values) if len(edges) <= 3 else widths.min())
    nudged = edges + (fuzz if right else -fuzz)
    nudged[[0, -1]] = edges[0] - fuzz, edges[-1] + fuzz
    counts = np.histogram(values, nudged)[0]
    if counts.sum() < len(values):
        raise RError("hist: some values are not counted; the breaks must span the range of x.")
    heights, equal = counts / (len(values) * widths), bool(np.ptp(widths) < 1e-7 * np.ptp(edges))
    middles = 0.5 * (edges[1:] + edges[:-1])
    bins = list_(breaks=edges, counts=counts, density=heights, mids=middles, xname=str(name), equidist=equal)
    if plot:
        draw_histogram(bins, freq if freq is not None or probability is None else not probability, add, style)
    return bins.but(r_class="histogram")


def barplot(height: Any, *, names_arg: Any = None, beside: Any = False, border: Any = "black", **style: Any) -> Any:
    bars = as_vector(height)
    cells = floats(bars).reshape(bars.dim or (1, len(bars)), order="F")
    rows, columns = cells.shape
    grouped = bool(beside and bars.dim)
    if grouped:
        middles = 1.5 + np.arange(rows)[:, None] + (rows + 1) * np.arange(columns)
    else:
        middles = np.tile(0.7 + 1.2 * np.arange(columns), (rows, 1))
    shades = [str(shade) for shade in np.linspace(0.3, 0.9, rows)] if bars.dim else colours("gray")
    fills, ax = colours(style["col"]) if "col" in style else shades, new_axes()
    for row in range(rows):
        fill = fills[row % len(fills)] if bars.dim else fills
        base = 0 if grouped else cells[:row].sum(axis=0)
        ax.bar(middles[row], cells[row], 1, base, color=fill, edgecolor=colours(border), linewidth=0.6)
    own = bars.names or bars.labels(1) or ()
    words = texts(list(own) if names_arg is None else names_arg)
    ax.set_xticks(middles.mean(axis=0)[: len(words)], words)
    settle(ax, style)
    if grouped:
        return make(middles, dim=cells.shape)
    return make(middles[0], dim=(columns, 1) if beside else None)


def _box(values: Floats) -> dict[str, Any]:
    """R's box ends at Tukey's hinges, which are not quite the quartiles."""
    values = np.sort(values[~np.isnan(values)])
    half = (len(values) + 1) // 2
    low, high = np.median(values[:half]), np.median(values[-half:])
    near = (values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))
    ends = {"whislo": values[near].min(), "whishi": values[near].max(), "fliers": values[~near]}
    return {"q1": low, "med": np.median(values), "q3": high, **ends}


def boxplot(*x: Any, names: Any = None, **style: Any) -> None:
    first = as_vector(x[0])
    groups, own = (list(first), first.names) if first.kind == "list" else (list(x), None)
    if first.dim:
        groups, own = list(np.asarray(first).T), first.labels(1)
    boxes, ax, fills = [_box(floats(group)) for group in groups], new_axes(), colours(style.get("col", "lightgray"))
    for place, patch in enumerate(
        ax.bxp(boxes, widths=0.7, patch_artist=True, medianprops={"color": "black"})["boxes"]
    ):
        patch.set_facecolor(fills[place % len(fills)])
    if names is not None or own:
        ax.set_xticklabels(texts(list(own or ()) if names is None else names))
    settle(ax, style)
