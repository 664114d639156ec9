"""The engine's life: Ctrl-C, deaths on either side, and callers that are not R."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

from bayesgof_py.migrate.engine import process

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")

QUICK = "cat(dpredBB(1, 0, 0, 3))"  # a uniform prior makes the four counts equally likely
ENDLESS = 'data(rat); DS.macro.inf(DS.prior(rat, 4, family = "Binomial"), iters = 1e5{})'


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def engine_of(console):
    ending = [process.__file__, "serve", str(console.process.pid)]
    (engine,) = (one for one in psutil.process_iter(["cmdline"]) if (one.info["cmdline"] or [])[-3:] == ending)
    return engine


def is_gone(one):
    with contextlib.suppress(psutil.NoSuchProcess):
        return one.status() == psutil.STATUS_ZOMBIE
    return True


def busy_engine(console, options=""):
    assert console(QUICK) == "0.25"
    engine = engine_of(console)
    idle = engine.cpu_times().user
    console.type(ENDLESS.format(options))
    wait_until(engine.children if options else lambda: engine.cpu_times().user > idle + 0.5)
    return engine


def test_ctrl_c_stops_a_long_call_and_its_workers_and_leaves_the_console_usable(console):
    console("set.seed(1); before <- .Random.seed")
    engine = busy_engine(console, ", workers = 2")
    family = [engine, *engine.children()]
    os.killpg(console.process.pid, signal.SIGINT)
    assert console.read() == ""
    wait_until(lambda: all(map(is_gone, family)))
    assert console(QUICK) == "0.25"
    assert console("cat(identical(before, .Random.seed))") == "TRUE"


def test_ctrl_c_at_the_prompt_leaves_the_engine_alone(console):
    console(QUICK)
    engine = engine_of(console)
    os.killpg(console.process.pid, signal.SIGINT)
    console.read(end="\n")
    assert console(QUICK) == "0.25"
    assert engine_of(console) == engine


@pytest.mark.parametrize("busy", [False, True], ids=["idle", "busy"])
def test_a_dead_engine_gives_an_error_and_starts_again(console, busy):
    console(QUICK)
    engine = busy_engine(console) if busy else engine_of(console)
    engine.kill()
    wait_until(lambda: is_gone(engine))
    assert "the Python engine stopped" in (console.read() if busy else console("dpredPG(1:1e6, 1)"))
    assert console(QUICK) == "0.25"


def test_a_file_that_takes_the_closed_connections_number_is_left_alone(console):
    console(QUICK)
    assert console(f'closeAllConnections(); mine <- file(tempfile(), "w+"); {QUICK}') == "0.25"
    assert console("cat(length(readLines(mine))); close(mine)") == "0"


def test_the_engine_has_no_open_port_once_r_is_in(console):
    console(QUICK)
    (connection,) = engine_of(console).net_connections()
    assert (connection.status, connection.laddr.ip) == (psutil.CONN_ESTABLISHED, "127.0.0.1")


@pytest.mark.parametrize("killed", [False, True], ids=["quits", "is killed in mid-call"])
def test_nothing_outlives_r(own_console, tmp_path, killed):
    own_console(QUICK)
    # This child holds a copy of R's end of the connection.
    child = psutil.Process(int(own_console('cat(system("sleep 100 >/dev/null 2>&1 & echo $!", intern = TRUE))')))
    try:
        engine = busy_engine(own_console) if killed else engine_of(own_console)
        own_console.process.kill() if killed else own_console.type("quit()")
        own_console.process.wait(30)
        wait_until(lambda: is_gone(engine))
    finally:
        child.kill()
    assert [path for path in tmp_path.rglob("*") if not path.name.startswith("Rtmp")] == []


def test_a_caller_without_the_secret_is_turned_away():
    launched = subprocess.run(
        [sys.executable, "-P", process.__file__, "launch", str(os.getpid())], stdout=subprocess.PIPE
    )
    _, port, secret = launched.stdout.split()
    address = ("127.0.0.1", int(port))
    with socket.create_connection(address, 30) as stranger:
        stranger.sendall(b"0" * len(secret))
        assert stranger.recv(1) == b""
    with socket.create_connection(address, 30) as r:
        r.sendall(secret + bytes(8))  # the empty request, which ends the engine
        assert r.recv(1) == b""
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(address, 30)
