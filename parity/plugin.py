"""The pytest side of the parity suite: its options, the `parity` fixture and the closing counts."""

import collections
import contextlib
import importlib
import json
from pathlib import Path

import pytest

from bayesgof_py import r_quirks
from parity import rsession
from parity.snapshot import assert_matches, snapshot

RECORDED = Path(__file__).parent / "recorded"
PORTS = {"BayesGOF": "bayesgof_py", "predictiveInference": "predinf", "base": "bayesgof_py.rbase"}
WAYS = {"live": "ran live against R", "recorded": "ran against R's recorded output", "needs R": "skipped: live only"}


def pytest_addoption(parser):
    parser.addoption("--require-r", action="store_true", help="fail unless R and both R packages are installed")
    parser.addoption("--record", action="store_true", help="run live and rewrite parity/recorded/")
    parser.addoption("--recorded", action="store_true", help="use the recorded output even where R is installed")


def pytest_configure(config):
    if config.getoption("--record") and getattr(config.option, "numprocesses", None):
        raise pytest.UsageError("--record writes shared files; run it without -n.")
    if (config.getoption("--require-r") or config.getoption("--record")) and (missing := rsession.missing()):
        raise pytest.UsageError(f"{missing}; see CONTRIBUTING.md.")


class Parity:
    """Runs one case, a function of a package, on our port and on R."""

    def __init__(self, request):
        self.request = request
        self.file = RECORDED / f"{request.path.stem.removeprefix('test_')}.json"
        self.calls = 0

    def is_live(self, package):
        return not self.request.config.getoption("--recorded") and rsession.available(package)

    def count(self, way):
        self.request.node.user_properties.append(("parity", way))

    def require(self, package="base"):
        """Skip, and say so in the closing counts, unless R and the package are here. Returns `rpy2.robjects.r`."""
        if not self.is_live(package):
            self.count("needs R")
            pytest.skip("needs R and rpy2" if package == "base" else f"needs the R package {package}")
        self.count("live")
        return rsession.robjects().r

    def recording(self, ask_r, package="base"):
        """What `ask_r(r)` returns (JSON data), live or as recorded. For cases that are not a plain call."""
        return self._answer(lambda: ask_r(rsession.robjects().r), lambda answer, thin: answer, package)

    def __call__(self, case, package="BayesGOF", rtol=1e-8, atol=1e-10, quirks=False):
        """Compare `case(our package)` with `case(R's)`, live or as recorded."""
        self._compare(
            case, self._answer(lambda: case(rsession.RPackage()), snapshot, package), package, rtol, atol, quirks
        )

    def live(self, case, package="BayesGOF", rtol=1e-8, atol=1e-10, quirks=False):
        """Compare with R itself, recording nothing: for generated input. Call `require` first."""
        self._compare(case, snapshot(case(rsession.RPackage())), package, rtol, atol, quirks)

    def _compare(self, case, theirs, package, rtol, atol, quirks):
        with r_quirks() if quirks else contextlib.nullcontext():
            ours = case(importlib.import_module(PORTS[package]))
        assert_matches(ours, theirs, rtol, atol)

    def _answer(self, run_in_r, describe, package):
        self.calls += 1
        key = self.request.node.name + (f" #{self.calls}" if self.calls > 1 else "")
        recordings = json.loads(self.file.read_text()) if self.file.exists() else {}
        if not self.is_live(package):
            self.count("recorded")
            assert key in recordings, f"{key} has no recording; run pytest parity --record"
            return recordings[key]
        self.count("live")
        answer = run_in_r()
        if self.request.config.getoption("--record"):
            recordings[key] = describe(answer, thin=True)
            lines = (f"{json.dumps(k)}: {json.dumps(v, separators=(',', ':'))}" for k, v in sorted(recordings.items()))
            self.file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        return describe(answer, thin=False)


@pytest.fixture
def parity(request):
    return Parity(request)


def pytest_terminal_summary(terminalreporter):
    counts = collections.Counter(
        way
        for reports in terminalreporter.stats.values()
        for report in reports
        if getattr(report, "when", None) == "call" or getattr(report, "skipped", False)
        for name, way in report.user_properties
        if name == "parity"
    )
    if counts:
        terminalreporter.section("parity")
        for reason in rsession.REFUSALS.values():
            terminalreporter.line(f"not used: {reason}")
        for way, words in WAYS.items():
            terminalreporter.line(f"{counts[way]} cases {words}")
