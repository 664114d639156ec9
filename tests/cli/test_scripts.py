import runpy
from pathlib import Path


def test_a_translation_runs(bayesgof, capsys):
    Path("a.R").write_text("x <- c(2, 4)\nmean(x)\n")
    assert bayesgof("translate a.R -o a.py").status == 0
    assert bayesgof("translate a.R").out == Path("a.py").read_text()
    runpy.run_path("a.py")
    assert capsys.readouterr().out == "[1] 3\n"


def test_an_incomplete_translation_is_written_and_fails(bayesgof):
    Path("a.R").write_text("x <- 1\nglm(x)\n")
    ended = bayesgof("translate a.R -o a.py")
    assert ended.status == 1
    assert "a.R:2: glm() is not translated" in ended.err
    assert "# R: glm(x)\nraise NotImplementedError" in Path("a.py").read_text()


def test_the_script_is_never_overwritten(bayesgof):
    Path("a.R").write_text("x <- 1\n")
    assert bayesgof("translate a.R -o a.R").status == 1
    assert Path("a.R").read_text() == "x <- 1\n"


def test_verify_says_that_it_executes_and_that_it_needs_r(bayesgof, monkeypatch):
    assert "EXECUTES" in bayesgof("verify --help").out
    Path("a.R").write_text("x <- 1\n")
    monkeypatch.setenv("PATH", "")
    ended = bayesgof("verify a.R")
    assert ended.status == 1
    assert "verify needs R" in ended.err
