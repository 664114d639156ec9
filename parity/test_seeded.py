"""Samplers and bootstraps, seed for seed. Each case ends with a uniform, which shows that the streams still agree."""

import pytest

from bayesgof_py import rbase
from parity.rsession import RPackage
from parity.samples import LAWS, NEW_STUDY, exposures, sample
from parity.test_fit import G_PAR, SUFFIX, every_family, fit

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning", "error::bayesgof_py.ConvergenceWarning")

both_forms = pytest.mark.parametrize("LP_type", ["L2", "MaxEnt"])
# Each replicate's g comes from an optimiser that works by finite differences, and MaxEnt adds R's solver.
REFITTED = {"rtol": 1e-4, "atol": 1e-6}


def stable_seed(family, LP_type="L2"):
    """A seed that gives no chaotic replicate, which R itself could not repeat."""
    return 6 if (family, LP_type) == ("Binomial", "L2") else 1


def seeded(case, seed=1):
    def run(api):
        api.set_seed(seed)
        return [case(api), (api if isinstance(api, RPackage) else rbase).runif(1)]

    return run


def with_printout(result):
    return [result, str(result)]


@every_family
@both_forms
def test_samplers(parity, family, LP_type):
    LP_par = [0, -0.4, 0.3] if LP_type == "L2" else [-0.1, 0, -0.4, 0.3]
    options = {"con_prior": LAWS[family], "LP_type": LP_type}
    parity(seeded(lambda api: api.DS_sampler(60, G_PAR[family], LP_par, **options)))
    parity(seeded(lambda api: api.DS_sampler_post(30, G_PAR[family], LP_par, **NEW_STUDY[family], **options, B=20)))


@every_family
@pytest.mark.parametrize("pred_type", ["posterior", "prior"])
@pytest.mark.parametrize("max_m", [0, 4])
def test_predictive_draws(parity, family, pred_type, max_m):
    parity(seeded(lambda api: api.rPPD_ds(fit(api, family, max_m), 2, pred_type)))


@pytest.mark.parametrize("pred_type", ["posterior", "prior"])
def test_predictive_draws_with_exposure(parity, pred_type):
    parity(
        seeded(lambda api: api.rPPD_ds(fit(api, "Poisson"), 1, pred_type, exposures(80))), quirks=pred_type != "prior"
    )


@every_family
@both_forms
def test_macro_mean(parity, family, LP_type):
    case = seeded(
        lambda api: with_printout(api.DS_macro_inf(fit(api, family, LP_type=LP_type), iters=3)),
        stable_seed(family, LP_type),
    )
    parity(case, **REFITTED)


@every_family
@both_forms
def test_macro_mode(parity, family, LP_type):
    case = seeded(
        lambda api: with_printout(api.DS_macro_inf(fit(api, family, LP_type=LP_type), 2, "mode", 2)),
        stable_seed(family, LP_type),
    )
    parity(case, **REFITTED)


@every_family
@pytest.mark.parametrize("pred_type", [{}, {"pred_type": "posterior"}], ids=str)
def test_macro_per_family(parity, family, pred_type):
    name = f"DS_macro_inf_{SUFFIX[family]}"
    parity(
        seeded(lambda api: getattr(api, name)(fit(api, family), iters=2, **pred_type), stable_seed(family)), **REFITTED
    )


def test_macro_with_exposure(parity):
    exposure = exposures(80)
    parity(seeded(lambda api: api.DS_macro_inf(fit(api, "Poisson"), iters=2, exposure=exposure)), **REFITTED)
    parity(seeded(lambda api: api.DS_macro_inf_pge(fit(api, "Poisson"), 1, exposure, 2)), **REFITTED)


def test_a_bootstrap_draws_again_where_r_has_no_estimate(parity):
    """With 12 studies, R's gMLE.bb often returns NA."""
    studies = sample("Binomial", k=12)
    case = seeded(lambda api: api.DS_macro_inf(api.DS_prior(studies, 0, (0.3, 0.5), "Binomial"), iters=40))
    parity(case, **REFITTED)


@every_family
@both_forms
def test_finite_bayes(parity, family, LP_type):
    def case(api):
        prior = fit(api, family, LP_type=LP_type)
        return with_printout(api.DS_Finite_Bayes(prior, **NEW_STUDY[family], cred_interval=0.8, iters=2))

    parity(seeded(case, stable_seed(family, LP_type)), quirks=family != "Binomial", **REFITTED)
