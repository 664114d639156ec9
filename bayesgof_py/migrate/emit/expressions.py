"""R's expressions as Python's: constants, names, operators and indexing."""

import abc
import contextlib
import dataclasses
import math
from collections.abc import Iterator

from bayesgof_py.migrate.emit import operators
from bayesgof_py.migrate.emit.code import (
    CERTAIN,
    FOREIGN,
    LOGICAL,
    NUMBERS,
    TEXT,
    Binding,
    Code,
    Fact,
    called,
    number_code,
    quoted,
)
from bayesgof_py.migrate.emit.library import CONSTANTS, REPLACEMENTS, builtin
from bayesgof_py.migrate.emit.rewriting import SWITCH_KEY
from bayesgof_py.migrate.emit.scopes import ASSIGNMENTS, Scopes, Variable, target_root
from bayesgof_py.migrate.emit.text import literal
from bayesgof_py.migrate.parse.deparse import deparse, number_value
from bayesgof_py.migrate.parse.sources import UNTRANSLATED
from bayesgof_py.migrate.parse.syntax import (
    Call,
    Constant,
    Function,
    Name,
    Node,
    Untranslatable,
    is_call,
    literal_name,
    unwrapped,
    walk,
)
from bayesgof_py.rbase.named import NamedVector

_STATEMENTS = ("for", "while", "repeat", "break", "next", "return", "library", "require", "data", "rm", "load")
_FOREIGN_NUMBERS = dataclasses.replace(NUMBERS, foreign=True)
_NO_TRANSLATION = {
    "~": "formulas are not translated",
    "@": "S4 slots are not translated",
    "?": "help requests are not translated",
    ":=": ":= is not translated",
    ":::": "a package's internal objects are not translated",
}


def refuse(node: Node, reason: str) -> Untranslatable:
    return Untranslatable(node.line, reason)


def _string(node: Node | None) -> str | None:
    return node.text if isinstance(node, Constant) and node.kind == "string" else None


def _field_fact(results: tuple[type, ...], attribute: str) -> Fact:
    kinds = {field.type for result in results for field in dataclasses.fields(result) if field.name == attribute}
    if kinds <= {float, NamedVector}:
        return dataclasses.replace(_FOREIGN_NUMBERS, single=kinds == {float})
    return FOREIGN


def _constant(node: Constant) -> Code:
    if node.kind == "string":
        return literal(node.text)
    if node.text.endswith("i"):
        raise refuse(node, "complex numbers are not translated")
    value = number_value(node.text)
    if node.text.endswith("L") and value.is_integer() and value < 2**31:
        return Code(f"r.Integer({int(value)})", NUMBERS.element())
    whole = value.is_integer() and value < 1e15 and "." not in node.text
    return number_code(int(value) if whole else value)


class Expressions(abc.ABC):
    def __init__(self, scopes: Scopes) -> None:
        self.scopes, self.scope = scopes, scopes.top
        self.learned = False  # whether this pass changed what is known about any variable
        self.settling = False  # whether to stop following numbers that keep growing
        self.masks: list[Code] = []  # the data frames of the `with` and `subset` calls that we are inside
        self.delayed = False  # whether we are inside a lambda that R does not have
        self.watched = False  # whether we are inside a function that is only run through `r.call`
        self.in_loop = False
        self.owned: frozenset[Variable] = frozenset()  # the variables that the loops we are in may change in place
        # At the top level, a variable that the last statements leave alone holds what was last assigned to it.
        self.latest: dict[Variable, Fact] = {}
        self.assigned: dict[Variable, Fact] = {}

    @abc.abstractmethod
    def call(self, node: Call) -> Code: ...

    @abc.abstractmethod
    def function(self, node: Function, bare: bool = False) -> Code: ...

    def expression(self, node: Node) -> Code:
        return self.exactly(self.magnitude(node))

    def exactly(self, code: Code) -> Code:
        """Note that the value's type shows, so that the next pass counts in R's integers."""
        for variable in code.counters:
            self.learned, variable.as_integer = self.learned or not variable.as_integer, True
        return code

    def magnitude(self, node: Node) -> Code:
        """An expression, for a use that cannot tell an integer from a double."""
        node = unwrapped(node)
        if isinstance(node, Constant):
            return _constant(node)
        if isinstance(node, Name):
            return self.name(node)
        if isinstance(node, Function):
            return self.function(node)
        assert isinstance(node, Call)
        name, operands = node.name, node.operands
        if name in _NO_TRANSLATION or (name == UNTRANSLATED and operands):
            raise refuse(node, _NO_TRANSLATION.get(name) or str(literal_name(operands[0])))
        if name == "::":
            raise refuse(node, f"the package {literal_name(operands[0])} is not translated")
        if name == "{" and not operands:
            return Code("None")
        if name == "{" or (name in _STATEMENTS and not self.is_own_function(node)):
            raise refuse(node, f"{'a block' if name == '{' else name} is translated only as a statement of its own")
        if name in ("[", "[[", "$") and len(node.arguments) > 0:
            return self.indexed(node)
        if len(operands) == len(node.arguments) and (code := self.operation(node, name, operands)) is not None:
            return code
        return self.call(node)

    def operation(self, node: Call, name: str, operands: list[Node]) -> Code | None:
        match name, operands:
            case "+" | "-", [operand]:
                return operators.signed(name, self.expression(operand))
            case "!", [operand]:
                code = self.expression(operand)
                return operators.negated(code) if code.fact.certain else called("r.not_", [code.text], LOGICAL)
            case "&&" | "||", [left, right]:
                return self.either_or_both(name, left, right)
            case "if", [test, chosen, *other]:
                yes, no = (
                    self.stored(self.expression(chosen)),
                    self.stored(self.expression(other[0])) if other else Code("None"),
                )
                asked = self.condition(test).within(Binding.OR)
                text = f"{yes.within(Binding.OR)} if {asked} else {no.within(Binding.CONDITIONAL)}"
                return Code(text, yes.fact.either(no.fact), Binding.CONDITIONAL)
            case _, [target, value] if name in ASSIGNMENTS:
                if self.delayed or self.masks or isinstance(target, Call):
                    raise refuse(node, "this assignment is translated only as a statement of its own")
                variable, code = self.assignment(node, self.expression(value))
                return Code(f"({variable} := {code.text})", code.fact)
            case _, [value, Name(name=by_name)] if name == SWITCH_KEY:
                if by_name == "FALSE":
                    return called("r.switch_key", [self.expression(value).text, "by_name=False"], NUMBERS)
                key = self.expression(value)
                return key if key.fact.text else called("r.switch_key", [key.text], TEXT)
            case _, [left, right] if name in operators.BINARY:
                sides = self.magnitude(left), self.magnitude(right)
                code = operators.binary(name, *sides, self.watched)
                if code.fact.double or code.fact.logical:
                    return code
                code = dataclasses.replace(code, counters=sides[0].counters | sides[1].counters)
                return self.exactly(code) if operators.may_overflow(name, code.fact) else code
        return None

    def either_or_both(self, symbol: str, left: Node, right: Node) -> Code:
        """`||` and `&&`. R goes on to the right side when the left is NA, where Python's `or` and `and` would stop."""
        if (first := self.expression(left)).fact.certain:
            return operators.short_circuit(symbol, first, self.expression(right))
        second = self.lazily(right)
        harmless = all(part.name in (*operators.BINARY, "(", "abs") for part in walk(right) if isinstance(part, Call))
        if harmless and all(side.fact.logical and side.fact.single for side in (first, second)) and not self.masks:
            return operators.binary(symbol[0], first, second)
        fact = dataclasses.replace(LOGICAL, single=True)
        return called("r.and_" if symbol == "&&" else "r.or_", [first.text, f"lambda: {second.text}"], fact)

    def lazily(self, node: Node) -> Code:
        """An expression that will go inside a lambda."""
        with self.changed("delayed", True):
            return self.expression(node)

    @contextlib.contextmanager
    def changed(self, attribute: str, value: object) -> Iterator[None]:
        before = getattr(self, attribute)
        setattr(self, attribute, value)
        try:
            yield
        finally:
            setattr(self, attribute, before)

    def condition(self, node: Node) -> Code:
        """An expression whose truth is all that matters. NA and NULL raise an error, as they do in R's `if`."""
        node = unwrapped(node)
        if isinstance(node, Call) and node.name == "!" and len(node.operands) == 1:
            code = self.magnitude(node.operands[0])
            return called("r.not_", [code.text], LOGICAL) if code.fact.is_loose else operators.negated(code.native())
        code = self.magnitude(node)
        return called("r.holds", [code.text], CERTAIN) if code.fact.is_loose else code.native()

    def is_own_function(self, node: Call) -> bool:
        qualified = isinstance(node.function, Name) and node.function.qualified
        return not qualified and any(variable.functions for variable in self.scope.visible(node.name))

    def name(self, node: Name) -> Code:
        if node.name == "..." or (node.name.startswith("..") and node.name[2:].isdigit()):
            raise refuse(node, f"{node.name} is translated only as `...` among a call's arguments")
        variable = None if node.qualified else self.scope.find(node.name)
        code = Code(variable.python, self.fact_of(variable)) if variable else CONSTANTS.get(node.name)
        if code and variable and variable.counts and code.fact.plain and not code.fact.double:
            code = dataclasses.replace(code, counters=frozenset({variable}))
        if code is None and (function := builtin(node.name)) is not None:
            code = Code(function.as_value, FOREIGN)
        if node.name in operators.BINARY:
            code = called("r.operator", [quoted(node.name)])
        if node.name[0].isupper() and node.name in CONSTANTS and variable is None:
            return CONSTANTS[node.name]
        for frame in self.masks:
            otherwise = [] if code is None else [f"lambda: {self.exactly(code).text}"]
            code = (
                self.field(frame, node.name)
                if node.name in frame.fact.columns
                else called("r.column_or", [frame.text, quoted(node.name), *otherwise])
            )
        if code is None:
            raise refuse(node, f"{node.name} is never assigned in the script, and has no translation")
        return code

    def fact_of(self, variable: Variable) -> Fact:
        return (self.latest.get(variable) if self.scope is self.scopes.top else None) or variable.known

    def listed(self, node: Node) -> Code:
        """An argument for which a Python list of literals does as well as R's vector."""
        code = self.magnitude(node)
        if isinstance(node, Call) and code.text.startswith("r.c(") and node.name == "c" and len(node.operands) > 1:
            facts = [self.expression(part).fact for part in node.operands if not is_call(part, "c")]
            alike = all(fact.number for fact in facts) or all(fact.text for fact in facts)
            if alike and len(facts) == len(node.arguments) and not any(name for name, _ in node.arguments):
                return Code(f"[{code.text[4:-1]}]", FOREIGN)
        return code

    def field(self, owner: Code, name: str) -> Code:
        if name in owner.fact.columns and owner.text.isidentifier():
            return Code(f"{owner.text}[{quoted(name)}]", dataclasses.replace(_FOREIGN_NUMBERS, column_of=owner.text))
        if owner.fact.results and all(name in result.r_fields for result in owner.fact.results):  # type: ignore[attr-defined]
            fact = _field_fact(owner.fact.results, name.replace(".", "_"))
            return Code(f"{owner.within(Binding.ATOM)}.{name.replace('.', '_')}", fact)
        return called("r.field", [owner.text, quoted(name)])

    def keys(self, node: Call) -> list[str]:
        """The arguments of `r.index` and its kin, after the first."""
        if node.name == "$":
            if len(node.operands) != 2 or (name := literal_name(node.operands[1])) is None:
                raise refuse(node, "$ needs a name on its right")
            return [quoted(name)]
        keys, options = list[str](), list[str]()
        for tag, value in node.arguments[1:]:
            if tag and (tag, node.name) != ("drop", "["):
                raise refuse(node, f"the argument {tag} of {node.name} is not translated")
            text = "r.ALL" if value is None else self.listed(value).text
            (options if tag else keys).append(f"drop={text}" if tag else text)
        return (keys or ["r.ALL"]) + options

    def indexed(self, node: Call) -> Code:
        if node.arguments[0].value is None:
            raise refuse(node, f"{node.name} has nothing to index")
        owner, keys = self.expression(node.operands[0]), self.keys(node)
        if node.name == "$":
            return self.field(owner, str(literal_name(node.operands[1])))
        fact = Fact(
            shape="vector" if owner.fact.shape == "vector" else "", numeric=owner.fact.numeric, double=owner.fact.double
        )
        if owner.fact.numeric and len(keys) == {"vector": 1, "matrix": 2}.get(owner.fact.shape):
            places = [self.magnitude(key).fact for key in node.operands[1:]]
            if len(places) == len(keys) and all(place.number and place.least >= 1 for place in places):
                fact = dataclasses.replace(fact, shape="vector", single=True)
        if owner.fact.columns:
            last = node.arguments[-1].value
            chosen = [
                _string(part) for part in (last.operands if isinstance(last, Call) and last.name == "c" else [last])
            ]
            by_name, every_row = owner.fact.columns >= set(chosen), keys[:-1] in ([], ["r.ALL"])
            if by_name and every_row and isinstance(last, Constant) and len(keys) == 1 + (node.name == "["):
                return self.field(owner, last.text)
            if node.name == "[" and by_name and every_row and keys[-1][0] == "[" and len(set(chosen)) == len(chosen):
                frame = Fact(foreign=True, shape="frame", columns=owner.fact.columns & set(chosen))
                return Code(f"{owner.within(Binding.ATOM)}[{keys[-1]}]", frame)
            if node.name == "[" and keys[1:] == ["r.ALL"] and len(owner.fact.columns) > 1:
                fact = Fact(shape="frame", columns=owner.fact.columns)
        return called("r.index" if node.name == "[" else "r.item", [owner.text, *keys], fact)

    def stored(self, code: Code) -> Code:
        """A column stops being a Series before it is kept, since pandas would later align it by its labels."""
        return code.for_r() if code.fact.column_of else code

    def assignment(self, node: Call, value: Code) -> tuple[str, Code]:
        """The Python variable that an assignment changes, and its whole new value."""
        target, outer = node.operands[0], node.name == "<<-"
        while isinstance(target, Call) and target.arguments and target.arguments[0].value is not None:
            value, target = self.replaced(target, value, outer), target.operands[0]
        name = literal_name(target)
        if not name or (name in CONSTANTS and name[0].isupper() and name not in ("T", "F", "LETTERS")):
            raise refuse(node, "the target of this assignment is not a variable")
        if name in operators.BINARY or name in ("(", "{", "[", "[[", "$", "<-", "=", "if", "for", ":", "!", "&&", "||"):
            raise refuse(node, f"redefining {name} is not translated")
        variable, value = self.scopes.target(self.scope, name, outer), self.stored(value)
        self.learn(variable, value.fact)
        return variable.python, value

    def replaced(self, target: Call, value: Code, outer: bool) -> Code:
        """The new value of the `x` in `f(x, ...) <- value`."""
        if outer and self.scope.parent and target_root(target) in self.scope.variables:
            raise refuse(target, "<<- into part of a variable that also exists locally is not translated")
        owner = self.expression(target.operands[0])
        if target.name == "$":
            name = literal_name(target.operands[-1])
            is_frame = owner.fact.shape == "frame"
            added = {str(name)} if is_frame and value.fact.numeric and value.fact.shape != "frame" else set()
            fact = Fact(
                shape="frame" * is_frame,
                columns=owner.fact.columns - {name} | added,
                results=owner.fact.results,
            )
            return called("r.set_field", [owner.text, *self.keys(target), value.text], fact)
        if target.name in ("[", "[["):
            helper = "r.set_index" if target.name == "[" else "r.set_item"
            if isinstance(root := target.operands[0], Name) and self.scope.find(root.name) in self.owned:
                in_place = len(target.arguments) in ((2, 3) if target.name == "[" else (2,))
                helper = {"[": "r.store", "[[": "r.store_item"}[target.name] if in_place else helper
            numeric = owner.fact.numeric and value.fact.numeric
            fact = Fact(shape=owner.fact.shape, numeric=numeric, double=numeric and owner.fact.double)
            return called(helper, [owner.text, *self.keys(target), f"value={value.text}"], fact)
        if (own := self.scope.find(f"{target.name}<-")) is not None and not any(tag for tag, _ in target.arguments):
            rest = [self.expression(operand).text for operand in target.operands[1:]]
            return called(own.python, [owner.text, *rest, f"value={value.text}"])
        if target.name not in REPLACEMENTS or len(target.arguments) != 1:
            raise refuse(target, f"assignment to {deparse(target.function)}() is not translated")
        shape = "" if target.name == "dim" else owner.fact.shape
        return called(f"r.{REPLACEMENTS[target.name]}", [owner.text, value.text], Fact(shape=shape))

    def learn(self, variable: Variable, fact: Fact) -> None:
        known, self.assigned[variable] = variable.fact, fact
        wider = fact.either(known or fact)
        if self.settling and known is not None and known.plain:
            floor = next(limit for limit in (known.least, 1, 0, -math.inf) if limit <= wider.least)
            wider = dataclasses.replace(wider, least=floor, most=math.inf if wider.most > known.most else wider.most)
        self.learned, variable.fact = self.learned or wider != known, wider
