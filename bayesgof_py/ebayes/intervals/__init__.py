"""Interval data."""

from bayesgof_py import moved

__getattr__ = moved.forward(__name__)
