"""R evaluates an argument when the function first needs it, and Python before the call. When does that show?"""

from bayesgof_py.migrate.emit.library import builtin
from bayesgof_py.migrate.emit.scopes import Scope, Scopes, Variable
from bayesgof_py.migrate.parse.syntax import Call, Function, Name, Node, children, is_call, unwrapped, walk

# How many of each call's first operands are sure to be evaluated.
_CERTAIN_OPERANDS = {"if": 1, "&&": 1, "||": 1, "ifelse": 1, "while": 1, "for": 2, "repeat": 0, "missing": 0}


def changed_by(scopes: Scopes, node: Node, scope: Scope) -> set[Variable]:
    """The variables that the functions which this node may run assign with `<<-`."""
    functions = (part for part, _ in scopes.reach(node, scope) if isinstance(part, Function))
    return {variable for function in functions for variable in scopes.of_function[function].outer_targets}


def _is_opaque(scopes: Scopes, call: Call, scope: Scope) -> bool:
    """Whether this calls a function that came from elsewhere, in a script that has some function that acts."""
    variable = scope.find(call.name)
    unknown = not call.name or (variable is not None and not variable.functions and builtin(call.name) is None)
    return unknown and not isinstance(unwrapped(call.function), Function) and scopes.passes_actors


def acts(scopes: Scopes, node: Node, scope: Scope) -> bool:
    """Whether evaluating the node changes what other code computes. Writing down a function changes nothing."""
    if isinstance(node, Function | Name):
        return False
    calls = (part for part in walk(node) if isinstance(part, Call))
    return (
        scopes.draws(node, scope)
        or bool(changed_by(scopes, node, scope))
        or any(_is_opaque(scopes, c, scope) for c in calls)
    )


def _reads(node: Node, scope: Scope) -> set[Variable]:
    found = (scope.find(part.name) for part in walk(node, into_functions=False) if isinstance(part, Name))
    return {variable for variable in found if variable is not None}


def first_needs(scopes: Scopes, function: Function, parameters: set[str]) -> list[str]:
    """Those of the parameters that the body is sure to need before it acts or returns, in that order."""
    needed: dict[str, None] = {}
    scope = scopes.of_function[function]

    def is_inert(node: Node) -> bool:
        names = {part.name for part in walk(node) if isinstance(part, Name)}
        undecided = parameters - needed.keys()
        return not ("return" in names or acts(scopes, node, scope) or (len(undecided) > 1 and names & undecided))

    def follow(node: Node) -> bool:
        """Note what the node needs, and say whether what comes after it is still certain."""
        if isinstance(node, Name) and node.name in parameters:
            needed[node.name] = None
        if not isinstance(node, Call):
            return True
        parts = node.operands[::-1] if is_call(node, "<-", "=", "<<-") else children(node)[bool(node.name) :]
        certain = _CERTAIN_OPERANDS.get(node.name, len(parts))
        if not (all(map(follow, parts[:certain])) and all(map(is_inert, parts[certain:]))):
            return False
        called = scopes.draws(node.function, scope) or changed_by(scopes, node.function, scope)
        passed = any(scopes.draws(part, scope) for part in parts if isinstance(part, Function | Name))
        return not (called or passed or _is_opaque(scopes, node, scope) or node.name in ("return", "<<-"))

    follow(function.body)
    return list(needed)


def timing_matters(scopes: Scopes, function: Function, arguments: list[tuple[str, Node]], scope: Scope) -> bool:
    """Whether evaluating these arguments, each with its parameter, before the call may give other values than R's."""
    changed = changed_by(scopes, function, scope)
    sensitive = {name for name, value in arguments if acts(scopes, value, scope) or _reads(value, scope) & changed}
    if sensitive and first_needs(scopes, function, sensitive) != [n for n in dict(arguments) if n in sensitive]:
        return True
    if not any(scopes.passes_function(part) for part in walk(function)):
        return False
    # A function that is made inside may need the argument much later, when its variables have moved on.
    inner = (part for part in walk(function.body) if isinstance(part, Function))
    captured = {part.name for closure in inner for part in walk(closure) if isinstance(part, Name)}
    moving = {name for name, value in arguments if name in captured and any(v.varies for v in _reads(value, scope))}
    return any(not first_needs(scopes, function, {name}) for name in moving)
