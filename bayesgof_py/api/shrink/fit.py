"""The result of `shrink`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.api.shrink import inputs, records
from bayesgof_py.api.shrink.covariates import coefficient_table
from bayesgof_py.api.shrink.decisions import Decisions, as_threshold, rows_labelled
from bayesgof_py.api.shrink.distributions import ShrinkDistribution, ShrinkPrediction
from bayesgof_py.api.shrink.findings import Finding, printout, wrapped
from bayesgof_py.api.shrink.inputs import Layout
from bayesgof_py.api.shrink.pictures import Pictures, raw_estimates
from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.condensing import PARTS
from bayesgof_py.mixture.groups import Groups, Rows
from bayesgof_py.mixture.model import Model, Posteriors
from bayesgof_py.mixture.ranks import expected_ranks
from bayesgof_py.mixture.scales import Scale, scale_of
from bayesgof_py.mixture.summaries import summaries
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.types import ArrayLike, FloatArray, TableLike, Workers


@dataclass(frozen=True, eq=False, repr=False)
class ShrinkFit(Decisions, Pictures):
    """What `shrink` returns. `print` it for the findings, and call `table` for the estimates.

    Attributes
    ----------
    family : str
        "Normal", "Binomial", "Poisson" or "Exponential".
    warnings : tuple of str
        Every warning that the fit raised.
    findings : tuple of Finding
        What the printout says, as numbers: one for each group, or just one.
    prior : ShrinkDistribution
        The distribution of a new study's true value.
    """

    family: str
    warnings: tuple[str, ...]
    rows: Rows
    layout: Layout
    groups: Groups
    posteriors: Posteriors
    position: NDArray[np.intp]  # of each row among the posteriors; -1 if it was dropped
    progress: bool = True
    workers: Workers = field(default=None, init=False)  # an executor belongs to one process, so it is never stored

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name in self.__annotations__} | {"workers": None}

    def __repr__(self) -> str:
        coefficients = self.coefficients() if self.layout.coding.names else None
        found = printout(self.family, self.findings, ", ".join(self.layout.by_names), coefficients)
        warnings = "".join(wrapped(f"Warning: {text}") + "\n" for text in self.warnings)
        return "\n\n".join(filter(None, [found, warnings.rstrip(), "The estimates are in .table()."]))

    @property
    def _scale(self) -> Scale:
        return scale_of(self.family)

    @property
    def index(self) -> pd.Index:
        """The labels of the rows: the input's, or else their numbers."""
        index = self.rows.studies.index
        return pd.RangeIndex(len(self.position)) if index is None else index

    @property
    def studies(self) -> pd.DataFrame:
        """The data as read: `y`, `size` (trials, standard error or exposure), `weight`, and perhaps `group`."""
        given, labels = self.rows.studies, self.layout.groups
        table = pd.DataFrame({"y": given.y, "size": given.size, "weight": given.weight}, self.index)
        if labels is not None:
            table["group"] = pd.Categorical.from_codes(np.where(self.position < 0, -1, self.rows.group), labels)
        return table

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        labels = [None] if self.layout.groups is None else self.layout.groups.tolist()
        return tuple(
            Finding.of(
                self.groups.centred(group), label, self.groups.count[group], bool(self.groups.level_of[group] >= 0)
            )
            for group, label in enumerate(labels)
        )

    def table(self, level: float = 0.9, above: float | None = None) -> pd.DataFrame:
        """Each study's estimate, with its uncertainty.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed interval from `lower` to `upper`.
        above : float, optional
            Adds `p_above`, the probability that the true value exceeds this.

        Returns
        -------
        DataFrame
            With the input's index. `raw` is the study's own estimate; `mean`, `sd` and `median` are its posterior's;
            `rank` is its expected rank among all studies, 1 being the largest. A dropped row is NaN.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.shrink("y", trials="n", data=bg.data("rat"))
        >>> list(fit.table(above=0.2))
        ['raw', 'mean', 'sd', 'median', 'lower', 'upper', 'rank', 'p_above']
        """
        tail = (1 - checks.as_level(level)) / 2
        threshold = None if above is None else as_threshold(self, checks.as_number(above, "above"), "above").item()
        found = summaries(self.posteriors, (0.5, tail, 1 - tail), threshold, self.workers, self.progress)
        names = ["mean", "sd", "median", "lower", "upper", "rank", "p_above"]
        columns = dict(zip(names, [*found[:5], self._ranks, *found[5:]], strict=False))
        spread = {name: np.where(self.position < 0, np.nan, values[self.position]) for name, values in columns.items()}
        raw = np.where(self.position < 0, np.nan, raw_estimates(self.family, self.rows.studies))
        return pd.DataFrame({"raw": raw} | spread, self.index.copy(), copy=False)

    @cached_property
    def _ranks(self) -> FloatArray:
        kept = self.position >= 0
        weight = np.bincount(self.position[kept], self.rows.studies.weight[kept], len(self.posteriors))
        return expected_ranks(self.posteriors, np.asarray(weight, dtype=float))

    def coefficients(self, level: float = 0.9) -> pd.DataFrame:
        """How the covariates move the prior's mean, on the scale of the link: identity, logit or log.

        Parameters
        ----------
        level : float
            The probability of the interval from `lower` to `upper`.

        Returns
        -------
        DataFrame
            A row for the intercept, each number, and each level of a category but its first; with groups, those for
            each group. `estimate`, `se`, `lower` and `upper` suppose that the covariate has an effect, as a regression
            does. `p_effect` is the probability that it has one, and the studies' estimates average over that.

        Examples
        --------
        >>> import numpy as np, bayesgof_py as bg
        >>> dose = np.linspace(0, 10, 200)
        >>> y = np.random.default_rng(1).normal(1 + 2 * dose, 1.5)
        >>> bg.shrink(y, se=1, covariates={"dose": dose}).coefficients().loc["dose", "estimate"].round(1).item()
        2.0
        """
        level, groups = checks.as_level(level), self.groups
        if not self.layout.coding.names:
            raise ValueError("coefficients: this fit has no covariates; pass covariates= to shrink.")
        tables = [
            coefficient_table(self.layout.coding, groups.models[which], own, level)
            for which, own in zip(groups.model_of, groups.level_of, strict=True)
        ]
        if self.layout.groups is None:
            return tables[0]
        labels = self.layout.groups.repeat(len(tables[0]))
        table = pd.concat(tables)
        return table.set_axis(
            pd.MultiIndex.from_arrays([labels, table.index], names=[", ".join(self.layout.by_names), "term"])
        )

    def _weighted(self, by: Hashable) -> list[tuple[float, Model]]:
        """The one group's model, or all of them with their shares of the studies."""
        if by is None:
            count = self.groups.count
            return [(share, self.groups.centred(group)) for group, share in enumerate(count / count.sum()) if share]
        return [(1.0, self.groups.centred(self.layout.group_number(by)))]

    def _distribution(self, blends: Blends) -> ShrinkDistribution:
        return ShrinkDistribution(self.family, blends, np.array(0), len(blends.weight))

    @cached_property
    def prior(self) -> ShrinkDistribution:
        """Averaged over all that is unknown of it; for typical covariates, and over the groups by their sizes."""
        return self._distribution(self._mixed_prior(None))

    def _mixed_prior(self, by: Hashable) -> Blends:
        parts = [
            (share * model.draws.mean_weight(), model.draws.a, model.draws.b) for share, model in self._weighted(by)
        ]
        return Blends(self._scale, *np.hstack(parts)[:, :, None])

    def prior_for(
        self, covariates: TableLike | None = None, by: Hashable | ArrayLike = None, data: TableLike | None = None
    ) -> ShrinkDistribution:
        """The prior of new studies with these covariates and groups, the coefficients' uncertainty included.

        Parameters
        ----------
        covariates, by, data
            As for `posterior`. Given only `by`, the covariates are those of a typical study.

        Returns
        -------
        ShrinkDistribution

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> rat = bg.data("rat")
        >>> fit = bg.shrink(rat.y, trials=rat.n, by=rat.n > 25)
        >>> fit.prior_for(by=True).mean().round(1).item()
        0.2
        """
        if covariates is None and data is None and (by is None or isinstance(by, Hashable)):
            return self._distribution(self._mixed_prior(by))
        size = ("n", 1.0) if self.layout.keyword else (None, None)
        rows, single = inputs.read_new(self._scale.family, self.layout, 1.0, size, covariates, by, data)
        return self._of_new(rows, single, seen=False)

    def _of_new(self, rows: Rows, single: bool, seen: bool) -> ShrinkDistribution:
        source, position, parts = self.groups.of_new(rows, seen)
        return ShrinkDistribution(self.family, source, position.reshape(() if single else -1), parts)

    def posterior(
        self,
        y: ArrayLike | str | None = None,
        n: ArrayLike | str | None = None,
        *,
        study: Hashable | Sequence[Hashable] = None,
        trials: ArrayLike | str | None = None,
        se: ArrayLike | str | None = None,
        variance: ArrayLike | str | None = None,
        exposure: ArrayLike | str | None = None,
        covariates: TableLike | None = None,
        by: Hashable | ArrayLike = None,
        data: TableLike | None = None,
    ) -> ShrinkDistribution:
        """The distribution of true values: of every fitted study, of those named by `study`, or of new ones.

        Parameters
        ----------
        y : float or array_like, optional
            New studies, whose posterior is `prior` times their likelihood. For a study that was fitted use `study`,
            or it would count twice.
        n : float or array_like, optional
            Their trials, standard errors or exposures.
        study : label or list of labels, optional
            Rows of `table`.
        trials, se, variance, exposure : float or array_like, optional
            `n` by name.
        covariates : dict or DataFrame, optional
            The new studies' covariates, under the fit's names.
        by : label or array_like, optional
            Their groups.
        data : DataFrame, optional
            A table of new studies, with the columns that the fit was given. Strings name its columns.

        Returns
        -------
        ShrinkDistribution
            With the methods of a frozen scipy.stats distribution.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.shrink("y", trials="n", data=bg.data("rat"))
        >>> fit.posterior(4, trials=14).mean().round(1).item()
        0.2
        >>> fit.posterior().rvs((1000, 70), rng=1).shape
        (1000, 70)
        """
        sizes = {"trials": trials, "se": se, "variance": variance, "exposure": exposure}
        if y is None:
            _refuse("describes a new study, so give its y too", n=n, **sizes, covariates=covariates, by=by, data=data)
            return ShrinkDistribution(
                self.family, self.posteriors, np.asarray(self.position[rows_labelled(self.index, study)]), PARTS
            )
        _refuse("names a fitted study, and y gives a new one; pass one of them", study=study)
        size = inputs.new_size(self._scale.family, self.layout, n, sizes)
        return self._of_new(*inputs.read_new(self._scale.family, self.layout, y, size, covariates, by, data), seen=True)

    def predict(
        self,
        n: ArrayLike | str | None = None,
        *,
        study: Hashable | Sequence[Hashable] = None,
        trials: ArrayLike | str | None = None,
        se: ArrayLike | str | None = None,
        variance: ArrayLike | str | None = None,
        exposure: ArrayLike | str | None = None,
        covariates: TableLike | None = None,
        by: Hashable | ArrayLike = None,
        data: TableLike | None = None,
    ) -> ShrinkPrediction:
        """The distribution of a future observation: of a new unit, or of the fitted ones named by `study`.

        Parameters
        ----------
        n : float or array_like, optional
            The future observation's trials, standard error or exposure. A fitted study's own is the default.
        study : label or list of labels, optional
            Rows of `table`; ``study=...`` means all of them.
        trials, se, variance, exposure : float or array_like, optional
            `n` by name.
        covariates, by, data : optional
            Of new units, as for `posterior`.

        Returns
        -------
        ShrinkPrediction
            Of successes, an estimate, a count or a waiting time. A new unit's waiting time has no finite mean.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.shrink("y", trials="n", data=bg.data("rat"))
        >>> fit.predict(trials=20).median().item()
        3.0
        >>> fit.predict(trials=20, study=fit.index[0]).median().item()
        0.0
        """
        family, sizes = self._scale.family, {"trials": trials, "se": se, "variance": variance, "exposure": exposure}
        size = inputs.new_size(family, self.layout, n, sizes)
        if study is None:
            rows, single = inputs.read_new(family, self.layout, inputs.BLANK[self.family], size, covariates, by, data)
            return self._of_new(rows, single, seen=False).observed(rows.studies.size.reshape(() if single else -1))
        _refuse(
            "describes a new unit, and study names a fitted one; pass one of them",
            covariates=covariates,
            by=by,
            data=data,
        )
        places = rows_labelled(self.index, study)
        future = (
            self.rows.studies.size[places]
            if size[0] is None
            else inputs.sizes_for(family, size, self.index[np.ravel(places)])
        )
        return self.posterior(study=study).observed(future)

    def prior_density(self, theta: ArrayLike | None = None, level: float = 0.9, by: Hashable = None) -> pd.DataFrame:
        """The prior's density, with a pointwise band.

        Parameters
        ----------
        theta : array_like, optional
            Where; by default at 300 points over the middle 99% of the prior.
        level : float
            The band's probability.
        by : label, optional
            Which group, if there are several.

        Returns
        -------
        DataFrame
            `theta`, `density`, `lower`, `upper`, and `conjugate`: the one conjugate prior with the same mean and sd.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> bg.shrink("y", trials="n", data=bg.data("rat")).prior_density([0.1, 0.2]).shape
        (2, 5)
        """
        draws, scale = self._one(by).draws, self._scale
        if theta is None:
            spaced = np.geomspace if self.family == "Exponential" else np.linspace
            theta = spaced(*self.prior_for(by=by).interval(0.99), 302)[1:-1]
        at = checks.as_vector(theta, "theta")
        density, lower, upper = draws.density_band(scale, at, checks.as_level(level))
        conjugate = np.exp(Blends(scale, *np.reshape([1, *draws.alike(scale)], (3, 1, 1))).logpdf(at))
        return pd.DataFrame({"theta": at, "density": density, "lower": lower, "upper": upper, "conjugate": conjugate})

    def u_function(self, u: ArrayLike | None = None, level: float = 0.9, by: Hashable = None) -> pd.DataFrame:
        """BayesGOF's U-function: the prior's density over the conjugate prior's, at that prior's quantiles.

        It is 1 throughout if one conjugate prior is enough. That prior is the one with the same mean and sd.

        Parameters
        ----------
        u : array_like, optional
            Probabilities between 0 and 1; by default 250 of them.
        level : float
            The probability of the pointwise band.
        by : label, optional
            Which group, if there are several.

        Returns
        -------
        DataFrame
            `u`, `d`, `lower` and `upper`.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> list(bg.shrink("y", trials="n", data=bg.data("rat")).u_function())
        ['u', 'd', 'lower', 'upper']
        """
        at = (np.arange(250) + 0.5) / 250 if u is None else checks.as_vector(u, "u")
        checks.require_rows((at > 0) & (at < 1), "u", lambda row: f"is {at[row]:g}", "pass values between 0 and 1")
        theta = self._scale.family.law.ppf(at, *self._one(by).draws.alike(self._scale))
        band = self.prior_density(theta, level, by)
        ratios = band[["density", "lower", "upper"]].div(band["conjugate"], axis=0)
        return pd.concat([pd.Series(at, name="u"), ratios.rename(columns={"density": "d"})], axis=1)

    def _one(self, by: Hashable) -> Model:
        if by is None and len(self.groups.count) > 1:
            raise ValueError("by: is missing; each group has its own prior, so say which.")
        return self._weighted(by)[0][1]

    def to_record(self) -> dict[str, object]:
        """What `saveRDS` writes: the table, prior and coefficients for R to read, then all that the fit needs."""
        prior, law = self._mixed_prior(None), self._scale.family.law
        names = {"Normal": ("mean", "variance"), "Beta": ("shape1", "shape2"), "Gamma": ("shape", "scale")}[law.name]
        mixture = pd.DataFrame(np.hstack([prior.weight, prior.a, prior.b]), columns=["weight", *names])
        coefficients = self.coefficients().reset_index().astype({"term": str}) if self.layout.coding.names else None
        shown = {"table": self.table(), "family": self.family, "prior": mixture, "coefficients": coefficients}
        return shown | {"summary": repr(self), "state": records.flattened(self)}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> ShrinkFit:
        """The fit that `to_record` described."""
        return records.rebuilt(cls, record["state"])


def _refuse(reason: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name}: {reason}.")
