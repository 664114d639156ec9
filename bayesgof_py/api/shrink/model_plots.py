"""The pictures of a `shrink` fit's prior, and of its predictions against the data."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.api.study_plots import GREY, QUANTITY, short, span
from bayesgof_py.mixture.groups import Groups, Rows
from bayesgof_py.mixture.replicates import replicates
from bayesgof_py.rbase.plotting import BLUE, PALETTE, VERMILION
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import EXPONENTIAL, POISSON, Family

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = len(PALETTE)
_MOST_SIMULATED = 20_000  # studies in a run
_RUNS = 200


def bin_edges(raw: FloatArray, is_log: bool) -> FloatArray:
    """Equal bins. Values on a lattice, such as counts, get the same number of its points in each."""
    with np.errstate(divide="ignore"):
        values = np.log(raw) if is_log else raw
    low, high = span(values)
    bins = int(np.clip(1.5 * np.sqrt(len(values)), 5, 40))
    steps = np.diff(np.unique(values[(values >= low) & (values <= high)]))
    if (
        len(steps)
        and steps.min() * 20 * bins > high - low
        and np.allclose(steps, np.rint(steps / steps.min()) * steps.min())
    ):
        width = steps.min() * np.ceil((high - low) / bins / steps.min())
        edges = low - steps.min() / 2 + width * np.arange((high - low + steps.min() / 2) // width + 2)
    else:
        edges = np.linspace(low, high, bins + 1)
    return np.exp(edges) if is_log else edges


def _bands(ax: Axes, curves: Mapping[Hashable, pd.DataFrame], name: str, level: float) -> float:
    """Each table holds x, the curve, and the ends of its band. Returns a height that shows them."""
    for (group, curve), colour in zip(curves.items(), PALETTE if len(curves) > 1 else [VERMILION], strict=False):
        x, height, lower, upper = curve.to_numpy().T[:4]
        label = (
            f"{name}, {100 * level:g}% band" if len(curves) == 1 else " " + short(group)
        )  # a first "_" would hide it
        ax.fill_between(x, lower, upper, color=colour, alpha=0.25 / np.sqrt(len(curves)), linewidth=0)
        ax.plot(x, height, color=colour, linewidth=2, label=label)
    inner = np.array([curve.to_numpy()[3:-3, [1, 3]].max(0) for curve in curves.values()]).max(0)
    return float(min(inner[1], 1.5 * inner[0]))


def prior(
    ax: Axes, curves: Mapping[Hashable, pd.DataFrame], raw: FloatArray, weight: FloatArray, family: Family, level: float
) -> tuple[str, str]:
    is_log = family is EXPONENTIAL
    low, high = np.quantile([curve["theta"].iloc[[0, -1]] for curve in curves.values()], [0, 1])
    if len(raw) > 1000:  # among so many, a few always lie far out, and would squeeze the prior
        low, high = min(low, np.quantile(raw, 0.005)), max(high, np.quantile(raw, 0.995, method="lower"))
    edges = bin_edges(raw[(raw >= low) & (raw <= high)] if len(raw) > 1000 else raw, is_log)
    heights = np.histogram(raw, edges, weights=weight)[0] / weight.sum() / np.diff(np.log(edges) if is_log else edges)
    ax.stairs(heights, edges, fill=True, color="0.85", label="Raw estimates")
    if is_log:
        ax.set_xscale("log")
        curves = {key: c.mul(c["theta"], axis=0).assign(theta=c["theta"]) for key, c in curves.items()}
    top = _bands(ax, curves, "True values", level)
    if len(curves) == 1:
        (curve,) = curves.values()
        ax.plot(curve["theta"], curve["conjugate"], "--", color=BLUE, label=f"One {family.law.name.lower()} prior")
    ax.set_ylim(0, 1.08 * max(top, heights.max()))
    return QUANTITY[family.name], "Density of the logarithm" if is_log else "Density"


def u_function(ax: Axes, curves: Mapping[Hashable, pd.DataFrame], family: Family, level: float) -> tuple[str, str]:
    top = _bands(ax, curves, "U-function", level)
    law = family.law.name.lower()
    ax.axhline(1, color=BLUE if len(curves) == 1 else GREY, linestyle="--", label=f"One {law} prior")
    ax.set(xlim=(0, 1), ylim=(0, 1.08 * max(top, 1.5)))
    return f"Quantile of the {law} prior, u", "Density relative to that prior, d(u)"


def check(ax: Axes, groups: Groups, rows: Rows, family: Family, level: float) -> tuple[str, str]:
    """Counts of raw estimates beside those of simulated data sets, on a root scale so that the tails show."""
    rng, total = np.random.default_rng(0), round(rows.studies.count)
    steps = (np.arange(min(total, _MOST_SIMULATED)) + 0.5) * max(total / _MOST_SIMULATED, 1)
    order = np.lexsort((rows.studies.size, rows.studies.y))  # so that a sample keeps the shape of the whole
    rows = rows.take(order[np.searchsorted(rows.studies.weight[order].cumsum(), steps)])
    y = np.vstack([rows.studies.y, replicates(groups, rows, _RUNS, rng)])
    with np.errstate(divide="ignore"):
        raw = family.raw_estimate(y, rows.studies.size)
    edges = bin_edges(raw[0], family is EXPONENTIAL)
    observed, *simulated = (np.histogram(run.clip(edges[0], edges[-1]), edges)[0] for run in raw)
    lower, middle, upper = np.quantile(simulated, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    centres = np.sqrt(edges[1:] * edges[:-1]) if family is EXPONENTIAL else (edges[1:] + edges[:-1]) / 2
    sample = f" ({len(steps):,} of {total:,})" * (len(steps) < total)
    ax.stairs(observed, edges, fill=True, color="0.8", label=f"Observed{sample}")
    style = {"color": VERMILION, "markersize": 3.5, "label": f"Simulated, {100 * level:g}% range"}
    ax.errorbar(centres, middle, [middle - lower, upper - middle], fmt="o", **style)  # type: ignore[arg-type]
    ax.set_xscale("log" if family is EXPONENTIAL else "linear")
    ax.set_yscale(
        "function", functions=(lambda count: np.sign(count) * np.sqrt(np.abs(count)), lambda r: r * np.abs(r))
    )
    top = max(observed.max(), upper.max())
    ticks = np.unique([float(f"{round(tick):.1g}") for tick in np.linspace(0, np.sqrt(top), 5) ** 2])
    ax.set(yticks=ticks, ylim=(0, 1.1 * top))
    is_count = family is POISSON and (rows.studies.size == 1).all()
    return "Count" if is_count else f"Raw {QUANTITY[family.name].lower()}", "Studies (square-root scale)"
