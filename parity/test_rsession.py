"""Embedding R must not change how the other tests run, and only the original packages count as R."""

import os
import subprocess
import sys

from parity import rsession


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


def test_a_stand_in_is_not_taken_for_r(parity, tmp_path, monkeypatch):
    r = parity.require()
    source, library = tmp_path / "Pretender", tmp_path / "library"
    source.mkdir()
    library.mkdir()
    (source / "DESCRIPTION").write_text("Package: Pretender\nVersion: 1.0\nConfig/bayesgof/port: true\n")
    (source / "NAMESPACE").touch()
    subprocess.run(["R", "CMD", "INSTALL", "--no-test-load", "-l", library, source], check=True, capture_output=True)
    monkeypatch.setattr(rsession, "PACKAGES", ("stats", "Pretender"))
    monkeypatch.setattr(rsession, "REFUSALS", {})
    before = r[".libPaths"]()
    r[".libPaths"](str(library))
    try:
        assert rsession.missing().startswith(f"{library / 'Pretender'} is this port's stand-in")
        assert "Pretender" not in list(r["loadedNamespaces"]())
        assert r["requireNamespace"]("Pretender")[0]  # so it was refused, and did not merely fail to load
    finally:
        r[".libPaths"](before)
