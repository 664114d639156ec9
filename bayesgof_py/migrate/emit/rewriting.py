"""Rewrites of R's tree into plainer R: pipes, `switch`, and arguments that R does not evaluate at once."""

import copy

from bayesgof_py.migrate.emit.library import PACKAGES
from bayesgof_py.migrate.parse.deparse import deparse
from bayesgof_py.migrate.parse.sources import UNTRANSLATED
from bayesgof_py.migrate.parse.syntax import (
    Argument,
    Call,
    Constant,
    Function,
    Name,
    Node,
    call,
    is_call,
    literal_name,
    placed,
    walk,
)

# Calls that only the translator makes. No R name can hold a NUL.
SWITCH_KEY, TRY_HANDLER = "\0switch key", "\0try handler"
_TRANSPARENT = ("suppressWarnings", "suppressMessages", "suppressPackageStartupMessages")


def _refused(reason: str, at: Node) -> Node:
    return call(UNTRANSLATED, Constant("string", reason), at=at)


def rewrite(node: Node) -> Node:
    if isinstance(node, Function):
        node.parameters = [Argument(name, value and rewrite(value)) for name, value in node.parameters]
        node.body = rewrite(node.body)
    if not isinstance(node, Call):
        return node
    if node.name in ("|>", "%>%") and len(node.operands) == 2:
        if (target := _pipeline_target(node)) is not None:
            return rewrite(call("<-", target, node, at=node))
        return rewrite(_piped(node))
    if node.name == "%<>%" and len(node.operands) == 2:
        target = copy.deepcopy(node.operands[0])
        return rewrite(call("<-", target, call("%>%", *node.operands, at=node), at=node))
    if node.name == "::" and len(node.operands) == 2 and literal_name(node.operands[0]) in PACKAGES:
        return placed(Name(str(literal_name(node.operands[1])), qualified=True), node)
    function = rewrite(node.function)
    node.function = placed(Name(function.text), function) if isinstance(function, Constant) else function
    node.arguments = [Argument(name, value and rewrite(value)) for name, value in node.arguments]
    if node.name in _TRANSPARENT and len(node.arguments) == len(node.operands) == 1:
        return placed(node.operands[0], node)
    if node.name == "assign" and [name for name, _ in node.arguments] == ["", ""] and len(node.operands) == 2:
        return call("<-", *node.operands, at=node) if isinstance(node.operands[0], Constant) else node
    if node.name == "if" and len(node.operands) == 2 and _asks_if_absent(node.operands[0]):
        return call("library", Name("base"), at=node)
    if node.name == "switch" and node.arguments and node.arguments[0].value is not None:
        return _switch_as_if(node)
    if node.name == "local" and len(node.operands) == 1:
        return placed(Call(placed(Function([], node.operands[0]), node), []), node)
    if node.name == "try":
        return _try_as_caught(node)
    if is_call(node.function, "$") and deparse(node.function) == "knitr::opts_chunk$set":
        changes_code = {name for name, _ in node.arguments} & {"", "eval", "error"}
        return node if changes_code else call("library", Name("base"), at=node)
    if node.name in ("replicate", "curve"):
        _delay_expression(node)
    return node


def _try_as_caught(node: Call) -> Node:
    names = [name or usual for (name, _), usual in zip(node.arguments, ("expr", "silent"), strict=False)]
    if names != ["expr", "silent"][: len(node.arguments)] or not 0 < len(names) == len(node.operands) <= 2:
        return _refused("try() is translated only with an expression, and silent", node)
    handler = call(TRY_HANDLER, *node.operands[1:], at=node)
    return placed(
        Call(
            placed(Name("tryCatch", qualified=True), node), [Argument("", node.operands[0]), Argument("error", handler)]
        ),
        node,
    )


def _asks_if_absent(test: Node) -> bool:
    """Whether this is `!require(package)` for a package that a translation always has."""
    asked = test.operands[0] if isinstance(test, Call) and test.name == "!" and test.operands else None
    if not (isinstance(asked, Call) and asked.name in ("require", "requireNamespace") and asked.operands):
        return False
    return literal_name(asked.operands[0]) in PACKAGES


def _pipeline_target(pipe: Call) -> Node | None:
    """The `x` of `x %<>% f %>% g`, which takes the result of the whole pipeline. That first pipe becomes `%>%`."""
    while isinstance(first := pipe.operands[0], Call) and first.name in ("|>", "%>%", "%<>%") and first.operands:
        if first.name == "%<>%":
            first.function = placed(Name("%>%"), first)
            return copy.deepcopy(first.operands[0])
        pipe = first
    return None


def _is_name(node: Node | None, name: str) -> bool:
    return isinstance(node, Name) and node.name == name


def _piped(pipe: Call) -> Node:
    value, step = pipe.operands
    hole = "_" if pipe.name == "|>" else "."
    if pipe.name == "%>%" and is_call(step, "{"):
        return placed(Call(placed(Function([Argument(".", None)], step), step), [Argument("", value)]), pipe)
    if pipe.name == "%>%" and (isinstance(step, Name) or is_call(step, "(", "::")):
        step = placed(Call(step, []), step)
    if not isinstance(step, Call) or _is_name(value, "."):
        return _refused(f"{pipe.name} needs a value on its left and a call on its right", pipe)
    holes = [place for place, (_, argument) in enumerate(step.arguments) if _is_name(argument, hole)]
    if hole == "." and sum(_is_name(part, hole) for part in walk(step)) > min(1, len(holes)):
        body = (
            step
            if holes
            else placed(Call(step.function, [Argument("", placed(Name("."), step)), *step.arguments]), step)
        )
        return placed(Call(placed(Function([Argument(".", None)], body), step), [Argument("", value)]), pipe)
    arguments = [
        Argument(name, value if place in holes else given) for place, (name, given) in enumerate(step.arguments)
    ]
    return placed(Call(step.function, arguments if holes else [Argument("", value), *arguments]), pipe)


def _switch_as_if(node: Call) -> Node:
    selector, cases = node.operands[0], node.arguments[1:]
    by_name = any(name for name, _ in cases)
    key: Node = call(SWITCH_KEY, selector, Name("TRUE" if by_name else "FALSE"), at=selector)
    again = key
    if not isinstance(selector, Name | Constant):  # evaluate it once
        again = placed(Name("\0choice"), selector)
        key = call("<-", again, key, at=selector)
    if (by_name and any(not name for name, _ in cases[:-1])) or not cases or cases[-1].value is None:
        return _refused("switch needs its default last, and a value in its last case", node)
    otherwise = [cases.pop().value] if by_name and not cases[-1].name else []
    branches: list[tuple[Node, Node]] = []
    tests = []
    for place, (name, value) in enumerate(cases):
        label = Constant("string", name) if by_name else Constant("number", str(place + 1))
        tests.append(call("==", again if place else key, label, at=selector))
        if value is not None:
            test: Node = tests[0]
            for other in tests[1:]:
                test = call("||", test, other, at=selector)
            branches, tests = [*branches, (test, value)], []
    for test, value in reversed(branches):
        otherwise = [call("if", test, value, *filter(None, otherwise), at=node)]
    return otherwise[0] or node


def _delay_expression(node: Call) -> None:
    """Make the `expr` of `replicate` or `curve` a function."""
    names = [name for name, _ in node.arguments]
    unnamed = [place for place, name in enumerate(names) if not name][node.name == "replicate" and "n" not in names :]
    for place in [names.index("expr")] if "expr" in names else unnamed[:1]:
        name, body = node.arguments[place]
        if body is not None and not (node.name == "curve" and isinstance(body, Name) and body.name != "x"):
            parameters = [Argument("x", None)] if node.name == "curve" else []
            node.arguments[place] = Argument(name, placed(Function(parameters, body), body))
