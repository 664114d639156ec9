"""Time each BayesGOF function beside R, and write the tables of speed.md. R's side takes about ten minutes."""

import copy
import warnings

import numpy as np

import bayesgof_py as bg
from benchmarks.harness import cpu_seconds, duration, r_seconds, run_r, write_table

COMMAND = "python -m benchmarks.speed"
HEADER = ["Call", "R", "Here", "Ratio", "Target"]
FAMILY = {"rat": "Binomial", "surg": "Binomial", "tacks": "Binomial", "galaxy": "Normal", "ChildIll": "Poisson"}
REPLICATES = 10


def row(label, ours, r_code, target=""):
    theirs, mine = r_seconds(r_code), cpu_seconds(ours)
    ratio = theirs / mine
    return [label, duration(theirs), duration(mine), f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}", target]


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
            "1,000" if family == "Binomial" else "",
        )
        yield row(
            f"`DS_posterior_reduce`, {name}",
            lambda fit=fit: bg.DS_posterior_reduce(unused(fit)),
            f"DS.posterior.reduce({name}.fit)",
            "50" if family == "Binomial" else "",
        )


def unused(fit):
    """A copy without the tables that a fit keeps after its first posterior."""
    return copy.copy(fit)


def other_rows(fits):
    fit, rat, galaxy, ill = fits["rat"], bg.data("rat"), bg.data("galaxy"), bg.data("ChildIll")
    u, c = np.linspace(0.01, 0.99, 150), [0, 0, -0.5]
    basis, weights = bg.gLP_basis(u, (1, 1), 3, "Beta"), np.ones((150, 70))
    run_r("u <- seq(.01, .99, length = 150); cc <- c(0, 0, -.5); w <- matrix(1, 150, 70)")
    run_r("basis <- gLP.basis(u, c(1, 1), 3, 'Beta')")
    calls = {
        "`gMLE_bb`, rat": (lambda: bg.gMLE_bb(rat.y, rat.n), "gMLE.bb(rat$y, rat$n)"),
        "`gMLE_nn`, galaxy": (lambda: bg.gMLE_nn(galaxy.y, galaxy.se), "gMLE.nn(galaxy$y, galaxy$se)"),
        "`gMLE_pg`, ChildIll": (lambda: bg.gMLE_pg(ill), "gMLE.pg(ChildIll)"),
        "`DS_micro_inf`, rat": (lambda: bg.DS_micro_inf(fit, 4, 14), "DS.micro.inf(rat.fit, 4, 14)"),
        "`DS_entropy`, rat": (lambda: bg.DS_entropy(fit), "DS.entropy(rat.fit)"),
        "`maxent_obj_convert`, rat": (lambda: bg.maxent_obj_convert(fit), "maxent.obj.convert(rat.fit)"),
        "`maxent_LP_par`": (lambda: bg.maxent_LP_par(c), "maxent.LP.par(cc)"),
        "`gLP_basis`": (lambda: bg.gLP_basis(u, (2, 9), 8, "Beta"), "gLP.basis(u, c(2, 9), 8, 'Beta')"),
        "`weight_fun_univ`": (
            lambda: bg.weight_fun_univ(u, 2, 9, 5, 20, "Binomial"),
            "weight.fun.univ(u, 2, 9, 5, 20, 'Binomial')",
        ),
        "`EXP_score`": (lambda: bg.EXP_score(c, u, basis), "EXP.score(cc, u, basis)"),
        "`Reduce_LP_coef_univ`": (
            lambda: bg.Reduce_LP_coef_univ(weights, c, basis),
            "Reduce.LP.coef.univ(w, cc, basis)",
        ),
        "`LP_smooth`": (lambda: bg.LP_smooth(c, 70), "LP.smooth(cc, 70)"),
        "`Local_Mode`": (lambda: bg.Local_Mode(u, basis[:, 2]), "Local.Mode(u, basis[, 3])"),
    }
    return [row(label, *pair) for label, pair in calls.items()]


def seeded_rows(fit):
    """Both sides start from the same seed, so they simulate the same data sets."""
    g, c = fit.g_par, fit.LP_par
    calls = {
        "`DS_sampler`, 1,000 draws": (
            lambda: bg.DS_sampler(1000, g, c, "Beta"),
            "DS.sampler(1000, rat.fit$g.par, rat.fit$LP.par, 'Beta')",
            "1,000",
        ),
        "`DS_sampler_post`, 1,000 draws": (
            lambda: bg.DS_sampler_post(1000, g, c, 4, 14, "Beta"),
            "DS.sampler.post(1000, rat.fit$g.par, rat.fit$LP.par, 4, 14, 'Beta')",
            "",
        ),
        "`rPPD_ds`, 5 runs": (lambda: bg.rPPD_ds(fit, 5), "rPPD.ds(rat.fit, 5)", ""),
        f"`DS_macro_inf`, mean, {REPLICATES} replicates": (
            lambda: bg.DS_macro_inf(fit, iters=REPLICATES),
            f"DS.macro.inf(rat.fit, iters = {REPLICATES})",
            "200",
        ),
        f"`DS_macro_inf`, two modes, {REPLICATES} replicates": (
            lambda: bg.DS_macro_inf(fit, 2, "mode", REPLICATES),
            f"DS.macro.inf(rat.fit, 2, 'mode', {REPLICATES})",
            "200",
        ),
        f"`DS_Finite_Bayes`, {REPLICATES} replicates": (
            lambda: bg.DS_Finite_Bayes(fit, 4, 14, iters=REPLICATES),
            f"DS.Finite.Bayes(rat.fit, 4, 14, iters = {REPLICATES})",
            "200",
        ),
    }
    for label, (ours, r_code, target) in calls.items():
        yield row(label, lambda ours=ours: (bg.set_seed(1), ours()), f"set.seed(1); {r_code}", target)
    thousand = cpu_seconds(lambda: bg.DS_macro_inf(fit, iters=1000, rng=1), warm_up=False)
    yield ["`DS_macro_inf`, mean, 1,000 replicates", "", duration(thousand), "", ""]


def growth_rows():
    rng = np.random.default_rng(1)
    for k in (1_000, 10_000, 100_000):
        se = rng.uniform(0.5, 1.5, k)
        table = np.column_stack([rng.choice([-1.5, 2], k) + rng.normal(0, np.hypot(se, 1)), se])
        fit = bg.DS_prior(table)
        seconds = [
            cpu_seconds(call) for call in (lambda t=table: bg.DS_prior(t), lambda f=fit: bg.DS_posterior_reduce(f))
        ]
        yield [f"{k:,}", *(f"{duration(value)} ({value / k * 1e6:.1f} µs a study)" for value in seconds)]


def main():
    warnings.simplefilter("ignore")
    fits = {}
    write_table("speed.md", "fits", HEADER, list(fit_rows(fits)), COMMAND)
    write_table("speed.md", "seeded", HEADER, list(seeded_rows(fits["rat"])), COMMAND)
    write_table("speed.md", "others", HEADER[:-1], [cells[:-1] for cells in other_rows(fits)], COMMAND)
    write_table("speed.md", "growth", ["Studies", "`DS_prior`", "`DS_posterior_reduce`"], list(growth_rows()), COMMAND)


if __name__ == "__main__":
    main()
