"""The gradient and Hessian of the log marginal density of vectors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.tweedie_formula import derivatives
from bayesgof_py.ebayes.tweedie_formula.moments import SCORE_NAMES, resolve_score, widest_step
from bayesgof_py.ebayes.tweedie_formula.scores import Score
from bayesgof_py.rbase.checks import match_arg
from bayesgof_py.rbase.types import FloatArray

_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class ColumnScores:
    """One score for each column, plus the linear term by which a normal's joint score differs from its columns'."""

    columns: tuple[Score, ...]
    centre: FloatArray
    coupling: FloatArray

    @property
    def method(self) -> str:
        return self.columns[0].method

    def derivatives(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        gradient = (x - self.centre) @ self.coupling
        hessian = np.repeat(self.coupling[None], len(x), axis=0)
        for j, score in enumerate(self.columns):
            first, second, _ = score.log_slopes(x[:, j])
            score.warn_of(x[:, j], first)
            gradient[:, j] += first
            hessian[:, j, j] += second
        return gradient, hessian


@dataclass(frozen=True, eq=False)
class KnownJointScore:
    """Numerical derivatives of a joint log density that the user supplies."""

    log_density: Callable[..., Any]
    steps: FloatArray

    method = "known"

    def derivatives(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        function = partial(derivatives.evaluate, self.log_density, name="score")
        gradient, hessian = derivatives.gradient_and_hessian(function, x, self.steps)
        warn_rows(
            np.isnan(hessian).any(axis=(1, 2)),
            "the log density is not finite and smooth around the point, so its results are NaN",
            "define it on every side of the point",
        )
        return gradient, hessian


def column_scores(
    score: Any, x: FloatArray, name: str, columns: Any, ends: tuple[float, ...] = ()
) -> tuple[Score, ...]:
    """A score of the named kind, fitted to each column."""
    kind = match_arg(score, SCORE_NAMES, "score", any_case=True)
    return tuple(
        resolve_score(kind, x[:, j], f"{name}, column {columns.tolist()[j]!r}", ends) for j in range(x.shape[1])
    )


def _normal_coupling(x: FloatArray, name: str) -> FloatArray:
    sd = x.std(axis=0, ddof=1)
    correlation = np.atleast_2d(np.corrcoef(x, rowvar=False))
    if np.linalg.eigvalsh(correlation)[0] < _SINGULAR:
        raise ValueError(
            f"{name}: its columns are linearly dependent, or the rows too few, so there is no joint density; "
            "drop a redundant column, or pass independent=True."
        )
    return (np.eye(sd.size) - np.linalg.inv(correlation)) / np.outer(sd, sd)


def resolve_joint_score(
    score: Any, x: FloatArray, name: str, columns: Any, independent: bool, ends: tuple[float, ...] = ()
) -> ColumnScores | KnownJointScore:
    """The joint score that the `score=` and `independent=` arguments ask for."""
    if isinstance(score, Score):
        raise ValueError("score: a fitted score describes one variable; pass a name or a joint log density.")
    if callable(score):
        if independent:
            raise ValueError("independent: applies to a named score; leave it out when passing a joint log density.")
        return KnownJointScore(score, np.array([widest_step(column) for column in x.T]))
    scores = column_scores(score, x, name, columns, ends)
    coupling = np.zeros((len(scores), len(scores))) if independent else _normal_coupling(x, name)
    return ColumnScores(scores, x.mean(axis=0), coupling)
