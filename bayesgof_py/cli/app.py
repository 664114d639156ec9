"""The command's frame: its help, its exit codes, and errors and warnings as plain lines.

A subcommand raises ValueError or OSError for input that it refuses, and `typer.Exit` for any other status.
"""

import io
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from bayesgof_py.cli import signals
from bayesgof_py.cli.fit import fit
from bayesgof_py.cli.run import RUN_SETTINGS, r_library, run
from bayesgof_py.cli.scripts import translate, verify
from bayesgof_py.cli.shrink import shrink

REFUSED, INTERNAL_ERROR, INTERRUPTED = 1, 70, 130
DEBUG_VARIABLE = "BAYESGOF_DEBUG"
# These have temporary folders or child processes. Once `run` has started R, signals are R's.
_MUST_CLEAN_UP = ("run", "r-library", "verify")

HELP = """Empirical Bayes from the shell, and help with moving from R.

\b
Examples:
  bayesgof shrink wards.csv --y infections --trials patients --out shrunk.csv --report report.html
  bayesgof fit rat --family binomial --max-m 6
  bayesgof run script.R
  bayesgof translate script.R -o script.py
  bayesgof verify script.R

\b
Exit status:
  0    done, perhaps with warnings
  1    the input was refused, or the work is incomplete
  2    the command line is wrong
  70   a fault in bayesgof itself
  130  interrupted
"""

app = typer.Typer(
    help=HELP,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        typer.echo(f"bayesgof {metadata.version('bayesgof-py')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Options that come before the subcommand."""
    if context.invoked_subcommand in _MUST_CLEAN_UP:
        signals.stop_by_unwinding()
        context.call_on_close(signals.stop_at_once)


def _say(kind: str, message: object) -> None:
    # A message may quote a file, whose control characters must not drive the terminal.
    text = re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(message))
    typer.echo(f"{kind}: {text}", err=True)


def _show_warning(message: Warning | str, *details: Any, **more_details: Any) -> None:
    _say("warning", message)


def _explain(error: Exception) -> tuple[str, int]:
    """The message and the exit status for an error."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}", REFUSED
    if isinstance(error, ValueError | OSError):
        return str(error), REFUSED
    if isinstance(error, MemoryError):
        return "out of memory; use fewer rows or a larger machine.", REFUSED
    fault = f"{type(error).__name__}: {error}"
    return f"a fault in bayesgof ({fault}); set {DEBUG_VARIABLE}=1 to see where, and please report it.", INTERNAL_ERROR


def execute(arguments: Sequence[str] | None) -> int:
    """Run the command. It exits by itself, unless it fails: then its status is returned."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label need not fit the terminal's code page
    status = 0
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            typed = shlex.join(["bayesgof", *(sys.argv[1:] if arguments is None else arguments)])
            app(arguments, prog_name="bayesgof", obj=typed)
        except KeyboardInterrupt:
            status = INTERRUPTED
        except Exception as error:
            if os.environ.get(DEBUG_VARIABLE):
                raise
            message, status = _explain(error)
            _say("error", message)
    return status


app.command()(shrink)
app.command()(fit)
app.command(context_settings=RUN_SETTINGS)(run)
app.command()(r_library)
app.command()(translate)
app.command()(verify)
