"""`cat`, `paste` and `sprintf` as Python's `print` and f-strings, where those are sure to write what R writes."""

import re

from bayesgof_py.migrate.emit.code import TEXT, Binding, Code, called, quoted

_CONVERSION = re.compile(r"(%%|%\.\d+f|%[ds]|%)")


def literal(text: str) -> Code:
    return Code(quoted(text), TEXT, template=quoted(text)[1:-1].replace("{", "{{").replace("}", "}}"))


def _field(code: Code, spec: str = "") -> str | None:
    """A replacement field. Before Python 3.12 one cannot hold a backslash, or the quotes that are around it."""
    if code.template is not None and not spec:
        return code.template
    if re.search(r"['\\#{]", code.text) or "lambda" in code.text:
        return None
    return "{" + code.within(Binding.OR).replace('"', "'") + f":{spec}" * bool(spec) + "}"


def _reads_alike(code: Code) -> bool:
    """Whether Python's `str` is R's `as.character`. R writes the double 100000 as 1e+05, and the integer in full."""
    fact = code.fact
    return fact.text or (fact.whole and fact.number and (fact.size < 1e5 or not fact.double))


def _is_one_number(code: Code) -> bool:
    """Whether this is one number of the run time, which formats itself as R does, NA included."""
    return code.fact.is_ruled and code.fact.numeric and code.fact.single


def _string(parts: list[str | None], separator: str = "") -> Code | None:
    if None in parts:
        return None
    template = str(literal(separator).template).join(map(str, parts))
    if "{" in template.replace("{{", ""):
        return Code(f'f"{template}"', TEXT, template=template)
    return Code('"' + template.replace("{{", "{").replace("}}", "}") + '"', TEXT, template=template)


def pasted(codes: list[Code], separator: str) -> Code | None:
    return _string([_field(code) if _reads_alike(code) else None for code in codes], separator) if codes else None


def formatted(layout: str, codes: list[Code]) -> Code | None:
    parts, pending = list[str | None](), list(codes)
    for place, piece in enumerate(_CONVERSION.split(layout)):
        if place % 2 == 0 or piece == "%%":
            parts.append(literal(piece.replace("%%", "%")).template)
        elif not pending or piece == "%":
            return None
        elif piece == "%s":
            parts.append(_field(code) if _reads_alike(code := pending.pop(0)) else None)
        elif piece == "%d":
            fact = (code := pending.pop(0)).fact
            parts.append(_field(code) if fact.number and fact.whole and fact.size < 2**31 else None)
        else:
            code = pending.pop(0)
            parts.append(_field(code, piece[1:]) if code.fact.number or _is_one_number(code) else None)
    return None if pending else _string(parts)


def printed(codes: list[Code], separator: str) -> Code | None:
    fields = [_field(code) if _reads_alike(code) or _is_one_number(code) else None for code in codes]
    if "\n" in separator or (whole := _string(fields, separator)) is None:
        return None
    if not re.search(r"(?<!\\)(\\\\)*\\n$", template := str(whole.template)):
        return called("print", [whole.text, 'end=""'])
    line = _string([template[:-2]])
    return called("print", [line.text] if line and line.template else [])
