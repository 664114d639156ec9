"""Timing beside R, and writing the tables into docs/."""

import os
import platform
import re
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from parity import rsession

DOCS = Path(__file__).resolve().parent.parent / "docs"


def cpu_seconds(function, budget=1.0, warm_up=True):
    """The least CPU time of one call on one thread, over as many calls as fit in `budget` seconds.

    R is embedded in this process, so the same clock times it.
    """
    if warm_up:
        function()
    times = []
    with threadpool_limits(1):
        while not times or (sum(times) < budget and len(times) < 1000):
            start = time.process_time()
            function()
            times.append(time.process_time() - start)
    return min(times)


def run_r(code):
    """Evaluate R code, with both original packages attached."""
    if missing := rsession.missing():
        raise SystemExit(f"{missing}; see CONTRIBUTING.md.")
    return rsession.robjects().r(code)


def r_seconds(code, budget=1.0):
    """`cpu_seconds` of R code."""
    return cpu_seconds(run_r(f"function() {{ {code}; NULL }}"), budget, warm_up=False)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def find_page(name):
    (page,) = DOCS.rglob(name)
    return page


def write_table(page, name, header, rows, command=None):
    """Print a table, and put it between `<!-- name -->` and `<!-- /name -->` in a page under docs/."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)]
    table = "\n".join([*lines, "", f"From `{command}`."] if command else [*lines, ""])
    print(table, f"Measured on {machine()}.", sep="\n", end="\n\n", flush=True)
    path = find_page(page)
    before, opening, rest = path.read_text().partition(f"<!-- {name} -->\n")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise SystemExit(f"{path} has no <!-- {name} --> section.")
    path.write_text(f"{before}{opening}{table}\n{closing}{after}")
