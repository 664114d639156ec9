"""A precedence-climbing parser for R, after the table in R's `?Syntax`."""

import dataclasses

from bayesgof_py.migrate.parse.syntax import (
    Argument,
    Call,
    Constant,
    Function,
    N,
    Name,
    Node,
    Untranslatable,
    children,
    placed,
)
from bayesgof_py.migrate.parse.tokens import Token, tokenize

MAX_DEPTH = 100  # of the tree; R itself stops at 50 nested brackets

_LEVELS = (
    *("?", "=", "<- <<- :=", "-> ->>", "~", "| ||", "& &&", "prefix!", "< > <= >= == !=", "+ -", "* /"),
    *("%% |>", ":", "prefix-", "^ **", "( [ [[ $ @", ":: :::"),
)
_POWER = {symbol: power for power, symbols in enumerate(_LEVELS, 1) for symbol in symbols.split()}
_PREFIX = {"-": _POWER["prefix-"], "+": _POWER["prefix-"], "!": _POWER["prefix!"], "~": _POWER["~"], "?": _POWER["?"]}
_RIGHT_TO_LEFT = {"=", "<-", "<<-", ":=", "^", "**"}
_BODY, _ARGUMENT = _POWER["?"], _POWER["="]


@dataclasses.dataclass
class Script:
    """The statements before the first syntax error, if there is one, and all the comments."""

    statements: list[Node]
    comments: list[Token]
    error: Untranslatable | None = None
    unread_start: int = 0  # where the statement with the error begins


def parse(source: str) -> Script:
    tokens = list(tokenize(source))
    script = Script([], [token for token in tokens if token.kind == "comment"])
    parser = _Parser([token for token in tokens if token.kind != "comment"])
    try:
        while parser.skip_separators().kind != "end":
            script.unread_start = parser.peek().start
            statement = parser.statement()
            _check_depth(statement)
            script.statements.append(statement)
    except Untranslatable as error:
        script.error = error
    return script


def _too_deep(line: int) -> Untranslatable:
    return Untranslatable(line, f"the code nests more than {MAX_DEPTH} levels deep; split it into several statements")


def _check_depth(statement: Node) -> None:
    level = [statement]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in children(node)]
    if level:
        raise _too_deep(statement.line)


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.place, self.depth = tokens, 0, 0
        self.brackets = [""]  # a line break ends a statement only at the top level and inside braces
        self.last = tokens[0]

    def peek(self, past_lines: bool = False) -> Token:
        while self.tokens[self.place].kind == "newline" and (past_lines or self.brackets[-1] in ("(", "[")):
            self.place += 1
        return self.tokens[self.place]

    def sees(self, *symbols: str) -> bool:
        return self.peek().kind == "symbol" and self.peek().text in symbols

    def take(self) -> Token:
        self.last = self.peek()
        self.place += 1
        return self.last

    def unexpected(self) -> Untranslatable:
        token = self.peek()
        what = {"end": token.text, "newline": "end of the line", "string": "string"}.get(token.kind, repr(token.text))
        return Untranslatable(
            token.line, f"syntax error: {token.text if token.kind == 'error' else f'unexpected {what}'}"
        )

    def expect(self, symbol: str) -> None:
        if not self.sees(symbol):
            raise self.unexpected()
        self.take()

    def open(self, bracket: str) -> None:
        self.peek(past_lines=True)
        self.expect(bracket)
        self.brackets.append(bracket[0])

    def close(self, bracket: str) -> None:
        for symbol in bracket:
            self.expect(symbol)
        self.brackets.pop()

    def skip_separators(self) -> Token:
        while self.peek(past_lines=True) and self.sees(";"):
            self.take()
        return self.peek()

    def spanning(self, node: N, first: Token | Node) -> N:
        node.line, node.start, node.last_line, node.end = first.line, first.start, self.last.last_line, self.last.end
        return node

    def call(self, name: str, operands: list[Node], first: Token | Node) -> Call:
        return self.spanning(Call(self.spanning(Name(name), first), [Argument("", x) for x in operands]), first)

    def statement(self) -> Node:
        node = self.expression(0)
        if self.peek().kind not in ("newline", "end") and not self.sees(";", *"}" * (self.brackets[-1] == "{")):
            raise self.unexpected()
        return node

    def expression(self, floor: int) -> Node:
        """An expression whose operators all bind more tightly than `floor`."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _too_deep(self.peek().line)
        node, compared = self.operand(), False
        while (token := self.peek()).kind == "symbol":
            power = _POWER.get("%%" if token.text.startswith("%") else token.text, 0)
            if power <= floor:
                break
            if compared and power == _POWER["<"]:
                raise self.unexpected()
            node, compared = self.extend(node, token.text, power), power == _POWER["<"]
        self.depth -= 1
        return node

    def extend(self, left: Node, symbol: str, power: int) -> Node:
        if symbol == "(":
            return self.spanning(Call(left, self.arguments("(", ")")), left)
        if symbol in ("[", "[["):
            keys = self.arguments(symbol, "]" * len(symbol))
            return self.spanning(Call(placed(Name(symbol), left), [Argument("", left), *keys]), left)
        self.take()
        if symbol in ("$", "@", "::", ":::"):
            if self.peek(past_lines=True).kind not in ("name", "string"):
                raise self.unexpected()
            return self.call(symbol, [left, self.operand()], left)
        right = self.expression(power - (symbol in _RIGHT_TO_LEFT))
        if symbol in ("->", "->>"):
            return self.call("<-" if symbol == "->" else "<<-", [right, left], left)
        return self.call("^" if symbol == "**" else symbol, [left, right], left)

    def arguments(self, opening: str, closing: str) -> list[Argument]:
        self.open(opening)
        found: list[Argument] = []
        while found or not self.sees(closing[0]):
            name, mark = "", self.place
            if self.peek().kind in ("name", "string"):
                name = self.take().text
                if self.sees("="):
                    self.take()
                else:
                    name, self.place = "", mark
            found.append(Argument(name, None if self.sees(",", closing[0]) else self.expression(_ARGUMENT)))
            if not self.sees(","):
                break
            self.take()
        self.close(closing)
        return found

    def operand(self) -> Node:
        token = self.peek(past_lines=True)
        if token.kind in ("number", "string", "name"):
            self.take()
            return self.spanning(Name(token.text) if token.kind == "name" else Constant(token.kind, token.text), token)
        if self.sees("("):
            return self.call("(", [self.bracketed()], token)
        if self.sees("{"):
            return self.block()
        if not self.sees(*_PREFIX, "function", "\\", "if", "for", "while", "repeat", "break", "next"):
            raise self.unexpected()
        word = self.take().text
        if word in _PREFIX:
            return self.call(word, [self.expression(_PREFIX[word])], token)
        if word in ("function", "\\"):
            return self.spanning(Function(self.parameters(), self.expression(_BODY)), token)
        if word in ("break", "next"):
            return self.call(word, [], token)
        parts = self.loop_range() if word == "for" else [] if word == "repeat" else [self.bracketed()]
        parts.append(self.expression(_BODY))
        if word == "if" and self.finds_else():
            parts.append(self.expression(_BODY))
        return self.call(word, parts, token)

    def bracketed(self) -> Node:
        self.open("(")
        inner = self.expression(0)
        self.close(")")
        return inner

    def block(self) -> Node:
        first, statements = self.peek(), []
        self.open("{")
        while self.skip_separators() and not self.sees("}"):
            statements.append(self.statement())
        self.close("}")
        return self.call("{", statements, first)

    def loop_range(self) -> list[Node]:
        self.open("(")
        if self.peek().kind != "name":
            raise self.unexpected()
        variable = self.operand()
        self.expect("in")
        values = self.expression(_BODY)
        self.close(")")
        return [variable, values]

    def finds_else(self) -> bool:
        mark = self.place
        self.peek(past_lines=len(self.brackets) > 1)
        if self.sees("else"):
            return bool(self.take())
        self.place = mark
        return False

    def parameters(self) -> list[Argument]:
        line, found = self.peek().line, []
        for name, value in self.arguments("(", ")"):
            if not name and not isinstance(value, Name):
                raise Untranslatable(line, "syntax error: a function's parameters must be names")
            found.append(Argument(name, value) if name else Argument(value.name, None))  # type: ignore[union-attr]
        if len({name for name, _ in found}) < len(found):
            raise Untranslatable(line, "syntax error: a parameter is repeated")
        return found
