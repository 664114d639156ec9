"""`bayesgof run` and `bayesgof r-library`."""

from pathlib import Path
from typing import Annotated

import typer

from bayesgof_py.migrate.engine import session

# Whatever follows the script's name is the script's, options too.
RUN_SETTINGS = {"allow_interspersed_args": False}

_INSTRUCTIONS = """\
The stand-ins for BayesGOF and predictiveInference are in {folder}.

To use them, run this in a fresh R session before library(), or put it in your .Rprofile:
  .libPaths(c({path}, .libPaths()))

To go back to the originals, restart R without that line. To remove the stand-ins:
  remove.packages({names}, lib = {path})

They call this installation of bayesgof-py. Run this command again after you upgrade or move it."""


def run(
    script: Annotated[Path, typer.Argument(metavar="SCRIPT", help="An R script, or an .Rmd file.", show_default=False)],
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[ARGS]...", help="Passed to the script.", show_default=False)
    ] = None,
    quirks: Annotated[bool, typer.Option("--quirks", help="Give R's wrong values too. Goes before SCRIPT.")] = False,
) -> None:
    """Run an R script in R, with the port in place of BayesGOF and predictiveInference.

    This needs R, but neither package. The script's arguments, input, output and exit status are as under Rscript.
    An .Rmd file is rendered.

    \b
    Examples:
      bayesgof run analysis.R data.csv --verbose
      bayesgof run --quirks report.Rmd
    """
    if script.is_dir() or not script.exists():
        raise ValueError(f"{script}: {'is a folder' if script.is_dir() else 'no such file'}; give an R script.")
    if "--quirks" in (arguments or ()) and not quirks:
        typer.echo("warning: --quirks follows the script's name, so it is the script's; ours goes before.", err=True)
    raise typer.Exit(session.become_r(script, arguments or (), quirks))


def r_library(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An R library; it is made if need be.")],
) -> None:
    """Install the stand-ins of `run` for RStudio and the R console.

    The original packages are never overwritten.

    \b
    Examples:
      bayesgof r-library ~/R/bayesgof-py
    """
    session.find_rscript()
    from bayesgof_py.migrate.engine import exports, packages  # the other commands need not wait for them

    folder = folder.expanduser().absolute()
    packages.install(folder)
    path, names = exports.r_literal(folder.as_posix()), exports.r_literal(tuple(packages.VERSIONS))
    typer.echo(_INSTRUCTIONS.format(folder=folder, path=path, names=names))
