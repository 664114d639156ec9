"""Reading and writing a million rows, beside R: python -m benchmarks.tables"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesgof_py as bg
from bayesgof_py import io
from benchmarks.harness import cpu_seconds, duration, r_seconds, run_r, write_table

ROWS = 1_000_000
COMMAND = "python -m benchmarks.tables"


def studies():
    rng = np.random.default_rng(1)
    n = rng.integers(10, 60, ROWS)
    y = rng.binomial(n, np.where(rng.random(ROWS) < 0.3, rng.beta(2, 40, ROWS), rng.beta(8, 30, ROWS)))
    return pd.DataFrame({"study": [f"site {number}" for number in range(ROWS)], "y": y, "n": n})


def row(task, ours, r_code=None):
    here = cpu_seconds(ours, budget=4, warm_up=False)
    if r_code is None:
        return task, "", duration(here), ""
    in_r = r_seconds(r_code, budget=4)
    return task, duration(in_r), duration(here), f"{in_r / here:.2g}"


def main():
    warnings.simplefilter("ignore", bg.AccuracyWarning)
    rng = np.random.default_rng(2)
    with tempfile.TemporaryDirectory() as scratch:
        counts, european, out, fit = (Path(scratch, name).as_posix() for name in ("a.csv", "b.csv", "c.csv", "d.rds"))
        io.write_table(studies(), counts)
        quoted = Path(scratch, "e.csv").as_posix()
        run_r(f'write.csv(read.csv("{counts}"), "{quoted}")')
        effects = pd.DataFrame({"y": rng.normal(size=ROWS), "se": rng.uniform(0.2, 1, ROWS)})
        effects.round(4).to_csv(european, sep=";", decimal=",", index=False)

        def whole_command():
            fitted = io.fit_table(counts, "binomial", max_m=4)
            io.write_table(fitted.table, out)
            return fitted

        fitted = whole_command()
        distinct = effects.assign(**{name: rng.normal(size=ROWS) for name in ("PEB_MN", "DS_MN", "PEB_MD", "DS_MD")})
        io.write_table(distinct, fit)
        run_r(f'shrunk <- read.csv("{out}"); distinct <- readRDS("{fit}")')
        write = f'write.csv({{}}, "{out}", row.names = FALSE)'
        tables = [
            row("Read a label and two counts", lambda: io.read_table(counts), f'read.csv("{counts}")'),
            row("Read the same with R's quotes and row names", lambda: io.read_table(quoted), f'read.csv("{quoted}")'),
            row("Read two columns with decimal commas", lambda: io.read_table(european), f'read.csv2("{european}")'),
            row(
                "Write the first with its estimates", lambda: io.write_table(fitted.table, out), write.format("shrunk")
            ),
            row(
                "Write six columns of distinct floats", lambda: io.write_table(distinct, out), write.format("distinct")
            ),
            row("Read, fit (binomial, `--max-m 4`) and write", whole_command),
        ]
        write_table("cli.md", "tables", ["A million rows", "R", "Here", "R / here"], tables, COMMAND)


if __name__ == "__main__":
    main()
