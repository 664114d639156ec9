"""`ebayes.npmle` on 100,000 normal studies, in passes and beside R's mixsqp.

    python -m benchmarks.npmle [--rscript PATH]

Writes its table into docs/methods/comparators.md. The R that is named must have mixsqp.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from bayesgof_py import ebayes
from benchmarks.harness import cpu_seconds, write_table
from benchmarks.passes import pass_seconds

STUDIES = 100_000
GRIDS = (100, 300)
# Prints the CPU time of the solver alone, without that of filling its matrix, and the log likelihood.
MIXSQP = """
arguments <- commandArgs(TRUE)
studies <- read.table(arguments[1], col.names = c("y", "se"))
grid <- seq(min(studies$y), max(studies$y), length.out = as.integer(arguments[2]))
L <- sapply(grid, function(theta) dnorm(studies$y, theta, studies$se))
time <- system.time(fit <- mixsqp::mixsqp(L, control = list(verbose = FALSE)))
cat(time[["user.self"]] + time[["sys.self"]], sprintf("%.4f", sum(log(L %*% fit$x))))
"""


def mixsqp(rscript, y, se, points):
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "studies.txt")
        script.write_text(MIXSQP)
        np.savetxt(data, np.column_stack([y, se]))
        run = subprocess.run([rscript, script, data, str(points)], capture_output=True, text=True)
    if run.returncode:
        raise SystemExit(f"This benchmark needs R with mixsqp.\n{run.stderr}")
    return tuple(map(float, run.stdout.split()))


def ours(y, se, **options):
    fit = partial(ebayes.npmle, y, se, **options)
    loglik = fit().log_likelihood
    return cpu_seconds(fit, warm_up=False), loglik


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rscript", default="Rscript")
    rscript, rng = parser.parse_args().rscript, np.random.default_rng(0)
    se = rng.uniform(0.4, 2.5, STUDIES)
    y = rng.normal(rng.standard_t(3, STUDIES), se)
    runs = {"`npmle`": ours(y, se), "`npmle(tolerance=1e-4)`": ours(y, se, tolerance=1e-4)}
    runs |= {f"mixsqp, grid of {points}": mixsqp(rscript, y, se, points) for points in GRIDS}
    unit, best = pass_seconds(y, se), runs["`npmle`"][1]
    rows = [
        [name, f"{time:.1f} s", f"{time / unit:.0f}", f"{best - loglik:.2f}"] for name, (time, loglik) in runs.items()
    ]
    header = ["Solver", "CPU time", "Passes", "Log likelihood below the maximum"]
    write_table("comparators.md", "npmle-speed", header, rows, "python -m benchmarks.npmle")


if __name__ == "__main__":
    main()
