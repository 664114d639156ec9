"""R code as text: as R's `deparse` writes it for labels, and plotmath as matplotlib's mathtext."""

import re

from bayesgof_py.migrate.parse.syntax import Call, Constant, Name, Node, Untranslatable
from bayesgof_py.rbase.printing import format_number

_TIGHT = ("/", "^", ":", "::", "$", "%%", "%/%")
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_GREEK += " omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_SIGNS = {"==": "=", "!=": r"\neq ", "<=": r"\leq ", ">=": r"\geq ", "*": "", "~": r"\ ", "%+-%": r"\pm "}
_SIGNS |= {"%*%": r"\times ", "%~%": r"\sim ", **{sign: sign for sign in "+-/<>"}}
_ACCENTS = {name: name for name in ("hat", "bar", "tilde", "widehat", "widetilde", "dot", "sqrt")}
_ACCENTS |= {"bold": "mathbf", "italic": "mathit", "plain": "mathrm"}


def number_value(text: str) -> float:
    """The value of a numeric literal."""
    digits = text.rstrip("Li")
    return float.fromhex(digits) if digits[:2].lower() == "0x" else float(digits)


def deparse(node: Node | None) -> str:
    if isinstance(node, Constant):
        if node.kind == "string":
            return '"' + node.text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
        value = number_value(node.text)
        return f"{value:.0f}L" if node.text.endswith("L") else format_number(value)
    if not isinstance(node, Call):
        return node.name if isinstance(node, Name) else "" if node is None else "function"
    parts = [f"{name} = {deparse(value)}" if name else deparse(value) for name, value in node.arguments]
    if node.name in ("[", "[[") and parts:
        return f"{parts[0]}{node.name}{', '.join(parts[1:])}{']' * len(node.name)}"
    if re.fullmatch(r"[-+*/^<>=!&|:$~]+|%.*%", node.name) and len(parts) in (1, 2):
        return (
            node.name + parts[0]
            if len(parts) == 1
            else (node.name if node.name in _TIGHT else f" {node.name} ").join(parts)
        )
    return f"{'' if node.name == '(' else deparse(node.function)}({', '.join(parts)})"


def _upright(text: str) -> str:
    escapes = {
        " ": r"\ ",
        "\n": r"\ ",
        "\\": r"\backslash ",
        "^": r"\wedge ",
        "~": r"\sim ",
        "'": r"\prime ",
        '"': r"\prime\prime ",
    }
    escapes |= {letter: f"\\{letter}" for letter in "$%{}_#"} | {"`": r"\prime "}
    return r"\mathrm{" + "".join(escapes.get(letter, letter) for letter in text) + "}" if text else "{}"


def mathtext(node: Node) -> str:
    """Plotmath, less the dollar signs around it."""
    if isinstance(node, Name):
        return f"\\{node.name} " if node.name in _GREEK.split() else _upright(node.name)
    if isinstance(node, Constant):
        return _upright(node.text)
    if not isinstance(node, Call):
        raise Untranslatable(node.line, "a function cannot be a plot label")
    parts, name = [mathtext(operand) for operand in node.operands], node.name
    if name in ("paste", "{"):
        return "".join(parts)
    if name in _ACCENTS and len(parts) == 1:
        return f"\\{_ACCENTS[name]}{{{parts[0]}}}"
    if name in ("[", "^") and len(parts) == 2:
        return f"{{{parts[0]}}}{'_' if name == '[' else '^'}{{{parts[1]}}}"
    if name == "frac" and len(parts) == 2:
        return f"\\frac{{{parts[0]}}}{{{parts[1]}}}"
    if name in _SIGNS:
        return _SIGNS[name].join(parts if len(parts) > 1 else ["", *parts])
    if name and not re.fullmatch(r"[\w.]+|\(", name):
        raise Untranslatable(node.line, f"{name} is not translated in a plot label")
    return f"{'' if name == '(' else mathtext(node.function)}({', '.join(parts)})"
