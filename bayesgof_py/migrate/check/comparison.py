"""How a value that Python computed differs from R's. Both come as the descriptions that the probes write."""

import dataclasses
from typing import Any

import numpy as np

Description = dict[str, Any]

# A number far below the largest in its vector is judged against this share of that one. Less than NOISE is no gap.
SMALL_SHARE, NOISE = 1e-3, 1e-14
_SORTS = {"integer": "numbers", "double": "numbers", "logical": "numbers", "character": "text"}
_LABELS = {"names": "names", "rows": "row names", "columns": "column names", "levels": "levels"}


@dataclasses.dataclass(frozen=True)
class Outcome:
    """`difference` says where the values first part, or is empty. `gap` is the largest relative error until then."""

    difference: str = ""
    gap: float = 0.0


def _sort(value: Description) -> str:
    return _SORTS.get(value["kind"]) or value["kind"]


def _shown(item: Any) -> str:
    return "NA" if item is None else f"{item:.10g}" if isinstance(item, float | int) else f"{item!r:.40}"


def _at(path: str, place: int, size: int, ours: Any, theirs: Any) -> str:
    where = path + (f"[{place + 1}]" if size > 1 else "")
    return f"{where + ': ' if where else ''}{_shown(theirs)} in R, {_shown(ours)} here"


def _shape(value: Description) -> list[int]:
    """The dimensions, less those of 1: the packages give a plain vector or number where R has a one-column matrix."""
    return [size for size in value["dim"] or [len(value["values"])] if size != 1]


def compare_numbers(ours: list[Any], theirs: list[Any], tolerance: float, path: str) -> Outcome:
    a, b = np.array(ours, dtype=float), np.array(theirs, dtype=float)
    with np.errstate(all="ignore"):
        scale = np.maximum(abs(b), SMALL_SHARE * abs(b[np.isfinite(b)]).max(initial=0))
        agree = (a == b) | (np.isnan(a) & np.isnan(b)) | (abs(a - b) <= NOISE)
        gaps = np.where(agree, 0, np.nan_to_num(abs(a - b) / scale, nan=np.inf, posinf=np.inf))
    if gaps.max(initial=0) <= tolerance:
        return Outcome(gap=float(gaps.max(initial=0)))
    worst = int(gaps.argmax())
    return Outcome(_at(path, worst, len(a), ours[worst], theirs[worst]))


def _items(ours: Description, theirs: Description, tolerance: float, path: str) -> Outcome:
    names, pairs = theirs["names"] or [""] * len(theirs["values"]), zip(ours["values"], theirs["values"], strict=False)
    if ours.get("result"):  # R's fields come in no fixed order, and may include its call
        own = dict(zip(ours["names"], ours["values"], strict=True))
        theirs_by_name = dict(zip(names, theirs["values"], strict=True))
        names = [name for name in names if name in own or name not in ("call", "data.name", "has.na")]
        names = [name for name in names if theirs_by_name[name]["kind"] != "null"]
        if lacking := [name for name in names if name not in own]:
            return Outcome(f"{path}${lacking[0]} is in R alone")
        pairs = zip((own[name] for name in names), (theirs_by_name[name] for name in names), strict=True)
    gap = 0.0
    for place, (name, pair) in enumerate(zip(names, pairs, strict=True), 1):
        outcome = compare(*pair, tolerance, path + (f"${name}" if name else f"[[{place}]]"))
        if outcome.difference:
            return outcome
        gap = max(gap, outcome.gap)
    return Outcome(gap=gap)


def compare(ours: Description, theirs: Description, tolerance: float, path: str = "") -> Outcome:
    """Compare values, shapes and levels, and names where both sides have them."""
    where = f"{path}: " if path else ""
    if ours["kind"] == "opaque":  # a time, or a caught error, whose words are not R's
        return Outcome()
    if _sort(ours) != _sort(theirs):
        return Outcome(f"{where}{_sort(theirs)} in R, {_sort(ours)} here")
    if "values" not in theirs:
        return Outcome()
    if not ours.get("result"):
        if _shape(ours) != _shape(theirs) or (ours["dim"] and theirs["dim"] and ours["dim"] != theirs["dim"]):
            sizes = (" x ".join(map(str, value["dim"] or [len(value["values"])])) for value in (theirs, ours))
            return Outcome("{}size {} in R, {} here".format(where, *sizes))
        for key, words in _LABELS.items():
            if ours[key] != theirs[key] and (key == "levels" or None not in (ours[key], theirs[key])):
                return Outcome(f"{where}{words} {theirs[key]!r:.50} in R, {ours[key]!r:.50} here")
    if theirs["kind"] == "list":
        return _items(ours, theirs, tolerance, path)
    if theirs["kind"] != "character":
        return compare_numbers(ours["values"], theirs["values"], tolerance, path)
    pairs = enumerate(zip(ours["values"], theirs["values"], strict=True))
    return Outcome(next((_at(path, place, len(ours["values"]), a, b) for place, (a, b) in pairs if a != b), ""))
