"""What the user's R has: its libraries, the packages in them, and its CRAN mirror."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

# Set for the R that we start. Its profile may load a stand-in package, which calls Python, which would start R again.
_ASKING = "BAYESGOF_ASKING_R"
_LIBRARY_VARIABLES = ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE")


def is_stand_in(package: Path) -> bool:
    """Whether an installed R package's folder is one of ours, which passes its calls to this port."""
    try:
        description = (package / "DESCRIPTION").read_bytes()
    except OSError:
        return False
    return re.search(rb"^Config/bayesgof/port:\s*true\s*$", description, re.M | re.I) is not None


def _ask(expression: str) -> list[str]:
    """The strings that an expression gives in the user's R; none without R."""
    rscript = shutil.which("Rscript")
    if rscript is None or _ASKING in os.environ:
        return []
    try:
        # R runs the .Rprofile of the folder it starts in, and the current folder may be someone else's.
        answer = subprocess.run(
            [rscript, "--default-packages=NULL", "-e", f'writeLines(c("", sprintf("answer:%s", {expression})))'],
            cwd=Path.home() if Path.home().is_dir() else Path(rscript).parent,
            env=os.environ | {_ASKING: "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
        )
    except (OSError, subprocess.TimeoutExpired):
        return []
    return re.findall(r"^answer:([^\r\n]+)", os.fsdecode(answer.stdout), re.M)


def _libraries() -> Iterator[str]:
    for variable in _LIBRARY_VARIABLES:
        yield from filter(None, os.environ.get(variable, "").split(os.pathsep))
    yield from _ask(".libPaths()")


def installed(package: str) -> Iterator[Path]:
    """The folders of an original R package. R is started only once those that its variables name are used up."""
    for library in _libraries():
        folder = Path(os.path.expanduser(library), package)
        if os.path.isdir(folder) and not is_stand_in(folder):
            yield folder


def chosen_mirror() -> str | None:
    """The CRAN mirror that R is set to use. Until the user has chosen one, R's option holds no address."""
    return next((text for text in _ask('c(getOption("repos")["CRAN"], getOption("repos"))') if "://" in text), None)
