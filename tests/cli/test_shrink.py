"""`bayesgof shrink`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgof_py as bg
from bayesgof_py.io import write_table

ESTIMATES = ["raw", "mean", "sd", "median", "lower", "upper", "rank"]
COUNTS = "shrink clinics.xlsx --y infections --trials patients"


@pytest.fixture
def clinics(bayesgof):
    rng = np.random.default_rng(1)
    n = np.rint(np.exp(rng.uniform(3, 8, 80))).astype(int)
    table = pd.DataFrame(
        {
            "clinic": [f"C{row:03}" for row in range(80)],
            "region": rng.choice(["north", "south"], 80),
            "infections": rng.binomial(n, rng.beta(30, 60 * np.log(n))),
            "patients": n,
        }
    )
    write_table(table, "clinics.xlsx")
    return table


def test_the_output_is_the_input_and_then_the_librarys_table(bayesgof, clinics):
    done = bayesgof(f"{COUNTS} --covariates log(patients) --by region --above 0.1 --level 0.8 --out o.csv --save f.rds")
    assert (done.status, done.err) == (0, "")
    assert "successes = 'infections', trials = 'patients', groups = 'region'" in done.out
    fit = bg.shrink("infections", trials="patients", data=clinics, covariates=np.log(clinics.patients), by="region")
    written = pd.read_csv("o.csv")
    assert list(written) == [*clinics, *ESTIMATES, "p_above"]
    assert_allclose(written.iloc[:, 4:], fit.table(0.8, 0.1), rtol=1e-9)
    assert list(bg.readRDS("f.rds").table().index) == list(clinics.clinic)


def test_a_number_with_its_unit_is_not_a_category_in_silence(bayesgof, clinics):
    clinics.assign(dose=[f"{row % 8} mg" for row in range(80)]).to_csv("t.csv", index=False)
    assert "such as '0 mg', so each" in bayesgof("shrink t.csv --y infections --trials patients --covariates dose").err


def test_advice_is_a_flag_that_works(bayesgof, clinics):
    assert "add --covariates 'log(patients)'." in bayesgof(COUNTS).err
    assert bayesgof(f"{COUNTS} --covariates region --covariates log(patients)").err == ""


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--variance b", {"variance": "b"}),
        ("--se b", {"se": "b"}),
        ("--exposure b", {"exposure": "b"}),
        ("--failures b", {"trials": "both"}),
        ("--family poisson --weights b", {"family": "poisson", "weights": "b"}),
        ("--family exponential --ignore b", {"family": "exponential"}),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
def test_each_role_names_its_family(bayesgof, flags, arguments):
    table = pd.DataFrame({"a": [3, 9, 1, 14, 6], "b": [4, 9, 2, 4, 3]})
    table.to_csv("t.csv", index=False)
    assert bayesgof(f"shrink t.csv --y a {flags} --out o.csv").status == 0
    expected = bg.shrink("a", data=table.assign(both=table.a + table.b), **arguments).table()
    assert_allclose(pd.read_csv("o.csv")[ESTIMATES], expected, rtol=1e-6)


def test_missing_rows_and_totals_stay_in_the_output_without_estimates(bayesgof):
    Path("t.csv").write_text("site,y,n,mean\na,1,10,x\nb,,12,x\nc,5,20,x\nd,2,9,x\nTotal,8,51,x\n")
    assert "--drop-missing" in bayesgof("shrink t.csv --y y --trials n").err
    done = bayesgof("shrink t.csv --y y --trials n --drop-missing --out o.rds")
    assert "'mean' became 'mean.1'" in done.err
    assert list(bg.readRDS("o.rds")["mean"].isna()) == [False, True, False, False, True]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "pass --trials for successes"),
        ("--y n --trials y", "t.csv"),
        ("--y y --trials n --above 30", "--above: is 30"),
        ("--y y --trials n --level 90", "--level: is 90"),
        ("--y y --trials n --by nowhere", "nowhere"),
        ("--y y --trials n --covariates log(y)", "line 2: column 'y' is 0, which has no logarithm"),
    ],
)
def test_a_mistake_is_told_in_the_commands_words(bayesgof, flags, message):
    Path("t.csv").write_text("y,n\n0,10\n3,12\n5,20\n")
    done = bayesgof(f"shrink t.csv {flags} --out o.csv")
    assert done.status == 1 and message in done.err and not Path("o.csv").exists()
