"""The `bayesgof` command."""

from bayesgof_py.cli.app import main

__all__ = ["main"]
