"""Calls timed from inside R, with the originals and under `bayesgof run`. Run: python -m benchmarks.from_r"""

import subprocess
import sys
import tempfile
from pathlib import Path

import bayesgof_py as bg
import predinf
from benchmarks.harness import cpu_seconds, duration, run_r, write_table

SETUP = """
library(BayesGOF); library(predictiveInference)
data(rat); start <- gMLE.bb(rat$y, rat$n)$estimate
# The clock, since two processes do the work. The least of many times is the one that nothing else disturbed.
least <- function(call, budget = 2) {
  times <- NULL
  while (sum(times) < budget && length(times) < 1000) {
    began <- Sys.time()
    eval(call, globalenv())
    times <- c(times, as.numeric(Sys.time()) - as.numeric(began))
  }
  cat(min(times), "\\n")
}
"""


def python_calls():
    rat = bg.data("rat")
    start = bg.gMLE_bb(rat.y, rat.n).estimate
    fit = bg.DS_prior(rat, 6, start, "Binomial")
    return {
        'fit <- DS.prior(rat, 6, start, "Binomial")': lambda: bg.DS_prior(rat, 6, start, "Binomial"),
        "DS.posterior.reduce(fit)": lambda: bg.DS_posterior_reduce(fit),
        "DS.micro.inf(fit, 4, 14)": lambda: bg.DS_micro_inf(fit, 4, 14),
        'gLP.basis(0.3, c(1, 1), 4, "Beta")': lambda: bg.gLP_basis(0.3, (1, 1), 4, "Beta"),
        "rpredBB(1, 10, 7, 10)": lambda: predinf.rpredBB(1, 10, 7, 10),
        "dpredBB(3, 10, 7, 10)": lambda: predinf.dpredBB(3, 10, 7, 10),
    }


def seconds_in_r(command, calls):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "timing.R")
        script.write_text(SETUP + "".join(f"least(quote({call}))\n" for call in calls))
        done = subprocess.run([*command, script], capture_output=True, text=True, check=True)
    return [float(line) for line in done.stdout.splitlines()]


def main():
    run_r("NULL")  # stops unless R has the originals, and not stand-ins
    calls = python_calls()
    theirs = seconds_in_r(["Rscript"], calls)
    ours = seconds_in_r([sys.executable, "-m", "bayesgof_py", "run"], calls)
    rows = [
        (
            f"`{call.removeprefix('fit <- ')}`",
            duration(original),
            duration(port),
            f"{original / port:,.0f}" if original > 10 * port else f"{original / port:.2g}",
            duration(port - cpu_seconds(function)),
        )
        for (call, function), original, port in zip(calls.items(), theirs, ours, strict=True)
    ]
    header = ("Call", "Original", "Stand-in", "Speed-up", "Added to Python's time")
    write_table("run.md", "from-r", header, rows, "python -m benchmarks.from_r")


if __name__ == "__main__":
    main()
