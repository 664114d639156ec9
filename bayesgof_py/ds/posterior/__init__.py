"""Posteriors under a DS prior: on R's grid, and exact."""

from bayesgof_py import moved

__getattr__ = moved.forward(__name__)
