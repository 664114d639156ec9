"""A script in R and its translation in Python, run side by side."""

import dataclasses
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from bayesgof_py.io.files import FilePath, as_path
from bayesgof_py.migrate.check import causes
from bayesgof_py.migrate.check.comparison import Outcome, compare
from bayesgof_py.migrate.check.printed import compare_printed, numbers_in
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
Key = str | int  # a variable's name, or the place of a statement that prints
Runner = Callable[[dict[str, Any]], Run]


@dataclasses.dataclass(frozen=True)
class Comparison:
    """A variable or a printout: its `name`, its `status` ("equal", "known difference" or "different"), the `detail`."""

    name: str
    status: str
    detail: str


@dataclasses.dataclass(frozen=True)
class Verification:
    """The `variables` that a script leaves, what it `printed`, and the `errors` of any run. It prints as a table."""

    variables: tuple[Comparison, ...]
    errors: tuple[str, ...]
    printed: tuple[Comparison, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether both runs finished, and every difference is a known one."""
        return not self.errors and all(each.status != DIFFERENT for each in (*self.variables, *self.printed))

    def __str__(self) -> str:
        compared = (*self.variables, *self.printed)
        rows = [("variable", "result", "detail"), *map(dataclasses.astuple, compared)]
        widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
        table = [f"{name:{widths[0]}}  {status:{widths[1]}}  {detail}".rstrip() for name, status, detail in rows]
        counts = [sum(each.status == status for each in compared) for status in (EQUAL, KNOWN, DIFFERENT)]
        total = "{} equal, {} with a known difference, {} different".format(*counts)
        lines = [*table, "", total] if compared else ["The script leaves no variables and prints no numbers."]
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


def watches(program: Program, folder: Path) -> list[dict[str, Any]]:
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
            found.append(
                {
                    "place": place,
                    "called": sorted(called),
                    "files": files,
                    "stream": str(folder / f"{place + 1}.seed"),
                }
            )
    (folder / "script.R").write_text(program.source.text, encoding="utf-8")
    (folder / "watched.txt").write_text("".join(lines), encoding="utf-8")
    return found


def _outcomes(ours: Run, theirs: Run, task: dict[str, Any]) -> dict[Key, Outcome]:
    found: dict[Key, Outcome] = {}
    for name in task["names"]:
        here, there = ours["variables"].get(name), theirs["variables"].get(name)
        if here and there and not here["kind"] == there["kind"] == "function":
            found[name] = compare(here, there, task["tolerance"])
        elif bool(here) != bool(there):
            found[name] = Outcome(f"set in {'Python' if here else 'R'} alone")
    for place, (here, there) in enumerate(zip(ours["printed"], theirs["printed"], strict=False)):
        if numbers_in(here + "\n" + there):
            found[place] = compare_printed(here, there, task["tolerance"])
    return found


def _where(program: Program, line: int) -> str:
    """A line of the script with its sources, as the user knows it."""
    file, own = program.source.origin(line)
    return f"line {own}" + f" of {file}" * (file != program.source.origin(len(program.source.origins))[0])


def _stop(program: Program, run: Run) -> str:
    ends = zip(program.statements, program.last_lines, strict=True)
    where = next((_where(program, statement.line) for statement, last in ends if run["error_line"] <= last), "the end")
    return f"stopped at {where}: {run['error']}"


def _explanations(
    program: Program, differing: set[Key], theirs: Run, task: dict[str, Any], run: Runner, failures: list[str]
) -> dict[Key, set[causes.Row]]:
    """The rows for each difference that goes away when the documented ones are taken out of the run.

    First the run goes on from R's own result wherever that cannot be matched. Then it also has R's wrong values. A run
    that stops is added to `failures`.
    """
    called = dict(enumerate(causes.called_by(program.scopes, statement) for statement in program.statements))
    corrected = {
        place: [row for function in functions for row in causes.CORRECTED.get(function, ())]
        for place, functions in called.items()
    }
    trials: list[dict[int, list[causes.Row]]] = [{}] * bool(task["watches"])
    trials += [corrected] * (any(corrected.values()) and not task["quirks"])
    explained: dict[Key, set[causes.Row]] = {}
    for arising in trials:
        if not differing - explained.keys():
            break
        again = run(task | {"quirks": task["quirks"] or bool(arising)})
        failures += [_stop(program, again)] if again["error"] else []
        taken = {
            place: [causes.Row(*row) for row in rows] + arising.get(place, []) for place, rows in again["taken_over"]
        }
        rows = causes.influences(program.scopes, program.statements, arising | taken)
        outcomes = _outcomes(again, theirs, task)
        for key in differing - explained.keys():
            # What a statement printed is among the results that were taken from R.
            if rows[key] and key in outcomes and (key in taken or not outcomes[key].difference):
                explained[key] = rows[key]
    return explained


def judge(program: Program, theirs: Run, task: dict[str, Any], run: Runner) -> Verification:
    """Sort what R left and printed. `run` performs a task in Python: this one, with its seed, quirks and watches."""
    if theirs.get("stand_in"):
        raise ValueError(
            "R found the port's stand-in packages, so this would compare the port with itself; take their folder off "
            "R's library path, and install the originals."
        )
    task = task | {"code": program.translation.code, "names": python_names(program), "ends": program.last_lines}
    ours = run(task | {"watches": []})
    clocked = {
        place: [causes.CLOCK]
        for place, statement in enumerate(program.statements)
        if "Sys.time" in causes.called_by(program.scopes, statement)
    }
    timed = causes.influences(program.scopes, program.statements, clocked)
    outcomes = {key: outcome for key, outcome in _outcomes(ours, theirs, task).items() if not timed.get(key)}
    failures: list[str] = []
    explained = _explanations(
        program, {key for key in outcomes if outcomes[key].difference}, theirs, task, run, failures
    )
    variables, printed = list[Comparison](), list[Comparison]()
    for key, outcome in outcomes.items():
        name = key if isinstance(key, str) else f"printed at {_where(program, program.statements[key].line)}"
        if not outcome.difference:
            verdict = Comparison(name, EQUAL, f"within {outcome.gap:.0e}" if outcome.gap else "")
        else:
            cited = "".join(f"; {row}" for row in sorted(explained.get(key, ())))
            verdict = Comparison(name, KNOWN if cited else DIFFERENT, outcome.difference + cited)
        (variables if isinstance(key, str) else printed).append(verdict)
    errors = []
    if theirs["error"]:
        located = re.sub(r"^line ([1-9]\d*)", lambda found: _where(program, int(found[1])), theirs["error"])
        errors.append(f"R stopped at {located}")
    first = [_stop(program, ours)] if ours["error"] else []
    errors += [f"Python {stop}" for stop in first]
    again = "Run again to explain a difference, Python"
    errors += [f"{again} {stop}" for stop in dict.fromkeys(failures) if stop not in first]
    return Verification(tuple(variables), tuple(errors), tuple(printed))


def verify(file: FilePath, *, quirks: bool = False, tolerance: float = TOLERANCE, seed: int = 1) -> Verification:
    """Execute an R script in R, and its translation in Python, and compare their variables and printed numbers.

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
        If part of the script cannot be translated, in which case nothing is run; or if R's packages are our stand-ins.
    FileNotFoundError
        If R is not installed.

    Examples
    --------
    >>> verify("analysis.R").passed  # doctest: +SKIP
    True
    """
    path, quirks = as_path(file, "file"), as_flag(quirks, "quirks")
    tolerance, seed = as_positive(tolerance, "tolerance"), as_count(seed, "seed", maximum=2**31 - 1)
    program = compile_script(read_script(path), str(path))
    if problems := program.translation.problems:
        raise ValueError("\n".join([f"{path}: was not run, since it does not translate in full.", *map(str, problems)]))
    if (rscript := shutil.which("Rscript")) is None:
        raise FileNotFoundError("verify needs R, and Rscript is not on the PATH; translate works without it.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        task = {"watches": watches(program, folder), "seed": seed, "quirks": quirks, "tolerance": tolerance}
        return judge(program, _run_in_r(rscript, folder, seed), task, functools.partial(_run_in_python, folder))
