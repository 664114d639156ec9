"""`bayesgof shrink`."""

from typing import Annotated

import typer

from bayesgof_py.cli import options
from bayesgof_py.cli.advice import speaking_in_flags
from bayesgof_py.cli.options import option


def shrink(
    context: typer.Context,
    source: options.Source,
    y: options.Y = None,
    trials: options.Trials = None,
    failures: options.Failures = None,
    se: options.Se = None,
    variance: options.Variance = None,
    exposure: options.Exposure = None,
    family: Annotated[str | None, options.FAMILY] = None,
    covariates: Annotated[
        list[str] | None, option("A,B", "Columns that help to predict the true values; log(A) takes the logarithm.")
    ] = None,
    by: Annotated[str | None, option("COLUMN", "Groups, each with a prior of its own.")] = None,
    label: options.Label = None,
    above: Annotated[float | None, option("X", "Add the probability that each true value exceeds this.")] = None,
    level: Annotated[float, typer.Option(metavar="P", help="Probability of the intervals.")] = 0.9,
    weights: options.Weights = None,
    columns: options.Columns = None,
    ignore: options.Ignore = None,
    drop_missing: options.DropMissing = False,
    keep_totals: options.KeepTotals = False,
    rng: Annotated[int | None, option("N", "Another seed. The same input gives the same output.", "--seed")] = None,
    out: options.Out = None,
    save: options.Save = None,
    report: options.Report = None,
    sheet: options.Sheet = None,
    header_line: options.HeaderLine = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Better estimates for a table of studies, with nothing to tune.

    Prints which column it took as what, what it found, and the highest and lowest estimates. A COLUMN is a name, or a
    number from 1. With --out, writes every input row with its raw estimate; the mean, sd, median and interval (lower,
    upper) of its true value; and its expected rank, 1 being the largest.

    \b
    Examples:
      bayesgof shrink rat --y y --trials n --report rat.html
      bayesgof shrink clinics.xlsx --y infections --trials patients --out shrunk.csv --report report.html
      bayesgof shrink trials.csv --y yi --variance vi --covariates dose,region --above 0
      bayesgof shrink claims.csv --y claims --exposure years --by product --label policy
    """
    from bayesgof_py import io
    from bayesgof_py.cli.outputs import Outputs

    with speaking_in_flags(context) as reword:
        outputs = Outputs(source, out=out, save=save, report=report)
        # Every option but the outputs is a keyword of the function, under the same name.
        shrunk = io.shrink_table(**{name: context.params[name] for name in context.params.keys() - outputs.OPTIONS})
        outputs.finish(shrunk, reword, context.obj)
