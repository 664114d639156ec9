"""The tree of an R script as Python."""
