"""What the samplers share (running chains, diagnostics, the result), and their compiled sweeps.

The modules that hold sweeps load numba, so import them inside the function that needs them.
"""
