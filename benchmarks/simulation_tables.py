"""The tables of docs/evidence/simulation.md, from the scores that benchmarks/simulation.py collects."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.harness import write_table

METHODS = ("conjugate", "mom", "ml", "deconvolution", "NPMLE")
VARIANTS = {"held": "g held", "MaxEnt": '`LP_type="MaxEnt"`', "AIC": '`smooth_crit="AIC"`'}
SETTING = ("Family", "Prior", "k")
TEST_LEVEL = 0.05

table = partial(write_table, "simulation.md", command="python -m benchmarks.simulation")


def setting(scenario):
    return scenario.family, scenario.prior, scenario.k


def mean(values):
    return np.mean(values), stats.sem(values)


def error_ratio(scores, method, base):
    """One method's mean squared error over another's, with the standard error of paired data sets."""
    top, bottom = scores[f"error {method}"], scores[f"error {base}"]
    ratio = top.mean() / bottom.mean()
    return ratio, stats.sem(top - ratio * bottom) / bottom.mean()


def rejections(test):
    return mean(test["p"] <= TEST_LEVEL)


def percent(estimate):
    return f"{100 * estimate[0]:.1f} ± {100 * estimate[1]:.1f}"


def number(estimate):
    digits = 3 if estimate[0] < 100 else 0
    return f"{estimate[0]:,.{digits}f} ± {estimate[1]:,.{digits}f}"


def target(claim, estimates, met, show):
    """A row that names each setting whose estimate misses."""
    misses = [f"{' '.join(map(str, setting(one)))}: {show(e)}" for one, e in estimates.items() if not met(e[0])]
    low, high = (show(extreme(estimates.values())).partition(" ")[0] for extreme in (min, max))
    return claim, f"{len(estimates) - len(misses)} of {len(estimates)}", f"{low} to {high}", "<br>".join(misses)


def write_targets(fits, tests):
    nulls = {one: scores for one, scores in fits.items() if one.null and one.k >= 100}
    structure = {one: mean(scores["structure ml"]) for one, scores in nulls.items()}
    cost = {one: error_ratio(scores, "ml", "conjugate") for one, scores in nulls.items()}
    sizes = {one: rejections(test) for one, test in tests.items() if one.null}
    rows = [
        target("Structure in at most 5% of null data sets, k ≥ 100", structure, lambda x: x <= 0.05, percent),
        target("Error within 1% of the conjugate fit's there", cost, lambda x: x <= 1.01, number),
        target("The test's size from 3 to 7%", sizes, lambda x: 0.03 <= x <= 0.07, percent),
    ]
    for k in sorted({one.k for one in fits}):
        others = {one: error_ratio(fits[one], "ml", "mom") for one in fits if one.k == k and one not in nulls}
        rows.append(target(f'Error no more than that of "mom" elsewhere, k = {k}', others, lambda x: x <= 1, number))
    with_aic = {one: error_ratio(scores, "AIC", "mom") for one, scores in fits.items() if not one.null}
    rows.append(target("The same with AIC, priors that are not conjugate, any k", with_aic, lambda x: x <= 1, number))
    table("targets", ("Target", "Settings that meet it", "Range", "Misses"), rows)


def write_structure(fits, tests):
    def row(one):
        found = (percent(mean(fits[one][f"structure {method}"])) for method in ("mom", "ml"))
        return *setting(one), *found, percent(rejections(tests[one]))

    header = (*SETTING, '"mom" corrects', '"ml" corrects', "The test rejects")
    table("null", header, [row(one) for one in tests if one.null])
    table("power", header, [row(one) for one in tests if not one.null])


def write_variants(fits):
    rows = []
    for null in (True, False):
        for k in sorted({one.k for one in fits}):
            group = [scores for one, scores in fits.items() if (one.null, one.k) == (null, k)]
            ratios = (np.array([error_ratio(scores, variant, "ml") for scores in group]).T for variant in VARIANTS)
            cells = (number((ratio.mean(), np.linalg.norm(error) / len(group))) for ratio, error in ratios)
            rows.append(("conjugate" if null else "the others", k, *cells))
    table("variants", ("Priors", "k", *VARIANTS.values()), rows)


def write_failures(fits):
    def share(name):
        return f"{100 * np.mean([1 - scores[name].mean() for scores in fits.values()]):.2f}%"

    methods = (*METHODS[1:], "MaxEnt")
    table("failures", methods, [[share(f"converged {method}") for method in methods]])


def write(fits, tests):
    """Both map a scenario to its scores: an array over the data sets for each name."""
    write_targets(fits, tests)
    write_structure(fits, tests)
    write_variants(fits)
    write_failures(fits)
    errors = [
        (*setting(one), f"{s['error oracle'].mean():.3g}", *(number(error_ratio(s, m, "oracle")) for m in METHODS))
        for one, s in fits.items()
    ]
    table("error", (*SETTING, "Oracle's error", *METHODS), errors)
    everyone = ("oracle", *METHODS)
    coverage = [(*setting(one), *(percent(mean(s[f"coverage {m}"])) for m in everyone)) for one, s in fits.items()]
    table("coverage", (*SETTING, *everyone), coverage)
