"""What a loop may take for granted about its variables."""

from collections.abc import Iterator

from bayesgof_py.migrate.emit.operators import BINARY
from bayesgof_py.migrate.emit.scopes import Scope, Scopes, Variable, bindings
from bayesgof_py.migrate.parse.syntax import Call, Function, Name, Node, children, is_call, literal_name, walk
from bayesgof_py.migrate.runtime.matching import words

# These keep no hold on their arguments' memory.
_READERS = {*BINARY} | words("length seq_along nrow ncol sum mean sd var min max any all cat which")


def _shares(node: Node, name: str, own: set[str]) -> bool:
    """Whether this code may leave a second reference to the variable's memory."""
    parts = children(node)
    if isinstance(node, Call) and node.name not in own:
        if node.name in _READERS:
            parts = [part for part in parts[1:] if not isinstance(part, Name)]
        elif node.name in ("[", "[[") and len(node.operands) > 1 and isinstance(node.operands[0], Name):
            parts = parts[2:]
    return (isinstance(node, Name) and node.name == name) or any(_shares(part, name, own) for part in parts)


def fillable(scopes: Scopes, loop: Call, scope: Scope) -> Iterator[Variable]:
    """The variables that the loop changes only by `x[i] <- value`, and hands to nothing that could keep them."""
    changes: dict[str, bool] = {}
    for node in walk(loop, into_functions=False):
        for name, _, outer in bindings(node):
            target = children(node)[1]
            by_element = is_call(target, "[", "[[") and isinstance(children(target)[1], Name) and not outer
            changes[name] = changes.get(name, True) and by_element
    own = {
        name for each in (scopes.top, *scopes.of_function.values()) for name, v in each.variables.items() if v.functions
    }
    for name in (name for name, by_element in changes.items() if by_element):
        variable = scope.variables[name]
        seeing = [
            f for f, inner in scopes.of_function.items() if inner is not scope and variable in inner.visible(name)
        ]
        seeing = [f for f in seeing if name not in dict(f.parameters)]
        is_changed_there = any(variable in scopes.of_function[function].outer_targets for function in seeing)
        exists = len(variable.definitions) > sum(name == bound for part in walk(loop) for bound, _, _ in bindings(part))
        if exists and not is_changed_there and not any(_shares(part, name, own) for part in (loop, *seeing)):
            yield variable


def is_read_outside_loops(scopes: Scopes, variable: Variable) -> bool:
    """Whether the script reads a loop's variable anywhere but in the bodies of the loops that set it."""

    def reads(node: Node) -> bool:
        parts = children(node)[isinstance(node, Call) and isinstance(node.function, Name) :]
        if isinstance(node, Function) and scopes.of_function[node].find(variable.name) is not variable:
            return False
        if is_call(node, "for") and literal_name(parts[0]) == variable.name:
            parts = parts[1:2]
        elif is_call(node, "<-", "=") and parts and isinstance(parts[0], Name):
            parts = parts[1:]
        return (isinstance(node, Name) and node.name == variable.name) or any(map(reads, parts))

    bodies = [function.body for function, scope in scopes.of_function.items() if scope is variable.scope]
    return any(map(reads, bodies or scopes.statements))
