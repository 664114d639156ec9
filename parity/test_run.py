"""Scripts print the same under `bayesgof run` as with the original packages, and the functions have R's formals."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parent / "run"
FORMALS = """
for (package in c("BayesGOF", "predictiveInference")) {
  for (name in getNamespaceExports(package)) {
    listed <- formals(getExportedValue(package, name))
    if (!grepl("^(print|plot)", name)) listed <- listed[cumsum(names(listed) == "...") == 0]
    cat(package, name, deparse1(listed), "\\n")
  }
}
"""
PORT = [sys.executable, "-m", "bayesgof_py", "run"]

pytestmark = pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")


def printed(command, script, folder):
    environment = os.environ | {"LC_ALL": "C", "PYTHONPATH": str(SCRIPTS.parent.parent)}
    done = subprocess.run([*command, script], cwd=folder, env=environment, capture_output=True, text=True, timeout=600)
    if "there is no package called" in done.stderr and ("dplyr" in done.stderr or "ggplot2" in done.stderr):
        pytest.skip("needs the R packages dplyr and ggplot2")
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*.R")), ids=lambda script: script.stem)
def test_a_script_prints_what_the_originals_print(parity, script, tmp_path):
    theirs = parity.recording(lambda r: printed(["Rscript"], script, tmp_path), "BayesGOF")
    assert printed(PORT, script, tmp_path) == theirs


def test_every_export_has_the_originals_formals(parity, tmp_path):
    script = tmp_path / "formals.R"
    script.write_text(FORMALS)
    theirs = parity.recording(lambda r: sorted(printed(["Rscript"], script, tmp_path)), "BayesGOF")
    assert len(theirs) == 41 + 18
    assert sorted(set(theirs) - set(printed(PORT, script, tmp_path))) == []
