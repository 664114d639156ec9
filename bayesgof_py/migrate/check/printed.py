"""How the numbers that a statement printed in Python differ from those that it printed in R."""

import re
from decimal import Decimal

from bayesgof_py.migrate.check.comparison import Outcome, compare_numbers

_POSITION = re.compile(r"\[\[\d+\]\]|\[,?\d+,?\]")  # these move with the widths of the numbers
_NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-?\bInf\b|\bNaN\b|\bNA\b")
_LEAST_DIGITS = 4


def numbers_in(text: str) -> list[str]:
    return _NUMBER.findall(_POSITION.sub("", text))


def _value(text: str) -> float | None:
    return None if text == "NA" else float(text)


def _rounded_apart(ours: str, theirs: str) -> bool:
    """Whether they are neighbours in a last digit so far down that values equal within the tolerance may be."""
    if not (ours[-1].isdigit() and theirs[-1].isdigit() and "." in ours + theirs):
        return False
    one, other = Decimal(ours), Decimal(theirs)
    finest = min(one, other, key=lambda number: int(number.as_tuple().exponent)).as_tuple()
    return len(finest.digits) >= _LEAST_DIGITS and abs(one - other) <= Decimal(1).scaleb(int(finest.exponent))


def compare_printed(ours: str, theirs: str, tolerance: float) -> Outcome:
    here, there = numbers_in(ours), numbers_in(theirs)
    if len(here) != len(there):
        return Outcome(f"{len(there)} numbers in R, {len(here)} here")
    here = [b if _rounded_apart(a, b) else a for a, b in zip(here, there, strict=True)]
    return compare_numbers(list(map(_value, here)), list(map(_value, there)), tolerance, "number" * (len(here) > 1))
