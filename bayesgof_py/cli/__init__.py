"""The `bayesgof` command."""

import sys
from collections.abc import Sequence
from typing import NoReturn

from bayesgof_py.cli import signals

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command, and exit with its status. Given `arguments`, it puts the caller's signal handlers back."""
    before = signals.stop_at_once()
    try:
        from bayesgof_py.cli.app import execute  # only now, so that Ctrl-C is quiet during the imports

        sys.exit(execute(arguments))
    finally:
        if arguments is not None:
            signals.install(before)
