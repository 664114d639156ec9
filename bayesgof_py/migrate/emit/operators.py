"""R's operators as Python's, with `r.vec` added wherever Python's own rules could give another answer."""

import dataclasses

from bayesgof_py.migrate.emit.code import CERTAIN, LOGICAL, Binding, Code, Fact, called, quoted
from bayesgof_py.migrate.runtime.arithmetic import UFUNCS

_EXACT = 2**53
_ARITHMETIC = {"+": Binding.SUM, "-": Binding.SUM, "^": Binding.POWER}
_ARITHMETIC |= dict.fromkeys(("*", "/", "%%", "%/%", "%*%"), Binding.PRODUCT)
_COMPARISONS = dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), Binding.COMPARISON)
BINARY = _ARITHMETIC | _COMPARISONS | {"&": Binding.BIT_AND, "|": Binding.BIT_OR}
_SPELLING = {"^": "**", "%%": "%", "%/%": "//", "%*%": "@"}


def _joined(symbol: str, left: Code, right: Code, fact: Fact) -> Code:
    binding = BINARY[symbol]
    # R has no chained comparisons, and only powers group from the right.
    first = left.within(binding + (symbol == "^" or symbol in _COMPARISONS))
    second = right.within(Binding.SIGN if symbol == "^" else binding + 1)
    return Code(f"{first} {_SPELLING.get(symbol, symbol)} {second}", fact, binding)


def _plain_result(symbol: str, left: Code, right: Code) -> Fact | None:
    """What Python's operator gives for two Python numbers, or None if that may not be R's answer."""
    a, b = left.fact, right.fact
    whole, positive, integers = a.whole and b.whole, a.positive and b.positive, a.size > 0 and b.size > 0
    if symbol in ("+", "-"):
        size, positive = a.size + b.size, positive and symbol == "+"
    elif symbol == "*":
        size = a.size * b.size
    elif symbol == "^":
        literal = right.text.lstrip("-").replace(".", "").isdigit()
        if not (a.positive or (b.whole and b.positive)) or not (0 < b.size <= 64 or (literal and not b.size)):
            return None
        size, positive, whole = (
            min(a.size, 1e4) ** b.size if a.size <= 1e4 else a.size * _EXACT,
            a.positive,
            whole and b.positive,
        )
    elif symbol == "%*%" or not b.positive:
        return None
    else:
        size, positive, whole = a.size * (symbol != "/"), positive and symbol == "/", whole and symbol != "/"
    if integers and size >= _EXACT and symbol in ("*", "^"):
        return None
    return Fact(plain=True, number=a.number and b.number, positive=positive, whole=whole, size=size if integers else 0)


def _on_columns(symbol: str, a: Fact, b: Fact) -> bool:
    """Whether this is arithmetic on columns of one data frame, where pandas and R agree."""
    frames = {fact.column_of for fact in (a, b) if not fact.number}
    return symbol in ("+", "-", "*", "/") and len(frames) == 1 and "" not in frames


def _comparison(symbol: str, left: Code, right: Code) -> Code:
    """Python compares a bare str, bool or None by its own rules, unless the other side is a value of the run time."""
    a, b = left.fact, right.fact
    if a.number and b.number:
        return _joined(symbol, left, right, CERTAIN)
    by_r = any(fact.numeric and not fact.plain for fact in (a, b))
    alike = all(fact.numeric or fact.logical for fact in (a, b))
    if symbol in ("==", "!="):
        if a.text and b.text:
            return _joined(symbol, left, right, CERTAIN)
        if not (by_r or alike):
            return called("r.equal" if symbol == "==" else "r.unequal", [left.text, right.text], LOGICAL)
    elif not by_r and (a.text or b.text or not (alike or a.numeric or b.numeric)):  # else Python raises, or agrees
        return called("r.compare", [left.text, quoted(symbol), right.text], LOGICAL)
    return _joined(symbol, left, right, LOGICAL)


def binary(symbol: str, left: Code, right: Code) -> Code:
    if _on_columns(symbol, left.fact, right.fact):
        return _joined(symbol, left, right, left.fact if left.fact.column_of else right.fact)
    left, right = left.native(), right.native()
    shape = "vector" if left.fact.shape == right.fact.shape == "vector" and symbol != "%*%" else ""
    if symbol in _COMPARISONS:
        return _comparison(symbol, left, right)
    if symbol in ("&", "|"):  # on Python's ints these are bitwise
        left, right = (
            x.for_r() if (x.fact.plain or x.fact.numeric) and not x.fact.logical else x for x in (left, right)
        )
        return _joined(symbol, left, right, LOGICAL)
    fact: Fact | None = Fact()
    if (
        left.fact.logical
        and (right.fact.plain or right.fact.logical)
        and (right.fact.logical or _plain_result(symbol, left, right) is None)
    ):
        return called(f"r.operator({quoted(symbol)})", [left.text, right.text], Fact(numeric=True))
    if left.fact.plain and right.fact.plain:
        fact = _plain_result(symbol, left, right)
        left = left.for_r() if fact is None else left
    return _joined(symbol, left, right, dataclasses.replace(fact or Fact(), shape=shape, numeric=True))


def signed(symbol: str, operand: Code) -> Code:
    operand = operand.native()
    if operand.fact.logical:
        return binary("*", operand, Code(f"r.Integer({symbol.strip('+')}1)"))
    fact = dataclasses.replace(
        operand.fact, positive=not operand.fact.plain, numeric=True, text=False, columns=frozenset()
    )
    return Code(symbol + operand.within(Binding.SIGN), fact, Binding.SIGN)


def negated(operand: Code) -> Code:
    """Python's `not`."""
    if operand.binding is Binding.COMPARISON and operand.text.endswith(" is None"):
        return Code(operand.text.removesuffix("None") + "not None", CERTAIN, Binding.COMPARISON)
    return Code(f"not {operand.within(Binding.NOT)}", CERTAIN, Binding.NOT)


def short_circuit(symbol: str, left: Code, right: Code) -> Code:
    word, binding = ("and", Binding.AND) if symbol == "&&" else ("or", Binding.OR)
    return Code(f"{left.within(binding)} {word} {right.within(binding)}", CERTAIN, binding)


def mathematics(name: str, operand: Code) -> Code:
    """NumPy's function where the operand is known to hold numbers. For a bool it would answer in half precision."""
    fact, function = operand.fact, f"np.{UFUNCS[name].__name__}".replace("absolute", "abs")
    if fact.column_of:
        return called(function, [operand.text], fact)
    result = Fact(numeric=True, shape=fact.shape)
    if not fact.numeric:
        return called(f"r.{name}", [operand.text], result)
    if fact.plain and fact.size < _EXACT and fact.positive and name in ("sqrt", "log", "log2", "log10"):
        result = dataclasses.replace(result, plain=True, number=fact.number, positive=name == "sqrt")
    elif fact.plain or fact.foreign:
        operand = operand.for_r()
    return called(function, [operand.text], result)
