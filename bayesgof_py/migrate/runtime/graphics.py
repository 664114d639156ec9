"""R's base graphics on matplotlib. The data, colours and labels are R's; sizes and spacing are matplotlib's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import Floats
from bayesgof_py.migrate.runtime.columns import as_array
from bayesgof_py.migrate.runtime.devices import current_axes, new_axes
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.indexing import field
from bayesgof_py.migrate.runtime.matrices import as_matrix
from bayesgof_py.migrate.runtime.styles import colours, line_properties, texts
from bayesgof_py.migrate.runtime.values import Named, as_vector, floats, make, number, strings
from bayesgof_py.migrate.runtime.vectors import as_numeric, length
from bayesgof_py.rbase.result import RList

__all__ = ["abline", "axis", "curve", "grid", "legend", "lines", "plot", "points", "pretty", "rug"]
__all__ += ["arrows", "box", "matlines", "matplot", "mtext", "polygon", "segments", "text", "title"]

_CORNERS = {"topright": "upper right", "topleft": "upper left", "bottomright": "lower right", "top": "upper center"}
_CORNERS |= {"bottomleft": "lower left", "bottom": "lower center", "left": "center left", "right": "center right"}


def _places(values: Any) -> Floats:
    """Positions along an axis, which R also takes as a list of single numbers, such as `ppredEG` gives."""
    return floats(as_numeric(values) if as_vector(values).kind == "list" else values)


def _coordinates(x: Any, y: Any) -> tuple[Floats, Floats]:
    """R's `xy.coords`."""
    first = as_array(x)
    if y is not None:
        if length(x) != length(y):
            raise RError(f"x and y differ in length: {length(x)} and {length(y)}.")
        return _places(x), _places(y)
    if first.kind == "list":
        if not {"x", "y"} <= set(first.names or ()):
            raise RError("x is a list, but has no components x and y.")
        return _places(field(x, "x")), _places(field(x, "y"))
    if first.dim and first.dim[1] > 1:
        if isinstance(x, pd.DataFrame) and first.dim[1] > 2:
            raise unsupported("plot: a scatterplot matrix is not supported; choose two columns.")
        return floats(first)[: first.dim[0]], floats(first)[first.dim[0] : 2 * first.dim[0]]
    if first.r_class == "table":
        return np.array(first.names, dtype=float), floats(first)
    return np.arange(1.0, len(first) + 1), floats(first)


def _draw(ax: Any, x: Floats, y: Floats, kind: str, style: dict[str, Any]) -> None:
    if kind not in ("p", "l", "b", "o", "h", "s", "S", "n"):
        raise RError(f"type: is {kind!r}; choose p, l, b, o, h, s, S or n.")
    if kind == "h":
        ax.vlines(x, 0, y, colors=colours(style.get("col", 1)), linewidth=floats(style.get("lwd", 1)))
    elif kind != "p":
        steps = {"s": "steps-post", "S": "steps-pre"}.get(kind, "default")
        ax.plot(x, y, drawstyle=steps, **line_properties(style, stroke=kind != "n"))
    if kind in "pbo":  # colours, symbols and sizes recycle over the points
        looks = [np.resize(strings(style.get(name, 1)), len(x)) for name in ("col", "pch", "cex")]
        groups = pd.factorize(pd.Series(list(zip(*looks, strict=True)), dtype=object))[0]
        for first in np.unique(groups, return_index=True)[1]:
            chosen = groups == groups[first]
            ax.plot(x[chosen], y[chosen], **line_properties(style, first, stroke=False, symbol=True))


def _decorate(ax: Any, style: dict[str, Any]) -> None:
    for name, key in (("main", "title"), ("xlab", "xlabel"), ("ylab", "ylabel")):
        if style.get(name) is not None:
            ax.set(**{key: "\n".join(texts(style[name]))})
    if style.get("sub") is not None:
        ax.set_xlabel("\n".join([ax.get_xlabel(), *texts(style["sub"])]))
    for side in "xy":
        if side in style.get("log", ""):
            ax.set(**{f"{side}scale": "log"})
        if style.get(f"{side}lim") is not None:
            ax.set(**{f"{side}lim": tuple(floats(style[f"{side}lim"]))})
        if style.get(f"{side}axt") == "n" or not style.get("axes", True):
            ax.set(**{f"{side}ticks": []})


def settle(ax: Any, style: dict[str, Any]) -> None:
    """Label a new plot and fix its limits: in R, what is added later does not move them."""
    _decorate(ax, style)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())


def draw_histogram(bins: Any, freq: Any, add: Any, style: dict[str, Any]) -> None:
    counted, edges = bins["equidist"] if freq is None else freq, floats(bins["breaks"])
    ax, fill = current_axes() if add else new_axes(), colours(style.get("col", "lightgray")) or "none"
    look = {"color": fill, "edgecolor": colours(style.get("border", "black")), "linewidth": 0.6}
    ax.bar(edges[:-1], floats(bins["counts" if counted else "density"]), np.diff(edges), align="edge", **look)
    if not add:
        name = bins["xname"]
        settle(
            ax, {"main": f"Histogram of {name}", "xlab": name, "ylab": "Frequency" if counted else "Density"} | style
        )


def plot(
    x: Any,
    y: Any = None,
    type: str | None = None,
    *,
    plot_type: Any = None,
    freq: Any = None,
    add: Any = False,
    **style: Any,
) -> None:
    """`x` and `y` may come from `label`, which then names the axes."""
    names = [value.name if isinstance(value, Named) else "" for value in (x, y)]
    x, y = (value.value if isinstance(value, Named) else value for value in (x, y))
    if isinstance(x, RList):
        kind = y if plot_type is None else plot_type
        ax = x.plot(*(() if kind is None else (kind,)), ax=new_axes())  # type: ignore[attr-defined]
        return settle(ax, style)
    if callable(x):
        return curve(x, y, type, add=add, **style)
    if as_vector(x).r_class == "histogram":
        return draw_histogram(x, freq, add, style)
    if as_vector(x).levels is not None or add or freq is not None:
        raise unsupported("plot: a factor is not supported, and add and freq are for a histogram.")
    special = as_vector(x).r_class if y is None else None
    if y is None:
        names = list(x.columns[:2]) if isinstance(x, pd.DataFrame) else ["Index", names[0]]
        names = {"density": ["", "Density"], "table": ["", names[-1]]}.get(special or "", names)
    points, ax = _coordinates(x, y), new_axes()
    _draw(ax, *points, type or {"density": "l", "table": "h"}.get(special or "", "p"), style)
    return settle(ax, dict(zip(("xlab", "ylab"), names, strict=False)) | style)


def lines(x: Any, y: Any = None, type: str = "l", **style: Any) -> None:
    _draw(current_axes(), *_coordinates(x, y), type, style)


def points(x: Any, y: Any = None, type: str = "p", **style: Any) -> None:
    lines(x, y, type, **style)


def _columns(x: Any, y: Any, kind: Any, style: dict[str, Any], ax: Any) -> None:
    """Draw each column, in its own colour, line type and symbol."""
    heights = np.asarray(as_matrix(x if y is None else y), dtype=float)
    places = np.arange(1.0, len(heights) + 1)[:, None] if y is None else np.asarray(as_matrix(x), dtype=float)
    style = {"col": range(1, 7), "lty": range(1, 6), "pch": list("1234567890")} | style
    for column in range(max(places.shape[1], heights.shape[1])):
        own = {name: as_vector(style[name]) for name in ("col", "lty", "lwd", "pch") if name in style}
        look = {name: values.element(column % len(values)) for name, values in own.items()}
        across, up = (side[:, column % side.shape[1]] for side in (places, heights))
        _draw(ax, across, up, strings(kind)[column % len(strings(kind))], style | look)


def matplot(x: Any, y: Any = None, type: Any = "p", *, add: Any = False, **style: Any) -> None:
    ax = current_axes() if add else new_axes()
    _columns(x, y, type, style, ax)
    if not add:
        settle(ax, style)


def matlines(x: Any, y: Any = None, type: Any = "l", **style: Any) -> None:
    _columns(x, y, type, style, current_axes())


def polygon(x: Any, y: Any = None, *, border: Any = "black", **style: Any) -> None:
    fill, edge = colours(style.get("col", 0))[0], colours(0 if border is False else border)[0]
    current_axes().fill(*_coordinates(x, y), facecolor=fill, edgecolor=edge, linewidth=number(style.get("lwd", 1)))


def curve(
    expr: Callable[[Any], Any], from_: Any = None, to: Any = None, n: Any = 101, add: Any = False, **style: Any
) -> None:
    limits = current_axes().get_xlim() if add else floats(style.get("xlim", (0, 1)))
    start, end = (limit if given is None else number(given) for limit, given in zip(limits, (from_, to), strict=True))
    x = make(np.linspace(start, end, int(number(n))))
    (lines if add else plot)(x, expr(x), "l", **({} if add else {"xlab": "x"}) | style)


def abline(a: Any = None, b: Any = None, h: Any = None, v: Any = None, **style: Any) -> None:
    ax = current_axes()
    if a is not None:
        intercept, slope = floats(a) if b is None else (number(a), number(b))
        ax.axline((0, intercept), slope=slope, **line_properties(style))
    for draw, levels in ((ax.axhline, h), (ax.axvline, v)):
        for place, level in enumerate(_places(levels)):
            draw(level, **line_properties(style, place))


def segments(x0: Any, y0: Any, x1: Any = None, y1: Any = None, **style: Any) -> None:
    ends = [floats(end) for end in (x0, x0 if x1 is None else x1, y0, y0 if y1 is None else y1)]
    for place in range(max(map(len, ends))):
        corners = [values[place % len(values)] for values in ends]
        current_axes().plot(corners[:2], corners[2:], **line_properties(style, place))


def arrows(
    x0: Any, y0: Any, x1: Any = None, y1: Any = None, length: Any = 0.25, angle: Any = 30, code: Any = 2, **style: Any
) -> None:
    """Heads at a right angle are drawn as the bars of an interval."""
    head = {1: "<-", 2: "->", 3: "<->"}.get(int(number(code)), "-")
    if number(angle) == 90 and head != "-":
        head = f"|-|, widthA={0.3 * ('<' in head)}, widthB={0.3 * ('>' in head)}"
    ends = [floats(end) for end in (x0, y0, x0 if x1 is None else x1, y0 if y1 is None else y1)]
    for place in range(max(map(len, ends))):
        corners = [values[place % len(values)] for values in ends]
        look = {
            "arrowstyle": head if number(length) else "-",
            "shrinkA": 0,
            "shrinkB": 0,
            **line_properties(style, place),
        }
        current_axes().annotate("", corners[2:], corners[:2], arrowprops=look)


def mtext(text: Any, side: Any = 3, line: Any = 0, **style: Any) -> None:
    edge, gap = int(number(side)) - 1, 6 + 12 * number(line)
    spot, away = ((0.5, 0), (0, 0.5), (0.5, 1), (1, 0.5))[edge], ((0, -gap), (-gap, 0), (0, gap), (gap, 0))[edge]
    look = {"ha": "center", "va": "center", "rotation": 90 * (edge % 2), "color": colours(style.get("col", 1))[0]}
    current_axes().annotate(" ".join(texts(text)), spot, away, "axes fraction", "offset points", **look)


def box(**style: Any) -> None:
    current_axes().set_frame_on(True)


def text(x: Any, y: Any, labels: Any = None, *, pos: Any = None, **style: Any) -> None:
    words, inks = texts(np.arange(1, length(x) + 1) if labels is None else labels), colours(style.get("col", 1))
    side = 0 if pos is None else int(number(pos))
    anchor = {"ha": {2: "right", 4: "left"}.get(side, "center"), "va": {1: "top", 3: "bottom"}.get(side, "center")}
    offset = {"xytext": {1: (0, -6), 2: (-6, 0), 3: (0, 6), 4: (6, 0)}.get(side, (0, 0)), "textcoords": "offset points"}
    for place, point in enumerate(zip(*np.broadcast_arrays(_places(x), _places(y)), strict=True)):
        word, ink = words[place % len(words)], inks[place % len(inks)]
        current_axes().annotate(word, point, color=ink, annotation_clip=False, **anchor, **offset)


def title(main: Any = None, sub: Any = None, xlab: Any = None, ylab: Any = None, **style: Any) -> None:
    _decorate(current_axes(), {"main": main, "sub": sub, "xlab": xlab, "ylab": ylab})


def grid(**style: Any) -> None:
    current_axes().grid(**line_properties({"col": "lightgray", "lty": "dotted"} | style))


def _ticks(at: Any, side: int, style: dict[str, Any]) -> None:
    ax, places = current_axes(), floats(at)
    edge = np.full(len(places), float(side > 2))
    xy, transform = (
        ((places, edge), ax.get_xaxis_transform()) if side % 2 else ((edge, places), ax.get_yaxis_transform())
    )
    ax.plot(*xy, "|" if side % 2 else "_", transform=transform, clip_on=False, color=colours(style.get("col", 1))[0])


def rug(x: Any, *, side: Any = 1, **style: Any) -> None:
    _ticks(x, int(number(side)), style)


def axis(side: Any, at: Any = None, labels: Any = True, tick: Any = True, **style: Any) -> None:
    ax, edge = current_axes(), int(number(side))
    scale = ax.xaxis if edge % 2 else ax.yaxis
    low, high = sorted(scale.get_view_interval())
    places = _places(pretty((low, high)) if at is None else at)
    shown = (places >= low) & (places <= high)
    if labels is False:
        _ticks(places[shown], edge, style)
    else:
        scale.set_ticks(places[shown], np.array(texts(places if labels is True else labels))[shown])
        scale.set_ticks_position(("bottom", "left", "top", "right")[edge - 1])


def legend(
    x: Any,
    y: Any = None,
    legend: Any = None,
    fill: Any = None,
    *,
    horiz: Any = False,
    ncol: Any = 1,
    title: Any = None,
    **style: Any,
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    ax, words = current_axes(), texts(y if legend is None else legend)
    stroke, symbol = "lty" in style or "lwd" in style, "pch" in style
    handles: list[Any] = [Line2D([], [], **line_properties(style, i, stroke, symbol)) for i in range(len(words))]
    if fill is not None:
        handles = [
            Patch(facecolor=line_properties({"col": fill}, i)["color"], edgecolor="black") for i in range(len(words))
        ]
    where: dict[str, Any] = {"loc": _CORNERS.get(x, "center") if isinstance(x, str) else "upper left"}
    if not isinstance(x, str):
        where |= {"bbox_to_anchor": (number(x), number(y)), "bbox_transform": ax.transData}
    columns, heading = len(words) if horiz else int(number(ncol)), None if title is None else texts(title)[0]
    ax.legend(handles, words, ncols=columns, frameon=style.get("bty") != "n", title=heading, **where)


def pretty(x: Any, n: Any = 5) -> Any:
    """About `n` round intervals that cover the values, as R chooses them."""
    low, high = np.nanmin(floats(x)), np.nanmax(floats(x))
    cell = (high - low) / number(n) if high > low else abs(low) or 1.0
    cell = 0.75 * (9 + cell / 10 if cell > 10 else cell) if high == low else cell
    base = unit = 10.0 ** np.floor(np.log10(cell))
    for multiple, bias in ((2, 1.5), (5, 2.75), (10, 1.5)):  # R leans towards the larger unit
        if multiple * base - cell < bias * (cell - unit):
            unit = multiple * base
    first, last = np.floor(low / unit + 1e-7), np.ceil(high / unit - 1e-7)
    if first == last:
        first, last = (first - 1, last) if first >= 0 else (first, last + 1)
    is_whole = unit >= 1 and first * last > 0 and max(abs(first), abs(last)) * unit < 2**31
    return make(np.linspace(first * unit, last * unit, int(last - first) + 1), "integer" if is_whole else "double")
