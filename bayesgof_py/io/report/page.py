"""A fitted table as one HTML page that needs no other file."""

from __future__ import annotations

import base64
import hashlib
import io
from collections.abc import Callable
from importlib import resources
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesgof_py.io.files import FilePath, as_path, output_format, replacing
from bayesgof_py.io.report import content
from bayesgof_py.io.report.cells import Cells, layout_for, showable
from bayesgof_py.io.tables.fitting import TableFit
from bayesgof_py.io.tables.shrinking import ShrunkTable
from bayesgof_py.rbase.plotting import styled
from bayesgof_py.rbase.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_REPORT_ROWS = 200_000
_ROWS_AT_ONCE = 200
_ESTIMATES = ("raw", "mean", "sd", "median", "lower", "upper")
_DS_ESTIMATES = ("PEB_MN", "DS_MN", "PEB_MD", "DS_MD", "PEB_median", "DS_median", "DS_sd", "DS_lower", "DS_upper")


def _picture(draw: Callable[[Axes], object]) -> str:
    """As a PNG in base64, whose size does not grow with the studies."""
    from matplotlib.figure import Figure  # not pyplot, which would keep the figure and may open a window

    figure, image = Figure(figsize=(5.4, 4.4), layout="constrained"), io.BytesIO()
    draw(styled(figure.subplots()))
    figure.savefig(image, format="png", dpi=140, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def _standing_out(side: content.Side, layout: str, level: float) -> Cells:
    table = side.table
    shown = {
        "Raw": table["raw"],
        "Shrunk": table["mean"],
        f"{100 * level:g}% interval": [
            f"{low:{layout}} to {high:{layout}}" for low, high in zip(table["lower"], table["upper"], strict=True)
        ],
        f"Chance of lying {side.name}": ["over 99.9%" if p > 0.999 else f"{p:.1%}" for p in table["chance"]],
    }
    frame = pd.DataFrame({name: list(values) for name, values in shown.items()})
    frame.insert(0, table.index.name, list(map(str, table.index)), allow_duplicates=True)
    cells = Cells.of(frame, {}, layout)
    return Cells(cells.names, [False, True, True, True, True], cells.columns)


def _fields(fitted: TableFit | ShrunkTable) -> dict[str, Any]:
    found = content.of_ds(fitted) if isinstance(fitted, TableFit) else content.of_shrink(fitted)
    layout = layout_for(found.estimates["mean"])
    if isinstance(fitted, TableFit):
        layouts = dict.fromkeys(_DS_ESTIMATES, layout)
    else:
        layouts = dict.fromkeys(_ESTIMATES, layout) | {"rank": ".1f", "p_above": ".3f"}
    return {
        "fitted": fitted,
        "found": found,
        "benchmark": format(found.benchmark, layout if found.threshold is None else "g"),
        "sure": f"{content.SURE:.0%}",
        "sides": [(side, _standing_out(side, layout, found.level)) for side in found.sides()],
        "tables": {name: Cells.of(table, {"p_effect": ".2f"}, ".4g") for name, table in found.tables.items()},
        "pictures": {caption: _picture(draw) for caption, draw in found.all_pictures().items()},
        "studies": Cells.of(fitted.table.head(MAX_REPORT_ROWS), layouts),
    }


def _render(fields: dict[str, Any]) -> str:
    import jinja2

    def asset(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    script = asset("table.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    engine = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    engine.filters["count"] = "{:,}".format
    own = {"script": script, "digest": digest, "style": asset("page.css"), "at_once": _ROWS_AT_ONCE}
    return showable(engine.from_string(asset("page.html")).render(fields | own, version=__version__))


def write_report(fitted: TableFit | ShrunkTable, file: FilePath, *, command: str | None = None) -> None:
    """Write one HTML page: what was read, the findings, the studies that stand out, pictures, warnings and the table.

    The page loads nothing, and labels from the data stay text. Its table, of up to 200,000 rows, can be sorted and
    searched. The file is replaced all or nothing.

    Parameters
    ----------
    fitted : TableFit or ShrunkTable
        The result of `fit_table` or `shrink_table`.
    file : str or path
        Ending in .html.
    command : str, optional
        What made the fit, for the page's last lines.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile
    >>> from bayesgof_py.io import shrink_table, write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(shrink_table("rat", y="y", trials="n"), f"{folder}/rat.html")
    """
    if not isinstance(fitted, TableFit | ShrunkTable):
        raise ValueError(f"fitted: is a {type(fitted).__name__}; pass the result of shrink_table or fit_table.")
    path = as_path(file, "file")
    output_format(path, [".html", ".htm"], packed=False)
    page = _render(_fields(fitted) | {"command": command})
    with replacing(path) as output:
        output.write(page.encode())
