"""Which variable each name means, and what it is called in Python."""

import dataclasses
import keyword
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from bayesgof_py.migrate.emit.code import Fact
from bayesgof_py.migrate.emit.library import CONSTANTS, FUNCTIONALS, IMPORTS, builtin
from bayesgof_py.migrate.emit.operators import BINARY
from bayesgof_py.migrate.emit.workspaces import LOADED
from bayesgof_py.migrate.parse.syntax import Call, Constant, Function, Name, Node, children, is_call, literal_name, walk

ASSIGNMENTS = ("<-", "=", "<<-")
_RESERVED = {*IMPORTS, *keyword.kwlist, "print", "range", "str", "ValueError", "IndexError", "OSError"}
_RESERVED |= {"NotImplementedError", "Exception", "abs", "float", "round"}


@dataclasses.dataclass(eq=False)
class Variable:
    name: str
    python: str
    scope: "Scope"
    definitions: list[Node | None] = dataclasses.field(default_factory=list)  # None: a value from elsewhere
    fact: Fact | None = None
    guess: Fact | None = None  # what an earlier round found, for use until this one finds something
    counts: bool = False  # whether it is a loop's variable
    as_integer: bool = False  # whether the script can tell that such a variable is one of R's integers

    @property
    def known(self) -> Fact:
        return self.fact or self.guess or Fact()

    @property
    def varies(self) -> bool:
        return self.counts or len(self.definitions) > 1

    @property
    def functions(self) -> list[Function]:
        return [node for node in self.definitions if isinstance(node, Function)]


@dataclasses.dataclass(eq=False)
class Scope:
    parent: "Scope | None" = None
    variables: dict[str, Variable] = dataclasses.field(default_factory=dict)
    outer_targets: list[Variable] = dataclasses.field(default_factory=list)  # assigned here with <<-
    inherited: list[Variable] = dataclasses.field(default_factory=list)  # read here before they are assigned here

    def visible(self, name: str) -> Iterator[Variable]:
        """The variables of this name, nearest first."""
        if name in self.variables:
            yield self.variables[name]
        if self.parent is not None:
            yield from self.parent.visible(name)

    def find(self, name: str) -> Variable | None:
        return next(self.visible(name), None)


def target_root(target: Node) -> str | None:
    """The `x` in `names(x$a)[2] <- value`."""
    while isinstance(target, Call) and target.operands:
        target = target.operands[0]
    return literal_name(target)


def bindings(node: Node) -> Iterator[tuple[str, Node | None, bool]]:
    """What this one node assigns: the name, the value if it is written here, and whether in an outer scope."""
    if not isinstance(node, Call) or not node.operands:
        return
    first = node.operands[0]
    if node.name in ASSIGNMENTS and (root := target_root(first)) is not None:
        yield root, Constant("string", "") if isinstance(first, Call) else node.operands[-1], node.name == "<<-"
    elif node.name == "for" and isinstance(first, Name):
        yield first.name, None, False
    elif node.name == "load":
        yield from ((str(literal_name(value)), None, False) for tag, value in node.arguments if tag == LOADED)
    elif node.name == "data":
        names = (literal_name(value) for tag, value in node.arguments if not tag)
        yield from ((name, Constant("string", ""), True) for name in names if name)


def _early_reads(node: Node, assigned: set[str], found: set[str]) -> None:
    """Collect the names that may be read before they are assigned. R then looks further out."""
    if isinstance(node, Name) and node.name not in assigned and not node.qualified:
        found.add(node.name)
    if not isinstance(node, Call):
        return
    parts = children(node)[isinstance(node.function, Name) :]
    if node.name == "if" and parts:
        _early_reads(parts[0], assigned, found)
        branches = [set(assigned), set(assigned)]
        for part, branch in zip(parts[1:], branches, strict=False):
            _early_reads(part, branch, found)
        assigned |= branches[0] & branches[1]
        return
    if node.name in (*ASSIGNMENTS, "for") and parts and (node.name == "<<-" or not isinstance(parts[0], Call)):
        parts = parts[1:]
    for part in parts:
        _early_reads(part, assigned, found)
        if node.name == "for":
            assigned.update(name for name, _, _ in bindings(node))
    assigned.update(name for name, _, outer in bindings(node) if not outer)


class Scopes:
    """Every scope of a script."""

    def __init__(self, statements: list[Node]) -> None:
        self.top = Scope()
        self.of_function: dict[Function, Scope] = {}
        self.direct: dict[Function, Variable] = {}  # the functions whose every call is in sight, and their results
        self.statements = statements
        self.shows = False  # whether some value is printed or not as a function decides when it runs
        nodes = [node for statement in statements for node in walk(statement)]
        written = [name for node in nodes for name in self._names_in(node)]
        # A name that is valid Python keeps its spelling, whatever else would come to be spelled so.
        self._spelled = {name: name for name in written if name == self._identifier(name) and name not in _RESERVED}
        self._taken = _RESERVED | set(self._spelled)
        for name in written:
            self.spelled(name)
        self._unseen: set[Variable] = set()  # parameters that may be given anything
        self._declare(self.top, statements)
        for function, scope in self.of_function.items():
            self._separate(scope, [function.body], {name for name, _ in function.parameters})
        self._separate(self.top, statements, set())
        self.called = {node.name for node in nodes if isinstance(node, Call)}
        self.passes_functions = any(self.passes_function(node) for node in nodes)
        self._called_directly(nodes)
        callees = {node.function for node in nodes if isinstance(node, Call)}
        values = (
            n for n in nodes if isinstance(n, Name) and n not in callees and (known := builtin(n.name)) and known.draws
        )
        actors = (f for f, scope in self.of_function.items() if scope.outer_targets or self.draws(f.body, scope))
        self.passes_actors = any(values) or any(function not in self.direct for function in actors)

    def forget(self) -> None:
        """What was learned before every call had been seen is weaker than it need be."""
        for scope in (self.top, *self.of_function.values()):
            for variable in scope.variables.values():
                if variable not in self._unseen:
                    variable.fact, variable.guess = None, variable.fact
        for result in self.direct.values():
            result.fact, result.guess = None, result.fact

    def _called_directly(self, nodes: list[Node]) -> None:
        """Where a function is only ever called by name, its parameters hold what those calls pass and no more."""
        mentions = Counter(name for node in nodes if (name := literal_name(node)) is not None)
        spreading = {
            node.name for node in nodes if isinstance(node, Call) and "..." in map(literal_name, node.operands)
        }
        calls = Counter(node.name for node in nodes if isinstance(node, Call))
        for name, variable in self.top.variables.items():
            alone = not any(name in scope.variables for scope in self.of_function.values())
            if (
                alone
                and len(variable.definitions) == 1
                and 0 < calls[name] == mentions[name] - 1
                and name not in spreading
            ):
                for function in variable.functions:
                    if "..." not in (scope := self.of_function[function]).variables:
                        self.direct[function] = Variable("", "", scope)
                        self._unseen -= set(scope.variables.values())

    @staticmethod
    def _names_in(node: Node) -> list[str]:
        return [name for name, _ in node.parameters] if isinstance(node, Function) else [b[0] for b in bindings(node)]

    @staticmethod
    def _identifier(name: str) -> str:
        letters = unicodedata.normalize("NFKC", "dots" if name == "..." else name.lstrip("\0").replace("<-", "_set"))
        letters = f"operator_{letters.strip('%')}" if letters.startswith("%") else letters
        text = "".join(letter if f"a{letter}".isidentifier() else "_" for letter in letters)
        return text if text.isidentifier() and not text.startswith("__") else f"v{text}"

    def spelled(self, name: str) -> str:
        if name not in self._spelled:
            self._spelled[name] = self._identifier(name)
            while self._spelled[name] in self._taken:
                self._spelled[name] += "_"
            self._taken.add(self._spelled[name])
        return self._spelled[name]

    def fresh(self, stem: str) -> str:
        """A Python name that the script does not use."""
        return self.spelled(f"\0{stem}")

    def _variable(self, scope: Scope, name: str) -> Variable:
        return scope.variables.setdefault(name, Variable(name, self.spelled(name), scope))

    def _declare(self, scope: Scope, body: Iterable[Node]) -> None:
        nodes = [node for part in body for node in walk(part, into_functions=False)]
        for node in nodes:
            for name, value, outer in bindings(node):
                variable = self.target(scope, name, outer, is_call(node, "data"))
                variable.definitions.append(value)
                variable.counts |= is_call(node, "for")
                if variable.scope is not scope and variable not in scope.outer_targets:
                    scope.outer_targets.append(variable)
        for function in nodes:
            if isinstance(function, Function):
                inner = self.of_function[function] = Scope(scope)
                for name, _ in function.parameters:
                    self._variable(inner, name).definitions.append(None)
                    inner.variables[name].fact = Fact()
                    self._unseen.add(inner.variables[name])
                self._declare(inner, children(function))

    def target(self, scope: Scope, name: str, outer: bool, at_top: bool = False) -> Variable:
        """The variable that an assignment in this scope changes."""
        found = scope.parent.find(name) if outer and scope.parent and not at_top else None
        return found or self._variable(self.top if outer else scope, name)

    def _separate(self, scope: Scope, body: list[Node], parameters: set[str]) -> None:
        """Python cannot see two variables of one name, as R can. Where both are needed, rename the local one."""
        early: set[str] = set()
        assigned = set(parameters)
        for part in body:
            _early_reads(part, assigned, early)
        called = {node.name for part in body for node in walk(part) if isinstance(node, Call)}
        for name, variable in scope.variables.items():
            outer = scope.parent.find(name) if scope.parent else None
            if name in early and (outer or name in CONSTANTS):
                scope.inherited.append(variable)
            hidden = outer and (name in early or outer in scope.outer_targets or (name in called and outer.functions))
            if hidden and name not in parameters:
                variable.python = self.fresh(f"{name}.local{len(list(scope.visible(name))) - 2 or ''}")

    def passes_function(self, node: Node) -> bool:
        """Whether a function is used as a value here, other than by naming it or in the apply family."""
        if is_call(node, *FUNCTIONALS, "$"):
            return False
        parts = children(node)[isinstance(node, Call) :]
        if is_call(node, *ASSIGNMENTS) and parts:
            parts = [] if isinstance(parts[-1], Function) and not isinstance(parts[0], Call) else parts[1:]
        return any(
            isinstance(part, Function) or (isinstance(part, Name) and self._names_function(part.name)) for part in parts
        )

    def _names_function(self, name: str) -> bool:
        variables = [
            scope.variables[name] for scope in (self.top, *self.of_function.values()) if name in scope.variables
        ]
        return any(variable.functions for variable in variables) if variables else builtin(name) is not None

    def may_be_function(self, variable: Variable) -> bool:
        def might(value: Node | None) -> bool:
            name = value.name if isinstance(value, Call) and not variable.scope.find(value.name) else ""
            computed = name in BINARY or (builtin(name) and name not in ("[[", "Reduce", "do.call", "invisible"))
            return not (computed or isinstance(value, Constant))

        return bool(variable.functions) or (self.passes_functions and any(map(might, variable.definitions)))

    def reach(self, node: Node, scope: Scope) -> Iterator[tuple[Node, Scope]]:
        """Every node that running this one may evaluate, in the script's own functions too."""
        pending, seen = [(node, scope)], set()
        while pending:
            current, around = pending.pop()
            if current not in seen:
                seen.add(current)
                yield current, around
                pending += [(child, self.of_function.get(current, around)) for child in children(current)]  # type: ignore[call-overload]
                for variable in around.visible(current.name) if isinstance(current, Name) else ():
                    pending += [(function, variable.scope) for function in variable.functions]

    def draws(self, node: Node, scope: Scope) -> bool:
        """Whether running the node may use the random stream."""
        names = (part.name for part, _ in self.reach(node, scope) if isinstance(part, Name))
        return any((found := builtin(name)) and found.draws for name in names)
