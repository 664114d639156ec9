"""A command's output files: checked before the work, and written before anything is printed."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import typer

from bayesgof_py import io
from bayesgof_py.io import files
from bayesgof_py.io.tables.writing import table_format

_FORMAT_CHECKS: dict[str, Callable[[Path], str]] = {
    "out": table_format,
    "save": lambda path: files.output_format(path, [".rds"], packed=path.suffix.lower() == ".gz"),
    "report": lambda path: files.output_format(path, [".html", ".htm"], packed=False),
}


def _is_appended_to(descriptor: int) -> bool:
    if os.name != "posix":
        return False
    import fcntl

    return bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)


class Outputs:
    """The files of --out, --save and --report. Any that cannot be written, or would replace another, is refused."""

    OPTIONS = frozenset(_FORMAT_CHECKS)

    def __init__(self, source: str, **names: Path | None) -> None:
        self.paths = {
            option: Path("/dev/stdout") if str(name) == "-" else files.as_path(name, option)
            for option, name in names.items()
            if name is not None
        }
        taken = {files.as_path(source, "source"): "the input"}
        for option, path in self.paths.items():
            try:
                files.require_writable(path)
            except (IsADirectoryError, FileNotFoundError) as error:
                raise typer.BadParameter(f"{path} {error.strerror}.", param_hint=f"--{option}") from None
            for other, use in taken.items():
                is_same = other.resolve() == path.resolve() or (
                    other.exists() and path.exists() and other.samefile(path)
                )
                if is_same and not path.is_char_device():
                    raise typer.BadParameter(f"{path} is also {use}; choose another name.", param_hint=f"--{option}")
            taken[path] = f"the file of --{option}"
        for option, path in self.paths.items():
            _FORMAT_CHECKS[option](path)

    def finish(self, fitted: "io.TableFit | io.ShrunkTable", reword: Callable[[str], str], command: str) -> None:
        """Write each file that was asked for, and then print. Pipes come after files, since they may be closed."""
        reworded = replace(fitted, notes=tuple(map(reword, fitted.notes)))
        writers: dict[str, Callable[[Path], None]] = {
            "out": lambda path: io.write_table(fitted.table, path),
            "save": lambda path: io.saveRDS(fitted.fit, path),
            "report": lambda path: io.write_report(reworded, path, command=command),
        }
        for option, path in sorted(self.paths.items(), key=lambda item: files.is_stream(item[1])):
            writers[option](path)
        # The next program in a pipe expects the table alone; a log takes everything.
        is_taken = any(files.open_descriptor(path) == 1 and not path.is_char_device() for path in self.paths.values())
        typer.echo(str(fitted).rstrip(), err=is_taken and not _is_appended_to(1))
