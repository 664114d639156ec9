"""The R-named functions and their results. Import them from `bayesgof_py`."""
