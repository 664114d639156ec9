"""R's source text as a tree."""
