"""Runs a translated script and describes its variables, in the JSON of probe.R. `verify` starts it as a program."""

import functools
import json
import sys
import traceback
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgof_py.rbase import ConvergenceWarning, RList, lang, set_seed
from bayesgof_py.rbase.lang.columns import row_labels
from bayesgof_py.rbase.lang.values import as_vector, missing, not_a_number

Description = dict[str, Any]
_FILE = "<translation>"


def describe(value: Any) -> Description:
    if value is None or callable(value):
        return {"kind": "null" if value is None else "function"}
    vector = as_vector(value)
    if vector.kind == "list":
        values = [describe(item) for item in vector]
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


def run(code: str, names: dict[str, str]) -> dict[str, Any]:
    """Run the code. `names` maps R's variables to Python's; lines are those of the code's top level."""
    namespace: dict[str, Any] = {"__name__": "__main__"}
    outcome: dict[str, Any] = {"error": None, "error_line": None, "unstable_lines": []}

    def note(message: Any, category: type[Warning], *details: Any, **more: Any) -> None:
        lines = [line for frame, line in traceback.walk_stack(sys._getframe()) if frame.f_code.co_filename == _FILE]
        outcome["unstable_lines"] += lines[-1:] * issubclass(category, ConvergenceWarning)

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = note
        try:
            exec(compile(code, _FILE, "exec"), namespace)
        except Exception as error:
            lines = [
                line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == _FILE
            ]
            outcome |= {"error": f"{type(error).__name__}: {error}", "error_line": lines[0] if lines else 0}
    return outcome | {"variables": {name: describe(namespace[own]) for name, own in names.items() if own in namespace}}


def main(task_file: str, outcome_file: str) -> None:
    task = json.loads(Path(task_file).read_text(encoding="utf-8"))
    set_seed(task["seed"])
    lang.show_plots = functools.partial(lang.show_plots, None)  # type: ignore[attr-defined]
    Path(outcome_file).write_text(json.dumps(run(task["code"], task["names"])), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
