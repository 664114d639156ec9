"""`bayesgof run` and `bayesgof r-library`, from the shell."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from bayesgof_py.migrate.engine import packages

COMMAND = [sys.executable, "-m", "bayesgof_py"]


@pytest.fixture
def environment(r_environment, tmp_path):
    """An R without the stand-ins, and an empty folder for temporary files."""
    (tmp_path / "temporary").mkdir()
    kept = {name: value for name, value in r_environment.items() if not name.startswith("R_LIBS")}
    return kept | {"TMPDIR": str(tmp_path / "temporary"), "HOME": str(tmp_path)}


@pytest.fixture
def shell(environment, tmp_path):
    def run(*command, input="", **variables):
        return subprocess.run(
            command, input=input, cwd=tmp_path, env=environment | variables, capture_output=True, text=True, timeout=300
        )

    return run


def package_source(folder, name, fields="", namespace="", code=""):
    (folder / name / "R").mkdir(parents=True)
    (folder / name / "DESCRIPTION").write_text(f"Package: {name}\nVersion: 5.2\n{fields}")
    (folder / name / "NAMESPACE").write_text(namespace)
    (folder / name / "R" / "code.R").write_text(code)
    return folder / name


def test_arguments_streams_and_status_pass_through(shell, tmp_path):
    (tmp_path / "my script.R").write_text(
        "writeLines(c(commandArgs(TRUE), round(predictiveInference::ppredBB(3, 10, 7, 10, 2, 8), 4)))\n"
        'writeLines(readLines("stdin")); message("aside"); quit(status = 7)'
    )
    done = shell(*COMMAND, "run", "--quirks", "my script.R", "a b", "--help", "--", "$HOME", input="typed\n")
    # 0.0092 is predictiveInference 0.1's wrong value.
    assert done.stdout.splitlines() == ["a b", "--help", "--", "$HOME", "0.0092", "typed"]
    assert (done.returncode, done.stderr) == (7, "aside\n")
    assert list((tmp_path / "temporary").iterdir()) == []


def test_the_stand_ins_win_over_the_users_own_library_and_serve_its_packages(shell, r_environment, tmp_path):
    sources = [
        package_source(tmp_path, "BayesGOF"),
        package_source(tmp_path, "Bolstad2", namespace="export(sintegral)", code="sintegral <- function() 'lent'"),
        package_source(
            tmp_path,
            "mine",
            "Imports: predictiveInference (>= 0.1)\n",
            "importFrom(predictiveInference, dpredBB)\nexport(chance)",
            "chance <- function() dpredBB(1, 0, 0, 3)",
        ),
    ]
    (tmp_path / "own").mkdir()
    quickly = ("--no-test-load", "--no-byte-compile", "--no-docs")
    installed = shell("R", "CMD", "INSTALL", *quickly, "-l", "own", *sources, R_LIBS=r_environment["R_LIBS"])
    assert installed.returncode == 0, installed.stderr
    (tmp_path / ".Renviron").write_text("R_LIBS=own\n")
    (tmp_path / ".Rprofile").write_text('options(profiled = "yes")\n')
    (tmp_path / "script.R").write_text(
        '.libPaths("own"); library(BayesGOF); data(rat)\n'
        'cat(getOption("profiled"), nrow(rat), mine::chance(), sintegral()); gMLE.pg(-1)'
    )
    done = shell(*COMMAND, "run", "script.R")
    assert (done.returncode, done.stdout) == (1, "yes 70 0.25 lent"), done.stderr
    assert "Error in gMLE.pg(-1)" in done.stderr


def test_a_document_is_rendered(shell, tmp_path):
    if shell("Rscript", "-e", "stopifnot(rmarkdown::pandoc_available())").returncode:
        pytest.skip("needs rmarkdown and pandoc")
    (tmp_path / "a report.Rmd").write_text(
        "---\noutput: md_document\n---\n```{r fit}\nlibrary(BayesGOF); data(rat)\n"
        'plot(fit <- DS.prior(rat, 6, family = "Binomial"))\n```\n'
        "\n\nMean `r round(DS.micro.inf(fit, 4, 14)$DS.mean, 4)` for `r commandArgs(TRUE)`.\n"
    )
    done = shell(*COMMAND, "run", "a report.Rmd", "rats")
    assert done.returncode == 0, done.stderr
    assert "Mean 0.1904 for rats." in next(tmp_path.glob("*.md")).read_text()  # the vignette's value
    assert len(list(tmp_path.rglob("fit-1.png"))) == 1


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_signal_reaches_r_and_a_killed_r_leaves_no_library(environment, tmp_path):
    (tmp_path / "script.R").write_text(
        'tryCatch({cat("ready\\n"); Sys.sleep(100)}, interrupt = function(i) cat("caught\\n")); Sys.sleep(100)'
    )
    with subprocess.Popen([*COMMAND, "run", "script.R"], cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as run:
        try:
            assert run.stdout.readline() == b"ready\n"
            run.send_signal(signal.SIGINT)
            assert run.stdout.readline() == b"caught\n"
            (library,) = (tmp_path / "temporary").glob("bayesgof-*")
        finally:
            run.kill()
    deadline = time.monotonic() + 30
    while library.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not library.exists()


def test_a_missing_r_says_how_to_get_one(shell, tmp_path):
    (tmp_path / "script.R").touch()
    done = shell(*COMMAND, "run", "script.R", PATH="", R_HOME="", PROGRAMFILES="")
    assert done.returncode == 1 and "R was not found" in done.stderr and "apt install r-base" in done.stderr


def test_a_library_is_used_and_removed_as_its_instructions_say(shell, tmp_path):
    packages.install(library := tmp_path / 'my "R"')
    (library / "BayesGOF" / "stale").touch()
    done = shell(*COMMAND, "r-library", library.name)
    assert not (library / "BayesGOF" / "stale").exists()
    use, remove = (line for line in done.stdout.splitlines() if line.startswith("  "))
    (tmp_path / "script.R").write_text(f"{use}\nlibrary(predictiveInference)\ncat(dpredBB(1, 0, 0, 3))\n{remove}")
    assert shell("Rscript", "script.R", PYTHONPATH="").stdout == "0.25"
    assert list(library.iterdir()) == []


def test_an_original_is_never_overwritten(tmp_path):
    original = package_source(tmp_path, "predictiveInference")
    with pytest.raises(ValueError, match="already holds predictiveInference, which is not a stand-in"):
        packages.install(tmp_path)
    assert list(tmp_path.iterdir()) == [original] and (original / "R" / "code.R").exists()


@pytest.mark.parametrize(
    ("setting", "message"), [("python", "did not start from"), ("edition", "another release of bayesgof-py")]
)
def test_stand_ins_that_an_upgrade_left_behind_say_so(shell, r_environment, tmp_path, setting, message):
    code = shutil.copytree(r_environment["R_LIBS"], tmp_path / "old") / packages.BRIDGE / "R" / packages.BRIDGE
    code.write_text(code.read_text().replace(f'{setting} = "', f'{setting} = "old', 1))
    done = shell("Rscript", "-e", "predictiveInference::dpredBB(1, 0, 0, 3)", R_LIBS="old")
    assert done.returncode == 1 and message in done.stderr and "r-library" in done.stderr
