"""predinf beside R's predictiveInference: python -m benchmarks.predinf"""

import functools

import numpy as np

import predinf
from bayesgof_py.rbase.jit import compiling
from benchmarks.harness import cpu_seconds, duration, r_seconds, run_r, write_table
from parity.rsession import robjects, to_r

SCANS, POINTS = 10_000, 100_000
BUDGET = 0.3


def cases():
    """Rows of (function, what is asked of it, arguments)."""
    source = np.random.default_rng(1)
    counts, large_counts = source.poisson(5, 17) + 1, source.poisson(50_000, 17)
    times, flags, sample = source.exponential(80, 24), np.arange(24) % 8 > 0, source.normal(50, 10, 30)
    groups = np.column_stack([np.arange(400) % 20 + 1, source.normal(50, 10, 400)])
    design = np.column_stack([np.ones(50), source.normal(size=(50, 3))])
    regression = (design[:2], design, design @ [1, 2, 3, 4] + source.normal(size=50))
    few, distinct = source.integers(0, 21, POINTS).astype(float), np.arange(float(POINTS))
    lifetimes, values = source.exponential(80, POINTS), source.normal(50, 10, POINTS)
    prior = (50, 1, 100, 1)
    return [
        ("rpredNormIG2", "10,000 scans", (SCANS, sample, sample[:25] - 4, 50, 625, 0, 625, 1, 100)),
        ("rpredNormIGk", "10,000 scans, 20 groups", (SCANS, groups, 1, 100, 1, 100, 50, 25)),
        ("rpredNormReg", "10,000 scans, `gprior=False`", (SCANS, *regression, np.zeros(4), np.eye(4), 1, 1, False)),
        ("rpredBB", "10,000 draws, M = 100", (SCANS, 10, 4, 100, 2, 8)),
        ("rpredPG", "10,000 draws, mean 6", (SCANS, counts, 10, 2.5)),
        ("rpredEG", "100,000 draws", (POINTS, times, flags, 0.5, 50)),
        ("rpredNormIG1", "100,000 draws", (POINTS, sample, *prior)),
        ("rpredNormReg", "100,000 draws, g-prior", (POINTS, *regression)),
        ("dpredBB", "100,000 points in 0 to 20", (few, 10, 7, 20)),
        ("dpredBB", "the points 0 to 99,999", (distinct, 10, 7, POINTS)),
        ("ppredBB", "the points 0 to 99,999", (distinct, 10, 7, POINTS)),
        ("dpredPG", "100,000 points in 0 to 20", (few, counts)),
        ("dpredPG", "the points 0 to 99,999", (distinct, large_counts)),
        ("ppredPG", "the points 0 to 99,999", (distinct, large_counts)),
        ("dpredEG", "100,000 points", (lifetimes, times, flags, 0.5, 50)),
        ("ppredEG", "100,000 points", (lifetimes, times, flags, 0.5, 50)),
        ("dpredNormIG1", "1,000 points (R's limit), Jeffreys", (values[:1000], sample, *prior, POINTS, True)),
        ("dpredNormIG1", "100 points", (values[:100], sample, *prior)),
        ("ppredNormIG1", "1,000 points", (values[:1000], sample, *prior)),
    ]


def time_in_r(name, args):
    robjects().globalenv["arguments"] = robjects().r["list"](*map(to_r, args))
    return r_seconds(f"do.call({name}, arguments)", BUDGET)


def main():
    # R's semi-conjugate regression reads these four names, which it never defines.
    run_r("Sigma.0 <- diag(4); nu.0 <- 1; sigma2.0 <- 1; result <- list()")
    rows = []
    for name, task, args in cases():
        theirs, ours = time_in_r(name, args), cpu_seconds(functools.partial(getattr(predinf, name), *args), BUDGET)
        ratio = theirs / ours
        rows.append([f"`{name}`", task, duration(theirs), duration(ours), f"{ratio:,.{0 if ratio >= 10 else 2}f}"])
    header = ["Function", "Task", "R", "Here", "Times faster"]
    write_table("predinf.md", "speed", header, rows, "python -m benchmarks.predinf")


if __name__ == "__main__":
    with compiling("always"):
        main()
