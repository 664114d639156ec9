"""Every export of BayesGOF has its port, with R's arguments in R's order and with R's defaults."""

import inspect

import bayesgof_py as bg
from bayesgof_py.rbase.checks import REQUIRED

# Where the first of R's choices is not what R does by default, or we supply what R requires.
OWN_DEFAULTS = {("DS.prior", "g.par"): None} | {
    (f"DS.macro.inf.{suffix}", "pred.type"): None for suffix in ("bbu", "nnu", "pgu", "pge")
}


def exports(r):
    """{function: [[argument, default], ...]}, the default as a list of values, or "required"."""
    found = {}
    for name in sorted(r('getNamespaceExports("BayesGOF")')):
        found[name] = []
        for argument in r(f"setdiff(names(formals(BayesGOF::{name})), '...')"):
            default = f"formals(BayesGOF::{name})[['{argument}']]"
            required = r(f"identical({default}, quote(expr = ))")[0]
            found[name].append([argument, "required" if required else [v[0] for v in r(f"as.list(eval({default}))")]])
    return found


def python_default(default):
    if default == "required":
        return REQUIRED
    if not default:
        return None
    return default[0] if len(default) == 1 or isinstance(default[0], str) else tuple(default)


def test_names_and_signatures(parity):
    theirs = parity.recording(exports, "BayesGOF")
    assert len(theirs) == 41
    for name, arguments in theirs.items():
        assert name.replace(".", "_") in bg.__all__
        parameters = inspect.signature(getattr(bg, name.replace(".", "_"))).parameters.values()
        ours = [
            (p.name, REQUIRED if p.default is p.empty else p.default)
            for p in parameters
            if p.kind is p.POSITIONAL_OR_KEYWORD
        ]
        expected = [(arg.replace(".", "_"), OWN_DEFAULTS.get((name, arg), python_default(d))) for arg, d in arguments]
        assert ours == expected, name
