"""R's colours, line types, plotting symbols and labels, in matplotlib's terms."""

import re
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.matching import words
from bayesgof_py.migrate.runtime.values import as_vector, floats, make, number, strings
from bayesgof_py.rbase.plotting import plain

__all__ = ["adjustcolor", "expression", "gray", "rgb"]

# Graphical parameters that are honoured, and those that only adjust sizes and spacing, which matplotlib decides.
HONOURED = words("border col lty lwd pch cex main sub xlab ylab xlim ylim log axes xaxt yaxt")
COSMETIC = words(
    "adj ann asp bg box_col box_lty box_lwd bty frame cex_axis cex_lab cex_main cex_names cex_sub "
    "col_axis col_lab col_main family fg font font_axis font_lab font_main frame_plot inset las lend line mai mar mgp "
    "oma omi pt_bg pt_cex pty seg_len tck tcl text_col x_intersp xaxs xpd y_intersp yaxs"
)

_PALETTE = ("black", "#DF536B", "#61D04F", "#2297E6", "#28E2E5", "#CD0BBC", "#F5C710", "#9E9E9E")
_X11 = {"green": "#00FF00", "gray": "#BEBEBE", "grey": "#BEBEBE", "purple": "#A020F0", "maroon": "#B03060"}
_X11 |= {"transparent": "none", "navyblue": "navy", "violetred": "#D02090"}
_SHADES = {"1": 1.0, "2": 0.932, "3": 0.804, "4": 0.548}
_LINES = {"blank": "none", "solid": "-", "dashed": "--", "dotted": ":", "dotdash": "-."}
_LINES |= {"longdash": (0, (7, 3)), "twodash": (0, (2, 2, 6, 2))}  # type: ignore[dict-item]
_MARKERS = "so^+xDvs*DoPsosso^DoooosD^v"[:21] + "osD^v"


class _Mathematics(str):
    """A label in matplotlib's mathtext, whose dollar signs are meant."""


def expression(*labels: str) -> Any:
    """Labels in mathtext, which the translator makes from R's plotmath."""
    return make(map(_Mathematics, labels), "character")


def texts(value: Any) -> list[str]:
    """Labels as matplotlib will show them literally."""
    return [str(text) if isinstance(text, _Mathematics) else plain(text or "") for text in strings(value)]


def _colour(name: str | None) -> Any:
    from matplotlib.colors import to_rgb

    key = (name or "0").lower().replace(" ", "")
    if key.isdigit():
        return _PALETTE[(int(key) - 1) % len(_PALETTE)] if int(key) else "none"
    if grey := re.fullmatch(r"gr[ae]y(\d+)", key):
        return (int(grey[1]) / 100,) * 3
    if key[0] != "#" and key[-1] in _SHADES:  # X11's four shades, from the base colour at full brightness
        base = np.array(to_rgb(_colour(key[:-1])))
        return tuple(base / base.max() * _SHADES[key[-1]])
    return _X11.get(key, key)


def colours(value: Any) -> list[Any]:
    return [_colour(name) for name in strings(as_vector(value).but(levels=None))]


def line_styles(value: Any) -> list[Any]:
    names = list(_LINES)
    kinds = [text or "blank" for text in strings(value)]
    return [
        _LINES[kind] if kind in _LINES else _LINES[names[(int(kind) - 1) % 6 + 1 if int(kind) else 0]] for kind in kinds
    ]


def markers(value: Any) -> list[dict[str, Any]]:
    """Each `pch` as the properties of a line's marker."""

    def marker(symbol: str | None, is_text: bool) -> dict[str, Any]:
        if symbol is None or is_text:
            return {"marker": {None: "none", ".": ",", "+": "+", "*": "*"}.get(symbol, f"${symbol}$")}
        return {
            "marker": _MARKERS[int(symbol) % len(_MARKERS)],
            "fillstyle": "full" if 15 <= int(symbol) <= 20 else "none",
        }

    vector = as_vector(value).but(levels=None)
    return [marker(symbol, vector.kind == "character") for symbol in strings(vector)]


def line_properties(style: dict[str, Any], place: int = 0, stroke: bool = True, symbol: bool = False) -> dict[str, Any]:
    """The keywords of `Axes.plot` for the `place`-th of several lines or points."""

    def pick(values: Any) -> Any:
        return values[place % len(values)]

    properties = {
        "color": pick(colours(style.get("col", 1))),
        "linewidth": np.nan_to_num(pick(floats(style.get("lwd", 1)))),
    }
    properties["linestyle"] = pick(line_styles(style.get("lty", 1))) if stroke else "none"
    if symbol:
        properties |= pick(markers(style.get("pch", 1))) | {"markersize": 5 * pick(floats(style.get("cex", 1)))}
    return properties


def _hexadecimal(channels: Any) -> Any:
    return make(["#" + "".join(f"{int(255 * part + 0.5):02X}" for part in row) for row in channels], "character")


def rgb(red: Any, green: Any, blue: Any, alpha: Any = None, *, maxColorValue: Any = 1) -> Any:
    parts = [floats(part) / number(maxColorValue) for part in (red, green, blue, alpha) if part is not None]
    return _hexadecimal(np.transpose(np.broadcast_arrays(*parts)))


def gray(level: Any) -> Any:
    return rgb(level, level, level)


def adjustcolor(col: Any, alpha_f: Any = 1) -> Any:
    from matplotlib.colors import to_rgba_array

    return _hexadecimal(to_rgba_array(colours(col)) * [1, 1, 1, number(alpha_f)])
