"""An R that has the stand-ins, and no other package but its own."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from bayesgof_py.migrate.engine import packages

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def r_environment(tmp_path_factory):
    if shutil.which("Rscript") is None:
        pytest.skip("needs R")
    library = tmp_path_factory.mktemp("library") / 'a "b" é'
    packages.install(library)
    no_others = dict.fromkeys(("R_LIBS_USER", "R_LIBS_SITE"), str(library))
    return os.environ | no_others | {"R_LIBS": str(library), "PYTHONPATH": str(ROOT)}


@pytest.fixture(scope="module")
def console(r_environment):
    started = Console(r_environment)
    yield started
    started.close()


@pytest.fixture
def own_console(r_environment, tmp_path):
    started = Console(r_environment | {"TMPDIR": str(tmp_path)})
    yield started
    started.close()


class Console:
    """An interactive R, in a process group of its own as under a terminal. Calling it gives what the code prints."""

    def __init__(self, environment):
        self.process = subprocess.Popen(
            ["R", "--interactive", "--no-echo", "--no-readline", "--no-save", "--no-restore", "--no-init-file"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )
        self.typed = []
        self("options(warn = 1, width = 200)")
        self.greeting = self("library(BayesGOF); library(predictiveInference)")

    def __call__(self, code):
        self.type(code)
        return self.read()

    def type(self, code):
        print(code, file=self.process.stdin, flush=True)
        self.typed.append(f"{code}\n")

    def read(self):
        self.type('cat("\\n<end>\\n")')
        lines = []
        while (line := self.process.stdout.readline()) != "<end>\n":
            assert line, "R has ended:\n" + "".join(lines)
            lines.append(line)
        printed = "".join(lines)
        while self.typed:  # R echoes its input, as a terminal would
            printed = printed.replace(self.typed.pop(0), "", 1)
        return printed.strip()

    def numbers(self, code):
        return [float(word) for word in self(f'cat(sprintf("%.17g", unlist({code})))').split()]

    def close(self):
        with self.process:
            self.process.stdin.close()
            self.process.wait(30)
