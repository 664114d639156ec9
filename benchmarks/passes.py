"""The "pass": a unit of time that stands for the machine's limit on work over many studies."""

import numpy as np

from benchmarks.harness import cpu_seconds

COLUMNS = 100
_BLOCK_ROWS = 512  # a block stays in the processor's cache


def pass_seconds(y, se):
    """The CPU time in which NumPy fills a studies-by-100 matrix of normal likelihoods, in blocks."""
    grid, matrix = np.linspace(y.min(), y.max(), COLUMNS), np.empty((len(y), COLUMNS))

    def fill():
        for start in range(0, len(y), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            z = (y[rows, None] - grid) / se[rows, None]
            matrix[rows] = np.exp(-0.5 * z * z) / (se[rows, None] * np.sqrt(2 * np.pi))

    return cpu_seconds(fill)
