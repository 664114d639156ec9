"""`shrink` beside the other estimators and R's peers, where the truth is known. Writes docs/evidence/simulation.md.

python -m benchmarks.simulation --rscript PATH [accuracy] [speed]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import bayesgof_py as bg
from bayesgof_py.rbase.plotting import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, styled
from bayesgof_py.studies.maximiser import NoMaximumError
from benchmarks.harness import DOCS, cpu_seconds, duration, write_table
from benchmarks.peers import PEERS, fitted_priors
from benchmarks.scenarios import PRIORS, Scenario, ds_prior, posteriors, shrink

DATA_SETS = {20: 24, 100: 10, 1000: 3}
SCORED = 200  # studies in each data set
TAILS = (0.05, 0.95)
CONJUGATE, ML, MOM = "One conjugate prior", '`DS_prior`, "ml"', "`DS_prior`, as in R"
COLOURS = {"`shrink`": VERMILION, CONJUGATE: "0.4", ML: SKY, MOM: BLUE} | dict(
    zip(PEERS, (GREEN, ORANGE, PURPLE), strict=True)
)


def own_answers(family, y, size):
    """Each method's means and intervals."""
    fits = {
        CONJUGATE: ds_prior(family, y, size, max_m=0, estimator="ml"),
        ML: ds_prior(family, y, size, estimator="ml"),
    }
    try:
        fits[MOM] = ds_prior(family, y, size)
    except ValueError as error:
        if not isinstance(error, NoMaximumError) and not isinstance(error.__context__, NoMaximumError):
            raise
        fits[MOM] = fits[CONJUGATE]  # R's estimators of g have no answer without overdispersion
    yield "`shrink`", shrink(family, y, size).table()[["mean", "lower", "upper"]].to_numpy()[:SCORED].T
    for name, fit in fits.items():
        posterior = fit.posterior(y[:SCORED], None if size is None else size[:SCORED])
        yield name, (posterior.mean(), *map(posterior.ppf, TAILS))


def peer_answer(family, y, size, prior):
    prior = prior.sort_values("theta")
    theta = prior["theta"].to_numpy()
    masses = posteriors(family, y[:SCORED], size[:SCORED], theta, prior["mass"].to_numpy())
    return masses @ theta, *(theta[(masses.cumsum(1) < tail).sum(1)] for tail in TAILS)


def scores(scenario, y, size, answers):
    """Error and coverage are averaged over the true posterior, which keeps their means and lowers their noise."""
    theta, masses = scenario.true_posteriors(y[:SCORED], None if size is None else size[:SCORED])
    best = masses @ theta
    least = np.mean(masses @ theta**2 - best**2)
    for method, (mean, lower, upper) in answers:
        inside = (theta >= lower[:, None] - 1e-12) & (theta <= upper[:, None] + 1e-12)
        found = {
            "error": least + np.mean((mean - best) ** 2),
            "least": least,
            "coverage": (masses * inside).sum(1).mean(),
        }
        yield {"family": scenario.family, "prior": scenario.prior, "k": scenario.k, "method": method} | found


def simulate(rscript):
    scenarios = [Scenario(family, prior, k) for family in PRIORS for prior in PRIORS[family] for k in DATA_SETS]
    cases = [(one, y, size) for one in scenarios for _, y, size, _ in one.data_sets(DATA_SETS[one.k], "accuracy")]
    rows = [row for one, y, size in cases for row in scores(one, y, size, own_answers(one.family, y, size))]
    shared = [(peer, *case) for case in cases for peer in PEERS if case[0].family != "Exponential"]
    priors = fitted_priors(rscript, [(peer, one.family, y, size) for peer, one, y, size in shared])
    for (peer, one, y, size), prior in zip(shared, priors, strict=True):
        if prior is None:
            print(f"{peer} stopped on a data set of {one}, and is scored without it")
        else:
            rows += scores(one, y, size, [(peer, peer_answer(one.family, y, size, prior))])
    means = pd.DataFrame(rows).groupby(["family", "prior", "k", "method"])[["error", "least", "coverage"]].mean()
    return means.assign(ratio=means["error"] / means["least"]).reset_index()


def by_size(settings):
    grouped = settings.assign(ratio=np.log(settings["ratio"])).groupby(["method", "k"])[["ratio", "coverage"]].mean()
    return np.exp(grouped["ratio"]).unstack(), 100 * grouped["coverage"].unstack()


def draw(error, coverage):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 2, figsize=(8.5, 3.6), layout="constrained")
    for ax, table, name in zip(
        axes, (error, coverage), ("Error over the oracle's", "Coverage of 90% intervals"), strict=True
    ):
        for (method, colour), marker in zip(COLOURS.items(), "os^vDPX", strict=True):
            style = {"color": colour, "linewidth": 3 if method == "`shrink`" else 1.2, "marker": marker}
            styled(ax).plot(table.columns, table.loc[method], label=method.replace("`", ""), **style)
        ax.set(xscale="log", xlabel="Studies", title=name)
        ax.set_xticks(list(DATA_SETS), [f"{k:,}" for k in DATA_SETS])
        ax.minorticks_off()
    axes[1].axhline(90, color="black", linestyle=":", linewidth=1)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(DOCS / "evidence" / "simulation.png", dpi=110)


def accuracy(rscript):
    settings = simulate(rscript)
    waits = settings["family"] == "Exponential"
    for name, some in (("peers", settings[~waits]), ("waits", settings[waits])):
        error, coverage = by_size(some)
        rows = [
            (
                method,
                *(
                    " / ".join(format(x, form) for x in table.loc[method])
                    for table, form in ((error, ".3f"), (coverage, ".0f"))
                ),
            )
            for method in COLOURS
            if method in error.index
        ]
        write_table("simulation.md", name, ("Method", "Error, k = 20 / 100 / 1,000", "Coverage, %"), rows)
    draw(*by_size(settings[~waits]))
    ratios = settings[~waits].pivot(index=["family", "prior", "k"], columns="method", values="ratio")
    ours, others = ratios["`shrink`"], ratios.drop(columns="`shrink`")
    worst = (ours / others.min(axis=1)).nlargest(5).index
    rows = [(*one, f"{ours[one]:.2f}", f"{others.loc[one].min():.2f}, {others.loc[one].idxmin()}") for one in worst]
    write_table("simulation.md", "losses", ("Family", "Prior", "k", "`shrink`", "The best there"), rows)
    print("Least coverage:", settings[settings["method"] == "`shrink`"].nsmallest(4, "coverage"), sep="\n")


def speed(rscript):
    rows = []
    for k, peer, name, count in (
        (1000, "ashr", "half-uniform, mode estimated", 5),
        (100_000, "ashr, default", "default", 1),
    ):
        sets = [(y, se) for _, y, se, _ in Scenario("Normal", "heavy-tailed", k).data_sets(count, "speed")]
        theirs = np.mean(
            [prior["seconds"][0] for prior in fitted_priors(rscript, [(peer, "Normal", *d) for d in sets])]
        )
        ours = np.mean([cpu_seconds(lambda d=d: shrink("Normal", *d).table()) for d in sets])
        rows.append((f"{k:,}", f"{duration(theirs)} ({name})", duration(ours), f"{theirs / ours:.1f}"))
    write_table("simulation.md", "speed", ("Normal studies", "ashr", "`shrink`, with its table", "Ratio"), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rscript", default="Rscript", help="an R with ashr, mixsqp and deconvolveR")
    parser.add_argument("parts", nargs="*", default=["accuracy", "speed"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.AccuracyWarning)
    warnings.simplefilter("ignore", bg.ConvergenceWarning)
    for part in arguments.parts:
        {"accuracy": accuracy, "speed": speed}[part](arguments.rscript)


if __name__ == "__main__":
    main()
