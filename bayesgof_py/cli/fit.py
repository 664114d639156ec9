"""`bayesgof fit`."""

import re
import shlex
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesgof_py.io import fit_table, saveRDS, write_report, write_table
from bayesgof_py.io.files import as_path
from bayesgof_py.io.tables.fitting import FAMILY_COLUMNS
from bayesgof_py.io.tables.writing import require_writable_format

_KEYWORDS = (
    "columns|exposure|weights|exact|cred_interval|estimator|max_m|g_par|LP_type|smooth_crit|iters|max_theta"
    "|sheet|header_line|separator|decimal|encoding"
)
_KEYWORD = re.compile(
    rf"""\b(?P<name>{_KEYWORDS})=(?:"(?P<text>[^"]*)"|'(?P<quoted>\w*)'|(?P<word>\w*))"""
    rf"|^(?P<subject>{_KEYWORDS})(?=:)|\b(?P<bare>max_m|g_par|max_theta)\b(?!')"
)


def in_option_words(message: str) -> str:
    """The library's advice in the command's terms: `max_m=4` becomes `--max-m 4`."""

    def option(found: re.Match[str]) -> str:
        flag = "--" + (found["name"] or found["subject"] or found["bare"]).lower().replace("_", "-")
        value = found["text"] or found["quoted"] or found["word"]
        return flag if value in (None, "", "True") else f"{flag} {shlex.quote(value)}"

    return _KEYWORD.sub(option, re.sub(r"\bDS_\w+\(\.\.\., ([^()]*)\)", r"\1", message))


@contextmanager
def _speaking_of_options() -> Iterator[None]:
    show = warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *details, **more: show(in_option_words(str(message)), *details, **more)
        try:
            yield
        except ValueError as error:
            raise ValueError(in_option_words(str(error))) from error


def _choice(*choices: str) -> Any:
    """A parser that takes a choice in any case, or the start of one."""

    def parse(value: str) -> str:
        matches = [choice for choice in choices if choice.lower().startswith(value.lower())]
        if len(matches) != 1:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices).lower()}.")
        return matches[0]

    return {"parser": parse, "metavar": "|".join(choices).lower()}


def _two_numbers(text: str | None) -> Sequence[float] | None:
    if text is None:
        return None
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not two numbers, as in 0.5,0.5.", param_hint="--g-par") from None
    return first, second


def _check_outputs(source: str, outputs: dict[str, Path | None]) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace the input or each other."""
    taken = {as_path(source, "source").resolve(): "the input"}
    for option, name in outputs.items():
        if name is None:
            continue
        path = as_path(name, option)
        if path.is_dir() or not path.parent.is_dir():
            problem = "is a folder" if path.is_dir() else "is in a folder that does not exist"
            raise typer.BadParameter(f"{name} {problem}.", param_hint=option)
        for other, use in taken.items():
            if other == path.resolve() or (other.is_file() and path.is_file() and other.samefile(path)):
                raise typer.BadParameter(f"{name} is also {use}; choose another name.", param_hint=option)
        taken[path.resolve()] = f"the file of {option}"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def fit(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A CSV, TSV, xlsx or R data file, or the name of a data set.")
    ],
    family: Annotated[str, typer.Option(**_choice(*FAMILY_COLUMNS), help="How each study was observed.")],
    columns: Annotated[
        str | None,
        _option(
            "A,B",
            "Names, or numbers from 1: successes,trials (binomial); estimate,se (normal); one column otherwise. "
            "By default y with n or se, or else the only numeric columns.",
        ),
    ] = None,
    exposure: Annotated[str | None, _option("COLUMN", "Each count's exposure (poisson).")] = None,
    weights: Annotated[str | None, _option("COLUMN", "How many studies each row stands for.")] = None,
    max_m: Annotated[int, typer.Option(metavar="M", help="Highest order of correction; 0 for none.")] = 8,
    g_par: Annotated[str | None, _option("A,B", "The conjugate prior's parameters. By default fitted.")] = None,
    lp_type: Annotated[str, typer.Option(**_choice("L2", "MaxEnt"), help="Form of the correction.")] = "L2",
    smooth_crit: Annotated[str, typer.Option(**_choice("BIC", "AIC"), help="Rule for keeping terms.")] = "BIC",
    estimator: Annotated[
        str, typer.Option(**_choice("mom", "ml"), help="R's method of moments, or maximum likelihood.")
    ] = "mom",
    iters: Annotated[int, typer.Option(metavar="N", help="Most iterations for each order.")] = 200,
    max_theta: Annotated[float | None, _option("X", "End of the prior's grid (poisson).")] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Integrate posteriors exactly; adds medians, deviations and intervals.")
    ] = False,
    cred_interval: Annotated[float, typer.Option(metavar="P", help="Probability of those intervals.")] = 0.9,
    out: Annotated[Path | None, _option("FILE", "Write each row with its estimates: .csv, .tsv or .rds.")] = None,
    save: Annotated[Path | None, _option("FILE", "Write the fit as an .rds file, for Python or R.")] = None,
    report: Annotated[Path | None, _option("FILE", "Write one HTML page with the plots and the table.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The workbook's sheet, or the .rda file's object.")] = None,
    header_line: Annotated[int | None, _option("N", "The header's line, from 1; 0 if there is none.")] = None,
    separator: Annotated[str | None, _option("CHAR", "One character, or tab or space. By default found.")] = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark, where the numbers leave it open.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The text's encoding, such as cp1251.")] = None,
) -> None:
    """Fit a DS prior to a table of studies, and shrink each study.

    Prints the fit. With --out, writes every input row with its posterior mean (MN) and mode (MD) under the conjugate
    prior (PEB) and under the corrected one (DS).

    \b
    Examples:
      bayesgof fit rat --family binomial --max-m 6 --report rat.html
      bayesgof fit studies.csv --family binomial --columns y,n --max-m 4 --out shrunk.csv
      bayesgof fit trials.xlsx --family normal --columns effect,se --estimator ml --exact
      bayesgof fit claims.csv --family poisson --columns deaths --exposure years --save fit.rds
    """
    start = _two_numbers(g_par)
    _check_outputs(source, {"--out": out, "--save": save, "--report": report})
    if out is not None:
        require_writable_format(out)
    with _speaking_of_options():
        fitted = fit_table(
            source,
            family,
            columns=columns,
            exposure=exposure,
            weights=weights,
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
        # The files come first: printing may fail on a closed pipe.
        if out is not None:
            write_table(fitted.table, out)
        if save is not None:
            saveRDS(fitted.fit, save)
        if report is not None:
            write_report(fitted, report)
    typer.echo(str(fitted).rstrip())
