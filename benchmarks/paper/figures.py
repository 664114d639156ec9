"""The paper's figures, by its numbering. Each function draws on a list of axes."""

import numpy as np
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import ebayes
from bayesgof_py.rbase.plotting import BLUE, GREEN, ORANGE, PURPLE, VERMILION
from benchmarks.paper import cases, simulations
from benchmarks.paper.cases import fit, macro

STYLES = {
    "Gamma": {"color": BLUE, "linestyle": "--"},
    "Robbins": {"color": "0.5", "linestyle": "none", "marker": "."},
    "Sample rate": {"color": "0.4"},
    "Deconvolution": {"color": GREEN, "linestyle": (0, (5, 1))},
    "NPMLE": {"color": ORANGE, "linestyle": ":", "linewidth": 2},
    "DS": {"color": VERMILION, "linewidth": 2},
    "DS, exact": {"color": "black", "linewidth": 1},
    'DS, "ml"': {"color": PURPLE, "linestyle": "-."},
}


def _poisson_means(ax, name):
    for method, means in cases.poisson_means(name).items():
        ax.plot(means, label=method, **STYLES[method])
    ax.set(xlabel="y", ylabel=r"Posterior mean of $\theta$", title=f"{name}: estimates", ylim=(0, 35))
    ax.legend(frameon=False, loc="upper left")


def _with_npmle(ax, prior):
    """Masses are not densities, so they get an axis of their own."""
    masses = ax.twinx()
    stems = masses.vlines(prior.support, 0, prior.mass, color=GREEN, linestyle=":", linewidth=2, label="NPMLE")
    masses.set(ylim=(0, 1), ylabel="NPMLE mass")
    ax.legend(handles=[*ax.get_legend_handles_labels()[0], stems], frameon=False)


def _risk_ratios(ax, results, methods, title):
    for method in methods:
        part = results[results["method"] == method]
        ax.plot(part["eta"], part["ratio"], label=method, **STYLES[method])
        low, high = part["ratio"] - 2 * part["se"], part["ratio"] + 2 * part["se"]
        ax.fill_between(part["eta"], low, high, color=STYLES[method]["color"], alpha=0.15, linewidth=0)
    ax.axhline(1, color="0.6", linewidth=1)
    ax.set(xlabel=r"$\eta$", ylabel="Conjugate risk / method's risk (± 2 SE)", title=title)
    ax.legend(frameon=False)


def u_functions(axes):
    for ax, name in zip(axes, ["rat", "terb", "tacks"], strict=True):
        fit(name).plot("Ufunc", ax=ax, main=name, ylim=(0, 2.6))
    axes[1].plot(*fit("ulcer").UF_data.to_numpy()[::60].T, "o", color="0.5", label="ulcer's U-function")
    axes[1].set_title("terb and ulcer")
    axes[1].legend(frameon=False)


def priors(axes):
    for ax, name in zip(axes, ["rat", "surg", "ship", "AutoIns"], strict=True):
        limits = {"rat": {"xlim": (0, 0.5)}, "AutoIns": {"xlim": (0, 1.5), "ylim": (0, 5)}}.get(name, {"ylim": (0, 5)})
        fit(name).plot(ax=ax, main=name, **limits)


def macro_inference(axes, replicates):
    for ax, (name, top) in zip(axes, {"rat": 0.5, "terb": 0.25, "tacks": 1}.items(), strict=True):
        macro(name, replicates).plot(ax=ax, main=name, xlim=(0, top))


def arsenic(axes, replicates):
    fit("arsenic").plot("Ufunc", ax=axes[0], main="arsenic")
    table = fit("arsenic").prior_fit
    axes[1].plot(table["theta.vals"], table["parm.prior"], "--", color=BLUE, label="Conjugate")
    macro("arsenic", replicates).plot(ax=axes[1], main="arsenic")


def shrinkage(axes):
    for ax, statistic in zip(axes, ["mean", "median", "mode"], strict=True):
        fit("rat").plot(
            "shrinkage", statistic=statistic, ax=ax, main=f"rat: {statistic}s", xlim=(0, 0.3), ylim=(0, 0.35)
        )
        ax.legend(loc="upper left")


def pharma(axes, results):
    theta = np.linspace(0, 0.55, 400)
    low, high = (component.pdf(theta) for component in simulations.PHARMA_COMPONENTS)
    for eta in (0.1, 0.4):
        axes[0].plot(theta, eta * low + (1 - eta) * high, label=rf"$\eta$ = {eta}")
    axes[0].plot(simulations.NEW_RATE, 0, "k*", markersize=12, clip_on=False, label="New study")
    axes[0].set(xlabel=r"$\theta$", ylabel="True prior density", ylim=(0, None), title="Pharma: priors")
    axes[0].legend(frameon=False)
    _risk_ratios(axes[1], results, ["Sample rate", "DS"], "Pharma: squared error")


def posteriors(axes):
    theta = np.linspace(0.001, 0.999, 500)
    for y, n in [(7, 32), (3, 6), (17, 18)]:
        axes[0].plot(theta, fit("surg").posterior(y, n).pdf(theta), label=f"{y} of {n}")
    axes[0].set(xlabel=r"$\theta$", ylabel="DS posterior density", ylim=(0, None), title="surg")
    axes[0].legend(frameon=False)
    studies = [("rat", 4, 14), ("ship", 0, 5), ("tacks", 3, 9), ("tacks", 6, 9), ("tacks", 8, 9)]
    for ax, (name, y, n) in zip(axes[1:], studies, strict=True):
        limits = {"xlim": (0, 0.5), "ylim": (0, 20)} if name == "ship" else {}
        bg.DS_micro_inf(fit(name), y, n).plot(ax=ax, main=f"{name}: {y} of {n}", **limits)


def butterflies(axes):
    fit("CorbBfly").plot(ax=axes[0], main="Priors", xlab="Expected captures of a species", ylim=(0, 0.3))
    # On their own scale the methods' curves lie on top of each other.
    means = cases.poisson_means("CorbBfly").drop(columns="Robbins")
    for method, gap in means.sub(means["Gamma"], axis=0).items():
        axes[1].plot(gap, label=method, **STYLES[method])
    axes[1].set(xlabel="Times caught", ylabel="Posterior mean less the gamma prior's", title="Where the methods differ")
    axes[1].legend(frameon=False, loc="lower left")


def other_cultures(axes, replicates):
    ulcer = bg.data("ulcer")
    spline = ebayes.deconvolve(ulcer["y"], ulcer["se"], df=2, penalty=0)
    axes[0].plot(spline.support, spline.mass / np.gradient(spline.support), ":", color=GREEN, label="g-model, df 2")
    macro("ulcer", replicates).plot(ax=axes[0], main="ulcer", xlim=(-5, 2.5), ylim=(0, 0.65))
    fit("ChildIll").plot(ax=axes[1], main="ChildIll: priors")
    _with_npmle(axes[1], ebayes.npmle(bg.data("ChildIll"), family="Poisson"))
    _poisson_means(axes[2], "ChildIll")


def basis(axes):
    theta = np.linspace(0, 1, 500)
    for ax, g in zip(axes, [(0.5, 0.5), (1, 1), (3, 4)], strict=True):
        ax.plot(theta, bg.gLP_basis(theta, g, 4, "Beta"), label=[f"$T_{j}$" for j in range(1, 5)])
        ax.set(xlabel=r"$\theta$", ylabel=r"$T_j(\theta; G)$", title=f"Beta{g}")
        ax.legend(frameon=False, ncols=2, loc="lower right")


def simulated(axes):
    theta = np.linspace(0, 1, 400)
    axes[2].plot(theta, 0.7 * stats.beta.pdf(theta, 20, 10) + 0.3 * stats.beta.pdf(theta, 4, 8), "k", label="True")
    for ax, kind in zip(axes, ["mDev", "Ufunc", "DSg"], strict=True):
        fit("simulated").plot(kind, ax=ax, main="Simulated mixture")
    axes[2].set_ylim(0, 3.8)


def comparisons(axes, pharma_results, decision_results):
    _risk_ratios(axes[0], pharma_results, ["Deconvolution", "NPMLE", "DS", 'DS, "ml"'], "Pharma: squared error")
    _risk_ratios(axes[1], decision_results, ["NPMLE", "DS"], "Compound decision: absolute error")


def norberg(axes, replicates):
    model, (deaths, exposure) = fit("NorbergIns"), cases.norberg()
    model.plot("Ufunc", ax=axes[0], main="NorbergIns")
    model.plot(ax=axes[1], main="Priors", xlim=(0, 4))
    _with_npmle(axes[1], ebayes.npmle(deaths, exposure, "Poisson"))
    macro("NorbergIns", replicates).plot(ax=axes[2], main="Modes", xlim=(0, 4))
    for ax, group in zip(axes[3:], [13, 22, 53], strict=True):
        study = bg.DS_micro_inf(model, deaths[group - 1], e_0=exposure[group - 1])
        study.plot(ax=ax, main=f"Group {group}", xlim=(0, 4))


def maximum_entropy(axes):
    for ax, (name, order) in zip(axes, {"rat": 4, "galaxy": 5}.items(), strict=True):
        for form, style in {"L2": STYLES["DS"], "MaxEnt": {"color": GREEN, "linestyle": "--"}}.items():
            table = fit(name, max_m=order, LP_type=form).prior_fit
            ax.plot(table["theta.vals"], table["ds.prior"], label=form, **style)
        ax.set(xlabel=r"$\theta$", ylabel="Prior density", title=name, ylim=(0, None))
        ax.legend(frameon=False)
    axes[0].set_xlim(0, 0.5)
