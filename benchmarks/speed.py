"""Time each BayesGOF function beside R, and write the table of speed.md. R's side takes three minutes."""

import copy
import warnings
from functools import partial

import numpy as np

import bayesgof_py as bg
from bayesgof_py.rbase.jit import compiling
from benchmarks.harness import cpu_seconds, duration, r_seconds, run_r, write_table

COMMAND = "python -m benchmarks.speed"
HEADER = ["Call", "R", "Here", "Ratio"]
FAMILY = {"rat": "Binomial", "surg": "Binomial", "galaxy": "Normal", "ChildIll": "Poisson"}
REPLICATES = 10


def row(label, ours, r_code):
    theirs, mine = r_seconds(r_code), cpu_seconds(ours)
    ratio = theirs / mine
    return [label, duration(theirs), duration(mine), f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"]


def fit_rows(fits):
    """Leaves R's fits behind as `rat.fit` and so on."""
    for name, family in FAMILY.items():
        table = bg.data(name)
        fit = fits[name] = bg.DS_prior(table, family=family)
        run_r(f"data({name}); g <- c({fit.g_par[0]:.17g}, {fit.g_par[1]:.17g})")
        yield row(
            f"`DS_prior`, {name}, `max_m=8`",
            lambda table=table, fit=fit: bg.DS_prior(table, 8, fit.g_par, fit.fam),
            f"{name}.fit <<- DS.prior({name}, 8, g, '{family}')",
        )
        yield row(
            f"`DS_posterior_reduce`, {name}",
            lambda fit=fit: bg.DS_posterior_reduce(unused(fit)),
            f"DS.posterior.reduce({name}.fit)",
        )


def unused(fit):
    """A copy without the tables that a fit keeps after its first posterior."""
    return copy.copy(fit)


def other_rows(fits):
    fit, rat, galaxy, ill = fits["rat"], bg.data("rat"), bg.data("galaxy"), bg.data("ChildIll")
    u = np.linspace(0.01, 0.99, 150)
    run_r("u <- seq(.01, .99, length = 150)")
    calls = {
        "`gMLE_bb`, rat": (partial(bg.gMLE_bb, rat.y, rat.n), "gMLE.bb(rat$y, rat$n)"),
        "`gMLE_nn`, galaxy": (partial(bg.gMLE_nn, galaxy.y, galaxy.se), "gMLE.nn(galaxy$y, galaxy$se)"),
        "`gMLE_pg`, ChildIll": (lambda: bg.gMLE_pg(ill), "gMLE.pg(ChildIll)"),
        "`DS_micro_inf`, rat": (lambda: bg.DS_micro_inf(fit, 4, 14), "DS.micro.inf(rat.fit, 4, 14)"),
        "`DS_entropy`, rat": (lambda: bg.DS_entropy(fit), "DS.entropy(rat.fit)"),
        "`maxent_obj_convert`, rat": (lambda: bg.maxent_obj_convert(fit), "maxent.obj.convert(rat.fit)"),
        "`gLP_basis`": (lambda: bg.gLP_basis(u, (2, 9), 8, "Beta"), "gLP.basis(u, c(2, 9), 8, 'Beta')"),
    }
    return [row(label, *pair) for label, pair in calls.items()]


def seeded_rows(fit):
    """Both sides start from the same seed, so they simulate the same data sets."""
    g, c = fit.g_par, fit.LP_par
    calls = {
        "`DS_sampler`, 1,000 draws": (
            lambda: bg.DS_sampler(1000, g, c, "Beta"),
            "DS.sampler(1000, rat.fit$g.par, rat.fit$LP.par, 'Beta')",
        ),
        "`DS_sampler_post`, 1,000 draws": (
            lambda: bg.DS_sampler_post(1000, g, c, 4, 14, "Beta"),
            "DS.sampler.post(1000, rat.fit$g.par, rat.fit$LP.par, 4, 14, 'Beta')",
        ),
        "`rPPD_ds`, 5 runs": (lambda: bg.rPPD_ds(fit, 5), "rPPD.ds(rat.fit, 5)"),
        f"`DS_macro_inf`, mean, {REPLICATES} replicates": (
            lambda: bg.DS_macro_inf(fit, iters=REPLICATES),
            f"DS.macro.inf(rat.fit, iters = {REPLICATES})",
        ),
        f"`DS_macro_inf`, two modes, {REPLICATES} replicates": (
            lambda: bg.DS_macro_inf(fit, 2, "mode", REPLICATES),
            f"DS.macro.inf(rat.fit, 2, 'mode', {REPLICATES})",
        ),
        f"`DS_Finite_Bayes`, {REPLICATES} replicates": (
            lambda: bg.DS_Finite_Bayes(fit, 4, 14, iters=REPLICATES),
            f"DS.Finite.Bayes(rat.fit, 4, 14, iters = {REPLICATES})",
        ),
    }
    for label, (ours, r_code) in calls.items():
        yield row(label, lambda ours=ours: (bg.set_seed(1), ours()), f"set.seed(1); {r_code}")


def main():
    warnings.simplefilter("ignore")
    fits = {}
    with compiling("always"):
        rows = [*fit_rows(fits), *seeded_rows(fits["rat"]), *other_rows(fits)]
    write_table("speed.md", "calls", HEADER, rows, COMMAND)


if __name__ == "__main__":
    main()
