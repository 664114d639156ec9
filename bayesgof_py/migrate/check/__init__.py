"""A script in R and its translation, compared."""
