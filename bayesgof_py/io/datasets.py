"""BayesGOF's 13 data sets: four that we ship, and the search for the other nine."""

import contextlib
import difflib
import os
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from bayesgof_py.io import archive, rlibrary
from bayesgof_py.io.files import read_bytes, replacing
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.types import FloatArray

SHIPPED = ("AutoIns", "CorbBfly", "rat", "ship")
NAMES = (
    *("arsenic", "AutoIns", "ChildIll", "CorbBfly", "galaxy", "NorbergIns", "rat"),
    *("ship", "steroid", "surg", "tacks", "terb", "ulcer"),
)

FOLDER_VARIABLE = "BAYESGOF_DATA"
MIRROR_VARIABLE = "BAYESGOF_CRAN_MIRROR"
CACHE_VARIABLE = "BAYESGOF_CACHE"
PUBLIC_MIRROR = "https://cloud.r-project.org"

_Found = tuple[object, bytes] | None


def data(name: str) -> pd.DataFrame | FloatArray:
    """One of BayesGOF's data sets, as R's ``data(name)`` gives it.

    ``rat``, ``ship``, ``AutoIns`` and ``CorbBfly`` come with the package. The others are looked for in the folder
    that ``BAYESGOF_DATA`` names, in the cache and in your R library. Failing that, BayesGOF 5.2's source archive is
    downloaded from CRAN, checked and cached, and a warning says so. ``BAYESGOF_CRAN_MIRROR`` names another mirror,
    and its value ``off`` forbids downloads.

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
    >>> import bayesgof_py as bg
    >>> bg.data("rat").tail(2)
         y   n
    68  15  47
    69   9  24
    >>> bg.data("CorbBfly").shape
    (501,)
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


def _shipped(name: str) -> pd.DataFrame | FloatArray:
    with (resources.files("bayesgof_py.io") / "published" / f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file, comment="#")
    if "frequency" in table:
        return np.repeat(table["value"].to_numpy(dtype=float), table["frequency"])
    return table


def _cache() -> Path:
    import platformdirs

    return Path(os.path.expanduser(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("bayesgof-py")))


def _find(name: str) -> tuple[object, bytes]:
    """Where a data set's .rda file is, and its bytes. Each place that fails adds its reason to `tried`."""
    tried: list[str] = []
    if found := _in_folder(name, tried) or _in_cache(name) or _in_r_library(name, tried) or _downloaded(name, tried):
        return found
    raise FileNotFoundError(
        f"The data set {name} does not come with bayesgof-py and was not found.\n"
        + "".join(f"  - {attempt}\n" for attempt in tried)
        + f"Set {MIRROR_VARIABLE} to the address of a CRAN mirror; or get BayesGOF 5.2's source archive, "
        f"{archive.ARCHIVE}, from one, and set {FOLDER_VARIABLE} to the folder that holds it (or its {name}.rda)."
    )


def _users_file(name: str, path: Path) -> _Found:
    """A file that the user put in place is used even if it is another version."""
    if not os.path.isfile(path):
        return None
    if not archive.is_genuine(name, content := read_bytes(path)):
        warn(f"{path}: is not BayesGOF 5.2's own file, so its numbers may differ from R's.", UserWarning)
    return path, content


def _in_folder(name: str, tried: list[str]) -> _Found:
    if not (folder := os.path.expanduser(os.environ.get(FOLDER_VARIABLE, ""))):
        tried.append(f"{FOLDER_VARIABLE}: is not set")
        return None
    if found := _users_file(name, path := Path(folder, f"{name}.rda")):
        return found
    tried.append(f"{FOLDER_VARIABLE}: there is no {path}")
    if (path := Path(folder, archive.ARCHIVE)).is_file():
        try:
            return path, archive.data_files(read_bytes(path), name)[name]
        except OSError as error:
            tried.append(f"{path}: {error}")
    return None


def _in_cache(name: str) -> _Found:
    with contextlib.suppress(OSError):
        if archive.is_genuine(name, content := read_bytes(path := _cache() / f"{name}.rda")):
            return path, content
    return None


def _in_r_library(name: str, tried: list[str]) -> _Found:
    for package in rlibrary.installed("BayesGOF"):
        if found := _users_file(name, package / "data" / f"{name}.rda"):
            return found
    tried.append("R's library: the original BayesGOF is not installed")
    return None


def _downloaded(name: str, tried: list[str]) -> _Found:
    setting = os.environ.get(MIRROR_VARIABLE, "").strip()
    if setting and "://" not in setting:  # "off", and anything else that is no address
        tried.append(f"download: {MIRROR_VARIABLE} is {setting!r}")
        return None
    mirrors = [setting] if setting else [rlibrary.chosen_mirror() or PUBLIC_MIRROR, PUBLIC_MIRROR]
    for address in dict.fromkeys(address for mirror in mirrors for address in archive.addresses(mirror)):
        try:
            found = archive.data_files(archive.download(address), name)
        except OSError as error:
            tried.append(f"{address}: {error}")
        else:
            warn(f"BayesGOF's data sets were downloaded from {address} and checked. {_keep(found)}", UserWarning)
            return address, found[name]
    return None


def _keep(found: dict[str, bytes]) -> str:
    """Cache downloaded files, and say where. A cache that cannot be written costs only another download."""
    try:
        _cache().mkdir(parents=True, exist_ok=True)
        for name, content in found.items():
            with replacing(_cache() / f"{name}.rda") as file:
                file.write(content)
    except OSError as error:
        return f"They could not be kept in {_cache()} ({error.strerror}); set {CACHE_VARIABLE} to another folder."
    return f"They are kept in {_cache()}."
