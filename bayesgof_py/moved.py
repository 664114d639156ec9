"""Released module paths, and where their contents live now.

Translated scripts import these paths, and users' pickles name them.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, cast

_PACKAGE = "bayesgof_py."

MODULES = {
    "ds.exact": "ds.posterior.exact",
    "ds.families": "studies.families",
    "ds.laws": "studies.conjugates",
    "ds.likelihood": "ds.likelihood.selection",
    "ds.likelihood_forms": "ds.likelihood.objectives",
    "ds.likelihood_g": "studies.maximiser",
    "ds.likelihood_kernel": "ds.likelihood.solver",
    "ds.likelihood_rule": "ds.likelihood.nodes",
    "ds.marginals": "studies.marginals",
    "ds.posterior": "ds.posterior.on_grid",
    "ds.quadrature": "ds.posterior.quadrature",
    "ds.starts.exponential": "ds.conventions",
    "ds.starts.search": "studies.maximiser",
    "ds.studies": "studies.rows",
    "ebayes.carriers": "ebayes.saddlepoint.carriers",
    "ebayes.clustering": "ebayes.intervals.clustering",
    "ebayes.cumulants": "ebayes.saddlepoint.cumulants",
    "ebayes.differences": "ebayes.tweedie_formula.derivatives",
    "ebayes.discrete_prior": "ebayes.priors.discrete_prior",
    "ebayes.estimate_plots": "ebayes.results.plots",
    "ebayes.g_modelling": "ebayes.priors.g_modelling",
    "ebayes.gamma_rates": "ebayes.priors.gamma_rates",
    "ebayes.grouping": "studies.groups",
    "ebayes.hierarchical": "ebayes.samplers.hierarchical",
    "ebayes.interval_plot": "ebayes.results.plots",
    "ebayes.intervals": "ebayes.intervals.statistics",
    "ebayes.joint_score": "ebayes.tweedie_formula.joint_score",
    "ebayes.kiefer_wolfowitz": "ebayes.priors.kiefer_wolfowitz",
    "ebayes.labelled": "studies.matrices",
    "ebayes.lasso": "ebayes.samplers.lasso",
    "ebayes.lindsey": "ebayes.tweedie_formula.lindsey",
    "ebayes.linear": "ebayes.linear.estimators",
    "ebayes.marginal": "ebayes.tweedie_formula.scores",
    "ebayes.mcmc": "ebayes.samplers",
    "ebayes.mcmc.chains": "ebayes.samplers.chains",
    "ebayes.mcmc.diagnostics": "ebayes.samplers.diagnostics",
    "ebayes.mcmc.dirichlet_sweeps": "ebayes.samplers.sweeps.dirichlet_sweeps",
    "ebayes.mcmc.hierarchical_sweeps": "ebayes.samplers.sweeps.hierarchical_sweeps",
    "ebayes.mcmc.importance_sweeps": "ebayes.samplers.sweeps.importance_sweeps",
    "ebayes.mcmc.lasso_sweeps": "ebayes.samplers.sweeps.lasso_sweeps",
    "ebayes.mcmc.permutation_sweeps": "ebayes.samplers.sweeps.permutation_sweeps",
    "ebayes.mcmc.posterior": "ebayes.samplers.posterior",
    "ebayes.mcmc.sparse_sweeps": "ebayes.samplers.sweeps.sparse_sweeps",
    "ebayes.mcmc.standard_sweeps": "ebayes.samplers.sweeps.standard_sweeps",
    "ebayes.mcmc.working_priors": "ebayes.samplers.sweeps.working_priors",
    "ebayes.measurements": "ebayes.samplers.arguments",
    "ebayes.mixture_kernels": "ebayes.priors.sample",
    "ebayes.partition": "ebayes.intervals.partition",
    "ebayes.pearson": "ebayes.tweedie_formula.pearson",
    "ebayes.ranks": "ebayes.rankings.ranks",
    "ebayes.robbins_formula": "ebayes.priors.robbins_formula",
    "ebayes.robustified": "ebayes.samplers.robustified",
    "ebayes.saddlepoint": "ebayes.saddlepoint.approximation",
    "ebayes.shrinkage": "ebayes.linear.shrinkage",
    "ebayes.sparse_means": "ebayes.samplers.sparse_means",
    "ebayes.tweedie_core": "ebayes.tweedie_formula.moments",
    "ebayes.tweedie_counts": "ebayes.tweedie_formula.counts",
    "ebayes.tweedie_means": "ebayes.tweedie_formula.means",
    "ebayes.tweedie_ranks": "ebayes.rankings.tweedie_ranks",
    "ebayes.tweedie_scales": "ebayes.tweedie_formula.variances",
    "ebayes.tweedie_vectors": "ebayes.tweedie_formula.vectors",
    "ebayes.von_mises": "ebayes.rankings.von_mises",
    "io.forms": "io.rds.type_notes",
    "io.from_r": "io.rds.from_r",
    "io.rfile": "io.rds.rfile",
    "io.storage": "io.rds.storage",
    "io.tables.report": "io.report.page",
    "io.to_r": "io.rds.to_r",
    "io.xdr": "io.rds.xdr",
    "migrate.calls": "migrate.emit.calls",
    "migrate.code": "migrate.emit.code",
    "migrate.comparison": "migrate.check.comparison",
    "migrate.deparse": "migrate.parse.deparse",
    "migrate.expressions": "migrate.emit.expressions",
    "migrate.known": "migrate.check.causes",
    "migrate.laziness": "migrate.emit.laziness",
    "migrate.library": "migrate.emit.library",
    "migrate.operators": "migrate.emit.operators",
    "migrate.parser": "migrate.parse.parser",
    "migrate.probe": "migrate.check.probe",
    "migrate.rds": "migrate.runtime.rds",
    "migrate.rewriting": "migrate.emit.rewriting",
    "migrate.scopes": "migrate.emit.scopes",
    "migrate.statements": "migrate.emit.statements",
    "migrate.syntax": "migrate.parse.syntax",
    "migrate.tokens": "migrate.parse.tokens",
    "migrate.translation": "migrate.emit.translation",
    "migrate.verification": "migrate.check.verification",
    "rbase.lang": "migrate.runtime.exports",
    "rbase.lang.arithmetic": "migrate.runtime.arithmetic",
    "rbase.lang.charts": "migrate.runtime.charts",
    "rbase.lang.columns": "migrate.runtime.columns",
    "rbase.lang.devices": "migrate.runtime.devices",
    "rbase.lang.display": "migrate.runtime.display",
    "rbase.lang.distributions": "migrate.runtime.distributions",
    "rbase.lang.factors": "migrate.runtime.factors",
    "rbase.lang.files": "migrate.runtime.files",
    "rbase.lang.frames": "migrate.runtime.frames",
    "rbase.lang.functionals": "migrate.runtime.functionals",
    "rbase.lang.graphics": "migrate.runtime.graphics",
    "rbase.lang.grouping": "migrate.runtime.grouping",
    "rbase.lang.indexing": "migrate.runtime.indexing",
    "rbase.lang.matching": "migrate.runtime.matching",
    "rbase.lang.matrices": "migrate.runtime.matrices",
    "rbase.lang.ordering": "migrate.runtime.ordering",
    "rbase.lang.overviews": "migrate.runtime.summary_tables",
    "rbase.lang.patterns": "migrate.runtime.patterns",
    "rbase.lang.styles": "migrate.runtime.styles",
    "rbase.lang.summaries": "migrate.runtime.summaries",
    "rbase.lang.values": "migrate.runtime.values",
    "rbase.lang.vectors": "migrate.runtime.vectors",
    "rbase.lang.wording": "migrate.runtime.formatting",
}
# Single names that went elsewhere than the rest of their module, as "module:name".
NAMES = {
    "api.gof:FitSummary": "api.summary:FitSummary",
    "api.starts:gMLE_nn": "api.normal_start:gMLE_nn",
    "ebayes.labelled:TabularResult": "ebayes.results.tabular:TabularResult",
    "ebayes.mixture_kernels:Kernel": "studies.kernels:Kernel",
}


def forward(released: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names that the released module of this path had."""
    path = released.removeprefix(_PACKAGE)

    def look_up(name: str) -> Any:
        module = sys.modules[released]
        home = NAMES.get(f"{path}:{name}") or (path in MODULES and f"{MODULES[path]}:{name}")
        # The import system asks for both of these kinds, and must be told that they are absent.
        special = name.startswith("__") and name != "__all__"
        if not home or special or PathFinder.find_spec(name, vars(module).get("__path__", [])):
            raise AttributeError(f"module {released!r} has no attribute {name!r}")
        target, _, attribute = home.partition(":")
        value = vars(module)[name] = getattr(importlib.import_module(_PACKAGE + target), attribute)
        return value

    return look_up


class _ReleasedPaths:
    """The finder and loader of each released path that no longer has a file."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_PACKAGE) or name.removeprefix(_PACKAGE) not in MODULES:
            return None
        found = PathFinder.find_spec(name, path)
        # A folder that holds only an older install's caches is found as a package with no origin.
        return None if found and found.origin else ModuleSpec(name, cast(Any, self), is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(_PACKAGE + MODULES[module.__name__.removeprefix(_PACKAGE)])
        vars(module).update(__getattr__=forward(module.__name__), __dir__=lambda: dir(home), __doc__=home.__doc__)


sys.meta_path.insert(0, _ReleasedPaths())
