"""Data sets, users' tables and R's files."""

from bayesgof_py.io.datasets import data
from bayesgof_py.io.rds.storage import load, readRDS, saveRDS
from bayesgof_py.io.report.page import write_report
from bayesgof_py.io.tables.fitting import TableFit, fit_table
from bayesgof_py.io.tables.reading import read_table
from bayesgof_py.io.tables.writing import write_table

__all__ = ["TableFit", "data", "fit_table", "load", "readRDS", "read_table", "saveRDS", "write_report", "write_table"]
