"""Embedding R must not change how the other tests run."""

import os
import subprocess
import sys


def test_loading_r_leaves_child_processes_their_library_path(parity):
    parity.require()
    code = "import os; from parity import rsession; rsession.robjects(); print(os.environ['LD_LIBRARY_PATH'])"
    environment = os.environ | {"LD_LIBRARY_PATH": (path := os.environ.get("LD_LIBRARY_PATH", ""))}
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=parity.request.config.rootpath,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    assert run.stdout == f"{path}\n"
