"""The documented differences from R: what shows that one has occurred, and which variables it can have reached."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from bayesgof_py.migrate.check.comparison import Description, compare
from bayesgof_py.migrate.emit.library import builtin
from bayesgof_py.migrate.emit.scopes import Scopes, bindings
from bayesgof_py.migrate.parse.syntax import Call, Name, Node
from bayesgof_py.migrate.runtime.matching import words


class Row(NamedTuple):
    """A page of the docs, and words from the row that tells of the difference."""

    page: str
    words: str

    def __str__(self) -> str:
        return f'docs/guides/{self.page}, "{self.words}"'


def _ours(*rows: str) -> list[Row]:
    return [Row("differences.md", row) for row in rows]


_FORMS = ("", ".bbu", ".nnu", ".pgu", ".pge")
_MODES = _ours("flat Normal fit", "Poisson prior that only falls")
_EXPOSURE = _ours("The posterior ignores the exposure")

# The functions whose values `r_quirks()` changes.
CORRECTED = {
    **{name: [Row("predinf.md", name)] for name in words("ppredBB ppredPG rpredPG dpredEG dpredEG_v0 ppredEG")},
    **{name: [Row("predinf.md", name)] for name in words("dpredNormIG1 ppredNormIG1 rpredNormIGk")},
    **{f"DS.macro.inf{form}": _MODES for form in _FORMS},
    "DS.macro.inf.pge": _MODES + _EXPOSURE,
    "DS.Finite.Bayes": _ours(
        "Averages densities that sit on different grids", "a replicate with a prior variance of zero"
    ),
    "DS.posterior.reduce": _ours("DS.posterior.reduce(exposure=)"),
    "rPPD.ds": _EXPOSURE,
    "maxent.obj.convert": _ours("maxent.obj.convert"),
    "rbinom": [Row("randomness.md", "rbinom")],
}

# The functions that give a number where R gives NA, NaN or an infinity.
_NO_ANSWER = {
    "gMLE.bb": Row("differences.md", "when its search touches zero"),
    "gMLE.nn": Row("differences.md", "on equal estimates"),
    "DS.macro.inf": Row("differences.md", "a beta prior with a pole at 1"),
    "ppredBB": Row("predinf.md", "with more points than"),
    "rpredEG": Row("predinf.md", "with a tiny"),
    "rpredNormIGk": Row("predinf.md", "a group of one"),
    **dict.fromkeys(words("dpredNormIG1 ppredNormIG1 rpredNormIG1"), Row("predinf.md", "with one observation")),
}
_AS_LIST = Row("predinf.md", "A list, not a vector")
MAGNIFIED = Row("differences.md", "passes a pole but settles")
CLOCK = Row("migration.md", "the clock")
_ROUNDED_TAIL = Row("differences.md", "where G(θ) rounds to 1")

# Words of the warnings that say R cannot repeat a result, each with the fields that must equal R's all the same.
_INPUTS = words("obs.data fam LP.type sm.crit study")
_UNSTABLE = {
    "iteration is chaotic": (Row("differences.md", "when its iteration is chaotic"), _INPUTS | {"g.par"}),
    "bootstrap fits are unstable": (
        Row("differences.md", "A bootstrap with such an unstable replicate"),
        _INPUTS | {"model.modes", "model.mean"},
    ),
    "R's solver fails": (Row("differences.md", "coefficients that no density has"), _INPUTS | {"g.par", "LP.max.uns"}),
    "where R's search stops": (Row("differences.md", "without overdispersion"), _INPUTS | {"initial"}),
}

ROWS = {
    *(row for rows in CORRECTED.values() for row in rows),
    *_NO_ANSWER.values(),
    _AS_LIST,
    MAGNIFIED,
    CLOCK,
    _ROUNDED_TAIL,
}
ROWS |= {row for row, _ in _UNSTABLE.values()}
# A statement that runs one of these may leave a value that R cannot be expected to share.
WATCHED = {f"DS.{kind}{form}" for kind in ("prior", "macro.inf") for form in _FORMS} | _NO_ANSWER.keys()
WATCHED |= words("DS.Finite.Bayes DS.micro.inf gMLE.pg maxent.LP.par maxent.obj.convert ppredEG")


def _part(value: Description, fields: Collection[str]) -> Iterator[Description]:
    """The fields with these names, at any depth."""
    if value["kind"] == "list":
        items = zip(value["names"] or [""] * len(value["values"]), value["values"], strict=True)
        for name, item in sorted(items, key=lambda pair: pair[0] or ""):
            yield from [item] if name in fields else _part(item, fields)


def unstable_rows(
    warnings: Collection[str], pairs: Collection[tuple[Description, Description]], tolerance: float
) -> list[Row]:
    """The rows that a statement's warnings point to, unless its results differ from R's in a field that is steady."""
    found = [case for sign, case in _UNSTABLE.items() if any(sign in warning for warning in warnings)]
    steady = frozenset.intersection(*(fields for _, fields in found)) if found else frozenset()
    for ours, theirs in pairs:
        parts = zip(_part(ours, steady), _part(theirs, steady), strict=False)
        if any(compare(*pair, tolerance).difference for pair in parts):
            return []
    return [row for row, _ in found]


def _fills_gaps(ours: Description, theirs: Description, tolerance: float) -> bool:
    """Whether the two differ only where R has no finite number. A result is judged by its estimate, if it has one."""
    if ours["kind"] == theirs["kind"] == "list":
        own = dict(zip(ours["names"] or (), ours["values"], strict=False))
        pairs = {n: (own[n], v) for n, v in zip(theirs["names"] or (), theirs["values"], strict=False) if n in own}
        chosen = [pairs[name] for name in ("estimate", "model.mean") if name in pairs] or pairs.values()
        return any(_fills_gaps(*pair, tolerance) for pair in chosen) and all(
            _fills_gaps(*pair, tolerance) or not compare(*pair, tolerance).difference for pair in chosen
        )
    if {ours["kind"], theirs["kind"]} - {"logical", "integer", "double"} or len(ours["values"]) != len(
        theirs["values"]
    ):
        return False
    filled = [
        b if b is not None and math.isfinite(b) else a for a, b in zip(ours["values"], theirs["values"], strict=True)
    ]
    differs = compare(ours, theirs, tolerance).difference
    return bool(differs) and not compare(ours, theirs | {"values": filled}, tolerance).difference


def _without_far_tail(value: Description) -> Description:
    """The value with zeros for each θ at which its conjugate posterior has no density to speak of."""
    if value["kind"] != "list":
        return value
    items = dict(zip(value["names"] or (), value["values"], strict=False))
    if {"theta.vals", "parm.pos"} <= items.keys():
        theta, density = items["theta.vals"], items["parm.pos"]["values"]
        floor = 1e-10 * max(filter(None, density), default=0)
        kept = [
            point if height and height > floor else 0 for point, height in zip(theta["values"], density, strict=True)
        ]
        return value | {"values": list((items | {"theta.vals": theta | {"values": kept}}).values())}
    return value | {"values": list(map(_without_far_tail, value["values"]))}


def answer_rows(called: Collection[str], ours: Description, theirs: Description, tolerance: float) -> list[Row]:
    """The rows for a value that is R's, but for R's rounding, its missing numbers or its wrapping in a list."""
    if not compare(ours, theirs, tolerance).difference:
        return []
    if not compare(_without_far_tail(ours), _without_far_tail(theirs), tolerance).difference:
        return [_ROUNDED_TAIL]
    if "ppredEG" in called and theirs["kind"] == "list" != ours["kind"]:
        flat = [number for item in theirs["values"] for number in item.get("values", ())]
        return [] if compare(ours, theirs | {"kind": "double", "values": flat}, tolerance).difference else [_AS_LIST]
    rows = [row for function, row in _NO_ANSWER.items() if function in called]
    return rows if rows and _fills_gaps(ours, theirs, tolerance) else []


def called_by(scopes: Scopes, statement: Node) -> set[str]:
    """The functions of R and the packages that a statement may run."""
    return {
        node.name for node, _ in scopes.reach(statement, scopes.top) if isinstance(node, Name) and builtin(node.name)
    }


def assigned_by(scopes: Scopes, statement: Node) -> set[str]:
    """The top-level variables that a statement may change."""
    reached = scopes.reach(statement, scopes.top)
    names = {name for node, scope in reached for name, _, outer in bindings(node) if outer or scope is scopes.top}
    return names & scopes.top.variables.keys()


def influences(scopes: Scopes, statements: list[Node], arising: Mapping[int, list[Row]]) -> dict[str | int, set[Row]]:
    """For each variable, and each statement by its place: the rows that arose in it, or in what went into it."""
    found: dict[str | int, set[Row]] = {name: set() for name in scopes.top.variables}
    stream: set[Row] = set()
    for place, statement in enumerate(statements):
        name, operands = (statement.name, statement.operands) if isinstance(statement, Call) else ("", [])
        replaced = operands[0] if name in ("<-", "=") and operands else None
        reached = scopes.reach(statement, scopes.top)
        read = {node.name for node, _ in reached if isinstance(node, Name) and node is not replaced}
        rows = set(arising.get(place, ())).union(*(found.get(variable, ()) for variable in read))
        if scopes.draws(statement, scopes.top):
            stream = rows = rows if name == "set.seed" else rows | stream
        found[place] = rows
        for variable in assigned_by(scopes, statement):
            found[variable] = (
                rows if isinstance(replaced, Name) and replaced.name == variable else found[variable] | rows
            )
    return found
