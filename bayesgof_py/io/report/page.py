"""A fitted table as one HTML page that needs no other file."""

import base64
import io
import re
from html import escape

import pandas as pd

from bayesgof_py.io.files import FilePath, as_path, output_format, replacing
from bayesgof_py.io.tables.fitting import TableFit

MAX_REPORT_ROWS = 5000

_PLOTS = {
    "Ufunc": "The U-function. It is flat at 1 where the conjugate prior agrees with the data.",
    "DSg": "The conjugate prior, and the DS prior that corrects it.",
    "shrinkage": "Shrinkage: each study's posterior mean with the correction, against that without it.",
}
_LEGEND = "PEB is the conjugate prior and DS the corrected one; MN is the posterior mean and MD the posterior mode."
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2329; background: #fff; max-width: 72rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; margin-bottom: 0 }
h2 { font-size: 1.15rem; margin-top: 2rem }
pre { background: #f4f6f8; padding: .8rem 1rem; overflow-x: auto }
.warnings { background: #fff6e0; border-left: 4px solid #c98a00; padding: .6rem 1rem .6rem 2rem }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); gap: 1rem }
figure { margin: 0 }
img { width: 100% }
figcaption { font-size: .9rem; color: #4d5761 }
.rows { overflow: auto; max-height: 85vh }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .5rem; text-align: left; white-space: pre }
th { position: sticky; top: 0; background: #e6eaee }
tbody tr:nth-child(even) { background: #f4f6f8 }
.number { text-align: right }
@media print { .rows { max-height: none } }
"""


def _text(value: object) -> str:
    """Anything as text that a browser shows as it is."""
    return escape(re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", "\ufffd", str(value)))


def _figure(fitted: TableFit, plot_type: str) -> str:
    from matplotlib.figure import Figure  # not pyplot, which would keep the figure and may open a window

    figure, png = Figure(figsize=(5, 4), layout="constrained"), io.BytesIO()
    fitted.fit.plot(plot_type=plot_type, ax=figure.subplots())
    figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    source, caption = base64.b64encode(png.getvalue()).decode(), _text(_PLOTS[plot_type])
    return (
        f'<figure><img src="data:image/png;base64,{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>'
    )


def _cells(name: str, column: pd.Series) -> list[str]:
    """A column's heading and cells. Floats share the decimals that give a typical one four significant digits."""
    style = ' class="number"' if column.dtype.kind in "iuf" else ""
    layout = ""
    if column.dtype.kind == "f":
        sizes = column.abs()
        typical = sizes[(sizes > 0) & (sizes < float("inf"))].quantile(0.25)
        exponent = 0 if pd.isna(typical) else int(f"{typical:e}".partition("e")[2])
        layout = f".{max(0, 3 - exponent)}f" if -6 < exponent < 12 else ".3e"
    texts = ["" if gap else format(cell, layout) for cell, gap in zip(column.tolist(), column.isna(), strict=True)]
    return [f'<th scope="col"{style}>{_text(name)}</th>', *(f"<td{style}>{_text(text)}</td>" for text in texts)]


def _table(fitted: TableFit) -> str:
    table, legend = fitted.table, _LEGEND
    if fitted.cred_interval is not None:
        legend += f" DS_lower and DS_upper bound a {100 * fitted.cred_interval:g}% credible interval."
    columns = [_cells(name, column) for name, column in table.head(MAX_REPORT_ROWS).items()]
    head, *body = (f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True))
    cut = f" These are the first {len(body):,} of {len(table):,} rows; the CSV output has them all."
    return (
        f"<p>{legend}{cut if len(body) < len(table) else ''}</p>\n"
        f'<div class="rows"><table><thead>{head}</thead><tbody>\n{"".join(body)}</tbody></table></div>'
    )


def write_report(fitted: TableFit, file: FilePath) -> None:
    """Write one self-contained HTML page: the fit, its warnings, three plots and the table (up to 5,000 rows).

    The page has no scripts and loads nothing, and labels from the data stay text. The file is replaced all or nothing.

    Parameters
    ----------
    fitted : TableFit
        The result of `fit_table`.
    file : str or path
        Ending in .html.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile
    >>> from bayesgof_py.io import fit_table, write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(fit_table("rat", "binomial", max_m=0), f"{folder}/rat.html")
    """
    if not isinstance(fitted, TableFit):
        raise ValueError(f"fitted: is a {type(fitted).__name__}; pass the result of fit_table.")
    path = as_path(file, "file")
    output_format(path, [".html", ".htm"], packed=False)
    title = _text(f"Empirical Bayes fit of {fitted.source}")
    notes = "".join(f"<li>{_text(note)}</li>" for note in fitted.notes)
    warnings = f'<h2>Warnings</h2>\n<ul class="warnings">{notes}</ul>' if notes else ""
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p>{_text(fitted.heading())}</p>
{warnings}
<h2>The prior</h2>
<pre>{_text(str(fitted.fit).rstrip())}</pre>
<div class="plots">{"".join(_figure(fitted, plot_type) for plot_type in _PLOTS)}</div>
<h2>The studies</h2>
{_table(fitted)}
</body>
</html>
"""
    with replacing(path) as output:
        output.write(page.encode())
