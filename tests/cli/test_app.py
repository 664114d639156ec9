"""The command's frame: help, version, exit codes and no tracebacks."""

import re
import subprocess
import sys
from importlib import metadata

import pytest

from bayesgof_py import io


def test_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "bayesgof_py", "--version"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"bayesgof {metadata.version('bayesgof-py')}\n")


def test_help_has_examples_and_exit_codes(bayesgof):
    done = bayesgof("--help")
    assert done.status == 0
    assert re.search(r"(?s)Examples:.*bayesgof fit rat.*Exit status:", done.out)


@pytest.mark.parametrize(
    "line", ["nope", "fit rat", "fit rat --family gamma", "fit rat --family bin --g-par 1", "fit rat --max-m x"]
)
def test_wrong_command_line(bayesgof, line):
    done = bayesgof(line)
    assert (done.status, done.out) == (2, "")
    assert "Error: " in done.err


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (ValueError("bad \x1b[2J cell"), 1, "error: bad \\x1b[2J cell\n"),
        (PermissionError(13, "Permission denied", "a.csv"), 1, "error: a.csv: Permission denied\n"),
        (MemoryError(), 1, "out of memory"),
        (KeyError("k"), 70, "BAYESGOF_DEBUG=1"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_errors_become_a_line_and_a_status(bayesgof, monkeypatch, error, status, words):
    def fail(*args, **options):
        raise error

    monkeypatch.setattr(io, "fit_table", fail)
    done = bayesgof("fit rat --family binomial")
    assert done.status == status
    assert words in done.err
    assert done.err.count("\n") <= 1


def test_debug_variable_gives_the_traceback(bayesgof, monkeypatch):
    monkeypatch.setenv("BAYESGOF_DEBUG", "1")
    with pytest.raises(FileNotFoundError):
        bayesgof("fit absent.csv --family binomial")
