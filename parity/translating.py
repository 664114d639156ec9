"""Runs R code in the embedded R, and its translation in this process."""

import contextlib
import io
import json
import warnings
from importlib import resources

from bayesgof_py import set_seed
from bayesgof_py.migrate import probe
from bayesgof_py.migrate.translation import compile_script
from bayesgof_py.migrate.verification import python_names

PROBE = resources.files("bayesgof_py.migrate") / "probe.R"


def run_in_r(r, source, folder):
    """What `verify` learns from R, without starting another R."""
    script = folder / "script.R"
    script.write_text(source, encoding="utf-8")
    run = r("""function(probe, script) {
        on.exit(rm(list = ls(globalenv()), envir = globalenv()))
        set.seed(1)
        capture.output(outcome <- eval(parse(probe))$run(script))
        outcome
    }""")
    return json.loads(run(str(PROBE), str(script))[0])


def printed_by_r(r, script):
    """What `Rscript script` prints."""
    run = r("""function(script) {
        on.exit({rm(list = ls(globalenv()), envir = globalenv()); graphics.off()})
        pdf(NULL)
        capture.output(invisible(source(script, print.eval = TRUE, encoding = "UTF-8")))
    }""")
    return list(run(str(script)))


def run_in_python(source, quirks=False):
    """The program, what `verify` learns from Python, and the printed lines."""
    program = compile_script(source, "script.R", quirks)
    assert not program.translation.problems
    set_seed(1)
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        outcome = probe.run(program.translation.code, python_names(program))
    return program, outcome, printed.getvalue().splitlines()
