"""Data sets, users' tables and R's files."""

import lazy_loader

# The command imports `io.files` before it knows whether it needs pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
