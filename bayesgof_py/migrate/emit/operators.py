"""R's operators as Python's, with `r.vec` or `r.num` added wherever Python's own rules could give another answer."""

import dataclasses
import math

from bayesgof_py.migrate.emit.code import CERTAIN, LOGICAL, NUMBERS, Binding, Code, Fact, called, quoted
from bayesgof_py.migrate.runtime.arithmetic import UFUNCS
from bayesgof_py.migrate.runtime.values import MAX_INTEGER

_EXACT = 2**53  # beyond this doubles round, and Python's ints do not
_STEP = 2**24  # no script runs long enough to get there by steps of this size
_ARITHMETIC = {"+": Binding.SUM, "-": Binding.SUM, "^": Binding.POWER}
_ARITHMETIC |= dict.fromkeys(("*", "/", "%%", "%/%", "%*%"), Binding.PRODUCT)
_COMPARISONS = dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), Binding.COMPARISON)
BINARY = _ARITHMETIC | _COMPARISONS | {"&": Binding.BIT_AND, "|": Binding.BIT_OR}
_SPELLING = {"^": "**", "%%": "%", "%/%": "//", "%*%": "@"}
# The rising functions of Python's `math`, each with the range in which it cannot fail.
_RISING = {
    "sqrt": (0, math.inf),
    "exp": (-math.inf, 700),
    **dict.fromkeys(("log", "log2", "log10"), (5e-324, math.inf)),
}


def _joined(symbol: str, left: Code, right: Code, fact: Fact) -> Code:
    binding = BINARY[symbol]
    # R has no chained comparisons, and only powers group from the right.
    first = left.within(binding + (symbol == "^" or symbol in _COMPARISONS))
    second = right.within(Binding.SIGN if symbol == "^" else binding + 1)
    return Code(f"{first} {_SPELLING.get(symbol, symbol)} {second}", fact, binding)


def _bounds(symbol: str, a: Fact, b: Fact) -> list[float] | None:
    """The extremes of Python's operator on two of its numbers, or None if it may fail or part from R's."""
    ends = [(float(x), float(y)) for x in (a.least, a.most) for y in (b.least, b.most)]
    match symbol:
        case "+":
            return [a.least + b.least, a.most + b.most]
        case "-":
            return [a.least - b.most, a.most - b.least]
        case "*":
            return [x * y if x and y else 0 for x, y in ends]
        case "/" if b.least > 0:
            return [x / y if y < math.inf else 0 for x, y in ends]
        case "%%" if b.least > 0:
            return [0, b.most]
        case "%/%" if b.least >= 1:
            return [min(a.least, 0) - (a.least < 0), max(a.most, 0)]
        case "^" if a.least > 0 or (b.whole and b.least > 0):
            if max(abs(math.log(abs(x) or 1)) for x in (a.least, a.most)) * b.size < 600:
                return [x**y for x, y in ends] if a.least > 0 else [s * max(a.size, 1) ** b.most for s in (-1, 1)]
    return None


def _plain_result(symbol: str, a: Fact, b: Fact) -> Fact | None:
    if (bounds := _bounds(symbol, a, b)) is None:
        return None
    ints = a.ints and b.ints and symbol != "/" and (symbol != "^" or b.most >= 0)
    whole = ints and a.whole and b.whole and (symbol != "^" or b.least >= 0)
    return Fact(plain=True, number=a.number and b.number, ints=ints, whole=whole, least=min(bounds), most=max(bounds))


def _as_float(operand: Code) -> Code:
    fact = dataclasses.replace(operand.fact, ints=False, whole=False)
    if operand.text.isdigit():
        return Code(f"{operand.text}.0", fact)
    return called("float", [operand.text], fact) if fact.number else operand.ruled()


def _on_columns(symbol: str, left: Code, right: Code) -> Code | None:
    """Arithmetic on columns of one data frame, where pandas and R agree: in doubles."""
    frames = {code.fact.column_of for code in (left, right) if not code.fact.number}
    if symbol not in ("+", "-", "*", "/") or len(frames) != 1 or "" in frames:
        return None
    if symbol != "/" and not any(code.fact.double and not code.fact.ints for code in (left, right)):
        if not any(code.text.isdigit() for code in (left, right)):
            return None
        left, right = (_as_float(code) if code.text.isdigit() else code for code in (left, right))
    return _joined(symbol, left, right, dataclasses.replace((left if left.fact.column_of else right).fact, double=True))


def _safely(symbol: str, left: Code, right: Code, watched: bool) -> tuple[Code, Code]:
    """The operands, with one made a value of the run time if Python might meet NULL or text on its own terms.

    In a `watched` function an error of Python's becomes a refusal, so only what would pass in silence needs this.
    """
    a, b = left.fact, right.fact
    if (a.is_ruled or b.is_ruled) and not (symbol == "%%" and a.is_loose):
        return left, right
    if watched and symbol not in ("%%", "==", "!=", "&", "|") and (a.number or b.number) and not (a.text or b.text):
        # Python repeats text that is multiplied by an int.
        first, second = (_as_float(x) if symbol == "*" and x.fact.number and x.fact.ints else x for x in (left, right))
        return first, second
    return (left.ruled(), right) if a.is_loose else (left, right.ruled()) if b.is_loose else (left, right)


def _comparison(symbol: str, left: Code, right: Code, watched: bool) -> Code:
    a, b = left.fact, right.fact
    if (a.number and b.number) or (a.text and b.text and symbol in ("==", "!=")):
        return _joined(symbol, left, right, CERTAIN)
    fact = dataclasses.replace(LOGICAL, single=a.single and b.single)
    if symbol in ("==", "!=") and (a.is_loose or b.is_loose) and not (a.is_ruled or b.is_ruled):
        return called("r.equal" if symbol == "==" else "r.unequal", [left.text, right.text], fact)
    return _joined(symbol, *_safely(symbol, left, right, watched), fact)


def _arithmetic(symbol: str, left: Code, right: Code, watched: bool) -> Code:
    a, b = left.fact, right.fact
    known = {
        "shape": "vector" if a.shape == b.shape == "vector" and symbol != "%*%" else "",
        "single": a.single and b.single and symbol != "%*%",
        "double": a.double or b.double or symbol in ("/", "^", "%*%"),
        "numeric": True,
    }
    left, right = _safely(symbol, left, right, watched)
    fact: Fact | None = Fact()
    if left.fact.plain and right.fact.plain:
        fact = None if a.logical and b.logical else _plain_result(symbol, left.fact, right.fact)
        if fact is None and symbol == "^" and right.text == "2" and left.text.isidentifier() and a.number:
            return _arithmetic("*", left, left, watched).knowing(**known)  # which cannot raise OverflowError
        if fact and fact.ints and fact.size >= _EXACT and (symbol in "*^" or min(a.size, b.size) > _STEP):
            return _arithmetic(symbol, _as_float(left), right, watched).knowing(**known)
        left = left.ruled() if fact is None else left
    return _joined(symbol, left, right, fact or Fact()).knowing(**known)


def binary(symbol: str, left: Code, right: Code, watched: bool = False) -> Code:
    if (code := _on_columns(symbol, left, right)) is not None:
        return code
    left, right = left.native(), right.native()
    if symbol in _COMPARISONS:
        return _comparison(symbol, left, right, watched)
    if symbol not in ("&", "|"):
        return _arithmetic(symbol, left, right, watched)
    left, right = (x if x.fact.logical or x.fact.is_ruled else x.ruled() for x in (left, right))  # or they are bitwise
    return _joined(symbol, left, right, dataclasses.replace(LOGICAL, single=left.fact.single and right.fact.single))


def may_overflow(symbol: str, result: Fact) -> bool:
    """Whether R, computing this in integers, may give NA."""
    return (symbol in ("%%", "%/%") and not result.number) or (
        result.size > MAX_INTEGER if result.number else symbol == "*"
    )


def signed(symbol: str, operand: Code) -> Code:
    operand = operand.native()
    if operand.fact.is_loose:
        return called("r.signed", [quoted(symbol), operand.text], Fact(numeric=True))
    operand = operand.ruled() if operand.fact.logical else operand
    least, most = operand.fact.least, operand.fact.most
    fact = dataclasses.replace(operand.fact, numeric=True, columns=frozenset())
    flipped = dataclasses.replace(fact, least=-most, most=-least) if symbol == "-" else fact
    return Code(symbol + operand.within(Binding.SIGN), flipped, Binding.SIGN)


def negated(operand: Code) -> Code:
    """Python's `not`."""
    if operand.binding is Binding.COMPARISON and operand.text.endswith(" is None"):
        return Code(operand.text.removesuffix("None") + "not None", CERTAIN, Binding.COMPARISON)
    return Code(f"not {operand.within(Binding.NOT)}", CERTAIN, Binding.NOT)


def short_circuit(symbol: str, left: Code, right: Code) -> Code:
    """Python's `and` or `or`, for a left side that is never NA."""
    word, binding = ("and", Binding.AND) if symbol == "&&" else ("or", Binding.OR)
    fact = right.fact if right.fact.certain else dataclasses.replace(LOGICAL, single=True)
    right = right if right.fact.certain else called("r.truth", [right.text])
    return Code(f"{left.within(binding)} {word} {right.within(binding)}", fact, binding)


def mathematics(name: str, operand: Code, in_loop: bool) -> Code:
    """Python's function for its own numbers, and NumPy's for the run time's, unless a loop needs the quicker `r.`."""
    fact, function = operand.fact, f"np.{UFUNCS[name].__name__}"
    result = Fact(numeric=True, shape=fact.shape, single=fact.single, double=fact.double or name != "abs")
    if name == "abs" and fact.numeric and (fact.column_of or not fact.foreign):
        return called("abs", [operand.text], dataclasses.replace(fact, least=0, most=fact.size) if fact.plain else fact)
    if fact.column_of and name not in ("floor", "ceiling", "trunc", "sign"):  # these would leave integers
        return called(function, [operand.text], dataclasses.replace(fact, double=True))
    low, high = _RISING.get(name, (math.inf, -math.inf))
    if fact.number and ((low <= fact.least and fact.most <= high) or name in ("sin", "cos")):
        least, most = map(getattr(math, name), (fact.least, fact.most)) if name in _RISING else (-1, 1)
        known = dataclasses.replace(NUMBERS, plain=True, number=True, single=True, double=True, least=least, most=most)
        return called(f"math.{name}", [operand.text], known)
    return called(function if fact.is_ruled and fact.numeric and not in_loop else f"r.{name}", [operand.text], result)
