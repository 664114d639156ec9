"""Time and memory for 100,000 and a million studies with distinct standard errors. Writes into speed.md.

    python -m benchmarks.scale

Each case runs in a process of its own, so that the peak memory is that case's alone, imports and data included.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

import bayesgof_py as bg
from bayesgof_py.rbase.jit import compiling
from benchmarks.scenarios import Scenario

SIZES = (100_000, 1_000_000)
REPEATS = dict(zip(SIZES, (5, 2), strict=True))
METHODS = {
    "`shrink`, and its table": (lambda y, se: bg.shrink(y, se=se), lambda fit: fit.table()),
    **{
        f'`DS_prior(estimator="{name}")`, and `DS_posterior_reduce(exact=True)`': (
            lambda y, se, name=name: bg.DS_prior(np.column_stack([y, se]), estimator=name),
            lambda fit: bg.DS_posterior_reduce(fit, exact=True),
        )
        for name in ("mom", "ml")
    },
}
MOST_BYTES = 1e9
MOST_GROWTH = 1.25  # in the time for each study


def studies(k):
    return Scenario("Normal", "bimodal", k).draw(np.random.default_rng(k))[1:]


def measure(method, k):
    """CPU seconds to fit and to tabulate, and the peak resident bytes."""
    warnings.simplefilter("ignore", bg.ConvergenceWarning)
    (y, se), (fit, tabulate) = studies(k), METHODS[method]
    with compiling("always"):
        tabulate(fit(y[:100], se[:100]))  # loads compiled code

    def once():
        start = time.process_time()
        found = fit(y, se)
        fitted = time.process_time()
        table = tabulate(found)
        finished = time.process_time()
        if len(table) != k or not np.isfinite(table.to_numpy()).all():
            raise RuntimeError(f"{method} gave no answer for some study.")
        return fitted - start, finished - fitted

    with threadpool_limits(1):
        times = np.min([once() for _ in range(REPEATS[k])], axis=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return *times, peak


def main():
    from benchmarks.harness import duration, write_table  # kept out of the measured processes
    from benchmarks.passes import pass_seconds

    rows, missed = [], []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        found = {method: [pool.submit(measure, method, k).result() for k in SIZES] for method in METHODS}
    unit = pass_seconds(*studies(SIZES[0]))
    for method, (small, large) in found.items():
        times = (f"{duration(fit)} + {duration(table)}" for fit, table, _ in (small, large))
        rows.append((method, *times, f"{small[1] / unit:.1f}", f"{large[2] / 1e9:.2f} GB"))
        if large[2] > MOST_BYTES or sum(large[:2]) / SIZES[1] > MOST_GROWTH * sum(small[:2]) / SIZES[0]:
            missed.append(method)
    header = ("Fit, and table", "100,000 studies", "A million", "Passes for the table", "Peak memory")
    write_table("speed.md", "scale", header, rows, "python -m benchmarks.scale")
    return f"Over 1 GB, or slower than linear: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
