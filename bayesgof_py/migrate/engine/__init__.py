"""Stand-ins for the two R packages, and the Python process that answers their calls.

`exports` and `packages` write the stand-ins, from the Python signatures and the R code in r/, and `session` starts R
on them. R starts `process`, which hands each request to `calls`.
"""
