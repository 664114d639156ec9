"""Data sets, users' tables and R's files."""
