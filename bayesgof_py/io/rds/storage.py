"""R's readRDS, saveRDS and load."""

from typing import Any

from bayesgof_py.io.files import FilePath, as_path, output_format, read_bytes, replacing
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value, warn_left_out
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes
from bayesgof_py.rbase.conditions import warn


def saveRDS(object: object, file: FilePath) -> None:
    """Save a result or plain data in R's .rds format, as R's ``saveRDS`` does.

    A fit saved here prints, plots and feeds ``DS.micro.inf`` in R, and `readRDS` gives it back with every field and
    the labels of its studies.

    Parameters
    ----------
    object : object
        A result of `shrink` or of an R-named function of either package; None, a number, text, an array, an Index,
        a Series or a DataFrame; or lists, tuples and dicts of these.
    file : str or path
        Replaced only once the new file is complete. A name that promises another format (``.csv``) gets a warning.

    Returns
    -------
    None

    Raises
    ------
    ValueError
        If part of the object cannot be stored. The message names that part, and no file is written.

    Examples
    --------
    >>> import tempfile
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=4, family="Binomial")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bg.saveRDS(fit, f"{folder}/fit.rds")
    ...     bg.readRDS(f"{folder}/fit.rds").fam
    'Binomial'
    """
    path = as_path(file, "file")
    content = rds_bytes(r_node(object, "object"))
    try:
        output_format(path, [".rds"], packed=path.suffix.lower() == ".gz")
    except ValueError:
        warn(f"{path}: is written in the .rds format, whatever its name says; open it with readRDS().", UserWarning)
    with replacing(path) as output:
        output.write(content)


def readRDS(file: FilePath) -> Any:
    """Read the object that R's ``saveRDS``, or ours, wrote. Nothing in the file is run.

    An element of a list or a column that has no counterpart here, such as a function or a ``glm``, is left out and
    named in a warning. In a list without names, None keeps its place.

    Parameters
    ----------
    file : str or path
        Binary or ASCII; plain, or compressed with gzip, bzip2, xz or zstd.

    Returns
    -------
    object
        A result of BayesGOF or predictiveInference as our result class; a data frame as a DataFrame; a vector as a
        number, array or named vector; a list as a dict, or a list if it has no names.

    Raises
    ------
    ValueError
        If the file is damaged or is not R's, or if the object as a whole has no counterpart here.

    Examples
    --------
    >>> import tempfile
    >>> import bayesgof_py as bg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bg.saveRDS({"studies": bg.data("ship"), "year": 1974}, f"{folder}/ship.rds")
    ...     again = bg.readRDS(f"{folder}/ship.rds")
    >>> again["studies"].shape, again["year"]
    ((5, 2), 1974)
    """
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if isinstance(found, dict):
        raise ValueError(f"{path}: was written by R's save(), not saveRDS(); open it with load().")
    return python_value(found, str(path))


def load(file: FilePath) -> dict[str, Any]:
    """Read the objects that R's ``save`` or ``save.image`` wrote (.rda, .RData). Nothing in the file is run.

    R's ``load`` assigns them to variables; here they are returned. Objects with no counterpart, such as functions
    and other packages' models, are left out and named in warnings.

    Parameters
    ----------
    file : str or path
        Binary or ASCII; plain, or compressed with gzip, bzip2, xz or zstd.

    Returns
    -------
    dict
        Each object under its R name, converted as by `readRDS`.

    Raises
    ------
    ValueError
        If the file is damaged or is not R's.

    Examples
    --------
    This is the file that ``y <- c(4, 14); save(y, file = "y.RData", ascii = TRUE, version = 2)`` writes.

    >>> import pathlib, tempfile
    >>> import bayesgof_py as bg
    >>> lines = "RDA2 A 2 262658 131840 1026 1 262153 1 y 14 2 4 14 254 ".replace(" ", "\\n")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "y.RData").write_text(lines)
    ...     bg.load(f"{folder}/y.RData")
    {'y': array([ 4., 14.])}
    """
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if not isinstance(found, dict):
        raise ValueError(f"{path}: was written by saveRDS(), not save(); open it with readRDS().")
    objects = {}
    for name, node in found.items():
        try:
            objects[name] = python_value(node, f"{path}, object {name}")
        except ValueError as error:
            warn_left_out(error, name)
    return objects
