"""How `verify` sorts differences. R's side is played by a translation, altered where a test needs it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bayesgof_py as bg
from bayesgof_py.migrate import runtime as r
from bayesgof_py.migrate.check import causes, probe, verification
from bayesgof_py.migrate.check.comparison import compare
from bayesgof_py.migrate.check.printed import compare_printed
from bayesgof_py.migrate.check.rounding import with_rs_rounding
from bayesgof_py.migrate.emit.translation import compile_script

DOCS = Path(__file__).parents[2] / "docs"


def verdicts(source, as_r_ran_it=None):
    def task(program, quirks):
        names = verification.python_names(program)
        settings = {"seed": 1, "quirks": quirks, "watches": [], "tolerance": 1e-5, "ends": program.last_lines}
        return {"code": program.translation.code, "names": names} | settings

    theirs = probe.perform(task(compile_script(as_r_ran_it or source, "script.R"), quirks=True))
    program = compile_script(source, "script.R")
    return verification.judge(program, theirs, task(program, quirks=False), probe.perform)


def statuses(found):
    return {variable.name: variable.status for variable in (*found.variables, *found.printed)}


def test_a_corrected_value_and_what_follows_from_it_are_known():
    found = verdicts("n <- 14; p <- ppredBB(3, n, 4, 20); twice <- 2 * p")
    assert statuses(found) == {"n": "equal", "p": "known difference", "twice": "known difference"}
    assert found.passed
    assert 'docs/guides/predinf.md, "ppredBB"' in str(found)


def test_another_difference_does_not_hide_behind_a_known_one():
    found = verdicts("p <- ppredBB(3, 14, 4, 20); q <- 2 * p", "p <- ppredBB(3, 14, 4, 20); q <- 3 * p")
    assert statuses(found) == {"p": "known difference", "q": "different"}
    assert not found.passed


def test_a_run_that_stops_fails_with_its_line():
    found = verdicts("x <- 1\nstop('no')\ny <- 2", "x <- 1; y <- 2")
    assert found.errors == ("Python stopped at line 2: ValueError: no",)
    assert statuses(found) == {"x": "equal", "y": "different"}


@pytest.mark.parametrize(
    ("ours", "theirs", "difference"),
    [
        (r.c(1, 2), r.c(1, 2.000001), ""),
        (r.c(1, 2), r.c(1, 2.001), "[2]: 2.001 in R, 2 here"),
        (1e-9, 2e-9, "2e-09 in R, 1e-09 here"),
        (r.c(1, r.NA), r.c(1, 0), "[2]: 0 in R, NA here"),
        (r.c(1, 2), r.c(1, 2, 3), "size 3 in R, 2 here"),
        (r.matrix(0, 2, 3), r.matrix(0, 3, 2), "size 3 x 2 in R, 2 x 3 here"),
        (r.c(a=1), r.c(b=1), "names ['b'] in R, ['a'] here"),
        (1, "1", "text in R, numbers here"),
        (r.list(a=r.list("x")), r.list(a=r.list("y")), "$a[[1]]: 'y' in R, 'x' here"),
    ],
)
def test_the_first_difference_is_named(ours, theirs, difference):
    assert compare(probe.describe(ours), probe.describe(theirs), 1e-5).difference == difference


def test_printed_numbers_are_compared_though_no_variable_holds_them():
    found = verdicts("print(1:3)\ncat('p', ppredBB(3, 14, 4, 20))\nsqrt(2)", "1:3\nppredBB(3, 14, 4, 20)\nsqrt(3)")
    assert list(statuses(found).items()) == [
        ("printed at line 1", "equal"),
        ("printed at line 2", "known difference"),
        ("printed at line 3", "different"),
    ]
    assert not found.passed


@pytest.mark.parametrize(
    ("ours", "theirs", "difference"),
    [
        ("[1] 0.1235 NA", " [1] 0.1234\n[2] NA", ""),
        ("0.13", "0.12", "0.12 in R, 0.13 here"),
        ("1001", "1000", "1000 in R, 1001 here"),
        ("1 NA", "1 2", "number[2]: 2 in R, NA here"),
        ("1", "1 2", "2 numbers in R, 1 here"),
    ],
)
def test_only_a_far_last_digit_may_differ_in_print(ours, theirs, difference):
    assert compare_printed(ours, theirs, 1e-5).difference == difference


def test_a_second_run_that_stops_is_reported_and_excuses_nothing():
    source = "p <- ppredBB(3, 14, 4, 20)\nif (p < 0.1) stop('small')\nq <- p"
    found = verdicts(source, source.replace("0.1", "0"))
    assert statuses(found) == {"p": "known difference", "q": "different"}
    assert found.errors == ("Run again to explain a difference, Python stopped at line 2: ValueError: small",)


def test_times_are_not_compared():
    source = "start <- Sys.time(); x <- 2\ntook <- as.numeric(Sys.time() - start); cat(took)"
    assert statuses(verdicts(source)) == {"x": "equal"}


def test_a_stand_in_is_not_taken_for_r():
    with pytest.raises(ValueError, match="compare the port with itself"):
        verification.judge(compile_script("x <- 1", "script.R"), {"stand_in": True}, {}, probe.perform)


@pytest.mark.filterwarnings("ignore")
def test_a_fits_small_difference_is_known_only_if_rounding_can_cause_it(bayesgof_data):
    def fit(name, g, order, family):
        return bg.DS_prior(bg.data(name), order, g, family)

    g = bg.gMLE_pg(bg.data("ChildIll"))
    sensitive, steady = fit("ChildIll", g, 8, "Poisson"), fit("rat", (2.3, 14.1), 4, "Binomial")
    nudged = [fit("ChildIll", g + last_places * np.spacing(g), 8, "Poisson") for last_places in (-2, -1, 1, 2)]
    rounded = max(nudged, key=lambda each: np.abs(each.LP_max_uns - sensitive.LP_max_uns).max())
    assert (gap := np.abs(rounded.LP_max_uns - sensitive.LP_max_uns).max()) > 1e-10
    np.testing.assert_allclose(with_rs_rounding(sensitive, rounded).prior_fit, rounded.prior_fit, rtol=1e-12)
    assert with_rs_rounding(steady, replace(steady, LP_max_uns=steady.LP_max_uns + gap)) is None


def test_a_grid_point_may_differ_only_where_it_has_no_density():
    def rows(theta):
        frames = [r.list(**{"theta.vals": each, "parm.pos": r.c(5, 1e-22)}) for each in (r.c(0.2, 1), theta)]
        return causes.answer_rows({"DS.micro.inf"}, *map(probe.describe, frames), 1e-5)

    assert rows(r.c(0.2, 0.94))
    assert not rows(r.c(0.21, 0.94))


@pytest.mark.parametrize("row", sorted(causes.ROWS), ids=str)
def test_each_known_difference_is_in_the_docs(row):
    assert row.words in next(DOCS.rglob(row.page)).read_text().replace("`", "")
