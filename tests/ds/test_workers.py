"""`workers=`, the progress bar and Ctrl-C."""

import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import bayesgof_py as bg
from bayesgof_py.rbase import progress
from tests.ds.fits import fitted, rat_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")


@pytest.fixture(scope="module")
def dask_client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def test_the_result_does_not_depend_on_who_computes_it(dask_client):
    def run(workers):
        bg.set_seed(7)
        return bg.DS_macro_inf(rat_fit(), 2, "mode", 12, workers=workers)

    alone = run(1)
    with ThreadPoolExecutor(3) as threads:
        others = [run(2), run(threads), run(dask_client), bg.DS_macro_inf(rat_fit(), 2, "mode", 12, rng=7)]
    for other in others:
        assert_array_equal(other.boot_modes, alone.boot_modes)
        assert (other.rejected, other.unstable) == (alone.rejected, alone.unstable)
    finite = [bg.DS_Finite_Bayes(rat_fit(), 4, 14, iters=5, rng=1, workers=workers) for workers in (None, dask_client)]
    assert_array_equal(finite[0].post_fit, finite[1].post_fit)


@pytest.mark.parametrize("kind", ["pool", "dask"])
def test_a_workers_error_reaches_the_caller(dask_client, kind):
    with pytest.raises(RuntimeError, match="1,000 had 1 mode"):
        bg.DS_macro_inf(fitted("Normal", max_m=0), 2, "mode", 2, rng=1, workers=2 if kind == "pool" else dask_client)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_workers():
    code = (
        "import signal, bayesgof_py as bg; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "bg.DS_macro_inf(bg.DS_prior(bg.data('rat'), family='Bin'), 2, 'mode', 100_000, workers=2)"
    )
    run = subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)
    children, busy, deadline = [], [], time.monotonic() + 120
    try:
        while len(busy) < 2:
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
            children = psutil.Process(run.pid).children(recursive=True)
            busy = [child for child in children if child.cpu_times().user > 1]
        run.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in run.communicate(timeout=30)[1]  # the whole run would take a quarter of an hour
        assert not any(child.is_running() for child in busy)
    finally:
        for process in (run, *children):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@pytest.mark.parametrize(
    ("terminal", "wanted", "delay", "shown"),
    [(True, True, 0, True), (False, True, 0, False), (True, False, 0, False), (True, True, 3600, False)],
)
def test_the_progress_bar(monkeypatch, terminal, wanted, delay, shown):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    bg.DS_macro_inf(rat_fit(), iters=2, rng=1, progress=wanted)
    assert ("bootstrap:" in screen.getvalue()) == shown


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "analysis.py"
    script.write_text(
        "import bayesgof_py as bg\n"
        "fit = bg.DS_prior(bg.data('rat'), 0, family='Binomial')\n"
        "print(len(bg.DS_macro_inf(fit, iters=3, workers=2).boot_mean))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("3\n", "")
