"""R's source text as tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bayesgof_py.migrate.parse.syntax import Untranslatable

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+)
    | (?P<newline>\n)
    | (?P<comment>\#[^\n]*)
    | (?P<raw>[rR](?P<quote>["'])(?P<dashes>-*)(?P<bracket>[(\[{]))
    | (?P<number>(?:0[xX][0-9a-fA-F]+(?:\.[0-9a-fA-F]*)?(?:[pP][-+]?[0-9]+)?
        | (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[Li]?)
    | (?P<name>(?:[^\W\d_]|\.)[\w.]*|_(?![\w.]))
    | (?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')
    | (?P<quoted>`(?:[^`\\]|\\.)++`)
    | (?P<symbol><<-|->>|:::|%[^%\n]*%|<-|->|<=|>=|==|!=|&&|\|\||\|>|::|:=|\*\*|\[\[|[-+*/^<>=!&|~?:$@(){}\[\],;\\])
    """,
    re.X | re.S,
)
_ESCAPE = re.compile(
    r"\\(?:([0-7]{1,3})|x([0-9a-fA-F]{1,2})|[uU]\{([0-9a-fA-F]{1,8})\}|u([0-9a-fA-F]{1,4})|U([0-9a-fA-F]{1,8})|(.))",
    re.S,
)
_LETTERS = dict(zip("abfnrtv\\\"'` \n", "\a\b\f\n\r\t\v\\\"'` \n", strict=True))
_KEYWORDS = {"if", "else", "for", "in", "while", "repeat", "function", "break", "next"}


class Token(NamedTuple):
    kind: str  # number, string, name, symbol (keywords too), newline, comment, error or end
    text: str
    line: int
    last_line: int
    start: int
    end: int


def _unescape(body: str, line: int) -> str:
    def replace(escape: re.Match[str]) -> str:
        if escape[6] is not None:
            if escape[6] not in _LETTERS:
                raise Untranslatable(line, f"{escape[0]} is not an escape that R knows")
            return _LETTERS[escape[6]]
        code = int(escape[escape.lastindex or 0], 8 if escape[1] else 16)
        if not 0 < code <= (0x7F if escape[1] or escape[2] else 0x10FFFF) or 0xD800 <= code <= 0xDFFF:
            raise Untranslatable(line, f"{escape[0]} is not a character; write it as \\u and its code point")
        return chr(code)

    return _ESCAPE.sub(replace, body)


def _read(source: str, start: int, line: int) -> tuple[str, str, int]:
    """The kind, text and end of the token at `start`."""
    found = _TOKEN.match(source, start)
    if found is None:
        quoted = source[start] in "\"'`"
        raise Untranslatable(line, "a quote is never closed" if quoted else f"unexpected {source[start]!r}")
    kind, text = str(found.lastgroup), found[0]
    if kind == "raw":
        closing = ")]}"["([{".index(found["bracket"])] + found["dashes"] + found["quote"]
        if (end := source.find(closing, found.end())) < 0:
            raise Untranslatable(line, "a quote is never closed")
        return "string", source[found.end() : end], end + len(closing)
    if kind in ("string", "quoted"):
        return "string" if kind == "string" else "name", _unescape(text[1:-1], line), found.end()
    return "symbol" if kind == "name" and text in _KEYWORDS else kind, text, found.end()


def tokenize(source: str) -> Iterator[Token]:
    """The tokens, then an "end" token; or an "error" token with the reason, where the text is not R."""
    start, line = 0, 1
    while start < len(source):
        try:
            kind, text, end = _read(source, start, line)
        except Untranslatable as problem:
            yield Token("error", problem.reason, line, line, start, start)
            return
        breaks = source.count("\n", start, end)
        if kind != "space":
            yield Token(kind, text, line, line if kind == "newline" else line + breaks, start, end)
        start, line = end, line + breaks
    yield Token("end", "end of the file", line, line, start, start)
