"""BayesGOF's 13 data sets: four that we ship, and the search for the other nine."""

import contextlib
import difflib
import os
import shutil
import subprocess
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.files import read_bytes, replacing
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value

SHIPPED = ("AutoIns", "CorbBfly", "rat", "ship")
NAMES = (
    *("arsenic", "AutoIns", "ChildIll", "CorbBfly", "galaxy", "NorbergIns", "rat"),
    *("ship", "steroid", "surg", "tacks", "terb", "ulcer"),
)

FOLDER_VARIABLE = "BAYESGOF_DATA"
MIRROR_VARIABLE = "BAYESGOF_CRAN_MIRROR"
CACHE_VARIABLE = "BAYESGOF_CACHE"

_R_DATA_FOLDER = 'system.file("data", package = "BayesGOF")'
# Until the user has chosen a mirror, R's option holds "@CRAN@"; the list of mirrors that comes with R then serves.
_R_MIRROR = (
    'c(grep("://", c(getOption("repos")["CRAN"], getOption("repos")), value = TRUE),'
    " utils::getCRANmirrors(local.only = TRUE)$URL)[1]"
)


def data(name: str) -> Any:
    """One of BayesGOF's data sets, as R's ``data(name)`` gives it.

    ``rat``, ``ship``, ``AutoIns`` and ``CorbBfly`` come with the package. The others are looked for in the folder
    that ``BAYESGOF_DATA`` names, in your R library, in the cache, and then in BayesGOF's source archive on a CRAN
    mirror: the one in ``BAYESGOF_CRAN_MIRROR`` (``off`` forbids downloads), or else the one that your R uses.

    Parameters
    ----------
    name : str
        arsenic, AutoIns, ChildIll, CorbBfly, galaxy, NorbergIns, rat, ship, steroid, surg, tacks, terb or ulcer.

    Returns
    -------
    pandas.DataFrame or numpy.ndarray
        A new data frame with R's columns, or a 1-D float array for AutoIns, ChildIll and CorbBfly.

    Raises
    ------
    FileNotFoundError
        If the data set is nowhere to be found. The message says what was tried and how to get the file.

    Examples
    --------
    >>> data("rat").shape
    (70, 2)
    """
    if not isinstance(name, str) or name not in NAMES:
        spellings = {known.lower(): known for known in NAMES}
        close = difflib.get_close_matches(str(name).lower(), spellings, n=1)
        hint = f" (did you mean {spellings[close[0]]!r}?)" if close else ""
        raise ValueError(f"name: is {name!r:.60}{hint}; choose one of {', '.join(NAMES)}.")
    if name in SHIPPED:
        return _shipped(name)
    source, content = _find(name)
    objects = rfile.parse(content, source)
    if not isinstance(objects, dict) or name not in objects:
        raise ValueError(f"{source}: holds no object named {name}; replace it with BayesGOF's own file.")
    value = python_value(objects[name], str(source))
    return value.reset_index(drop=True) if isinstance(value, pd.DataFrame) else np.array(value, dtype=float)


def _shipped(name: str) -> Any:
    with (resources.files("bayesgof_py.io") / "published" / f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file, comment="#")
    if "frequency" in table:
        return np.repeat(table["value"].to_numpy(dtype=float), table["frequency"])
    return table


def _ask_r(expression: str) -> str:
    """The text that an expression gives in the user's R; empty without R."""
    rscript = shutil.which("Rscript")
    if rscript is None:
        return ""
    try:
        # R runs the .Rprofile of the folder it starts in, and the current folder may be someone else's.
        answer = subprocess.run(
            [rscript, "--default-packages=NULL", "-e", f'cat("\\nanswer:", {expression}, "\\n")'],
            cwd=Path.home() if Path.home().is_dir() else Path(rscript).parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return os.fsdecode(answer.stdout).partition("\nanswer:")[2].partition("\n")[0].strip()


def _r_data_folders() -> Iterator[Path]:
    """BayesGOF's data folder in each R library. R is started only if the variables do not lead to it."""
    for variable in ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"):
        for library in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(os.path.expanduser(library), "BayesGOF", "data")
    if folder := _ask_r(_R_DATA_FOLDER):
        yield Path(folder)


def _cache() -> Path:
    import platformdirs

    return Path(os.path.expanduser(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("bayesgof-py")))


def _find(name: str) -> tuple[object, bytes]:
    """Where a data set's .rda file is, and its bytes."""
    from bayesgof_py.io import archive  # urllib and tarfile are slow to import

    file_name, tried = f"{name}.rda", []

    def genuine_files(content: bytes) -> dict[str, bytes]:
        found = archive.data_files(content)
        if name not in found:
            raise OSError(f"has no {file_name} with BayesGOF 5.2's checksum")
        return found

    if folder := os.path.expanduser(os.environ.get(FOLDER_VARIABLE, "")):
        if (path := Path(folder, file_name)).is_file():
            return path, read_bytes(path)
        tried.append(f"{FOLDER_VARIABLE}: there is no {path}")
        if (path := Path(folder, archive.ARCHIVE)).is_file():
            try:
                return path, genuine_files(read_bytes(path))[name]
            except OSError as error:
                tried.append(f"{path}: {error}")
    else:
        tried.append(f"{FOLDER_VARIABLE}: is not set")

    for library in _r_data_folders():
        if (path := library / file_name).is_file():
            return path, read_bytes(path)
    tried.append("R's library: BayesGOF is not installed")

    with contextlib.suppress(OSError):
        if archive.is_genuine(name, content := read_bytes(path := _cache() / file_name)):
            return path, content

    mirror = os.environ.get(MIRROR_VARIABLE) or _ask_r(_R_MIRROR)
    if mirror.lower() == "off" or "://" not in mirror:
        tried.append(f"download: {MIRROR_VARIABLE} is {mirror!r}" if mirror else "download: no CRAN mirror is known")
    else:
        for address in archive.addresses(mirror):
            try:
                found = genuine_files(archive.download(address))
            except OSError as error:
                tried.append(f"{address}: {error}")
            else:
                _keep(found)
                return address, found[name]

    raise FileNotFoundError(
        f"The data set {name} does not come with bayesgof-py and was not found.\n"
        + "".join(f"  - {attempt}\n" for attempt in tried)
        + f"Set {MIRROR_VARIABLE} to the address of a CRAN mirror; or get BayesGOF 5.2's source archive, "
        f"{archive.ARCHIVE}, from one, and set {FOLDER_VARIABLE} to the folder that holds it (or its {file_name})."
    )


def _keep(found: dict[str, bytes]) -> None:
    """Cache downloaded files. A cache that cannot be written costs only another download."""
    with contextlib.suppress(OSError):
        _cache().mkdir(parents=True, exist_ok=True)
        for name, content in found.items():
            with replacing(_cache() / f"{name}.rda") as file:
                file.write(content)
