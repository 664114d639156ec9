"""R's predictiveInference in Python."""

from bayesgof_py.rbase import r_quirks, set_seed

__all__ = ["r_quirks", "set_seed"]
