"""Columns take the roles that their names or the user give them, and only studies are fitted."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesgof_py.io import fit_table
from bayesgof_py.io.tables.sources import Hints
from bayesgof_py.io.tables.studies import read_studies

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SITES = ["A,3,20", "B,12,25", "C,7,30", "D,15,32", "E,2,18", "F,9,40"]
SUCCESSES = [3, 12, 7, 15, 2, 9]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.fixture
def read(path):
    def read(lines, family="binomial", roles=None, **options):
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_studies(path, family, roles or {}, Hints(), **options)

    return read


def under(header):
    """Two rows for a header, with 4 and 0 in its first column, 9 and 16 in its second, and 13 and 16 in its third."""
    width = header.count(",") + 1
    return [header, ",".join(["4", "9", "13"][:width]), ",".join(["0", "16", "16"][:width])]


@pytest.mark.parametrize(
    ("family", "header", "roles", "size"),
    [
        ("normal", "yi,vi", "y variance", [3, 4]),
        ("normal", "Effect size,Var(effect)", "y variance", [3, 4]),
        ("normal", "yi,SE²", None, None),
        *(("normal", h, "y se", [9, 16]) for h in ("yi,sei", "TE,seTE", "Estimate,Std. Error", "mean,SEM,n")),
        *(("normal", h, "y se", [9, 16]) for h in ("estimate,std.error,p.value", "log2FC,lfcSE", "logOR,se_logOR")),
        *(("binomial", h, "y trials", [9, 16]) for h in ("xi,ni", "Deaths,Cases", "cases,population", "event.e,n.e")),
        *(("binomial", h, "y trials", [9, 16]) for h in ("No. of infections,Patients (n)", "H,AB", "count,total")),
        *(("binomial", h, "y failures", [13, 16]) for h in ("xi,mi", "ai,bi", "ncases,ncontrols", "dead,alive")),
        ("binomial", "y,n,Freq", "y trials weights", [9, 16]),
        *(("poisson", h, "y exposure", [9, 16]) for h in ("xi,ti", "deaths,Person-years", "observed,expected")),
        *(("poisson", h, "y weights", None) for h in ("Var1,Freq", "claims,frequency")),
        ("poisson", "anything", "y", None),
        ("exponential", "Waiting time (min),age", "y", None),
        *(("binomial", h, None, None) for h in ("a,b", "y,age", "deaths,infections,n", "Deaths (%),n", "y,n,trials")),
        *(("normal", h, None, None) for h in ("mean,sd,n", "OR,se", "y,wi", "OR,p,se", "OR,se,mean age")),
        ("poisson", "age,height", None, None),
    ],
)
def test_a_column_takes_a_role_only_if_its_name_says_so(read, family, header, roles, size):
    if roles is None:
        with pytest.raises(ValueError, match=r"which column|may hold"):
            read(under(header), family)
        return
    studies = read(under(header), family)
    assert studies.columns == dict(zip(roles.split(), header.split(","), strict=False))
    assert (studies.y.tolist(), None if studies.size is None else studies.size.tolist()) == ([4, 0], size)


@pytest.mark.parametrize(
    ("family", "header", "roles", "words"),
    [
        ("normal", "y,vi", {"se": "vi"}, 'variance="vi" instead'),
        ("normal", "y,se^2", {"se": "se^2"}, 'variance="se\\^2" instead'),
        ("normal", "y,sei", {"variance": "sei"}, 'se="sei" instead'),
        ("normal", "mean,sd,n", {"se": "sd"}, "root of the sample size"),
        ("normal", "y,ci.ub", {"se": "ci.ub"}, "confidence limits"),
        ("binomial", "y,failures", {"trials": "failures"}, 'failures="failures" instead'),
        ("binomial", "y,total", {"failures": "total"}, 'trials="total" instead'),
        ("binomial", "y,pyears", {"trials": "pyears"}, 'family="poisson", y="y", exposure="pyears"'),
        ("binomial", "prop,n", {"y": "prop"}, "give the counts themselves"),
        ("poisson", "y,Freq", {"exposure": "Freq"}, 'weights="Freq" instead'),
        ("poisson", "y,exposure", {"weights": "exposure"}, 'exposure="exposure" instead'),
        ("poisson", "y,offset", {"exposure": "offset"}, "exposures themselves"),
        ("poisson", "Var1,Freq", {"y": "Freq"}, 'weights="Freq" instead'),
        ("poisson", "y,exposure", {"y": "y"}, 'not used.*pass exposure="exposure"'),
        ("poisson", "y,n", {}, 'not used.*exposure="n" or weights="n"'),
        ("poisson", "y,log_exposure", {}, "not used.*exposures themselves"),
        ("poisson", "y,count", {}, 'not used.*weights="count"'),
        ("binomial", "y,n,weights", {}, 'not used.*weights="weights"'),
        ("normal", "y,se,Freq", {"se": "se"}, 'not used.*weights="Freq"'),
        ("poisson", "deaths,population,years", {}, "'years' was not used.*multiply"),
        ("exponential", "time,status", {}, "not used.*censored times"),
        ("normal", "y,se,vi", {}, "do not agree"),
        ("binomial", "successes,n,failures", {}, "do not agree"),
    ],
)
def test_a_name_at_odds_with_its_use_is_refused_with_the_remedy(read, family, header, roles, words):
    with pytest.raises(ValueError, match=words):
        read(under(header), family, roles)


def test_the_user_can_overrule_a_name(read):
    assert read(under("y,years"), "poisson", ignore="years").size is None
    assert read(under("y,years"), "poisson", covariates="years").size is None
    with pytest.warns(UserWarning, match="holds variances, by its name.*used as asked"):
        assert read(under("y,v"), "normal", {"se": "2"}).size.tolist() == [9, 16]
    with pytest.raises(ValueError, match="holds variances"):
        read(under("y,v"), "normal", columns="1,2")


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (["All sites,48,165", *SITES], [2]),
        ([*SITES[:2], "England,48,165", *SITES[2:]], [4]),
        ([*SITES, "TOTAL:,50,171"], [8]),
        ([*SITES, "Total,,"], [8]),
        ([*SITES, "Average,8,27.5"], [8]),
        ([*SITES[:3], "East Total,22,75", *SITES[3:], "West Total,26,90", "Grand Total,48,165"], [5, 9, 10]),
        (["Total for East,22,75", *SITES[:3], "Total for West,26,90", *SITES[3:]], [2, 6]),
        (["East,22,75", *SITES[:3], "West,26,90", *SITES[3:], "Grand Total,48,165"], [2, 6, 10]),
        ([*SITES[:3], ",22,75", *SITES[3:], ",26,90", ",48,165"], [5, 9, 10]),
    ],
)
def test_totals_are_not_studies_wherever_they_stand(read, rows, lines):
    with pytest.warns(UserWarning, match="left out, being a total"):
        studies = read(["site,y,n", *rows])
    assert (studies.y.tolist(), studies.record.left_out["totals"].numbers.tolist()) == (SUCCESSES, lines)


@pytest.mark.parametrize(
    ("family", "lines"),
    [
        ("normal", ["study,yi,vi", "A,1,2", "B,3,1", "RE Model,2.1,0.5"]),
        ("normal", ["study,yi,vi", "A,1,2", "Subtotal (95% CI),1,2", "B,3,1"]),
        ("normal", ["area,site,y,se", "E,A,1,2", "E,Overall,1,2", "W,B,3,1", "W,Overall,3,1"]),
        ("binomial", ["site,sex,y,n", "A,m,1,5", "B,m,3,9", "B,All,3,9", "A,All,1,5"]),
        ("poisson", ["y,Freq", "1,5", "3,4", "Sum,9"]),
        ("binomial", ["year,y,n", "2020,1,5", "2021,3,9", "Total,4,14"]),
    ],
)
def test_totals_of_other_tables(read, family, lines):
    with pytest.warns(UserWarning, match="left out, being a total"):
        assert read(lines, family).y.tolist() == [1, 3]


def test_studies_that_resemble_totals_are_fitted(read):
    assert len(read(["site,y,n", *SITES, "All Saints,5,50", "Summerfield,15,45", "Allen,10,50"]).y) == 9
    assert len(read(["site,y", "Abbey,3", "All Saints,3", "Bart,9", "Guy,4"], "poisson").y) == 4
    assert len(read(["country,y,se", "DE,1,2", "EE,2,1", "FR,3,1"], "normal").y) == 3
    assert len(read(["site,y,n", *SITES, "Total,48,165"], keep_totals=True).y) == 7
    assert len(read(["site,y,n,outcome", *(f"{row},overall" for row in SITES)]).y) == 6
    with pytest.warns(UserWarning, match="labelled as a total, and kept"):
        assert len(read(["site,y,n", *SITES, "Total Care Clinic,5,50"]).y) == 7


@pytest.mark.parametrize(
    ("family", "lines", "y", "size"),
    [
        ("binomial", ["y,n", '12,"1,200"', '40,"2,000"'], [12, 40], [1200, 2000]),
        ("binomial", ["y;n", "12;1.200", "40;2.350"], [12, 40], [1200, 2350]),
        ("binomial", ["y\tn", "12\t1,20,000", "40\t950"], [12, 40], [120_000, 950]),
        ("poisson", ["y,exposure", '3,"1,250"', "0,310"], [3, 0], [1250, 310]),
        ("normal", ["y;se", "12,5 %;1,1%", "-3%;2%"], [0.125, -0.03], [0.011, 0.02]),
    ],
)
def test_cells_are_read_as_a_person_reads_them(read, family, lines, y, size):
    studies = read(lines, family)
    assert (studies.y.tolist(), studies.size.tolist()) == (y, size)


def test_what_a_person_could_read_two_ways_is_not_guessed(read):
    with pytest.raises(ValueError, match="may be 3 or 3000"):
        read(["y;n", "3.000;20.000", "5.000;25.000"])
    with pytest.raises(ValueError, match="a percentage where a count is needed"):
        read(["y,n", "100%,20", "0%,25"])
    with pytest.warns(UserWarning, match="'y' has % signs.*'se' has none"):
        read(["y,se", "12%,1.5", "3%,2"], "normal")


def test_rows_left_out_stay_in_the_output(path):
    path.write_text("\n".join(["site,y,n", "X,NA,9", *SITES, "Z,1,", "Total,49,174"]))
    with pytest.warns(UserWarning) as caught:
        fitted = fit_table(path, "binomial", drop_missing=True, g_par=(1, 1), max_m=0)
    assert "lines 2, 9: 2 rows with missing values left out" in str(caught[1].message)
    assert "6 of 9 rows" in fitted.heading()
    assert fitted.table.site.tolist() == [*"XABCDEFZ", "Total"]
    means = [(y + 1) / (n + 2) for y, n in zip(SUCCESSES, [20, 25, 30, 32, 18, 40], strict=True)]
    assert_allclose(fitted.table.PEB_MN, [np.nan, *means, np.nan, np.nan], rtol=1e-12)  # closed form


def test_an_error_after_a_dropped_row_names_the_right_line(path):
    path.write_text("y,n\nNA,3\n1,5\n9,5\n")
    with pytest.warns(UserWarning, match="missing"), pytest.raises(ValueError, match="line 4: column 'y' has 9"):
        fit_table(path, "binomial", drop_missing=True)


def test_labels_groups_and_covariates(read):
    lines = ["id,a,b,age,kind,area", "007,1,5,40.5,None,N", "008,2,6,NA,x,S", "009,3,7,33,y,", "010,4,9,20,x,S"]
    with pytest.warns(UserWarning, match="lines 3, 4: 2 rows with missing"):
        studies = read(
            lines, None, {"y": "a", "trials": "b"}, label="id", by="area", covariates="age,kind", drop_missing=True
        )
    assert (studies.family, list(studies.labels), list(studies.groups)) == ("Binomial", ["007", "010"], ["N", "S"])
    assert studies.covariates.to_dict("list") == {"age": [40.5, 20], "kind": ["None", "x"]}


def test_a_covariate_may_be_the_logarithm_of_the_trials(read):
    studies = read(["y,patients", "1,10", '2,"1,000"'], covariates="log(patients)")
    assert studies.size.tolist() == [10, 1000]
    assert_allclose(studies.covariates["log(patients)"], np.log([10, 1000]))
    with pytest.raises(ValueError, match="line 3: column 'age' is 0, which has no logarithm"):
        read(["y,n,age", "1,10,3", "2,10,0"], covariates="age,log(age)")
