"""An R that has the stand-ins, and no other package but its own."""

import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from bayesgof_py.migrate.engine import packages

ROOT = Path(__file__).parents[3]
PATIENCE = 120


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
            ["R", "--no-echo", "--no-readline", "--no-save", "--no-restore", "--no-init-file", "--interactive"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )
        self("options(warn = 1, width = 200)")
        self.greeting = self("library(BayesGOF); library(predictiveInference)")

    def __call__(self, code):
        self.type(code)
        return self.read()

    def type(self, code):
        # One line at a time: an interactive R does not see a second that arrives with the first.
        run = f'source(exprs = parse(text = r"---({code})---"), echo = FALSE, print.eval = TRUE)'
        print(f'tryCatch({run}, finally = cat("\\n<end>\\n"))', file=self.process.stdin, flush=True)

    def read(self, end="<end>\n"):
        deadline, lines = threading.Timer(PATIENCE, self.process.kill), []
        deadline.start()
        try:
            while (line := self.process.stdout.readline()) != end:
                assert line, "R has ended:\n" + "".join(lines)
                lines.append(line)
        finally:
            deadline.cancel()
        return "".join(lines).strip()

    def numbers(self, code):
        return [float(word) for word in self(f'cat(sprintf("%.17g", unlist({code})))').split()]

    def close(self):
        with self.process:
            self.process.stdin.close()
            self.process.wait(30)
