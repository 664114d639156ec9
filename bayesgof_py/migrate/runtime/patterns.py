"""Searching and replacing in text, for the regular expressions that R and Python read alike."""

import re
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.values import as_vector, build, like, make, strings, text_of
from bayesgof_py.rbase.conditions import warn

__all__ = ["endsWith", "grep", "grepl", "gsub", "startsWith", "strsplit", "sub"]

# A backslash inside brackets, POSIX classes, groups with options, and escapes such as \< differ between the two.
_UNLIKE = re.compile(r"\[[^]]*[\\[]|\(\?|\\[^dDsSwW.\\()[\]{}|^$*+?/_ -]")


def _first(value: Any, name: str) -> str:
    if len(texts := strings(value)) > 1:
        warn(f"argument '{name}' has length > 1 and only the first element will be used", UserWarning)
    return text_of(build(texts[:1], "character"))


def _compiled(pattern: Any, fixed: Any, ignore_case: Any = False, edits: bool = False) -> re.Pattern[str]:
    text = _first(pattern, "pattern")
    if fixed:
        return re.compile(re.escape(text))
    bare = re.sub(r"\\[][]", "", text)
    # R takes the longest alternative and Python the first, which is the same if none can begin another.
    choices = re.sub(r"\\.", "x", bare).strip("()").split("|")
    rivals = len(choices) > 1 and any(
        not re.fullmatch(r"[\w ,;:/-]+", a) or (a != b and b.startswith(a)) for a in choices for b in choices
    )
    if _UNLIKE.search(bare) or (edits and rivals):
        raise unsupported(f"the pattern {text!r} may mean something else in Python; use the re module.")
    try:
        return re.compile(re.sub(r"(?<!\\)\$(?=$|[|)])", r"\\Z", text), re.S | (re.I if ignore_case else 0))
    except re.error as problem:
        raise RError(f"the pattern {text!r} is not valid: {problem}.") from None


def _consuming(pattern: re.Pattern[str]) -> re.Pattern[str]:
    if pattern.search(""):
        raise unsupported(f"the pattern {pattern.pattern!r} matches empty text, which R treats differently.")
    return pattern


def grepl(pattern: Any, x: Any, ignore_case: Any = False, *, fixed: Any = False) -> Any:
    search = _compiled(pattern, fixed, ignore_case).search
    return make([text is not None and bool(search(text)) for text in strings(x)], "logical")


def grep(pattern: Any, x: Any, ignore_case: Any = False, *, value: Any = False, fixed: Any = False) -> Any:
    places, names = np.flatnonzero(as_vector(grepl(pattern, x, ignore_case, fixed=fixed)).values), as_vector(x).names
    if not value:
        return make(places + 1, "integer")
    return make(strings(x)[places], "character", names and [names[place] for place in places])


def _replaced(pattern: re.Pattern[str], replacement: Any, x: Any, fixed: Any, count: int) -> Any:
    template = _first(replacement, "replacement")

    def filled(found: re.Match[str]) -> str:
        return (
            template
            if fixed
            else re.sub(r"\\(.)", lambda e: found[int(e[1])] or "" if e[1].isdigit() else e[1], template)
        )

    texts, source = [None if text is None else pattern.sub(filled, text, count) for text in strings(x)], as_vector(x)
    return like(source, texts, "character") if source.kind == "character" else make(texts, "character")


def sub(pattern: Any, replacement: Any, x: Any, ignore_case: Any = False, *, fixed: Any = False) -> Any:
    return _replaced(_compiled(pattern, fixed, ignore_case, edits=True), replacement, x, fixed, 1)


def gsub(pattern: Any, replacement: Any, x: Any, ignore_case: Any = False, *, fixed: Any = False) -> Any:
    return _replaced(_consuming(_compiled(pattern, fixed, ignore_case, edits=True)), replacement, x, fixed, 0)


def strsplit(x: Any, split: Any, fixed: Any = False) -> Any:
    separator = _consuming(_compiled(split, fixed, edits=True)) if text_of(split) else None

    def pieces(text: str | None) -> list[str | None]:
        if text is None or separator is None:
            return [None] if text is None else list(text)
        parts: list[str | None] = []
        while text:  # R starts afresh after each separator, and gives no empty last piece
            found = separator.search(text)
            parts, text = [*parts, text[: found.start()] if found else text], text[found.end() :] if found else ""
        return parts

    return build([make(pieces(text), "character") for text in strings(x)], "list", as_vector(x).names)


def _has_affix(x: Any, affix: Any, test: Any) -> Any:
    if len(as_vector(affix)) != 1:
        raise unsupported("only one prefix or suffix is supported.")
    return make([np.nan if text is None else test(text, text_of(affix)) for text in strings(x)], "logical")


def startsWith(x: Any, prefix: Any) -> Any:
    return _has_affix(x, prefix, str.startswith)


def endsWith(x: Any, suffix: Any) -> Any:
    return _has_affix(x, suffix, str.endswith)
