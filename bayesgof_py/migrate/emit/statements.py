"""R's statements and functions as Python's, with their comments."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bayesgof_py.migrate.emit.calls import Calls
from bayesgof_py.migrate.emit.code import (
    INDENT,
    NUMBERS,
    Binding,
    Code,
    Fact,
    called,
    commented,
    number_code,
    quoted,
    wrapped,
)
from bayesgof_py.migrate.emit.expressions import refuse
from bayesgof_py.migrate.emit.laziness import acts, speaks
from bayesgof_py.migrate.emit.library import CONSTANTS, DATA_COLUMNS, INVISIBLE, PACKAGES, builtin
from bayesgof_py.migrate.emit.loops import fillable, is_read_outside_loops
from bayesgof_py.migrate.emit.rewriting import TRY_HANDLER
from bayesgof_py.migrate.emit.scopes import ASSIGNMENTS, Scopes, Variable, bindings
from bayesgof_py.migrate.emit.workspaces import listed_names
from bayesgof_py.migrate.parse.sources import Source
from bayesgof_py.migrate.parse.syntax import (
    Call,
    Constant,
    Function,
    Name,
    Node,
    Untranslatable,
    children,
    is_call,
    literal_name,
    unwrapped,
    walk,
)
from bayesgof_py.migrate.parse.tokens import Token
from bayesgof_py.migrate.runtime.errors import ADVICE
from bayesgof_py.migrate.runtime.values import MAX_INTEGER

# R's value of a statement is dropped, printed (at the top level), returned, or given to a function that assigns it.
DROP, PRINT, RETURN = "drop", "print", "return"
Sink = str | Callable[[Code], None]
_COMPOUND = ("{", "if", "for", "while", "repeat", "tryCatch")
_S3_METHOD = re.compile(r"(print|plot|summary|mean|format)\.(DS_\w+|default|data\.frame|numeric|table|factor)")


class Statements(Calls):
    def __init__(self, scopes: Scopes, source: Source, comments: list[Token]) -> None:
        super().__init__(scopes)
        self.source, self.source_lines, self.origin = source.text, source.text.split("\n"), source.origin
        self.comments, self.comments_done = comments, 0
        self.lines: list[str] = []
        self.indent = ""
        self.problems: list[Untranslatable] = []
        self.helpers = 0
        self.result: Variable | None = None  # that of the function we are in, if its callers rely on what it is
        self.marks_invisible = False  # whether this function's callers must be told which results are invisible

    def write(self, line: str) -> None:
        self.lines += wrapped(line, self.indent)

    def space(self, line: int) -> None:
        """Keep a blank line where the script has one above this line."""
        if line > 1 and not self.source_lines[line - 2].strip():
            self.blank(1)

    def blank(self, count: int) -> None:
        if self.lines and not self.lines[-1].endswith(":"):
            self.lines += [""] * (count - (self.lines[-1] == "") - (self.lines[-2:] == ["", ""]))

    def comments_before(self, offset: int) -> None:
        while self.comments_done < len(self.comments) and (comment := self.comments[self.comments_done]).start < offset:
            self.space(comment.line)
            self.lines.append(self.indent + commented(comment.text))
            self.comments_done += 1

    def finish(self, node: Node, line: str) -> None:
        """Write a statement, below the comments that were inside it and before the one that followed it."""
        self.comments_before(node.end)
        self.write(line)
        for comment in self.comments[self.comments_done : self.comments_done + 1]:
            if comment.line == node.last_line and not self.source[node.end : comment.start].strip("; \t"):
                self.lines[-1] += "  " + commented(comment.text)
                self.comments_done += 1

    @contextmanager
    def indented(self, header: str) -> Iterator[None]:
        self.write(header)
        first = len(self.lines)
        with self.changed("indent", self.indent + INDENT):
            yield
            if all(line.strip()[:1] in ("", "#") for line in self.lines[first:]):
                self.write("pass")

    def statement(self, node: Node, sink: Sink, check: Callable[[list[str]], None] | None = None) -> None:
        """Translate a statement or, failing that, leave its R code and a line that raises."""
        self.comments_before(node.start)
        if not self.source[self.source.rfind("\n", 0, node.start) + 1 : node.start].strip():
            self.space(node.line)
        before = len(self.lines), self.comments_done, len(self.problems)
        try:
            self.emit(node, sink)
            if check is not None:
                check(self.lines[before[0] :])
        except Untranslatable as problem:
            del self.lines[before[0] :], self.problems[before[2] :]
            self.comments_done = before[1] + sum(comment.start < node.end for comment in self.comments[before[1] :])
            self.give_up(problem, self.source[node.start : node.end])

    def top_statement(self, node: Node, check: Callable[[list[str]], None]) -> None:
        reached = [(part, scope) for part, scope in self.scopes.reach(node, self.scope) if any(bindings(part))]
        only_assigns = is_call(node, "data") or (
            is_call(node, "<-", "=") and not is_call(children(node)[-1], *_COMPOUND)
        )
        is_simple = only_assigns and [part for part, scope in reached if scope is self.scope] == [node]
        bound = {name for part, scope in reached if scope is self.scope for name, _, _ in bindings(part)}
        if not is_simple:
            self.latest = {variable: fact for variable, fact in self.latest.items() if variable.name not in bound}
        self.assigned = {}
        self.statement(node, PRINT, check)
        shared = {variable for scope in self.scopes.of_function.values() for variable in scope.outer_targets}
        for variable in (self.scope.variables[name] for name in bound if is_simple):
            self.latest.pop(variable, None)
            if variable in self.assigned and variable not in shared:
                self.latest[variable] = self.assigned[variable]

    def give_up(self, problem: Untranslatable, code: str) -> None:
        self.problems.append(problem)
        self.lines += [self.indent + commented(f"R: {text}") for text in code.split("\n")]
        file, line = self.origin(problem.line)
        self.write(f"raise NotImplementedError({quoted(f'{file}:{line}: {problem.reason}. {ADVICE}.')})")

    def emit(self, node: Node, sink: Sink) -> None:
        name = node.name if isinstance(node, Call) and not self.is_own_function(node) else ""
        handler = "assignment" if name in ASSIGNMENTS else "block" if name == "{" else name
        if (
            isinstance(node, Call)
            and (method := getattr(self, f"emit_{handler}", None))
            and name not in ("assignment", "block")
        ):
            method(node, sink)
        elif name == "(" and is_call(inner := unwrapped(node), *ASSIGNMENTS) and sink == PRINT:
            assert isinstance(inner, Call)
            self.emit(inner, DROP)
            self.deliver(inner.operands[0], self.expression(inner.operands[0]), PRINT, visible={True})
        else:
            self.deliver(node, self.expression(node), sink)

    def deliver(self, node: Node, code: Code, sink: Sink, visible: set[bool] | None = None) -> None:
        if callable(sink):
            return sink(code)
        visible = visible or self.visibility(node)
        if sink == RETURN:
            if code.text.startswith(("r.cat(", "r.stop(", "print(")) or (code.text == "None" and visible == {False}):
                self.nothing(node, DROP if code.text.startswith("r.stop(") else RETURN)
            else:
                return self.leave(node, code, visible)
        if sink == PRINT and True in visible:
            if False in visible and not self.scopes.shows:
                self.scopes.shows = self.learned = True
            return self.finish(node, f"{'r.show' if False in visible else self.printer(code)}({code.text})")
        return None if code.text.isidentifier() else self.finish(node, code.text)

    def printer(self, code: Code) -> str:
        """Python's `print` will do for a value that is sure to lay itself out as R does."""
        lays_out = code.fact.shape == "matrix" and code.fact.is_ruled
        return "print" if lays_out or (code.fact.results and "options" not in self.scopes.called) else "r.print"

    def leave(self, node: Node, code: Code, visible: set[bool]) -> None:
        """Return a value from the function."""
        code = self.stored(code)
        if self.result is not None:
            self.learn(self.result, code.fact)
        if self.marks_invisible and len(visible) == 1 and not code.text.startswith(("r.invisible(", "r.print(")):
            code = called("r.visible" if True in visible else "r.invisible", [code.text])
        self.finish(node, f"return {code.text}")

    def visibility(self, node: Node, seen: tuple[Function, ...] = ()) -> set[bool]:
        """Whether R's top level would print the node's value: yes, no, or either."""
        if not isinstance(node, Call):
            return {True}
        parts, variable = node.operands, self.callee(node.function) if isinstance(node.function, Name) else None
        if variable is not None and variable.functions and len(variable.functions) == len(variable.definitions):
            return self.result_visibility([f for f in variable.functions if f not in seen], seen)
        if isinstance(function := unwrapped(node.function), Function):
            return self.result_visibility([function], seen)
        if node.name == "tryCatch" and "error" in (given := {name or "expr": part for name, part in node.arguments}):
            return self.visibility(given.get("expr") or node.function, seen) | self.handler_visibility(
                given["error"], seen
            )
        if variable is not None or node.name in ("", "do.call", "tryCatch"):
            return {True, False}
        if node.name in ("{", "return", "with"):
            return self.visibility(parts[-1], seen) if parts else {True}
        if node.name == "if":
            return set().union(*(self.visibility(part, seen) for part in parts[1:]), {False} if len(parts) < 3 else ())
        if node.name == "hist" and any(
            name == "plot" and literal_name(value) in ("F", "FALSE") for name, value in node.arguments
        ):
            return {True}
        return set() if node.name == "stop" else {node.name.partition(".DS_")[0] not in INVISIBLE}

    def handler_visibility(self, handler: Node | None, seen: tuple[Function, ...] = ()) -> set[bool]:
        if isinstance(handler, Function):
            return self.result_visibility([handler], seen)
        return {False} if is_call(handler, TRY_HANDLER) else {True, False}

    def result_visibility(self, functions: list[Function], seen: tuple[Function, ...] = ()) -> set[bool]:
        found: set[bool] = set()
        for function in functions:
            exits = [part for part in walk(function.body, into_functions=False) if is_call(part, "return")]
            with self.changed("scope", self.scopes.of_function[function]):
                found = found.union(*(self.visibility(part, (*seen, function)) for part in (function.body, *exits)))
        return found

    def nothing(self, node: Node, sink: Sink) -> None:
        """Deliver the invisible NULL of a loop, or of an `if` whose test failed."""
        if callable(sink):
            sink(Code("None"))
        elif sink == RETURN and self.result is not None:
            self.learn(self.result, Fact())

    def emit_block(self, node: Call, sink: Sink) -> None:
        for place, part in enumerate(node.operands, 1):
            self.statement(part, sink if place == len(node.operands) else DROP)
        self.comments_before(node.end)
        if not node.operands:
            self.nothing(node, sink)

    def body(self, header: str, node: Node, sink: Sink) -> None:
        with self.indented(header):
            self.emit(node, sink) if is_call(node, "{") else self.statement(node, sink)

    def emit_if(self, node: Call, sink: Sink) -> None:
        word, rest = "if", [node]
        # A test that needs a `def` above it cannot follow `elif`.
        while (
            rest
            and isinstance(step := rest[0], Call)
            and step.name == "if"
            and (word == "if" or self.fits_lambda(step.operands[0]))
        ):
            if len(step.operands) < 2:
                raise refuse(step, "if needs a test and a branch")
            self.body(f"{word} {self.condition(step.operands[0]).text}:", step.operands[1], sink)
            word, rest = "elif", step.operands[2:]  # type: ignore[assignment]
        if rest:
            self.body("else:", rest[0], sink)
        else:
            with self.indented("else:") if callable(sink) else contextlib.nullcontext():
                self.nothing(node, sink)

    def emit_for(self, node: Call, sink: Sink) -> None:
        if len(node.operands) != 3 or not isinstance(counter := node.operands[0], Name):
            raise refuse(node, "for needs a variable, a sequence and a body")
        variable, sequence = self.scope.variables[counter.name], unwrapped(node.operands[1])
        values = self.loop_values(sequence, variable)
        self.learn(variable, values.fact)
        if not is_call(sequence, ":") and is_read_outside_loops(self.scopes, variable):  # no turn leaves it NULL
            if any(
                isinstance(part, Name) and part.name == counter.name
                for part, _ in self.scopes.reach(sequence, self.scope)
            ):
                self.write(f"{self.scopes.fresh('values')} = {values.text}")
                values = Code(self.scopes.fresh("values"))
            self.write(f"{variable.python} = None")
            self.learn(variable, Fact())
        with self.looping(node):
            self.body(f"for {variable.python} in {values.text}:", node.operands[2], DROP)
        self.nothing(node, sink)

    @contextmanager
    def looping(self, loop: Call) -> Iterator[None]:
        """Before a loop, copy the vectors that it fills, so that it can change them in place."""
        filled = [variable for variable in fillable(self.scopes, loop, self.scope) if variable not in self.owned]
        for variable in filled:
            self.write(f"{variable.python} = r.copy({variable.python})")
            self.learn(variable, variable.known.converted())
        with self.changed("owned", self.owned.union(filled)), self.changed("in_loop", True):
            yield

    def loop_values(self, node: Node, counter: Variable) -> Code:
        """What a loop visits. The fact describes one element."""
        if isinstance(node, Call) and node.name == ":" and len(node.operands) == 2:
            (first, last), least = map(self.magnitude, node.operands), None
        elif (
            isinstance(node, Call)
            and node.name == "seq_len"
            and len(node.operands) == 1
            and not self.callee(Name("seq_len"))
        ):
            first, last, least = number_code(1), self.magnitude(node.operands[0]), 0
        else:
            first = last = Code("")
        # R's 1:n counts down when n is 0, and Python's range does not.
        wholes = all(end.fact.number and end.fact.whole and end.fact.size <= MAX_INTEGER for end in (first, last))
        if wholes and not counter.as_integer and last.fact.least >= (first.fact.most if least is None else least):
            stop = str(int(last.text) + 1) if last.text.isdigit() else f"{last.within(Binding.SUM)} + 1"
            fact = dataclasses.replace(first.fact, double=False, most=max(last.fact.most, first.fact.most))
            return called("range", [first.text, stop], fact)
        if is_call(node, ":") and first.text:
            return called("r.span", [first.text, last.text], NUMBERS.element())
        values = self.expression(node)
        return called("r.each", [values.text], values.fact.element())

    def emit_while(self, node: Call, sink: Sink) -> None:
        if len(node.operands) != 1 + (node.name == "while"):
            raise refuse(node, f"{node.name} has the wrong number of parts")
        with self.looping(node):
            test = self.condition(node.operands[0]).text if node.name == "while" else "True"
            self.body(f"while {test}:", node.operands[-1], DROP)
        self.nothing(node, sink)

    emit_repeat = emit_while

    def emit_break(self, node: Call, sink: Sink) -> None:
        self.finish(node, "break" if node.name == "break" else "continue")

    emit_next = emit_break

    def emit_return(self, node: Call, sink: Sink) -> None:
        if self.scope is self.scopes.top or len(node.arguments) > 1:
            raise refuse(node, "return needs to be in a function, with one value")
        value = node.operands[0] if node.operands else Name("NULL")
        self.leave(node, self.expression(value), self.visibility(value))

    def emit_stop(self, node: Call, sink: Sink) -> None:
        if (
            len(node.arguments) == 1
            and isinstance(message := node.arguments[0].value, Constant)
            and message.kind == "string"
        ):
            self.finish(node, f"raise ValueError({quoted(message.text)})")
        else:
            self.finish(node, self.expression(node).text)

    def emit_print(self, node: Call, sink: Sink) -> None:
        if (
            sink in (DROP, PRINT)
            and [name for name, _ in node.arguments] == [""]
            and literal_name(node.arguments[0].value) != "..."
            and node.operands
        ):
            return self.deliver(node, self.expression(node.operands[0]), PRINT, visible={True})
        return self.deliver(node, self.expression(node), sink)

    def emit_load(self, node: Call, sink: Sink) -> None:
        variables = [self.scope.variables[name] for name, _, _ in bindings(node)]
        if not variables or sink not in (DROP, PRINT):
            raise refuse(
                node, "load() is translated only as a statement, for a file that the script saves or that is there now"
            )
        for variable in variables:
            self.learn(variable, Fact())
        loaded = called("rds.load", [self.argument(node.operands[0]), *(quoted(each.name) for each in variables)])
        self.finish(node, f"{', '.join(variable.python for variable in variables)} = {loaded.text}")

    def emit_invisible(self, node: Call, sink: Sink) -> None:
        if len(node.operands) == 1 and sink in (DROP, PRINT):
            self.emit(node.operands[0], DROP)
        else:
            self.deliver(node, self.expression(node), sink)

    def emit_tryCatch(self, node: Call, sink: Sink) -> None:
        parts = self.handlers(node)
        handler = self.function_value(parts["error"]) if "error" in parts else None
        if handler is None and "finally" not in parts:
            return self.emit(parts["expr"], sink)
        if "finally" in parts and sink == PRINT and self.visibility(node) != {False}:
            raise refuse(node, "R prints this tryCatch()'s value after its finally; assign the value first")
        self.body("try:", parts["expr"], sink)
        if handler is not None:
            with self.indented(f"except Exception as {(error := self.scopes.fresh('error'))}:"):
                code = called("r.caught", [handler.text, error])
                self.deliver(node, code, sink, self.handler_visibility(parts["error"]) or {False})
        return self.body("finally:", parts["finally"], DROP) if "finally" in parts else None

    def emit_library(self, node: Call, sink: Sink) -> None:
        options = {name for name, _ in node.arguments[1:]} - {"quietly", "warn.conflicts"}
        package = literal_name(node.operands[0]) if node.operands and not options else None
        if package not in PACKAGES:
            raise refuse(
                node, f"the package {package} is not translated" if package else f"{node.name}() needs a package's name"
            )
        if callable(sink):
            sink(CONSTANTS["TRUE"])

    emit_require = emit_library

    def emit_data(self, node: Call, sink: Sink) -> None:
        names = [name for name, _, _ in bindings(node)]
        others = [(tag, literal_name(value)) for tag, value in node.arguments if tag]
        if (
            callable(sink)
            or not names
            or len(names) + len(others) < len(node.arguments)
            or others not in ([], [("package", "BayesGOF")])
        ):
            raise refuse(node, "data() is translated only as a statement that names BayesGOF's data sets")
        for name in names:
            if name not in DATA_COLUMNS:
                raise refuse(
                    node, f"the data set {name} is not one of BayesGOF's; save it with write.csv() and read that"
                )
            variable, columns = self.scopes.top.variables[name], frozenset(DATA_COLUMNS[name])
            fact = Fact(foreign=True, columns=columns, numeric=not columns, shape="frame" if columns else "vector")
            self.learn(variable, fact)
            self.finish(node, f"{variable.python} = bg.data({quoted(name)})")

    def emit_rm(self, node: Call, sink: Sink) -> None:
        if [name for name, _ in node.arguments] == ["list"] and is_call(node.arguments[0].value, "ls"):
            if any(line.strip()[:1] not in ("", "#") for line in self.lines):
                raise refuse(node, "rm(list = ls()) is translated only as the script's first statement")
            return
        variables = [self.scope.variables.get(name) for name in listed_names(node) or ()]
        if not variables or None in variables or {tag for tag, _ in node.arguments} - {"", "list"}:
            raise refuse(node, "rm() is translated only for variables that are assigned beside it")
        self.finish(node, f"del {', '.join(variable.python for variable in variables if variable)}")

    def emit_assignment(self, node: Call, sink: Sink) -> None:
        if len(node.operands) != 2:
            raise refuse(node, "an assignment needs a target and a value")
        target, value = node.operands
        if is_call(value, "boxplot"):
            raise refuse(value, "the value of boxplot() is not translated")
        name = literal_name(target)
        if isinstance(value, Function) and name is not None:
            if _S3_METHOD.fullmatch(name):
                raise refuse(node, f"{name} would be an S3 method, and those are not translated")
            self.define(self.assignment(node, Code(""))[0], value)
        elif name is None and (callable(sink) or sink == RETURN or acts(self.scopes, target, self.scope)):
            # R computes the value before the indices.
            kept = Code(self.scopes.fresh("value"), (code := self.stored(self.expression(value))).fact)
            self.write(f"{kept.text} = {code.text}")
            self.assign(node, kept)
            return self.deliver(node, kept, sink)
        elif is_call(value, *ASSIGNMENTS) or (
            is_call(value, *_COMPOUND) and not (self.fits_lambda(value) and value.line == value.last_line)
        ):
            self.emit(value, lambda code: self.assign(node, code, at=value))
        else:
            self.assign(node, self.expression(value))
        if name is not None and (callable(sink) or sink == RETURN):
            variable = self.scopes.target(self.scope, name, node.name == "<<-")
            self.deliver(node, Code(variable.python, variable.known), sink)
        return None

    def assign(self, node: Call, value: Code, at: Node | None = None) -> None:
        variable, whole = self.assignment(node, value)
        self.write(f"{variable} = {whole.text}") if at else self.finish(node, f"{variable} = {whole.text}")

    def fits_lambda(self, node: Node) -> bool:
        statements = (
            "for",
            "while",
            "repeat",
            "return",
            "break",
            "next",
            "tryCatch",
            "data",
            "rm",
            "library",
            "load",
            *ASSIGNMENTS,
        )
        for part in walk(node):
            if is_call(part, *statements) or (isinstance(part, Call) and part.name == "{" and len(part.operands) > 1):
                return False
            if isinstance(part, Function) and any(
                default and not self.is_fixed(default) for _, default in part.parameters
            ):
                return False
        return True

    @staticmethod
    def is_fixed(default: Node) -> bool:
        """Whether a default is the same whenever it is evaluated."""
        fixed = {"c", "-", "+", "/", "*", ":", "(", "list", *CONSTANTS} - {"T", "F", "pi", "letters", "LETTERS"}
        return all(part.name in fixed for part in walk(default) if isinstance(part, Name)) and not isinstance(
            default, Function
        )

    def function(self, node: Function, bare: bool = False) -> Code:
        """A function as a value. The apply family takes a `bare` lambda, since it applies R's rules itself."""
        if self.masks:
            raise refuse(node, "a function inside with() or subset() is not translated")
        if not self.fits_lambda(node):
            self.helpers += 1
            self.define(name := self.scopes.fresh(f"helper_{self.helpers}"), node)
            return Code(name)
        with self.changed("scope", self.scopes.of_function[node]), self.changed("watched", True):
            text = f"lambda {self.signature(node)}".strip() + f": {self.expression(node.body).text}"
        return Code(text, binding=Binding.LAMBDA) if bare else called("r.function", [text])

    def signature(self, node: Function) -> str:
        parts, required = [], self.formals_of(node).required
        for name, default in node.parameters:
            python = self.scope.variables[name].python
            if name == "...":
                parts.append(f"*{python}")
            elif default is not None and self.is_fixed(default):
                code = self.expression(default)
                self.learn(
                    self.scope.variables[name], code.fact if node in self.scopes.direct else code.fact.converted()
                )
                parts.append(f"{python}={code.text}")
            else:
                parts.append(
                    python if python in required and not any("=" in part for part in parts) else f"{python}=r.MISSING"
                )
        return ", ".join(parts)

    def define(self, name: str, node: Function) -> None:
        scope, gap = self.scopes.of_function[node], 1 if self.indent else 2
        if not self.lines or not self.lines[-1].lstrip().startswith("#"):
            self.blank(gap)
        result = self.scopes.direct.get(node)
        if result is None:
            self.write("@r.function")
        inside = {"scope": scope, "marks_invisible": self.scopes.shows, "result": result, "watched": result is None}
        with contextlib.ExitStack() as stack:
            for attribute, value in (inside | {"delayed": False, "owned": frozenset(), "in_loop": False}).items():
                stack.enter_context(self.changed(attribute, value))
            header = f"def {name}({self.signature(node)}):"
            with self.indented(header):
                for variable in scope.outer_targets:
                    self.write(f"{'global' if variable.scope is self.scopes.top else 'nonlocal'} {variable.python}")
                self.prepare_scope({name for name, _ in node.parameters})
                self.late_defaults(node)
                self.emit(node.body, RETURN) if is_call(node.body, "{") else self.statement(node.body, RETURN)
        self.blank(gap)

    def prepare_scope(self, parameters: set[str]) -> None:
        """Give a first value to each variable that R would at first find further out."""
        for variable in self.scope.variables.values():
            if variable in self.scope.inherited:
                outer = self.scope.parent and self.scope.parent.find(variable.name)
                start = Code(outer.python, outer.known) if outer else CONSTANTS[variable.name]
                self.exactly(dataclasses.replace(start, counters=frozenset({outer} if outer else ())))
                self.learn(variable, start.fact)
                self.write(f"{variable.python} = {start.text}")
            elif variable.name in self.scopes.called - parameters and not variable.functions:
                known = builtin(variable.name)
                if known is not None and self.scopes.may_be_function(variable):
                    self.write(f"{variable.python} = {known.python}")

    def late_defaults(self, node: Function) -> None:
        """R evaluates a default inside the function, and when it is first needed."""
        late = [(name, default) for name, default in node.parameters if default and not self.is_fixed(default)]
        changed = {name for part in walk(node.body, into_functions=False) for name, _, _ in bindings(part)}
        for place, (name, default) in enumerate(late):
            read = {part.name for part in walk(default, into_functions=False) if isinstance(part, Name)}
            if (
                read & (changed | {later for later, _ in late[place:]})
                or acts(self.scopes, default, self.scope)
                or speaks(self.scopes, default, self.scope)
            ):
                raise refuse(
                    default, f"the default of {name} depends on when R evaluates it; set it in the function's body"
                )
            variable = self.scope.variables[name]
            with self.indented(f"if {variable.python} is r.MISSING:"):
                code = self.stored(self.expression(default))
                self.learn(variable, code.fact)
                self.write(f"{variable.python} = {code.text}")
