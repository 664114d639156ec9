"""Time and memory for 100,000 and a million studies with distinct standard errors. Writes into simulation.md.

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

import bayesgof_py as bg
from benchmarks.scenarios import Scenario

SIZES = (100_000, 1_000_000)
ESTIMATORS = (("mom", "L2"), ("ml", "L2"), ("ml", "MaxEnt"))
MOST_BYTES = 1.5e9
MOST_GROWTH = 1.25  # in the time for each study


def measure(estimator, form, k):
    """CPU seconds to fit and to reduce exactly, and the peak resident bytes."""
    warnings.simplefilter("ignore", bg.ConvergenceWarning)
    _, y, se = Scenario("Normal", "bimodal", k).draw(np.random.default_rng(k))
    table = np.column_stack([y, se])
    bg.DS_prior(table[:100], LP_type=form, estimator=estimator)  # loads compiled code
    start = time.process_time()
    fit = bg.DS_prior(table, LP_type=form, estimator=estimator)
    fitted = time.process_time()
    reduced = bg.DS_posterior_reduce(fit, exact=True)
    finished = time.process_time()
    if not (fit.m_val and len(reduced) == k and np.isfinite(reduced.to_numpy()).all()):
        raise RuntimeError(f"{estimator} {form} gave no correction, or no answer for some study.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return fitted - start, finished - fitted, peak


def main():
    from benchmarks.harness import duration, write_table  # kept out of the measured processes

    rows, missed = [], []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for estimator, form in ESTIMATORS:
            each = []
            for k in SIZES:
                fit, reduce, peak = pool.submit(measure, estimator, form, k).result()
                each.append((fit + reduce) / k)
                times = duration(fit), duration(reduce), f"{each[-1] * 1e6:.0f} µs"
                rows.append((f'"{estimator}", {form}', f"{k:,}", *times, f"{peak / 1e9:.2f} GB"))
            if peak > MOST_BYTES or each[-1] > MOST_GROWTH * each[0]:
                missed.append(f"{estimator} {form}")
    header = ("Estimator", "Studies", "Fit", "Exact reduction", "Both, per study", "Peak memory")
    write_table("simulation.md", "scale", header, rows, "python -m benchmarks.scale")
    return f"Over 1.5 GB, or slower than linear: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
