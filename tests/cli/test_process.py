"""The command as a process: its start, its streams and its signals."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and /dev/stdout")

FIT = ["-m", "bayesgof_py", "fit", "--family", "binomial", "--g-par", "1,1", "--max-m", "0"]
TABLE = "y,n\n1,2\n3,6\n"


def start(*arguments, **settings):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores them

    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, text=True, stderr=subprocess.PIPE, preexec_fn=hear_interrupts, **settings)


def test_help_loads_nothing_heavy():
    _, imports = start("-X", "importtime", *FIT, "--help", stdout=subprocess.DEVNULL).communicate()
    assert " typer" in imports and " numpy" not in imports


def test_a_pipe_gets_the_table_alone():
    out, err = start(*FIT, "-", "--out", "-", stdin=subprocess.PIPE, stdout=subprocess.PIPE).communicate(TABLE)
    assert [line.split(",")[:3] for line in out.splitlines()] == [
        ["y", "n", "PEB_MN"],
        ["1", "2", "0.5"],
        ["3", "6", "0.5"],
    ]
    assert "successes = 'y'" in err


def test_a_log_keeps_what_it_had_and_gets_everything(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        start(*FIT, "/dev/stdin", "--out", "/dev/stdout", stdin=subprocess.PIPE, stdout=log).communicate(TABLE)
    text = (tmp_path / "log").read_text()
    assert text.startswith("earlier\ny,n,PEB_MN") and "successes = 'y'" in text


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_an_interrupt_during_the_imports_is_quiet(module):
    child = start("-X", "importtime", *FIT, "-", stdin=subprocess.PIPE)
    next(line for line in child.stderr if f" {module}" in line)
    child.send_signal(signal.SIGINT)
    assert all(line.startswith("import time") for line in child.stderr)
    assert child.wait() == 130


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_middle_of_writing_leaves_a_whole_file_and_no_other(tmp_path, number):
    code = f"""
import os, pathlib, signal
from bayesgof_py.cli import signals
from bayesgof_py.io import files
signals.stop_at_once()
os.fsync = lambda descriptor: signal.raise_signal({int(number)})
files.write_file(pathlib.Path({str(tmp_path / "t")!r}), [b"whole"])
"""
    child = start("-c", code)
    assert child.communicate()[1] == ""
    assert child.returncode in (130, -signal.SIGTERM)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t", "whole")]


def test_a_command_with_a_temporary_folder_removes_it_when_terminated(tmp_path):
    code = f"""
import signal, tempfile
from bayesgof_py.cli import signals
signals.stop_by_unwinding()
with tempfile.TemporaryDirectory(dir={str(tmp_path)!r}):
    signal.raise_signal(signal.SIGTERM)
"""
    child = start("-c", code)
    assert (child.communicate()[1], child.returncode, list(tmp_path.iterdir())) == ("", 143, [])
