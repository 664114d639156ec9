"""Errors and warnings in R's terms: its names, its constants, and rows counted from 1."""

import functools
import re

from bayesgof_py.migrate.engine import exports

_WORDS = {"True": "TRUE", "False": "FALSE", "None": "NULL", "set_seed": "set.seed", "DataFrame": "data frame"}
_PHRASES = {
    "r_quirks()": "options(bayesgof.quirks = TRUE)",
    "fit.summary()": "DS.summary(fit)",
    "its .estimate": "its $estimate",
}
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*\""""
_POSITION = r"(?P<position>\d+) \(from 0\)"
_LEFT_OUT = re.compile(r"\w+\(\) missing (?:\d+ )?required (?:positional )?arguments?: '(\w+)'.*")


@functools.cache
def _spellings() -> dict[str, str]:
    functions = [name for package in exports.PACKAGES for name in exports.functions(package)]
    arguments = [argument for name in functions for argument in exports.parameters(name)]
    return {name: exports.r_name(name) for name in functions + arguments if "_" in name} | _WORDS | _PHRASES


def in_r_terms(message: str) -> str:
    """A message reworded for R. What it quotes, such as the user's labels, stays as it is."""
    if left_out := _LEFT_OUT.fullmatch(message):
        return f'argument "{exports.r_name(left_out[1])}" is missing, with no default'

    def reworded(found: re.Match[str]) -> str:
        return str(int(found["position"]) + 1) if found["position"] else _spellings().get(found[0], found[0])

    return re.sub("|".join([_QUOTED, _POSITION, *map(re.escape, _PHRASES), r"\w+"]), reworded, message)
