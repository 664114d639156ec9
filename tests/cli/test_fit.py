"""`bayesgof fit`, from the file to each output."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import bayesgof_py as bg
from bayesgof_py.io import fit_table, read_table

ESTIMATES = ["PEB_MN", "DS_MN", "PEB_MD", "DS_MD"]
COUNTS = "site,y,years,times\n007,3,1.5,2\nb,0,2,5\nc,9,1,1\nd,3,0.5,4\ne,1,1,7\n"


def written(name="out.csv"):
    return read_table(name)


def test_rat_from_a_european_spreadsheet(bayesgof):
    rat = bg.data("rat")
    text = rat.assign(lab="Zürich")[["n", "lab", "y"]].rename(columns=str.upper).to_csv(sep=";", index=False)
    Path("rat.csv").write_text("Tumours\n\n" + text, encoding="utf-16")
    done = bayesgof("fit rat.csv --family binomial --columns y,n --max-m 4 --out out.csv --save fit.rds")

    fit = bg.DS_prior(rat, max_m=4, family="Binomial")
    assert done.status == 0
    assert str(fit).rstrip() in done.out
    assert done.err == "warning: rat.csv, line 1: skipped, being above the header on line 3.\n"
    assert list(written()) == ["N", "LAB", "Y", *ESTIMATES]
    pd.testing.assert_frame_equal(written()[ESTIMATES], bg.DS_posterior_reduce(fit), check_exact=True)
    assert bg.readRDS("fit.rds").LP_par.tolist() == fit.LP_par.tolist()


@pytest.mark.parametrize(
    ("options", "mean"),
    [
        ("--family poisson --g-par 2,3 --ignore years", lambda t: (2 + t.y) * 3 / 4),
        ("--family poisson --g-par 2,3 --exposure years", lambda t: (2 + t.y) / (1 / 3 + t.years)),
        ("--family exponential --g-par 2,3 --columns years", lambda t: 3 / (1 / 3 + t.years)),
        ("--family normal --g-par -1,4 --columns 2,3", lambda t: (4 * t.y - t.years**2) / (4 + t.years**2)),
    ],
)
def test_each_row_gets_its_own_conjugate_mean(bayesgof, options, mean):
    Path("t.csv").write_text(COUNTS)
    assert bayesgof(f"fit t.csv {options} --max-m 0 --exact --out out.csv").status == 0
    table = written()
    assert list(table.site) == ["007", "b", "c", "d", "e"]
    assert_allclose(table.PEB_MN, mean(table), rtol=1e-12)  # closed forms
    assert ((table.DS_lower < table.PEB_MN) & (table.DS_upper > table.PEB_MN)).all()


def test_weights_stand_for_repeated_rows(bayesgof):
    values, times = np.unique(bg.data("AutoIns"), return_counts=True)
    pd.DataFrame({"claims": values, "holders": times}).to_csv("t.csv", index=False)
    bayesgof("fit t.csv --family poisson --weights holders --max-m 2 --out short.csv")
    bayesgof("fit AutoIns --family poisson --max-m 2 --out long.csv")
    assert_allclose(np.repeat(written("short.csv").DS_MN, times), written("long.csv").DS_MN, rtol=1e-6)


def test_options_reach_the_fit(bayesgof):
    bayesgof("fit rat --family BIN --max-m 3 --estimator ml --lp-type maxent --smooth-crit aic --save fit.rds")
    saved = bg.readRDS("fit.rds")
    direct = bg.DS_prior(bg.data("rat"), 3, None, "Binomial", "MaxEnt", "AIC", estimator="ml")
    assert (saved.estimator, saved.sm_crit, saved.LP_type) == ("ml", "AIC", direct.LP_type)
    assert saved.LP_max_uns.tolist() == direct.LP_max_uns.tolist()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Hits,of\n1,5\n2,5\n\n9,5\n", "binomial", "t.csv, line 5: column 'Hits' has 9 successes in 5 trials"),
        ("y,se\n1,5\n2,0\n", "normal", "t.csv, line 3: column 'se' is 0; a standard error must be above zero"),
        ("y,e\n1,5\n2,-1\n", "poisson --exposure e", "t.csv, line 3: column 'e' is -1"),
        ("y,w\n1,5\n2,0.5\n", "poisson --weights w", "t.csv, line 3: column 'w' is 0.5"),
        ("y\n1\n-2\n", "poisson", "t.csv, line 3: column 'y' is -2"),
        ("y;se\n1;1.200\n", "normal", "pass --decimal . for the first or --decimal , for the second"),
        ("a,b,c\n1,2,3\n", "binomial", "It has 'a', 'b', 'c'; pass --y COLUMN and --trials COLUMN"),
        ("id,y\n1,2\n", "binomial", "which column holds the trials"),
        ("y,n\n1,2\n", "binomial --columns y", "--columns: the Binomial family takes 2"),
        ("y,n\n1,2\n", "binomial --columns y,Y", "one column is given twice"),
        ("y,n\n1,2\n", "binomial --max-m 99", "--max-m: is 99"),
        ("y,n\n1,2\n", "binomial --g-par 1,-1", "--g-par: "),
        ("y,n,e\n1,2,3\n", "binomial --exposure e", "belongs to the Poisson family"),
        ("y,n\n1,2\n", "binomial --columns y,max_m", "has no column 'max_m'"),
        ("y,a se=1\n1,2\n", "binomial", "It has 'y', 'a se=1'; pass --trials COLUMN"),
        ("yi,vi\n1,2\n", "normal --columns yi,vi", "pass --y yi --variance vi instead"),
        ("y,Person years\n1,2\n", "poisson --y y", "pass --exposure 'Person years'. To fit without it, pass --ignore"),
        ("y,n\n1,2\n,3\n4,NA\n", "binomial", "lines 3, 4: 2 rows have missing values in 'y', 'n'; fill in the"),
        ("y,n\n1,2\n,3\n", "binomial", "or pass --drop-missing to leave"),
        ("y,n\n1,2\n", "binomial --columns y,n --failures n", "--failures, --columns name one role twice"),
        ("yi,vi\n1,2\n3,-1\n", "normal", "line 3: column 'vi' is -1; a variance must be above zero"),
    ],
)
def test_refusal_speaks_of_lines_and_options(bayesgof, content, options, message):
    Path("t.csv").write_text(content)
    done = bayesgof(f"fit t.csv --out out.csv --family {options}")
    assert (done.status, done.out) == (1, "")
    assert message in done.err
    assert not Path("out.csv").exists()


def test_warnings_speak_of_lines_and_options(bayesgof):
    bg.data("ship").to_csv("t.csv", index=False)
    done = bayesgof("fit t.csv --family binomial --g-par 0.5,0.5 --max-m 2")
    assert done.status == 0
    assert re.fullmatch(r"warning: .* --estimator ml .*\nwarning: .* line 6.* --exact .*\n", done.err)
    assert "DS_" not in done.err


@pytest.mark.parametrize("outputs", ["--out ./t.csv", "--save a --report a", "--report no/a.html", "--out ."])
def test_outputs_that_would_do_harm_are_refused_first(bayesgof, outputs):
    Path("t.csv").write_text(COUNTS)
    assert bayesgof(f"fit t.csv --family poisson {outputs}").status == 2
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("t.csv", COUNTS)]


@pytest.mark.parametrize("output", ["--out a.json", "--out a.xls", "--save a.RData", "--save a.csv", "--report a.pdf"])
def test_a_format_that_is_not_written_is_refused_before_reading(bayesgof, output):
    done = bayesgof(f"fit absent.csv --family poisson {output}")
    assert done.status == 1
    assert "cannot be written as" in done.err


def test_report_and_file_names_keep_to_the_commands_words(bayesgof):
    Path("max_m=2.csv").write_text("Title\ny,n\n2,20000\n9,30000\n30,25000\n4,41000\n14,18000\n1,22000\n")
    done = bayesgof("fit max_m=2.csv --family binomial --max-m 0 --report r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "warning: max_m=2.csv, line 1" in done.err
    assert "--exact" in page and "exact=" not in page


def test_output_can_be_fitted_again(bayesgof):
    bayesgof("fit rat --family binomial --max-m 0 --out first.csv")
    bayesgof("fit first.csv --family binomial --max-m 3 --out out.csv")
    assert list(written()) == ["y", "n", *(f"{name}.1" for name in ESTIMATES), *ESTIMATES]
    assert written()["DS_MN.1"].equals(written("first.csv").DS_MN)


def test_row_numbers_are_not_taken_for_data(bayesgof):
    Path("t.csv").write_text('"","hits","of"\n"1",3,9\n"2",1,8\n')
    assert "successes = 'hits', trials = 'of'" in bayesgof("fit t.csv --family binomial --g-par 1,1 --max-m 0").out


def test_data_frames_are_fitted_and_not_changed():
    frame = pd.DataFrame({"y": [3, 1, 7], "n": [9, 8, 9]}, index=["a", "b", "c"])
    before, options = frame.copy(), {"g_par": (1, 1), "max_m": 0}
    assert list(fit_table(frame, "binomial", **options).table.row) == ["a", "b", "c"]
    assert_allclose(
        fit_table(pl.DataFrame(frame.to_dict("list")), "bin", **options).table.PEB_MN, [4 / 11, 0.2, 8 / 11]
    )
    assert fit_table(frame.to_numpy(), "binomial", **options).columns == {"successes": "V1", "trials": "V2"}
    pd.testing.assert_frame_equal(frame, before)
