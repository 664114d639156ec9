"""Runs a translated script and describes its variables, in the JSON of probe.R. `verify` starts it as a program."""

import ast
import contextlib
import functools
import io
import json
import math
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgof_py.api.fit import DSPrior
from bayesgof_py.migrate import runtime
from bayesgof_py.migrate.check import causes
from bayesgof_py.migrate.check.comparison import Description, compare
from bayesgof_py.migrate.check.rounding import with_rs_rounding
from bayesgof_py.migrate.runtime import rds
from bayesgof_py.migrate.runtime.columns import row_labels
from bayesgof_py.migrate.runtime.values import Opaque, as_vector, missing, not_a_number
from bayesgof_py.rbase import ConvergenceWarning, RList, r_quirks, set_seed
from bayesgof_py.rbase.random.stream import resolve_rng

Watch = dict[str, Any]  # see `verification.watches`
Run = dict[str, Any]  # as probe.R describes one, with `error_line` and `taken_over`
_FILE = "<translation>"


def describe(value: Any) -> Description:
    if value is None or callable(value):
        return {"kind": "null" if value is None else "function"}
    if isinstance(value, Opaque):
        return {"kind": "opaque"}
    vector = as_vector(value)
    if vector.kind == "list":
        values: list[Any] = [describe(item) for item in vector]
    else:
        absent = missing(vector) & ~not_a_number(vector)
        values = [None if gap else item for item, gap in zip(vector.values.tolist(), absent, strict=True)]
    rows, columns = (row_labels(value), None) if isinstance(value, pd.DataFrame) else vector.dimnames or (None, None)
    labels = {
        "names": vector.names or None,
        "dim": vector.dim,
        "rows": rows,
        "columns": columns,
        "levels": vector.levels,
    }
    described = {
        "kind": vector.kind,
        "values": values,
        **{k: None if v is None else list(v) for k, v in labels.items()},
    }
    return described | ({"result": True} if isinstance(value, RList) or vector.r_class == "density" else {})


def _set_stream(saved: Path) -> None:
    """Continue from R's `.Random.seed`: the generator's kind, its position, then its words."""
    _, position, *state = (int(word) % 2**32 for word in saved.read_text().split())
    resolve_rng(None).bit_generator.state = {"bit_generator": "MT19937", "state": {"key": state, "pos": position}}


def _is_only_rounding(ours: object, theirs: object, tolerance: float) -> bool:
    """Whether two fits differ, and no longer do once ours has R's rounding."""
    if not (isinstance(ours, DSPrior) and isinstance(theirs, DSPrior)):
        return False
    if not compare(describe(ours), describe(theirs), tolerance).difference:
        return False
    again = with_rs_rounding(ours, theirs)
    return again is not None and not compare(describe(again), describe(theirs), tolerance).difference


def _take_over(watch: Watch, namespace: dict[str, Any], heard: list[str], tolerance: float) -> list[causes.Row]:
    """Go on from R's results of a statement, if a documented difference accounts for ours. Returns its rows."""
    theirs: dict[str, Any] = {}
    for name, file in watch["files"].items():
        with contextlib.suppress(OSError, ValueError):  # R did not get this far, or saved what we cannot read
            theirs |= {name: rds.readRDS(file)} if name in namespace else {}
    pairs = {name: (describe(namespace[name]), describe(value)) for name, value in theirs.items()}
    rows = causes.unstable_rows(heard, pairs.values(), tolerance) if Path(watch["stream"]).exists() else []
    if rows:
        namespace |= theirs
        _set_stream(Path(watch["stream"]))
        return rows
    for name, pair in pairs.items():
        found = causes.answer_rows(watch["called"], *pair, tolerance)
        if not found and _is_only_rounding(namespace[name], theirs[name], tolerance):
            found = [causes.MAGNIFIED]
        if found:
            namespace[name], rows = theirs[name], rows + found
    return rows


def run(code: str, names: dict[str, str], ends: Sequence[int], watches: Sequence[Watch], tolerance: float) -> Run:
    """Run the code. `names` maps R's variables to Python's, and R's statements end on the lines `ends`."""
    namespace: dict[str, Any] = {"__name__": "__main__"}
    outcome: Run = {"error": None, "error_line": None, "taken_over": [], "printed": []}
    pending, watched = ast.parse(code).body, {watch["place"]: watch for watch in watches}
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            for place, end in enumerate([*ends, math.inf]):
                heard.clear()
                with contextlib.redirect_stdout(io.StringIO()) as output:
                    while pending and pending[0].lineno <= end:
                        exec(compile(ast.Module([pending.pop(0)], []), _FILE, "exec"), namespace)
                outcome["printed"].append(output.getvalue())
                messages = [str(each.message) for each in heard if each.category is ConvergenceWarning]
                if place in watched and (rows := _take_over(watched[place], namespace, messages, tolerance)):
                    outcome["taken_over"].append((place, rows))
        except Exception as error:
            lines = [
                line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == _FILE
            ]
            outcome |= {"error": f"{type(error).__name__}: {error}", "error_line": lines[0] if lines else 0}
    return outcome | {"variables": {name: describe(namespace[own]) for name, own in names.items() if own in namespace}}


def perform(task: dict[str, Any]) -> Run:
    set_seed(task["seed"])
    with r_quirks() if task["quirks"] else contextlib.nullcontext():
        return run(task["code"], task["names"], task["ends"], task["watches"], task["tolerance"])


def main(task_file: str, outcome_file: str) -> None:
    vars(runtime)["show_plots"] = functools.partial(runtime.show_plots, None)
    outcome = perform(json.loads(Path(task_file).read_text(encoding="utf-8")))
    Path(outcome_file).write_text(json.dumps(outcome), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
