"""R's ashr, mixsqp and deconvolveR, run on our data sets. All three are on conda-forge."""

import os
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

PEERS = ("ashr", "mixsqp", "deconvolveR")


def fitted_priors(rscript, tasks):
    """For each (peer, family, y, size), a table of `theta`, `mass` and `seconds`; or None, where the peer stops."""
    with tempfile.TemporaryDirectory() as name:
        folder, listed = Path(name), []
        for number, (peer, family, y, size) in enumerate(tasks, 1):
            pd.DataFrame({"y": y, "size": size}).to_csv(folder / f"{number}.csv", index=False)
            listed.append({"peer": peer, "family": family, "file": f"{number}.csv"})
        pd.DataFrame(listed).to_csv(folder / "tasks.csv", index=False)
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = [rscript, Path(__file__).with_suffix(".R"), folder]
        done = subprocess.run(command, capture_output=True, text=True, env=one_thread)
        if done.returncode:
            raise SystemExit(f"This benchmark needs R with {', '.join(PEERS)}.\n{done.stderr}")
        files = (folder / f"prior-{number}.csv" for number in range(1, len(listed) + 1))
        return [pd.read_csv(file) if file.exists() else None for file in files]
