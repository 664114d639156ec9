"""Each published number beside ours. Every function returns (header, rows); notes are in docs/evidence/paper.md."""

import numpy as np
from scipy import stats

import bayesgof_py as bg
from benchmarks import harness
from benchmarks.paper import cases
from benchmarks.paper.cases import fit, macro

UNEXPLAINED = "**unexplained**"


def compare(published, ours, note=None):
    """The cells (paper, ours, verdict). Ours are rounded to the paper's digits, and agree only if they are equal."""
    texts = published.split()
    digits = [len(text.partition(".")[2]) for text in texts]
    shown = [
        "–" if np.isnan(value) else f"{value:.{places}f}"
        for value, places in zip(np.atleast_1d(ours), digits, strict=True)
    ]
    return ", ".join(texts), ", ".join(shown), "same" if shown == texts else note or UNEXPLAINED


def _terms(where, name, orders, published, note=None, **changes):
    """The selected coefficients, which must be at the paper's orders."""
    coefficients = fit(name, **changes).LP_par
    first = 0 if changes.get("LP_type") == "MaxEnt" else 1
    selected = np.flatnonzero(coefficients)
    label = f"`{name}` {'MaxEnt' if first == 0 else 'LP'} {', '.join(map(str, orders))}"
    if list(selected + first) != orders:
        return where, label, published, f"orders {selected + first}", UNEXPLAINED
    return where, label, *compare(published, np.asarray(coefficients)[selected], note)


def _start(where, name, published, note=None):
    return where, f"`{name}` g", *compare(published, fit(name).g_par, note)


def priors():
    mean, variance = fit("arsenic").g_par
    flat = [np.count_nonzero(fit(name).LP_par) for name in ("terb", "ulcer")]
    butterflies = bg.data("CorbBfly")
    starts = {
        "singletons pinned": cases.pinned_butterfly_start(),
        "zero-truncated": bg.gMLE_pg(butterflies, zero_truncated=True),
        "counts from 1 to 24": bg.gMLE_pg(butterflies, zero_truncated=True, max_count=24),
    }
    rows = [
        _start("Fig. 1", "terb", "1.24 34.7"),
        _start("Fig. 1", "ulcer", "-1.17 0.98"),
        ("Fig. 1", "`terb`, `ulcer` terms", *compare("0 0", flat)),
        _start("(3.10)", "rat", "2.30 14.08"),
        _terms("(3.10)", "rat", [3], "-0.50"),
        _start("(3.11)", "surg", "0.32 1.00"),
        _terms("(3.11)", "surg", [3, 4, 5, 7], "-0.07 -0.11 0.09 0.13"),
        _terms("(3.12)", "ship", [1, 2], "-0.67 0.90", "note 1"),
        _start("(3.13)", "AutoIns", "0.70 0.31"),
        _terms("(3.13)", "AutoIns", [2], "-0.26"),
        ("§4.2", "`arsenic` g (mean, sd)", *compare("13.22 1.85", [mean, np.sqrt(variance)])),
        *(("§4.4", f"`CorbBfly` g, {how}", *compare("0.104 89.79", g, "note 2")) for how, g in starts.items()),
        _start("(5.1)", "ChildIll", "1.06 4.19"),
        _terms("(5.1)", "ChildIll", [3, 6], "-0.13 -0.28"),
        _start("Fig. 12", "simulated", "4.16 3.04"),
        _terms("Fig. 12", "simulated", [3], "-0.48"),
        _start("(5.2)", "NorbergIns", "6.02 0.20", "note 3"),
        _terms("(5.2)", "NorbergIns", [1, 2, 3], "-0.70 0.83 -0.53", "notes 1, 3"),
        _terms("(5.5)", "rat", [0, 3], "-0.13 -0.52", max_m=4, LP_type="MaxEnt"),
        _start("(5.6)", "galaxy", "85.5 3304"),
        _terms("(5.6)", "galaxy", [0, 3, 4, 5], "-0.15 0.26 -0.28 0.46", LP_type="MaxEnt"),
    ]
    return ("Where", "Quantity", "Paper", "Ours", "Verdict"), rows


def inferences(replicates):
    rat, tacks, arsenic, norberg = (macro(name, replicates) for name in ("rat", "tacks", "arsenic", "NorbergIns"))
    terb, ulcer, normal = macro("terb", replicates), macro("ulcer", replicates), macro("arsenic", replicates, max_m=0)
    events, patients = bg.data("terb").sum()
    pooled = events / patients
    ship = bg.DS_micro_inf(fit("ship"), 0, 5).DS_mean
    rows = [
        ("Fig. 3a", "`rat` modes", "0.034 0.156", rat.model_modes),
        ("Fig. 3a", "their standard errors", "0.016 0.016", rat.mode_sd, "note 4"),
        ("Fig. 3b", "`terb` mean", "0.034", terb.model_mean),
        ("Fig. 3b", "its standard error", "0.006", terb.mean_sd, "note 4"),
        (
            "§4.1",
            "`terb` pooled rate, standard error",
            "0.037 0.0034",
            [pooled, np.sqrt(pooled * (1 - pooled) / patients)],
        ),
        ("Fig. 3c", "`tacks` modes", "0.55 0.77", tacks.model_modes),
        ("Fig. 3c", "their standard errors", "0.022 0.018", tacks.mode_sd, "note 4"),
        ("Fig. 4", "`arsenic` upper mode", "13.6", arsenic.model_modes[1]),
        ("Fig. 4", "its standard error", "0.242", arsenic.mode_sd[1], "note 4"),
        ("§4.2", "`arsenic` conjugate mean", "13.22", normal.model_mean),
        ("§4.2", "its standard error", "0.26", normal.mean_sd, "note 5"),
        ("§4.3", "`rat` conjugate mean", "0.14", fit("rat", max_m=0).prior.mean()),
        ("§4.3", "`ship` posterior mean at (0, 5)", "0.0471", ship, "note 1"),
        ("A2", "`ulcer` mean", "-1.17", ulcer.model_mean),
        ("A2", "its standard error", "0.197", ulcer.mean_sd, "note 4"),
        ("Fig. 14", "`NorbergIns` modes, caption", "0.57 1.41", norberg.model_modes),
        ("H", "`NorbergIns` modes, text", "0.59 1.46", norberg.model_modes, "note 3"),
        ("Fig. 14", "their standard errors", "0.094 0.261", norberg.mode_sd, "note 4"),
    ]
    return ("Where", "Quantity", "Paper", "Ours", "Verdict"), [(*row[:2], *compare(*row[2:])) for row in rows]


def table_1():
    """The four conjugate posteriors, from the paper's formulas with (alpha, beta) = (2, 3)."""
    a, b, share = 2, 3, 0.25 / (0.25 + 3**2)
    studies = {
        "Binomial": ((a, b), 4, 14, stats.beta(a + 4, b - 4 + 14)),
        "Poisson": ((a, b), 4, None, stats.gamma(a + 4, scale=b / (1 + b))),
        "Normal": ((a, b**2), 4, 0.5, stats.norm(share * a + (1 - share) * 4, np.sqrt((1 - share) * 0.25))),
        "Exponential": ((a, b), 4, None, stats.gamma(a + 1, scale=b / (1 + b * 4))),
    }
    rows = []
    for family, (g, y, size, law) in studies.items():
        ours = bg.DS_prior([y, y] if size is None else [[y, size]] * 3, 0, g, family).posterior(y, size)
        study = y if size is None else (y, size)
        rows.append((family, study, *compare(f"{law.mean():.6f} {law.std():.6f}", [ours.mean(), ours.std()])))
    return ("Family", "Study", "Paper's formula: mean, sd", "Ours", "Verdict"), rows


def table_2():
    groups = bg.DS_study_groups(fit("rat"))
    published_first = {(0, 17), (0, 18), (0, 19), (0, 20), (1, 18), (1, 19), (1, 20)}
    rows = []
    for group, studies in groups.groupby("group"):
        repeats = studies.groupby(["y", "n"]).size()
        listed = " ".join(f"({y:g},{n:g})" + (f"×{count}" if count > 1 else "") for (y, n), count in repeats.items())
        same = all((study in published_first) == (group == 1) for study in repeats.index)
        rows.append((group, len(studies), f"{studies['centre'].iloc[0]:.3f}", listed, "same" if same else UNEXPLAINED))
    return ("Group", "Studies", "Centre", "(tumours, rats)", "Verdict"), rows


def table_3():
    ordered = bg.data("arsenic").sort_values("y")
    return ("Laboratory", "Measurement", "Uncertainty"), [(i, *row) for i, row in enumerate(ordered.to_numpy(), 1)]


def table_4():
    published = {
        "Gamma": ("0.164 0.398 0.633 0.87 1.10 1.34 1.57 1.80", "note 6"),
        "Robbins": ("0.168 0.363 0.527 1.33 1.43 6.00 1.75 –", None),
        "Deconvolution": ("0.164 0.377 0.642 1.14 2.13 3.45 4.47 5.08", None),
        "NPMLE": ("0.168 0.362 0.534 1.24 2.21 2.53 2.58 2.58", "note 7"),
        "DS": ("0.156 0.322 0.517 0.744 1.02 1.56 3.01 5.24", None),
    }
    means = cases.poisson_means("AutoIns")
    rows = []
    for method, (numbers, note) in published.items():
        paper, ours, verdict = compare(numbers, means[method], note)
        rows += [(method, "paper", *paper.split(", "), ""), ("", "ours", *ours.split(", "), verdict)]
    rows.append(("", "`exact=True`", *(f"{mean:#.3g}" for mean in means["DS, exact"]), "note 8"))
    return ("Method", "Claims", *means.index, "Verdict"), rows


def table_5():
    rows = []
    for name, seconds in {"rat": 1.83, "surg": 30.95, "terb": 1.7, "tacks": 8.27, "arsenic": 0.47}.items():
        table, family = bg.data(name), fit(name).fam
        ours = harness.cpu_seconds(lambda table=table, family=family: bg.DS_prior(table, family=family), budget=0.3)
        rows.append((f"`{name}`", f"{seconds} s", harness.duration(ours)))
    return ("Data", "Paper", "Ours"), rows


def table_6():
    families = {
        "Binomial": ("surg tacks rat terb ship", "844 320 70 41 5"),
        "Normal": ("galaxy ulcer arsenic", "324 40 28"),
        "Poisson": ("AutoIns ChildIll CorbBfly NorbergIns", "9461 602 501 72"),
    }
    rows = [
        (
            family,
            ", ".join(f"`{name}`" for name in names.split()),
            *compare(k, [len(bg.data(n)) for n in names.split()]),
        )
        for family, (names, k) in families.items()
    ]
    return ("Family", "Data", "Paper's k", "Ours", "Verdict"), rows


def ratios(pharma, decision):
    """Every other eta of both simulations."""
    both = [("Pharma", pharma), ("Compound decision", decision)]
    rows = [
        (problem, method, *(f"{row.ratio:.2f} ± {row.se:.2f}" for row in part.iloc[::2].itertuples()))
        for problem, results in both
        for method, part in results.groupby("method", sort=False)
    ]
    return ("Problem", "Method", *(f"η = {eta:.1f}" for eta in pharma["eta"].unique()[::2])), rows
