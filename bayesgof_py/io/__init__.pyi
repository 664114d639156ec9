# The public names. __init__.py reads this file, and loads each name on first use.
from .datasets import data
from .rds.storage import load, readRDS, saveRDS
from .report.page import write_report
from .tables.fitting import TableFit, fit_table
from .tables.reading import read_table
from .tables.shrinking import ShrunkTable, shrink_table
from .tables.writing import write_table

__all__ = [
    "ShrunkTable",
    "TableFit",
    "data",
    "fit_table",
    "load",
    "readRDS",
    "read_table",
    "saveRDS",
    "shrink_table",
    "write_report",
    "write_table",
]
