"""A script in R and its translation in Python, run side by side."""

import dataclasses
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path
from typing import Any

from bayesgof_py.io.files import FilePath, as_path
from bayesgof_py.migrate import known
from bayesgof_py.migrate.comparison import Outcome, compare
from bayesgof_py.migrate.syntax import is_call
from bayesgof_py.migrate.translation import Program, compile_script, read_script
from bayesgof_py.rbase.checks import as_count, as_flag, as_positive

EQUAL, KNOWN, DIFFERENT = "equal", "known difference", "different"
TOLERANCE = 1e-5
# The arguments are the probe, the script, the file to write and the seed.
_R_PROGRAM = (
    "local({a <- commandArgs(TRUE); run <- eval(parse(a[1]))$run; set.seed(as.integer(a[4]));"
    " writeLines(run(a[2]), a[3], useBytes = TRUE)})"
)

Run = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Comparison:
    """One variable: its R `name`, its `status` ("equal", "known difference" or "different"), and the `detail`."""

    name: str
    status: str
    detail: str


@dataclasses.dataclass(frozen=True)
class Verification:
    """The `variables` that a script leaves, and the `errors` that stopped either run. It prints as a table."""

    variables: tuple[Comparison, ...]
    errors: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether both runs finished, and every difference is a known one."""
        return not self.errors and all(variable.status != DIFFERENT for variable in self.variables)

    def __str__(self) -> str:
        rows = [("variable", "result", "detail"), *map(dataclasses.astuple, self.variables)]
        widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
        table = [f"{name:{widths[0]}}  {status:{widths[1]}}  {detail}".rstrip() for name, status, detail in rows]
        counts = [sum(variable.status == status for variable in self.variables) for status in (EQUAL, KNOWN, DIFFERENT)]
        total = "{} equal, {} with a known difference, {} different".format(*counts)
        lines = [*table, "", total] if self.variables else ["The script leaves no variables to compare."]
        return "\n".join(map(_printable, [*lines, *self.errors]))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _outcome(command: list[str], outcome: Path, who: str) -> Run:
    outcome.unlink(missing_ok=True)
    environment = os.environ | {"MPLBACKEND": "Agg"}
    ended = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment
    )
    if not outcome.exists():
        last_words = " ".join(ended.stderr.decode(errors="replace").splitlines()[-3:])
        raise OSError(f"{who} ended with status {ended.returncode} before the script did: {last_words}")
    return json.loads(outcome.read_text(encoding="utf-8", errors="replace"))


def _run_in_r(rscript: str, source: str, seed: int, folder: Path) -> Run:
    script, outcome = folder / "script.R", folder / "r.json"
    script.write_text(source.replace("\r\n", "\n"), encoding="utf-8")
    with resources.as_file(resources.files("bayesgof_py.migrate") / "probe.R") as probe:
        return _outcome([rscript, "-e", _R_PROGRAM, str(probe), str(script), str(outcome), str(seed)], outcome, "R")


def python_names(program: Program) -> dict[str, str]:
    """The script's variables, less the translator's own and saved graphics settings."""
    variables = program.scopes.top.variables.values()
    return {
        v.name: v.python for v in variables if v.name[0] != "\0" and not any(is_call(d, "par") for d in v.definitions)
    }


def _run_in_python(program: Program, seed: int, folder: Path) -> Run:
    task, outcome = folder / "task.json", folder / "python.json"
    task.write_text(json.dumps({"code": program.translation.code, "names": python_names(program), "seed": seed}))
    # -P keeps the user's folder off the module path.
    return _outcome(
        [sys.executable, "-P", "-m", "bayesgof_py.migrate.probe", str(task), str(outcome)], outcome, "Python"
    )


def _outcomes(names: list[str], ours: Run, theirs: Run, tolerance: float) -> dict[str, Outcome]:
    found = {}
    for name in names:
        here, there = ours["variables"].get(name), theirs["variables"].get(name)
        if here and there and not here["kind"] == there["kind"] == "function":
            found[name] = compare(here, there, tolerance)
        elif bool(here) != bool(there):
            found[name] = Outcome(f"set in {'Python' if here else 'R'} alone")
    return found


def _has_no_answer(value: Any) -> bool:
    first = value["values"][0] if value["kind"] == "list" and value["values"] else value
    return set(map(str, first.get("values", ()))) == {"None"}


def judge(program: Program, ours: Run, theirs: Run, with_quirks: Any, tolerance: float) -> Verification:
    """Sort the variables. `with_quirks()` runs the script inside `r_quirks()`; None if `ours` did."""
    names = list(python_names(program))
    outcomes, sources = _outcomes(names, ours, theirs, tolerance), known.influences(program, ours["unstable_lines"])
    suspects = [
        name for name, outcome in outcomes.items() if outcome.difference and sources[name] & known.CORRECTED.keys()
    ]
    reproduced = _outcomes(suspects, with_quirks(), theirs, tolerance) if suspects and with_quirks else {}
    variables = []
    for name, outcome in outcomes.items():
        in_both, rows = name in ours["variables"] and name in theirs["variables"], []
        if name in reproduced and not reproduced[name].difference:
            rows = [row for function in sorted(sources[name]) for row in known.CORRECTED.get(function, ())]
        elif in_both and known.UNSTABLE in sources[name]:
            rows = [known.UNSTABLE_ROW]
        elif in_both and _has_no_answer(theirs["variables"][name]):
            rows = [row for function, row in known.NO_ANSWER.items() if function in sources[name]]
        if not outcome.difference:
            variables.append(Comparison(name, EQUAL, f"within {outcome.gap:.0e}" if outcome.gap else ""))
        else:
            cited = "".join(f"docs/{page}, {row}; " for page, row in dict.fromkeys(rows))
            variables.append(Comparison(name, KNOWN if rows else DIFFERENT, cited + outcome.difference))
    errors = [f"R stopped at {theirs['error']}"] if theirs["error"] else []
    if ours["error"]:
        ends = zip(program.statements, program.last_lines, strict=True)
        line = next((statement.line for statement, last in ends if ours["error_line"] <= last), "end")
        errors.append(f"Python stopped at line {line}: {ours['error']}")
    return Verification(tuple(variables), tuple(errors))


def verify(file: FilePath, *, quirks: bool = False, tolerance: float = TOLERANCE, seed: int = 1) -> Verification:
    """Execute an R script in R, and its translation in Python, and compare the variables that they leave.

    Both run in the current folder, R first, with all their effects: a file that the script writes is written again.

    Parameters
    ----------
    file : str or path
        The script. R and the packages that it attaches must be installed.
    quirks : bool
        Whether the translation runs inside ``r_quirks()``.
    tolerance : float
        The largest relative difference that counts as equal.
    seed : int
        Both sides start from ``set.seed(seed)``, so that a script without a seed can be compared.

    Returns
    -------
    Verification
        Prints as a table. ``passed`` is true if both runs finished and no difference is unexplained.

    Raises
    ------
    ValueError
        If part of the script cannot be translated. Nothing is run then.
    FileNotFoundError
        If R is not installed.
    """
    path, quirks = as_path(file, "file"), as_flag(quirks, "quirks")
    tolerance, seed = as_positive(tolerance, "tolerance"), as_count(seed, "seed", maximum=2**31 - 1)
    source = read_script(path)
    program = compile_script(source, str(path), quirks)
    if problems := program.translation.problems:
        raise ValueError("\n".join([f"{path}: was not run, since it does not translate in full.", *map(str, problems)]))
    if (rscript := shutil.which("Rscript")) is None:
        raise FileNotFoundError("verify needs R, and Rscript is not on the PATH; translate works without it.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        theirs, ours = _run_in_r(rscript, source, seed, folder), _run_in_python(program, seed, folder)
        again = None if quirks else lambda: _run_in_python(compile_script(source, str(path), True), seed, folder)
        return judge(program, ours, theirs, again, tolerance)
