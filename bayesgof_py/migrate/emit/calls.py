"""Calls: R's argument matching, done once at translation, and the functions that read their arguments as code."""

import dataclasses
import keyword
import unicodedata
from collections.abc import Sequence

from bayesgof_py.migrate.emit import operators
from bayesgof_py.migrate.emit.code import CERTAIN, NUMBERS, TEXT, Binding, Code, Fact, called, quoted
from bayesgof_py.migrate.emit.expressions import Expressions, refuse
from bayesgof_py.migrate.emit.laziness import acts, speaks, timing_matters
from bayesgof_py.migrate.emit.library import (
    CONSTANTS,
    FUNCTIONALS,
    GRAPHICS,
    SAME_KIND,
    SAME_SHAPE,
    TYPE_BLIND,
    UNSUPPORTED_OPTIONS,
    Builtin,
    builtin,
)
from bayesgof_py.migrate.emit.rewriting import TRY_HANDLER
from bayesgof_py.migrate.emit.scopes import Variable
from bayesgof_py.migrate.emit.text import formatted, pasted, printed
from bayesgof_py.migrate.emit.workspaces import listed_names
from bayesgof_py.migrate.parse.deparse import deparse, mathtext
from bayesgof_py.migrate.parse.syntax import (
    Argument,
    Call,
    Constant,
    Function,
    Name,
    Node,
    is_call,
    literal_name,
    placed,
    unwrapped,
    walk,
)
from bayesgof_py.migrate.runtime.arithmetic import UFUNCS
from bayesgof_py.migrate.runtime.distributions import DISTRIBUTIONS, RANDOM_FUNCTIONS
from bayesgof_py.migrate.runtime.frames import make_name
from bayesgof_py.migrate.runtime.matching import DOTS, Formals, match_arguments
from bayesgof_py.migrate.runtime.packages import SHAPED_BY
from bayesgof_py.migrate.runtime.styles import COSMETIC, HONOURED

Given = tuple[str, str, Node]  # an argument's parameter (or DOTS), its name in R, and its code
_ADVICE = {
    "source": " inside a function",
    "attach": "; write data$column, or use with()",
    "install.packages": "; remove the line",
}
_KEYWORDS = {*CONSTANTS} - {"T", "F", "pi", "letters", "LETTERS", ".Machine"}
_BARE = ("r.colon(", "[")
_IN_TURN = ("ifelse", ":", "%in%")


def _result_fact(function: str, fact: Fact, given: list[Given], codes: list[Code]) -> Fact:
    """What the arguments add to what is known about a function's result."""
    data = [
        (name, code.fact) for (target, name, _), code in zip(given, codes, strict=True) if target in (DOTS, "x", "data")
    ]
    if function == "data.frame":
        names = [name or literal_name(value) or "" for target, name, value in given if target == DOTS]
        if len(set(names)) == len(names) and all(make_name(name) == name for name in names):
            # Only a vector is sure to make one column, under its argument's name.
            numeric = (n for n, (_, each) in zip(names, data, strict=True) if each.numeric and each.shape == "vector")
            return dataclasses.replace(fact, columns=frozenset(numeric))
    elif function in ("nrow", "ncol") and data[0][1].shape in ("frame", "matrix"):
        return NUMBERS.element()
    elif function in SAME_KIND and data:
        first = data[0][1].shape
        shape = (
            first
            if function in ("head", "tail", "round") or (function in SAME_SHAPE and first == "vector")
            else fact.shape
        )
        is_numeric = fact.numeric or all(each.numeric for _, each in data)
        single = fact.single or (function in ("round", "signif") and all(code.fact.single for code in codes))
        return Fact(numeric=is_numeric, shape=shape, single=single, double=is_numeric and data[0][1].double)
    elif function in DISTRIBUTIONS or function in ("log", "lgamma"):
        sizes = codes[:1] if function in RANDOM_FUNCTIONS else []
        is_one = all(n.text == "1" for n in sizes) and (bool(sizes) or all(code.fact.single for code in codes))
        is_vector = fact.shape or all(code.fact.shape == "vector" for code in codes)
        return dataclasses.replace(
            fact, single=is_one and given[0][0] in ("n", "x", "p", "q"), shape="vector" if is_vector else ""
        )
    return fact


def _in_python(function: str, codes: list[Code]) -> str | None:
    """Python's own way to write a call, for arguments whose methods follow R."""
    first, *rest = codes or [Code("")]
    if function == "set.seed" and first.text.isdigit():
        return f"bg.set_seed({first.text})"
    if function == "round" and first.fact.is_ruled and all(x.text.isdigit() for x in rest):
        return called("round", [x.text for x in codes]).text
    is_numbers = first.fact.is_ruled and first.fact.numeric and first.fact.shape in ("vector", "matrix")
    if function in ("sum", "mean", "min", "max") and is_numbers and not rest:
        return f"{first.within(Binding.ATOM)}.{function}()"
    return None


def _callable(known: Builtin, given: list[Given], codes: list[Code]) -> str:
    """The plain function, if no argument can have names for R to pass on to the result."""
    shaping = SHAPED_BY.get(known.python.partition(".")[2])
    operands = [code for (target, _, _), code in zip(given, codes, strict=False) if target in (shaping or ())]
    is_bare = all(code.fact.number or code.fact.column_of or code.text.startswith(_BARE) for code in operands)
    return known.python if shaping and is_bare else known.as_value


def _is_dots(node: Node | None) -> bool:
    return isinstance(node, Name) and node.name == "..."


def _is_keyword(name: str) -> bool:
    return (
        name.isidentifier()
        and not keyword.iskeyword(name)
        and name == unicodedata.normalize("NFKC", name)
        and name != "__debug__"
    )


def _by_name(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """Arguments in their order, with names that are data: as keywords wherever Python allows it."""
    names = [name for name, _ in pairs]
    last = max((place for place, name in enumerate(names) if not name or name in names[place + 1 :]), default=-1)
    texts = [f"r.named({quoted(name)}, {text})" if name else text for name, text in pairs[: last + 1]]
    if all(map(_is_keyword, names[last + 1 :])):
        return texts + [f"{name}={text}" for name, text in pairs[last + 1 :]]
    return [*texts, "**{" + ", ".join(f"{quoted(name)}: {text}" for name, text in pairs[last + 1 :]) + "}"]


class Calls(Expressions):
    uses_graphics = False

    def call(self, node: Call) -> Code:
        if not isinstance(node.function, Name):
            return self.dynamic(node, self.expression(node.function))
        variable, known = self.callee(node.function), builtin(node.name)
        if variable is not None and len(variable.definitions) == len(variable.functions) == 1:
            return self.own_call(node, variable)
        special = getattr(self, "call_" + node.name.replace(".", "_"), None) if "_" not in node.name else None
        if variable is not None and (variable.functions or special is None):
            return self.dynamic(node, self.function_value(node.function))
        if special is not None and (code := special(node)) is not None:
            return code
        if known is None:
            raise refuse(node, f"{node.name}() is not translated{_ADVICE.get(node.name, '')}")
        self.uses_graphics |= node.name.partition(".")[0] in (*GRAPHICS, "pdf", "png")
        if any(_is_dots(operand) for operand in node.operands):
            return self.dynamic(node, Code(known.as_value), is_builtin=True)
        return self.builtin_call(node, known)

    def callee(self, name: Name) -> Variable | None:
        """The script's variable that a call of this name may mean. R skips those that are not functions."""
        visible = [] if name.qualified else list(self.scope.visible(name.name))
        last_resort = (
            visible[0]
            if visible
            and builtin(name.name) is None
            and name.name not in _ADVICE
            and not hasattr(self, f"call_{name.name}")
            else None
        )
        return next(filter(self.scopes.may_be_function, visible), last_resort)

    def function_value(self, node: Node) -> Code:
        """An argument that must be a function, which R also accepts by name."""
        node = unwrapped(node)
        if isinstance(node, Function):
            return self.function(node, bare=True)
        if isinstance(node, Call) and node.name == TRY_HANDLER:
            return called("r.try_error", [f"silent={self.expression(option).text}" for option in node.operands])
        if (name := literal_name(node)) is None:
            return self.expression(node)
        variable, known = self.callee(node if isinstance(node, Name) else Name(name)), builtin(name)
        if variable is not None and (variable.functions or known is None):
            return Code(variable.python)
        if name in operators.BINARY:
            return called("r.operator", [quoted(name)])
        if known is None:
            raise refuse(node, f"{name}() is not translated as an argument")
        self.uses_graphics |= name in GRAPHICS
        return called("r.first_function", [variable.python, known.as_value]) if variable else Code(known.as_value)

    def dynamic(self, node: Call, function: Code, is_builtin: bool = False) -> Code:
        """A call whose arguments can be matched only when it runs."""
        if len(node.operands) < len(node.arguments):
            raise refuse(node, "an empty argument is not translated here")
        acting = [operand for operand in node.operands if acts(self.scopes, operand, self.scope)]
        callee = unwrapped(node.function)
        if isinstance(callee, Function) and len(node.arguments) == len(callee.parameters) == 1:
            if timing_matters(self.scopes, callee, [(callee.parameters[0].name, node.operands[0])], self.scope):
                raise self.unordered(node)
        elif len(acting) > is_builtin or (
            not is_builtin and any(speaks(self.scopes, x, self.scope) for x in node.operands)
        ):
            raise self.unordered(node)
        pairs = [(name, self.argument(value)) for name, value in node.arguments if value is not None]
        return called("r.call", [function.text, *_by_name(pairs)])

    def argument(self, node: Node) -> str:
        if _is_dots(node) and (dots := self.scope.find("...")) is not None:
            return f"*{dots.python}"
        return self.expression(node).text

    def matched(self, node: Call, formals: Formals) -> list[Given]:
        blank = [place for place, (_, value) in enumerate(node.arguments) if value is None]
        try:
            targets = match_arguments(formals, [name for name, _ in node.arguments], blank)
        except TypeError as problem:
            raise refuse(node, f"{node.name}(): {problem}") from None
        if any(targets[place] == DOTS for place in blank):
            raise refuse(node, f"{node.name}(): an argument is empty")
        return [(target, name, value) for target, (name, value) in zip(targets, node.arguments, strict=True) if value]

    def named(self, node: Call, *parameters: str, required: int = 1) -> dict[str, Node]:
        formals = Formals(parameters, required=frozenset(parameters[:required]))
        return {parameter: value for parameter, _, value in self.matched(node, formals)}

    @staticmethod
    def arranged(formals: Formals, given: list[Given], texts: list[str]) -> list[str]:
        """Python's argument list. What R passed by position stays so, as far as Python allows."""
        bound = {target: (name, text) for (target, name, _), text in zip(given, texts, strict=True) if target != DOTS}
        dots = [(name, text) for (target, name, _), text in zip(given, texts, strict=True) if target == DOTS]
        listed = _by_name(dots)
        needs_all = any(not name for name, _ in dots) or any(text.startswith("r.named(") for text in listed)
        leading = []
        for parameter in formals.before:
            if parameter not in bound or (bound[parameter][0] and not needs_all):
                break
            leading.append(bound.pop(parameter)[1])
        keywords = [f"{parameter}={text}" for parameter, (_, text) in bound.items()]
        return [*leading, *keywords, *listed] if formals.keywords_only else [*leading, *listed, *keywords]

    def unordered(self, node: Call) -> Exception:
        return refuse(
            node,
            f"R evaluates the arguments of {deparse(node.function)}() only when it needs them, and here the moment "
            "matters; assign them to variables first, or force() them",
        )

    def formals_of(self, function: Function) -> Formals:
        names = [name for name, _ in function.parameters]
        split = names.index("...") if "..." in names else len(names)
        spell = self.scopes.spelled
        optional = {
            literal_name(part.operands[0])
            for part in walk(function.body)
            if isinstance(part, Call) and part.name == "missing" and part.operands
        }
        required = (name for name, default in function.parameters if default is None and name not in {"...", *optional})
        return Formals(
            tuple(map(spell, names[:split])),
            split < len(names),
            tuple(map(spell, names[split + 1 :])),
            frozenset(map(spell, required)),
        )

    def own_call(self, node: Call, variable: Variable) -> Code:
        if any(_is_dots(operand) for operand in node.operands):
            return self.dynamic(node, Code(variable.python))
        function = variable.functions[0]
        formals = self.formals_of(function)
        given = self.matched(node, formals)
        in_r = {self.scopes.spelled(name): name for name, _ in function.parameters} | {DOTS: DOTS}
        if timing_matters(self.scopes, function, [(in_r[target], value) for target, _, value in given], self.scope):
            raise self.unordered(node)
        codes = [self.expression(value) for _, _, value in given]
        if (result := self.scopes.direct.get(function)) is not None:
            codes = [self.stored(code) for code in codes]
            passed = {in_r[target]: code.fact for (target, _, _), code in zip(given, codes, strict=True)}
            for name, default in function.parameters:
                if name in passed or default is None:  # a default is learned where it is written
                    self.learn(result.scope.variables[name], passed.get(name, Fact()))
        texts = self.arranged(formals, given, [code.text for code in codes])
        return called(variable.python, texts, result.known if result else Fact())

    def check_order(self, node: Call, known: Builtin, given: list[Given]) -> None:
        """Refuse the call if R may evaluate its random arguments in another order than they are written in."""
        acting = [target for target, _, value in given if acts(self.scopes, value, self.scope)]
        if node.name in FUNCTIONALS:
            # The arguments that are passed on to the function are evaluated inside its first call.
            safe = (
                DOTS not in acting
                or node.name in ("mapply", "Map")
                or not any(self.scopes.draws(value, self.scope) for target, _, value in given if target == "FUN")
            )
        else:
            in_turn = node.name in _IN_TURN or known.python.startswith("r.r")
            safe = len(acting) < 2 or set(acting) == {DOTS}
            safe |= in_turn and acting == [p for p in known.formals.before if p in acting]
        if not safe:
            raise self.unordered(node)

    def builtin_call(self, node: Call, known: Builtin) -> Code:
        given = [self.checked(node, known, *argument) for argument in self.matched(node, known.formals)]
        self.check_order(node, known, given)
        if node.name in UFUNCS and len(given) == 1:
            operand = (self.expression if node.name == "abs" else self.magnitude)(given[0][2])
            return operators.mathematics(node.name, operand, self.in_loop)
        if node.name in ("cat", "paste", "paste0", "sprintf") and (code := self.as_f_string(node)) is not None:
            return code
        if node.name in ("lapply", "sapply", "vapply"):
            self.follow_elements({target: value for target, _, value in given})
        codes = [self.builtin_argument(node, known, target, value) for target, _, value in given]
        if node.name == "is.null" and not isinstance(unwrapped(given[0][2]), Constant) and not codes[0].fact.number:
            return Code(f"{codes[0].within(Binding.BIT_OR)} is None", CERTAIN, Binding.COMPARISON)
        fact = _result_fact(node.name, known.fact, given, codes)
        if not any(name for _, name, _ in given) and (text := _in_python(node.name, codes)) is not None:
            return Code(text, fact)
        given, texts = self.labelled(node, given, codes)
        return called(_callable(known, given, codes), self.arranged(known.formals, given, texts), fact)

    def as_f_string(self, node: Call) -> Code | None:
        options = {name: value for name, value in node.arguments if name}
        separator = options.pop("sep", Constant("string", " " * (node.name != "paste0")))
        values = [value for name, value in node.arguments if not name and value]
        if options or not values or not (isinstance(separator, Constant) and separator.kind == "string"):
            return None
        if "sep" in dict(node.arguments) and node.name not in ("cat", "paste"):
            return None
        codes = [self.magnitude(value) for value in values]
        if node.name != "sprintf":
            return (printed if node.name == "cat" else pasted)(codes, separator.text)
        return formatted(values[0].text, codes[1:]) if isinstance(values[0], Constant) and codes[0].fact.text else None

    def follow_elements(self, given: dict[str, Node]) -> None:
        """The first parameter of a function that is written in place is given the elements of `X`."""
        if isinstance(function := unwrapped(given["FUN"]), Function) and function.parameters and DOTS not in given:
            variable = self.scopes.of_function[function].variables[function.parameters[0].name]
            if len(variable.definitions) == 1:
                variable.fact = self.expression(given["X"]).fact.element()

    def checked(self, node: Call, known: Builtin, target: str, name: str, value: Node) -> Given:
        """An argument that falls into `...`, refused unless the function makes use of it."""
        if target != DOTS or not name:
            return target, name, value
        is_style = node.name.partition(".")[0] in GRAPHICS
        allowed = name.replace(".", "_") in COSMETIC | ({"cex", "lwd"} if node.name == "par" else HONOURED)
        if not known.takes_names or name in UNSUPPORTED_OPTIONS.get(node.name, ()) or (is_style and not allowed):
            raise refuse(value, f"the argument {name} of {node.name}() is not translated")
        # Where the name may be kept as data, its dots must stay.
        keepers = ("c", "list", "cbind", "rbind", "data.frame", "...")
        reached = (part for operand in node.operands for part, _ in self.scopes.reach(operand, self.scope))
        forwarded = node.name in FUNCTIONALS and not (
            any(literal_name(operand) in keepers for operand in node.operands) or any(map(_is_dots, reached))
        )
        return target, name.replace(".", "_") if is_style or forwarded else name, value

    def builtin_argument(self, node: Call, known: Builtin, target: str, value: Node) -> Code:
        if node.name in FUNCTIONALS and target in ("FUN", "f", "what", "expr"):
            return self.function_value(value)
        if node.name == "ifelse" and target != "test":
            may_stop = any(
                isinstance(part, Call) and (part.name == "stop" or self.is_own_function(part)) for part in walk(value)
            )
            if may_stop or speaks(self.scopes, value, self.scope) or self.scopes.draws(value, self.scope):
                return Code(f"lambda: {self.lazily(value).text}")
        is_option = target in ("probs", "mfrow", "mfcol") or (node.name in GRAPHICS and target not in ("x", "height"))
        if is_option or not known.python.startswith("r."):
            return self.listed(value)
        code = self.magnitude(value)
        # R writes integers and doubles alike below 100000.
        reads_alike = node.name in ("cat", "paste", "paste0", "sprintf", "message") and code.fact.size < 1e5
        return code if reads_alike or known.python.removeprefix("r.") in TYPE_BLIND else self.exactly(code)

    def labelled(self, node: Call, given: list[Given], codes: list[Code]) -> tuple[list[Given], list[str]]:
        """Add the names that R takes from the code of an argument."""
        given, texts, shapes = list(given), [code.text for code in codes], {code.fact.shape for code in codes}
        targets = {target: value for target, _, value in given}
        taken = {name for _, name, _ in given}
        if (
            node.name == "plot"
            and "y" in targets
            and not codes[0].fact.results
            and not isinstance(targets["y"], Constant)
        ):
            axes = [(f"{axis}lab", targets[axis]) for axis in "xy" if f"{axis}lab" not in taken]
            return given + [(DOTS, *axis) for axis in axes], texts + [quoted(deparse(value)) for _, value in axes]
        for place, ((target, name, value), code) in enumerate(zip(given, codes, strict=True)):
            symbol, unnamed = (
                isinstance(value, Name) and value.name not in _KEYWORDS,
                target == DOTS and not name,
            )
            if node.name in ("plot", "hist", "as.data.frame"):
                wanted = target == "x" and not code.fact.results and code.fact.shape not in ("frame", "matrix")
            else:
                for_frame = node.name == "data.frame" or (node.name == "cbind" and not shapes <= {"vector", "matrix"})
                wanted = (
                    unnamed
                    and code.fact.shape != "frame"
                    and (for_frame or (symbol and node.name in ("cbind", "rbind", "table")))
                )
            if (
                wanted
                and unnamed
                and symbol
                and (
                    node.name == "table"
                    or (shapes == {"vector"} and deparse(value) not in ("row.names", "check.names"))
                )
            ):
                given[place] = (DOTS, deparse(value), value)
            elif wanted:
                texts[place] = f"r.label({quoted(deparse(value))}, {code.text})"
        return given, texts

    # R's function `a.b` is handled by `call_a_b`, which may return None to leave it to the general rule.

    def call_readRDS(self, node: Call) -> Code:
        return called("rds.readRDS", [self.argument(self.named(node, "file")["file"])])

    def call_saveRDS(self, node: Call) -> Code:
        given = self.named(node, "object", "file", required=2)
        saved = self.expression(given["object"])
        return called("bg.saveRDS" if saved.fact.results else "rds.saveRDS", [saved.text, self.argument(given["file"])])

    def call_expression(self, node: Call) -> Code:
        return called("r.expression", [quoted(f"${mathtext(operand)}$") for operand in node.operands])

    def call_options(self, node: Call) -> Code | None:
        """In a list, wherever a keyword's default would hide that it was given, or in what order."""
        names = [name for name, _ in node.arguments]
        if not all(names) or not ({"warn", "stringsAsFactors"} & {*names} or "digits" in names[1:]):
            return None
        pairs = [(name, self.argument(value)) for name, value in node.arguments if value is not None]
        return called("r.options", [called("r.list", _by_name(pairs)).text])

    def call_save(self, node: Call) -> Code:
        names, file = listed_names(node), dict(node.arguments).get("file")
        if names is None or file is None or {tag for tag, _ in node.arguments} - {"", "list", "file"}:
            raise refuse(node, "save() is translated only with the variables' names written out, and file")
        pairs = [(name, self.expression(placed(Name(name), node)).text) for name in names]
        return called("rds.save", [self.argument(file), *_by_name(pairs)])

    def handlers(self, node: Call) -> dict[str, Node]:
        """The parts of a `tryCatch`."""
        parts = {name or "expr": value for name, value in node.arguments if value}
        if len(parts) < len(node.arguments) or "expr" not in parts or parts.keys() - {"expr", "error", "finally"}:
            raise refuse(node, "tryCatch() is translated only with an expression, error and finally")
        return parts

    def call_tryCatch(self, node: Call) -> Code:
        if (parts := self.handlers(node)).keys() != {"expr", "error"}:
            raise refuse(node, "this tryCatch() is translated only as a statement of its own")
        return called(
            "r.tryCatch", [f"lambda: {self.lazily(parts['expr']).text}", self.function_value(parts["error"]).text]
        )

    def parameter(self, node: Call, value: Node) -> tuple[Variable, Node | None]:
        """The enclosing function's parameter that `value` names, and its default."""
        for function, scope in self.scopes.of_function.items():
            for name, default in function.parameters if scope is self.scope else ():
                if name == literal_name(value) != "...":
                    return scope.variables[name], default
        raise refuse(node, f"{node.name}() needs a parameter of the function that it is in")

    def call_missing(self, node: Call) -> Code:
        variable, default = self.parameter(node, self.named(node, "x")["x"])
        if default is not None:
            raise refuse(node, "missing() is translated only for a parameter without a default")
        return Code(f"{variable.python} is r.MISSING", CERTAIN, Binding.COMPARISON)

    def call_match_arg(self, node: Call) -> Code | None:
        if len(node.operands) != 1:
            return None
        variable, default = self.parameter(node, node.operands[0])
        if default is None:
            raise refuse(node, "match.arg() needs the choices as the parameter's default")
        return called("r.match_arg", [variable.python, self.listed(default).text], TEXT)

    def masked(self, node: Call, data: Node, code: Node) -> Code:
        if any(isinstance(part, Call) and part.name not in ("$", "[", "[[") for part in walk(data)):
            raise refuse(node, f"{node.name}() is translated only for data in a variable; assign it first")
        with self.changed("masks", [*self.masks, self.expression(data)]):
            return self.stored(self.expression(code))

    def call_with(self, node: Call) -> Code:
        given = self.named(node, "data", "expr", required=2)
        return self.masked(node, given["data"], given["expr"])

    def call_transform(self, node: Call) -> Code:
        (_, data), *changes = node.arguments or [Argument("", None)]
        if data is None or not all(name and value for name, value in changes):
            raise refuse(node, "transform() needs a data frame, then columns with names")
        pairs = [(name, self.masked(node, data, value).text) for name, value in changes if value]
        return called("r.transform", [self.argument(data), *_by_name(pairs)], Fact(shape="frame"))

    def call_subset(self, node: Call) -> Code:
        given = self.named(node, "x", "subset", "select")
        texts = [self.argument(given["x"])]
        if "subset" in given:
            texts.append(self.masked(node, given["x"], given["subset"]).text)
        if (columns := given.get("select")) is not None:
            parts = columns.operands if isinstance(columns, Call) and is_call(columns, "c") else [columns]
            names = [literal_name(part) for part in parts]
            if None in names or any(isinstance(part, Name) and self.scope.find(part.name) for part in parts):
                raise refuse(node, "subset(): select is translated only as column names; put them in quotes")
            texts.append(f"select={called('r.c', [quoted(str(name)) for name in names]).text}")
        return called("r.subset", texts)
