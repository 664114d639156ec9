"""Data sets, users' tables and R's files."""

from bayesgof_py.io.datasets import data

__all__ = ["data"]
