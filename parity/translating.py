"""Runs R code in the embedded R, and its translation in this process."""

import contextlib
import json
from importlib import resources

from bayesgof_py.migrate import runtime
from bayesgof_py.migrate.check import probe, verification
from bayesgof_py.migrate.emit.translation import compile_script
from bayesgof_py.migrate.runtime.settings import DEFAULTS

PROBE = resources.files("bayesgof_py.migrate.check") / "probe.R"


def translated(source):
    program = compile_script(source, "script.R")
    assert not program.translation.problems
    return program


def run_in_r(r, source, folder):
    """What `verify` learns from R, without starting another R."""
    verification.watches(compile_script(source, "script.R"), folder)
    run = r("""function(probe, folder) {
        saved <- options()[c("device", "digits", "scipen", "width", "warn")]
        on.exit({rm(list = ls(globalenv()), envir = globalenv()); options(saved)})
        set.seed(1)
        capture.output(outcome <- eval(parse(probe))(folder))
        outcome
    }""")
    return json.loads(run(str(PROBE), str(folder))[0])


def printed_by_r(r, script):
    """What `Rscript script` prints."""
    run = r("""function(script) {
        on.exit({rm(list = ls(globalenv()), envir = globalenv()); graphics.off(); options(digits = 7)})
        pdf(NULL)
        set.seed(1)
        capture.output(invisible(source(script, print.eval = TRUE, encoding = "UTF-8")))
    }""")
    return [line.rstrip() for line in run(str(script))]


def examples(r, package):
    """The code of each of the package's help pages that has some, with what it marks as not to be run."""
    extract = r("""function(package) lapply(tools::Rd_db(package), function(page) {
        tools::Rd2ex(page, file <- tempfile(), commentDontrun = FALSE)
        if (file.exists(file)) paste(readLines(file), collapse = "\\n") else ""
    })""")
    return {page.removesuffix(".Rd"): code[0] for page, code in extract(package).items() if code[0]}


def verified(source, theirs, folder, tolerance=verification.TOLERANCE, quirks=False):
    """`verify`'s verdict on what R left, and the lines that the translation printed."""
    program, printed = translated(source), []

    def run(task):
        with contextlib.chdir(folder):
            outcome = probe.perform(task | {"code": task["code"].replace("r.show_plots()", "r.show_plots(None)")})
        runtime.options(runtime.list(**DEFAULTS))
        printed.append([line.rstrip() for line in "".join(outcome["printed"]).splitlines()])
        return outcome

    task = {"watches": verification.watches(program, folder), "seed": 1, "quirks": quirks}
    return verification.judge(program, theirs, task | {"tolerance": tolerance}, run), printed[0]
