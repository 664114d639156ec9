"""R evaluates an argument when the function first needs it, and Python before the call. When does that show?"""

from bayesgof_py.migrate.emit.library import builtin
from bayesgof_py.migrate.emit.scopes import Scope, Scopes, Variable
from bayesgof_py.migrate.parse.syntax import Call, Function, Name, Node, children, is_call, unwrapped, walk

# How many of each call's first operands are sure to be evaluated.
_CERTAIN_OPERANDS = {"if": 1, "&&": 1, "||": 1, "ifelse": 1, "while": 1, "for": 2, "repeat": 0, "missing": 0}
_CERTAIN_OPERANDS |= {"tryCatch": 0}
_OUTPUT = ("cat", "print", "message", "writeLines", "str", "write.csv", "write.table", "saveRDS", "save", "Sys.time")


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


def speaks(scopes: Scopes, node: Node, scope: Scope) -> bool:
    """Whether evaluating the node writes something, reads the clock, or is there to stop the script."""
    if isinstance(node, Function | Name):
        return False
    stops = any(is_call(part, "stop") for part in walk(node, into_functions=False))
    return stops or any(isinstance(part, Name) and part.name in _OUTPUT for part, _ in scopes.reach(node, scope))


def _is_tried(function: Function, parameter: str, value: Node, can_stop: bool) -> bool:
    """Whether the function is there to catch this argument's errors, as `function(code) try(code)` is."""
    tried = (
        part.operands[0]
        for part in walk(function.body)
        if isinstance(part, Call) and part.name == "tryCatch" and part.operands
    )
    for body in tried if isinstance(value, Call) else ():
        whole = [
            body,
            *(last for part in walk(body) if is_call(part, "{", "<-", "force") for last in children(part)[1:]),
        ]
        if any(isinstance(part, Name) and part.name == parameter for part in (walk(body) if can_stop else whole)):
            return True
    return False


def _reads(node: Node, scope: Scope) -> set[Variable]:
    found = (scope.find(part.name) for part in walk(node, into_functions=False) if isinstance(part, Name))
    return {variable for variable in found if variable is not None}


def first_needs(scopes: Scopes, function: Function, parameters: set[str], output: bool = False) -> list[str]:
    """Those of the parameters that the body is sure to need before it acts (or writes) or returns, in that order."""
    needed: dict[str, None] = {}
    scope = scopes.of_function[function]

    def is_inert(node: Node) -> bool:
        names = {part.name for part in walk(node) if isinstance(part, Name)}
        undecided = parameters - needed.keys()
        return not (
            "return" in names
            or (speaks if output else acts)(scopes, node, scope)
            or (len(undecided) > 1 and names & undecided)
        )

    def follow(node: Node) -> bool:
        """Note what the node needs, and say whether what comes after it is still certain."""
        if isinstance(node, Name) and node.name in parameters:
            needed[node.name] = None
        if not isinstance(node, Call):
            return True
        parts = children(node)[bool(node.name) :]
        if is_call(node, "<-", "=", "<<-") and len(parts) == 2:
            if isinstance(parts[0], Name):  # a parameter that is assigned first is never evaluated
                return follow(parts[1]) and parts[0].name not in parameters - needed.keys() and node.name != "<<-"
            parts = parts[::-1]
        certain = _CERTAIN_OPERANDS.get(node.name, len(parts))
        if not (all(map(follow, parts[:certain])) and all(map(is_inert, parts[certain:]))):
            return False
        if output:
            writes = (isinstance(part, Name) and part.name in _OUTPUT for part, _ in scopes.reach(node.function, scope))
            return not (any(writes) or node.name in ("return", "stop"))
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
    heard = [
        name
        for name, value in arguments
        if speaks(scopes, value, scope)
        or _is_tried(
            function, name, value, any(is_call(part, "stop", "stopifnot") for part, _ in scopes.reach(value, scope))
        )
    ]
    if heard and first_needs(scopes, function, set(heard), output=True) != list(dict.fromkeys(heard)):
        return True
    if not any(scopes.passes_function(part) for part in walk(function)):
        return False
    # A function that is made inside may need the argument much later, when its variables have moved on.
    inner = (part for part in walk(function.body) if isinstance(part, Function))
    captured = {part.name for closure in inner for part in walk(closure) if isinstance(part, Name)}
    moving = {name for name, value in arguments if name in captured and any(v.varies for v in _reads(value, scope))}
    return any(not first_needs(scopes, function, {name}) for name in moving)
