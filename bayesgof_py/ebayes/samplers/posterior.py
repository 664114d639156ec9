"""The result that every sampler returns."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.results.plots import plot_intervals
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.ebayes.samplers import diagnostics
from bayesgof_py.rbase.checks import as_level
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.plotting import plain, styled
from bayesgof_py.rbase.types import FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRINTED_EFFECTS = 10
TRACED_DRAWS = 1000
MAX_TRACES = 20


def row_names(effect_name: str, labels: Labels, positions: Iterable[int]) -> list[str]:
    """Names such as "theta[3]", or "beta[age]" where the input had labels."""
    return [f"{effect_name}[{at if labels.index is None else labels.index[at]}]" for at in positions]


def _standard_deviation(draws: FloatArray) -> FloatArray:
    size = np.maximum(np.abs(draws).max(axis=(0, 1)), np.finfo(float).tiny)  # squares of the values may overflow
    return (draws / size).std(axis=(0, 1), ddof=1) * size


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(TabularResult):
    """A sampled posterior of some effects and their hyperparameters.

    Vectors over the effects are Series if the input had labels, and arrays otherwise.

    Attributes
    ----------
    mean, mcse : shape (effects,)
        The posterior means and their Monte Carlo standard errors. They use every sweep, kept or not, and average
        conditional means (Rao-Blackwell) wherever the sampler knows them.
    draws : dict of ndarray
        The kept draws by name: shape (chains, draws, effects) under `effect_name`, and (chains, draws) under each of
        `hyperparameters`.
    inclusion, inclusion_mcse : shape (effects,), or None
        In a model with exact zeros, the probability that each effect is not zero, and its Monte Carlo error.
    importance_ess : float or None
        For an importance sampler, the effective size of its weights, (Σw)² / Σw².
    converged : bool
        False if the chains disagreed, of which a `ConvergenceWarning` has told.
    sweeps, thin : int
        Each chain made `sweeps` sweeps after its warm-up, and kept every `thin`-th.
    """

    method: str
    effect_name: str
    hyperparameters: tuple[str, ...]
    sweeps: int
    thin: int
    converged: bool
    inclusion: PerStudy | None
    inclusion_mcse: PerStudy | None
    importance_ess: float | None
    _labels: Labels = field(repr=False)
    _widest_level: float = field(repr=False)
    # The effects, then the hyperparameters, along the last axis.
    _draws: FloatArray = field(repr=False)
    _means: FloatArray = field(repr=False)
    _errors: FloatArray = field(repr=False)

    @property
    def _count(self) -> int:
        return len(self._means) - len(self.hyperparameters)

    @property
    def mean(self) -> PerStudy:
        return self._labels.attach(self._means[: self._count])

    @property
    def mcse(self) -> PerStudy:
        return self._labels.attach(self._errors[: self._count])

    @property
    def draws(self) -> dict[str, FloatArray]:
        others = {name: self._draws[:, :, at] for at, name in enumerate(self.hyperparameters, self._count)}
        return {self.effect_name: self._draws[:, :, : self._count], **others}

    def _tails(self, level: float) -> list[float]:
        level = as_level(level)
        if level > self._widest_level:
            warn(
                f"With so few effects the robustified errors span only {self._widest_level:.1%} of their "
                f"distribution, so {100 * level:g}% intervals are too short; lower level, or use robust=False.",
                AccuracyWarning,
            )
        return [(1 - level) / 2, (1 + level) / 2]

    def interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Equal-tailed credible intervals of the effects: shape (effects, 2), lower then upper."""
        tails = self._tails(level)
        lower, upper = diagnostics.by_columns(
            lambda draws: np.quantile(draws, tails, axis=(0, 1)), self._draws[:, :, : self._count]
        )
        return self._labels.bounds(lower, upper)

    def _names(self, effects: Iterable[int]) -> list[str]:
        return [*row_names(self.effect_name, self._labels, effects), *self.hyperparameters]

    def _summarise(self, effects: int, tails: list[float]) -> pd.DataFrame:
        """The table of the first `effects` effects and the hyperparameters."""

        def statistics(draws: FloatArray) -> FloatArray:
            quantiles = np.quantile(draws, [0.5, *tails], axis=(0, 1))
            mixing = diagnostics.bulk_effective_size(draws), diagnostics.r_hat(draws)
            return np.array([_standard_deviation(draws), *quantiles, *mixing])

        parts = self._draws[:, :, :effects], self._draws[:, :, self._count :]
        sd, median, lower, upper, ess, r_hat = np.hstack([diagnostics.by_columns(statistics, part) for part in parts])
        rows = np.r_[:effects, self._count : len(self._means)]
        columns = {"mean": self._means[rows], "sd": sd, "median": median, "lower": lower, "upper": upper}
        if self.inclusion is not None:
            columns["inclusion"] = np.r_[np.asarray(self.inclusion)[:effects], [np.nan] * len(self.hyperparameters)]
        columns |= {"mcse": self._errors[rows], "ess": ess, "r_hat": r_hat}
        return pd.DataFrame(columns, self._names(range(effects)))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each effect, then one for each hyperparameter.

        `lower` and `upper` bound the credible interval, and `mcse` is the Monte Carlo error of `mean`. `ess` (the
        bulk effective sample size) and `r_hat` (rank-normalised, split and folded) describe the kept draws.
        """
        return self._summarise(self._count, self._tails(level))

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """The effects' rows of `summary`, under the input's own labels."""
        index = pd.RangeIndex(self._count) if self._labels.index is None else self._labels.index
        return self.summary(level).iloc[: self._count].set_axis(index.copy())

    def _heading(self) -> str:
        chains, kept, _ = self._draws.shape
        lines = [f"{self.method}: {chains} chain{'s' * (chains > 1)} of {self.sweeps:,} sweeps, {kept:,} kept in each"]
        if self.importance_ess is not None:
            lines.append(f"Effective size of the importance sample: {self.importance_ess:,.0f}")
        if not self.converged:
            lines.append("The chains disagree; raise sweeps")
        if self._count > PRINTED_EFFECTS:
            lines.append(f"The first {PRINTED_EFFECTS} of {self._count:,} effects are shown; summary() has them all")
        return ".\n".join(lines) + "."

    def _shown(self) -> pd.DataFrame:
        """The printed rows, as text. Summarising every effect would make printing slow."""
        table = self._summarise(min(self._count, PRINTED_EFFECTS), [0.025, 0.975]).drop(columns="median")
        layouts = {"inclusion": ".3f", "mcse": ".1g", "ess": ".0f", "r_hat": ".2f"}
        for name in table:
            table[name] = ["" if np.isnan(cell) else format(cell, layouts.get(name, ".4g")) for cell in table[name]]
        return table.rename(columns={"lower": "2.5%", "upper": "97.5%"})

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._shown().to_string()}"

    def _repr_html_(self) -> str:
        return f"<div><p>{html.escape(self._heading())}</p>{self._shown().to_html()}</div>"

    def _positions(self, parameters: Any) -> list[int]:
        if parameters is None:
            return [int(np.abs(self._means[: self._count]).argmax()), *range(self._count, len(self._means))]
        wanted = [parameters] if isinstance(parameters, str) or not isinstance(parameters, Iterable) else [*parameters]
        names = self._names(range(self._count))
        for name in wanted:
            if name not in names:
                raise ValueError(
                    f"parameters: has {name!r}; pass rows of summary(), such as {names[0]!r} or {names[-1]!r}."
                )
        if not 1 <= len(wanted) <= MAX_TRACES:
            raise ValueError(f"parameters: has {len(wanted)} names; pass from 1 to {MAX_TRACES}.")
        return [names.index(name) for name in wanted]

    def plot_trace(
        self, parameters: str | Iterable[str] | None = None, *, ax: Axes | Sequence[Axes] | None = None
    ) -> list[Axes]:
        """Draw each chain's path, one panel to a parameter, and return the axes.

        Parameters
        ----------
        parameters : str or list of str, optional
            Rows of `summary`. By default, the largest effect and the hyperparameters.
        ax : Axes or list of Axes, optional
            One for each parameter.
        """
        import matplotlib.pyplot as plt

        positions = self._positions(parameters)
        if ax is None:
            size = (7, 0.8 + 1.4 * len(positions))
            figure = plt.subplots(len(positions), sharex=True, figsize=size, layout="constrained")[0]
            ax = [styled(panel) for panel in figure.axes]
        panels = list(np.asarray(ax, dtype=object).flat)
        if len(panels) != len(positions):
            raise ValueError(f"ax: has {len(panels)} axes for {len(positions)} parameters; pass one for each.")
        chains, kept, _ = self._draws.shape
        shown = np.arange(0, kept, -(-kept // TRACED_DRAWS))
        names = self._names(range(self._count))
        for panel, at in zip(panels, positions, strict=True):
            for chain, path in enumerate(self._draws[:, shown, at]):
                panel.plot((shown + 1) * self.thin, path, linewidth=0.6, alpha=0.7, label=f"chain {chain}")
            panel.set_ylabel(plain(names[at]))
            panel.set_title(f"R-hat {diagnostics.r_hat(self._draws[:, :, [at]])[0]:.2f}", loc="right", size="small")
        panels[-1].set_xlabel("sweep")
        if chains <= 4:
            panels[0].legend(ncols=chains, loc="lower left", bbox_to_anchor=(0, 0.97), frameon=False, fontsize="small")
        return panels

    def plot(self, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
        """Draw the effects' posterior means and credible intervals, in order of size, and return the axes."""
        bounds = np.asarray(self.interval(level))
        return plot_intervals(self._means[: self._count], bounds, self._labels.index, level, self.effect_name, ax)

    def to_arviz(self) -> Any:
        """The kept draws as ArviZ's inference data. Needs `pip install arviz`."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ; install it with: pip install arviz") from error
        index = pd.RangeIndex(self._count) if self._labels.index is None else self._labels.index.to_flat_index()
        draws = {name: values.copy() for name, values in self.draws.items()}
        layout: dict[str, Any] = {"coords": {"effect": index.rename("effect")}, "dims": {self.effect_name: ["effect"]}}
        if int(arviz.__version__.partition(".")[0]) >= 1:
            return arviz.from_dict({"posterior": draws}, **layout)
        return arviz.from_dict(posterior=draws, **layout)
