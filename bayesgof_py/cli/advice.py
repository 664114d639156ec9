"""The library's advice in the command's terms: `max_m=4` becomes `--max-m 4`."""

import json
import re
import shlex
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer

_CALL = re.compile(r"\b(?:DS_\w+|shrink|table)\((?:\.\.\., )?(\w+=[^()]*)\)")
_COVARIATE = re.compile(r"add (log\(.*\)) to the covariates")
_IN_WORDS = {
    'missing="drop"': "--drop-missing",
    "missing='drop'": "--drop-missing",
    "as gMLE_nn finds when": "as happens when",
}


def in_flags(context: typer.Context) -> Callable[[str], str]:
    """A function that rewrites the keywords which the running command has as flags, and spares the user's own words."""
    flags = {
        str(option.name): max(option.opts, key=len) for option in context.command.params if option.opts[0][0] == "-"
    }
    names = "|".join(flags)
    typed = [text for text in map(str, context.params.values()) if re.search(rf"(?i)\b(?:{names})\b.|._\w+\.", text)]
    spared = "".join(f"|{re.escape(text)}" for text in typed)
    pattern = re.compile(
        rf"""(?<![\w=])'[^'\n]*'(?!\w){spared}"""
        rf"""|(?i:\b(?P<name>{names}))=(?:(?P<text>"(?:[^"\\]|\\.)*")|'(?P<quoted>\w*)'|(?P<word>(?:\w|\.(?=\d))*))"""
        rf"""(?P<comma>,(?= (?:{names})=["']))?"""
        rf"|^(?P<subject>(?i:{names}))(?=:)|\b(?=\w+_)(?P<bare>(?i:{names}))\b"
    )

    def flag(found: re.Match[str]) -> str:
        if (name := found["name"] or found["subject"] or found["bare"]) is None:
            return found[0]
        value = json.loads(found["text"], strict=False) if found["text"] else found["quoted"] or found["word"]
        is_switch = not value or found["word"] == "True"
        return flags[name.lower()] if is_switch else f"{flags[name.lower()]} {shlex.quote(value)}"

    def reword(message: str) -> str:
        for python, plain in _IN_WORDS.items():
            message = message.replace(python, plain)
        message = _COVARIATE.sub(lambda found: f"add covariates={json.dumps(found[1], ensure_ascii=False)}", message)
        return pattern.sub(flag, _CALL.sub(r"\1", message))

    return reword


@contextmanager
def speaking_in_flags(context: typer.Context) -> Iterator[Callable[[str], str]]:
    """A block whose errors and warnings advise flags. It gives the function that does so, for a report's text."""
    reword, show = in_flags(context), warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *details, **more: show(reword(str(message)), *details, **more)
        try:
            yield reword
        except ValueError as error:
            raise ValueError(reword(str(error))) from error
