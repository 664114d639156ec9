"""The arguments that every command on a table shares. Nothing heavy is imported, so that --help is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer


def choice(*choices: str) -> Any:
    """Settings for an option that takes a choice in any case, or the start of one."""

    def parse(value: str) -> str:
        matches = [choice for choice in choices if choice.lower().startswith(value.lower())]
        if len(matches) != 1:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices).lower()}.")
        return matches[0]

    return {"parser": parse, "metavar": "|".join(choices).lower()}


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _output(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, show_default=False, readable=False)


FAMILY = typer.Option(**choice("Binomial", "Normal", "Poisson", "Exponential"), help="How each study was observed.")

Source = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A table (CSV, xlsx, R, Parquet, Stata, SPSS), a data set's name, or - for standard input."
    ),
]

Y = Annotated[str | None, option("COLUMN", "The successes, estimates, counts or waiting times.", "--y")]
Trials = Annotated[str | None, option("COLUMN", "The number of trials (binomial).")]
Failures = Annotated[str | None, option("COLUMN", "Or the number of failures (binomial).")]
Se = Annotated[str | None, option("COLUMN", "Each estimate's standard error (normal).")]
Variance = Annotated[str | None, option("COLUMN", "Or its variance (normal).")]
Exposure = Annotated[str | None, option("COLUMN", "Each count's exposure (poisson).")]
Weights = Annotated[str | None, option("COLUMN", "How many studies each row stands for.")]
Label = Annotated[str | None, option("COLUMN", "The studies' names, for the report.")]
Columns = Annotated[str | None, option("A,B", "--y, and then --trials or --se, in one option.")]
Ignore = Annotated[list[str] | None, option("A,B", "Columns to leave unused, whatever their names say.")]
DropMissing = Annotated[bool, typer.Option("--drop-missing", help="Leave rows with missing values out of the fit.")]
KeepTotals = Annotated[bool, typer.Option("--keep-totals", help="Fit the rows that look like totals too.")]

Out = Annotated[Path | None, _output("Write each row with its estimates: .csv, .tsv, .xlsx, .parquet, .rds or -.")]
Save = Annotated[Path | None, _output("Write the fit as an .rds file, for Python or R.")]
Report = Annotated[Path | None, _output("Write one HTML page with the findings, pictures and table.")]

Sheet = Annotated[str | None, option("NAME", "The workbook's sheet, the R file's object, or the archive's file.")]
HeaderLine = Annotated[int | None, option("N", "The header's line, from 1; 0 if there is none.")]
Separator = Annotated[str | None, option("CHAR", "One character, or tab or space. By default found.")]
Decimal = Annotated[str | None, option(".|,", "The decimal mark, where the numbers leave it open.")]
Encoding = Annotated[str | None, option("NAME", "The text's encoding, such as cp1251.")]
