"""`bayesgof translate` and `bayesgof verify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bayesgof_py.io.files import as_path, replacing

Script = Annotated[
    Path, typer.Argument(metavar="SCRIPT", help="The R script, or an R Markdown file.", show_default=False)
]
Quirks = Annotated[bool, typer.Option("--quirks", help="Run inside r_quirks(), which reproduces R's wrong values too.")]


def translate(
    script: Script,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
    quirks: Quirks = False,
) -> None:
    """Turn an R script into a Python script.

    This needs no R, and runs nothing. What cannot be translated is reported with its line, becomes a line that
    raises, and makes the exit status 1.

    \b
    Examples:
      bayesgof translate analysis.R -o analysis.py
      bayesgof translate analysis.R --quirks -o exactly_as_in_r.py
    """
    from bayesgof_py import migrate  # the other commands need not wait for it

    translation = migrate.translate(script, quirks=quirks)
    if out is None:
        sys.stdout.buffer.write(translation.code.encode())  # Python reads source as UTF-8, whatever the terminal
        sys.stdout.flush()
    else:
        target = as_path(out, "--out")
        if target.suffix.lower() == ".r" or (target.exists() and target.samefile(as_path(script, "SCRIPT"))):
            raise ValueError(f"--out: {out} is an R script's name; choose one that ends in .py.")
        with replacing(target) as file:
            file.write(translation.code.encode())
    if count := len(translation.problems):
        summary = f"{count} statement{'s' * (count > 1)} could not be translated, and will raise NotImplementedError."
        raise ValueError("\n".join([summary, *map(str, translation.problems)]))


def verify(
    script: Script,
    quirks: Quirks = False,
    tolerance: Annotated[float, typer.Option(help="The largest relative difference that counts as equal.")] = 1e-5,
    seed: Annotated[int, typer.Option(help="Both runs start from this seed.")] = 1,
) -> None:
    """Execute an R script and its translation, and compare their variables and printed numbers.

    This EXECUTES the script, in R and then in Python, in the current folder: whatever it writes is written again.
    It needs R, with the packages that the script attaches. Each result is equal, a known difference (with its row
    in the docs), or different. The exit status is 1 if any is different, or a run stops.

    \b
    Examples:
      bayesgof verify analysis.R
      bayesgof verify analysis.R --quirks --tolerance 1e-8
    """
    from bayesgof_py import migrate

    verification = migrate.verify(script, quirks=quirks, tolerance=tolerance, seed=seed)
    typer.echo(verification)
    if not verification.passed:
        raise typer.Exit(1)
