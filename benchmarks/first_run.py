"""The first run after installing beside the second, and a run from a read-only install: python -m benchmarks.first_run

Each job gets a fresh copy of the packages, compiled to bytecode as pip leaves them, and an empty home folder.
"""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DOCS, duration, write_table

PACKAGES = ("bayesgof_py", "predinf")
MOST_RATIO = 1.5
REPEATS = 2

RAT = 'import bayesgof_py as bg; rat = bg.data("rat"); '
PREDINF = """
import numpy as np, predinf as pi
y = np.random.default_rng(1).normal(50, 10, 60)
X = np.vander(np.linspace(0, 1, 60), 4)
pi.rpredBB(1000, 10, 7, 10), pi.rpredPG(1000, [6, 1, 7]), pi.rpredEG(1000, y, y < 60, 0.5, 50), pi.rpredNormIG1(1000, y)
pi.rpredNormIG2(5000, y[:30], y[30:], g20=625, t20=625), pi.rpredNormIGk(5000, np.c_[np.arange(60) % 4, y])
pi.rpredNormReg(5000, X[:12], X, y), pi.rpredNormReg(5000, X[:12], X, y, np.zeros(4), np.eye(4), gprior=False)
"""
SCRIPT = """
library(BayesGOF)
data(rat)
fit <- DS.prior(rat, max.m = 6, gMLE.bb(rat$y, rat$n)$estimate, family = "Binomial")
print(DS.macro.inf(fit, iters = 25))
"""
JOBS = {
    "Import, fit `rat`, a bootstrap of 25": ["-c", RAT + 'bg.DS_macro_inf(bg.DS_prior(rat, family="Binomial"))'],
    '`DS_prior(estimator="ml")` on `rat`': ["-c", RAT + 'bg.DS_prior(rat, family="Binomial", estimator="ml")'],
    "`shrink` on `rat`": ["-c", RAT + "bg.shrink(rat.y, trials=rat.n).table()"],
    "Each of `predinf`'s samplers, 1,000 to 5,000 draws": ["-c", PREDINF],
    "`bayesgof run`: the same fit and bootstrap": ["-m", "bayesgof_py", "run", "script.R"],
}


def install(root):
    for package in PACKAGES:
        shutil.copytree(DOCS.parent / package, root / package, ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(root, quiet=1)
    (root / "home").mkdir()
    (root / "script.R").write_text(SCRIPT)


def set_writable(root, writable):
    for path in (root, *root.rglob("*")):
        path.chmod((0o555 if path.is_dir() else 0o444) | (0o200 if writable else 0))


def run_seconds(root, arguments):
    """The CPU time of a new process and its children."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    environment = kept | {"PYTHONPATH": str(root), "HOME": str(root / "home"), "BAYESGOF_COMPILE": "auto"}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, *arguments], cwd=root, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def measure(arguments):
    """The read-only run comes first, so that it finds no cache."""
    with tempfile.TemporaryDirectory() as folder:
        install(root := Path(folder))
        set_writable(root, False)
        try:
            if os.access(root, os.W_OK):
                raise SystemExit("This user can write to read-only folders; run the benchmark as another.")
            read_only = run_seconds(root, arguments)
        finally:
            set_writable(root, True)
        return run_seconds(root, arguments), run_seconds(root, arguments), read_only


def main():
    rows, slow = [], []
    for job, arguments in JOBS.items():
        first, second, read_only = map(min, zip(*(measure(arguments) for _ in range(REPEATS)), strict=True))
        rows.append([job, duration(first), duration(second), f"{first / second:.2f}", duration(read_only)])
        if first > MOST_RATIO * second:
            slow.append(job)
    header = ["Job", "First run", "Second run", "Ratio", "Read-only install"]
    write_table("speed.md", "first", header, rows, "python -m benchmarks.first_run")
    return f"Over {MOST_RATIO} times the second run: {'; '.join(slow)}" if slow else 0


if __name__ == "__main__":
    sys.exit(main())
