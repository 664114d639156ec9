"""The deterministic functions of BayesGOF, option by option, on simulated data."""

import numpy as np
import pytest

import bayesgof_py as bg
from parity.samples import LAWS, NEW_STUDY, exposures, sample

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")

G_PAR = {"Binomial": (2.1, 4.2), "Normal": (0.2, 2.4), "Poisson": (2.2, 2.0)}
SUFFIX = {"Binomial": "bbu", "Normal": "nnu", "Poisson": "pgu"}
MAXENT = {"rtol": 1e-5, "atol": 1e-7}  # R's solver stops at residuals of 1e-8
every_family = pytest.mark.parametrize("family", LAWS)


def fit(api, family, max_m=4, **options):
    return api.DS_prior(sample(family), max_m, G_PAR[family], family, **options)


@every_family
def test_the_samples_need_a_correction(family):
    assert fit(bg, family).m_val == 4
    assert fit(bg, family, 1).m_val == 0


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"start": {"shape1": 1, "shape2": 1}},
        {"lower": 3},
        {"lower": 0.1, "upper": 2.5},
        {"lower": -np.inf},
        {"lower": -np.inf, "optim_method": "BFGS"},
        {"lower": -np.inf, "optim_method": "BFGS", "start": {"shape1": 5, "shape2": 3}},
        {"lower": -np.inf, "optim_method": "L-BFGS-B"},
    ],
    ids=str,
)
def test_gmle_bb(parity, options):
    studies = sample("Binomial")
    # Finite differences of step 1e-3 magnify rounding in the likelihood, and the Hessian takes them twice.
    parity(lambda api: api.gMLE_bb(studies.y, studies.n, **options), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("options", [{"method": m} for m in ("DL", "SJ", "REML", "MoM")] + [{"fixed": True}], ids=str)
@pytest.mark.parametrize("scale", [1, 4], ids=["spread", "homogeneous"])
def test_gmle_nn(parity, options, scale):
    studies = sample("Normal")

    def case(api):
        result = api.gMLE_nn(studies.y, scale * studies.se, **options)
        return [result, str(result)]

    parity(case)


@pytest.mark.parametrize("start_par", [(1, 1), (3, 0.2), (20, 20)], ids=str)
@pytest.mark.parametrize("exposure", [None, exposures(80)], ids=["counts", "exposure"])
def test_gmle_pg(parity, exposure, start_par):
    parity(lambda api: api.gMLE_pg(sample("Poisson"), exposure, start_par))


@every_family
@pytest.mark.parametrize(
    "options", [{}, {"max_m": 0}, {"max_m": 1}, {"smooth_crit": "AIC", "max_m": 4, "B": 101}], ids=str
)
def test_fit_and_posteriors(parity, family, options):
    def case(api):
        prior = fit(api, family, **options)
        micro = api.DS_micro_inf(prior, **NEW_STUDY[family])
        return [prior, str(prior), micro, str(micro), api.DS_posterior_reduce(prior), api.DS_entropy(prior)]

    parity(case, rtol=1e-7)


@every_family
def test_maxent(parity, family):
    def case(api):
        prior = fit(api, family, LP_type="Max")
        return [prior, api.DS_micro_inf(prior, **NEW_STUDY[family]), api.DS_entropy(prior)]

    parity(case, **MAXENT)


@every_family
def test_conversion_keeps_the_l2_label(parity, family):
    parity(lambda api: api.maxent_obj_convert(fit(api, family)), quirks=True, **MAXENT)


@every_family
@pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
def test_per_family_names(parity, family):
    def case(api):
        prior = getattr(api, f"DS_prior_{SUFFIX[family]}")(sample(family), 4, G_PAR[family], 2, 200, "AIC")
        return [prior, getattr(api, f"DS_micro_inf_{SUFFIX[family]}")(prior, *NEW_STUDY[family].values())]

    parity(case, rtol=1e-7)


@pytest.mark.parametrize("max_m", [0, 4])
def test_poisson_exposure_and_max_theta(parity, max_m):
    def case(api):
        prior = fit(api, "Poisson", max_m, max_theta=25)
        micro = [api.DS_micro_inf(prior, 4, e_0=2.5), api.DS_micro_inf_pge(prior, 0, 0.5)]
        return [prior, *micro, api.DS_posterior_reduce(prior, exposures(80))]

    parity(case, rtol=1e-7, quirks=True)


@pytest.mark.parametrize("g_par", [(0.6, 2), (1, 1), (1, 3), (2, 0.7), (0.8, 0.9)], ids=str)
@pytest.mark.parametrize("study", [(0, 10), (10, 10)], ids=str)
def test_beta_priors_with_an_edge(parity, g_par, study):
    def case(api):
        prior = api.DS_prior(sample("Binomial"), 2, g_par, "Binomial", smooth_crit="AIC")
        return [prior, api.DS_micro_inf(prior, *study)["post.vec"]]

    parity(case, rtol=1e-7)


def test_a_rate_grid_that_outruns_the_prior(parity):
    """G(theta) rounds to 1, so R's grid for the posterior ends in infinities."""

    def case(api):
        return api.DS_micro_inf(fit(api, "Poisson", max_theta=200), 3)["post.vec"]

    parity(case, rtol=1e-7)


def test_fractional_counts_are_truncated(parity):
    parity(
        lambda api: api.DS_prior(sample("Poisson") * 1.1, 4, G_PAR["Poisson"], "Poisson", smooth_crit="AIC"), rtol=1e-7
    )


def test_gmle_bb_for_rare_events(parity):
    trials = 20_000 * sample("Binomial").n
    parity(lambda api: api.gMLE_bb(5 * sample("Binomial").y, trials)["estimate"], rtol=1e-5)


def test_printed_start(parity):
    studies = sample("Binomial")
    # The Hessian's last printed digit is rounding noise, so only its layout is compared.
    parity(
        lambda api: [
            line.translate(str.maketrans("123456789", "0" * 9))
            for line in str(api.gMLE_bb(studies.y, studies.n)).splitlines()
            if line
        ]
    )


@every_family
@pytest.mark.parametrize("ind", [None, 2, [1, 3], -1], ids=str)
def test_basis(parity, family, ind):
    parity(lambda api: api.gLP_basis([0.05, 0.3, 0.9, 2], G_PAR[family], 4, LAWS[family], ind))


@every_family
def test_weights_and_scores(parity, family):
    u = np.linspace(0, 1, 21)[1:-1] if family == "Normal" else np.linspace(0, 1, 21)
    basis = bg.gLP_basis(u, (1, 1), 3, "Beta")
    weights = np.column_stack([bg.weight_fun_univ(u, *G_PAR[family], a, 1.2, family) for a in (3, 4, 5)])
    coefficients = [0.1, -0.2, 0.05]
    parity(
        lambda api: [
            api.weight_fun_univ(u, *G_PAR[family], 3, 5 if family == "Binomial" else 1.2, family),
            api.weight_fun_univ(u, *G_PAR[family], 3, 0, family),
            api.EXP_score(coefficients, weights[:, 0], basis),
            api.Reduce_LP_coef_univ(weights, coefficients, basis),
            api.Reduce_LP_coef_univ(weights, coefficients, basis, [5, 1, 2], 8),
        ]
    )


def test_small_helpers(parity):
    coefficients = [0.05, -0.4, 0.2, 0.16]
    parity(
        lambda api: [
            api.LP_smooth(coefficients, 70),
            api.LP_smooth(coefficients, 70, "AIC"),
            api.LP_smooth(coefficients, 3),
            api.Local_Mode([5, 4, 3, 2, 1, 0], [2, 1, 3, 3, 0, 1]),
        ]
    )
    parity(lambda api: api.maxent_LP_par([0, -0.3, 0.2]), **MAXENT)


@pytest.mark.filterwarnings("ignore:input. the first column")
def test_columns_are_read_by_position(parity):
    table = sample("Binomial").set_axis(["n", "y"], axis=1).assign(extra=1.0)
    parity(lambda api: api.DS_prior(table, 1, (2, 4), "Bin"))
    parity(lambda api: api.DS_prior(table.to_numpy(), 1, (2, 4), "Bin"))


@pytest.mark.parametrize(
    "values",
    [[0], [0, 0, -0.50403614], [1e-5, 1], [123456789, 0.1], [1e5, 2e5], np.linspace(-1, 1, 24) ** 3],
    ids=range(6),
)
def test_printed_vectors(parity, values):
    values = np.array(values, dtype=float).tolist()
    vector = f"c({', '.join(map(repr, values))})"
    names = [f"LP{order + 1}" for order in range(len(values))]

    def printed(code):
        return parity.recording(lambda r: list(r(f"capture.output(print({code}))")))

    assert str(bg.rbase.NamedVector(values)).splitlines() == printed(vector)
    named = printed(f"setNames({vector}, paste0('LP', 1:{len(values)}))")
    assert str(bg.rbase.NamedVector(values, names)).splitlines() == named
