"""The two ways in which a translated script stops: with an error, as R would, or with a refusal."""

import sys
import traceback

ADVICE = "`bayesgof run` runs the script in R, unedited"
_LIBRARIES = {"numpy", "pandas", "scipy", "matplotlib", "numba", *sys.stdlib_module_names}


class RError(ValueError):
    """R stops here too, though in other words."""


class BoundsError(RError, IndexError):
    """An index that R rejects."""


class Stop(RError):
    """R stops here, in these very words."""


def unsupported(reason: str) -> NotImplementedError:
    """The refusal of something that depends on the values, and so could not be refused at translation."""
    return NotImplementedError(f"{reason.removesuffix('.')}. {ADVICE}.")


def origin(error: BaseException) -> str:
    """Whose code met the error: the "runtime", the "packages" or the "script"."""
    modules = [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_tb(error.__traceback__)]
    module = next((name for name in reversed(modules) if name.partition(".")[0] not in _LIBRARIES), "")
    if module.startswith(__name__.rpartition(".")[0]):
        return "runtime"
    return "packages" if module.partition(".")[0] in ("bayesgof_py", "predinf") else "script"


def is_accident(error: Exception) -> bool:
    """Whether this is Python's objection and not R's, so that we cannot tell what R does."""
    if isinstance(error, RError | OSError | NameError | NotImplementedError):
        return False
    return {"runtime": True, "packages": False, "script": type(error) is not ValueError}[origin(error)]
