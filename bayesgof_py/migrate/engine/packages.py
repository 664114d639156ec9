"""The stand-ins, written as installed packages ("R Internals", section 4.1).

They hold only R code, so `R CMD INSTALL` would add nothing but a wait before every script.
"""

import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bayesgof_py.io import datasets
from bayesgof_py.io.rds.nodes import RNode, texts
from bayesgof_py.io.rds.xdr import rds_bytes
from bayesgof_py.io.rlibrary import is_stand_in
from bayesgof_py.migrate.engine import exports
from bayesgof_py.migrate.engine.exports import r_literal
from bayesgof_py.rbase.version import __version__

# Both stand-ins depend on this one, which holds the connection. Its name is what sessionInfo() shows of the port.
BRIDGE = "bayesgof.py.port"
VERSIONS = {BRIDGE: re.split(r"\.?[^\d.]", __version__)[0], "BayesGOF": "5.2", "predictiveInference": "0.1"}
MARK = "Config/bayesgof/port"
R_CODE = Path(__file__).parent / "r"

_OLDEST_R = (4, 0, 0)


def r_code(*names: str) -> str:
    """The text of files in r/."""
    return "\n".join((R_CODE / f"{name}.R").read_text(encoding="ascii") for name in names)


def edition() -> str:
    """Differs between releases, so that stand-ins left by one are not served by another."""
    return f"{__version__}+{hashlib.sha256(r_code('connection', 'calls', 'shapes').encode()).hexdigest()[:8]}"


def install(library: Path) -> None:
    """Write the stand-ins into an R library. Older stand-ins are replaced, and nothing else is."""
    for name in VERSIONS:
        if os.path.lexists(library / name) and not is_stand_in(library / name):
            raise ValueError(
                f"{library}: already holds {name}, which is not a stand-in and is left alone; choose a new folder."
            )
    library.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=library, prefix=".bayesgof-") as staging:
        for name in VERSIONS:
            for place, content in _files(name):
                path = Path(staging, name, place)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        for name in VERSIONS:
            if os.path.lexists(library / name):
                shutil.move(library / name, Path(staging, f"old {name}"))
            shutil.move(Path(staging, name), library / name)


def _files(package: str) -> Iterator[tuple[str, str | bytes]]:
    oldest = ".".join(map(str, _OLDEST_R))
    fields = {
        "Package": package,
        "Version": VERSIONS[package],
        "Title": "The Link to the Python Port" if package == BRIDGE else f"Stand-In for {package}: the Python Port",
        "Description": f"Written by bayesgof-py {__version__}, which does its calculations.",
        "License": "GPL (>= 2)",
        **({} if package == BRIDGE else {"Depends": BRIDGE}),
        MARK: "true",
        "Built": f"R {oldest}; ; ; {'windows' if os.name == 'nt' else 'unix'}",
    }
    yield "DESCRIPTION", "".join(f"{name}: {value}\n" for name, value in fields.items())
    yield "Meta/package.rds", rds_bytes(_metadata(fields))
    code, namespace = _bridge() if package == BRIDGE else _stand_in(package)
    yield f"R/{package}", code
    yield "NAMESPACE", namespace
    if package == "BayesGOF":
        for name in datasets.NAMES:
            yield f"data/{name}.R", f"{name} <- {BRIDGE}::.data_set({r_literal(name)})\n"
        index = texts(*datasets.NAMES, *["One of BayesGOF's data sets, found on first use"] * len(datasets.NAMES))
        index.attributes["dim"] = RNode("integer", np.array([len(datasets.NAMES), 2]))
        yield "Meta/data.rds", rds_bytes(index)


def _list(items: dict[str, RNode], *r_class: str) -> RNode:
    attributes = {"names": texts(*items)} | ({"class": texts(*r_class)} if r_class else {})
    return RNode("list", list(items.values()), attributes)


def _metadata(fields: dict[str, str]) -> RNode:
    """DESCRIPTION in the form that `library` reads."""
    description = RNode("character", list(fields.values()), {"names": texts(*fields)})
    version_class = {"class": texts("R_system_version", "package_version", "numeric_version")}
    version = RNode("list", [RNode("integer", np.array(_OLDEST_R))], version_class)
    built = _list(
        {"R": version, "Platform": texts(""), "Date": texts(""), "OStype": texts(fields["Built"].split()[-1])}
    )
    depends = _list({BRIDGE: _list({"name": texts(BRIDGE)})} if "Depends" in fields else {})
    unused = dict.fromkeys(("Suggests", "Imports", "LinkingTo"), RNode("list"))
    return _list({"DESCRIPTION": description, "Built": built, "Depends": depends, **unused}, "packageDescription2")


def _bridge() -> tuple[str, str]:
    settings = {
        "python": sys.executable,
        "launcher": str(Path(__file__).with_name("process.py")),
        "library_path": os.environ.get("LD_LIBRARY_PATH", ""),
        "version": __version__,
        "edition": edition(),
        "data_variables": (datasets.FOLDER_VARIABLE, datasets.MIRROR_VARIABLE, datasets.CACHE_VARIABLE),
    }
    listed = ", ".join(f"{name} = {r_literal(value)}" for name, value in settings.items())
    code = f"settings <- list({listed})\n\n{r_code('connection', 'calls', 'shapes', 'attach')}"
    return code, "export(.attached, .data_set, .forward, .printout)\n"


def _stand_in(package: str) -> tuple[str, str]:
    names = exports.functions(package)
    by_hand = r_code("print", "plot") if package == "BayesGOF" else ""
    methods = re.findall(r"^(print|plot)\.(\w+) <- ", by_hand, re.M)
    code = [by_hand, *map(exports.wrapper, names), ".onAttach <- function(libname, pkgname) .attached(pkgname)\n"]
    namespace = [
        f"import({BRIDGE})",
        f"export({', '.join([*map(exports.r_name, names), *map('.'.join, methods)])})",
        *(f"S3method({generic}, {r_class})" for generic, r_class in methods),
    ]
    return "\n".join(code), "\n".join(namespace) + "\n"
