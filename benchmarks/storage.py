"""R's files of a million rows, beside R: python -m benchmarks.storage"""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import bayesgof_py as bg
from benchmarks.harness import cpu_seconds, duration, r_seconds, run_r, write_table

ROWS = 1_000_000
BUDGET = 1.5
FRAMES = {
    "distinct labels": 'data.frame(study = paste("site", rows), y, n)',
    "accented labels, some missing": 'data.frame(study = ifelse(y == 0, NA, paste("Troms\\u00f8", rows)), y, n)',
    "50 repeated labels": 'data.frame(study = paste("site", rows %% 50), y, n)',
    "labels as row names": 'data.frame(y, n, row.names = paste("site", rows))',
}


def row(task, ours, r_code):
    here, in_r = cpu_seconds(ours, BUDGET, warm_up=False), r_seconds(r_code, BUDGET)
    return task, duration(in_r), duration(here), f"{in_r / here:.2g}"


def both_ways(what, path):
    """Reading the file at `path`, and saving its object again."""
    reading = row(f"`readRDS`, {what}", lambda: bg.readRDS(path), f'readRDS("{path}")')
    value = bg.readRDS(path)
    run_r(f'value <- readRDS("{path}")')
    saving = row(f"`saveRDS`, {what}", lambda: bg.saveRDS(value, path), f'saveRDS(value, "{path}")')
    run_r("rm(value); invisible(gc())")  # R would find a later file's strings in its cache
    return [reading, saving]


def main():
    warnings.simplefilter("ignore", bg.AccuracyWarning)
    run_r(f"set.seed(1); rows <- 1:{ROWS}; n <- sample(10:60, {ROWS}, TRUE); y <- rbinom(n, n, rbeta(n, 4, 20))")
    with tempfile.TemporaryDirectory() as scratch:
        path, table = Path(scratch, "object.rds").as_posix(), []
        studies = np.column_stack([run_r("y"), run_r("n")])
        bg.saveRDS(bg.DS_prior(studies, max_m=4, family="Binomial"), path)
        table += both_ways("a binomial fit", path)
        for place, (what, frame) in enumerate(FRAMES.items()):
            run_r(f'saveRDS({frame}, "{path}"); invisible(gc())')
            if place == 0:
                table += both_ways(what, path)
            else:
                table.append(row(f"`readRDS`, {what}", lambda: bg.readRDS(path), f'readRDS("{path}")'))
    write_table(
        "storage.md", "storage", ["A million rows", "R", "Here", "R / here"], table, f"python -m {__spec__.name}"
    )


if __name__ == "__main__":
    main()
