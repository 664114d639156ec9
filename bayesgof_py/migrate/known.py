"""The documented differences from R, and which of them can have reached each variable of a script."""

from collections.abc import Collection

from bayesgof_py.migrate.library import builtin
from bayesgof_py.migrate.scopes import bindings
from bayesgof_py.migrate.syntax import Name, is_call
from bayesgof_py.migrate.translation import Program

UNSTABLE = "\0unstable"  # stands among the function names for a statement that gave a ConvergenceWarning

# The docs' rows for the values that `r_quirks()` changes, by the R function that gives them.
CORRECTED = {
    **{name: [("predinf.md", name)] for name in ["ppredBB", "ppredPG", "rpredPG", "dpredEG", "dpredEG_v0", "ppredEG"]},
    **{name: [("predinf.md", name)] for name in ["dpredNormIG1", "ppredNormIG1", "rpredNormIGk"]},
}
UNSTABLE_ROW = ("differences.md", "unstable")
NO_ANSWER = {"gMLE.bb": ("differences.md", "gMLE.bb")}


def influences(program: Program, unstable_lines: Collection[int]) -> dict[str, set[str]]:
    """For each variable, the functions whose results went into it, by way of other variables or the random stream."""
    scopes, found = program.scopes, {name: set[str]() for name in program.scopes.top.variables}
    stream: set[str] = set()
    for statement, before, last in zip(program.statements, [0, *program.last_lines], program.last_lines, strict=False):
        reached = list(scopes.reach(statement, scopes.top))
        replaced = statement.operands[0] if is_call(statement, "<-", "=") else None  # type: ignore[attr-defined]
        read = {node.name for node, _ in reached if isinstance(node, Name) and node is not replaced}
        sources = {name for name in read if builtin(name)}.union(*(found.get(name, ()) for name in read))
        if any(before < line <= last for line in unstable_lines):
            sources.add(UNSTABLE)
        if scopes.draws(statement, scopes.top):
            stream = sources = sources if is_call(statement, "set.seed") else sources | stream
        for node, scope in reached:
            for name, _, outer in bindings(node):
                if name in found and (outer or scope is scopes.top):
                    found[name] = sources if isinstance(replaced, Name) and node is statement else found[name] | sources
    return found
