"""Translated scripts against R: our own, generated ones, and the packages' help pages and vignette."""

import collections
from pathlib import Path

import pytest

from bayesgof_py import migrate
from bayesgof_py.migrate.check.verification import DIFFERENT, EQUAL, KNOWN
from parity import expressions, snippets
from parity.translating import examples, printed_by_r, run_in_r, verified

pytestmark = pytest.mark.filterwarnings("ignore")

SCRIPTS = sorted((Path(__file__).parent / "scripts").glob("*.R"))
NOTHING = {"variables": {}, "printed": [], "error": None}
# Typing errors in BayesGOF's help pages.
TYPOS = {"rat.start. ": "rat.start, ", "DS.FiniteBayes": "DS.Finite.Bayes", "rat$N": "rat$n"}


def package_of(script):
    return "predictiveInference" if "library(" in script.read_text() else "base"


def with_status(verification, status):
    return [variable.name for variable in verification.variables if variable.status == status]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_script_prints_what_r_prints(parity, script, tmp_path):
    theirs = parity.recording(lambda r: printed_by_r(r, script), package_of(script))
    verification, printed = verified(script.read_text(), NOTHING, tmp_path, quirks=True)
    assert not verification.errors
    assert printed == theirs


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_script_leaves_rs_variables(parity, script, tmp_path):
    source = script.read_text()
    theirs = run_in_r(parity.require(package_of(script)), source, tmp_path)
    verification, _ = verified(source, theirs, tmp_path, tolerance=1e-7)
    assert verification.passed, str(verification)
    assert with_status(verification, KNOWN) == (["at.most"] if script.stem == "both_packages" else [])


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_generated_programs(parity, first, tmp_path):
    r, outcomes = parity.require(), collections.Counter()
    for seed in range(first, first + 250):
        source = expressions.program(seed)
        theirs = run_in_r(r, source, tmp_path)
        if problems := migrate.translate(text=source).problems:
            assert "syntax error" in problems[0].reason, source
            assert theirs["error"].startswith("line 0:"), source  # R does not parse it either
            continue
        verification, _ = verified(source, theirs, tmp_path, tolerance=1e-12)
        assert len(verification.errors) == 2 * bool(theirs["error"]), f"{source}\n{verification}"
        assert not with_status(verification, DIFFERENT), f"{source}\n{verification}"
        outcomes[verification.passed] += 1
    assert outcomes[True] > 200


@pytest.mark.parametrize("first", [0, 1000])
def test_generated_snippets_are_right_or_refused(parity, first):
    parity.require()
    found = collections.defaultdict(list)
    for verdict, account in snippets.outcomes([snippets.generate(seed) for seed in range(first, first + 1000)]):
        found[verdict].append(account)
    assert found[snippets.WRONG] == []
    assert len(found[snippets.RIGHT]) > 700


@pytest.mark.parametrize("package", ["BayesGOF", "predictiveInference"])
def test_help_pages(parity, package, tmp_path_factory):
    r, edited = parity.require(package), []
    if not (pages := examples(r, package)):
        pytest.skip(f"{package} was installed without its help pages")
    for page, example in pages.items():
        source, folder = f"library({package})\n{example}", tmp_path_factory.mktemp("page")
        edited += [page] * any(typo in source for typo in TYPOS)
        for typo, meant in TYPOS.items():
            source = source.replace(typo, meant)
        verification, _ = verified(source, run_in_r(r, source, folder), folder)
        assert verification.passed, f"{page}\n{verification}"
    assert edited == (["DS.Finite.Bayes", "DS.macro.inf", "gMLE.bb"] if package == "BayesGOF" else [])


def test_vignette(parity, tmp_path):
    r = parity.require("BayesGOF")
    source = Path(r("system.file('doc', 'vignette_BayesGOF.R', package = 'BayesGOF')")[0]).read_text()
    verification, _ = verified(source, run_in_r(r, source, tmp_path), tmp_path)
    assert verification.passed, str(verification)
    assert {"rat.ds", "gal.ds.L2", "gal.ds.ME", "arsn.ds", "child.micro.1"} <= {*with_status(verification, EQUAL)}


def test_verify_starts_r_and_python_itself(parity, tmp_path, monkeypatch):
    parity.require()
    monkeypatch.chdir(tmp_path)
    # The second variable is how many times the script has run, so it cannot agree.
    Path("runs.csv").write_text("n\n0\n")
    Path("script.R").write_text(
        'x <- rnorm(3)\nruns <- read.csv("runs.csv") + 1\nwrite.csv(runs, "runs.csv", row.names = FALSE)\n'
    )
    verification = migrate.verify("script.R")
    assert verification.variables == (
        migrate.Comparison("x", EQUAL, ""),
        migrate.Comparison("runs", DIFFERENT, "$n: 1 in R, 2 here"),
    )
    assert not verification.passed
