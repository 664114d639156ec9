"""A script in R and its translation in Python, run side by side."""

import dataclasses
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from importlib import resources
from pathlib import Path
from typing import Any

from bayesgof_py.io.files import FilePath, as_path
from bayesgof_py.migrate.check import causes
from bayesgof_py.migrate.check.comparison import Outcome, compare
from bayesgof_py.migrate.emit.translation import Program, compile_script
from bayesgof_py.migrate.parse.sources import read_script
from bayesgof_py.migrate.parse.syntax import Function, children, is_call
from bayesgof_py.rbase.checks import as_count, as_flag, as_positive

EQUAL, KNOWN, DIFFERENT = "equal", "known difference", "different"
TOLERANCE = 1e-5
# The arguments are the probe, the folder that holds the script, and the seed.
_R_PROGRAM = (
    "local({a <- commandArgs(TRUE); run <- eval(parse(a[1])); set.seed(as.integer(a[3]));"
    " writeLines(run(a[2]), file.path(a[2], 'r.json'), useBytes = TRUE)})"
)

Run = dict[str, Any]
Runner = Callable[[dict[str, Any]], Run]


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


def _run_in_r(rscript: str, folder: Path, seed: int) -> Run:
    with resources.as_file(resources.files("bayesgof_py.migrate.check") / "probe.R") as probe:
        return _outcome([rscript, "-e", _R_PROGRAM, str(probe), str(folder), str(seed)], folder / "r.json", "R")


def _run_in_python(folder: Path, task: dict[str, Any]) -> Run:
    asked, outcome = folder / "task.json", folder / "python.json"
    asked.write_text(json.dumps(task))
    # -P keeps the user's folder off the module path.
    return _outcome(
        [sys.executable, "-P", "-m", "bayesgof_py.migrate.check.probe", str(asked), str(outcome)], outcome, "Python"
    )


def python_names(program: Program) -> dict[str, str]:
    """The script's variables, less the translator's own and saved graphics settings."""
    variables = program.scopes.top.variables.values()
    return {
        v.name: v.python for v in variables if v.name[0] != "\0" and not any(is_call(d, "par") for d in v.definitions)
    }


def watches(program: Program, source: str, folder: Path) -> list[dict[str, Any]]:
    """Leave R its script and the list of results to save. Each watch tells Python where to find one statement's."""
    names, lines, found = python_names(program), [], []
    for place, statement in enumerate(program.statements):
        called = causes.called_by(program.scopes, statement) & causes.WATCHED
        if called and not isinstance(children(statement)[-1] if children(statement) else None, Function):
            files = {}
            for name in sorted(filter(str.isprintable, causes.assigned_by(program.scopes, statement) & names.keys())):
                lines.append(f"{place + 1} {name}\n")
                files[names[name]] = str(folder / f"{len(lines)}.rds")
            lines.append(f"{place + 1} \n")  # the stream is saved even if no variable is
            span = {"after": [0, *program.last_lines][place], "until": program.last_lines[place]}
            found.append(
                {
                    "place": place,
                    "called": sorted(called),
                    "files": files,
                    "stream": str(folder / f"{place + 1}.seed"),
                    **span,
                }
            )
    (folder / "script.R").write_text(source.replace("\r\n", "\n").replace("\r", "\n"), encoding="utf-8")
    (folder / "watched.txt").write_text("".join(lines), encoding="utf-8")
    return found


def _outcomes(names: Iterable[str], ours: Run, theirs: Run, tolerance: float) -> dict[str, Outcome]:
    found = {}
    for name in names:
        here, there = ours["variables"].get(name), theirs["variables"].get(name)
        if here and there and not here["kind"] == there["kind"] == "function":
            found[name] = compare(here, there, tolerance)
        elif bool(here) != bool(there):
            found[name] = Outcome(f"set in {'Python' if here else 'R'} alone")
    return found


def _explanations(
    program: Program, differing: set[str], theirs: Run, task: dict[str, Any], run: Runner
) -> dict[str, set[causes.Row]]:
    """The rows for each difference that goes away when the documented ones are taken out of the run.

    First the run goes on from R's own result wherever that cannot be matched. Then it also has R's wrong values.
    """
    corrected = {
        place: [
            row
            for function in causes.called_by(program.scopes, statement)
            for row in causes.CORRECTED.get(function, ())
        ]
        for place, statement in enumerate(program.statements)
    }
    trials: list[dict[int, list[causes.Row]]] = [{}] * bool(task["watches"])
    trials += [corrected] * (any(corrected.values()) and not task["quirks"])
    explained: dict[str, set[causes.Row]] = {}
    for arising in trials:
        if not differing - explained.keys():
            break
        again = run(task | {"quirks": task["quirks"] or bool(arising)})
        taken = {
            place: [causes.Row(*row) for row in rows] + arising.get(place, []) for place, rows in again["taken_over"]
        }
        rows = causes.influences(program.scopes, program.statements, arising | taken)
        for name in differing - explained.keys():
            outcome = _outcomes([name], again, theirs, task["tolerance"]).get(name)
            if rows[name] and not (outcome and outcome.difference):
                explained[name] = rows[name]
    return explained


def judge(program: Program, theirs: Run, task: dict[str, Any], run: Runner) -> Verification:
    """Sort the variables that R left. `run` performs a task in Python: this one, with its seed, quirks and watches."""
    task = task | {"code": program.translation.code, "names": python_names(program)}
    ours = run(task | {"watches": []})
    outcomes = _outcomes(task["names"], ours, theirs, task["tolerance"])
    differing = {name for name, outcome in outcomes.items() if outcome.difference}
    explained = _explanations(program, differing, theirs, task, run)
    variables = []
    for name, outcome in outcomes.items():
        if not outcome.difference:
            variables.append(Comparison(name, EQUAL, f"within {outcome.gap:.0e}" if outcome.gap else ""))
        else:
            cited = "".join(f"; {row}" for row in sorted(explained.get(name, ())))
            variables.append(Comparison(name, KNOWN if cited else DIFFERENT, outcome.difference + cited))
    errors = [f"R stopped at {theirs['error']}"] if theirs["error"] else []
    if ours["error"]:
        ends = zip(program.statements, program.last_lines, strict=True)
        line = next((statement.line for statement, last in ends if ours["error_line"] <= last), "end")
        errors.append(f"Python stopped at line {line}: {ours['error']}")
    return Verification(tuple(variables), tuple(errors))


def verify(file: FilePath, *, quirks: bool = False, tolerance: float = TOLERANCE, seed: int = 1) -> Verification:
    """Execute an R script in R, and its translation in Python, and compare the variables that they leave.

    Both run in the current folder, R first, with all their effects: a file that the script writes is written again.
    To tell whether a difference is a known one, the translation may be run twice more.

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
    program = compile_script(source, str(path))
    if problems := program.translation.problems:
        raise ValueError("\n".join([f"{path}: was not run, since it does not translate in full.", *map(str, problems)]))
    if (rscript := shutil.which("Rscript")) is None:
        raise FileNotFoundError("verify needs R, and Rscript is not on the PATH; translate works without it.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        task = {"watches": watches(program, source, folder), "seed": seed, "quirks": quirks, "tolerance": tolerance}
        return judge(program, _run_in_r(rscript, folder, seed), task, functools.partial(_run_in_python, folder))
