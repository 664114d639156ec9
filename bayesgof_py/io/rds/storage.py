"""R's readRDS, saveRDS and load."""

from typing import Any

from bayesgof_py.io.files import FilePath, as_path, read_bytes, replacing
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import UnreadableObject, python_value
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes
from bayesgof_py.rbase.conditions import warn


def saveRDS(object: Any, file: FilePath) -> None:
    """Save a result or plain data in R's .rds format. The file is replaced all or nothing.

    A fit saved here prints, plots and feeds ``DS.micro.inf`` in R, and `readRDS` gives it back with every field.

    Parameters
    ----------
    object
        A result of an R-named function of either package; None, a number, text, an array, a Series or a DataFrame;
        or lists, tuples and dicts of these.
    file : str or path

    Raises
    ------
    ValueError
        If part of the object cannot be stored. The message names that part, and no file is written.
    """
    path = as_path(file, "file")
    content = rds_bytes(r_node(object, "object"))
    with replacing(path) as output:
        output.write(content)


def readRDS(file: FilePath) -> Any:
    """Read the object that R's ``saveRDS``, or ours, wrote. Nothing in the file is run.

    Parameters
    ----------
    file : str or path

    Returns
    -------
    object
        A result of BayesGOF or predictiveInference as our result class; a data frame as a DataFrame; a vector as a
        number, array or named vector; a list as a dict, or a list if it has no names.

    Raises
    ------
    ValueError
        If the file is damaged, is not R's, or holds something with no counterpart here, such as a function.
    """
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if isinstance(found, dict):
        raise ValueError(f"{path}: was written by R's save(), not saveRDS(); open it with load().")
    return python_value(found, str(path))


def load(file: FilePath) -> dict[str, Any]:
    """Read the objects that R's ``save`` or ``save.image`` wrote (.rda, .RData). Nothing in the file is run.

    R assigns them to variables; here they are returned. Objects with no counterpart, such as functions, are left
    out and named in a warning.

    Parameters
    ----------
    file : str or path

    Returns
    -------
    dict
        Each object under its R name, converted as by `readRDS`.
    """
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if not isinstance(found, dict):
        raise ValueError(f"{path}: was written by saveRDS(), not save(); open it with readRDS().")
    objects = {}
    for name, node in found.items():
        try:
            objects[name] = python_value(node, f"{path}, object {name}")
        except UnreadableObject as error:
            warn(f"{str(error).partition('; ')[0]}; {name} was left out.", UserWarning)
    return objects
