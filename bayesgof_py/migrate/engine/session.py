"""Running a script in R, with the stand-ins first on its library path."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

QUIRKS_VARIABLE = "BAYESGOF_QUIRKS"

_NO_R = (
    "R was not found: there is no Rscript on the PATH. Install R 4.0 or later from https://cran.r-project.org (Debian "
    "and Ubuntu: apt install r-base; macOS: brew install r), or set R_HOME to the folder of the one you have. "
    "Without R, bayesgof translate turns a base-R script into Python."
)


def find_rscript() -> str:
    """Rscript on the PATH, under R_HOME, or where Windows' installer puts it without adding it to the PATH."""
    homes = [Path(os.environ["R_HOME"])] if os.environ.get("R_HOME") else []
    if programs := os.environ.get("PROGRAMFILES"):
        homes += sorted(Path(programs, "R").glob("R-*"), reverse=True)
    for folder in (None, *(home / "bin" for home in homes)):
        if found := shutil.which("Rscript", path=folder):
            return found
    raise FileNotFoundError(_NO_R)


def become_r(script: Path, arguments: Sequence[str], quirks: bool) -> int:
    """Replace this process by R, so that signals, streams and the exit status are R's own.

    Windows cannot do that. There R is waited for, and its status returned.
    """
    rscript = find_rscript()
    with tempfile.TemporaryDirectory(prefix="bayesgof-") as library:
        environment = _prepare(Path(library), quirks)
        if script.suffix.lower() in (".rmd", ".rmarkdown"):
            environment["BAYESGOF_DOCUMENT"] = str(script)
            script = Path(__file__).parent / "r" / "render.R"
        command = [rscript, os.path.join(os.curdir, script) if str(script).startswith("-") else str(script), *arguments]
        sys.stdout.flush()
        if os.name != "nt":
            _remove_after_r(library)
            for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
                signal.signal(ignored_by_python, signal.SIG_DFL)
            os.execve(rscript, command, environment)
        signal.signal(signal.SIGINT, lambda *_: None)  # the console sends Ctrl-C to R as well
        return subprocess.call(command, env=environment)


def _prepare(library: Path, quirks: bool) -> dict[str, str]:
    """Write the stand-ins, and give the environment in which R, and any R that it starts, finds them."""
    from bayesgof_py.migrate.engine import exports, packages  # slow, and a missing R is reported first

    packages.install(library)
    settings = ", ".join(map(exports.r_literal, (str(library), os.environ.get("R_PROFILE_USER", ""), os.getpid())))
    profile = library / "profile.R"
    profile.write_text(f"({packages.r_code('profile')})({settings})\n", encoding="ascii")
    return os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, (str(library), os.environ.get("R_LIBS")))),
        "R_PROFILE_USER": str(profile),
        QUIRKS_VARIABLE: str(quirks).upper(),
    }


def _remove_after_r(folder: str) -> None:
    """Leave a shell reading a pipe that only R holds open. Even if R is killed, the shell then removes the folder."""
    reading, writing = os.pipe()
    script = 'read -r line; PATH="$PATH:/bin:/usr/bin" exec rm -rf -- "$0"'
    subprocess.Popen(
        ["/bin/sh", "-c", script, folder], stdin=reading, stdout=subprocess.DEVNULL, start_new_session=True
    )
    os.set_inheritable(writing, True)
