"""What R's users get beyond the originals' numbers, which parity/test_run.py compares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesgof_py as bg
import predinf
from bayesgof_py.io.datasets import NAMES
from bayesgof_py.migrate.engine.messages import in_r_terms


@pytest.fixture(scope="module")
def r(console):
    assert console('data(rat); fit <- DS.prior(rat, 4, family = "Binomial")') == ""
    return console


@pytest.fixture(scope="module")
def fit():
    return bg.DS_prior(bg.data("rat"), 4, family="Binomial")


def test_r_is_told_that_this_is_the_port(r):
    assert r.greeting.count(f"bayesgof-py {bg.__version__}") == 2
    assert "bayesgof.py.port_" in r("sessionInfo()")
    assert r('cat(packageVersion("BayesGOF") == "5.2")') == "TRUE"


def test_exact_posteriors(r, fit):
    micro = bg.DS_micro_inf(fit, 95, 100, exact=True)
    assert r("micro <- DS.micro.inf(fit, 95, 100, exact = TRUE); micro").split() == str(micro).split()
    assert_array_equal(r.numbers('micro[c("DS.sd", "interval")]'), [micro.DS_sd, *micro.interval])


def test_a_fit_keeps_its_estimator_and_exposure_through_a_file(r, tmp_path):
    counts, years = [0, 3, 9, 1, 22, 4, 0, 15], [1, 2, 2, 1, 3, 5, 2, 1]
    expected = bg.DS_prior(counts, 2, family="Poisson", estimator="ml", exposure=years)
    file = (tmp_path / "fit.rds").as_posix()
    r(f'saveRDS(DS.prior(c{(*counts,)}, 2, family = "Poisson", estimator = "ml", exposure = c{(*years,)}), "{file}")')
    means = bg.DS_posterior_reduce(expected).DS_MN
    assert_array_equal(r.numbers(f'DS.posterior.reduce(readRDS("{file}"))$DS_MN'), means)
    assert_array_equal(bg.DS_posterior_reduce(bg.readRDS(file)).DS_MN, means)


def test_a_fit_saved_by_python_works(r, fit, tmp_path):
    bg.saveRDS(fit, file := tmp_path / "fit.rds")
    found = r.numbers(f'DS.micro.inf(readRDS("{file.as_posix()}"), 4, 14)$DS.mean')
    assert found == [bg.DS_micro_inf(fit, 4, 14).DS_mean]


def test_the_test_of_fit_and_the_summary(r, fit):
    bg.set_seed(5)
    expected = bg.DS_gof_test(fit, 9)
    assert r("set.seed(5); (test <- DS.gof.test(fit, 9))") == str(expected).strip()
    assert r.numbers("test$boot.statistic") == expected.boot_statistic.tolist()
    assert r('pdf(NULL); plot(test); cat(par("usr")[4] > max(test$band$upper)); invisible(dev.off())') == "TRUE"
    assert r.numbers("DS.summary(fit)$BIC.gain") == [fit.summary().BIC_gain]
    assert r("DS.summary(fit)").splitlines()[:3] == str(fit.summary()).splitlines()[:3]


def test_shrink_gives_a_data_frame_with_the_inputs_row_names(r):
    studies = bg.data("rat")[::5].assign(lab=[1, 2] * 7).astype({"lab": "category"})
    expected = bg.shrink("y", trials="n", data=studies, covariates="lab").table(level=0.8, above=0.2)
    r("studies <- transform(rat[seq(1, 70, 5), ], lab = factor(1:2), note = I(as.list(1:14))); set.seed(1)")
    assert r('found <- shrink("y", trials = "n", data = studies, covariates = "lab", level = 0.8, above = 0.2)') == ""
    assert r("cat(class(found), names(found))").split() == ["data.frame", *expected]
    assert r.numbers("as.numeric(rownames(found))") == list(range(1, 71, 5))
    assert_allclose(r.numbers("found"), expected.to_numpy().ravel(order="F"), rtol=1e-12)
    assert r.numbers("runif(1)") == r.numbers("{set.seed(1); runif(1)}")


def test_a_fit_that_did_not_converge_is_remembered_as_such(r):
    said = r(
        'data(ship); chaotic <- DS.prior(ship, 2, c(0.5, 0.5), "Binomial"); cat(length(chaotic)); DS.summary(chaotic)'
    )
    assert said.startswith("Warning in DS.prior(ship")
    assert "12Binomial" in said and "did not converge." in " ".join(said.split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ('DS.prior(cbind(c(1, 9), 5), family = "Binomial")', "row 2 has 9 successes in 5 trials"),
        ('DS.prior(rat, max.m = -1, family = "Binomial")', "max.m: is -1"),
        ('DS.prior(rat, max.m = NULL, family = "Binomial")', "max.m: got NULL"),
        ('DS.prior(rat, 2, gMLE.bb(rat$y, rat$n), "Binomial")', "g.par: got a whole gMLE result; pass its $estimate"),
        ("DS.micro.inf(fit, 4)", "n.0: is missing"),
        ("DS.micro.inf(fit)", 'argument "y.0" is missing, with no default'),
        ("DS.micro.inf(rat, 4, 14)", "DS.GF.obj: is not a fit; pass the result of DS.prior."),
        ("DS.micro.inf(fit, 4, 14, exact = 3)", "pass TRUE or FALSE"),
        ("DS.micro.inf(fit, 4, 14, exact = NA)", "pass TRUE or FALSE"),
        ("dpredPG(1, c(2L, NA))", "y: row 2 has a missing value"),
        ("dpredPG(1, Sys.Date() + 1:2)", "y: holds dates"),
        ('dpredPG(1, quote(stop("evaluated")))', "y: is an R formula or call"),
        ("dpredPG(1, mean)", "y: is an R function"),
        ("rpredNormReg(1, 1:2, cbind(0, 1:3), 1:3)", "column 1 is a combination"),
    ],
)
def test_errors_are_conditions_in_rs_terms(r, call, message):
    said = r(f"tryCatch({call}, error = function(e) cat(deparse(conditionCall(e)[[1]]), conditionMessage(e)))")
    assert said.startswith(call.partition("(")[0]) and message in said


def test_groups_that_are_not_numbered_from_one_name_their_columns(r):
    draws = 'rpredNormIGk(2, data.frame(g = c("b", "a", "b", "a"), y = c(1, 90, 2, 91)), g20 = 1e4, t20 = 1e4)'
    assert r(f"set.seed(1); cat(names(which({draws}$THETA[2, ] > 45)))") == "a"


def test_only_exports_can_be_reached(r):
    assert "'saveRDS' is not a function of the port" in r('bayesgof.py.port:::ask("saveRDS", list(file = "x"), NULL)')


def test_a_warning_has_its_class_and_comes_every_time(r):
    caught = r("for (i in 1:2) tryCatch(DS.micro.inf(fit, 95, 100), AccuracyWarning = function(w) cat(w$message))")
    assert caught.count("DS.micro.inf(..., exact=TRUE)") == 2


def test_quoted_text_is_not_reworded():
    said = in_r_terms("max_m: R's row 0 (from 0), labelled 'max_m 3 (from 0)', is None")
    assert said == "max.m: R's row 1, labelled 'max_m 3 (from 0)', is NULL"


def test_another_generator_is_refused_only_where_it_would_be_drawn_from(r):
    r("""RNGkind("L'Ecuyer-CMRG"); set.seed(1); before <- .Random.seed""")
    try:
        assert "RNGkind() is L'Ecuyer-CMRG" in r("rpredBB(3, 10, 4, 10)")
        assert r.numbers("rpredBB(3, 10, 4, 10, rng = 7)") == predinf.rpredBB(3, 10, 4, 10, rng=7).tolist()
        assert r.numbers("dpredNormIG1(0, 1:3)") == [predinf.dpredNormIG1(0, [1, 2, 3])]
        assert r("cat(identical(before, .Random.seed))") == "TRUE"
        assert "Box-Muller" in r('RNGkind("default", "Box-Muller"); rpredNormIG1(2, 1:3)')
    finally:
        r('RNGkind("default", "default")')


def test_an_unseeded_session_draws_afresh(r):
    first, second = (r.numbers("{rm(.Random.seed); rpredNormIG1(1, 1:3)}") for _ in range(2))
    assert first != second


def test_every_word_of_the_twister_survives_the_journey(r):
    # The word 2^31 is R's NA.
    start = "set.seed(1); runif(1); .Random.seed[600] <- NA"
    ours, theirs = (r.numbers(f"{{{start}; {draw}; runif(700)}}") for draw in ("rpredBB(2, 5, 1, 5)", "runif(2)"))
    assert ours == theirs


def test_quirks_are_an_option(r):
    call = "ppredBB(c(3, 7), 10, 7, 10, 2, 8)"
    assert_allclose(r.numbers(call), [0.309245, 0.942058], atol=1e-6)  # the beta-binomial's cdf at 3 and 7
    r("options(bayesgof.quirks = TRUE)")
    wrong = r.numbers(call)
    r("options(bayesgof.quirks = NULL)")
    assert_allclose(wrong, [0.0092, 0.0507], atol=1e-4)  # predictiveInference 0.1


def test_long_vectors_pass_both_ways(r):
    found = r.numbers("sum(dpredEG(seq(0, 5, length.out = 1e6), 1:3, c(1, 1, 0), 1, 1))")
    assert_allclose(found, predinf.dpredEG(np.linspace(0, 5, 10**6), [1, 2, 3], [1, 1, 0], 1, 1).sum(), rtol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_data_sets_are_the_originals(r, name, bayesgof_data):
    original = f'local(get(load("{(bayesgof_data / name).as_posix()}.rda")))'
    assert r(f'cat(identical(get(data("{name}")), {original}))') == "TRUE"


def test_a_data_set_that_is_nowhere_says_so(r):
    said = r('kept <- Sys.getenv("BAYESGOF_DATA"); Sys.setenv(BAYESGOF_DATA = ""); data(surg)')
    r("Sys.setenv(BAYESGOF_DATA = kept)")
    assert "surg" in said and "BAYESGOF_DATA" in said
