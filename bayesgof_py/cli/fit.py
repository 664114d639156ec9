"""`bayesgof fit`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from bayesgof_py.cli import options
from bayesgof_py.cli.advice import speaking_in_flags
from bayesgof_py.cli.options import choice, option


def _two_numbers(text: str | None) -> Sequence[float] | None:
    if text is None:
        return None
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not two numbers, as in 0.5,0.5.", param_hint="--g-par") from None
    return first, second


def fit(
    context: typer.Context,
    source: options.Source,
    family: Annotated[str, options.FAMILY],
    y: options.Y = None,
    trials: options.Trials = None,
    failures: options.Failures = None,
    se: options.Se = None,
    variance: options.Variance = None,
    exposure: options.Exposure = None,
    weights: options.Weights = None,
    columns: options.Columns = None,
    label: options.Label = None,
    ignore: options.Ignore = None,
    drop_missing: options.DropMissing = False,
    keep_totals: options.KeepTotals = False,
    max_m: Annotated[int, typer.Option(metavar="M", help="Highest order of correction; 0 for none.")] = 8,
    g_par: Annotated[str | None, option("A,B", "The conjugate prior's parameters. By default fitted.")] = None,
    lp_type: Annotated[str, typer.Option(**choice("L2", "MaxEnt"), help="Form of the correction.")] = "L2",
    smooth_crit: Annotated[str, typer.Option(**choice("BIC", "AIC"), help="Rule for keeping terms.")] = "BIC",
    estimator: Annotated[
        str, typer.Option(**choice("mom", "ml"), help="R's method of moments, or maximum likelihood.")
    ] = "mom",
    iters: Annotated[int, typer.Option(metavar="N", help="Most iterations for each order.")] = 200,
    max_theta: Annotated[float | None, option("X", "End of the prior's grid (poisson).")] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Integrate posteriors exactly; adds medians, deviations and intervals.")
    ] = False,
    cred_interval: Annotated[float, typer.Option(metavar="P", help="Probability of those intervals.")] = 0.9,
    out: options.Out = None,
    save: options.Save = None,
    report: options.Report = None,
    sheet: options.Sheet = None,
    header_line: options.HeaderLine = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit a DS prior to a table of studies, and shrink each study.

    Prints which column it took as what, and the fit. A COLUMN is a name, or a number from 1; one that is not given is
    used only if its name plainly says what it holds. With --out, writes every input row with its posterior mean (MN)
    and mode (MD) under the conjugate prior (PEB) and under the corrected one (DS).

    \b
    Examples:
      bayesgof fit rat --family binomial --max-m 6 --report rat.html
      bayesgof fit wards.csv --family binomial --y infections --trials patients --out shrunk.csv
      bayesgof fit trials.xlsx --family normal --y yi --variance vi --estimator ml --exact
      bayesgof fit claims.csv --family poisson --y deaths --exposure years --save fit.rds
    """
    from bayesgof_py import io
    from bayesgof_py.cli.outputs import Outputs

    start = _two_numbers(g_par)
    with speaking_in_flags(context) as reword:
        outputs = Outputs(source, out=out, save=save, report=report)
        fitted = io.fit_table(
            source,
            family,
            y=y,
            trials=trials,
            failures=failures,
            se=se,
            variance=variance,
            exposure=exposure,
            weights=weights,
            columns=columns,
            label=label,
            ignore=ignore,
            drop_missing=drop_missing,
            keep_totals=keep_totals,
            exact=exact,
            cred_interval=cred_interval,
            sheet=sheet,
            header_line=header_line,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
            max_m=max_m,
            g_par=start,
            LP_type=lp_type,
            smooth_crit=smooth_crit,
            estimator=estimator,
            iters=iters,
            max_theta=max_theta,
        )
        outputs.finish(fitted, reword, context.obj)
