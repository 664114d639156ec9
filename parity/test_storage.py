"""Files cross between R and Python in both directions. Live only: tests/io/saved/ holds R's files for elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesgof_py as bg
import predinf
from bayesgof_py.io import read_table, write_table
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rdata_bytes
from bayesgof_py.rbase import NamedVector
from parity import rsession
from parity.rsession import RValue
from parity.snapshot import assert_matches, snapshot
from tests.io.examples import BAYESGOF, OURS_ALONE, PREDINF, assert_same

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore::bayesgof_py.AccuracyWarning", "ignore::bayesgof_py.ConvergenceWarning"
)

CASES = BAYESGOF | PREDINF
IN_R = rsession.RPackage()


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "object.rds")


def ours_and_r(parity, name):
    r = parity.require("predictiveInference" if name in PREDINF else "BayesGOF")
    bg.set_seed(1)
    return (CASES | OURS_ALONE)[name](predinf if name in PREDINF else bg), r


@pytest.mark.parametrize("name", CASES)
def test_result_saved_in_r_opens_here(parity, path, name):
    ours, r = ours_and_r(parity, name)
    r["set.seed"](1)
    theirs = CASES[name](IN_R)
    r["saveRDS"](theirs.sexp, path)
    opened = bg.readRDS(path)
    assert type(opened) is type(ours)
    assert_matches(opened, snapshot(theirs), rtol=0, atol=0)
    for field, value in ours.items():
        assert type(opened[field]) is type(value), field
    if ours.r_class is not None:
        assert str(opened).rstrip() == str(theirs).rstrip()


@pytest.mark.parametrize("name", CASES | OURS_ALONE)
def test_result_saved_here_opens_in_r_and_comes_back(parity, path, name):
    ours, r = ours_and_r(parity, name)
    bg.saveRDS(ours, path)
    opened = RValue(r["readRDS"](path))
    assert_matches(ours, snapshot(opened), rtol=0, atol=0)
    assert "bayesgof" not in str(opened)
    if ours.r_class is not None and name not in ("gof_test", "fit_summary"):  # R has no methods for these
        assert list(r["class"](opened.sexp)) == [ours.r_class]
        assert name == "exact_micro" or str(opened).rstrip() == str(ours).rstrip()
        plots = {"DS_GF": '"DSg", "Ufunc", "mDev"', "DS_FB_obj": '"prior", "posterior"'}.get(ours.r_class)
        if name == "conjugate_fit":  # R cannot draw mDev for its own fit of order 0 either
            plots = '"DSg", "Ufunc"'
        calls = f"for (kind in c({plots})) plot(x, plot.type = kind)" if plots else "plot(x)"
        drawn = r(f"""function(x) {{
            pdf(NULL); on.exit(dev.off()); dev.control("enable"); {calls}; length(recordPlot()[[1]]) }}""")
        assert drawn(opened.sexp)[0] > 3
    r["saveRDS"](opened.sexp, path)
    assert_same(bg.readRDS(path), ours)


@pytest.mark.parametrize(
    ("name", "study"),
    [(name, (4, 14)) for name in ("binomial_fit", "maxent_fit", "conjugate_fit", "flat_fit")]
    + [("poisson_fit", (3,)), ("normal_fit", (1.0, 0.5))],
)
def test_saved_fit_feeds_the_other_side(parity, path, name, study):
    ours, r = ours_and_r(parity, name)
    bg.saveRDS(ours, path)
    theirs = IN_R.DS_micro_inf(RValue(r["readRDS"](path)), *study)
    assert_matches(bg.DS_micro_inf(ours, *study), snapshot(theirs), rtol=1e-8, atol=1e-10)

    their_fit = CASES[name](IN_R)
    r["saveRDS"](their_fit.sexp, path)
    theirs = IN_R.DS_micro_inf(their_fit, *study)
    assert_matches(bg.DS_micro_inf(bg.readRDS(path), *study), snapshot(theirs), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    ("family", "code", "labels_in_r"),
    [
        ("Binomial", "data.frame(y = c(1, 9, 4), n = 20)", "rownames"),
        ("Poisson", "c(c = 1L, a = 9L, b = 4L)", "names"),
    ],
)
def test_labels_of_a_fit_cross_both_ways(parity, path, family, code, labels_in_r):
    r = parity.require("BayesGOF")
    r(f"""function(path) {{
        fit <- DS.prior({code}, 0, c(2, 3), "{family}", B = 60)
        if (is.data.frame(fit$obs.data)) rownames(fit$obs.data) <- c("c", "a", "b")  # R's fit keeps no row names
        saveRDS(fit, path) }}""")(path)
    studies = pd.DataFrame({"y": [1, 9, 4], "n": 20}, index=["c", "a", "b"])
    ours = bg.DS_prior(studies if family == "Binomial" else studies.y, 0, [2, 3], family, B=60)
    assert_same(bg.readRDS(path).obs_data.index, studies.index)
    pd.testing.assert_frame_equal(*(bg.DS_posterior_reduce(fit, per_study=True) for fit in (bg.readRDS(path), ours)))

    bg.saveRDS(ours, path)
    opened = r["readRDS"](path)
    assert list(r[labels_in_r](opened.rx2("obs.data"))) == ["c", "a", "b"]
    r["saveRDS"](opened, path)
    assert_same(bg.readRDS(path), ours)


OPTIONS = ("", "version = 2", "compress = 'xz'", "compress = 'bzip2'", "compress = FALSE", "ascii = TRUE")
# The last writes numbers in hexadecimal, which R 4.5's saveRDS(ascii = NA) fails to do.
WRITERS = (*(f"saveRDS(x, path, {options})" for options in OPTIONS), "writeBin(serialize(x, NULL, ascii = NA), path)")
BOTH_WAYS = {
    "NULL": None,
    "1.5": 1.5,
    "3L": 3,
    "TRUE": True,
    "NA_real_": np.nan,
    '"caf\\u00e9"': "café",
    "c(1.5, NA, -Inf)": np.array([1.5, np.nan, -np.inf]),
    "5:1": np.arange(5, 0, -1),
    "c(TRUE, FALSE)": np.array([True, False]),
    'c("a", NA)': np.array(["a", None], dtype=object),
    "as.character(c(1e5, 0.1 + 0.2, NA))": np.array(["1e+05", "0.3", None], dtype=object),
    "as.character(c(100000L, 7L))": np.array(["100000", "7"], dtype=object),
    "c(a = 1, b = 2)": NamedVector([1, 2], ["a", "b"]),
    "sort(c(2, 1))": np.array([1.0, 2.0]),
    "matrix(1:6, 2)": np.array([[1, 3, 5], [2, 4, 6]]),
    "array(1:8 / 2, c(2, 2, 2))": np.arange(1, 9).reshape((2, 2, 2), order="F") / 2,
    'factor(c("b", NA, "a"))': pd.Categorical(["b", None, "a"]),
    'list(1, "a", NULL)': [1.0, "a", None],
    "list(a = 1, 2, b = list(c = 3L))": {"a": 1.0, 1: 2.0, "b": {"c": 3}},
    'data.frame(y = 1:2, s = c("a", NA), x = c(0.5, NA))': pd.DataFrame(
        {"y": [1, 2], "s": ["a", None], "x": [0.5, None]}
    ),
    "data.frame(y = 1:3)[c(3, 1), , drop = FALSE]": pd.DataFrame({"y": [3, 1]}, index=[2, 0]),
    'data.frame(y = 1:2, row.names = c("u", "v"))': pd.DataFrame({"y": [1, 2]}, index=["u", "v"]),
    'as.Date(c("2020-01-31", NA))': np.array(["2020-01-31", "NaT"], dtype="M8[s]"),
}
FROM_R = {
    "as.raw(c(1, 255))": np.array([1, 255], dtype=np.uint8),
    "as.character(c(NaN, -Inf, 1e-5, 123456.7, -0))": np.array(["NaN", "-Inf", "1e-05", "123456.7", "0"], dtype=object),
    'factor(c("NA", NA), exclude = NULL)': pd.Categorical(["NA", "NA"]),
    "xtabs(n ~ g, data.frame(g = c(1, 1, 2), n = 1:3))": NamedVector([3, 3], ["1", "2"]),
    'as.Date(c("9999-12-31", "1066-10-14"))': np.array(["9999-12-31", "1066-10-14"], dtype="M8[s]"),
    "c(1L, NA)": np.array([1, np.nan]),
    "c(TRUE, NA)": pd.array([True, None]),
    "table(c(3, 3, 5))": NamedVector([2, 1], ["3", "5"]),
    "cbind(y = 1:2, n = 3:4)": pd.DataFrame({"y": [1, 2], "n": [3, 4]}),
    'c(a = "x", b = "y")': pd.Series(["x", "y"], index=["a", "b"]),
    'iconv("caf\\u00e9", "UTF-8", "latin1")': "café",
    "as.numeric(3:1)": np.array([3.0, 2, 1]),
    'list(qLP = "a", ent = "b")': {"qLP": "a", "ent": "b"},
    'as.POSIXct("2020-01-02 03:04", tz = "Europe/Oslo")': pd.Timestamp("2020-01-02 03:04", tz="Europe/Oslo"),
}


@pytest.mark.parametrize("code", BOTH_WAYS | FROM_R)
def test_plain_data_from_r(parity, path, code):
    r = parity.require()
    for writer in WRITERS:
        r(f"function(path, x = {code}) {writer}")(path)
        assert_same(bg.readRDS(path), (BOTH_WAYS | FROM_R)[code], writer)


@pytest.mark.parametrize("code", BOTH_WAYS)
def test_plain_data_is_identical_in_r(parity, path, code):
    r = parity.require()
    bg.saveRDS(BOTH_WAYS[code], path)
    assert r(f"function(path) identical(readRDS(path), {code})")(path)[0]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("lm(dist ~ speed, cars)", "is an R object of class 'lm'"),
        ("function(x) x", "is an R function"),
        ("globalenv()", "is an R environment"),
        ("1:1e9", "over the size limit"),
    ],
)
def test_foreign_object(parity, path, code, words):
    parity.require()(f"function(path) saveRDS({code}, path)")(path)
    with pytest.raises(ValueError, match=words):
        bg.readRDS(path)


def test_workspace(parity, path):
    r = parity.require()
    r("""function(path) local({
        studies <- data.frame(y = 1:2, n = 5); f <- function() 1; k <- structure(2, unit = "mg")
        save(studies, f, k, file = path) }, list2env(list(path = path), parent = globalenv()))""")(path)
    with pytest.warns(UserWarning) as caught:
        objects = bg.load(path)
    assert_same(objects, {"studies": pd.DataFrame({"y": [1, 2], "n": 5.0}), "k": 2.0})
    assert "f was left out" in str(caught[0].message)
    assert "attributes unit" in str(caught[1].message)
    assert_same(read_table(path), objects["studies"])
    with pytest.raises(ValueError, match="open it with load"):
        bg.readRDS(path)


NEIGHBOURS = {
    "stats": """list(glm(cbind(y, n - y) ~ 1, binomial, studies), ecdf(1:3), mean, t.test(1:5),
        loess(dist ~ speed, cars), nls(dist ~ a * speed, cars, list(a = 1)),
        as.dendrogram(hclust(dist(2^(1:80)), "single")), sessionInfo())""",
    "methods": 'list(getClass("numeric"), getGeneric("show"), setRefClass("Tally", list(n = "numeric"))$new(n = 1))',
    "ggplot2": "list(ggplot2::ggplot(studies, ggplot2::aes(y, n)) + ggplot2::geom_point())",
    "R6": 'list(R6::R6Class("Tally", list(n = 1, add = function() self$n + 1))$new())',
    "metafor": "list(metafor::rma(c(1, 2, 4), c(1, 1, 2)))",
}


@pytest.mark.parametrize("package", NEIGHBOURS)
def test_data_opens_beside_other_packages_objects(parity, path, package):
    r = parity.require()
    if not r["requireNamespace"](package, quietly=True)[0]:
        pytest.skip(f"needs the R package {package}")
    r(f"""function(path) {{
        studies <- data.frame(y = 1:3, n = 9); others <- {NEIGHBOURS[package]}; last <- "end"
        save(others, studies, last, file = path) }}""")(path)
    with pytest.warns(UserWarning, match="left out"):
        objects = bg.load(path)
    assert_same([objects["studies"], objects["last"]], [pd.DataFrame({"y": [1, 2, 3], "n": 9.0}), "end"])


def test_native_binary_and_many_labels(parity, path):
    labels = ["site 1234", "é", None, "", "\t", "x" * 265] * 30
    r = parity.require()
    for xdr in (True, False):
        r("""function(path, xdr) writeBin(serialize(
            rep(c("site 1234", "\\u00e9", NA, "", "\\t", strrep("x", 265)), 30), NULL, xdr = xdr), path)""")(path, xdr)
        assert bg.readRDS(path).tolist() == labels


def test_repeated_labels_survive_a_change_in_r(parity, path):
    frame = pd.DataFrame({"y": [3.0, 1.0, 2.0]}, index=pd.MultiIndex.from_tuples([("a", 1), ("b", 2), ("a", 1)]))
    bg.saveRDS(frame, path)
    parity.require()("function(path) { x <- readRDS(path); saveRDS(x[order(x$y), , drop = FALSE], path) }")(path)
    assert_same(bg.readRDS(path), frame.sort_values("y"))


def test_a_shrink_fit_opens_in_plain_r_and_comes_back(parity, path):
    r = parity.require()
    rats = bg.data("rat").iloc[::4].set_axis([f"lab {row // 2}" for row in range(18)])
    fit = bg.shrink("y", trials="n", data=rats)
    bg.saveRDS(fit, path)
    opened = r["readRDS"](path)
    assert list(r["class"](opened)) == ["list"]
    assert list(opened.rx2("table").rx2("mean")) == fit.table()["mean"].tolist()
    r["saveRDS"](opened, path)
    assert_same(bg.readRDS(path).table(level=0.5), fit.table(level=0.5))


def test_workspace_written_here_opens_in_r(parity, path):
    Path(path).write_bytes(rdata_bytes({"a": r_node(1.5, "a"), "b": r_node("x", "b")}))
    same = 'function(path) identical(mget(load(path)), list(a = 1.5, b = "x"))'
    assert parity.require()(same)(path)[0]


@pytest.mark.parametrize(
    "call",
    [
        *("write.csv(", "write.csv2(", "write.csv(row.names = FALSE, ", "write.csv(fileEncoding = 'UTF-16LE', "),
        *("write.table(", "write.table(sep = '\\t', ", "write.table(sep = ',', ", "write.table(dec = ',', "),
    ],
)
def test_table_written_by_r(parity, tmp_path, call):
    table = """data.frame(study = c('Lee, "A" B', 'Kim', 'Roe 2'), y = c(1.5, -2, 1e-5), se = c(0.25, 1e5, 3))"""
    parity.require()(f"function(path) {call}x = {table}, file = path)")(str(tmp_path / "t.txt"))
    assert read_table(tmp_path / "t.txt")[["study", "y", "se"]].to_numpy().tolist() == [
        ['Lee, "A" B', 1.5, 0.25],
        ["Kim", -2, 1e5],
        ["Roe 2", 1e-5, 3],
    ]


def test_table_written_here_opens_in_r(parity, tmp_path):
    write_table(pd.DataFrame({"study": ['a,"b"', "c"], "y": [0.25, np.nan]}), tmp_path / "t.csv")
    same = """function(path) identical(read.csv(path), data.frame(study = c('a,"b"', 'c'), y = c(0.25, NA)))"""
    assert parity.require()(same)(str(tmp_path / "t.csv"))[0]
